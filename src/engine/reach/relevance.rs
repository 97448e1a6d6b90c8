//! The slots that cannot influence an answer, such as a counter that is only ever shown. A search
//! holds them at their initial values, and a replay finds their true ones. A slot that decides
//! whether a term has a value is read by the edge that marks the fault.
//!
//! This is the reduction to the cone of influence (Clarke, Grumberg and Peled 1999).

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Condition, FormulaId, Int, Model, Place, SlotId, Statement, Value};

/// Such slots, each with its initial value.
#[derive(Default)]
pub struct Irrelevant(Vec<(SlotId, Value)>);

impl Irrelevant {
    /// `watched` are the conditions of the query, and `kept` is a slot that matters in any case.
    pub fn of(model: &Model, watched: &[&Condition], kept: Option<SlotId>) -> Self {
        // A step that would leave a declared range cannot happen, so such a slot always matters.
        let is_read = model.slots.map(|slot| slot.range.is_some());
        let mut cone = Cone {
            model,
            initial: model.initial_slots(),
            is_read,
            has_grown: false,
        };
        let locations = model.components.values().map(|component| component.slot);
        for slot in locations.chain(kept) {
            cone.mark(slot);
        }
        for condition in model.conditions().chain(watched.iter().copied()) {
            cone.condition(condition);
        }
        for rule in model.rules() {
            for pick in &rule.picks {
                cone.int(&pick.low);
                cone.int(&pick.high);
            }
            cone.int(&rule.test);
        }
        cone.has_grown = true;
        while std::mem::take(&mut cone.has_grown) {
            for statement in model.rules().flat_map(|rule| &rule.effect) {
                statement.visit(&mut |part| cone.statement(part));
            }
        }
        let unread = model.slots.iter().filter(|(id, _)| !cone.is_read[*id]);
        Self(unread.map(|(id, slot)| (id, slot.initial)).collect())
    }

    pub fn slots(&self) -> impl Iterator<Item = SlotId> {
        self.0.iter().map(|(slot, _)| *slot)
    }

    /// Sets them back to their initial values.
    #[inline]
    pub fn forget(&self, slots: &mut [Value]) {
        for &(slot, initial) in &self.0 {
            slots[slot.index()] = initial;
        }
    }
}

/// The slots that are known to matter so far.
struct Cone<'a> {
    model: &'a Model,
    initial: Vec<Value>,
    is_read: Table<SlotId, bool>,
    has_grown: bool,
}

impl Cone<'_> {
    fn mark(&mut self, slot: SlotId) {
        self.has_grown |= !std::mem::replace(&mut self.is_read[slot], true);
    }

    fn index<I>(&mut self, place: &Place<I>) {
        for index in place.index.iter() {
            self.int(index);
        }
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
                let [test, then, otherwise] = &**parts;
                let holds = test.holds(&self.initial) == Ok(true);
                self.zero_divisors(test);
                self.zero_divisors(if holds { then } else { otherwise });
                return;
            }
            Int::Binary(operation, both)
                if operation.divides() && both[1].value(&self.initial) == Ok(0) =>
            {
                self.int(&both[1]);
            }
            _ => {}
        }
        for part in int.parts().iter() {
            self.zero_divisors(part);
        }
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
