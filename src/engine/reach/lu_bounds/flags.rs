//! Reals that matter only while a flag is up, as the clock of a transition that is enabled.
//!
//! A flag *guards* a real if whatever raises it sets the real. If a real is read only while a flag
//! that guards it is up, its present value can only be read under those that are up now. The flow
//! of control does not show this where a branch of an effect raises a flag, or where a real has
//! several.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_model::{Condition, Int, Lifetime, Need, RealId, SlotId, Statement, Value};
use tmcrl_term::logic::Sort;

use super::bound::LuBound;
use super::flow::set_reals;
use super::reads::Reader;

/// What is read of a real while one flag is up.
pub struct FlaggedRead {
    pub flag: SlotId,
    pub lu_bound: LuBound,
}

struct Analysis<'a> {
    reader: &'a Reader<'a>,
    /// The reals that are set whenever a slot gets a value other than zero.
    set_with: BTreeMap<SlotId, BTreeSet<RealId>>,
    guarded: BTreeMap<RealId, BTreeMap<SlotId, LuBound>>,
    unguarded: BTreeSet<RealId>,
}

/// The reals that are only read under flags that guard them.
pub fn find(reader: &Reader<'_>) -> Vec<(RealId, Vec<FlaggedRead>)> {
    let model = reader.model;
    // The guard of a weak edge is also read for being false.
    if model
        .syncs
        .values()
        .flat_map(|sync| &sync.parts)
        .any(|part| part.need != Need::Strong)
    {
        return Vec::new();
    }
    let mut analysis = Analysis {
        reader,
        set_with: BTreeMap::new(),
        guarded: BTreeMap::new(),
        unguarded: BTreeSet::new(),
    };
    for rule in model.rules() {
        analysis.note_raisings(&rule.effect, &BTreeSet::new());
    }
    for location in model
        .components
        .values()
        .flat_map(|component| component.locations.values())
    {
        analysis.note_reads(&location.deadline, &[]);
    }
    for rule in model.rules() {
        let up = Vec::from_iter(
            rule.test
                .conjuncts()
                .iter()
                .filter_map(|test| tested(test, 1)),
        );
        analysis.note_reads(&rule.guard, &up);
        reader.effect(&rule.effect, &mut |real, _| {
            _ = analysis.unguarded.insert(real)
        });
    }
    let mut found = Vec::new();
    for (real, reads) in analysis.guarded {
        if !analysis.unguarded.contains(&real) {
            let to_read = |(flag, lu_bound)| FlaggedRead { flag, lu_bound };
            found.push((real, reads.into_iter().map(to_read).collect()));
        }
    }
    found
}

/// The slot that `test` compares with `value`, if that is all that it does.
fn tested(test: &Int, value: Value) -> Option<SlotId> {
    match *test {
        Int::Is(slot, compared) if compared == value => Some(slot),
        _ => None,
    }
}

impl Analysis<'_> {
    /// `around` are the reals that the enclosing blocks set.
    fn note_raisings(&mut self, block: &[Statement], around: &BTreeSet<RealId>) {
        let set = BTreeSet::from_iter(set_reals(block).chain(around.iter().copied()));
        for statement in block {
            match statement {
                Statement::Assign(place, value) if *value != Int::Constant(0) => {
                    for slot in place.all() {
                        self.set_with
                            .entry(slot)
                            .or_insert_with(|| set.clone())
                            .retain(|real| set.contains(real));
                    }
                }
                Statement::If(_, then, otherwise) => {
                    self.note_raisings(then, &set);
                    self.note_raisings(otherwise, &set);
                }
                Statement::While(_, body) => self.note_raisings(body, &set),
                _ => {}
            }
        }
    }

    /// The condition only matters while all the flags in `up` are.
    fn note_reads(&mut self, condition: &Condition, up: &[SlotId]) {
        match condition {
            Condition::All(parts) => parts.iter().for_each(|part| self.note_reads(part, up)),
            Condition::Any(parts) => {
                let flag = |part: &Condition| {
                    if let Condition::Test(test) = part {
                        tested(test, 0)
                    } else {
                        None
                    }
                };
                let up = Vec::from_iter(parts.iter().filter_map(flag).chain(up.iter().copied()));
                for part in parts.iter() {
                    self.note_reads(part, &up);
                }
            }
            _ => {
                let reader = self.reader;
                reader.condition(condition, None, &mut |real, lu_bound| {
                    self.note_read(real, lu_bound, up);
                });
            }
        }
    }

    fn note_read(&mut self, real: RealId, lu_bound: LuBound, up: &[SlotId]) {
        let guards_real = |id: &SlotId| {
            let slot = &self.reader.model.slots[*id];
            *slot.var.sort() == Sort::Bool
                && slot.lifetime == Lifetime::Lasting
                && self.set_with.get(id).is_none_or(|set| set.contains(&real))
        };
        let Some(flag) = up.iter().copied().find(guards_real) else {
            self.unguarded.insert(real);
            return;
        };
        let reads = self.guarded.entry(real).or_default();
        let known = reads.entry(flag).or_insert(lu_bound);
        *known = known.max(lu_bound);
    }
}
