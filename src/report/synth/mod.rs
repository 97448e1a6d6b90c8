//! What was synthesised.

pub mod controller;
pub mod guards;
pub mod params;
pub mod supervisor;
