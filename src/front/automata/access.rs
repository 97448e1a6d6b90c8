//! The variables that compiled code reads and writes, and the replacement of those that it reads.

use std::collections::BTreeSet;

use tmcrl_model::{
    Amount, Condition, Int, ModelParts, Operation, Place, RealId, SlotId, Statement,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Slot(SlotId),
    Clock(RealId),
}

pub type Variables = BTreeSet<Variable>;

pub trait Code {
    fn collect_reads(&self, into: &mut Variables);

    /// With constants folded. Elements of arrays that an index selects are not replaced.
    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self;

    fn reads(&self) -> Variables {
        let mut variables = Variables::new();
        self.collect_reads(&mut variables);
        variables
    }
}

pub fn writes(statements: &[Statement]) -> Variables {
    let mut variables = Variables::new();
    for statement in statements {
        statement.visit(&mut |part| match part {
            Statement::Assign(place, _) => variables.extend(place.all().map(Variable::Slot)),
            Statement::Reset { clock, .. } => variables.extend(clock.all().map(Variable::Clock)),
            _ => {}
        });
    }
    variables
}

pub fn read_anywhere(model: &ModelParts) -> Variables {
    let mut variables = Variables::new();
    for condition in model.conditions() {
        condition.collect_reads(&mut variables);
    }
    for rule in model.rules() {
        rule.test.collect_reads(&mut variables);
        rule.effect.collect_reads(&mut variables);
    }
    variables
}

impl<I: Copy> Code for Place<I> {
    fn collect_reads(&self, into: &mut Variables) {
        for index in self.index.iter() {
            index.collect_reads(into);
        }
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        Self {
            index: self
                .index
                .as_ref()
                .map(|index| index.replaced(meaning).into()),
            ..*self
        }
    }
}

fn read_clock(clock: &Place<RealId>, into: &mut Variables) {
    clock.collect_reads(into);
    into.extend(clock.all().map(Variable::Clock));
}

impl<T: Code> Code for Vec<T> {
    fn collect_reads(&self, into: &mut Variables) {
        for part in self.iter() {
            part.collect_reads(into);
        }
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        self.iter().map(|part| part.replaced(meaning)).collect()
    }
}

impl Code for Amount {
    fn collect_reads(&self, into: &mut Variables) {
        self.numerator.collect_reads(into);
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        Self {
            numerator: self.numerator.replaced(meaning),
            ..*self
        }
    }
}

impl Code for Int {
    fn collect_reads(&self, into: &mut Variables) {
        self.visit_reads(&mut |slot| _ = into.insert(Variable::Slot(slot)));
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        match self {
            Self::Constant(_) | Self::Computed(_) => self.clone(),
            Self::Read(Place {
                first, index: None, ..
            }) => meaning(*first).unwrap_or_else(|| self.clone()),
            Self::Read(place) => Self::Read(place.replaced(meaning)),
            Self::Is(slot, value) => Self::slot(*slot)
                .replaced(meaning)
                .binary(Operation::Equal, Self::Constant((*value).into())),
            Self::Not(inner) => inner.replaced(meaning).negation(),
            Self::Binary(operation, both) => both[0]
                .replaced(meaning)
                .binary(*operation, both[1].replaced(meaning)),
            Self::All(parts) => Int::all(parts.replaced(meaning)),
            Self::Any(parts) => Int::any(parts.replaced(meaning)),
            Self::If(parts) => match parts.each_ref().map(|part| part.replaced(meaning)) {
                [Self::Constant(0), _, chosen] | [Self::Constant(_), chosen, _] => chosen,
                parts => Self::If(parts.into()),
            },
        }
    }
}

impl Code for Condition {
    fn collect_reads(&self, into: &mut Variables) {
        self.visit(&mut |literal| match literal {
            Self::Test(test) => test.collect_reads(into),
            Self::Difference {
                plus, minus, bound, ..
            } => {
                plus.iter()
                    .chain(minus)
                    .for_each(|clock| read_clock(clock, into));
                bound.collect_reads(into);
            }
            _ => {}
        });
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        match self {
            Self::Test(test) => Self::Test(test.replaced(meaning)),
            Self::Difference {
                plus,
                minus,
                is_strict,
                bound,
            } => {
                let [plus, minus] =
                    [plus, minus].map(|clock| clock.as_ref().map(|place| place.replaced(meaning)));
                Self::Difference {
                    plus,
                    minus,
                    is_strict: *is_strict,
                    bound: bound.replaced(meaning),
                }
            }
            Self::Formula(_) | Self::Either => self.clone(),
            Self::All(parts) => Condition::all(parts.replaced(meaning)),
            Self::Any(parts) => Condition::any(parts.replaced(meaning)),
        }
    }
}

impl Code for Statement {
    fn collect_reads(&self, into: &mut Variables) {
        self.visit(&mut |part| match part {
            Self::Assign(place, value) => {
                place.collect_reads(into);
                value.collect_reads(into);
            }
            Self::Reset {
                clock,
                from,
                offset,
            } => {
                clock.collect_reads(into);
                for from in from.iter() {
                    read_clock(from, into);
                }
                offset.collect_reads(into);
            }
            Self::If(test, ..) | Self::While(test, _) => test.collect_reads(into),
            Self::Define(..) | Self::Fail(_) => {}
        });
    }

    fn replaced(&self, meaning: &dyn Fn(SlotId) -> Option<Int>) -> Self {
        match self {
            Self::Assign(place, value) => {
                Self::Assign(place.replaced(meaning), value.replaced(meaning))
            }
            Self::Reset {
                clock,
                from,
                offset,
            } => Self::Reset {
                clock: clock.replaced(meaning),
                from: from.as_ref().map(|from| from.replaced(meaning)),
                offset: offset.replaced(meaning),
            },
            Self::If(test, then, otherwise) => Self::If(
                test.replaced(meaning),
                then.replaced(meaning),
                otherwise.replaced(meaning),
            ),
            Self::While(test, body) => Self::While(test.replaced(meaning), body.replaced(meaning)),
            Self::Define(..) | Self::Fail(_) => self.clone(),
        }
    }
}
