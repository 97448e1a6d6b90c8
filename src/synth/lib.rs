//! What makes a system safe: supervisors, guards, values of parameters, and controllers.

pub mod asking;
pub mod automaton;
pub mod controller;
pub mod guards;
mod legend;
pub mod params;
pub mod supervisor;
