//! The steps that the slots of a state allow, found through an index by control state.

mod deadlines;
mod exits;
mod nonzero;
mod plan;
mod walk;

use std::ops::{Deref, RangeInclusive};

use self::exits::{Index, Partner};
use self::plan::Plan;
use self::walk::{Next, Walk};
use super::network;
use super::statement::Execution;
use super::{
    Cases, Component, ComponentId, Edge, EdgeId, Fault, Lifetime, Model, Overdue, Reads, RealId,
    Rule, SlotId, SyncId, Timing, Update, Urgency, Value,
};
pub use deadlines::Deadlines;
use tmcrl_base::{Budget, Table, TableIndex};

/// Edges that move together, with all that is discrete about them worked out. A search reuses one.
#[derive(Clone, Debug, Default)]
pub struct Step {
    pub edges: Vec<EdgeId>,
    /// The components that miss the step although they could take part.
    pub lost: Vec<ComponentId>,
    /// Which of the model's starts this is, if it has no edges.
    start: usize,
    /// With the picked values.
    pub source: Vec<Value>,
    /// Over the reals before the step.
    pub guard: Cases,
    /// This and `updates` are set by `finish`.
    pub target: Vec<Value>,
    pub updates: Vec<(RealId, Update)>,
    /// See `changed`.
    written: Vec<SlotId>,
    absent: Vec<Absence>,
}

/// A weak part that stays out of a step.
#[derive(Clone, Copy, Debug)]
struct Absence {
    sync: SyncId,
    part: usize,
    /// Whether it could have taken part.
    is_lost: bool,
}

impl Step {
    /// The slots of a finished step's target that may differ from the state it leaves, some perhaps
    /// twice. `None` stands for all.
    pub fn changed(&self) -> Option<&[SlotId]> {
        (self.written.len() < self.target.len()).then_some(&self.written)
    }
}

/// A stepper with its model, for the thread that owns that.
pub struct Moves<'a> {
    pub model: &'a Model,
    stepper: Stepper<'a>,
}

impl<'a> Moves<'a> {
    /// A walk over the steps of a state gives up once `budget` is exhausted.
    pub fn new(model: &'a Model, budget: &Budget) -> Self {
        Self {
            model,
            stepper: Stepper::new(model, budget),
        }
    }

    /// Whether a step only marks a fault.
    pub fn fails(&self, step: &Step) -> bool {
        match step.edges.as_slice() {
            [] => self.model.starts.get(step.start).is_some_and(Rule::fails),
            edges => edges
                .iter()
                .any(|&edge| self.model.edges[edge].rule.fails()),
        }
    }
}

impl<'a> Deref for Moves<'a> {
    type Target = Stepper<'a>;

    fn deref(&self) -> &Self::Target {
        &self.stepper
    }
}

/// All that it takes to compute steps. Threads share it.
pub struct Stepper<'a> {
    pub components: &'a Table<ComponentId, Component>,
    edges: &'a Table<EdgeId, Edge>,
    plans: Table<EdgeId, Plan<'a>>,
    starts: &'a [Rule],
    initial: Vec<Value>,
    pub(super) ranges: Table<SlotId, Option<RangeInclusive<Value>>>,
    pub(super) is_nonnegative: Table<RealId, bool>,
    pub(super) reads: Reads,
    pub overdue: Overdue,
    pub timing: Timing,
    pub deadlines: Deadlines<'a>,
    index: Index,
    parts: Table<SyncId, Vec<Partner>>,
    step_slots: Vec<SlotId>,
    entry_slots: Vec<SlotId>,
    has_committed: bool,
    budget: Budget,
}

impl<'a> Stepper<'a> {
    fn new(model: &'a Model, budget: &Budget) -> Self {
        let parts = model.syncs.map(|sync| {
            sync.parts
                .iter()
                .map(|part| Partner::new(model, part))
                .collect()
        });
        let living = |lifetime| {
            model
                .slots
                .ids()
                .filter(|&id| model.slots[id].lifetime == lifetime)
                .collect()
        };
        let mut locations = model
            .components
            .values()
            .flat_map(|component| component.locations.values());
        Self {
            budget: budget.clone(),
            components: &model.components,
            edges: &model.edges,
            plans: model
                .edges
                .values()
                .map(|edge| Plan::new(model, edge))
                .collect(),
            starts: &model.starts,
            initial: model.initial_slots(),
            ranges: model.slots.map(|slot| slot.range.clone()),
            is_nonnegative: model.reals.map(|real| real.var.sort().is_nonnegative()),
            reads: model.reads,
            overdue: model.overdue,
            timing: model.timing,
            deadlines: Deadlines::new(model),
            index: Index::new(model, &parts),
            parts,
            step_slots: living(Lifetime::Step),
            entry_slots: living(Lifetime::Entry),
            has_committed: locations.any(|location| location.urgency == Urgency::Committed),
        }
    }

    pub fn poll(&self) -> Result<(), Fault> {
        self.budget.poll().map_err(Fault::Exhausted)
    }

    pub fn has_terminated(&self, slots: &[Value]) -> bool {
        network::has_terminated(self.components, slots)
    }

    pub fn lets_time_pass(&self, slots: &[Value]) -> bool {
        network::lets_time_pass(self.components, self.timing, slots)
    }

    /// The steps from `source`, or with `None` those into the initial states; none is finished.
    pub fn steps(&self, source: Option<&[Value]>) -> Result<Vec<Step>, Fault> {
        let mut steps = Vec::new();
        self.each(source, &mut Step::default(), &mut |step| {
            steps.push(step.clone());
            Ok::<(), Fault>(())
        })?;
        Ok(steps)
    }

    /// The step at this position among `steps`, of which there may be millions.
    pub fn nth_step(
        &self,
        source: Option<&[Value]>,
        mut position: usize,
    ) -> Result<Option<Step>, Fault> {
        let mut step = Step::default();
        let mut count_down = |_: &mut Step| {
            position = position.checked_sub(1).ok_or(None)?;
            Ok(())
        };
        // A walk that is broken off leaves `step` as it was offered.
        match self.each::<Option<Fault>>(source, &mut step, &mut count_down) {
            Ok(()) => Ok(None),
            Err(None) => Ok(Some(step)),
            Err(Some(fault)) => Err(fault),
        }
    }

    /// As `steps`, in the same order, but each is built in `step`.
    pub fn each<E: From<Fault>>(
        &self,
        source: Option<&[Value]>,
        step: &mut Step,
        visit: &mut impl FnMut(&mut Step) -> Result<(), E>,
    ) -> Result<(), E> {
        step.edges.clear();
        step.lost.clear();
        step.absent.clear();
        step.source.clear();
        let Some(source) = source else {
            step.source.extend_from_slice(&self.initial);
            return Walk {
                stepper: self,
                step,
                visit,
                is_committed: false,
                choices: 0,
            }
            .starts();
        };
        step.source.extend_from_slice(source);
        let is_committed = self.has_committed
            && self
                .components
                .values()
                .any(|component| component.location(source).urgency == Urgency::Committed);
        let mut walk = Walk {
            stepper: self,
            step,
            visit,
            is_committed,
            choices: 0,
        };
        for &id in &self.index.failing {
            let edge = &self.edges[id];
            if self.components[edge.component].location_id(source) == edge.source {
                walk.with_edge(id, Next::Offer)?;
            }
        }
        for (component, exits) in self.components.values().zip(self.index.exits.values()) {
            let exits = &exits[component.location_id(source)];
            let keyed = exits
                .keyed
                .iter()
                .filter_map(|(slot, edges)| edges.get(&source[slot.index()]));
            let candidates;
            let alone = match &exits.nonzero {
                Some(index) => {
                    candidates = index.candidates(&exits.alone, source);
                    &candidates
                }
                None => &exits.alone,
            };
            for edges in std::iter::once(alone).chain(keyed) {
                for &edge in edges {
                    walk.with_edge(edge, Next::Offer)?;
                }
            }
            for &(sync, partner) in &exits.syncs {
                if partner.may_hold(source) {
                    walk.join(sync, 0)?;
                }
            }
        }
        self.index
            .loose_syncs
            .iter()
            .try_for_each(|&sync| walk.join(sync, 0))
    }

    /// Runs the effects, which is put off until the guard is known to be satisfiable.
    /// False if the step cannot happen because a slot would leave its range.
    #[inline]
    pub fn finish(&self, step: &mut Step) -> Result<bool, Fault> {
        let Step {
            edges,
            source,
            target,
            updates,
            written,
            ..
        } = step;
        updates.clear();
        written.clear();
        target.resize(source.len(), 0);
        target.copy_from_slice(source);
        for &slot in &self.entry_slots {
            target[slot.index()] = 0;
            written.push(slot);
        }
        for (slot, location) in edges.iter().filter_map(|&edge| self.plans[edge].relocation) {
            target[slot.index()] = location;
            written.push(slot);
        }
        let mut execution = Execution {
            stepper: self,
            source,
            target,
            written,
            updates,
            iterations: 0,
        };
        if edges.is_empty()
            && let Some(start) = self.starts.get(step.start)
            && !execution.run(&start.effect)?
        {
            return Ok(false);
        }
        for &edge in &*edges {
            if !execution.run_flat(&self.plans[edge].effect)? {
                return Ok(false);
            }
        }
        for slot in self.step_slots.iter() {
            target[slot.index()] = 0;
        }
        Ok(true)
    }
}
