//! The steps on the arcs of a graph. Each is worked out once, and then known by its edges and the
//! values of the slots that their arguments read.

use std::collections::BTreeSet;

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
    /// The components that take part, and those that miss the step.
    pub movers: Vec<ComponentId>,
    pub lost: Vec<ComponentId>,
}

/// For each edge, the slots that the arguments of its action read.
pub struct Arguments(Table<EdgeId, Vec<SlotId>>);

/// The keys of steps, one after the other. A key is the number of edges, each edge with the values
/// it reads, and who misses the step.
#[derive(Default)]
pub struct Keys {
    values: Vec<Value>,
    ends: Vec<usize>,
}

pub struct Steps<'a> {
    model: &'a Model,
    pub arguments: &'a Arguments,
    steps: IndexSet<GraphStep, FxBuildHasher>,
    known: FxHashMap<Box<[Value]>, GraphStepId>,
}

impl Keys {
    pub fn clear(&mut self) {
        self.values.clear();
        self.ends.clear();
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, at: usize) -> &[Value] {
        &self.values[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    pub fn push(&mut self, key: &[Value]) {
        self.values.extend_from_slice(key);
        self.ends.push(self.values.len());
    }

    #[inline]
    pub fn note(&mut self, step: &Step, arguments: &Arguments) {
        self.values.push(step.edges.len() as Value);
        for &edge in &step.edges {
            self.values.push(edge.index() as Value);
            arguments.0[edge]
                .iter()
                .for_each(|slot| self.values.push(step.source[slot.index()]));
        }
        step.lost
            .iter()
            .for_each(|component| self.values.push(component.index() as Value));
        self.ends.push(self.values.len());
    }
}

/// Whether two steps from one state may have the same action.
pub fn may_look_alike(model: &Model) -> bool {
    let mut names = BTreeSet::new();
    model.syncs.len() > 0
        || !model.edges.values().all(|edge| {
            edge.rule.picks.is_empty()
                && edge
                    .label
                    .as_ref()
                    .is_some_and(|own| names.insert(&own.action))
        })
}

impl Arguments {
    pub fn new(model: &Model) -> Self {
        let reads = |edge: &Edge| {
            let mut vars = BTreeSet::new();
            let arguments = edge.label.iter().flat_map(|label| &label.arguments);
            arguments.for_each(|&id| model.formulas[id].collect_variables(&mut vars));
            vars.iter().filter_map(|var| model.slot_of(var)).collect()
        };
        Self(model.edges.map(reads))
    }
}

impl<'a> Steps<'a> {
    pub fn new(model: &'a Model, arguments: &'a Arguments) -> Self {
        let (steps, known) = Default::default();
        Self {
            model,
            arguments,
            steps,
            known,
        }
    }

    pub fn step(&mut self, key: &[Value]) -> GraphStepId {
        if let Some(&id) = self.known.get(key) {
            return id;
        }
        let id = GraphStepId::new(self.steps.insert_full(self.decode(key)).0);
        self.known.insert(key.into(), id);
        id
    }

    fn decode(&self, key: &[Value]) -> GraphStep {
        let model = self.model;
        let mut step = Step::default();
        let mut values = model.rewriter.substitution([]);
        let mut rest = key[1..].iter().copied();
        for _ in 0..key[0] {
            let edge =
                EdgeId::new(rest.next().expect("a key has as many edges as it says") as usize);
            for (slot, value) in self.arguments.0[edge]
                .iter()
                .map(|&slot| &model.slots[slot])
                .zip(&mut rest)
            {
                values.insert(slot.var.clone(), slot.term_of(value));
            }
            step.edges.push(edge);
        }
        GraphStep {
            action: Action::of(model, &step, &values),
            movers: step
                .edges
                .iter()
                .map(|&edge| model.edges[edge].component)
                .collect(),
            lost: rest
                .map(|component| ComponentId::new(component as usize))
                .collect(),
        }
    }

    /// How many of these steps look different, whoever takes them.
    pub fn distinct<'k>(&mut self, keys: impl Iterator<Item = &'k [Value]>) -> usize {
        let ids = Vec::from_iter(keys.map(|key| self.step(key)));
        let mut looks = Vec::from_iter(
            ids.iter()
                .map(|id| &self.steps[id.index()])
                .map(|own| (&own.action, &own.lost)),
        );
        looks.sort_unstable();
        looks.dedup();
        looks.len()
    }

    pub fn bytes(&self) -> usize {
        self.known.len() * STEP_BYTES
    }

    pub fn into_table(self) -> Table<GraphStepId, GraphStep> {
        self.steps.into_iter().collect()
    }
}
