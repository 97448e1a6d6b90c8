//! Whose deadline it is, where time runs out and both sides can act.
//!
//! If it is the plant's, an uncontrollable action happens. If it is the controller's, to withhold
//! the controllable actions would hurry the plant. A model does not always say which.

use std::collections::BTreeSet;

use tmcrl_base::Table;
use tmcrl_model::{Action, Cases, ComponentId, DeadlineOwners, EdgeId, Overdue, Urgency};

use crate::reach::arena::{Arena, Node, NodeId, Transition, TransitionId};
use crate::reach::dbm::{self, Face};
use crate::reach::federation::Federation;
use crate::reach::zones::position;
use crate::reach::{Abort, DeadlineDispute};

/// Paths of time that end at a deadline which may be that of either action.
pub struct Dispute {
    pub paths: Federation,
    pub controllable: TransitionId,
    pub uncontrollable: TransitionId,
}

/// The paths of a node whose deadline is the plant's, and those where it may be.
#[derive(Default)]
pub struct PlantsShare {
    pub certain: Federation,
    pub disputes: Vec<Dispute>,
}

/// One bound on the passing of time.
struct Deadline {
    component: ComponentId,
    /// `None` where no time passes at all.
    bound: Option<Face>,
}

/// How well an action fits a deadline; the fields are in order of weight.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_of_component: bool,
    waits_for_it: bool,
    lifts_it: bool,
    reads_its_clock: bool,
}

/// An action that is possible at the end of some paths.
pub struct Candidate<'a> {
    pub id: TransitionId,
    pub transition: &'a Transition,
    pub paths: Federation,
}

/// The question for one deadline of one node of a network.
struct Attribution<'a> {
    arena: &'a Arena<'a>,
    node: &'a Node,
    deadline: &'a Deadline,
    receivers: &'a Table<EdgeId, bool>,
}

impl Arena<'_> {
    /// At the end of the `contested` paths both sides can act.
    pub(super) fn plants_share(
        &self,
        id: NodeId,
        contested: &Federation,
        receivers: &Table<EdgeId, bool>,
    ) -> Result<PlantsShare, Abort> {
        let federations = &self.federations;
        let node = &self.nodes[id];
        if contested.is_empty() {
            return Ok(PlantsShare::default());
        }
        let mut candidates = Vec::new();
        for (id, transition) in self.outgoing(id) {
            candidates.push(Candidate {
                id,
                transition,
                paths: self.at_end(node, &self.enabled(&node.universe, transition)?)?,
            });
        }
        let mut share = match &self.space.model.deadline_owners {
            DeadlineOwners::Components => {
                self.share_by_components(node, contested, &candidates, receivers)?
            }
            DeadlineOwners::Operands(composition) => {
                self.share_by_operands(composition, node, contested, &candidates)?
            }
            DeadlineOwners::Unknown => PlantsShare {
                certain: Federation::new(),
                disputes: self.disputes(contested, &candidates)?,
            },
        };
        for dispute in &mut share.disputes {
            dispute.paths = federations.minus(&dispute.paths, &share.certain)?;
        }
        share.disputes.retain(|dispute| !dispute.paths.is_empty());
        Ok(share)
    }

    /// For `paths` whose deadline may be that of any action which is possible at their end.
    pub(super) fn disputes(
        &self,
        paths: &Federation,
        candidates: &[Candidate<'_>],
    ) -> Result<Vec<Dispute>, Abort> {
        let (controllable, uncontrollable): (Vec<_>, Vec<_>) = candidates
            .iter()
            .partition(|candidate| candidate.transition.is_controllable);
        let mut disputes = Vec::new();
        for rival in controllable {
            let rivals_paths = self.federations.meet(paths, &rival.paths)?;
            for action in &uncontrollable {
                let paths = self.federations.meet(&rivals_paths, &action.paths)?;
                disputes.push(Dispute {
                    paths,
                    controllable: rival.id,
                    uncontrollable: action.id,
                });
            }
        }
        Ok(disputes)
    }

    fn share_by_components(
        &self,
        node: &Node,
        contested: &Federation,
        candidates: &[Candidate<'_>],
        receivers: &Table<EdgeId, bool>,
    ) -> Result<PlantsShare, Abort> {
        let mut share = PlantsShare::default();
        for deadline in &self.deadlines(node)? {
            let paths = match deadline.bound {
                Some(bound) => self
                    .federations
                    .meet(contested, &self.ending_at(node, bound)?)?,
                None => contested.clone(),
            };
            if !paths.is_empty() {
                Attribution {
                    arena: self,
                    node,
                    deadline,
                    receivers,
                }
                .add(&paths, candidates, &mut share)?;
            }
        }
        Ok(share)
    }

    /// The two actions of a dispute, by their names.
    pub(super) fn parties(&self, dispute: &Dispute) -> DeadlineDispute {
        let without_arguments = |transition| {
            let mut action = self.action(transition);
            for part in &mut action.0 {
                part.arguments.clear();
            }
            action
        };
        DeadlineDispute {
            controllable: without_arguments(dispute.controllable),
            uncontrollable: without_arguments(dispute.uncontrollable),
        }
    }

    fn action(&self, transition: TransitionId) -> Action {
        let model = self.space.model;
        let step = &self.transitions[transition].step;
        Action::of(model, step, &model.slot_values(&step.source))
    }

    fn deadlines(&self, node: &Node) -> Result<Vec<Deadline>, Abort> {
        let model = self.space.model;
        let mut deadlines = Vec::new();
        for (id, component) in model.components.iter() {
            let location = component.location(&node.slots);
            let cases =
                self.federations
                    .formula(&Cases::of(&location.deadline, true, &node.slots)?)?;
            if location.urgency != Urgency::Patient || cases.is_empty() {
                deadlines.push(Deadline {
                    component: id,
                    bound: None,
                });
            }
            let upper = cases.concat().into_iter().filter(|face| face.is_upper());
            deadlines.extend(upper.map(|face| Deadline {
                component: id,
                bound: Some(face),
            }));
        }
        Ok(deadlines)
    }
}

fn resets(transition: &Transition, clock: usize) -> bool {
    transition
        .step
        .updates
        .iter()
        .any(|(updated, _)| position(Some(*updated)) == clock)
}

impl Attribution<'_> {
    /// The `paths` end at the deadline. It goes to the action that fits best, and in a tie to the
    /// plant.
    fn add(
        &self,
        paths: &Federation,
        candidates: &[Candidate<'_>],
        share: &mut PlantsShare,
    ) -> Result<(), Abort> {
        let federations = &self.arena.federations;
        let fits = candidates
            .iter()
            .map(|candidate| (candidate, self.fit(candidate.transition)));
        let (rivals, uncontrollable): (Vec<_>, Vec<_>) =
            fits.partition(|(candidate, _)| candidate.transition.is_controllable);
        for (candidate, fit) in uncontrollable {
            let mut claimed = federations.meet(paths, &candidate.paths)?;
            for (rival, _) in rivals.iter().filter(|(_, rivals_fit)| *rivals_fit > fit) {
                claimed = federations.minus(&claimed, &rival.paths)?;
            }
            for &(rival, rivals_fit) in &rivals {
                let shared = federations.meet(&claimed, &rival.paths)?;
                if !shared.is_empty() && self.may_hurry(candidate, (rival, rivals_fit))? {
                    claimed = federations.minus(&claimed, &shared)?;
                    share.disputes.push(Dispute {
                        paths: shared,
                        controllable: rival.id,
                        uncontrollable: candidate.id,
                    });
                }
            }
            share.certain.extend(claimed);
        }
        Ok(())
    }

    fn fit(&self, transition: &Transition) -> Fit {
        let bound = self.deadline.bound;
        let guarded = |test: fn(&Face, Face) -> bool| {
            bound.is_some_and(|bound| {
                transition
                    .guard
                    .iter()
                    .flatten()
                    .any(|face| test(face, bound))
            })
        };
        // Where a state may be overdue, as in DEVS, a step meets a deadline even if it keeps the clock.
        let lifts = |bound: Face| {
            self.arena.space.model.overdue == Overdue::Hurried
                || resets(transition, bound.plus)
                || !self.arena.nodes[transition.target]
                    .deadline
                    .iter()
                    .flatten()
                    .any(|face| *face == bound)
        };
        Fit {
            is_of_component: self.owners_edge(transition).is_some(),
            waits_for_it: guarded(|face, bound| {
                (face.plus, face.minus) == (0, bound.plus)
                    && -dbm::constant(face.entry) >= dbm::constant(bound.entry)
            }),
            lifts_it: bound.is_some_and(lifts),
            reads_its_clock: guarded(|face, bound| {
                face.plus == bound.plus || face.minus == bound.plus
            }),
        }
    }

    /// The edge with which the component of the deadline takes part, unless it merely receives.
    fn owners_edge(&self, transition: &Transition) -> Option<EdgeId> {
        let is_owners = |edge: &EdgeId| {
            self.arena.space.model.edges[*edge].component == self.deadline.component
                && !self.receivers[*edge]
        };
        transition.step.edges.iter().copied().find(is_owners)
    }

    /// Whether the deadline may be the controllable `rival`'s, although the `candidate` fits as
    /// well.
    fn may_hurry(
        &self,
        candidate: &Candidate<'_>,
        (rival, rivals_fit): (&Candidate<'_>, Fit),
    ) -> Result<bool, Abort> {
        let model = self.arena.space.model;
        let Some(edge) = self.owners_edge(candidate.transition) else {
            return Ok(true);
        };
        // A DEVS state has one deadline for all its internal transitions.
        if !rivals_fit.is_of_component || model.overdue == Overdue::Hurried {
            return Ok(false);
        }
        let guard = Cases::of(
            &model.edges[edge].rule.guard,
            true,
            &candidate.transition.step.source,
        )?;
        let guard = self.arena.federations.formula(&guard)?.concat();
        if self.is_joint(candidate.id) {
            // The component may only be ready for it, while another one decides when it happens.
            return Ok(!self.is_timed_by_owner(&guard));
        }
        let Some(bound) = self.deadline.bound.filter(|_| rivals_fit.lifts_it) else {
            return Ok(false);
        };
        Ok(self.has_other_deadline(&guard, bound) || self.outlasts(candidate, rival, bound)?)
    }

    /// Whether several components may have to agree on it.
    fn is_joint(&self, transition: TransitionId) -> bool {
        self.arena.transitions[transition]
            .step
            .edges
            .iter()
            .filter(|&&edge| !self.receivers[edge])
            .count()
            > 1
    }

    /// Whether it is the component of the deadline that makes an action with this `guard` wait.
    fn is_timed_by_owner(&self, guard: &[Face]) -> bool {
        let Some(bound) = self.deadline.bound else {
            return false;
        };
        guard
            .iter()
            .any(|face| (face.plus, face.minus) == (0, bound.plus))
    }

    /// Whether `guard` has a later bound on the clock of `bound`, or one of the state's on another
    /// clock.
    fn has_other_deadline(&self, guard: &[Face], bound: Face) -> bool {
        let is_other = |face: &Face| {
            if face.plus == bound.plus {
                face.entry > bound.entry
            } else {
                self.node
                    .deadline
                    .iter()
                    .flatten()
                    .any(|of_state| of_state == face)
            }
        };
        guard.iter().filter(|face| face.is_upper()).any(is_other)
    }

    /// Whether the `candidate` is still possible after the `rival`, with its clocks running on.
    fn outlasts(
        &self,
        candidate: &Candidate<'_>,
        rival: &Candidate<'_>,
        bound: Face,
    ) -> Result<bool, Abort> {
        let arena = self.arena;
        let last = arena
            .federations
            .within(&self.node.universe, &[bound.strict().negation()])?;
        // A strict bound leaves no last instant.
        let after = arena.after(
            if last.is_empty() {
                &self.node.universe
            } else {
                &last
            },
            rival.transition,
        )?;
        let action = arena.action(candidate.id);
        for (id, later) in arena.outgoing(rival.transition.target) {
            let read = later
                .guard
                .iter()
                .flatten()
                .flat_map(|face| [face.plus, face.minus]);
            let mut clocks = BTreeSet::from_iter(read.filter(|&clock| clock != 0));
            if clocks.is_empty() {
                clocks.insert(bound.plus);
            }
            if clocks.iter().any(|&clock| !resets(rival.transition, clock))
                && arena.action(id) == action
                && !arena.enabled(&after, later)?.is_empty()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
