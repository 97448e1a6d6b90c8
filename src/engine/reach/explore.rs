//! The whole state space, counted or kept as a graph.

use rustc_hash::FxHashSet;
use tmcrl_model::{Model, RealId, Timing};
use tmcrl_term::logic::Prover;

use super::dead_ends;
use super::domain::Domain;
use super::engine::{Engine, Task};
use super::search::{Arc, Purpose, Search, Status};
use super::space::{OwnedState, Space, State};
use super::steps::{Arguments, Keys, Steps};
use super::store::{NodeId, Shelves, Store, Stored};
use super::sweep::{self, Aim};
use super::watch::Watch;
use super::zones::Zones;
use super::{Abort, Exploration, Figures, Graph, GraphArc, GraphNode, Limits, Precision, Stop};

/// The memory of the graph is held to the limit after this many nodes.
const BETWEEN_CHECKS: usize = 1024;

/// Counts the states, and gives their graph too if it `keeps_graph`.
pub fn explore(
    model: &Model,
    prover: &Prover,
    precision: Precision,
    keeps_graph: bool,
    limits: &Limits,
) -> Exploration {
    explore_within(
        model,
        prover,
        precision,
        keeps_graph,
        &mut Watch::new(limits, prover),
    )
}

pub(super) fn explore_within(
    model: &Model,
    prover: &Prover,
    precision: Precision,
    keeps_graph: bool,
    watch: &mut Watch<'_>,
) -> Exploration {
    if keeps_graph {
        Keep::Graph
    } else {
        Keep::Figures
    }
    .explore(model, prover, precision, watch)
}

/// Keeps a graph whose nodes are only numbers.
pub fn explore_arcs(
    model: &Model,
    prover: &Prover,
    precision: Precision,
    limits: &Limits,
) -> Exploration {
    Keep::Arcs.explore(model, prover, precision, &mut Watch::new(limits, prover))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    Figures,
    Arcs,
    Graph,
}

impl Keep {
    fn explore(
        self,
        model: &Model,
        prover: &Prover,
        precision: Precision,
        watch: &mut Watch<'_>,
    ) -> Exploration {
        let engine = Engine {
            model,
            prover,
            predicates: &[],
            observer: None,
            precision,
        };
        let (stop, graph) = engine
            .run(&self, watch)
            .unwrap_or_else(|stop| (Some(stop), None));
        Exploration {
            figures: watch.figures,
            stop,
            method: watch.method,
            graph,
        }
    }
}

impl Task for Keep {
    type Output = (Option<Stop>, Option<Graph>);

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        let arguments = Arguments::new(space.model);
        let mut record = Record::new(Steps::new(space.model, &arguments), *self);
        let has_arcs = *self != Self::Figures || space.model.timing == Timing::Untimed;
        let mut search = Search::new(
            space,
            if has_arcs {
                Purpose::Graph
            } else {
                Purpose::States
            },
        );
        let outcome = match has_arcs {
            true => record.follow(&mut search, watch),
            false => search.find(watch, &mut |_, _| Ok(false)).map(drop),
        };
        let stop = match outcome {
            Ok(()) => None,
            Err(Abort::Stop(stop)) => Some(stop),
            Err(restart) => return Err(restart),
        };
        let repeats = record
            .repeats
            .iter()
            .filter(|(node, _)| !search.store.is_covered(*node));
        let repeats: u64 = repeats.map(|(_, count)| u64::from(*count)).sum();
        watch.figures.transitions = watch.figures.transitions.saturating_sub(repeats);
        if *self == Self::Figures {
            return Ok((stop, None));
        }
        record.skip_covered(&search.store);
        let arcs = record.arcs.len();
        let mut left_out = FxHashSet::default();
        if stop.is_none() && space.model.timing == Timing::Timed {
            left_out = dead_ends::remove_false(
                space,
                &search.store,
                &mut record.initial,
                &mut record.arcs,
            )?;
        }
        watch.figures.states -= left_out.len() as u64;
        watch.figures.transitions -= (arcs - record.arcs.len()) as u64;
        Ok((stop, Some(record.graph(space, &search.store, &left_out)?)))
    }

    fn run_with_zones(
        &self,
        space: &Space<'_, Zones<'_>>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        if *self != Self::Figures {
            return self.run(space, watch);
        }
        match sweep::run(space, Aim::All, watch) {
            Ok(Some(_)) => Ok((None, None)),
            Ok(None) => self.run(space, watch),
            Err(Abort::Stop(stop)) => Ok((Some(stop), None)),
            Err(restart) => Err(restart),
        }
    }
}

/// What is taken from a search, node by node.
struct Record<'a> {
    keep: Keep,
    steps: Steps<'a>,
    /// Those of the current node's successors.
    keys: Keys,
    initial: Vec<NodeId>,
    /// Between the numbers of nodes in the store.
    arcs: Vec<GraphArc>,
    /// Without time: how many arcs of a node have the action and the target of another.
    repeats: Vec<(NodeId, u32)>,
}

impl<'a> Record<'a> {
    fn new(steps: Steps<'a>, keep: Keep) -> Self {
        Self {
            keep,
            steps,
            keys: Keys::default(),
            initial: Vec::new(),
            arcs: Vec::new(),
            repeats: Vec::new(),
        }
    }

    fn follow<D: Domain>(
        &mut self,
        search: &mut Search<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<(), Abort> {
        // The first round finds the initial nodes, and each later one expands a node.
        for round in 0.. {
            self.keys.clear();
            let status = search.run(watch, round, &mut |arrival, _| {
                self.keys.note(arrival.way.step, self.steps.arguments);
                Ok(false)
            });
            self.take_arcs(search);
            if let Status::Exhausted = status? {
                break;
            }
            if round % BETWEEN_CHECKS == 0 {
                let bytes = (size_of_val(self.arcs.as_slice()) + self.steps.bytes()) as u64;
                watch.check(Figures {
                    bytes: watch.figures.bytes + bytes,
                    ..watch.figures
                })?;
            }
        }
        Ok(())
    }

    fn take_arcs<D: Domain>(&mut self, search: &mut Search<'_, D>) {
        let arcs = &mut search.arcs;
        let steps = &mut self.steps;
        let key = |arc: &Arc| self.keys.get(arc.ordinal as usize);
        let Some(source) = arcs.first().and_then(|arc| arc.source) else {
            return self.initial.extend(arcs.drain(..).map(|arc| arc.target));
        };
        if self.keep != Keep::Figures {
            self.arcs.extend(arcs.iter().map(|arc| GraphArc {
                source: source.index() as u32,
                target: arc.target.index() as u32,
                step: steps.step(key(arc)),
            }));
        }
        if search.space.model.timing == Timing::Untimed {
            arcs.sort_unstable_by_key(|arc| arc.target);
            let parallel = arcs
                .chunk_by(|a, b| a.target == b.target)
                .filter(|arcs| arcs.len() > 1);
            let repeats: usize = parallel
                .map(|arcs| arcs.len() - steps.distinct(arcs.iter().map(key)))
                .sum();
            self.repeats
                .extend((repeats > 0).then_some((source, repeats as u32)));
        }
        arcs.clear();
    }

    /// Leads each way into a node that another one covers to that one, and drops the ways out.
    fn skip_covered<S: Shelves + ?Sized>(&mut self, store: &Store<S>) {
        self.initial
            .iter_mut()
            .for_each(|id| *id = store.representative(*id));
        self.arcs.retain_mut(|arc| {
            arc.target = store
                .representative(NodeId::new(arc.target as usize))
                .index() as u32;
            !store.is_covered(NodeId::new(arc.source as usize))
        });
    }

    /// Without the nodes that others cover, or that are `left_out`.
    fn graph<D: Domain>(
        mut self,
        space: &Space<'_, D>,
        store: &Stored<'_, D>,
        left_out: &FxHashSet<NodeId>,
    ) -> Result<Graph, Abort> {
        let mut graph = Graph::default();
        let mut positions = Vec::with_capacity(store.len());
        let mut count = 0;
        let mut copy = OwnedState::default();
        for id in (0..store.len()).map(NodeId::new) {
            positions.push(count as u32);
            let Some(state) = store
                .unpack(id, &mut copy)
                .filter(|_| !left_out.contains(&id))
            else {
                continue;
            };
            graph
                .terminated
                .extend(space.model.has_terminated(state.slots).then_some(count));
            graph.nodes.extend(
                (self.keep == Keep::Graph)
                    .then(|| node(space, &state))
                    .transpose()?,
            );
            count += 1;
        }
        for arc in &mut self.arcs {
            (arc.source, arc.target) = (
                positions[arc.source as usize],
                positions[arc.target as usize],
            );
        }
        graph.initial = self
            .initial
            .iter()
            .map(|id| positions[id.index()] as usize)
            .collect();
        graph.initial.sort();
        graph.initial.dedup();
        Ok(Graph {
            arcs: self.arcs,
            steps: self.steps.into_table(),
            ..graph
        })
    }
}

fn node<D: Domain>(space: &Space<'_, D>, state: &State<'_, D>) -> Result<GraphNode, Abort> {
    let clocks = space
        .model
        .clocks()
        .filter(|_| space.precision == Precision::Full);
    let clocks: Vec<RealId> = clocks.map(|(id, _)| id).collect();
    let row = |&i: &RealId| {
        clocks
            .iter()
            .map(|&j| space.domain.range(state.set, j, Some(i)))
            .collect()
    };
    let matrix = clocks.iter().map(row).collect::<Result<_, Abort>>()?;
    Ok(GraphNode {
        slots: state.slots.to_vec(),
        constraint: space.domain.term(space.model, state.set),
        matrix,
    })
}
