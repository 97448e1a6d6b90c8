//! The analyses of a timed model, which know no input language.

pub mod graph;
pub mod losses;
pub mod lts;
pub mod reach;
pub mod simulate;
