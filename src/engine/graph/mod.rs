//! State spaces with labels. A search knows states and steps by numbers. This gives them the names
//! and values that a user knows, and then projects the graph or reduces it.

mod arc_condition;
mod effort;
mod explore;
mod projection;
mod state_graph;
mod transition_system;
mod unevaluated;
mod view;

pub use explore::{
    Caveat, Derivation, Derived, Explored, KeptGraph, Request, explore, explore_lts,
};
pub use state_graph::{Range, RangeEnd, State, StateGraph, Step, step_label, with_losses};
pub use transition_system::{Incomplete, Unfinished, concrete_lts, size_of_lts};
pub use view::View;
