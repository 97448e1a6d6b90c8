//! What becomes of a state in which the controller only waits.
//!
//! Each set here is made of whole paths of time through a node. "At the end" of a path means at
//! its last instant or, if it has none, from some instant on.

use tmcrl_base::Table;
use tmcrl_model::EdgeId;

use super::arena::{Arena, Node, NodeId};
use super::ownership::{Dispute, PlantsShare};
use super::sets::{Direction, Formula, Union, Zone};
use crate::reach::Abort;
use crate::reach::dbm::Face;
use crate::reach::watch::Watch;

/// On all other paths an uncontrollable action must happen or stays possible for ever, or the
/// model has terminated.
#[derive(Default)]
pub struct Endings {
    /// The deadline of a controllable action comes.
    pub due: Union,
    /// A deadline comes that may be that of either side.
    pub disputes: Vec<Dispute>,
    /// A deadline comes at which no action is possible.
    pub locked: Union,
    /// Time passes for ever, and no uncontrollable action stays possible.
    pub idle: Union,
}

impl Arena<'_> {
    pub fn endings(&self, watch: &mut Watch<'_>) -> Result<Table<NodeId, Endings>, Abort> {
        let receivers = self.space.model.receivers();
        self.nodes
            .ids()
            .map(|id| {
                self.check(watch, 0)
                    .and_then(|()| self.endings_of(id, &receivers))
            })
            .collect()
    }

    fn endings_of(&self, id: NodeId, receivers: &Table<EdgeId, bool>) -> Result<Endings, Abort> {
        let sets = self.sets;
        let node = &self.nodes[id];
        if node.is_frontier || self.space.model.has_terminated(&node.slots) {
            return Ok(Endings::default());
        }
        let mut own = Vec::new();
        let mut others = Vec::new();
        for (_, arc) in self.exits(id) {
            if arc.is_controllable {
                &mut own
            } else {
                &mut others
            }
            .extend(self.enabled(&node.universe, arc)?);
        }
        let own = self.at_end(node, &own)?;
        let others = self.at_end(node, &others)?;
        let is_open =
            |case: &&Vec<Face>| !node.is_urgent && !case.iter().any(|face| face.is_upper());
        let open = Formula::from_iter(node.deadline.iter().filter(is_open).cloned());
        let endless = self.paths_into(node, &sets.satisfying(&[sets.everything()], &open)?)?;
        let bounded = sets.minus(&node.universe, &endless)?;
        let due = sets.meet(&bounded, &own)?;
        let PlantsShare { certain, disputes } =
            self.plants_share(id, &sets.meet(&due, &others)?, receivers)?;
        let due = sets.minus(&due, &certain)?;
        Ok(Endings {
            due: sets.compact(
                disputes
                    .iter()
                    .try_fold(due, |due, dispute| sets.minus(&due, &dispute.paths))?,
            ),
            disputes,
            locked: sets.compact(sets.minus(&sets.minus(&bounded, &others)?, &own)?),
            idle: sets.minus(&endless, &others)?,
        })
    }

    fn paths_into(&self, node: &Node, union: &[Zone]) -> Result<Union, Abort> {
        let before = if node.is_urgent {
            union.to_vec()
        } else {
            self.sets.swept(union, Direction::Past)
        };
        Ok(self.sets.compact(self.sets.meet(&before, &node.universe)?))
    }

    /// The paths that are in `union` at their end.
    pub(super) fn at_end(&self, node: &Node, union: &[Zone]) -> Result<Union, Abort> {
        let leaving = self.paths_into(node, &self.sets.minus(&node.universe, union)?)?;
        self.paths_into(node, &self.sets.minus(&node.universe, &leaving)?)
    }

    /// The paths that end where the upper `bound` runs out.
    pub(super) fn ending_at(&self, node: &Node, bound: Face) -> Result<Union, Abort> {
        let sets = self.sets;
        let reached = bound.strict().negation();
        if node.is_overdue {
            return sets.within(&node.universe, &[reached]);
        } else if node.is_urgent || bound != bound.strict() {
            return self.at_end(node, &sets.within(&node.universe, &[reached, bound])?);
        }
        let close = |face: &Face| if face.is_upper() { face.weak() } else { *face };
        let closure = Formula::from_iter(
            node.deadline
                .iter()
                .map(|case| case.iter().map(close).collect()),
        );
        let border = sets.within(
            &sets.satisfying(&[sets.everything()], &closure)?,
            &[reached, bound.weak()],
        )?;
        sets.meet(
            &self.paths_into(node, &border)?,
            &self.at_end(node, &sets.within(&node.universe, &[bound])?)?,
        )
    }
}
