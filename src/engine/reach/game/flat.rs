//! An arena as a plain timed automaton, with the guards and deadlines that keep out of lost states.

use tmcrl_base::Table;
use tmcrl_model::{Cases, Difference, Step, Value};

use super::stay::Stay;
use crate::reach::Abort;
use crate::reach::arena::{Arena, NodeId, Transition, TransitionId, Valuations};
use crate::reach::dbm::Face;
use crate::reach::domain::Domain;
use crate::reach::federation::normalised;
use crate::reach::federation::{Constraint, Federation, Formula};
use crate::reach::monitor::SearchMonitor;

/// One timed automaton. A step cannot break the invariant of its target.
#[derive(Default)]
pub struct FlatAutomaton {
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

/// The locations of one node.
struct NodeLocations {
    first: usize,
    /// One for each location.
    stays: Vec<Stay>,
}

pub struct Flattening<'a> {
    arena: &'a Arena<'a>,
    lost: &'a Valuations,
    reached: &'a Valuations,
    locations: Table<NodeId, NodeLocations>,
    pub flat: FlatAutomaton,
    /// The transitions that can still be taken.
    pub is_used: Table<TransitionId, bool>,
}

impl<'a> Flattening<'a> {
    /// Nodes that are not `reached` stay as the plant has them. `favoured` gives the positions of
    /// the clocks that the guard of a transition had best be stated in.
    pub fn new(
        arena: &'a Arena<'a>,
        lost: &'a Valuations,
        reached: &'a Valuations,
        favoured: &Table<TransitionId, Vec<usize>>,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Self, Abort> {
        let mut flattening = Self {
            arena,
            lost,
            reached,
            locations: Table::default(),
            flat: FlatAutomaton::default(),
            is_used: arena.transitions.map(|_| false),
        };
        for node in arena.nodes.ids() {
            arena.check(monitor, 0)?;
            flattening.add_locations(node, &arena.favoured_in(node, favoured))?;
        }
        for id in arena.transitions.ids() {
            arena.check(monitor, 0)?;
            flattening.add_edges(id, &favoured[id])?;
        }
        Ok(flattening)
    }

    pub fn locations_of(&mut self, node: NodeId) -> &mut [FlatLocation] {
        let NodeLocations { first, stays } = &self.locations[node];
        &mut self.flat.locations[*first..][..stays.len()]
    }

    fn invariant(&self, node: NodeId, stay: &Stay) -> Vec<Face> {
        normalised(
            [
                self.arena.nodes[node].invariant().unwrap_or_default(),
                &stay.bounds,
            ]
            .concat(),
        )
    }

    fn add_locations(&mut self, id: NodeId, favoured: &[usize]) -> Result<(), Abort> {
        let federations = &self.arena.federations;
        let node = &self.arena.nodes[id];
        let reached = &self.reached[id];
        let stays = self.arena.stays(id, reached, &self.lost[id], favoured)?;
        let first = self.flat.locations.len();
        for stay in &stays {
            let mut deadline = None;
            if !stay.bounds.is_empty() && !self.lost[id].is_empty() {
                let others = federations.minus(reached, &stay.valuations)?;
                let condition = (stays.len() > 1)
                    .then(|| federations.separate(&stay.valuations, &others, favoured));
                let condition = condition
                    .transpose()?
                    .map(|formula| federations.constraint(&formula));
                deadline = Some(Deadline {
                    bounds: federations.bounds(&stay.bounds),
                    condition,
                });
            }
            let slots = node.slots.clone();
            let invariant = federations.bounds(&self.invariant(id, stay));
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
        self.locations.push(NodeLocations { first, stays });
        Ok(())
    }

    fn add_edges(&mut self, id: TransitionId, favoured: &[usize]) -> Result<(), Abort> {
        let arena = self.arena;
        let federations = &self.arena.federations;
        let transition = &self.arena.transitions[id];
        let origin = [federations.zones.origin()];
        let mut taken = federations.satisfying(
            transition
                .source
                .map_or(&origin[..], |source| &self.reached[source]),
            &transition.guard,
        )?;
        let mut guard =
            federations.both(&transition.guard, &[self.movers_deadline(transition)?])?;
        self.is_used[id] = !taken.is_empty();
        let denied = if transition.is_controllable {
            arena.preimage(&taken, transition, &self.lost[transition.target])?
        } else {
            Vec::new()
        };
        if let Some(source) = transition.source
            && !denied.is_empty()
        {
            taken = federations.minus(&taken, &denied)?;
            let allowed =
                federations.separate(&arena.enabled(&taken, transition)?, &denied, favoured)?;
            self.is_used[id] = !allowed.is_empty();
            guard = federations.both(&guard, &allowed)?;
            let location = self.locations[source].first;
            let target = self.locations[transition.target].first;
            self.flat.guards.push(Guard {
                location,
                target,
                step: transition.step.clone(),
                allowed: federations.constraint(&allowed),
            });
        }
        let sources = transition.source.map_or(vec![None], |source| {
            let NodeLocations { first, stays } = &self.locations[source];
            (*first..first + stays.len()).map(Some).collect()
        });
        for (target, way_in) in self.ways_in(transition, &taken, favoured)? {
            let guard = federations.constraint(&federations.both(&guard, &way_in)?);
            if guard.is_empty() {
                continue;
            }
            for &source in &sources {
                self.flat.edges.push(FlatEdge {
                    source,
                    target,
                    step: transition.step.clone(),
                    guard: guard.clone(),
                });
            }
        }
        Ok(())
    }

    /// The deadline of the one component of several that moves first. The guard repeats it, so
    /// that the automaton still shows whose it is.
    fn movers_deadline(&self, transition: &Transition) -> Result<Vec<Face>, Abort> {
        let model = self.arena.space.model;
        let source = transition.source.map(|id| &self.arena.nodes[id]);
        let (Some(node), Some(&edge)) = (source, transition.step.edges.first()) else {
            return Ok(Vec::new());
        };
        let location = model.components[model.edges[edge].component].location(&node.slots);
        let mut deadline =
            self.arena
                .federations
                .formula(&Cases::of(&location.deadline, true, &node.slots)?)?;
        let is_telling = model.components.len() > 1 && deadline.len() == 1 && !node.is_overdue;
        Ok(deadline.pop().filter(|_| is_telling).unwrap_or_default())
    }

    /// The locations that `transition` leads to from `taken`, each with when it does.
    fn ways_in(
        &self,
        transition: &Transition,
        taken: &Federation,
        favoured: &[usize],
    ) -> Result<Vec<(usize, Formula)>, Abort> {
        let federations = &self.arena.federations;
        let NodeLocations { first, stays } = &self.locations[transition.target];
        if taken.is_empty()
            || stays.len() == 1 && self.arena.nodes[transition.target].invariant().is_some()
        {
            return Ok(vec![(*first, vec![Vec::new()])]);
        }
        let way_in = |(location, stay): (usize, &Stay)| {
            let meant = federations.preimage(taken, &transition.step, &stay.valuations)?;
            let admitted = federations.within(
                taken,
                &federations
                    .faces_before(&transition.step, &self.invariant(transition.target, stay))?,
            )?;
            Ok((
                location,
                federations.separate(&meant, &federations.minus(&admitted, &meant)?, favoured)?,
            ))
        };
        (*first..).zip(stays).map(way_in).collect()
    }
}

impl Arena<'_> {
    /// The clocks that the transitions from a node favour.
    pub fn favoured_in(
        &self,
        node: NodeId,
        favoured: &Table<TransitionId, Vec<usize>>,
    ) -> Vec<usize> {
        self.outgoing(node)
            .flat_map(|(id, _)| favoured[id].iter().copied())
            .collect()
    }
}
