//! What was synthesised.

mod clocks;
pub mod controller;
pub mod guards;
pub mod params;
pub mod supervisor;
