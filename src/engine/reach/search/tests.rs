//! The search on toy graphs, against a plain breadth-first search.
//!
//! A state is a vertex with a level, and a higher level includes a lower one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::TcpListener;
use std::ops::ControlFlow;

use tmcrl_base::Exhaustion;
use tmcrl_base::source::Sources;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_model::Fault;
use tmcrl_term::logic::Prover;

use super::*;
use crate::reach::store::{SetId, Subsumption};
use crate::reach::{Hosts, Limits};

const TOP_LEVEL: u32 = 3;
const DIGITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ToyState {
    vertex: usize,
    level: u32,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    step: usize,
    target: usize,
    min_level: u32,
    gain: u32,
    action: Value,
}

/// A higher level can do all that a lower one can, so subsumption is sound.
#[derive(Clone, Debug)]
struct Toy {
    edges: Vec<Vec<Edge>>,
    subsumption_is_equality: bool,
    goal: Option<usize>,
    /// To expand this vertex is a fault.
    faulty: Option<usize>,
    /// The cells of a set, of which only the first has a meaning.
    width: usize,
}

/// Values of several sizes, so that the layout has to be widened again and again.
fn slots_of(vertex: usize) -> [Value; DIGITS] {
    let vertex = vertex as Value;
    [vertex % 3, -(vertex / 3 % 5), vertex / 15 * 70_001]
}

fn vertex_of(slots: &[Value]) -> usize {
    (slots[0] - 3 * slots[1] + slots[2] / 70_001 * 15) as usize
}

impl Toy {
    fn random(dice: &mut Dice) -> Self {
        let vertices = 2 + dice.below(200);
        let mut edges = vec![Vec::new(); vertices];
        for exits in &mut edges {
            for step in 0..1 + dice.below(4) {
                let action = dice.below(2) as Value;
                let near = dice.below(vertices);
                for _ in 0..1 + dice.below(3) {
                    exits.push(Edge {
                        step,
                        target: (near + dice.below(2)) % vertices,
                        min_level: dice.pick(&[0, 0, 0, 1, TOP_LEVEL]),
                        gain: dice.pick(&[0, 0, 0, 0, 1]),
                        action,
                    });
                }
            }
        }
        Self {
            edges,
            subsumption_is_equality: dice.one_in(2),
            goal: dice.one_in(3).then(|| dice.below(vertices)),
            faulty: dice.one_in(6).then(|| dice.below(vertices)),
            width: 1,
        }
    }

    /// For a complete search in which every state is a node.
    fn plain(self) -> Self {
        Self {
            subsumption_is_equality: true,
            goal: None,
            faulty: None,
            ..self
        }
    }

    fn exits(&self, source: Option<ToyState>) -> Vec<(Edge, ToyState)> {
        let start = Edge {
            step: 0,
            target: 0,
            min_level: 0,
            gain: 0,
            action: 0,
        };
        let level = source.map_or(0, |source| source.level);
        let edges = source.map_or(vec![start], |source| self.edges[source.vertex].clone());
        let take = |edge: Edge| {
            let level = (level + edge.gain).min(TOP_LEVEL);
            let vertex = edge.target;
            (edge, ToyState { vertex, level })
        };
        let enabled = edges.into_iter().filter(|edge| edge.min_level <= level);
        enabled.map(take).collect()
    }

    /// All states in the order in which they are found, each with its depth.
    fn breadth_first(&self) -> Vec<(ToyState, usize)> {
        let mut found = Vec::new();
        let mut seen = BTreeSet::new();
        let mut queue = VecDeque::from([(None, 0)]);
        while let Some((source, depth)) = queue.pop_front() {
            for (_, target) in self.exits(source) {
                if seen.insert(target) {
                    found.push((target, depth + 1));
                    queue.push_back((Some(target), depth + 1));
                }
            }
        }
        found
    }

    fn follow(&self, route: &[u32]) -> Option<ToyState> {
        let next = |state, &ordinal: &u32| Some(self.exits(state)[ordinal as usize].1);
        route.iter().fold(None, next)
    }
}

struct Levels {
    levels: Vec<Vec<u32>>,
    width: usize,
}

impl SetStore for Levels {
    type Cell = u32;

    fn put(&mut self, set: &[u32]) -> Option<SetId> {
        self.levels.push(set[..1].to_vec());
        Some(SetId(self.levels.len() as u32 - 1))
    }

    fn release(&mut self, id: SetId) {
        self.levels[id.0 as usize].clear();
    }

    fn get(&self, id: SetId) -> &[u32] {
        &self.levels[id.0 as usize]
    }

    fn first_set<'c>(&self, cells: &'c [u32]) -> &'c [u32] {
        &cells[..self.width]
    }

    fn includes(&self, id: SetId, set: &[u32]) -> bool {
        self.get(id)[0] >= set[0]
    }

    fn is_within(&self, id: SetId, set: &[u32]) -> bool {
        self.get(id)[0] <= set[0]
    }

    fn bytes(&self) -> usize {
        0
    }
}

fn toy_state(state: &PackedState<'_, u32>) -> ToyState {
    ToyState {
        vertex: vertex_of(state.slots),
        level: state.set[0],
    }
}

impl TransitionSystem for &Toy {
    type Cell = u32;
    type Sets = Levels;
    type Scratch = ();
    type Finding = ToyState;

    fn new_set_store(&self) -> Levels {
        Levels {
            levels: Vec::new(),
            width: self.width,
        }
    }

    fn successors(
        &self,
        source: Option<PackedState<'_, u32>>,
        _: &mut (),
        mut visit: impl FnMut(Successor<'_, u32>) -> Flow,
    ) -> Flow {
        let source = source.as_ref().map(toy_state);
        if source.is_some_and(|source| Some(source.vertex) == self.faulty) {
            return Err(Fault::NegativeClock.into());
        }
        for (edge, target) in self.exits(source) {
            let flow = visit(Successor {
                slots: &slots_of(target.vertex),
                changed: None,
                write_set: &mut |into| into.append(&mut vec![target.level; self.width]),
                is_stuck: false,
                subsumption: Some(if self.subsumption_is_equality {
                    Subsumption::Equality
                } else {
                    Subsumption::Inclusion
                }),
                step_number: edge.step,
                write_label: Some(&mut |label| label.push(edge.action)),
                entry: None,
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn examines(&self) -> bool {
        self.goal.is_some()
    }

    fn examine(&self, reached: Reached<'_, u32>, _: &mut ()) -> Result<Option<ToyState>, Abort> {
        let state = toy_state(&reached.state);
        Ok((Some(state.vertex) == self.goal).then_some(state))
    }
}

#[derive(Debug, PartialEq, Eq)]
struct RecordedArc {
    source: Option<usize>,
    ordinal: u32,
    target: usize,
    action: Value,
}

#[derive(Default)]
struct Arcs(Vec<RecordedArc>);

impl Client<ToyState> for Arcs {
    fn accept(&mut self, _: ToyState) -> Result<bool, Abort> {
        Ok(true)
    }

    fn record(&mut self, successor: LabelledSuccessor<'_>) {
        if !successor.is_repeat {
            self.0.push(RecordedArc {
                source: successor.source.map(NodeId::index),
                ordinal: successor.ordinal,
                target: successor.target.index(),
                action: successor.label[0],
            });
        }
    }

    fn action_number(&mut self, label: &[Value]) -> usize {
        label[0] as usize
    }

    fn bytes(&self) -> usize {
        0
    }
}

/// All that a caller can see of a search.
#[derive(Debug, PartialEq, Eq)]
struct Outcome {
    status: Result<Status, Abort>,
    /// Without the bytes and the processes.
    figures: Figures,
    /// `None` for a node that is covered.
    nodes: Vec<Option<ToyState>>,
    arcs: Vec<RecordedArc>,
}

/// Batches are as large as they can be, and shared among the threads however small they are.
fn eager(order: Order, label_use: LabelUse) -> Options {
    Options {
        order,
        label_use,
        numbers_nodes: label_use == LabelUse::Record,
        ramp: 1,
        worth_sharing: Duration::ZERO,
        ..Options::default()
    }
}

fn threads(threads: usize) -> Limits {
    Limits {
        threads,
        ..Limits::default()
    }
}

/// With no threads at all, the search is sequential. It pauses after every `stride` nodes.
fn search_in_strides(toy: &Toy, options: Options, limits: &Limits, stride: usize) -> Outcome {
    let shape = StateShape {
        slot_count: DIGITS,
        set_bytes: size_of::<u32>(),
        counters: Vec::new(),
        terms: None,
    };
    let cluster = limits.cluster.clone();
    let mut search = match limits.threads {
        0 => Search::sequential(toy, shape, options),
        threads => Search::parallel(toy, shape, options, threads, cluster).unwrap(),
    };
    let prover = Prover::default();
    let mut monitor = SearchMonitor::new(limits, &prover);
    let mut arcs = Arcs::default();
    let mut pause = stride;
    let status = loop {
        match search.run(&mut monitor, pause, &mut arcs) {
            Ok(Status::Paused) => {
                assert_eq!(search.stored() - pause, monitor.figures.waiting as usize);
                pause += stride;
            }
            status => break status,
        }
    };
    let mut nodes = Vec::new();
    for node in (0..search.stored()).filter(|_| options.numbers_nodes) {
        let mut slots = Vec::new();
        let state = search.state(NodeId::new(node), &mut slots);
        nodes.push(state.as_ref().map(toy_state));
    }
    Outcome {
        status,
        figures: Figures {
            bytes: 0,
            processes: 0,
            ..monitor.figures
        },
        nodes,
        arcs: arcs.0,
    }
}

fn search(toy: &Toy, options: Options, limits: &Limits) -> Outcome {
    search_in_strides(toy, options, limits, usize::MAX)
}

#[test]
fn without_subsumption_every_way_to_search_gives_the_breadth_first_graph() {
    for_random_cases(30, |dice| {
        let toy = &Toy::random(dice).plain();
        let states = Vec::from_iter(toy.breadth_first().into_iter().map(|(state, _)| state));
        let numbers = BTreeMap::from_iter(states.iter().copied().zip(0..));
        let mut arcs = Vec::new();
        for source in [None].into_iter().chain((0..states.len()).map(Some)) {
            let mut seen = BTreeSet::new();
            let exits = toy.exits(source.map(|source| states[source]));
            for (ordinal, (edge, target)) in (0..).zip(exits) {
                if seen.insert((edge.step, target)) {
                    arcs.push(RecordedArc {
                        source,
                        ordinal,
                        target: numbers[&target],
                        action: edge.action,
                    });
                }
            }
        }

        let options = Options {
            min_batch: dice.pick(&[0, 4]),
            ..eager(Order::BreadthFirst, LabelUse::Record)
        };
        for count in [0, 1, 3] {
            let stride = dice.pick(&[usize::MAX, 7]);
            let found = search_in_strides(toy, options, &threads(count), stride);
            assert_eq!(found.status, Ok(Status::Exhausted));
            assert!(found.nodes.iter().flatten().eq(&states));
            assert_eq!(found.arcs, arcs);
            assert_eq!(found.figures.transitions, arcs.len() as u64 - 1);
        }
    });
}

#[test]
fn transitions_with_one_action_and_target_can_count_as_one() {
    for_random_cases(20, |dice| {
        let toy = &Toy::random(dice).plain();
        let mut transitions = BTreeSet::new();
        for (source, _) in toy.breadth_first() {
            for (edge, target) in toy.exits(Some(source)) {
                transitions.insert((source, edge.action, target));
            }
        }
        let options = eager(Order::BreadthFirst, LabelUse::Count);
        let counted = search(toy, options, &threads(0)).figures.transitions;
        assert_eq!(counted, transitions.len() as u64);

        // Batches tell targets apart by their slots, as is right where there is no time.
        let mut untimed = toy.clone();
        for edge in untimed.edges.iter_mut().flatten() {
            edge.gain = 0;
        }
        let expected = search(&untimed, options, &threads(0));
        assert_eq!(search(&untimed, options, &threads(2)), expected);
    });
}

#[test]
fn subsumption_leaves_the_highest_level_of_each_vertex() {
    for_random_cases(30, |dice| {
        let toy = &Toy {
            subsumption_is_equality: false,
            ..Toy::random(dice).plain()
        };
        let mut highest = BTreeMap::new();
        for (state, _) in toy.breadth_first() {
            let level = highest.entry(state.vertex).or_insert(0);
            *level = state.level.max(*level);
        }
        let order = dice.pick(&[Order::BreadthFirst, Order::Ranked { patience: i64::MIN }]);
        for count in [0, 2] {
            let found = search(toy, eager(order, LabelUse::Record), &threads(count));
            let states = found.nodes.iter().flatten();
            let levels = BTreeMap::from_iter(states.map(|state| (state.vertex, state.level)));
            assert_eq!(levels, highest);
            assert_eq!(found.figures.states, highest.len() as u64);
        }
    });
}

#[test]
fn a_search_by_depth_finds_a_shortest_route() {
    for_random_cases(40, |dice| {
        let toy = Toy::random(dice);
        let goal = dice.below(toy.edges.len());
        let toy = &Toy {
            goal: Some(goal),
            faulty: None,
            ..toy
        };
        let mut states = toy.breadth_first().into_iter();
        let nearest = states.find(|(state, _)| state.vertex == goal);
        for count in [0, 2] {
            let options = eager(Order::ByDepth, LabelUse::Ignore);
            match search(toy, options, &threads(count)).status {
                Ok(Status::Found(route)) => {
                    assert_eq!(Some(route.len()), nearest.map(|(_, depth)| depth));
                    assert_eq!(toy.follow(&route).map(|end| end.vertex), Some(goal));
                }
                status => assert_eq!((status, nearest), (Ok(Status::Exhausted), None)),
            }
        }
    });
}

#[test]
fn threads_change_nothing_wherever_a_search_ends() {
    for_random_cases(80, |dice| {
        let toy = &Toy::random(dice);
        let hurried = Order::Ranked { patience: i64::MIN };
        let order = dice.pick(&[Order::BreadthFirst, Order::ByDepth, hurried]);
        let label_use = dice.pick(&[LabelUse::Ignore, LabelUse::Count, LabelUse::Record]);
        let max_states = dice.pick(&[20, 100, 100_000]);
        let [alone, together] = [1, 2 + dice.below(3)].map(|count| {
            let limits = threads(count).with_states(max_states);
            search(toy, eager(order, label_use), &limits)
        });
        assert_eq!(alone, together);
        if let Err(Abort::Stop(stop)) = alone.status {
            let limit = Stop::from(Exhaustion::States(max_states));
            assert!(stop == limit || stop == Fault::NegativeClock.into());
        }
    });
}

#[test]
fn a_graph_that_meets_the_limit_on_states_has_no_holes() {
    for_random_cases(20, |dice| {
        let toy = &Toy {
            subsumption_is_equality: false,
            ..Toy::random(dice).plain()
        };
        let options = eager(Order::BreadthFirst, LabelUse::Record);
        let found = search(toy, options, &threads(2).with_states(60));
        let uncovered = found.nodes.iter().flatten().count();
        assert_eq!(found.figures.states, uncovered as u64);
        assert!(found.status.is_ok() || found.nodes.len() == 60);
    });
}

/// A chain whose every vertex has more successors than a batch can hold.
fn too_wide() -> Toy {
    let edge = |step, target| Edge {
        step,
        target,
        min_level: 0,
        gain: 0,
        action: 0,
    };
    let exits = |vertex: usize| Vec::from_iter((0..20).map(|step| edge(step, (vertex + 1) % 3)));
    Toy {
        edges: (0..3).map(exits).collect(),
        subsumption_is_equality: true,
        goal: None,
        faulty: None,
        width: effort::MAX_ALLOWANCE / size_of::<u32>() / 16,
    }
}

#[test]
fn a_state_that_is_too_wide_for_a_batch_is_expanded_directly() {
    let options = eager(Order::BreadthFirst, LabelUse::Record);
    let found = search(&too_wide(), options, &threads(2));
    assert_eq!(found, search(&too_wide(), options, &threads(0)));
    assert_eq!((found.figures.states, found.figures.transitions), (3, 60));
}

#[test]
fn three_processes_find_what_one_does() {
    let listeners = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let addresses = listeners.map(|listener| listener.local_addr().unwrap());
    let list = String::from_iter(addresses.map(|address| format!("{address}\n")));
    let process = |index: usize| {
        let file = Sources::default().add("hosts", list.clone());
        let hosts = Hosts::read(&list, file, index).unwrap();
        let cluster = Arc::new(Cluster::join(&hosts, 0, Duration::from_secs(30), None).unwrap());
        let limits = Limits {
            cluster: Some(cluster.clone()),
            ..threads(index + 1)
        };
        let toys = (0..12).map(|seed| Toy::random(&mut Dice::seeded(seed)));
        let mut outcomes = Vec::new();
        for toy in toys.chain([too_wide()]) {
            let options = eager(Order::ByDepth, LabelUse::Ignore);
            let together = search(&toy, options, &limits);
            outcomes.push((together, search(&toy, options, &threads(1))));
        }
        cluster.leave(None).unwrap();
        outcomes
    };
    let outcomes = std::thread::scope(|scope| {
        let processes = [0, 1, 2].map(|index| scope.spawn(move || process(index)));
        processes.map(|process| process.join().unwrap())
    });
    for (together, alone) in outcomes.iter().flatten() {
        assert_eq!(together, alone);
    }
}
