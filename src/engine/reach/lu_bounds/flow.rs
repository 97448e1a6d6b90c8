//! Follows a component's control backwards, from where a real is read to where it is set.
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

use super::reads::{Reader, decided, partial};
use super::{Keyed, LuBound};

const MOST_VALUES: i64 = 100_000;
/// Pairs of an edge and a value, over all slots but locations.
const MOST_WORK: usize = 5_000_000;

pub fn analyse(reader: &Reader<'_>) -> Vec<(RealId, Vec<Keyed>)> {
    let model = reader.model;
    if model.reals.len() == 0 {
        return Vec::new();
    }
    let mut is_negated = model.edges.map(|_| false);
    for part in model
        .syncs
        .values()
        .flat_map(|sync| &sync.parts)
        .filter(|part| part.need != Need::Strong)
    {
        part.edges.iter().for_each(|&edge| is_negated[edge] = true);
    }
    let mut edges: Table<ComponentId, Vec<EdgeId>> = model.components.map(|_| Vec::new());
    model
        .edges
        .iter()
        .for_each(|(id, edge)| edges[edge.component].push(id));
    let keys = keys(model);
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
        let mut tables: BTreeMap<RealId, Vec<Keyed>> = by_location
            .into_iter()
            .map(|(real, table)| (real, vec![table]))
            .collect();
        for (slot, reals) in flow.candidates() {
            let Some(Key {
                writer: Some(writer),
                values: Some(values),
            }) = &keys[slot]
            else {
                continue;
            };
            let own = flow.work(slot, values) * reals.len();
            if *writer != id || work + own > MOST_WORK {
                continue;
            }
            work += own;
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
struct Key {
    writer: Option<ComponentId>,
    values: Option<RangeInclusive<Value>>,
}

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

fn keys(model: &Model) -> Table<SlotId, Option<Key>> {
    let mut keys: Table<SlotId, Option<Key>> = model.slots.map(|_| None);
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
                let key = keys[slot].get_or_insert(Key {
                    writer,
                    values: None,
                });
                key.writer = key.writer.filter(|own| Some(*own) == writer);
            }
        }
    }
    for (id, slot) in model
        .slots
        .iter()
        .filter(|(_, slot)| slot.lifetime == Lifetime::Lasting)
    {
        let Some(key) = &mut keys[id] else { continue };
        let values = match slot.var.sort() {
            Sort::Bool => Some(0..=1),
            Sort::Finite(sort) => Value::try_from(sort.size).ok().map(|size| 0..=size - 1),
            _ => assigned[id].clone().or(slot.range.clone()),
        };
        key.values =
            values.filter(|own| i64::from(*own.end()) - i64::from(*own.start()) < MOST_VALUES);
    }
    keys
}

/// The reals that every execution of the block sets.
pub fn set_reals(block: &[Statement]) -> impl Iterator<Item = RealId> {
    block.iter().filter_map(|statement| match statement {
        Statement::Reset { clock, .. } if clock.index.is_none() => Some(clock.first),
        Statement::Define(real, _) => Some(*real),
        _ => None,
    })
}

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
                reals.extend((!set.contains(&real)).then_some(real))
            });
            for (slot, _) in assignments(rule).into_iter().filter(|_| !reals.is_empty()) {
                found.entry(slot).or_default().extend(&reals);
            }
        }
        found
    }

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
                Int::Is(own, value) if *own == slot => Some(*value),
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
        let own: Vec<_> = assignments(&edge.rule)
            .into_iter()
            .filter(|(own, _)| *own == slot)
            .collect();
        let is_certain = |statement: &Statement| matches!(statement, Statement::Assign(place, _) if place.first == slot && place.index.is_none());
        match own.as_slice() {
            [] if slot == model.components[self.component].slot => Some(edge.target.value()),
            [] => Some(value),
            [(_, new)] if edge.rule.effect.iter().any(is_certain) => {
                Value::try_from(partial(new, Some((slot, value)))?).ok()
            }
            _ => None,
        }
    }

    fn tables(
        &self,
        slot: SlotId,
        values: RangeInclusive<Value>,
        is_wanted: &dyn Fn(RealId) -> bool,
    ) -> Vec<(RealId, Keyed)> {
        let model = self.reader.model;
        let least = *values.start();
        let count = values.clone().count();
        let component = &model.components[self.component];
        let position = |value: Value| value.abs_diff(least) as usize;
        let mut tables: BTreeMap<RealId, Vec<LuBound>> = BTreeMap::new();
        let mut note = |value: Value, real: RealId, lu_bound: LuBound| {
            if is_wanted(real) {
                let table = tables
                    .entry(real)
                    .or_insert_with(|| vec![LuBound::UNREAD; count + 1]);
                table[position(value)] = table[position(value)].max(lu_bound);
            }
        };
        for (id, location) in component.locations.iter() {
            for value in if slot == component.slot {
                id.value()..=id.value()
            } else {
                values.clone()
            } {
                self.reader
                    .condition(&location.deadline, Some((slot, value)), &mut |real, own| {
                        note(value, real, own)
                    });
            }
        }
        // The position after the last stands for "any value".
        let mut incoming: Vec<Vec<(usize, Option<EdgeId>)>> = vec![vec![(count, None)]; count];
        incoming.push(Vec::new());
        for &edge in self.edges {
            let rule = &model.edges[edge].rule;
            for value in self.sources(edge, slot, &values) {
                let known = Some((slot, value));
                if partial(&rule.test, known) == Some(0)
                    || decided(&rule.guard, known) == Some(false)
                {
                    continue;
                }
                self.reader.condition(&rule.guard, known, &mut |real, own| {
                    note(
                        value,
                        real,
                        if self.is_negated[edge] {
                            own.symmetric()
                        } else {
                            own
                        },
                    );
                });
                self.reader
                    .effect(&rule.effect, &mut |real, own| note(value, real, own));
                let target = self
                    .target(edge, slot, value)
                    .filter(|target| values.contains(target));
                incoming[target.map_or(count, position)].push((position(value), Some(edge)));
            }
        }
        let finish = |(real, mut lu_bounds): (RealId, Vec<LuBound>)| {
            let mut pending: Vec<usize> = (0..count)
                .filter(|&at| lu_bounds[at] != LuBound::UNREAD)
                .collect();
            pending.sort_by_key(|&at| lu_bounds[at].symmetric().upper);
            while let Some(at) = pending.pop() {
                for &(source, edge) in &incoming[at] {
                    let joined = lu_bounds[source].max(lu_bounds[at]);
                    let is_set = |edge: EdgeId| {
                        set_reals(&model.edges[edge].rule.effect).any(|own| own == real)
                    };
                    if joined != lu_bounds[source] && !edge.is_some_and(is_set) {
                        lu_bounds[source] = joined;
                        pending.push(source);
                    }
                }
            }
            lu_bounds.truncate(count);
            (
                real,
                Keyed {
                    slot,
                    least,
                    lu_bounds,
                },
            )
        };
        tables.into_iter().map(finish).collect()
    }
}
