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
    Abort, Domain, Engine, Figures, Precision, Predicate, Space, Stop, Task, Watch,
};
use tmcrl_model::EdgeId;
use tmcrl_process::Query;
use tmcrl_term::logic::{Prover, Term};

use super::agenda::{Agenda, Delays, Heeding, Manner};
use super::aims::{Aims, Motive};
use super::automaton::Automaton;
use super::belief::{Belief, Halt, Origin, Outlook, Sending, Sequel, Tracker};
use super::composite::{Composite, Event, Target, VertexId};
use super::cycles::{Cycles, LinkId, NodeId};
use super::machine::{Machine, State, StateId, Transition};
use super::plant::CommandId;
use crate::asking::plainly;

pub struct Search<'a> {
    pub composite: &'a Composite<'a>,
    pub aims: &'a Aims<'a>,
    pub manner: &'a Manner,
    /// The symbolic states that it may expand.
    pub allowance: usize,
    pub budget: &'a Budget,
}

/// How one search ended.
pub enum Searched {
    Found(Machine),
    Nothing,
    CutShort,
}

impl Search<'_> {
    pub fn run(&self, prover: &Prover, watch: &mut Watch<'_>) -> Result<Searched, Stop> {
        let Self {
            composite, manner, ..
        } = *self;
        let deadlines = composite.vertices.values().map(|vertex| &vertex.deadline);
        let mut automaton = Automaton::new(composite, &[], deadlines);
        let mut edges = Table::default();
        let overlooked = match manner.heeding {
            Heeding::Nothing => composite
                .arcs
                .values()
                .filter(|arc| !arc.is_command())
                .map(|arc| arc.event)
                .collect(),
            Heeding::Changes => composite.empty_signals(),
            Heeding::Everything => BTreeSet::new(),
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
        let question = plainly(Query::Possibly(Term::truth(true)));
        let elapsed = automaton.elapsed();
        let mut model = automaton.model.build();
        let predicates = [Delays::step(composite), composite.longest_delay()].map(|delay| {
            Predicate::new(&mut model, &question, &elapsed.at_most(&Term::number(delay)))
        });
        if manner.delays == Delays::Unknown {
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
                watch,
            )
        })
    }
}

struct StrategyTask<'a> {
    search: &'a Search<'a>,
    edges: &'a Table<EdgeId, Origin>,
}

impl Task for StrategyTask<'_> {
    type Output = Searched;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        let Self { search, edges } = *self;
        let allowance = search.allowance;
        let tracker = Tracker {
            space,
            composite: search.composite,
            edges,
            scratch: Default::default(),
            allowance,
budget: search.budget,
        };
        let mut solver = Solver {
            search,
            tracker,
            nodes: Table::default(),
            index: FxHashMap::default(),
            pending: Vec::new(),
            bytes: 0,
        };
        match solver.solve(watch) {
            Ok(Some(machine)) => Ok(Searched::Found(machine)),
            Ok(None) => Ok(Searched::Nothing),
            Err(Halt::AllowanceSpent) => Ok(Searched::CutShort),
            Err(Halt::Aborted(abort)) => Err(abort),
        }
    }
}

struct Node<D: Domain> {
    belief: Belief<D>,
    /// The last command that woke the plant when another could have.
    turn: Option<CommandId>,
    agenda: Option<Agenda>,
    plan: Option<Plan<D>>,
    is_lost: bool,
    /// Those whose plans lead here, or once did.
    users: Vec<NodeId>,
}

struct Plan<D: Domain> {
    sending: Option<Sending>,
    meanwhile: Vec<VertexId>,
    links: Vec<Link<D>>,
}

struct Link<D: Domain> {
    event: Event,
    sequel: Sequel<D>,
    turn: Option<CommandId>,
    /// The clock is restarted, unless that has failed.
    keeps_clock: bool,
    target: Option<NodeId>,
}

struct Solver<'a, D: Domain> {
    search: &'a Search<'a>,
    tracker: Tracker<'a, D>,
    nodes: Table<NodeId, Node<D>>,
    index: FxHashMap<(Vec<VertexId>, Option<CommandId>), Vec<NodeId>>,
    pending: Vec<NodeId>,
    bytes: usize,
}

impl<D: Domain> Solver<'_, D> {
    fn solve(&mut self, watch: &mut Watch<'_>) -> Result<Option<Machine>, Halt> {
        let initial = self.tracker.initial()?;
        let Some(root) = self.locate(&initial, None) else {
            return Ok(None);
        };
        self.pending.push(root);
        loop {
            while let Some(node) = self.pending.pop() {
                if node == root || self.is_used(node) {
                    self.settle(node, watch)?;
                }
                if self.nodes[root].is_lost {
                    return Ok(None);
                }
            }
            let reached = self.reached(root);
            self.tracker.spend(reached.len())?;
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

    fn is_used(&self, node: NodeId) -> bool {
        self.nodes[node].users.iter().any(|&user| {
            self.links(user)
                .iter()
                .any(|link| link.target == Some(node))
        })
    }

    /// A node whose decision will serve for `belief`, or `None` if less than that is already lost.
    fn locate(&mut self, belief: &Belief<D>, turn: Option<CommandId>) -> Option<NodeId> {
        let domain = &self.tracker.space.domain;
        let alike = self
            .index
            .entry((belief.vertices().collect(), turn))
            .or_default();
        self.tracker.allowance = self.tracker.allowance.saturating_sub(alike.len() / 32);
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
            turn,
            agenda: None,
            plan: None,
            is_lost: false,
            users: Vec::new(),
        };
        alike.push(self.nodes.push(node));
        alike.last().copied()
    }

    /// Gives a node a plan that leads to no lost node, or else marks it lost.
    fn settle(&mut self, node: NodeId, watch: &mut Watch<'_>) -> Result<(), Halt> {
        while !self.nodes[node].is_lost {
            watch.admit(self.nodes.len() - 1)?;
            watch.check(Figures {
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
            &link.sequel.running
        } else {
            &link.sequel.restarted
        };
        let belief = belief.clone();
        let turn = link.turn;
        let Some(target) = self.locate(&belief, turn) else {
            return false;
        };
if let Some(plan) = &mut self.nodes[node].plan { plan.links[index].target = Some(target); }
        self.nodes[target].users.push(node);
if self.nodes[target].plan.is_none() { self.pending.push(target); }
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
            ) if link.sequel.running.elapsed.is_some() => {
                link.keeps_clock = true;
link.target = None;
            }
            _ => *plan = None,
        }
    }

    fn try_next_decision(&mut self, id: NodeId) -> Result<(), Halt> {
        let search = self.search;
        let node = &mut self.nodes[id];
        let agenda = match &mut node.agenda {
            Some(agenda) => agenda,
            None => {
                let Outlook {
                    meanwhile, moments, ..
                } = self.tracker.outlook(&node.belief, None)?;
                let delays = search.manner.delays.candidates(
                    search.composite,
                    moments,
                    node.belief.elapsed.as_ref(),
                );
                node.agenda
                    .insert(Agenda::new(search.composite, search.aims, search.manner, meanwhile.vertices(), delays, node.turn))
            }
        };
        let Some(decision) = agenda.next() else {
            node.is_lost = true;
node.agenda = None;
            self.pending.extend(&node.users);
            return Ok(());
        };
        let outlook = self
            .tracker
            .outlook(&node.belief, decision.sending.as_ref())?;
        let is_ignored = |(event, sequel): (&Event, &Sequel<D>)| {
            matches!(event, Event::Command(_))
                && sequel
                    .arcs
                    .iter()
                    .any(|&arc| search.composite.arcs[arc].movers.is_empty())
        };
        let is_acceptable = match &decision.sending {
            Some(sending) if outlook.is_too_late => {
                agenda.rule_out_from(&sending.delay);
                false
            }
            Some(sending) => {
                let is_sent = outlook
                    .sequels
                    .contains_key(&Event::Command(sending.command));
                !outlook.is_harmful
                    && is_sent
                    && !(decision.must_land && outlook.sequels.iter().any(is_ignored))
            }
            None => {
                !outlook.is_too_late
                    && !outlook
                        .meanwhile
                        .vertices()
                        .any(|vertex| starves(search, vertex, &outlook))
            }
        };
        let takes_turn = decision.motive == Some(Motive::Waking) && agenda.has_rivals();
        let link = |(event, sequel)| {
            let turn = match event {
                Event::Command(command) if takes_turn => Some(command),
                _ => node.turn,
            };
            Link {
                event,
                sequel,
                turn,
                keeps_clock: false,
                target: None,
            }
        };
        let meanwhile = outlook.meanwhile.vertices().collect();
        let links = outlook.sequels.into_iter().map(link).collect();
        node.plan = is_acceptable.then_some(Plan {
            sending: decision.sending,
            meanwhile,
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
            composite, aims, ..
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
                for arc in link.sequel.arcs.iter().map(|&arc| &composite.arcs[arc]) {
                    let is_owed = plan.sending.is_some() || aims.can_be_helped(arc.source);
                    if is_owed
                        && aims.awaits_command(arc.source)
                        && !composite.advances(arc)
                        && matches!(arc.target, Target::Vertex(target) if aims.awaits_command(target))
                    {
                        // A delay that runs on does come to its end.
                        let is_endless = !link.keeps_clock || plan.sending.is_none();
                        stalling.add(
                            LinkId { node, index },
                            target,
                            composite.vertices[arc.source].position,
                            is_endless,
                        );
                    }
                }
                let taken = if is_command {
                    plan.sending.as_ref().map(|sending| &sending.delay)
                } else {
                    link.sequel.running.elapsed.as_ref()
                };
                if self.tracker.is_timed() && taken.is_some_and(Rational::is_zero) {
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
                meanwhile: plan
                    .iter()
                    .flat_map(|plan| plan.meanwhile.clone())
                    .collect(),
                sending: plan.as_ref().and_then(|plan| plan.sending.clone()),
                transitions: BTreeMap::from_iter(self.links(node).iter().filter_map(transition)),
            }
        };
        Machine {
            states: reached.iter().map(state).collect(),
        }
    }
}

/// Whether the plant may wait for a command here, with nothing to tell the controller so.
fn starves<D: Domain>(search: &Search<'_>, vertex: VertexId, outlook: &Outlook<D>) -> bool {
    let mut arcs = search.composite.uncontrollable(vertex);
    search.aims.awaits_command(vertex)
        && arcs.all(|arc| arc.is_loop() && !outlook.sequels.contains_key(&arc.event))
}
