//! Follows a component's control backwards, from where a real is read to where it is set
//! (Behrmann, Bouyer, Fleury and Larsen 2003).
//!
//! Control is one slot at a time: the component's location, or a slot with few values that only it
//! writes, as the state of one of the processes that a linear process was made from.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use tmcrl_base::Table;
use tmcrl_model::{
    ComponentId, EdgeId, Int, Lifetime, Model, Need, RealId, Rule, SlotId, Statement, Value,
};
use tmcrl_term::logic::Sort;

use super::bound::{LuBound, SlotTable};
use super::partial::{decided, partial};
use super::reads::Reader;
use crate::reach::effort::{MAX_CONTROL_VALUES, MAX_CONTROL_WORK};

/// For each component and each real that it reads, tables of which each is sound for its reads.
pub fn analyse(reader: &Reader<'_>) -> Vec<(RealId, Vec<SlotTable>)> {
    let model = reader.model;
    if model.reals.is_empty() {
        return Vec::new();
    }
    let mut is_negated = model.edges.map(|_| false);
    for part in model
        .syncs
        .values()
        .flat_map(|sync| &sync.parts)
        .filter(|part| part.need != Need::Strong)
    {
        for &edge in part.edges.iter() {
            is_negated[edge] = true;
        }
    }
    let mut edges: Table<ComponentId, Vec<EdgeId>> = model.components.map(|_| Vec::new());
    for (id, edge) in model.edges.iter() {
        edges[edge.component].push(id);
    }
    let control_slots = control_slots(model);
    let mut work = 0;
    let mut local = Vec::new();
    for (id, component) in model.components.iter() {
        let flow = Flow {
            reader,
            component: id,
            edges: &edges[id],
            is_negated: &is_negated,
        };
        let last = Value::try_from(component.locations.len()).unwrap_or(Value::MAX) - 1;
        let by_location = flow.tables(component.slot, 0..=last, &|_| true);
        let mut tables: BTreeMap<RealId, Vec<SlotTable>> = by_location
            .into_iter()
            .map(|(real, table)| (real, vec![table]))
            .collect();
        for (slot, reals) in flow.candidates() {
            let Some(ControlSlot {
                writer: Some(writer),
                values: Some(values),
            }) = &control_slots[slot]
            else {
                continue;
            };
            let cost = flow.work(slot, values) * reals.len();
            if *writer != id || work + cost > MAX_CONTROL_WORK {
                continue;
            }
            work += cost;
            for (real, table) in flow.tables(slot, values.clone(), &|real| reals.contains(&real)) {
                if table
                    .lu_bounds
                    .iter()
                    .any(|lu_bound| *lu_bound != table.lu_bounds[0])
                {
                    tables.entry(real).or_default().push(table);
                }
            }
        }
        local.extend(tables);
    }
    local
}

/// A slot that may serve as control, unless one of these is `None`.
struct ControlSlot {
    writer: Option<ComponentId>,
    values: Option<RangeInclusive<Value>>,
}

/// The slots that a rule may assign, each with the value.
fn assignments(rule: &Rule) -> Vec<(SlotId, &Int)> {
    let mut found = Vec::new();
    for statement in &rule.effect {
        statement.visit(&mut |part| {
            if let Statement::Assign(place, value) = part {
                found.extend(place.all().map(|slot| (slot, value)));
            }
        });
    }
    found
}

fn control_slots(model: &Model) -> Table<SlotId, Option<ControlSlot>> {
    let mut control_slots: Table<SlotId, Option<ControlSlot>> = model.slots.map(|_| None);
    let mut assigned = model.slots.map(|slot| Some(slot.initial..=slot.initial));
    let starts = model.starts.iter().map(|rule| (None, rule));
    for (writer, rule) in starts.chain(
        model
            .edges
            .values()
            .map(|edge| (Some(edge.component), &edge.rule)),
    ) {
        for (slot, value) in assignments(rule) {
            let value = partial(value, None).and_then(|value| Value::try_from(value).ok());
            assigned[slot] = (assigned[slot].clone().zip(value))
                .map(|(range, value)| value.min(*range.start())..=value.max(*range.end()));
            if writer.is_some() {
                let control = control_slots[slot].get_or_insert(ControlSlot {
                    writer,
                    values: None,
                });
                control.writer = control.writer.filter(|known| Some(*known) == writer);
            }
        }
    }
    for (id, slot) in model
        .slots
        .iter()
        .filter(|(_, slot)| slot.lifetime == Lifetime::Lasting)
    {
        let Some(control) = &mut control_slots[id] else {
            continue;
        };
        let values = match slot.var.sort() {
            Sort::Bool => Some(0..=1),
            Sort::Finite(sort) => Value::try_from(sort.size).ok().map(|size| 0..=size - 1),
            _ => assigned[id].clone().or(slot.range.clone()),
        };
        control.values = values.filter(|range| {
            i64::from(*range.end()) - i64::from(*range.start()) < MAX_CONTROL_VALUES
        });
    }
    control_slots
}

/// The reals that every execution of the block sets.
pub fn set_reals(block: &[Statement]) -> impl Iterator<Item = RealId> {
    block.iter().filter_map(|statement| match statement {
        Statement::Reset { clock, .. } if clock.index.is_none() => Some(clock.first),
        Statement::Define(real, _) => Some(*real),
        _ => None,
    })
}

/// A way into a node of the control-flow graph of one slot.
#[derive(Clone, Copy)]
struct ControlEdge {
    source: usize,
    edge: Option<EdgeId>,
}

/// The analysis of one component.
struct Flow<'a> {
    reader: &'a Reader<'a>,
    component: ComponentId,
    edges: &'a [EdgeId],
    /// The guards of weak edges are also tested for being false.
    is_negated: &'a Table<EdgeId, bool>,
}

impl Flow<'_> {
    /// The slots that change when a real is set or read, with those reals.
    fn candidates(&self) -> BTreeMap<SlotId, BTreeSet<RealId>> {
        let rules = || {
            self.edges
                .iter()
                .map(|&edge| &self.reader.model.edges[edge].rule)
        };
        let set: BTreeSet<RealId> = rules().flat_map(|rule| set_reals(&rule.effect)).collect();
        let mut found: BTreeMap<SlotId, BTreeSet<RealId>> = BTreeMap::new();
        for rule in rules() {
            let mut reals: Vec<RealId> = set_reals(&rule.effect).collect();
            self.reader.condition(&rule.guard, None, &mut |real, _| {
                if !set.contains(&real) {
                    reals.push(real);
                }
            });
            if reals.is_empty() {
                continue;
            }
            for (slot, _) in assignments(rule) {
                found.entry(slot).or_default().extend(&reals);
            }
        }
        found
    }

    /// The values of `slot` from which an edge may be taken.
    fn sources(
        &self,
        edge: EdgeId,
        slot: SlotId,
        values: &RangeInclusive<Value>,
    ) -> RangeInclusive<Value> {
        let model = self.reader.model;
        let edge = &self.reader.model.edges[edge];
        let tested = edge
            .rule
            .test
            .conjuncts()
            .iter()
            .find_map(|test| match test {
                Int::Is(tested, value) if *tested == slot => Some(*value),
                _ => None,
            });
        match (slot == model.components[self.component].slot)
            .then(|| edge.source.value())
            .or(tested)
        {
            Some(value) => value.max(*values.start())..=value.min(*values.end()),
            None => values.clone(),
        }
    }

    /// The pairs of a value and an edge or a location that `tables` looks at.
    fn work(&self, slot: SlotId, values: &RangeInclusive<Value>) -> usize {
        let locations = self.reader.model.components[self.component].locations.len();
        let edges: usize = self
            .edges
            .iter()
            .map(|&edge| self.sources(edge, slot, values).count())
            .sum();
        edges + locations * values.clone().count()
    }

    /// The value of `slot` after an edge, if its value before decides that.
    fn target(&self, edge: EdgeId, slot: SlotId, value: Value) -> Option<Value> {
        let model = self.reader.model;
        let edge = &self.reader.model.edges[edge];
        let assigned: Vec<_> = assignments(&edge.rule)
            .into_iter()
            .filter(|(written, _)| *written == slot)
            .collect();
        let is_certain = |statement: &Statement| match statement {
            Statement::Assign(place, _) => place.first == slot && place.index.is_none(),
            _ => false,
        };
        match assigned.as_slice() {
            [] if slot == model.components[self.component].slot => Some(edge.target.value()),
            [] => Some(value),
            [(_, new)] if edge.rule.effect.iter().any(is_certain) => {
                Value::try_from(partial(new, Some((slot, value)))?).ok()
            }
            _ => None,
        }
    }

    /// The LU bounds of the wanted reals, for each of the `values` of `slot`.
    fn tables(
        &self,
        slot: SlotId,
        values: RangeInclusive<Value>,
        is_wanted: &dyn Fn(RealId) -> bool,
    ) -> Vec<(RealId, SlotTable)> {
        let model = self.reader.model;
        let least = *values.start();
        let count = values.clone().count();
        let component = &model.components[self.component];
        let index_of = |value: Value| value.abs_diff(least) as usize;
        // The control-flow graph has a node for each value, and a last one that leads to all of them.
        let any_value = count;
        let from_any_value = ControlEdge {
            source: any_value,
            edge: None,
        };
        let mut incoming = vec![vec![from_any_value]; count];
        incoming.push(Vec::new());

        let mut reads: BTreeMap<RealId, Vec<LuBound>> = BTreeMap::new();
        let mut note = |value: Value, real: RealId, lu_bound: LuBound| {
            if is_wanted(real) {
                let table = reads
                    .entry(real)
                    .or_insert_with(|| vec![LuBound::UNREAD; count + 1]);
                table[index_of(value)] = table[index_of(value)].max(lu_bound);
            }
        };
        for (id, location) in component.locations.iter() {
            let possible = if slot == component.slot {
                id.value()..=id.value()
            } else {
                values.clone()
            };
            for value in possible {
                let known = Some((slot, value));
                self.reader
                    .condition(&location.deadline, known, &mut |real, lu_bound| {
                        note(value, real, lu_bound);
                    });
            }
        }
        for &edge in self.edges {
            let rule = &model.edges[edge].rule;
            for value in self.sources(edge, slot, &values) {
                let known = Some((slot, value));
                if partial(&rule.test, known) == Some(0)
                    || decided(&rule.guard, known) == Some(false)
                {
                    continue;
                }
                self.reader
                    .condition(&rule.guard, known, &mut |real, mut lu_bound| {
                        if self.is_negated[edge] {
                            lu_bound = lu_bound.symmetric();
                        }
                        note(value, real, lu_bound);
                    });
                self.reader.effect(&rule.effect, &mut |real, lu_bound| {
                    note(value, real, lu_bound)
                });
                let target = self
                    .target(edge, slot, value)
                    .filter(|target| values.contains(target));
                incoming[target.map_or(any_value, index_of)].push(ControlEdge {
                    source: index_of(value),
                    edge: Some(edge),
                });
            }
        }

        let mut tables = Vec::new();
        for (real, mut lu_bounds) in reads {
            self.propagate(real, &mut lu_bounds, &incoming);
            lu_bounds.truncate(count);
            let table = SlotTable {
                slot,
                least,
                lu_bounds,
            };
            tables.push((real, table));
        }
        tables
    }

    /// Carries the bounds of `real` backwards along each edge that does not set it.
    fn propagate(&self, real: RealId, lu_bounds: &mut [LuBound], incoming: &[Vec<ControlEdge>]) {
        let edges = &self.reader.model.edges;
        let sets_real = |edge: EdgeId| set_reals(&edges[edge].rule.effect).any(|set| set == real);
        let mut pending: Vec<usize> = (0..lu_bounds.len())
            .filter(|&node| lu_bounds[node] != LuBound::UNREAD)
            .collect();
        // The largest bound goes first, so that few nodes are raised twice.
        pending.sort_by_key(|&node| lu_bounds[node].symmetric().upper);
        while let Some(node) = pending.pop() {
            for &ControlEdge { source, edge } in &incoming[node] {
                let joined = lu_bounds[source].max(lu_bounds[node]);
                if joined != lu_bounds[source] && !edge.is_some_and(sets_real) {
                    lu_bounds[source] = joined;
                    pending.push(source);
                }
            }
        }
    }
}
