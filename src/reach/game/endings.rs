//! What becomes of a state in which the controller only waits.
//!
//! Each set here is made of whole paths of time through a node. "At the end" of a path means at
//! its last instant or, if it has none, from some instant on.

use std::cmp::Reverse;

use super::arena::{Arc, Arena, Node, NodeId};
use super::sets::{Direction, Formula, Union, Zone};
use crate::model::{Cases, ComponentId, EdgeId, Overdue, Urgency};
use crate::reach::Stop;
use crate::reach::dbm::{self, Face};
use crate::reach::watch::Watch;
use crate::reach::zones::position;
use crate::spec::Table;

/// On all other paths an uncontrollable action must happen or stays possible for ever, or the
/// model has terminated.
#[derive(Default)]
pub struct Endings {
    /// The deadline of a controllable action comes.
    pub due: Union,
    /// A deadline comes at which no action is possible.
    pub locked: Union,
    /// Time passes for ever, and no uncontrollable action stays possible.
    pub idle: Union,
}

/// How well an action fits a deadline; the fields are in order of weight.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    is_of_component: bool,
    waits_for_it: bool,
    lifts_it: bool,
    reads_its_clock: bool,
    is_uncontrollable: bool,
}

impl Arena<'_> {
    pub fn endings(&self, watch: &mut Watch<'_>) -> Result<Table<NodeId, Endings>, Stop> {
        let receivers = self.space.model.receivers();
        self.nodes
            .ids()
            .map(|id| self.check(watch, 0).and_then(|()| self.endings_of(id, &receivers)))
            .collect()
    }

    fn endings_of(&self, id: NodeId, receivers: &Table<EdgeId, bool>) -> Result<Endings, Stop> {
        let (sets, node) = (self.sets, &self.nodes[id]);
        if node.is_frontier || self.space.model.has_terminated(&node.slots) {
            return Ok(Endings::default());
        }
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for (_, arc) in self.exits(id) {
            if arc.is_controllable { &mut own } else { &mut others }
                .extend(self.enabled(&node.universe, arc)?);
        }
        let (own, others) = (self.at_end(node, &own)?, self.at_end(node, &others)?);
        let is_open = |case: &&Vec<Face>| !node.is_urgent && !case.iter().any(|face| face.is_upper());
        let open = Formula::from_iter(node.deadline.iter().filter(is_open).cloned());
        let endless = self.paths_into(node, &sets.satisfying(&[sets.everything()], &open)?)?;
        let bounded = sets.minus(&node.universe, &endless)?;
        let due = sets.meet(&bounded, &own)?;
        let left_to_the_plant = self.left_to_the_plant(id, sets.meet(&due, &others)?, receivers)?;
        Ok(Endings {
            due: sets.compact(sets.minus(&due, &left_to_the_plant)?),
            locked: sets.compact(sets.minus(&sets.minus(&bounded, &others)?, &own)?),
            idle: sets.minus(&endless, &others)?,
        })
    }

    fn paths_into(&self, node: &Node, union: &[Zone]) -> Result<Union, Stop> {
        let before = if node.is_urgent { union.to_vec() } else { self.sets.swept(union, Direction::Past) };
        Ok(self.sets.compact(self.sets.meet(&before, &node.universe)?))
    }

    /// The paths that are in `union` at their end.
    fn at_end(&self, node: &Node, union: &[Zone]) -> Result<Union, Stop> {
        let leaving = self.paths_into(node, &self.sets.minus(&node.universe, union)?)?;
        self.paths_into(node, &self.sets.minus(&node.universe, &leaving)?)
    }

    /// Of the paths at whose end both sides can act, those on which a deadline comes that fits an
    /// uncontrollable action at least as well as any other. On the rest, to withhold the
    /// controllable actions would be to hurry the plant by stopping time.
    fn left_to_the_plant(
        &self,
        id: NodeId,
        contested: Union,
        receivers: &Table<EdgeId, bool>,
    ) -> Result<Union, Stop> {
        if contested.is_empty() {
            return Ok(contested);
        }
        let (sets, node, mut left) = (self.sets, &self.nodes[id], Vec::new());
        let possible =
            self.exits(id).map(|(_, arc)| Ok((arc, self.at_end(node, &self.enabled(&node.universe, arc)?)?)));
        let mut possible = possible.collect::<Result<Vec<_>, Stop>>()?;
        for (owner, bound) in self.bounds_on_time(node)? {
            let mut open = match bound {
                Some(bound) => sets.meet(&contested, &self.ending_at(node, bound)?)?,
                None => contested.clone(),
            };
            possible.sort_by_cached_key(|(arc, _)| Reverse(self.fit(arc, owner, bound, receivers)));
            for (arc, paths) in &possible {
                if !arc.is_controllable {
                    left.extend(sets.meet(&open, paths)?);
                }
                open = sets.minus(&open, paths)?;
            }
        }
        Ok(left)
    }

    /// The upper bounds of each component, and `None` for one that lets no time pass at all.
    fn bounds_on_time(&self, node: &Node) -> Result<Vec<(ComponentId, Option<Face>)>, Stop> {
        let mut bounds = Vec::new();
        for (id, component) in self.space.model.components.iter() {
            let location = component.location(&node.slots);
            let deadline = self.sets.formula(&Cases::of(&location.deadline, true, &node.slots)?)?;
            bounds
                .extend((location.urgency != Urgency::Patient || deadline.is_empty()).then_some((id, None)));
            bounds.extend(
                deadline.concat().into_iter().filter(|face| face.is_upper()).map(|face| (id, Some(face))),
            );
        }
        Ok(bounds)
    }

    /// The paths that end where the upper `bound` runs out.
    fn ending_at(&self, node: &Node, bound: Face) -> Result<Union, Stop> {
        let (sets, reached) = (self.sets, bound.strict().negation());
        if node.is_overdue {
            return sets.within(&node.universe, &[reached]);
        } else if node.is_urgent || bound != bound.strict() {
            return self.at_end(node, &sets.within(&node.universe, &[reached, bound])?);
        }
        let close = |face: &Face| if face.is_upper() { face.weak() } else { *face };
        let closure = Formula::from_iter(node.deadline.iter().map(|case| case.iter().map(close).collect()));
        let border =
            sets.within(&sets.satisfying(&[sets.everything()], &closure)?, &[reached, bound.weak()])?;
        sets.meet(
            &self.paths_into(node, &border)?,
            &self.at_end(node, &sets.within(&node.universe, &[bound])?)?,
        )
    }

    fn fit(
        &self,
        arc: &Arc,
        owner: ComponentId,
        bound: Option<Face>,
        receivers: &Table<EdgeId, bool>,
    ) -> Fit {
        let is_owners = |&edge: &EdgeId| self.space.model.edges[edge].component == owner && !receivers[edge];
        let guarded = |test: fn(&Face, Face) -> bool| {
            bound.is_some_and(|bound| arc.guard.iter().flatten().any(|face| test(face, bound)))
        };
        // Where a state may be overdue, as in DEVS, a step meets a deadline even if it keeps the clock.
        let lifts = |bound: Face| {
            self.space.model.overdue == Overdue::Hurried
                || arc.step.updates.iter().any(|(clock, _)| position(Some(*clock)) == bound.plus)
                || !self.nodes[arc.target].deadline.iter().flatten().any(|face| *face == bound)
        };
        Fit {
            is_of_component: arc.step.edges.iter().any(is_owners),
            waits_for_it: guarded(|face, bound| {
                (face.plus, face.minus) == (0, bound.plus)
                    && -dbm::constant(face.entry) >= dbm::constant(bound.entry)
            }),
            lifts_it: bound.is_some_and(lifts),
            reads_its_clock: guarded(|face, bound| face.plus == bound.plus || face.minus == bound.plus),
            is_uncontrollable: !arc.is_controllable,
        }
    }
}
