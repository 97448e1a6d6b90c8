//! Pictures as SVG. Floating point only places things here, and decides no answer.

mod automata;
mod canvas;
mod devs;
pub mod diagram;
mod layout;
mod net;
mod region;
mod timeline;

pub use automata::automata;
pub use devs::devs;
pub use net::net;
pub use region::Plot;
pub use timeline::Timeline;
