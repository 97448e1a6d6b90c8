//! The control-flow graphs of a linear process (van de Pol and Timmer 2009).

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::{Table, TableIndex, components, table_indices};
use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Invariant};
use tmcrl_process::linear::{LinearProcess, Next, Parameter, Summand, Updates};
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::effort::{CONTROL_FLOW_WORK, MAX_CONTROL_FLOW_STATES};

table_indices!(StateId);

/// How the summands move some control parameters. It has every reachable state and step, and may
/// have more, since it takes every condition on data to be possible.
pub struct ControlFlow {
    /// They are tested, and only ever given values.
    pub control: Vec<Var>,
    /// The other parameters that it tells about. No two graphs have a parameter in common.
    pub data: Vec<Var>,
    /// The positions of the summands that mention any of these.
    pub summands: Vec<usize>,
    /// The values of `control`, in the order in which they are found from the start.
    pub states: Table<StateId, Substitution>,
    pub edges: Vec<Edge>,
}

pub struct Edge {
    pub source: StateId,
    /// Its position in the process.
    pub summand: usize,
    /// `None` if the summand does not call the process again, or only in a state that the invariant
    /// rules out.
    pub target: Option<StateId>,
}

struct Explorer<'a> {
    theory: &'a Theory,
    process: &'a LinearProcess,
    invariant: Option<&'a Invariant>,
    control: FxHashSet<&'a Var>,
    /// For each parameter, the positions of the summands that read or assign it.
    users: FxHashMap<&'a Var, Vec<usize>>,
    work_left: u64,
}

impl ControlFlow {
    /// One graph for each set of parameters that no summand links to others. If that is too large,
    /// each of its components that has parameters to share gets one.
    pub fn all(
        theory: &Theory,
        process: &LinearProcess,
        invariant: Option<&Invariant>,
    ) -> Vec<Self> {
        let mut explorer = Explorer::new(theory, process, invariant);
        let mut graphs = Vec::new();
        let mut unexplored = Vec::new();
        if process.header.operands.is_empty() {
            for linked in explorer.linked_parameters() {
                match explorer.explore(&linked) {
                    Some(graph) => graphs.push(graph),
                    None => unexplored.extend(linked),
                }
            }
        } else {
            unexplored.extend(&process.header.parameters);
        }

        explorer.work_left = CONTROL_FLOW_WORK;
        for component in unexplored.chunk_by(|a, b| a.component.position == b.component.position) {
            if explorer.has_data_of_one_sort(component) {
                graphs.extend(explorer.explore(component));
            }
        }
        graphs
    }

    pub fn initial(&self) -> StateId {
        StateId::new(0)
    }
}

impl<'a> Explorer<'a> {
    fn new(
        theory: &'a Theory,
        process: &'a LinearProcess,
        invariant: Option<&'a Invariant>,
    ) -> Self {
        let parameters = &process.header.parameters;
        let mut users = FxHashMap::from_iter(
            parameters
                .iter()
                .map(|parameter| (&parameter.var, Vec::new())),
        );
        for (position, summand) in process.summands.iter().enumerate() {
            let mut note = |var: &Var| {
                if let Some(positions) = users.get_mut(var)
                    && positions.last() != Some(&position)
                {
                    positions.push(position);
                }
            };
            for term in summand.terms() {
                term.visit(&mut |part| part.as_var().into_iter().for_each(&mut note));
            }
            summand.next.updates().for_each(|(var, _)| note(var));
        }
        Self {
            theory,
            process,
            invariant,
            control: control_parameters(process),
            users,
            work_left: CONTROL_FLOW_WORK,
        }
    }

    /// The connected parts of the graph that joins each parameter to its users.
    fn linked_parameters(&self) -> Vec<Vec<&'a Parameter>> {
        let parameters = &self.process.header.parameters;
        let mut links = Vec::new();
        for (node, parameter) in parameters.iter().enumerate() {
            for position in &self.users[&parameter.var] {
                let summand_node = parameters.len() + position;
                links.extend([(node, summand_node), (summand_node, node)]);
            }
        }
        let nodes = parameters.len() + self.process.summands.len();
        let parts = components(nodes, links.into_iter());
        let mut linked = IndexMap::<usize, Vec<&Parameter>>::new();
        for (parameter, part) in parameters.iter().zip(parts) {
            linked.entry(part).or_default().push(parameter);
        }
        linked.into_values().collect()
    }

    fn has_data_of_one_sort(&self, parameters: &[&Parameter]) -> bool {
        let mut sorts = BTreeSet::new();
        let mut data = parameters
            .iter()
            .filter(|parameter| !self.control.contains(&parameter.var));
        data.any(|parameter| !sorts.insert(parameter.var.sort()))
    }

    /// `None` if that takes too much effort.
    fn explore(&mut self, parameters: &[&Parameter]) -> Option<ControlFlow> {
        let (control, data): (Vec<&Parameter>, Vec<&Parameter>) = parameters
            .iter()
            .partition(|parameter| self.control.contains(&parameter.var));
        let vars = |parameters: &[&Parameter]| {
            Vec::from_iter(parameters.iter().map(|parameter| parameter.var.clone()))
        };
        let users = parameters
            .iter()
            .flat_map(|parameter| &self.users[&parameter.var]);
        let mut graph = ControlFlow {
            control: vars(&control),
            data: vars(&data),
            summands: Vec::from_iter(BTreeSet::from_iter(users.copied())),
            states: Table::default(),
            edges: Vec::new(),
        };

        let start = control.iter().map(|parameter| parameter.initial.clone());
        let mut found = IndexSet::from([Vec::from_iter(start)]);
        while let Some(key) = found.get_index(graph.states.len()).cloned() {
            self.theory.prover.budget().poll().ok()?;
            let values = self.theory.rewriter().binding(&graph.control, &key);
            let source = graph.states.push(values);
            for &position in &graph.summands {
                let summand = &self.process.summands[position];
                if !self.may_be_enabled(summand, &graph.states[source])? {
                    continue;
                }
                let mut target = None;
                if let Next::Again(updates) = &summand.next {
                    self.spend(key.len() as u64)?;
                    let next = successor(&graph.control, &key, updates);
                    // Otherwise data keep the summand from firing here. Its edge stays, so that they are
                    // live and go on doing so.
                    if found.contains(&next) || self.is_allowed(&graph.control, &next) {
                        target = Some(StateId::new(found.insert_full(next).0));
                    }
                }
                graph.edges.push(Edge {
                    source,
                    summand: position,
                    target,
                });
            }
            if found.len() > MAX_CONTROL_FLOW_STATES {
                return None;
            }
        }
        Some(graph)
    }

    fn spend(&mut self, work: u64) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    fn may_be_enabled(&mut self, summand: &Summand, values: &Substitution) -> Option<bool> {
        let conjuncts = summand.condition.conjuncts();
        for test in conjuncts.iter().filter(|part| part.is_literal()) {
            self.spend(1)?;
            if values.apply(test).is_false() {
                return Some(false);
            }
        }
        self.spend(summand.size())?;
        Some(!values.apply(&summand.condition).is_false())
    }

    /// Whether the invariant has a control state that agrees with `key`.
    fn is_allowed(&self, control: &[Var], key: &[Term]) -> bool {
        let agrees = |cell: &Cell| {
            let mut pairs = control.iter().zip(key);
            pairs.all(|(var, value)| cell.values.get(var).is_none_or(|known| known == value))
        };
        self.invariant
            .is_none_or(|invariant| invariant.cases.cells.iter().any(agrees))
    }
}

fn successor(control: &[Var], key: &[Term], updates: &Updates) -> Vec<Term> {
    let values = control.iter().zip(key);
    Vec::from_iter(values.map(|(var, old)| updates.get(var).unwrap_or(old).clone()))
}

/// Those that start with a value, are assigned nothing but values, and are tested on their own.
fn control_parameters(process: &LinearProcess) -> FxHashSet<&Var> {
    let conditions = process.summands.iter().map(|summand| &summand.condition);
    let idlings = process.header.idlings().map(|idling| &idling.condition);
    let mut tested = BTreeSet::new();
    for literal in conditions.chain(idlings).flat_map(Term::literals) {
        let mut vars = literal.variables();
        if vars.len() == 1 {
            tested.append(&mut vars);
        }
    }
    let parameters = process.header.parameters.iter();
    let mut control = FxHashSet::from_iter(
        parameters
            .filter(|parameter| parameter.initial.is_value() && tested.contains(&parameter.var))
            .map(|parameter| &parameter.var),
    );
    for summand in &process.summands {
        for (var, value) in summand.next.updates() {
            if !value.is_value() {
                control.remove(var);
            }
        }
    }
    control
}
