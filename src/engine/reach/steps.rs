//! The steps on the arcs of a graph. Each is worked out once, and then known by its key.
//!
//! A key is a few numbers, which any thread can write: the number of edges, each edge with the
//! values of the slots that its arguments read, and the components that miss the step.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_model::{Action, ComponentId, Edge, EdgeId, Model, SlotId, Step, Value};

table_indices!(GraphStepId);

/// About what one step takes, with its key and its terms.
const STEP_BYTES: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct GraphStep {
    /// An argument that depends on reals stays a term over them.
    pub action: Action,
    /// The components that take part.
    pub movers: Vec<ComponentId>,
    /// The components that miss the step.
    pub lost: Vec<ComponentId>,
}

/// Whether two steps from one state may have the same action.
pub fn may_look_alike(model: &Model) -> bool {
    let mut actions = BTreeSet::new();
    let is_unique = |edge: &Edge| match &edge.label {
        Some(label) => edge.rule.picks.is_empty() && actions.insert(label.action.clone()),
        None => false,
    };
    !model.syncs.is_empty() || !model.edges.values().all(is_unique)
}

/// For each edge, the slots that the arguments of its action read.
pub struct Arguments(Table<EdgeId, Vec<SlotId>>);

impl Arguments {
    pub fn new(model: &Model) -> Self {
        let reads = |edge: &Edge| {
            let mut vars = BTreeSet::new();
            for &argument in edge.label.iter().flat_map(|label| &label.arguments) {
                model.formulas[argument].collect_variables(&mut vars);
            }
            vars.iter().filter_map(|var| model.slot_of(var)).collect()
        };
        Self(model.edges.map(reads))
    }

    pub fn slots(&self) -> impl Iterator<Item = SlotId> {
        self.0.values().flatten().copied()
    }

    /// Appends the key of `step`.
    #[inline]
    pub fn write_key(&self, step: &Step, key: &mut Vec<Value>) {
        key.push(step.edges.len() as Value);
        for &edge in &step.edges {
            key.push(edge.index() as Value);
            for slot in &self.0[edge] {
                key.push(step.source[slot.index()]);
            }
        }
        for component in &step.lost {
            key.push(component.index() as Value);
        }
    }
}

/// The steps that have been met, numbered in that order.
pub struct Steps<'a> {
    model: &'a Model,
    arguments: Arc<Arguments>,
    steps: IndexSet<GraphStep, FxBuildHasher>,
    by_key: FxHashMap<Box<[Value]>, GraphStepId>,
    /// For each step, the first that has the same action and is missed by the same components.
    first_alike: Table<GraphStepId, GraphStepId>,
    by_action: FxHashMap<(Action, Vec<ComponentId>), GraphStepId>,
}

impl<'a> Steps<'a> {
    pub fn new(model: &'a Model, arguments: Arc<Arguments>) -> Self {
        Self {
            model,
            arguments,
            steps: IndexSet::default(),
            by_key: FxHashMap::default(),
            first_alike: Table::default(),
            by_action: FxHashMap::default(),
        }
    }

    pub fn intern(&mut self, key: &[Value]) -> GraphStepId {
        if let Some(&id) = self.by_key.get(key) {
            return id;
        }
        let (index, is_new) = self.steps.insert_full(self.decode(key));
        let id = GraphStepId::new(index);
        if is_new {
            let GraphStep { action, lost, .. } = &self.steps[index];
            let alike = self.by_action.entry((action.clone(), lost.clone()));
            self.first_alike.push(*alike.or_insert(id));
        }
        self.by_key.insert(key.into(), id);
        id
    }

    fn decode(&self, key: &[Value]) -> GraphStep {
        let model = self.model;
        let mut step = Step::default();
        let mut values = model.rewriter.substitution([]);
        let mut rest = key[1..].iter().copied();
        for _ in 0..key[0] {
            let edge = rest.next().expect("a key has as many edges as it says");
            let edge = EdgeId::new(edge as usize);
            for (&slot, value) in self.arguments.0[edge].iter().zip(&mut rest) {
                let slot = &model.slots[slot];
                values.insert(slot.var.clone(), slot.term_of(value));
            }
            step.edges.push(edge);
        }
        let movers = step.edges.iter().map(|&edge| model.edges[edge].component);
        let lost = rest.map(|component| ComponentId::new(component as usize));
        GraphStep {
            action: Action::of(model, &step, &values),
            movers: movers.collect(),
            lost: lost.collect(),
        }
    }

    /// A number that is equal for steps that look the same, whoever takes them.
    pub fn action_number(&self, step: GraphStepId) -> usize {
        self.first_alike[step].index()
    }

    pub fn bytes(&self) -> usize {
        self.by_key.len() * STEP_BYTES
    }

    pub fn into_table(self) -> Table<GraphStepId, GraphStep> {
        self.steps.into_iter().collect()
    }
}
