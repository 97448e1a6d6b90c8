//! What a model knows of the parts that its source is composed of, which have the deadlines.

use std::collections::BTreeSet;

#[derive(Clone, Default)]
pub enum DeadlineOwners {
    /// The components of the model are those of its source.
    #[default]
    Components,
    /// One component stands for all the operands of the merges in process equations.
    Operands(Composition),
    /// As in automata that were written from process equations, or from DEVS transitions with
    /// `keep`.
    Unknown,
}

/// What a model with one component still knows of the process equations that it was made from.
#[derive(Clone)]
pub struct Composition {
    /// The actions that are always the step of a single operand of a merge.
    pub lone_actions: BTreeSet<String>,
    /// For each operand of the outermost merge, the actions that it may take part in.
    pub alphabets: Vec<BTreeSet<String>>,
}

impl Composition {
    /// Whether no operand can take part in both actions.
    pub fn separates(&self, first: &str, second: &str) -> bool {
        !self
            .alphabets
            .iter()
            .any(|alphabet| alphabet.contains(first) && alphabet.contains(second))
    }
}
