//! Whose deadline it is in process equations, whose model has flattened the operands of their
//! merges.
//!
//! All the actions of an operand end with its deadline, whether it sends them or only receives. So
//! a deadline has a certain owner only if the other side's actions are known to be of other
//! operands.

use std::collections::BTreeSet;

use tmcrl_base::TableIndex;
use tmcrl_model::{Cases, Composition, Condition, RealId, SlotId};

use super::ownership::{Candidate, PlantsShare};
use crate::reach::Abort;
use crate::reach::arena::{Arena, Node, Transition};
use crate::reach::federation::{Direction, Federation, Formula};

/// A conjunct of the deadline of a state.
struct Deadline {
    formula: Formula,
    /// They stand for its operand, since no other one changes them.
    variables: Variables,
}

#[derive(Clone, Default)]
struct Variables {
    slots: BTreeSet<SlotId>,
    clocks: BTreeSet<RealId>,
}

/// Whether the operand with a deadline takes part in an action.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Involvement {
    Certain,
    Possible,
    Excluded,
}

/// What is known of the operands in one node.
struct Operands<'a> {
    arena: &'a Arena<'a>,
    composition: &'a Composition,
    deadlines: &'a [Deadline],
    candidates: &'a [Candidate<'a>],
}

impl Arena<'_> {
    pub(super) fn share_by_operands(
        &self,
        composition: &Composition,
        node: &Node,
        contested: &Federation,
        candidates: &[Candidate<'_>],
    ) -> Result<PlantsShare, Abort> {
        let federations = &self.federations;
        let mut deadlines = Vec::new();
        let mut share = PlantsShare::default();
        for component in self.space.model.components.values() {
            let deadline = &component.location(&node.slots).deadline;
            self.collect_conjuncts(node, deadline, &Variables::default(), &mut deadlines)?;
        }
        let operands = Operands {
            arena: self,
            composition,
            deadlines: &deadlines,
            candidates,
        };
        let ahead = federations.delayed(contested, Direction::Future);
        let too_late =
            federations.minus(&ahead, &federations.satisfying(&ahead, &node.deadline)?)?;
        for deadline in &deadlines {
            let outlasting = federations.delayed(
                &federations.satisfying(&too_late, &deadline.formula)?,
                Direction::Past,
            );
            operands.attribute(
                deadline,
                &federations.minus(contested, &outlasting)?,
                &mut share,
            )?;
        }
        Ok(share)
    }

    /// An operand's deadline is a disjunction over its states. So what is left of it belongs to
    /// whoever changes its clocks, or what the nearest `alternatives` to it read.
    fn collect_conjuncts(
        &self,
        node: &Node,
        condition: &Condition,
        alternatives: &Variables,
        deadlines: &mut Vec<Deadline>,
    ) -> Result<(), Abort> {
        let formula = self
            .federations
            .formula(&Cases::of(condition, true, &node.slots)?)?;
        if formula.iter().any(Vec::is_empty) {
            return Ok(());
        }
        let mut variables = alternatives.clone();
        match condition {
            Condition::All(parts) => {
                return parts.iter().try_for_each(|part| {
                    self.collect_conjuncts(node, part, alternatives, deadlines)
                });
            }
            Condition::Any(parts) => {
                let mut possible = Vec::new();
                let mut others = Variables::default();
                for part in parts {
                    if Cases::of(part, true, &node.slots)?.is_false() {
                        others.add_reads(part)
                    } else {
                        possible.push(part)
                    }
                }
                if let [only] = possible[..] {
                    return self.collect_conjuncts(node, only, &others, deadlines);
                }
            }
            _ => {}
        }
        variables.add_reads(condition);
        deadlines.push(Deadline { formula, variables });
        Ok(())
    }
}

impl Operands<'_> {
    /// The `paths` end at the `deadline`. What is not added to `share` is the controller's.
    fn attribute(
        &self,
        deadline: &Deadline,
        paths: &Federation,
        share: &mut PlantsShare,
    ) -> Result<(), Abort> {
        let federations = &self.arena.federations;
        let involvements = self
            .candidates
            .iter()
            .map(|action| (action, self.involvement(deadline, action.transition)));
        let (controllable, uncontrollable): (Vec<_>, Vec<_>) =
            involvements.partition(|(action, _)| action.transition.is_controllable);
        let plants = self.exclusive(paths, &uncontrollable, &controllable)?;
        let controllers = self.exclusive(paths, &controllable, &uncontrollable)?;
        let disputed = federations.minus(&federations.minus(paths, &plants)?, &controllers)?;
        share.certain.extend(plants);
        share
            .disputes
            .extend(self.arena.disputes(&disputed, self.candidates)?);
        Ok(())
    }

    /// The `paths` at whose end the operand has an action of one `side`, and none of the `other`.
    fn exclusive(
        &self,
        paths: &Federation,
        side: &[(&Candidate<'_>, Involvement)],
        other: &[(&Candidate<'_>, Involvement)],
    ) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let mut exclusive = Vec::new();
        for (action, _) in side
            .iter()
            .filter(|(_, involvement)| *involvement == Involvement::Certain)
        {
            exclusive.extend(federations.meet(paths, &action.paths)?);
        }
        let mut rivals = other
            .iter()
            .filter(|(_, involvement)| *involvement != Involvement::Excluded);
        rivals.try_fold(exclusive, |exclusive, (rival, _)| {
            federations.minus(&exclusive, &rival.paths)
        })
    }

    /// An operand can take a step that leaves its variables as they are, so that alone excludes
    /// nothing.
    fn involvement(&self, deadline: &Deadline, transition: &Transition) -> Involvement {
        // Termination forgets the variables, and needs every operand that is left.
        if self
            .arena
            .space
            .model
            .has_terminated(&transition.step.target)
            || deadline.variables.are_changed_by(transition)
        {
            return Involvement::Certain;
        }
        let name = self.name(transition);
        let is_of_another_operand = self.composition.lone_actions.contains(name)
            && self
                .deadlines
                .iter()
                .any(|other| other.variables.are_changed_by(transition));
        let is_outside_alphabet = self.candidates.iter().any(|action| {
            deadline.variables.are_changed_by(action.transition)
                && self
                    .composition
                    .separates(name, self.name(action.transition))
        });
        if is_of_another_operand || is_outside_alphabet {
            Involvement::Excluded
        } else {
            Involvement::Possible
        }
    }

    fn name(&self, transition: &Transition) -> &str {
        let edge = &self.arena.space.model.edges[transition.step.edges[0]];
        edge.label.as_ref().map_or("tau", |label| &label.action)
    }
}

impl Variables {
    fn add_reads(&mut self, condition: &Condition) {
        condition.visit(&mut |literal| match literal {
            Condition::Test(test) => test.visit_reads(&mut |slot| _ = self.slots.insert(slot)),
            Condition::Difference {
                plus, minus, bound, ..
            } => {
                self.clocks
                    .extend(plus.iter().chain(minus).map(|clock| clock.first));
                bound
                    .numerator
                    .visit_reads(&mut |slot| _ = self.slots.insert(slot));
            }
            _ => {}
        });
    }

    fn are_changed_by(&self, Transition { step, .. }: &Transition) -> bool {
        self.slots
            .iter()
            .any(|slot| step.source[slot.index()] != step.target[slot.index()])
            || step
                .updates
                .iter()
                .any(|(clock, _)| self.clocks.contains(clock))
    }
}
