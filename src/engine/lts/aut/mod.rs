//! The Aldebaran format: `des (initial, transitions, states)`, then `(source, label, target)` on
//! each line.

mod read;
mod write;

pub use read::read;
pub use write::write;

/// What CADP calls the silent action.
const INTERNAL: &str = "i";

/// The label of a silent step in an `.aut` file, on which the tools disagree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SilentLabel {
    /// Both `tau` and `i` are read as silent, `i` with a warning, and `tau` is written.
    #[default]
    Either,
    /// As in mCRL2, where `i` is a visible action.
    Tau,
    /// As in CADP, where `tau` is a visible action and labels are ASCII.
    I,
}
