//! Reals that matter only while a flag is up, as the clock of a transition that is enabled.
//!
//! A flag is a gate of a real if whatever raises it sets the real. If a real is read only behind
//! its gates, its present value can only be read behind those that are up now. The flow of control
//! does not show this where a branch of an effect raises a flag, or where a real has several.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_model::{Condition, Int, Lifetime, Need, RealId, SlotId, Statement};
use tmcrl_term::logic::Sort;

use super::LuBound;
use super::flow::set_reals;
use super::reads::Reader;

/// For each real that is only read behind gates, what is read behind each.
pub type Gates = Vec<(RealId, Vec<(SlotId, LuBound)>)>;

struct Analysis<'a> {
    reader: &'a Reader<'a>,
    /// The reals that are set whenever a slot gets a value other than zero.
    set_with: BTreeMap<SlotId, BTreeSet<RealId>>,
    gated: BTreeMap<RealId, BTreeMap<SlotId, LuBound>>,
    ungated: BTreeSet<RealId>,
}

pub fn find(reader: &Reader<'_>) -> Gates {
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
    let (set_with, gated, ungated) = Default::default();
    let mut analysis = Analysis {
        reader,
        set_with,
        gated,
        ungated,
    };
    model
        .rules()
        .for_each(|rule| analysis.note_raisings(&rule.effect, &BTreeSet::new()));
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
            _ = analysis.ungated.insert(real)
        });
    }
    let gated = analysis
        .gated
        .into_iter()
        .filter(|(real, _)| !analysis.ungated.contains(real));
    gated
        .map(|(real, gates)| (real, gates.into_iter().collect()))
        .collect()
}

fn tested(test: &Int, value: i32) -> Option<SlotId> {
    if let Int::Is(slot, own) = test {
        (*own == value).then_some(*slot)
    } else {
        None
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
                parts.iter().for_each(|part| self.note_reads(part, &up));
            }
            _ => self
                .reader
                .condition(condition, None, &mut |real, lu_bound| {
                    let is_gate = |id: &&SlotId| {
                        let slot = &self.reader.model.slots[**id];
                        *slot.var.sort() == Sort::Bool
                            && slot.lifetime == Lifetime::Lasting
                            && self.set_with.get(id).is_none_or(|set| set.contains(&real))
                    };
                    match up.iter().find(is_gate) {
                        Some(&gate) => {
                            let own = self
                                .gated
                                .entry(real)
                                .or_default()
                                .entry(gate)
                                .or_insert(lu_bound);
                            *own = own.max(lu_bound);
                        }
                        None => _ = self.ungated.insert(real),
                    }
                }),
        }
    }
}
