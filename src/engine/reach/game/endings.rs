//! What becomes of a state in which the controller only waits.
//!
//! Each set here is made of whole paths of time through a node. "At the end" of a path means at
//! its last instant or, if it has none, from some instant on.

use tmcrl_base::Table;
use tmcrl_model::EdgeId;

use super::ownership::{Dispute, PlantsShare};
use crate::reach::Abort;
use crate::reach::arena::{Arena, Node, NodeId};
use crate::reach::dbm::Face;
use crate::reach::federation::{Direction, Federation, Formula, Zone};
use crate::reach::monitor::SearchMonitor;

/// On all other paths an uncontrollable action must happen or stays possible for ever, or the
/// model has terminated.
#[derive(Default)]
pub struct Endings {
    /// The deadline of a controllable action comes.
    pub due: Federation,
    /// A deadline comes that may be that of either side.
    pub disputes: Vec<Dispute>,
    /// A deadline comes at which no action is possible.
    pub locked: Federation,
    /// Time passes for ever, and no uncontrollable action stays possible.
    pub idle: Federation,
}

impl Arena<'_> {
    pub fn endings(
        &self,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Table<NodeId, Endings>, Abort> {
        let receivers = self.space.model.receivers();
        self.nodes
            .ids()
            .map(|id| {
                self.check(monitor, 0)
                    .and_then(|()| self.endings_of(id, &receivers))
            })
            .collect()
    }

    fn endings_of(&self, id: NodeId, receivers: &Table<EdgeId, bool>) -> Result<Endings, Abort> {
        let federations = &self.federations;
        let node = &self.nodes[id];
        if node.is_frontier || self.space.model.has_terminated(&node.slots) {
            return Ok(Endings::default());
        }
        let mut controllable = Vec::new();
        let mut uncontrollable = Vec::new();
        for (_, transition) in self.outgoing(id) {
            let enabled = self.enabled(&node.universe, transition)?;
            if transition.is_controllable {
                controllable.extend(enabled);
            } else {
                uncontrollable.extend(enabled);
            }
        }
        let controllable = self.at_end(node, &controllable)?;
        let uncontrollable = self.at_end(node, &uncontrollable)?;
        let is_open =
            |case: &&Vec<Face>| !node.is_urgent && !case.iter().any(|face| face.is_upper());
        let open = Formula::from_iter(node.deadline.iter().filter(is_open).cloned());
        let endless = self.paths_into(
            node,
            &federations.satisfying(&[federations.everything()], &open)?,
        )?;
        let bounded = federations.minus(&node.universe, &endless)?;
        let due = federations.meet(&bounded, &controllable)?;
        let PlantsShare { certain, disputes } =
            self.plants_share(id, &federations.meet(&due, &uncontrollable)?, receivers)?;
        let mut due = federations.minus(&due, &certain)?;
        for dispute in &disputes {
            due = federations.minus(&due, &dispute.paths)?;
        }
        let locked = federations.minus(
            &federations.minus(&bounded, &uncontrollable)?,
            &controllable,
        )?;
        Ok(Endings {
            due: federations.compact(due)?,
            disputes,
            locked: federations.compact(locked)?,
            idle: federations.minus(&endless, &uncontrollable)?,
        })
    }

    /// The valuations of `node` from which waiting leads into `federation`.
    fn paths_into(&self, node: &Node, federation: &[Zone]) -> Result<Federation, Abort> {
        let before = if node.is_urgent {
            federation.to_vec()
        } else {
            self.federations.delayed(federation, Direction::Past)
        };
        self.federations
            .compact(self.federations.meet(&before, &node.universe)?)
    }

    /// The paths that are in `federation` at their end.
    pub(super) fn at_end(&self, node: &Node, federation: &[Zone]) -> Result<Federation, Abort> {
        let leaving =
            self.paths_into(node, &self.federations.minus(&node.universe, federation)?)?;
        self.paths_into(node, &self.federations.minus(&node.universe, &leaving)?)
    }

    /// The paths that end where the upper `bound` runs out.
    pub(super) fn ending_at(&self, node: &Node, bound: Face) -> Result<Federation, Abort> {
        let federations = &self.federations;
        let reached = bound.strict().negation();
        if node.is_overdue {
            return federations.within(&node.universe, &[reached]);
        } else if node.is_urgent || bound != bound.strict() {
            return self.at_end(
                node,
                &federations.within(&node.universe, &[reached, bound])?,
            );
        }
        let close = |face: &Face| if face.is_upper() { face.weak() } else { *face };
        let closure = Formula::from_iter(
            node.deadline
                .iter()
                .map(|case| case.iter().map(close).collect()),
        );
        let border = federations.within(
            &federations.satisfying(&[federations.everything()], &closure)?,
            &[reached, bound.weak()],
        )?;
        federations.meet(
            &self.paths_into(node, &border)?,
            &self.at_end(node, &federations.within(&node.universe, &[bound])?)?,
        )
    }
}
