//! An arena as a plain timed automaton, with the guards and deadlines that keep out of lost states.

use tmcrl_base::Table;
use tmcrl_model::{Cases, Difference, Step, Value};

use super::arena::{Arc, ArcId, Arena, NodeId, Valuations};
use super::separate::tidy;
use super::sets::{Formula, Union};
use super::stay::Stay;
use crate::reach::Abort;
use crate::reach::dbm::Face;
use crate::reach::domain::Domain;
use crate::reach::watch::Watch;

/// A disjunction of conjunctions.
pub type Constraint = Vec<Vec<Difference>>;

/// One timed automaton. A step cannot break the invariant of its target.
#[derive(Default)]
pub struct Flat {
    pub locations: Vec<FlatLocation>,
    pub edges: Vec<FlatEdge>,
    /// The controllable steps that are restricted, where they can be reached.
    pub guards: Vec<Guard>,
}

pub struct FlatLocation {
    /// Several locations may have the same.
    pub slots: Vec<Value>,
    pub is_overdue: bool,
    pub is_urgent: bool,
    pub invariant: Vec<Difference>,
    pub deadline: Option<Deadline>,
    /// Whether the plant can reach a timelock of its own here.
    pub may_lock: bool,
}

/// What the controller adds to an invariant.
pub struct Deadline {
    pub bounds: Vec<Difference>,
    /// The valuations that it is for, if its discrete state has several locations.
    pub condition: Option<Constraint>,
}

pub struct FlatEdge {
    /// Positions in `locations`; no source for the way into an initial state.
    pub source: Option<usize>,
    pub target: usize,
    pub step: Step,
    pub guard: Constraint,
}

/// What the controller adds to the guard of a step.
pub struct Guard {
    /// The first location of its discrete state.
    pub location: usize,
    pub step: Step,
    pub target: usize,
    pub allowed: Constraint,
}

pub struct Flattening<'a> {
    arena: &'a Arena<'a>,
    lost: &'a Valuations,
    reached: &'a Valuations,
    /// The first location of each node, and its stays.
    stays: Table<NodeId, (usize, Vec<Stay>)>,
    pub flat: Flat,
    /// The arcs that can still be taken.
    pub is_used: Table<ArcId, bool>,
}

impl<'a> Flattening<'a> {
    /// Nodes that are not `reached` stay as the plant has them. `favoured` gives the positions of
    /// the clocks that the guard of an arc had best be stated in.
    pub fn new(
        arena: &'a Arena<'a>,
        [lost, reached]: [&'a Valuations; 2],
        favoured: &Table<ArcId, Vec<usize>>,
        watch: &mut Watch<'_>,
    ) -> Result<Self, Abort> {
        let (stays, flat) = Default::default();
        let mut own = Self {
            arena,
            lost,
            reached,
            stays,
            flat,
            is_used: arena.arcs.map(|_| false),
        };
        for node in arena.nodes.ids() {
            arena.check(watch, 0)?;
            own.add_locations(node, &arena.favoured_in(node, favoured))?;
        }
        for id in arena.arcs.ids() {
            arena.check(watch, 0)?;
            own.add_edges(id, &favoured[id])?;
        }
        Ok(own)
    }

    pub fn locations_of(&mut self, node: NodeId) -> &mut [FlatLocation] {
        let (first, stays) = &self.stays[node];
        &mut self.flat.locations[*first..][..stays.len()]
    }

    fn bounds(&self, faces: &[Face]) -> Vec<Difference> {
        faces
            .iter()
            .map(|face| self.arena.sets.zones.difference(*face))
            .collect()
    }

    fn constraint(&self, formula: &[Vec<Face>]) -> Constraint {
        formula.iter().map(|case| self.bounds(case)).collect()
    }

    fn invariant(&self, node: NodeId, stay: &Stay) -> Vec<Face> {
        tidy(
            [
                self.arena.nodes[node].invariant().unwrap_or_default(),
                &stay.bounds,
            ]
            .concat(),
        )
    }

    fn add_locations(&mut self, id: NodeId, favoured: &[usize]) -> Result<(), Abort> {
        let sets = self.arena.sets;
        let node = &self.arena.nodes[id];
        let reached = &self.reached[id];
        let stays = self.arena.stays(id, reached, &self.lost[id], favoured)?;
        let first = self.flat.locations.len();
        for stay in &stays {
            let mut deadline = None;
            if !stay.bounds.is_empty() && !self.lost[id].is_empty() {
                let others = sets.minus(reached, &stay.valuations)?;
                let condition =
                    (stays.len() > 1).then(|| sets.separate(&stay.valuations, &others, favoured));
                let condition = condition
                    .transpose()?
                    .map(|formula| self.constraint(&formula));
                deadline = Some(Deadline {
                    bounds: self.bounds(&stay.bounds),
                    condition,
                });
            }
            let slots = node.slots.clone();
            let invariant = self.bounds(&self.invariant(id, stay));
            let location = FlatLocation {
                slots,
                is_overdue: node.is_overdue,
                is_urgent: node.is_urgent,
                invariant,
                deadline,
                may_lock: false,
            };
            self.flat.locations.push(location);
        }
        self.stays.push((first, stays));
        Ok(())
    }

    fn add_edges(&mut self, id: ArcId, favoured: &[usize]) -> Result<(), Abort> {
        let arena = self.arena;
        let sets = self.arena.sets;
        let arc = &self.arena.arcs[id];
        let origin = [sets.zones.origin()];
        let mut taken = sets.satisfying(
            arc.source
                .map_or(&origin[..], |source| &self.reached[source]),
            &arc.guard,
        )?;
        let mut guard = sets.both(&arc.guard, &[self.own_deadline(arc)?])?;
        self.is_used[id] = !taken.is_empty();
        let denied = arena.leading(
            &taken,
            arc,
            if arc.is_controllable {
                &self.lost[arc.target]
            } else {
                &[]
            },
        )?;
        if let Some(source) = arc.source.filter(|_| !denied.is_empty()) {
            taken = sets.minus(&taken, &denied)?;
            let allowed = sets.separate(&arena.enabled(&taken, arc)?, &denied, favoured)?;
            self.is_used[id] = !allowed.is_empty();
            guard = sets.both(&guard, &allowed)?;
            let location = self.stays[source].0;
            let target = self.stays[arc.target].0;
            self.flat.guards.push(Guard {
                location,
                target,
                step: arc.step.clone(),
                allowed: self.constraint(&allowed),
            });
        }
        let sources = arc.source.map_or(vec![None], |source| {
            let (first, stays) = &self.stays[source];
            (*first..first + stays.len()).map(Some).collect()
        });
        for (target, way_in) in self.ways_in(arc, &taken, favoured)? {
            let guard = self.constraint(&sets.both(&guard, &way_in)?);
            for &source in sources.iter().filter(|_| !guard.is_empty()) {
                self.flat.edges.push(FlatEdge {
                    source,
                    target,
                    step: arc.step.clone(),
                    guard: guard.clone(),
                });
            }
        }
        Ok(())
    }

    /// The deadline of the one component of several that moves first. The guard repeats it, so
    /// that the automaton still shows whose it is.
    fn own_deadline(&self, arc: &Arc) -> Result<Vec<Face>, Abort> {
        let model = self.arena.space.model;
        let source = arc.source.map(|id| &self.arena.nodes[id]);
        let (Some(node), Some(&edge)) = (source, arc.step.edges.first()) else {
            return Ok(Vec::new());
        };
        let location = model.components[model.edges[edge].component].location(&node.slots);
        let mut deadline =
            self.arena
                .sets
                .formula(&Cases::of(&location.deadline, true, &node.slots)?)?;
        let is_telling = model.components.len() > 1 && deadline.len() == 1 && !node.is_overdue;
        Ok(deadline.pop().filter(|_| is_telling).unwrap_or_default())
    }

    /// The locations that `arc` leads to from `taken`, each with when it does.
    fn ways_in(
        &self,
        arc: &Arc,
        taken: &Union,
        favoured: &[usize],
    ) -> Result<Vec<(usize, Formula)>, Abort> {
        let sets = self.arena.sets;
        let (first, stays) = &self.stays[arc.target];
        if taken.is_empty()
            || stays.len() == 1 && self.arena.nodes[arc.target].invariant().is_some()
        {
            return Ok(vec![(*first, vec![Vec::new()])]);
        }
        let way_in = |(location, stay): (usize, &Stay)| {
            let meant = sets.leading(taken, &arc.step, &stay.valuations)?;
            let admitted = sets.within(
                taken,
                &sets.faces_before(&arc.step, &self.invariant(arc.target, stay))?,
            )?;
            Ok((
                location,
                sets.separate(&meant, &sets.minus(&admitted, &meant)?, favoured)?,
            ))
        };
        (*first..).zip(stays).map(way_in).collect()
    }
}

impl Arena<'_> {
    /// The clocks that the arcs from a node favour.
    pub fn favoured_in(&self, node: NodeId, favoured: &Table<ArcId, Vec<usize>>) -> Vec<usize> {
        self.exits(node)
            .flat_map(|(id, _)| favoured[id].iter().copied())
            .collect()
    }
}
