//! For which values of the symbolic parameters a search has found what it seeks.

use tmcrl_model::Trace;
use tmcrl_term::logic::{Obstacle, Substitution, Term, Var};

use super::{Demand, Finding};
use crate::reach::Abort;
use crate::reach::domain::{Domain, Set};
use crate::reach::space::Space;

/// A claim that something exists must hold for all values, so its search goes on until they are covered.
pub struct Coverage {
    /// `None` if one finding settles the matter.
    covered: Option<Term>,
}

impl Coverage {
    pub fn new(demand: Demand, is_parametric: bool) -> Self {
        Self {
            covered: (demand == Demand::Example && is_parametric).then(|| Term::truth(false)),
        }
    }

    pub fn needs_all_values(&self) -> bool {
        self.covered.is_some()
    }

    /// Notes that the valuations in `found` are sought, and says whether that is enough.
    pub fn add<D: Domain>(
        &mut self,
        space: &Space<'_, D>,
        found: &[Set<D>],
    ) -> Result<bool, Abort> {
        if found.is_empty() {
            return Ok(false);
        }
        let Some(covered) = &mut self.covered else {
            return Ok(true);
        };
        let reals: Vec<Var> = space
            .model
            .reals
            .values()
            .map(|real| real.var.clone())
            .collect();
        for set in found {
            *covered = covered.or(&space
                .prover
                .exists(&reals, &space.domain.term(space.model, set))?);
        }
        Ok(space.prover.refutes(&covered.not()))
    }

    /// Values of the parameters for which nothing has been found, if all values are needed.
    pub fn gap<D: Domain>(&self, space: &Space<'_, D>) -> Option<Substitution> {
        space
            .prover
            .example(&self.covered.as_ref()?.not(), &space.model.parameters())
    }

    /// For a search that has ended.
    pub fn finding<D: Domain>(
        &self,
        space: &Space<'_, D>,
        trace: Option<Trace>,
    ) -> Result<Finding, Abort> {
        Ok(match trace {
            Some(trace) => Finding::Present(trace),
            None if self.covered.as_ref().is_none_or(Term::is_false) => Finding::Absent,
            None => Finding::AbsentFor(self.gap(space).ok_or(Obstacle::Budget)?),
        })
    }
}
