//! Two finite systems without time, compared state by state.

use std::sync::Arc;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::graph::{Unfinished, View, concrete_lts, size_of_lts};
use tmcrl_engine::lts::align::{Origin, align};
use tmcrl_engine::lts::{self, Lts};
use tmcrl_engine::reach;
use tmcrl_front::subject::{Formalism, Losses, System, Variant};
use tmcrl_report::claim::Evidence;
use tmcrl_report::compare::{Compared, adjustment_remark};
use tmcrl_report::search::exhaustion_reason;
use tmcrl_syntax::Dialect;

use super::{Comparison, Operand};

/// An operand, ready to give its states.
pub enum Side {
    System(Box<System>),
    Lts(Arc<Lts>),
}

impl Side {
    /// It loses messages on those of the variant's ports that it has.
    pub fn new(
        operand: Operand<'_>,
        variant: &Variant,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let spec = match operand {
            Operand::Specification(spec) => spec,
            Operand::StateSpace(space) => return Ok(Self::Lts(space.lts.clone())),
        };
        let lossless = Variant {
            losses: Losses::None,
            ..variant.clone()
        };
        let mut system = spec.subject.system(&lossless, budget)?;
        variant.losses.apply(&mut system.model);
        Ok(Self::System(Box::new(system)))
    }

    pub fn system(&self) -> Option<&System> {
        match self {
            Self::System(system) => Some(system),
            Self::Lts(_) => None,
        }
    }

    pub fn lts(&self, limits: &reach::Limits) -> Result<Arc<Lts>, Box<Unfinished>> {
        match self {
            Self::Lts(lts) => Ok(lts.clone()),
            Self::System(system) => {
                let prover = &system.theory.prover;
                let spell = &mut system.spell();
                let (lts, ..) =
                    concrete_lts(&system.model, prover, &View::of_steps(), limits, spell)?;
                Ok(Arc::new(lts))
            }
        }
    }
}

impl Operand<'_> {
    fn origin(self) -> Origin {
        match self.subject() {
            None => Origin::File,
            Some(subject) if subject.spec.init.is_some() => Origin::Equations,
            Some(subject) if matches!(subject.formalism, Formalism::Net(_)) => Origin::Net,
            Some(_) => Origin::OtherModel,
        }
    }

    /// Whether `T` and `F` may be its truth values.
    fn may_abbreviate_truth(self) -> bool {
        self.subject()
            .is_none_or(|subject| subject.spec.dialect == Dialect::Classic)
    }
}

impl Comparison<'_> {
    pub(super) fn compare_spaces(
        &mut self,
        spaces: [Arc<Lts>; 2],
        mut remarks: Vec<String>,
    ) -> Evidence {
        let sizes = spaces.each_ref().map(|lts| size_of_lts(lts));
        let aligned = align(
            spaces,
            self.operands.map(Operand::origin),
            &self.options.hidden,
        );
        self.warnings.extend(aligned.warnings);
        for adjustment in &aligned.adjustments {
            remarks.push(adjustment_remark(
                adjustment,
                self.operands.map(Operand::name),
            ));
        }
        let [left, right] = &aligned.sides;
        let may_abbreviate = self.operands.map(Operand::may_abbreviate_truth);
        let equivalence = self.options.equivalence.for_engine();
        match lts::compare(
            [left, right],
            may_abbreviate,
            equivalence,
            &self.limits.budget,
        ) {
            Ok(found) => {
                Evidence::Comparison(Box::new(Compared::new(found, equivalence, sizes, remarks)))
            }
            Err(limit) => {
                Evidence::unknown(format!("while comparing, {}", exhaustion_reason(limit)))
            }
        }
    }
}
