//! The slots that cannot influence an answer, such as a counter that is only ever shown. A search
//! holds them at their initial values, and a replay finds their true ones. A slot that decides
//! whether a term has a value is read by the edge that marks the fault.

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Condition, FormulaId, Int, Model, Place, SlotId, Statement, Value};

#[derive(Default)]
pub struct Irrelevant(Vec<(SlotId, Value)>);

impl Irrelevant {
    /// `watched` are the conditions of the query.
    pub fn of(model: &Model, watched: &[&Condition], kept: Option<SlotId>) -> Self {
        // A step that would leave a declared range cannot happen, so such a slot always matters.
        let is_read = model.slots.map(|slot| slot.range.is_some());
        let mut marks = Marks {
            model,
            initial: model.initial_slots(),
            is_read,
            has_grown: false,
        };
        model
            .components
            .values()
            .map(|own| own.slot)
            .chain(kept)
            .for_each(|slot| marks.mark(slot));
        model
            .conditions()
            .chain(watched.iter().copied())
            .for_each(|own| marks.condition(own));
        for rule in model.rules() {
            let picks = rule.picks.iter().flat_map(|pick| [&pick.low, &pick.high]);
            picks.chain([&rule.test]).for_each(|int| marks.int(int));
        }
        marks.has_grown = true;
        while std::mem::take(&mut marks.has_grown) {
            model
                .rules()
                .flat_map(|rule| &rule.effect)
                .for_each(|own| own.visit(&mut |part| marks.statement(part)));
        }
        Self(
            model
                .slots
                .iter()
                .filter(|(id, _)| !marks.is_read[*id])
                .map(|(id, slot)| (id, slot.initial))
                .collect(),
        )
    }

    pub fn slots(&self) -> impl Iterator<Item = SlotId> {
        self.0.iter().map(|(slot, _)| *slot)
    }

    #[inline]
    pub fn forget(&self, slots: &mut [Value]) {
        self.0
            .iter()
            .for_each(|(slot, initial)| slots[slot.index()] = *initial);
    }
}

struct Marks<'a> {
    model: &'a Model,
    initial: Vec<Value>,
    is_read: Table<SlotId, bool>,
    has_grown: bool,
}

impl Marks<'_> {
    fn mark(&mut self, slot: SlotId) {
        self.has_grown |= !std::mem::replace(&mut self.is_read[slot], true);
    }

    fn index<I>(&mut self, place: &Place<I>) {
        place.index.iter().for_each(|index| self.int(index));
    }

    fn int(&mut self, int: &Int) {
        int.visit_reads(&mut |slot| self.mark(slot));
    }

    /// The search still computes a value that nothing reads, and must not divide by a zero that is
    /// only there because a slot was held at its initial value.
    fn zero_divisors(&mut self, int: &Int) {
        match int {
            // A test that stays as it is at the start keeps the search out of the other branch.
            Int::If(parts) if !self.reads_marked(&parts[0]) => {
                self.zero_divisors(&parts[0]);
                self.zero_divisors(
                    &parts[if parts[0].holds(&self.initial) == Ok(true) {
                        1
                    } else {
                        2
                    }],
                );
                return;
            }
            Int::Binary(operation, both)
                if operation.divides() && both[1].value(&self.initial) == Ok(0) =>
            {
                self.int(&both[1]);
            }
            _ => {}
        }
        int.parts().iter().for_each(|part| self.zero_divisors(part));
    }

    fn reads_marked(&self, int: &Int) -> bool {
        let mut is_any = false;
        int.visit_reads(&mut |slot| is_any |= self.is_read[slot]);
        is_any
    }

    fn formula(&mut self, id: FormulaId) {
        for var in self.model.formulas[id].variables() {
            if let Some(slot) = self.model.slot_of(&var) {
                self.mark(slot);
            }
        }
    }

    fn condition(&mut self, condition: &Condition) {
        condition.visit(&mut |part| match part {
            Condition::Test(test) => self.int(test),
            Condition::Formula(id) => self.formula(*id),
            Condition::Difference {
                plus, minus, bound, ..
            } => {
                plus.iter().chain(minus).for_each(|place| self.index(place));
                self.int(&bound.numerator);
            }
            Condition::All(_) | Condition::Any(_) | Condition::Either => {}
        });
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Assign(place, value) => {
                self.index(place);
                // The rewriter could get stuck on values that were forgotten.
                if matches!(value, Int::Computed(_)) || place.all().any(|slot| self.is_read[slot]) {
                    self.int(value);
                } else {
                    self.zero_divisors(value);
                }
            }
            Statement::Reset {
                clock,
                from,
                offset,
            } => {
                from.iter()
                    .chain([clock])
                    .for_each(|place| self.index(place));
                self.int(&offset.numerator);
            }
            Statement::Define(_, id) => self.formula(*id),
            Statement::If(test, ..) | Statement::While(test, _) => self.int(test),
            Statement::Fail(_) => {}
        }
    }
}
