//! The compilation of terms of the logic into guards and effects.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use tmcrl_base::TableIndex;
use tmcrl_base::number::{Rational, Scalar, Signs};
use tmcrl_term::logic::{Linear, Node, Operator, Sort, Term, Var};
use tmcrl_term::rewriter::is_computable;

use super::computation::Outcome;
use super::condition::common_denominator;
use super::halving::membership;
use super::{
    Amount, Condition, Int, Lifetime, ModelParts, Operation, Pace, Place, RealId, Role, Rule,
    SlotId, Statement,
};

/// Whether `term` can be computed in integers, given which variables are slots.
pub fn is_compilable(term: &Term, is_slot: &dyn Fn(&Var) -> bool) -> bool {
    let rewritten = |term: &Term| {
        let is_known = || is_computable(term) && term.variables().iter().all(is_slot);
        if term.has_data() {
            Rewriting::Needed(is_known().then_some(Int::TRUE))
        } else {
            Rewriting::NotNeeded
        }
    };
    Compiler {
        slot: &|var| is_slot(var).then(|| SlotId::new(0)),
        rewritten: &rewritten,
    }
    .part(term)
    .is_some()
}

/// A truth value, a constant of an enumeration or a whole number, as a slot without terms holds it.
pub fn plain_value(term: &Term) -> Option<i64> {
    match term.node() {
        Node::Bool(value) => Some((*value).into()),
        Node::Constant(_, value) => Some((*value).into()),
        _ => term
            .as_rational()
            .filter(|value| value.is_integer())?
            .to_i64(),
    }
}

/// The largest set of `vars` that can be slots: of a discrete sort, and only ever assigned what
/// can be computed from each other.
pub fn discrete_variables(vars: &[Var], assignments: &[(Var, Term)]) -> BTreeSet<Var> {
    let is_discrete = |var: &&Var| !var.sort().is_dense();
    let mut slots: BTreeSet<Var> = vars.iter().filter(is_discrete).cloned().collect();
    loop {
        let before = slots.len();
        for (var, value) in assignments {
            if slots.contains(var) && !is_compilable(value, &|read| slots.contains(read)) {
                slots.remove(var);
            }
        }
        if slots.len() == before {
            return slots;
        }
    }
}

impl ModelParts {
    fn amount(&self, term: &Term) -> Option<Amount> {
        let rewritten = |term: &Term| {
            let result = if term.sort() == Sort::Bool {
                Outcome::Truth
            } else {
                Outcome::Value
            };
            if self.needs_rewriter(term) {
                Rewriting::Needed(
                    self.computation(term, result)
                        .filter(|_| !term.sort().is_opaque()),
                )
            } else {
                Rewriting::NotNeeded
            }
        };
        Compiler {
            slot: &|var| self.slot_of(var),
            rewritten: &rewritten,
        }
        .part(term)
    }

    /// For a whole number, a truth value or a constant of an enumeration that only slots decide.
    pub fn integer(&self, term: &Term) -> Option<Int> {
        self.amount(term)?.into_whole()
    }

    /// What is neither a test of slots nor a difference of clocks is added to the formulas.
    pub fn condition(&mut self, term: &Term) -> Condition {
        if term.is_true() {
            return Condition::default();
        }
        // A test may switch off a term that is stuck. So plain ones come first, the rewriter takes
        // its own together, and bounds that it computes come last.
        // It also takes a division, which one of its tests may switch off.
        let mut stages: [Vec<Term>; 3] = Default::default();
        let has_data = self.needs_rewriter(term);
        for part in term.conjuncts() {
            let is_rewritten = self.needs_rewriter(part) || has_data && divisions(part) > 0;
            let stage = if is_rewritten {
                1 + usize::from(self.integer(part).is_none())
            } else {
                0
            };
            stages[stage].push(part.clone());
        }
        if stages.iter().filter(|parts| !parts.is_empty()).count() > 1 {
            return Condition::All(stages.map(|parts| self.condition(&Term::all(parts))).into());
        }
        if let Some(test) = self.integer(term) {
            return Condition::Test(test);
        }
        match term.node() {
            Node::And(parts) => {
                return Condition::All(
                    divisions_last(parts)
                        .iter()
                        .map(|part| self.condition(part))
                        .collect(),
                );
            }
            Node::Or(parts) => {
                return Condition::Any(
                    divisions_last(parts)
                        .iter()
                        .map(|part| self.condition(part))
                        .collect(),
                );
            }
            Node::Compare(sum, signs) => self.difference(sum, *signs),
            _ => None,
        }
        .unwrap_or_else(|| Condition::Formula(self.formulas.push(term.clone())))
    }

    /// A rule without effect, whose guard is `condition`. Slots that live for a step count as
    /// picks.
    pub fn rule(&mut self, condition: &Term) -> Rule {
        let is_picked = |var: &Var| {
            self.slot_of(var)
                .is_some_and(|id| self.slots[id].lifetime == Lifetime::Step)
        };
        let mut tests = Vec::new();
        let mut rest = Vec::new();
        for part in &divisions_last(condition.conjuncts()) {
            // A division waits for all that may switch it off.
            let is_later = self.needs_rewriter(part)
                || part.variables().iter().any(is_picked)
                || divisions(part) > 0 && (!rest.is_empty() || self.needs_rewriter(condition));
            match self.integer(part).filter(|_| !is_later) {
                Some(test) => tests.push(test),
                None => rest.push(part.clone()),
            }
        }
        let test = Int::all(tests);
        Rule {
            test,
            guard: self.condition(&Term::all(rest)),
            ..Rule::default()
        }
    }

    /// `None` if `var` is no variable of the model, or a slot that `value` does not suit.
    pub fn assignment(&mut self, var: &Var, value: &Term) -> Option<Statement> {
        match self.role(var)? {
            Role::Slot(id) if self.slots[id].terms.is_some() => {
                let copy = value
                    .as_var()
                    .and_then(|other| self.term_slot_of(other))
                    .map(Int::slot);
                Some(Statement::Assign(
                    Place::single(id),
                    copy.or_else(|| self.computation(value, Outcome::Term))?,
                ))
            }
            Role::Slot(id) => Some(Statement::Assign(Place::single(id), self.integer(value)?)),
            Role::Real(id) => {
                let reset = (self.reals[id].pace == Pace::Clock)
                    .then(|| self.reset(id, value))
                    .flatten();
                Some(
                    reset.unwrap_or_else(|| {
                        Statement::Define(id, self.formulas.push(value.clone()))
                    }),
                )
            }
            Role::Choice => None,
        }
    }

    /// The clocks of a sum with their coefficients, and the rest.
    fn split_clocks(&self, sum: &Linear) -> Option<(Vec<(RealId, Rational)>, Linear)> {
        let mut clocks = Vec::new();
        let mut rest = sum.clone();
        for (term, factor) in sum.terms() {
            if let Some(id) = term.as_var().and_then(|var| self.clock_of(var)) {
                clocks.push((id, factor.as_rational()?.clone()));
                rest = rest.split_off(term)?.1;
            }
        }
        Some((clocks, rest))
    }

    fn reset(&self, clock: RealId, value: &Term) -> Option<Statement> {
        let (clocks, rest) = self.split_clocks(&Linear::of(value))?;
        let from = match clocks.as_slice() {
            [] => None,
            [(from, factor)] if factor.is_one() => Some(Place::single(*from)),
            _ => return None,
        };
        Some(Statement::Reset {
            clock: Place::single(clock),
            from,
            offset: self.amount(&rest.into_term())?,
        })
    }

    fn difference(&self, sum: &Linear, signs: Signs) -> Option<Condition> {
        let (clocks, rest) = self.split_clocks(sum)?;
        let (plus, minus, factor) = match clocks.as_slice() {
            [(only, factor)] => (Some(*only), None, factor),
            [(a, factor), (b, other)] if *factor == -other => (Some(*a), Some(*b), factor),
            _ => return None,
        };
        let signs = signs.times(factor.sign());
        let rest = rest.scaled(&factor.inverse().into()).into_term();
        let side = |plus: Option<RealId>, minus: Option<RealId>, bound: &Term| {
            Some(Condition::Difference {
                plus: plus.map(Place::single),
                minus: minus.map(Place::single),
                is_strict: !signs.has(Ordering::Equal),
                bound: self.amount(bound)?,
            })
        };
        let below = side(plus, minus, &rest.negated())?;
        let above = side(minus, plus, &rest)?;
        Some(
            match (signs.has(Ordering::Less), signs.has(Ordering::Greater)) {
                (true, false) => below,
                (false, true) => above,
                (false, false) => Condition::All(vec![below, above]),
                (true, true) => Condition::Any(vec![below, above]),
            },
        )
    }
}

struct Compiler<'a> {
    slot: &'a dyn Fn(&Var) -> Option<SlotId>,
    rewritten: &'a dyn Fn(&Term) -> Rewriting,
}

/// Whether a term is left to the rewriter.
enum Rewriting {
    NotNeeded,
    /// With the code that calls it, unless the term has none.
    Needed(Option<Int>),
}

impl Compiler<'_> {
    /// A fraction is left to the rewriter only in its whole parts.
    fn part(&self, term: &Term) -> Option<Amount> {
        match ((self.rewritten)(term), term.node()) {
            (Rewriting::NotNeeded, _) => self.amount(term),
            (Rewriting::Needed(code), _) if term.sort() != Sort::Real => code.map(Amount::whole),
            (_, Node::Linear(sum)) => self.sum(sum, Self::part),
            _ => None,
        }
    }

    fn integer(&self, term: &Term) -> Option<Int> {
        self.amount(term)?.into_whole()
    }

    fn integers(&self, terms: &[Term]) -> Option<Vec<Int>> {
        terms.iter().map(|term| self.integer(term)).collect()
    }

    fn amount(&self, term: &Term) -> Option<Amount> {
        Some(Amount::whole(match term.node() {
            Node::Bool(value) => Int::Constant((*value).into()),
            Node::Constant(_, value) => Int::Constant((*value).into()),
            Node::Var(var) if *var.sort() == Sort::Bool => Int::Is((self.slot)(var)?, 1),
            Node::Var(var) => Int::slot((self.slot)(var)?),
            Node::Member(inner, values) => {
                let runs = values
                    .runs()
                    .map(|run| i64::from(run.start)..=i64::from(run.end) - 1);
                membership(&self.integer(inner)?, &Vec::from_iter(runs))
            }
            Node::Not(inner) => match self.integer(inner)? {
                Int::Is(slot, value @ (0 | 1)) if inner.as_var().is_some() => {
                    Int::Is(slot, 1 - value)
                }
                other => other.negation(),
            },
            Node::Equal(a, b) => self.integer(a)?.binary(Operation::Equal, self.integer(b)?),
            Node::Compare(sum, signs) => self.comparison(sum, *signs)?,
            Node::And(parts) => Int::All(self.integers(&divisions_last(parts))?),
            Node::Or(parts) => Int::Any(self.integers(&divisions_last(parts))?),
            Node::Linear(sum) => return self.sum(sum, Self::amount),
            Node::Apply(operator, arguments) => return self.application(operator, arguments),
        }))
    }

    fn comparison(&self, sum: &Linear, signs: Signs) -> Option<Int> {
        let left = self.sum(&sum.with_offset(Scalar::ZERO), Self::amount)?;
        let right = constant(&-sum.offset())?;
        let ([left, right], _) = over_one_denominator(left, right)?;
        Some(match signs {
            Signs::LESS => left.binary(Operation::Less, right),
            Signs::AT_MOST => left.binary(Operation::AtMost, right),
            Signs::GREATER => right.binary(Operation::Less, left),
            Signs::AT_LEAST => right.binary(Operation::AtMost, left),
            Signs::EQUAL => left.binary(Operation::Equal, right),
            _ => left.binary(Operation::Unequal, right),
        })
    }

    fn sum(&self, sum: &Linear, compile: fn(&Self, &Term) -> Option<Amount>) -> Option<Amount> {
        sum.terms()
            .iter()
            .try_fold(constant(sum.offset())?, |total, (term, factor)| {
                combine(
                    Operation::Plus,
                    product(constant(factor)?, compile(self, term)?)?,
                    total,
                )
            })
    }

    fn application(&self, operator: &Operator, arguments: &[Term]) -> Option<Amount> {
        let operand = |index: usize| self.amount(&arguments[index]);
        let whole = |operation| {
            Some(Amount::whole(
                self.integer(&arguments[0])?
                    .binary(operation, self.integer(&arguments[1])?),
            ))
        };
        match operator {
            Operator::If => {
                let ([then, otherwise], denominator) =
                    over_one_denominator(operand(1)?, operand(2)?)?;
                let numerator = Int::If(Box::new([self.integer(&arguments[0])?, then, otherwise]));
                Some(Amount {
                    numerator,
                    denominator,
                })
            }
            Operator::Min => combine(Operation::Min, operand(0)?, operand(1)?),
            Operator::Max => combine(Operation::Max, operand(0)?, operand(1)?),
            Operator::Abs => combine(
                Operation::Max,
                operand(0)?,
                self.amount(&arguments[0].negated())?,
            ),
            Operator::Product => (1..arguments.len())
                .try_fold(operand(0)?, |total, index| product(total, operand(index)?)),
            Operator::Div => whole(Operation::Div),
            Operator::Mod => whole(Operation::Mod),
            Operator::Quotient | Operator::Ln | Operator::LnOf(_) | Operator::Function(_) => None,
        }
    }
}

/// Those in `term` whose divisor may be zero.
fn divisions(term: &Term) -> usize {
    let mut count = 0;
    term.visit(&mut |part| {
        let divides = matches!(part.node(), Node::Apply(Operator::Div | Operator::Mod, _));
        count += usize::from(divides && part.is_uninterpreted());
    });
    count
}

/// Code goes from left to right, so `m != 0` must come before the `n div m` that it switches off.
fn divisions_last(operands: &[Term]) -> Vec<Term> {
    let mut ordered = operands.to_vec();
    ordered.sort_by_cached_key(divisions);
    ordered
}

fn constant(value: &Scalar) -> Option<Amount> {
    let value = value.as_rational()?;
    Some(Amount {
        numerator: Int::Constant(value.numerator().to_i64()?),
        denominator: value.denominator().to_i64()?,
    })
}

fn product(a: Amount, b: Amount) -> Option<Amount> {
    let denominator = a.denominator.checked_mul(b.denominator)?;
    Some(Amount {
        numerator: a.numerator.binary(Operation::Times, b.numerator),
        denominator,
    })
}

fn combine(operation: Operation, a: Amount, b: Amount) -> Option<Amount> {
    let ([a, b], denominator) = over_one_denominator(a, b)?;
    Some(Amount {
        numerator: a.binary(operation, b),
        denominator,
    })
}

fn over_one_denominator(a: Amount, b: Amount) -> Option<([Int; 2], i64)> {
    let denominator = common_denominator(a.denominator, b.denominator)?;
    let widen = |amount: Amount| {
        amount.numerator.binary(
            Operation::Times,
            Int::Constant(denominator / amount.denominator),
        )
    };
    Some(([widen(a), widen(b)], denominator))
}
