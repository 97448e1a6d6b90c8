//! The summands and headers that nodes point to.

use rustc_hash::FxHashMap;
use tmcrl_base::{Table, table_indices};
use tmcrl_process::linear::{Header, Summand};
use tmcrl_term::logic::{Prover, Sort, Var};

use super::Rule;

table_indices!(SummandId, HeaderId);

pub struct Leaf {
    pub summand: Summand,
    pub redex: Option<Redex>,
}

/// A rule that applies to a summand on its own.
#[derive(Clone)]
pub struct Redex {
    pub rule: Rule,
    /// `None` is `delta@0`.
    pub result: Option<Summand>,
}

#[derive(Default)]
pub struct Leaves {
    pub summands: Table<SummandId, Leaf>,
    pub headers: Table<HeaderId, Header>,
    /// By the summand with `binders` for its bound variables.
    by_shape: FxHashMap<Summand, SummandId>,
    /// One variable for each position and sort.
    binders: FxHashMap<(usize, Sort), Var>,
}

impl Leaves {
    /// The leaf for `summand`, up to the names of its bound variables. `redex` is asked of a new
    /// one.
    pub fn intern(
        &mut self,
        summand: &Summand,
        redex: impl FnOnce(&Summand) -> Option<Redex>,
        prover: &Prover,
    ) -> SummandId {
        let binder = |(position, var): (usize, &Var)| {
            self.binders
                .entry((position, var.sort().clone()))
                .or_insert_with(|| prover.variables().copy(var))
                .clone()
        };
        let shape = summand.with_vars(
            summand.vars.iter().enumerate().map(binder).collect(),
            prover.rewriter(),
        );
        if let Some(&id) = self.by_shape.get(&shape) {
            return id;
        }
        // A leaf binds variables that occur nowhere else, so no rule can capture one.
        let summand = summand.fresh(prover);
        let redex = redex(&summand);
        let id = self.summands.push(Leaf { summand, redex });
        self.by_shape.insert(shape, id);
        id
    }

    pub fn summand(&self, id: SummandId) -> &Summand {
        &self.summands[id].summand
    }

    pub fn copies(&self, ids: &[SummandId]) -> Vec<Summand> {
        ids.iter().map(|&id| self.summand(id).clone()).collect()
    }
}
