//! What makes a system safe: supervisors, guards, values of parameters, and controllers.

pub mod automaton;
mod condition;
pub mod controller;
mod effort;
pub mod guards;
pub mod labelling;
pub mod params;
pub mod questions;
pub mod supervisor;
