//! The decision procedures over terms: satisfiability, quantifier elimination, simplification,
//! polyhedra, and SMT-LIB output. The terms themselves are exported from here too.

mod cubes;
mod eliminate;
mod equations;
mod examples;
pub mod fixpoint;
mod integer_bounds;
pub mod polyhedron;
mod prover;
mod real_bounds;
mod simplify;
pub mod smtlib;
mod solver;
#[cfg(test)]
mod tests;

pub use prover::{Fact, Obligation, Prover};
pub use simplify::{shorter_tests, simplify, simplify_with};
pub use solver::{Obstacle, Outcome};

pub use crate::rewriter::Substitution;
pub use crate::terms::{
    Constants, Enumeration, Function, Linear, Node, Operator, Sort, Spell, Supply, Term, ValueSet,
    Var,
};
