//! Sorts, variables and immutable terms, with the constructors that keep terms in normal form.
//!
//! Nothing here applies a user's rewrite rules. That takes a `Rewriter`.

mod arithmetic;
mod boolean;
mod compare;
mod function;
mod linear;
mod sort;
mod term;
mod values;
mod variable;

pub(crate) use boolean::without;
pub use function::Function;
pub(crate) use function::Origin;
pub use linear::Linear;
pub(crate) use linear::add_sparse;
pub use sort::{Constants, Enumeration, Sort};
pub(crate) use term::RATE_MASK;
pub use term::{Node, Operator, Spell, Term};
pub use values::ValueSet;
pub use variable::{Supply, Var};
