//! Two systems of which one is timed: on zones where both suit those, and otherwise by a proof.

use std::sync::Arc;

use tmcrl_engine::lts::align::Origin;
use tmcrl_engine::reach::product::{Automaton, Relation};
use tmcrl_engine::reach::{Stop, Unsupported};
use tmcrl_model::Timing;
use tmcrl_report::claim::Evidence;
use tmcrl_report::compare::Compared;
use tmcrl_report::search::reason;
use tmcrl_synth::questions::timelock;

use super::finite::{Obstacle, Patience, automaton, on_zones};
use super::spaces::Side;
use super::{Comparison, Operand};
use crate::facade::limits::Unanswered;
use crate::facade::refinement::timelock_warning;
use crate::facade::{Error, Losses};

impl Comparison<'_> {
    pub(super) fn compare_timed(&mut self, mut sides: [Side; 2]) -> Result<Evidence, Error> {
        for (side, operand) in sides.iter_mut().zip(self.operands) {
            // A negative argument stops time, which equations without time show only if asked for.
            if operand.origin() == Origin::Equations
                && side
                    .system()
                    .is_some_and(|system| system.model.timing == Timing::Untimed)
            {
                let variant = self.options.variant.for_front();
                let with_timelocks =
                    Side::new(operand, &variant, &[timelock()], &self.limits.budget);
                match with_timelocks.map_err(|errors| Unanswered::of(errors, &self.limits.budget)) {
                    Ok(timed) => *side = timed,
                    Err(Ok(unanswered)) => {
                        return Ok(Evidence::unknown(operand.locate(&unanswered.reason)));
                    }
                    Err(Err(errors)) => return Err(operand.error(errors)),
                }
            }
        }
        self.on_zones_or_by_proof(&sides)
    }

    fn on_zones_or_by_proof(&mut self, sides: &[Side; 2]) -> Result<Evidence, Error> {
        let mut obstacle = match self.compare_on_zones(sides, Patience::Brief) {
            Ok(evidence) if evidence.is_decided() => return Ok(evidence),
            Ok(open) => {
                return Ok(self
                    .prove()
                    .ok()
                    .filter(Evidence::is_decided)
                    .unwrap_or(open));
            }
            Err(obstacle) => obstacle,
        };
        if !obstacle.stop.ends_run() {
            let is_unsuited = obstacle.side.is_some()
                && matches!(
                    obstacle.stop,
                    Stop::Unsupported(
                        Unsupported::BeyondZones
                            | Unsupported::OpenAction(_)
                            | Unsupported::LargeBound
                    )
                );
            let proof = self.prove();
            if is_unsuited || proof.as_ref().is_ok_and(Evidence::is_decided) {
                return proof;
            }
            if obstacle.is_impatient {
                match self.compare_on_zones(sides, Patience::Full) {
                    Ok(evidence) => return Ok(evidence),
                    Err(again) if again.is_impatient && proof.is_ok() => return proof,
                    Err(again) => obstacle = again,
                }
            }
        }
        let Obstacle { stop, side, .. } = obstacle;
        let system = side.and_then(|side| sides[side].system());
        let sentence = reason(&stop, &mut |term| {
            system.map_or_else(String::new, |system| system.spell()(term))
        });
        let Some(operand) = side.map(|side| self.operands[side]) else {
            return Ok(Evidence::unknown(format!("while comparing, {sentence}")));
        };
        stop.or_input_error()
            .map_err(|errors| operand.error(errors))?;
        Ok(Evidence::unknown(operand.locate(&sentence)))
    }

    fn compare_on_zones(
        &mut self,
        sides: &[Side; 2],
        patience: Patience,
    ) -> Result<Evidence, Obstacle> {
        let flatten = |position: usize| match &sides[position] {
            Side::Lts(lts) => Ok(Automaton::of_lts(lts)),
            // Only equations can give a proof more than their search has found.
            Side::System(system)
                if self.operands[position].has_equations()
                    && self.options.variant.losses == Losses::None =>
            {
                automaton(system, position, patience, self.limits)
            }
            Side::System(system) => automaton(system, position, Patience::Unlimited, self.limits),
        };
        let automata = [Arc::new(flatten(0)?), Arc::new(flatten(1)?)];
        let sizes = automata.each_ref().map(|automaton| automaton.size());
        let ([left, right], remarks) = self.align(automata, sides);
        let systems = [0, 1].map(|position| {
            let mut candidates = [&sides[position], &sides[1 - position]].into_iter();
            candidates
                .find_map(Side::system)
                .expect("a timed side is a system")
        });
        let may_abbreviate = self.operands.map(Operand::may_abbreviate_truth);
        let relation = self.options.equivalence.relation();
        let found = on_zones(
            [&left, &right],
            systems,
            may_abbreviate,
            relation,
            self.limits,
        )?;
        if let Some(left) = self.operands[0].subject()
            && relation == Relation::Refinement
            && found.verdict.holds()
        {
            let variant = self.options.variant.for_front();
            self.warnings
                .extend(timelock_warning(left, &variant, self.limits));
        }
        Ok(Compared::of_product(&found, sizes)
            .with_remarks(remarks)
            .into())
    }
}
