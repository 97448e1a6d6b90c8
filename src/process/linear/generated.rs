//! What linearisation declares beside the specification.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_base::Table;
use tmcrl_term::logic::{Function, Sort, Term};

use super::EquationId;

/// The names and data types that linear processes refer to, and that the specification lacks.
#[derive(Clone, Default)]
pub struct Generated {
    pub equation_names: Table<EquationId, String>,
    /// Of all processes and actions, those of the specification too.
    pub used_names: FxHashSet<String>,
    /// The stacks that irregular recursion has needed.
    pub stacks: Vec<DataType>,
}

/// A generated sort, with its functions and their rules.
#[derive(Clone)]
pub struct DataType {
    pub sort: Sort,
    pub constructors: Vec<Arc<Function>>,
    pub maps: Vec<Arc<Function>>,
    pub rules: Vec<(Term, Term)>,
}

impl Generated {
    /// `wanted`, with primes if a process or an action has that name.
    pub fn unused_name(&self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.used_names.contains(&name) {
            name.push('\'');
        }
        name
    }
}
