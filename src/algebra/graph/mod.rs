//! The e-graph (Willsey and others 2021), and what its nodes refer to.
//!
//! Data and conditions are in normal form outside the graph, `+`, `||` and `<| |>` are n-ary, and a
//! summand is a leaf up to the names of its bound variables. So no rule needs associativity,
//! commutativity or substitution under a binder.

mod context;
mod decision;
mod equations;
mod forms;
mod leaves;
mod node;
mod records;
mod rule;

pub use context::{Context, Features, Graph, Sharing, Unwatched, new_graph};
pub use decision::Decision;
pub use equations::{Body, Equation, Equations};
pub use forms::{Form, Forms};
pub use leaves::{HeaderId, Leaf, Leaves, Redex, SummandId};
pub use node::{Evaluation, Node, Parallel};
pub use records::{Records, Subject};
pub use rule::Rule;
