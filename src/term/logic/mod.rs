//! Terms in normal form and the decision procedures over them: satisfiability, quantifier
//! elimination, simplification, polyhedra, and SMT-LIB output.

mod arithmetic;
mod boolean;
mod compare;
mod cubes;
mod eliminate;
mod equations;
mod examples;
mod function;
mod integer_bounds;
mod linear;
pub mod polyhedron;
mod prover;
mod real_bounds;
mod simplify;
pub mod smtlib;
mod solver;
mod substitute;
mod term;
#[cfg(test)]
mod tests;
mod values;
mod variable;

pub use equations::solve_for;
pub use function::{Evaluator, Function, Origin, Site};
pub use linear::Linear;
pub use prover::{Fact, Obligation, Prover};
pub use simplify::{shorter_tests, simplify, simplify_with};
pub use solver::{Obstacle, Outcome};
pub use substitute::Substitution;
pub use term::{Node, Operator, Spell, Term};
pub use values::ValueSet;
pub use variable::{Constants, Enumeration, Sort, Var};
