//! DEVS models with interval time advance and weak synchronisation (Song and Kim 2005): their
//! lowering to the timed model, and their translation to process equations.

mod admissible;
mod behaviour;
mod equations;
mod lower;
mod network;
mod paths;
mod validate;

pub use admissible::admissible;
pub use behaviour::{Behaviour, Event, Move, argument_hazards, arguments};
pub use equations::equations;
pub use lower::{FindInvariant, lost_faults, lower};
pub use network::{InstancePort, Network, Router};
pub use paths::component_paths;
pub use validate::validate;
