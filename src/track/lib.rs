//! The simulator of track-based systems (Grimm 2001), driven by events at exact times.
//!
//! A [`Layout`] is what a file describes. The `world` moves trains over it, and a [`Session`] puts
//! faults and a [`Controller`] around that. `serve` ties a session to the wall clock and the network.

mod agenda;
mod controller;
mod event;
mod faults;
mod layout;
mod random;
mod recording;
pub mod serve;
mod session;
#[cfg(test)]
mod tests;
mod world;

pub use controller::Controller;
pub use event::Entry;
pub use layout::{Layout, number, read};
pub use recording::{Recorder, Recording, admit_step};
pub use session::{Departure, Ending, Session};
