//! The conditions under which the terms of a step or a query have no value.

use std::collections::BTreeMap;

use super::faults::DataFault;
use super::substitution::Substitution;
use crate::terms::Term;

/// Faults, each with the condition under which it happens. The conditions are read off the source,
/// so no simplification loses one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hazards(BTreeMap<DataFault, Term>);

impl Hazards {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (DataFault, &Term)> {
        self.0.iter().map(|(fault, condition)| (*fault, condition))
    }

    /// The condition under which any of the faults happens.
    pub fn any(&self) -> Term {
        Term::any(self.0.values().cloned())
    }

    pub fn add(&mut self, fault: DataFault, condition: &Term) {
        if !condition.is_false() {
            let known = self.0.entry(fault).or_insert_with(|| Term::truth(false));
            *known = known.or(condition);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (fault, condition) in other.iter() {
            self.add(fault, condition);
        }
    }

    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let mut changed = Self::default();
        for (fault, condition) in self.iter() {
            changed.add(fault, &change(condition));
        }
        changed
    }

    pub fn only_if(&self, guard: &Term) -> Self {
        self.map(|condition| condition.and(guard))
    }

    pub fn substituted(&self, substitution: &Substitution) -> Self {
        self.map(|condition| substitution.apply(condition))
    }
}
