//! The forward analysis: a model as one automaton, whose nodes are its reachable discrete states.

use std::slice::from_ref;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_model::{Cases, Int, Overdue, Step, Timing, Value};

use super::sets::{Direction, Formula, Sets, Union, Zone};
use crate::reach::domain::Domain;
use crate::reach::search::{Purpose, Search};
use crate::reach::space::{OwnedState, Space};
use crate::reach::watch::Watch;
use crate::reach::zones::Zones;
use crate::reach::{Abort, Figures, store};

table_indices!(NodeId, ArcId);

/// A set of valuations for each node.
pub type Valuations = Table<NodeId, Union>;

pub struct Node {
    pub slots: Vec<Value>,
    /// A discrete state has a second node for the valuations that enter it past its deadline.
    pub is_overdue: bool,
    pub is_urgent: bool,
    /// It is forbidden, and its steps are left out.
    pub is_frontier: bool,
    pub deadline: Formula,
    pub reachable: Union,
    /// Few zones around `reachable`, which all other sets of the node lie in. What holds of a
    /// state depends only on its successors, so the valuations in between do no harm.
    pub universe: Union,
    pub exits: Vec<ArcId>,
    pub entries: Vec<ArcId>,
}

pub struct Arc {
    /// `None` for the way into an initial state.
    pub source: Option<NodeId>,
    pub target: NodeId,
    pub step: Step,
    /// Among the steps from its source.
    pub number: usize,
    pub guard: Formula,
    pub is_controllable: bool,
}

pub struct Arena<'a> {
    pub space: &'a Space<'a, Zones<'a>>,
    pub sets: Sets<'a>,
    pub nodes: Table<NodeId, Node>,
    pub arcs: Table<ArcId, Arc>,
    pub starts: Vec<ArcId>,
    figures: Figures,
}

/// The reachable zones, by slots and by whether they are overdue.
type Found = IndexMap<(Vec<Value>, bool), Union, FxBuildHasher>;

impl<'a> Arena<'a> {
    pub fn new(
        space: &'a Space<'a, Zones<'a>>,
        frontier: Option<&Int>,
        is_controllable: &dyn Fn(&Step) -> bool,
        watch: &mut Watch<'_>,
    ) -> Result<Self, Abort> {
        let (nodes, arcs, starts, figures) = Default::default();
        let mut arena = Self {
            space,
            sets: Sets::new(&space.domain),
            nodes,
            arcs,
            starts,
            figures,
        };
        let mut found = arena.search(watch)?;
        for ((slots, is_overdue), reachable) in &mut found {
            let is_frontier = frontier.map_or(Ok(false), |test| test.holds(slots))?;
            let node = arena.node(slots, *is_overdue, is_frontier, std::mem::take(reachable))?;
            arena.figures.bytes += (bytes(&node.reachable) + bytes(&node.universe)) as u64;
            arena.nodes.push(node);
            arena.check(watch, 0)?;
        }
        for source in [None].into_iter().chain(arena.nodes.ids().map(Some)) {
            for mut arc in arena.arcs_from(source, &found)? {
                arc.is_controllable = source.is_some() && is_controllable(&arc.step);
                arena.add(arc);
            }
            arena.check(watch, 0)?;
        }
        Ok(arena)
    }

    fn search(&mut self, watch: &mut Watch<'_>) -> Result<Found, Abort> {
        let mut search = Search::new(self.space, Purpose::States);
        let mut found = Found::default();
        search.find(watch, &mut |_, _| Ok(false))?;
        let store = &search.store;
        let mut copy = OwnedState::<Zones<'_>>::default();
        for id in (0..store.len()).map(store::NodeId::new) {
            let Some(state) = store.unpack(id, &mut copy) else {
                continue;
            };
            for (is_overdue, parts) in self.by_deadline(state.slots, &[state.set.to_vec()])? {
                found
                    .entry((state.slots.to_vec(), is_overdue))
                    .or_default()
                    .extend(parts);
            }
        }
        self.figures = Figures {
            bytes: 0,
            ..store.figures()
        };
        Ok(found)
    }

    fn deadline(&self, slots: &[Value]) -> Result<Formula, Abort> {
        let mut cases = Cases::default();
        self.space.model.deadline(slots, &mut cases)?;
        self.sets.formula(&cases)
    }

    /// The parts of `union` that can be in a state, each with whether it is overdue.
    fn by_deadline(&self, slots: &[Value], union: &[Zone]) -> Result<Vec<(bool, Union)>, Abort> {
        let in_time = self.sets.satisfying(union, &self.deadline(slots)?)?;
        let overdue = match self.space.model.overdue {
            Overdue::Refused => Vec::new(),
            Overdue::Stuck | Overdue::Hurried => self.sets.minus(union, &in_time)?,
        };
        Ok([(false, in_time), (true, overdue)]
            .into_iter()
            .filter(|(_, parts)| !parts.is_empty())
            .collect())
    }

    fn node(
        &self,
        slots: &[Value],
        is_overdue: bool,
        is_frontier: bool,
        reachable: Union,
    ) -> Result<Node, Abort> {
        let model = self.space.model;
        let deadline = self.deadline(slots)?;
        let is_urgent = is_overdue || model.timing == Timing::Timed && !model.lets_time_pass(slots);
        let mut around = vec![
            reachable
                .iter()
                .fold(reachable[0].clone(), |all, zone| self.sets.hull(&all, zone)),
        ];
        if !is_urgent {
            around = self.sets.swept(&around, Direction::Future);
        }
        let in_time = self.sets.satisfying(&around, &deadline)?;
        let universe = if is_overdue {
            self.sets.minus(&around, &in_time)?
        } else {
            in_time
        };
        let slots = slots.to_vec();
        let exits = Vec::new();
        let entries = Vec::new();
        Ok(Node {
            slots,
            is_overdue,
            is_urgent,
            is_frontier,
            deadline,
            reachable,
            universe,
            exits,
            entries,
        })
    }

    /// Those that some reachable valuation can take.
    fn arcs_from(&self, source: Option<NodeId>, found: &Found) -> Result<Vec<Arc>, Abort> {
        let space = self.space;
        let node = source.map(|id| &self.nodes[id]);
        let origin = self.space.domain.origin();
        let mut arcs = Vec::new();
        let mut numbers = 0..;
        if node.is_some_and(|node| node.is_overdue) && space.model.overdue == Overdue::Stuck {
            return Ok(arcs);
        }
        let reachable = node.map_or(from_ref(&origin), |node| &node.reachable);
        space.moves.each(
            node.map(|node| node.slots.as_slice()),
            &mut Step::default(),
            &mut |step| {
                let number = numbers.next().unwrap_or(0);
                let guard = self.sets.formula(&step.guard)?;
                let enabled = self.sets.satisfying(reachable, &guard)?;
                if enabled.is_empty() || !space.moves.finish(step)? {
                    return Ok(());
                }
                space.irrelevant.forget(&mut step.target);
                for (is_overdue, _) in
                    self.by_deadline(&step.target, &self.sets.updated(enabled, step)?)?
                {
                    let target = found.get_index_of(&(step.target.clone(), is_overdue));
                    let target = NodeId::new(target.expect("the search has followed every step"));
                    let step = step.clone();
                    let guard = guard.clone();
                    arcs.push(Arc {
                        source,
                        target,
                        step,
                        number,
                        guard,
                        is_controllable: false,
                    });
                }
                Ok::<(), Abort>(())
            },
        )?;
        Ok(arcs)
    }

    fn add(&mut self, arc: Arc) {
        self.figures.bytes +=
            (2 * (size_of::<Arc>() + size_of_val(arc.step.source.as_slice()))) as u64;
        let source = arc.source;
        let target = arc.target;
        let id = self.arcs.push(arc);
        match source {
            Some(source) => {
                self.nodes[source].exits.push(id);
                self.nodes[target].entries.push(id);
            }
            None => self.starts.push(id),
        }
    }

    /// Looks at the limits, where `more` bytes are held beside the arena.
    pub fn check(&self, watch: &mut Watch<'_>, more: usize) -> Result<(), Abort> {
        Ok(watch.check(Figures {
            bytes: self.figures.bytes + more as u64,
            ..self.figures
        })?)
    }

    pub fn symbolic_states(&self) -> u64 {
        self.figures.states
    }

    pub fn nothing(&self) -> Valuations {
        self.nodes.map(|_| Vec::new())
    }

    pub fn exits(&self, node: NodeId) -> impl Iterator<Item = (ArcId, &Arc)> {
        self.nodes[node]
            .exits
            .iter()
            .map(|&id| (id, &self.arcs[id]))
    }

    /// The valuations of `sources` that can take `arc` into `targets`.
    pub fn leading(&self, sources: &[Zone], arc: &Arc, targets: &[Zone]) -> Result<Union, Abort> {
        if targets.is_empty() {
            return Ok(Vec::new());
        }
        self.sets.leading(
            &self.sets.satisfying(sources, &arc.guard)?,
            &arc.step,
            targets,
        )
    }

    pub fn enabled(&self, sources: &[Zone], arc: &Arc) -> Result<Union, Abort> {
        self.leading(sources, arc, &self.nodes[arc.target].universe)
    }

    /// Where `arc` leads from `sources`.
    pub fn after(&self, sources: &[Zone], arc: &Arc) -> Result<Union, Abort> {
        let moved = self
            .sets
            .updated(self.sets.satisfying(sources, &arc.guard)?, &arc.step)?;
        self.sets.meet(&moved, &self.nodes[arc.target].universe)
    }

    /// The valuation that one of the `starts` leads to.
    pub fn initial(&self, start: ArcId) -> Result<Union, Abort> {
        self.after(&[self.space.domain.origin()], &self.arcs[start])
    }
}

pub fn bytes(union: &[Zone]) -> usize {
    union.iter().map(|zone| size_of_val(zone.as_slice())).sum()
}
