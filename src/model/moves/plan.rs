//! Edges with their commonest tests and statements in a flat form, which takes no walk over a tree.

use tmcrl_base::TableIndex;

use crate::statement::Instruction;
use crate::{Condition, Edge, Fault, Int, Model, Operation, Pick, SlotId, Urgency, Value};

/// The values of a slot from `least` to `least + span`, modulo 2³².
#[derive(Clone, Copy)]
struct Filter {
    slot: SlotId,
    least: Value,
    span: u32,
}

impl Filter {
    fn of(test: &Int) -> Option<Self> {
        let between = |slot, least: Option<Value>, most: Option<Value>| {
            Some(Self {
                slot,
                least: least?,
                span: most?.wrapping_sub(least?).cast_unsigned(),
            })
        };
        let constant = |int: &Int| Value::try_from(int.as_constant()?).ok();
        match test {
            Int::Is(slot, value) => between(*slot, Some(*value), Some(*value)),
            Int::Not(inner) => Self::of(inner)?.negation(),
            Int::Binary(operation, both) => {
                let (slot, bound, is_above) = match (both[0].as_slot(), both[1].as_slot()) {
                    (Some(slot), _) => (slot, constant(&both[1])?, false),
                    (None, slot) => (slot?, constant(&both[0])?, true),
                };
                let gap = Value::from(*operation == Operation::Less);
                match operation {
                    Operation::Equal => Self::of(&Int::Is(slot, bound)),
                    Operation::Unequal => Self::of(&Int::Is(slot, bound))?.negation(),
                    Operation::Less | Operation::AtMost if is_above => {
                        between(slot, bound.checked_add(gap), Some(Value::MAX))
                    }
                    Operation::Less | Operation::AtMost => {
                        between(slot, Some(Value::MIN), bound.checked_sub(gap))
                    }
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn negation(self) -> Option<Self> {
        let count = self.span.checked_add(1)?;
        Some(Self {
            least: self.least.wrapping_add_unsigned(count),
            span: !count,
            ..self
        })
    }

    #[inline]
    fn holds(self, slots: &[Value]) -> bool {
        slots[self.slot.index()]
            .wrapping_sub(self.least)
            .cast_unsigned()
            <= self.span
    }
}

pub struct Plan<'a> {
    /// The first conjuncts of the test, and the rest of them.
    filters: Vec<Filter>,
    tests: &'a [Int],
    pub picks: &'a [Pick],
    /// `None` if it is true.
    pub guard: Option<&'a Condition>,
    pub leaves_committed: bool,
    /// The slot of its component with the new location, unless that is the old one.
    pub relocation: Option<(SlotId, Value)>,
    pub effect: Vec<Instruction<'a>>,
}

impl<'a> Plan<'a> {
    pub fn new(model: &Model, edge: &'a Edge) -> Self {
        let component = &model.components[edge.component];
        let rule = &edge.rule;
        let conjuncts = edge.rule.test.conjuncts();
        let filters = Vec::from_iter(conjuncts.iter().map_while(Filter::of));
        Self {
            tests: &conjuncts[filters.len()..],
            filters,
            picks: &rule.picks,
            guard: Some(&rule.guard).filter(|guard| **guard != Condition::default()),
            leaves_committed: component.locations[edge.source].urgency == Urgency::Committed,
            relocation: (edge.target != edge.source).then(|| (component.slot, edge.target.value())),
            effect: rule
                .effect
                .iter()
                .map(|statement| Instruction::new(model, statement))
                .collect(),
        }
    }

    #[inline(always)]
    pub fn is_enabled(&self, slots: &[Value]) -> Result<bool, Fault> {
        if !self.filters.iter().all(|filter| filter.holds(slots)) {
            return Ok(false);
        }
        for test in self.tests {
            if !test.holds(slots)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn filters_are_the_tests_that_they_stand_for() {
        let values = [
            Value::MIN,
            Value::MIN + 1,
            -1,
            0,
            1,
            2,
            Value::MAX - 1,
            Value::MAX,
        ];
        let slot = Int::slot(SlotId::new(0));
        let mut compiled = 0;
        for operation in [
            Operation::Equal,
            Operation::Unequal,
            Operation::Less,
            Operation::AtMost,
        ] {
            for bound in values.map(|bound| Int::Constant(bound.into())) {
                let tests = [
                    slot.clone().binary(operation, bound.clone()),
                    bound.binary(operation, slot.clone()),
                ];
                for test in tests
                    .into_iter()
                    .flat_map(|test| [test.clone().negation(), test])
                {
                    let Some(filter) = Filter::of(&test) else {
                        continue;
                    };
                    compiled += 1;
                    assert!(
                        values
                            .iter()
                            .all(|&value| test.holds(&[value]) == Ok(filter.holds(&[value]))),
                        "{test:?}"
                    );
                }
            }
        }
        assert_eq!(
            compiled, 122,
            "all but the six that no value passes, or whose negation none passes"
        );
    }
}
