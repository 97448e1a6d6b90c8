//! Two finite systems without time, compared state by state.

use std::sync::Arc;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::graph::{Unfinished, View, concrete_lts, size_of_lts};
use tmcrl_engine::lts::Lts;
use tmcrl_engine::lts::align::{Labelled, Origin, Termination, align};
use tmcrl_engine::reach;
use tmcrl_engine::reach::product::Relation;
use tmcrl_front::automata;
use tmcrl_front::subject::{Formalism, Losses, System, Variant};
use tmcrl_model::Observed;
use tmcrl_report::claim::Evidence;
use tmcrl_report::compare::{Compared, adjustment_remark};
use tmcrl_report::search::exhaustion_reason;
use tmcrl_syntax::Dialect;

use super::finite::without_time;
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
        observed: &[Observed],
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
        let mut system =
            spec.subject
                .observed(&spec.subject.theory(budget)?, observed, &lossless)?;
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
    pub(super) fn origin(self) -> Origin {
        match self.subject() {
            None => Origin::File,
            Some(subject) if subject.spec.init.is_some() => Origin::Equations,
            Some(subject) if matches!(subject.formalism, Formalism::Net(_)) => Origin::Net,
            Some(subject) if matches!(subject.formalism, Formalism::Automata(_)) => {
                Origin::Automata
            }
            Some(_) => Origin::OtherModel,
        }
    }

    /// Whether it is process equations, or a DEVS model, which can be written as such without a search.
    pub(super) fn has_equations(self) -> bool {
        matches!(self.origin(), Origin::Equations | Origin::OtherModel)
    }

    /// Whether `T` and `F` may be its truth values.
    pub(super) fn may_abbreviate_truth(self) -> bool {
        self.subject()
            .is_none_or(|subject| subject.spec.dialect == Dialect::Classic)
    }
}

impl Comparison<'_> {
    /// Brings what was made of the `sides` to one alphabet, and gives all remarks on them.
    pub(super) fn align<Made: Labelled>(
        &mut self,
        made: [Arc<Made>; 2],
        sides: &[Side; 2],
    ) -> ([Arc<Made>; 2], Vec<String>) {
        let termination = match self.options.equivalence.relation() {
            Relation::Bisimilarity(_) => Termination::Observed,
            Relation::Refinement => Termination::Ignored,
        };
        let aligned = align(
            made,
            self.operands.map(Operand::origin),
            &self.options.hidden,
            termination,
            automata::plain_name,
        );
        self.warnings.extend(aligned.warnings);
        let systems = sides.iter().filter_map(Side::system);
        let mut remarks = Vec::from_iter(systems.flat_map(|system| system.remarks.clone()));
        remarks.dedup();
        let names = self.operands.map(Operand::name);
        remarks.extend(
            aligned
                .adjustments
                .iter()
                .map(|adjustment| adjustment_remark(adjustment, names)),
        );
        (aligned.sides, remarks)
    }

    pub(super) fn compare_spaces(&mut self, spaces: [Arc<Lts>; 2], sides: &[Side; 2]) -> Evidence {
        let sizes = spaces.each_ref().map(|lts| size_of_lts(lts));
        let ([left, right], remarks) = self.align(spaces, sides);
        let may_abbreviate = self.operands.map(Operand::may_abbreviate_truth);
        let relation = self.options.equivalence.relation();
        match without_time([&left, &right], may_abbreviate, relation, self.limits) {
            Ok(found) => Compared::of_spaces(found, relation, sizes)
                .with_remarks(remarks)
                .into(),
            Err(limit) => {
                Evidence::unknown(format!("while comparing, {}", exhaustion_reason(limit)))
            }
        }
    }
}
