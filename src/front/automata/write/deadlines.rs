//! Deadlines that are no invariants: those that depend on the state, and those that a step may
//! leave overdue.
//!
//! Each gets a process of its own, with a location for each form that it takes. That process joins
//! every step that matters to it and may move anywhere, but the invariants of its locations
//! exclude each other, so that just one move is possible.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::TableIndex;
use tmcrl_model::{
    Amount, Bound, Cases, ComponentId, Condition, Edge, EdgeId, Int, Location, LocationId,
    ModelParts, Overdue, Part, Place, RealId, Rule, SlotId, Statement, Urgency, Value,
};

use super::conditions::{assuming, conjuncts, negation};
use super::effort::MAX_DEADLINE_CASES;
use super::names::range;
use super::{Draft, Inexpressible};
use crate::automata::access::{Code, Variable, writes};

/// Bounds on clocks, or `None` for false, with the tests under which a deadline comes to them.
type Forms = Vec<(Option<Vec<Condition>>, Vec<Int>)>;

/// The edges after which a bound on a clock may no longer hold.
#[derive(Default)]
struct EdgeIndex {
    entering: FxHashMap<(ComponentId, LocationId), Vec<EdgeId>>,
    setting: FxHashMap<RealId, BTreeMap<ComponentId, Vec<EdgeId>>>,
}

impl EdgeIndex {
    fn new(model: &ModelParts) -> Self {
        let mut index = Self::default();
        for (id, edge) in model.edges.iter() {
            index
                .entering
                .entry((edge.component, edge.target))
                .or_default()
                .push(id);
            for variable in writes(&edge.rule.effect) {
                if let Variable::Clock(clock) = variable {
                    index
                        .setting
                        .entry(clock)
                        .or_default()
                        .entry(edge.component)
                        .or_default()
                        .push(id);
                }
            }
        }
        index
    }
}

/// Whether a component meets a deadline by a step of its own that keeps the clock, as DEVS allows. An
/// invariant would seem to be the deadline of the other steps alone.
pub(super) fn has_step_that_keeps_its_deadline(model: &ModelParts) -> bool {
    let receiving_parts = model
        .syncs
        .values()
        .flat_map(|sync| sync.parts.iter().skip(1));
    let receptions = FxHashSet::from_iter(receiving_parts.flat_map(|part| &part.edges));
    let keeps_deadline = |edge: &Edge| {
        let read = model.components[edge.component].locations[edge.source]
            .deadline
            .reads();
        let written = writes(&edge.rule.effect);
        read.iter()
            .any(|variable| matches!(variable, Variable::Clock(_)) && !written.contains(variable))
    };
    model.overdue == Overdue::Hurried
        && model
            .edges
            .iter()
            .any(|(id, edge)| !receptions.contains(&id) && keeps_deadline(edge))
}

impl Draft {
    pub(super) fn watch_deadlines(&mut self) -> Result<(), Inexpressible> {
        let starts_in_time = self.starts_in_time()?;
        let mut watched = Vec::new();
        let index = EdgeIndex::new(&self.model);
        for (owner, component) in self.model.components.clone().iter() {
            for (id, location) in component.locations.iter() {
                let is_invariant = |part: &Condition| match self.model.overdue {
                    Overdue::Refused => !matches!(part, Condition::Any(_)),
                    _ => starts_in_time && self.stays_in_time(&index, (owner, id), part),
                };
                let parts = conjuncts(location.deadline.replaced(&|_| None));
                let (invariant, others): (Vec<_>, Vec<_>) =
                    parts.into_iter().partition(is_invariant);
                self.model.components[owner].locations[id].deadline = Condition::All(invariant);
                let is_here = if component.locations.len() > 1 {
                    Int::Is(component.slot, id.value())
                } else {
                    Int::TRUE
                };
                let elsewhere = Condition::Test(is_here.negation());
                let name = format!("{}_deadline", component.name);
                watched.extend(
                    others
                        .into_iter()
                        .map(|part| (name.clone(), Condition::any([elsewhere.clone(), part]))),
                );
            }
        }
        if !watched.is_empty() {
            self.notes
                .push("The processes named `_deadline` only bound the passing of time.".to_owned());
        }
        watched
            .iter()
            .try_for_each(|(name, deadline)| self.watch(name, deadline))
    }

    /// Whether `bound` is a constant bound on a clock that every step into a location respects.
    fn stays_in_time(
        &self,
        index: &EdgeIndex,
        (owner, location): (ComponentId, LocationId),
        bound: &Condition,
    ) -> bool {
        let constant = |amount: &Amount| match amount.numerator {
            Int::Constant(_) => amount.value(&[]).ok().map(|value| value.rational()),
            _ => None,
        };
        let Condition::Difference {
            plus: Some(clock @ Place { index: None, .. }),
            minus: None,
            is_strict,
            bound,
        } = bound
        else {
            return false;
        };
        let Some(limit) = constant(bound) else {
            return false;
        };
        let is_in_time = |statement: &Statement| match statement {
            Statement::Reset {
                clock: reset,
                from: None,
                offset,
            } if reset == clock => {
                constant(offset).is_some_and(|value| value < limit || value == limit && !is_strict)
            }
            _ => false,
        };
        let entering = index.entering.get(&(owner, location)).into_iter().flatten();
        let setters = index.setting.get(&clock.first).into_iter().flatten();
        let of_others = setters
            .filter(|(component, _)| **component != owner)
            .flat_map(|(_, edges)| edges);
        entering
            .chain(of_others)
            .map(|&id| &self.model.edges[id])
            .all(|edge| {
                let sets_it = |statement: &&Statement| {
                    writes(std::slice::from_ref(statement)).contains(&Variable::Clock(clock.first))
                };
                let mut resets = edge.rule.effect.iter().filter(sets_it).peekable();
                let was_there = edge.component != owner || edge.source == location;
                (was_there || resets.peek().is_some()) && resets.all(is_in_time)
            })
    }

    fn watch(&mut self, name: &str, deadline: &Condition) -> Result<(), Inexpressible> {
        let locations = self.watcher_locations(deadline)?;
        let slots = self.model.initial_slots();
        let initial = locations
            .iter()
            .position(|location| holds_at_zero(&location.deadline, &slots));
        let initial = initial.ok_or_else(|| Inexpressible("it has no initial state".to_owned()))?;
        let process = self.add_process(name, locations.clone(), LocationId::new(initial));
        let reads = deadline.reads();
        let slots = self.model.components.map(|component| component.slot);
        let matters = |edge: &Edge| {
            edge.source != edge.target && reads.contains(&Variable::Slot(slots[edge.component]))
                || !reads.is_disjoint(&writes(&edge.rule.effect))
        };
        // Edges that join no step would move alone.
        if !self.model.edges.values().any(matters) {
            return Ok(());
        }
        let mut edges = Vec::new();
        for source in
            (0..locations.len()).filter(|&index| locations[index].urgency != Urgency::Committed)
        {
            for target in 0..locations.len() {
                edges.push(self.add_silent_edge(
                    process,
                    [source, target].map(LocationId::new),
                    Rule::default(),
                )?);
            }
        }
        self.follow(&Part::strong(process, edges), &matters)
    }

    fn watcher_locations(&self, deadline: &Condition) -> Result<Vec<Location>, Inexpressible> {
        let mut forms = Forms::new();
        let mut locations = Vec::new();
        self.split(deadline, &[], &mut forms, &mut 0)?;
        let overdue = match self.model.overdue {
            Overdue::Refused => None,
            Overdue::Hurried => Some(Urgency::Urgent),
            // No edge leaves it, so nothing more can happen.
            Overdue::Stuck => Some(Urgency::Committed),
        };
        for (bounds, cases) in forms {
            let test = Condition::Test(Int::any(cases));
            let mut add = |name: &str, bounds: Vec<Condition>, urgency| {
                let deadline = Condition::all([test.clone()].into_iter().chain(bounds));
                locations.push(Location {
                    deadline,
                    urgency,
                    ..Location::new(name)
                });
            };
            let Some(bounds) = bounds else {
                if let Some(urgency) = overdue {
                    add("overdue", Vec::new(), urgency);
                }
                continue;
            };
            add(
                if bounds.is_empty() {
                    "unbounded"
                } else {
                    "bounded"
                },
                bounds.clone(),
                Urgency::Patient,
            );
            let Some(urgency) = overdue else { continue };
            for index in 0..bounds.len() {
                add(
                    "overdue",
                    [&bounds[..index], &[negation(&bounds[index])]].concat(),
                    urgency,
                );
            }
        }
        Ok(locations)
    }

    /// Decides the tests in `deadline` one by one, given those `assumed` so far.
    fn split(
        &self,
        deadline: &Condition,
        assumed: &[Int],
        forms: &mut Forms,
        count: &mut usize,
    ) -> Result<(), Inexpressible> {
        let mut open = None;
        deadline.visit(&mut |literal| match literal {
            Condition::Test(test) if !matches!(test, Int::Constant(_)) => {
                open = open.or(Some(test))
            }
            _ => {}
        });
        if let Some(test) = open {
            let mut cases = self.cases(deadline, test)?.into_iter();
            return cases.try_for_each(|(case, rest)| {
                self.split(&rest, &[assumed, &[case]].concat(), forms, count)
            });
        }
        *count += 1;
        let bounds =
            (*deadline != Condition::Test(Int::Constant(0))).then(|| conjuncts(deadline.clone()));
        if *count > MAX_DEADLINE_CASES {
            return Err(Inexpressible(format!(
                "a deadline has more than {MAX_DEADLINE_CASES} cases"
            )));
        } else if bounds
            .iter()
            .flatten()
            .any(|bound| matches!(bound, Condition::Any(_)))
        {
            return Err(Inexpressible(
                "time may pass until the later of two bounds, and an invariant cannot say that"
                    .to_owned(),
            ));
        }
        let case = Int::all(assumed.iter().cloned());
        match forms.iter_mut().find(|(form, _)| *form == bounds) {
            Some((_, cases)) => cases.push(case),
            None => forms.push((bounds, vec![case])),
        }
        Ok(())
    }

    /// Tests of which just one holds, each with what it leaves of `deadline`.
    fn cases(
        &self,
        deadline: &Condition,
        test: &Int,
    ) -> Result<Vec<(Int, Condition)>, Inexpressible> {
        let given = |slot: SlotId, value: Value| {
            (
                Int::Is(slot, value),
                deadline.replaced(&|id| (id == slot).then_some(Int::Constant(value.into()))),
            )
        };
        let finite = test
            .reads()
            .into_iter()
            .find_map(|variable| match variable {
                Variable::Slot(id) => {
                    Some(id).filter(|&id| self.model.slots[id].var.sort().is_finite())
                }
                Variable::Clock(_) => None,
            });
        if let Some(slot) = finite {
            let cases =
                Vec::from_iter(range(&self.model.slots[slot]).map(|value| given(slot, value)));
            // No value goes into what the rewriter computes, so splitting would never end.
            let is_stuck = cases
                .iter()
                .any(|(_, rest)| rest.reads().contains(&Variable::Slot(slot)));
            return if is_stuck {
                Err(Inexpressible::needs_rewriter())
            } else {
                Ok(cases)
            };
        }
        let holding = match test {
            Int::Is(slot, value) => given(*slot, *value),
            _ => (test.clone(), assuming(deadline, test, true)),
        };
        Ok(vec![
            holding,
            (test.clone().negation(), assuming(deadline, test, false)),
        ])
    }
}

fn holds_at_zero(condition: &Condition, slots: &[Value]) -> bool {
    let holds = |bound: &Bound| match bound {
        Bound::Difference(difference) => difference.bound.numerator >= difference.is_strict.into(),
        Bound::Formula { .. } => false,
    };
    Cases::of(condition, true, slots)
        .is_ok_and(|cases| cases.iter().any(|case| case.iter().all(holds)))
}
