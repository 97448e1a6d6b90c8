//! The search for a decision in every belief that the decisions lead to.
//!
//! Each belief tries its decisions in order of preference, and is taken to be won until none is
//! left. What remains is safe. A cycle that stalls on the path, or that takes no time, then costs
//! one of its beliefs its decision. Delays are single numbers here, and few are tried, so finding
//! nothing proves nothing.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, Table, TableIndex};
use tmcrl_engine::reach::{
    Abort, Domain, Engine, Figures, Precision, Predicate, SearchMonitor, Space, Stop, Task,
};
use tmcrl_model::EdgeId;
use tmcrl_process::Query;
use tmcrl_term::logic::{Prover, Term};

use super::automaton::Automaton;
use super::belief::{Belief, Estimator, Halt, NextBelief, Origin, Successors, TimedCommand};
use super::composite::{Composite, Event, Target, VertexId};
use super::cycles::{Cycles, LinkId, NodeId};
use super::decisions::{Decisions, Delays, Observation, SearchOptions};
use super::machine::{Machine, State, StateId, Transition};
use super::plant::CommandId;
use super::preferences::{Preferences, Priority};
use crate::questions::without_atoms;

pub struct Search<'a> {
    pub composite: &'a Composite<'a>,
    pub preferences: &'a Preferences<'a>,
    pub options: &'a SearchOptions,
    /// The symbolic states that it may expand.
    pub allowance: usize,
    pub budget: &'a Budget,
}

/// How one search ended.
pub enum SearchResult {
    Found(Machine),
    Nothing,
    CutShort,
}

impl Search<'_> {
    pub fn run(
        &self,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<SearchResult, Stop> {
        let Self {
            composite, options, ..
        } = *self;
        let deadlines = composite.vertices.values().map(|vertex| &vertex.deadline);
        let mut automaton = Automaton::new(composite, &[], deadlines);
        let mut edges = Table::default();
        let overlooked = match options.observation {
            Observation::Nothing => composite
                .arcs
                .values()
                .filter(|arc| !arc.is_command())
                .map(|arc| arc.event)
                .collect(),
            Observation::Changes => composite.empty_signals(),
            Observation::Everything => BTreeSet::new(),
        };
        for (id, arc) in composite.arcs.iter() {
            let event = if overlooked.contains(&arc.event) {
                Event::Hidden
            } else {
                arc.event
            };
            let clocks: &[bool] = match event {
                Event::Command(_) => &[false],
                Event::Seen(_) => &[false, true],
                Event::Hidden => &[true],
            };
            for &keeps_clock in clocks {
                let edge = automaton.add_edge(arc.source, &arc.guard, &arc.updates, arc.target);
                if !keeps_clock {
                    automaton.restart(edge);
                }
                edges.push(Origin {
                    arc: id,
                    event,
                    keeps_clock,
                });
            }
        }
        // Zones keep a clock only as exactly as something reads it.
        let question = without_atoms(Query::Possibly(Term::truth(true)));
        let elapsed = automaton.elapsed();
        let mut model = automaton.model.build();
        let predicates = [Delays::step(composite), composite.longest_delay()].map(|delay| {
            Predicate::new(
                &mut model,
                &question,
                &elapsed.at_most(&Term::number(delay)),
            )
        });
        if options.delays == Delays::Unknown {
            model.forget_time();
        }
        let model = &model;
        let predicates = &predicates.each_ref();
        let engine = Engine {
            model,
            prover,
            predicates,
            observer: None,
            precision: Precision::Bisimulation,
        };
        prover.guessing(|| {
            engine.run(
                &StrategyTask {
                    search: self,
                    edges: &edges,
                },
                monitor,
            )
        })
    }
}

struct StrategyTask<'a> {
    search: &'a Search<'a>,
    edges: &'a Table<EdgeId, Origin>,
}

impl Task for StrategyTask<'_> {
    type Output = SearchResult;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Self::Output, Abort> {
        let Self { search, edges } = *self;
        let allowance = search.allowance;
        let estimator = Estimator {
            space,
            composite: search.composite,
            edges,
            scratch: Default::default(),
            allowance,
            budget: search.budget,
        };
        let mut solver = Solver {
            search,
            estimator,
            nodes: Table::default(),
            index: FxHashMap::default(),
            pending: Vec::new(),
            bytes: 0,
        };
        match solver.solve(monitor) {
            Ok(Some(machine)) => Ok(SearchResult::Found(machine)),
            Ok(None) => Ok(SearchResult::Nothing),
            Err(Halt::AllowanceSpent) => Ok(SearchResult::CutShort),
            Err(Halt::Aborted(abort)) => Err(abort),
        }
    }
}

struct Node<D: Domain> {
    belief: Belief<D>,
    /// The last command that activated the plant when another could have.
    last_activation: Option<CommandId>,
    decisions: Option<Decisions>,
    plan: Option<Plan<D>>,
    is_lost: bool,
    /// Those whose plans lead here, or once did.
    predecessors: Vec<NodeId>,
}

struct Plan<D: Domain> {
    timed_command: Option<TimedCommand>,
    closure: Vec<VertexId>,
    links: Vec<Link<D>>,
}

struct Link<D: Domain> {
    event: Event,
    next: NextBelief<D>,
    last_activation: Option<CommandId>,
    /// The clock is restarted, unless that has failed.
    keeps_clock: bool,
    target: Option<NodeId>,
}

struct Solver<'a, D: Domain> {
    search: &'a Search<'a>,
    estimator: Estimator<'a, D>,
    nodes: Table<NodeId, Node<D>>,
    index: FxHashMap<(Vec<VertexId>, Option<CommandId>), Vec<NodeId>>,
    pending: Vec<NodeId>,
    bytes: usize,
}

impl<D: Domain> Solver<'_, D> {
    fn solve(&mut self, monitor: &mut SearchMonitor<'_>) -> Result<Option<Machine>, Halt> {
        let initial = self.estimator.initial()?;
        let Some(root) = self.locate(&initial, None) else {
            return Ok(None);
        };
        self.pending.push(root);
        loop {
            while let Some(node) = self.pending.pop() {
                if node == root || self.has_predecessor(node) {
                    self.settle(node, monitor)?;
                }
                if self.nodes[root].is_lost {
                    return Ok(None);
                }
            }
            let reached = self.reached(root);
            self.estimator.spend(reached.len())?;
            let Some(link) = self.idle_cycle(&reached) else {
                return Ok(Some(self.machine(&reached)));
            };
            self.give_up(link);
            self.pending.push(link.node);
        }
    }

    fn links(&self, node: NodeId) -> &[Link<D>] {
        self.nodes[node]
            .plan
            .as_ref()
            .map_or(&[], |plan| &plan.links)
    }

    fn has_predecessor(&self, node: NodeId) -> bool {
        self.nodes[node].predecessors.iter().any(|&user| {
            self.links(user)
                .iter()
                .any(|link| link.target == Some(node))
        })
    }

    /// A node whose decision will serve for `belief`, or `None` if less than that is already lost.
    fn locate(&mut self, belief: &Belief<D>, last_activation: Option<CommandId>) -> Option<NodeId> {
        let domain = &self.estimator.space.domain;
        let alike = self
            .index
            .entry((belief.vertices().collect(), last_activation))
            .or_default();
        self.estimator.allowance = self.estimator.allowance.saturating_sub(alike.len() / 32);
        for &id in alike.iter() {
            match &self.nodes[id] {
                Node {
                    is_lost: true,
                    belief: known,
                    ..
                } if belief.includes(domain, known) => return None,
                Node {
                    is_lost: false,
                    belief: known,
                    ..
                } if known.includes(domain, belief) => return Some(id),
                _ => {}
            }
        }
        // The plan holds about two more copies.
        self.bytes += size_of::<Node<D>>() + 3 * belief.bytes(domain);
        let node = Node {
            belief: belief.clone(),
            last_activation,
            decisions: None,
            plan: None,
            is_lost: false,
            predecessors: Vec::new(),
        };
        alike.push(self.nodes.push(node));
        alike.last().copied()
    }

    /// Gives a node a plan that leads to no lost node, or else marks it lost.
    fn settle(&mut self, node: NodeId, monitor: &mut SearchMonitor<'_>) -> Result<(), Halt> {
        while !self.nodes[node].is_lost {
            monitor.admit(self.nodes.len() - 1)?;
            monitor.check(Figures {
                states: self.nodes.len() as u64,
                bytes: self.bytes as u64,
                ..Figures::default()
            })?;
            if self.nodes[node].plan.is_none() {
                self.try_next_decision(node)?;
            } else if let Some(index) =
                (0..self.links(node).len()).find(|&index| !self.connect(LinkId { node, index }))
            {
                self.give_up(LinkId { node, index });
            } else {
                break;
            }
        }
        Ok(())
    }

    /// False if the link leads to a belief that is lost.
    fn connect(&mut self, LinkId { node, index }: LinkId) -> bool {
        let link = &self.links(node)[index];
        if link
            .target
            .is_some_and(|target| !self.nodes[target].is_lost)
        {
            return true;
        }
        let belief = if link.keeps_clock {
            &link.next.running
        } else {
            &link.next.restarted
        };
        let belief = belief.clone();
        let last_activation = link.last_activation;
        let Some(target) = self.locate(&belief, last_activation) else {
            return false;
        };
        if let Some(plan) = &mut self.nodes[node].plan {
            plan.links[index].target = Some(target);
        }
        self.nodes[target].predecessors.push(node);
        if self.nodes[target].plan.is_none() {
            self.pending.push(target);
        }
        true
    }

    /// Lets the clock run on across an observation, or else drops the whole plan.
    fn give_up(&mut self, LinkId { node, index }: LinkId) {
        let plan = &mut self.nodes[node].plan;
        match plan.as_mut().map(|plan| &mut plan.links[index]) {
            Some(
                link @ Link {
                    event: Event::Seen(_),
                    keeps_clock: false,
                    ..
                },
            ) if link.next.running.elapsed.is_some() => {
                link.keeps_clock = true;
                link.target = None;
            }
            _ => *plan = None,
        }
    }

    fn try_next_decision(&mut self, id: NodeId) -> Result<(), Halt> {
        let search = self.search;
        let node = &mut self.nodes[id];
        let decisions = match &mut node.decisions {
            Some(decisions) => decisions,
            None => {
                let Successors {
                    closure,
                    step_times,
                    ..
                } = self.estimator.successors(&node.belief, None)?;
                let delays = search.options.delays.candidates(
                    search.composite,
                    step_times,
                    node.belief.elapsed.as_ref(),
                );
                node.decisions.insert(Decisions::new(
                    search.composite,
                    search.preferences,
                    search.options,
                    closure.vertices(),
                    delays,
                    node.last_activation,
                ))
            }
        };
        let Some(decision) = decisions.next() else {
            node.is_lost = true;
            node.decisions = None;
            self.pending.extend(&node.predecessors);
            return Ok(());
        };
        let successors = self
            .estimator
            .successors(&node.belief, decision.timed_command.as_ref())?;
        let is_ignored = |(event, next): (&Event, &NextBelief<D>)| {
            matches!(event, Event::Command(_))
                && next
                    .arcs
                    .iter()
                    .any(|&arc| search.composite.arcs[arc].movers.is_empty())
        };
        let is_acceptable = match &decision.timed_command {
            Some(timed_command) if successors.is_too_late => {
                decisions.rule_out_from(&timed_command.delay);
                false
            }
            Some(timed_command) => {
                let is_sent = successors
                    .by_event
                    .contains_key(&Event::Command(timed_command.command));
                !successors.is_harmful
                    && is_sent
                    && !(decision.must_be_received && successors.by_event.iter().any(is_ignored))
            }
            None => {
                !successors.is_too_late
                    && !successors
                        .closure
                        .vertices()
                        .any(|vertex| starves(search, vertex, &successors))
            }
        };
        let takes_turn =
            decision.priority == Some(Priority::Activation) && decisions.has_several_activations();
        let link = |(event, next)| {
            let last_activation = match event {
                Event::Command(command) if takes_turn => Some(command),
                _ => node.last_activation,
            };
            Link {
                event,
                next,
                last_activation,
                keeps_clock: false,
                target: None,
            }
        };
        let closure = successors.closure.vertices().collect();
        let links = successors.by_event.into_iter().map(link).collect();
        node.plan = is_acceptable.then_some(Plan {
            timed_command: decision.timed_command,
            closure,
            links,
        });
        Ok(())
    }

    fn reached(&self, root: NodeId) -> IndexSet<NodeId> {
        let mut reached = IndexSet::from([root]);
        let mut index = 0;
        while let Some(&node) = reached.get_index(index) {
            reached.extend(self.links(node).iter().filter_map(|link| link.target));
            index += 1;
        }
        reached
    }

    /// A link on a cycle that keeps the plant waiting at one position of the path, or in which
    /// commands follow each other without time passing.
    fn idle_cycle(&self, reached: &IndexSet<NodeId>) -> Option<LinkId> {
        let Search {
            composite,
            preferences,
            ..
        } = self.search;
        let mut stalling = Cycles::default();
        let mut instant = Cycles::default();
        for (node, plan) in reached
            .iter()
            .filter_map(|&id| Some((id, self.nodes[id].plan.as_ref()?)))
        {
            for (index, link, target) in plan
                .links
                .iter()
                .enumerate()
                .filter_map(|(index, link)| Some((index, link, link.target?)))
            {
                let is_command = matches!(link.event, Event::Command(_));
                for arc in link.next.arcs.iter().map(|&arc| &composite.arcs[arc]) {
                    let is_owed =
                        plan.timed_command.is_some() || preferences.can_be_helped(arc.source);
                    if is_owed
                        && preferences.awaits_command(arc.source)
                        && !composite.advances(arc)
                        && matches!(arc.target, Target::Vertex(target) if preferences.awaits_command(target))
                    {
                        // A delay that runs on does come to its end.
                        let is_endless = !link.keeps_clock || plan.timed_command.is_none();
                        stalling.add(
                            LinkId { node, index },
                            target,
                            composite.vertices[arc.source].position,
                            is_endless,
                        );
                    }
                }
                let taken = if is_command {
                    plan.timed_command
                        .as_ref()
                        .map(|timed_command| &timed_command.delay)
                } else {
                    link.next.running.elapsed.as_ref()
                };
                if self.estimator.is_timed() && taken.is_some_and(Rational::is_zero) {
                    instant.add(LinkId { node, index }, target, 0, is_command);
                }
            }
        }
        stalling.find().or_else(|| instant.find())
    }

    fn machine(&self, reached: &IndexSet<NodeId>) -> Machine {
        let state = |&node: &NodeId| {
            let transition = |link: &Link<D>| {
                let target = StateId::new(reached.get_index_of(&link.target?)?);
                Some((
                    link.event,
                    Transition {
                        target,
                        keeps_clock: link.keeps_clock,
                    },
                ))
            };
            let Node { belief, plan, .. } = &self.nodes[node];
            State {
                entered: belief.vertices().collect(),
                closure: plan.iter().flat_map(|plan| plan.closure.clone()).collect(),
                timed_command: plan.as_ref().and_then(|plan| plan.timed_command.clone()),
                transitions: BTreeMap::from_iter(self.links(node).iter().filter_map(transition)),
            }
        };
        Machine {
            states: reached.iter().map(state).collect(),
        }
    }
}

/// Whether the plant may wait for a command here, with nothing to tell the controller so.
fn starves<D: Domain>(search: &Search<'_>, vertex: VertexId, successors: &Successors<D>) -> bool {
    let mut arcs = search.composite.uncontrollable(vertex);
    search.preferences.awaits_command(vertex)
        && arcs.all(|arc| arc.is_loop() && !successors.by_event.contains_key(&arc.event))
}
