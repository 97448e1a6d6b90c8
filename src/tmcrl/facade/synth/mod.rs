//! Synthesis.

mod controller;
mod guards;
mod params;
mod supervisor;

pub use controller::{Control, Controllability, ControllerOptions, Objective};
pub use guards::{Deadline, Guard, GuardOptions, Guarding};
pub(super) use params::Systems;
pub use params::{Region, RegionOptions};
pub use supervisor::{ControlPlace, Supervision, SupervisorOptions};
