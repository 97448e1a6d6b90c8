//! Linear constraints on markings, from the conditions that state them.

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, FileId, Sources, limits};
use tmcrl_front::equations::Source;
use tmcrl_front::net::{Net, Transition, Vector, weighed};
use tmcrl_process::{Atom, Expr, ExprKind};
use tmcrl_syntax::{Binary, Relation};

use crate::condition;

/// A weighted sum of tokens is at most `bound`. All numbers are whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    pub weights: Vector,
    pub bound: Rational,
}

impl Constraint {
    /// Those that the text in `file` states. `spec` has the names of the net.
    pub fn read(
        spec: &Source,
        net: &Net,
        sources: &Sources,
        file: FileId,
    ) -> Result<Vec<Self>, Vec<Diagnostic>> {
        let incomplete =
            |span| Diagnostic::error(span, "expected a whole comparison, such as `P2 + P4 <= 1`");
        let condition = condition::read(spec, sources, file, incomplete)?;
        Self::of(&condition, net).map_err(|error| vec![error])
    }

    /// Those that together say the same as `condition`, with its weights as they are written.
    fn of(condition: &Expr, net: &Net) -> Result<Vec<Self>, Diagnostic> {
        let (comparison, is_negated) = match &condition.kind {
            ExprKind::And => {
                let parts = condition.arguments.iter().map(|part| Self::of(part, net));
                return Ok(parts.collect::<Result<Vec<_>, _>>()?.concat());
            }
            ExprKind::Not if condition.arguments[0].arguments.len() == 2 => {
                (&condition.arguments[0], true)
            }
            _ => (condition, false),
        };
        let ExprKind::Compare(relations) = &comparison.kind else {
            return Err(no_conjunction(condition));
        };
        let sides = comparison
            .arguments
            .iter()
            .map(|side| sum(side, net))
            .collect::<Result<Vec<_>, _>>()?;
        let mut constraints = Vec::new();
        for (relation, pair) in relations.iter().zip(sides.windows(2)) {
            let order = |from: usize, is_strict| {
                Self::between(&pair[from], &pair[1 - from], is_strict, net)
            };
            match (relation, is_negated) {
                (Relation::AtMost, false) | (Relation::Greater, true) => {
                    constraints.push(order(0, false))
                }
                (Relation::Less, false) | (Relation::AtLeast, true) => {
                    constraints.push(order(0, true))
                }
                (Relation::AtLeast, false) | (Relation::Less, true) => {
                    constraints.push(order(1, false))
                }
                (Relation::Greater, false) | (Relation::AtMost, true) => {
                    constraints.push(order(1, true))
                }
                (Relation::Equal, false) | (Relation::Unequal, true) => {
                    constraints.extend(
                        [order(0, false), order(1, false)]
                            .into_iter()
                            .filter(|constraint| !constraint.is_trivial()),
                    );
                }
                _ => return Err(no_conjunction(condition)),
            }
        }
        Ok(constraints)
    }

    /// `lesser` and `greater` have their constant after their places.
    fn between(lesser: &Vector, greater: &Vector, is_strict: bool, net: &Net) -> Self {
        let difference = lesser.plus(&(-1).into(), greater);
        let difference = difference.scaled(&difference.divisor().denominator());
        let weights = difference
            .entries()
            .iter()
            .filter(|entry| entry.0 < net.places.len())
            .cloned()
            .collect();
        Self {
            weights,
            bound: &-&difference.get(net.places.len()) - &i64::from(is_strict).into(),
        }
    }

    fn has_no_positive_weight(&self) -> bool {
        self.weights
            .entries()
            .iter()
            .all(|(_, weight)| weight.sign().is_lt())
    }

    /// Whether every marking satisfies it.
    fn is_trivial(&self) -> bool {
        self.has_no_positive_weight() && self.bound.sign().is_ge()
    }

    /// By how much the sum can still rise from the initial marking.
    pub fn slack(&self, net: &Net) -> Rational {
        &self.bound - &net.initial_sum(&self.weights)
    }

    /// By how much a firing raises the sum.
    pub fn rise(&self, transition: &Transition) -> Rational {
        weighed(&self.weights, &transition.changes())
    }

    /// In the syntax of queries.
    pub fn spell(&self, net: &Net) -> String {
        if self.has_no_positive_weight() && !self.weights.is_zero() {
            format!(
                "{} >= {}",
                net.spell_sum(&self.weights.scaled(&(-1).into())),
                -&self.bound
            )
        } else {
            format!("{} <= {}", net.spell_sum(&self.weights), self.bound)
        }
    }
}

fn no_conjunction(condition: &Expr) -> Diagnostic {
    Diagnostic::error(condition.span, "a constraint compares sums of places by `<=`, `<`, `>=`, `>` or `==`")
        .help("a control place cannot enforce a choice; if `a` and `b` hold one token at most, `!(a && b)` is `a + b <= 1`")
}

/// With the constant after the places.
fn sum(expr: &Expr, net: &Net) -> Result<Vector, Diagnostic> {
    let one = net.places.len();
    let constant = |sum: &Vector| {
        sum.entries()
            .iter()
            .all(|entry| entry.0 == one)
            .then(|| sum.get(one))
    };
    let is_arithmetic = matches!(expr.kind, ExprKind::Negative | ExprKind::Binary(_));
    let operands = expr
        .arguments
        .iter()
        .filter(|_| is_arithmetic)
        .map(|operand| sum(operand, net));
    let result = match (&expr.kind, &operands.collect::<Result<Vec<_>, _>>()?[..]) {
        (ExprKind::Number(value), _) => Some(Vector::unit(one).scaled(value)),
        (ExprKind::Observation(Atom::Named(id)), _) => {
            net.observed(*id).map(|place| Vector::unit(place.index()))
        }
        (ExprKind::Negative, [a]) => Some(a.scaled(&(-1).into())),
        (ExprKind::Binary(Binary::Plus), [a, b]) => Some(a.plus(&Rational::ONE, b)),
        (ExprKind::Binary(Binary::Minus), [a, b]) => Some(a.plus(&(-1).into(), b)),
        (ExprKind::Binary(Binary::Times), [a, b]) => constant(a)
            .map(|factor| b.scaled(&factor))
            .or_else(|| Some(a.scaled(&constant(b)?))),
        (ExprKind::Binary(Binary::Over), [a, b]) => match constant(b) {
            Some(divisor) if divisor.is_zero() => {
                return Err(Diagnostic::error(expr.span, "this divides by zero"));
            }
            divisor => divisor.map(|divisor| a.scaled(&divisor.inverse())),
        },
        _ => None,
    };
    match result {
        Some(sum)
            if sum
                .entries()
                .iter()
                .any(|(_, value)| value.bits() > limits::NUMBER_BITS) =>
        {
            Err(Diagnostic::error(
                expr.span,
                format!("a number has at most {} bits", limits::NUMBER_BITS),
            ))
        }
        Some(sum) => Ok(sum),
        None => Err(Diagnostic::error(expr.span, "this is not linear")
            .help("each side of a constraint is a sum of numbers and of places times numbers")),
    }
}
