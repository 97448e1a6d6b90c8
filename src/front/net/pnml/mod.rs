//! PNML, for place/transition nets and with TINA's extensions for time and for kinds of arcs.
//! Priorities are in a `toolspecific` element of our own. TAPAAL's untimed nets are read too.

mod annotations;
mod document;
mod ignored;
mod names;
mod read;
mod tapaal;
mod write;

pub use document::decode;
pub use read::read;
pub use write::write;

const TOOL: &str = "tmcrl";
/// All but the first are TAPAAL's.
const ARC_TAGS: [&str; 5] = [
    "arc",
    "inputArc",
    "outputArc",
    "inhibitorArc",
    "transportArc",
];
/// MathML's names for intervals, each with whether the lower and the upper end are open.
const CLOSURES: [(&str, (bool, bool)); 4] = [
    ("closed", (false, false)),
    ("closed-open", (false, true)),
    ("open-closed", (true, false)),
    ("open", (true, true)),
];
