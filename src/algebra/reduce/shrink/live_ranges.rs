//! Where in a control-flow graph the value of each parameter may still be read (van de Pol and
//! Timmer 2009).

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tmcrl_base::Table;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_term::logic::{Term, Var};

use super::control_flow::{ControlFlow, Edge, StateId};

/// Of one parameter, or of several that have one place. Summands are known by their positions.
#[derive(Clone, Default)]
pub struct LiveRange {
    pub states: BTreeSet<StateId>,
    /// The summands that can lead to one of these.
    pub after: BTreeSet<usize>,
    /// Those among them that assign the parameter.
    defining: BTreeSet<usize>,
}

impl LiveRange {
    /// Whether one place cannot hold both. A summand may lead to several states, and writes to the
    /// place on the way to each.
    pub fn interferes_with(&self, other: &Self) -> bool {
        !self.states.is_disjoint(&other.states)
            || !self.defining.is_disjoint(&other.after)
            || !other.defining.is_disjoint(&self.after)
    }

    pub fn include(&mut self, other: &Self) {
        self.states.extend(&other.states);
        self.after.extend(&other.after);
        self.defining.extend(&other.defining);
    }
}

/// Those of the data parameters of `graph`. All other parameters count as live everywhere.
pub fn live_ranges(process: &LinearProcess, graph: &ControlFlow) -> BTreeMap<Var, LiveRange> {
    let mut analysis = Analysis {
        process,
        graph,
        ranges: BTreeMap::from_iter(
            graph
                .data
                .iter()
                .map(|var| (var.clone(), LiveRange::default())),
        ),
        incoming: graph.states.map(|_| Vec::new()),
        sources: FxHashMap::default(),
        pending: Vec::new(),
    };
    for edge in &graph.edges {
        analysis.add(edge);
    }
    for state in graph.states.ids() {
        for idling in process.header.idlings() {
            analysis.read(&idling.condition, state);
        }
    }
    while let Some((var, state)) = analysis.pending.pop() {
        analysis.propagate(&var, state);
    }
    analysis.ranges
}

struct Analysis<'a> {
    process: &'a LinearProcess,
    graph: &'a ControlFlow,
    ranges: BTreeMap<Var, LiveRange>,
    incoming: Table<StateId, Vec<&'a Edge>>,
    /// For each summand, the states in which it may be enabled.
    sources: FxHashMap<usize, Vec<StateId>>,
    /// Where a parameter is live, though the edges to there have not been looked at.
    pending: Vec<(Var, StateId)>,
}

impl<'a> Analysis<'a> {
    fn add(&mut self, edge: &'a Edge) {
        let summand = &self.process.summands[edge.summand];
        for term in visible_terms(summand) {
            self.read(term, edge.source);
        }
        for (var, value) in summand.next.updates() {
            if !self.ranges.contains_key(var) {
                self.read(value, edge.source);
            }
        }
        if let Some(target) = edge.target {
            self.incoming[target].push(edge);
        }
        let sources = self.sources.entry(edge.summand).or_default();
        sources.push(edge.source);
    }

    fn read(&mut self, term: &Term, state: StateId) {
        for var in self.graph.states[state].apply(term).variables() {
            self.make_live(var, state);
        }
    }

    fn make_live(&mut self, var: Var, state: StateId) {
        if let Some(range) = self.ranges.get_mut(&var)
            && range.states.insert(state)
        {
            self.pending.push((var, state));
        }
    }

    fn propagate(&mut self, var: &Var, state: StateId) {
        for edge in self.incoming[state].clone() {
            let Some(range) = self.ranges.get_mut(var) else {
                return;
            };
            range.after.insert(edge.summand);
            let mut updates = self.process.summands[edge.summand].next.updates();
            match updates.find(|(assigned, _)| *assigned == var) {
                None => self.make_live(var.clone(), edge.source),
                // The value is computed wherever the summand fires, and one that is made from a
                // dead parameter might be negative against its sort.
                Some((_, value)) if range.defining.insert(edge.summand) => {
                    for source in self.sources[&edge.summand].clone() {
                        self.read(value, source);
                    }
                }
                Some(_) => {}
            }
        }
    }
}

fn visible_terms(summand: &Summand) -> impl Iterator<Item = &Term> {
    let arguments = summand
        .label()
        .into_iter()
        .flat_map(|label| &label.arguments);
    arguments.chain(&summand.time).chain([&summand.condition])
}
