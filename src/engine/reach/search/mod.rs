//! The search that takes one node at a time, in any domain, and shows its caller every arrival.
//! It is breadth first, with subsumption where that is sound.

#[cfg(test)]
mod tests;

use std::ops::BitOr;
use std::ops::ControlFlow;

use tmcrl_base::TableIndex;
use tmcrl_model::{Bound, Difference, RealId, Value};

use super::agenda::{self, Agenda};
use super::domain::Domain;
use super::growth::{self, Lineage, Peak};
use super::observer::Phase;
use super::space::{Arrival, OwnedState, Scratch, Space, State};
use super::store::{
    Address, Cover, Likeness, NodeId, Offer, Origin, Plain, ShardId, Shelves, Store, Stored,
};
use super::watch::Watch;
use super::{Abort, Figures, Method, Stop};

/// The limits are looked at after this many successors of zones.
const BETWEEN_CHECKS: u32 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Which states there are. Only a search that covers no state is sure to be breadth first.
    States,
    /// A route with the fewest steps, for which a waiting state must not yield to a deeper one.
    Shortest,
    /// All arcs.
    Graph,
    /// The arcs between states that the observer follows. Subsumption would invent cycles there.
    Cycles,
}

#[derive(Clone, Copy)]
pub struct Arc {
    /// `None` for the way into an initial state.
    pub source: Option<NodeId>,
    pub ordinal: u32,
    pub target: NodeId,
    pub clocks: Clocks,
}

/// What an arc does with the first 64 reals, one bit for each.
#[derive(Clone, Copy, Default)]
pub struct Clocks {
    /// Those that must be below a constant.
    pub bounded: u64,
    pub updated: u64,
}

impl Clocks {
    fn of<D: Domain>(arrival: &Arrival<'_, D>) -> Self {
        let bit = |real: RealId| {
            u32::try_from(real.index())
                .ok()
                .and_then(|at| 1u64.checked_shl(at))
                .unwrap_or(0)
        };
        let step = arrival.way.step;
        let bounds = step
            .guard
            .case(arrival.way.case)
            .iter()
            .chain(arrival.stay.unwrap_or(&[]));
        let bounded = bounds.map(|bound| match bound {
            Bound::Difference(Difference {
                plus: Some(clock),
                minus: None,
                ..
            }) => bit(*clock),
            _ => 0,
        });
        let updated = step.updates.iter().map(|(real, _)| bit(*real));
        Self {
            bounded: bounded.fold(0, BitOr::bitor),
            updated: updated.fold(0, BitOr::bitor),
        }
    }
}

/// The position of each state among the successors of the one before.
pub type Route = Vec<u32>;

pub enum Status {
    Found(Route),
    Paused,
    Exhausted,
}

/// Is told of every arrival and of whether it was stored, and says whether it is what was sought.
pub type Inspect<'a, D> = &'a mut dyn FnMut(&Arrival<'_, D>, bool) -> Result<bool, Abort>;

pub struct Search<'a, D: Domain> {
    pub space: &'a Space<'a, D>,
    purpose: Purpose,
    pub store: Stored<'a, D>,
    pub arcs: Vec<Arc>,
    scratch: Scratch<D>,
    source: Option<OwnedState<D>>,
    /// Once the search has begun.
    agenda: Option<Agenda<NodeId>>,
    /// With waste, before a search of zones stops being breadth first.
    patience: i64,
    /// The first node that is deeper than the one being expanded.
    deeper: usize,
    unchecked: u32,
    /// The figures at the last pause.
    recorded: Figures,
    /// The number of states at which to look for counters that grow.
    next_look: usize,
    /// The steps and targets of the current node, by which its transitions are counted.
    transitions: Vec<(usize, NodeId)>,
}

impl<'a, D: Domain> Search<'a, D> {
    pub fn new(space: &'a Space<'a, D>, purpose: Purpose) -> Self {
        let sets: Box<dyn Shelves<Cell = D::Cell>> = Box::new(Plain::new(&space.domain));
        let store = Store::new(sets, space.model.slots.len());
        let (arcs, scratch, transitions) = Default::default();
        let next_look =
            growth::first_look(space.model, space.domain.width() * size_of::<D::Cell>());
        Self {
            space,
            purpose,
            store,
            arcs,
            scratch,
            source: None,
            agenda: None,
            patience: if purpose == Purpose::States {
                agenda::PATIENCE
            } else {
                i64::MAX
            },
            deeper: 0,
            unchecked: 0,
            recorded: Figures::default(),
            next_look,
            transitions,
        }
    }

    /// Goes on until `pause` nodes are expanded. After `Found` it cannot go on.
    pub fn run(
        &mut self,
        watch: &mut Watch<'_>,
        pause: usize,
        inspect: Inspect<'_, D>,
    ) -> Result<Status, Abort> {
        let mut source = self.source.take().unwrap_or_default();
        let status = self.advance(watch, pause, inspect, &mut source);
        self.source = Some(source);
        let now = figures(self.space, &self.store, &self.arcs, self.agenda.as_ref());
        // Covering can leave fewer states than there were at the last pause.
        if std::mem::replace(&mut self.recorded, now) == watch.figures {
            watch.figures = now;
        }
        watch.record(now);
        match status {
            Err(Abort::Stop(stop)) if growth::may_explain(&stop) => {
                Err(self.growth(Some(&stop))?.unwrap_or(stop).into())
            }
            other => other,
        }
    }

    fn growth(&self, limit: Option<&Stop>) -> Result<Option<Stop>, Stop> {
        let model = self.space.model;
        let store = &self.store;
        let mut slots = Vec::new();
        let mut peaks = vec![None::<Peak<NodeId>>; model.counters.len()];
        for node in (0..store.len())
            .map(NodeId::new)
            .take_while(|_| !model.counters.is_empty())
        {
            store.read_slots(node, &mut slots);
            for (peak, height) in peaks
                .iter_mut()
                .zip(model.counters.iter().map(|own| slots[own.index()]))
            {
                if height > peak.map_or(0, |peak| peak.height) {
                    *peak = Some(Peak {
                        height,
                        node,
                        stored: node.index(),
                    });
                }
            }
        }
        let ancestors = |node| {
            Ok(Ancestors {
                store,
                nodes: store.ancestors(Some(node)).collect(),
            })
        };
        growth::diagnose(model, (&peaks, store.len()), limit, ancestors)
    }

    /// A stored state in memory of its own; `None` if it is covered.
    pub fn copy(&self, id: NodeId) -> Option<OwnedState<D>> {
        let mut copy = OwnedState::default();
        self.store.unpack(id, &mut copy)?;
        Some(copy)
    }

    /// Runs to the end or to the first arrival that is sought.
    pub fn find(
        &mut self,
        watch: &mut Watch<'_>,
        inspect: Inspect<'_, D>,
    ) -> Result<Option<Route>, Abort> {
        Ok(
            if let Status::Found(route) = self.run(watch, usize::MAX, inspect)? {
                Some(route)
            } else {
                None
            },
        )
    }

    fn advance(
        &mut self,
        watch: &mut Watch<'_>,
        pause: usize,
        inspect: Inspect<'_, D>,
        source: &mut OwnedState<D>,
    ) -> Result<Status, Abort> {
        loop {
            if self.store.len() >= self.next_look && watch.is_unlimited() {
                self.next_look = 2 * self.store.len();
                self.growth(None)?.map_or(Ok(()), Err)?;
            }
            let found = match &mut self.agenda {
                None => {
                    // Those who search with polyhedra rely on the order of the numbers.
                    let patience = if watch.method == Method::Zones {
                        self.patience
                    } else {
                        i64::MAX
                    };
                    self.agenda = Some(Agenda::new(patience));
                    self.expand(None, watch, inspect)?
                }
                Some(agenda) if agenda.taken() == self.store.len() => return Ok(Status::Exhausted),
                Some(agenda) if agenda.taken() >= pause => return Ok(Status::Paused),
                Some(agenda) => {
                    let mut next = NodeId::new(0);
                    agenda.take(1, |node| next = node);
                    if next.index() >= self.deeper {
                        self.deeper = self.store.len();
                    }
                    let Some(state) = self.store.unpack(next, source) else {
                        continue;
                    };
                    self.expand(Some((next, &state)), watch, inspect)?
                }
            };
            if let Some(route) = found {
                return Ok(Status::Found(route));
            }
        }
    }

    fn expand(
        &mut self,
        source: Option<(NodeId, &State<'_, D>)>,
        watch: &mut Watch<'_>,
        inspect: Inspect<'_, D>,
    ) -> Result<Option<Route>, Abort> {
        let Self {
            space,
            purpose,
            store,
            arcs,
            scratch,
            agenda,
            deeper,
            unchecked,
            transitions,
            ..
        } = self;
        let parent = source.map(|(id, _)| id);
        let mut ordinals = 0..;
        let mut found = None;
        let is_followed = |state: &State<'_, D>| {
            *purpose == Purpose::Cycles && !space.phase(state.slots).is_idle()
        };
        let keeps_arcs =
            *purpose == Purpose::Graph || source.is_some_and(|(_, state)| is_followed(state));
        let is_exact = space.precision.is_exact();
        transitions.clear();
        parent
            .iter()
            .for_each(|&parent| store.count_transitions(parent, |_| 0));
        let outcome = space.successors(source.map(|(_, state)| state), scratch, &mut |arrival| {
            let state = &arrival.state;
            let ordinal = ordinals.next().unwrap_or(0);
            if *unchecked == 0 || watch.method == Method::Polyhedra {
                *unchecked = BETWEEN_CHECKS;
                watch.check(figures(space, store, arcs, agenda.as_ref()))?;
            }
            *unchecked -= 1;
            let mut is_new = false;
            if space.phase(state.slots) != Phase::Last {
                let likeness = if is_exact || is_followed(state) {
                    Likeness::Equality
                } else {
                    Likeness::Inclusion
                };
                let cover = match (likeness, *purpose) {
                    (Likeness::Equality, _) => Cover::None,
                    (_, Purpose::Shortest) => Cover::Passed { deeper: *deeper },
                    _ => Cover::All,
                };
                let offer = &Offer {
                    discrete: store.discrete(state.slots),
                    set: state.set,
                    is_stuck: state.is_stuck,
                };
                let target = match store.find(offer, likeness) {
                    Ok(known) => known,
                    Err(vacancy) => {
                        watch.admit(store.len())?;
                        is_new = true;
                        let parent = parent.map(|node| Address {
                            shard: ShardId::default(),
                            node,
                        });
                        let (new, covering) =
                            store.insert((offer, vacancy), Origin { parent, ordinal }, cover)?;
                        agenda
                            .iter_mut()
                            .for_each(|agenda| agenda.add(new, covering));
                        new
                    }
                };
                let step = arrival.way.step_number;
                let twin = transitions
                    .iter()
                    .rev()
                    .take_while(|own| own.0 == step)
                    .position(|own| own.1 == target);
                transitions.extend(twin.is_none().then_some((step, target)));
                if keeps_arcs {
                    let clocks = Clocks::of(arrival);
                    match twin.and_then(|back| arcs.iter_mut().nth_back(back)) {
                        Some(arc) => arc.clocks.bounded &= clocks.bounded,
                        None => arcs.push(Arc {
                            source: parent,
                            ordinal,
                            target,
                            clocks,
                        }),
                    }
                }
            }
            if inspect(arrival, is_new)? {
                found = Some([store.route(parent), vec![ordinal]].concat());
                return Ok(ControlFlow::Break(()));
            }
            Ok(ControlFlow::Continue(()))
        });
        if let Some(parent) = parent {
            store.count_transitions(parent, |_| {
                u32::try_from(transitions.len()).unwrap_or(u32::MAX)
            });
        }
        outcome.map(|_| found)
    }
}

struct Ancestors<'a, S: ?Sized> {
    store: &'a Store<S>,
    nodes: Vec<NodeId>,
}

impl<S: Shelves + ?Sized> Lineage for Ancestors<'_, S> {
    fn len(&self) -> usize {
        self.nodes.len()
    }

    fn read_slots(&self, at: usize, into: &mut Vec<Value>) {
        self.store.read_slots(self.nodes[at], into);
    }
}

fn figures<D: Domain>(
    space: &Space<'_, D>,
    store: &Stored<'_, D>,
    arcs: &[Arc],
    agenda: Option<&Agenda<NodeId>>,
) -> Figures {
    let figures = store.figures();
    let waiting = store.len().saturating_sub(agenda.map_or(0, Agenda::taken)) as u64;
    let terms = space.model.rewriter.bytes();
    Figures {
        waiting,
        bytes: figures.bytes + (size_of_val(arcs) + terms) as u64,
        ..figures
    }
}
