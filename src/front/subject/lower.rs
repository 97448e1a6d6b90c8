//! From what was loaded to the timed model.

use std::rc::Rc;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_model::{Model, Observed};
use tmcrl_process::{Theory, invariant};
use tmcrl_term::logic::{Prover, Term};

use super::{Formalism, Losses, Subject, no_real_time};
use crate::devs;
use crate::equations::write::Speller;

type LowerEquations = fn(&Rc<Theory>, &[Observed]) -> Result<Model, Vec<Diagnostic>>;

/// What lowering needs of the process algebra. Neither member depends on the other, so whoever loads
/// a system supplies these.
pub struct Algebra {
    pub timed_model: LowerEquations,
    pub untimed_model: LowerEquations,
    pub invariant_of: fn(&Prover, &invariant::System) -> Term,
}

/// Departures from the system as it is written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Variant {
    pub untimed: bool,
    pub losses: Losses,
}

/// A timed model, with what it takes to reason and to write about it.
pub struct System {
    pub theory: Rc<Theory>,
    pub model: Model,
    /// Sentences that every result about it needs.
    pub remarks: Vec<String>,
    speller: Speller,
}

impl Subject {
    /// The system, with no query to keep anything for.
    pub fn system(&self, variant: &Variant, budget: &Budget) -> Result<System, Vec<Diagnostic>> {
        self.observed(&self.theory(budget)?, &[], variant)
    }

    /// The system, made ready for searches.
    pub fn observed(
        &self,
        theory: &Rc<Theory>,
        observed: &[Observed],
        variant: &Variant,
    ) -> Result<System, Vec<Diagnostic>> {
        let mut system = self.lowered(theory, observed, variant)?;
        system.model.halve_long_disjunctions();
        Ok(system)
    }

    /// The system with its conditions as they are written, for output.
    pub fn lowered(
        &self,
        theory: &Rc<Theory>,
        observed: &[Observed],
        variant: &Variant,
    ) -> Result<System, Vec<Diagnostic>> {
        let mut remarks = Vec::new();
        let mut model = match &self.formalism {
            Formalism::Processes | Formalism::OwnTime(_) if self.spec.init.is_none() => {
                let message = "there is no `init`, so there is no system to run";
                return Err(vec![Diagnostic::error(None, message)]);
            }
            Formalism::Processes | Formalism::OwnTime(_) if variant.untimed => {
                (self.algebra.untimed_model)(theory, observed)?
            }
            Formalism::OwnTime(spec) => {
                return Err(vec![no_real_time(spec).help(
                    "`--untimed` drops `@` and `<<`, `linearise` keeps them, and a `.tmcrl` file has real time",
                )]);
            }
            Formalism::Processes => (self.algebra.timed_model)(theory, observed)?,
            Formalism::Devs => devs::lower(theory, self.algebra.invariant_of)?,
            Formalism::Automata(automata) => automata.lower(),
            Formalism::Net(net) if variant.untimed => {
                remarks = Vec::from_iter(net.untimed_caveat());
                net.untimed().lower(&[])
            }
            Formalism::Net(net) => {
                net.check_size().map_err(|error| vec![error])?;
                net.lower(&[])
            }
        };
        variant.losses.check(&model)?;
        variant.losses.apply(&mut model);
        if variant.untimed {
            model.forget_time();
        }
        Ok(System {
            theory: theory.clone(),
            model,
            remarks,
            speller: Speller::new(theory),
        })
    }
}

impl System {
    /// Writes terms in the words of the source.
    pub fn spell(&self) -> impl FnMut(&Term) -> String {
        |term| self.speller.text(term)
    }
}
