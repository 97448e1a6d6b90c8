//! Conditions, with bounds on one variable chained: `t + 1 <= u <= t + 5`.

use std::cmp::Ordering;

use tmcrl_base::number::{Scalar, Signs};
use tmcrl_syntax::{Expr, ExprKind, Relation};
use tmcrl_term::logic::{Constants, Linear, Node, Sort, Term, ValueSet};

use super::Quoter;
use super::cases::{Bound, bound_by_cases};

/// Each pair of them is tried, and a longer conjunction is no easier to read for one `if`.
const MAX_PAIRED_CONJUNCTS: usize = 8;

/// `left` relates to `right` as `signs` to zero.
struct Sides {
    left: Term,
    signs: Signs,
    right: Term,
}

pub fn relation(signs: Signs) -> Relation {
    match signs {
        Signs::LESS => Relation::Less,
        Signs::AT_MOST => Relation::AtMost,
        Signs::EQUAL => Relation::Equal,
        Signs::AT_LEAST => Relation::AtLeast,
        Signs::GREATER => Relation::Greater,
        _ => Relation::Unequal,
    }
}

fn related(left: Expr, relation: Relation, right: Expr) -> Expr {
    ExprKind::Compare(left.into(), vec![(relation, right)]).into()
}

/// Splices in parts that have the same connective.
pub fn connect(parts: Vec<Expr>, is_and: bool) -> Expr {
    let flatten = |part: Expr| match (part.kind, is_and) {
        (ExprKind::And(operands), true) | (ExprKind::Or(operands), false) => operands,
        (kind, _) => vec![kind.into()],
    };
    let mut parts: Vec<Expr> = parts.into_iter().flat_map(flatten).collect();
    match (parts.len(), is_and) {
        (1, _) => parts.remove(0),
        (_, true) => ExprKind::And(parts).into(),
        (_, false) => ExprKind::Or(parts).into(),
    }
}

impl From<Bound> for Sides {
    fn from(bound: Bound) -> Self {
        Self {
            left: bound.subject.term(),
            signs: bound.signs,
            right: bound.limit,
        }
    }
}

impl Sides {
    fn is_bound(&self, side: Ordering) -> bool {
        self.signs.and(Signs::UNEQUAL) == Signs::only(side)
    }

    fn turned(self) -> Self {
        Self {
            left: self.right,
            signs: self.signs.times(Ordering::Less),
            right: self.left,
        }
    }
}

impl Quoter<'_> {
    pub(super) fn condition(&mut self, condition: &Term) -> Expr {
        match condition.node() {
            Node::Or(parts) if bound_by_cases(condition, &self.subjects).is_none() => {
                let (equations, others) = self.boolean_equations(parts, false);
                connect([self.terms(&others), equations].concat(), false)
            }
            Node::Member(term, values) => self.membership(term, values),
            Node::Equal(a, b) => related(self.term(a), Relation::Equal, self.term(b)),
            Node::Not(inner) => match inner.node() {
                Node::Equal(a, b) => related(self.term(a), Relation::Unequal, self.term(b)),
                _ => ExprKind::Not(self.term(inner).into()).into(),
            },
            _ => self.conjunction(condition.conjuncts()),
        }
    }

    /// Normal forms spell `p == q` as `p && q || !p && !q`, or as `(p || !q) && (!p || q)`. Returns
    /// the equations that pairs of `parts` stand for, and the other parts.
    fn boolean_equations(&mut self, parts: &[Term], is_and: bool) -> (Vec<Expr>, Vec<Term>) {
        let mut equations = Vec::new();
        let mut others = Vec::<Term>::new();
        let unsigned = |term: &Term| match term.node() {
            Node::Not(inner) => (inner.clone(), true),
            _ => (term.clone(), false),
        };
        for part in parts {
            let found = match if is_and {
                part.disjuncts()
            } else {
                part.conjuncts()
            } {
                [p, q] if unsigned(p).0.as_var().or(unsigned(q).0.as_var()).is_some() => {
                    let mirror = if is_and { p.and(q) } else { p.or(q) }.not();
                    others
                        .iter()
                        .position(|other| *other == mirror)
                        .map(|index| (index, unsigned(p), unsigned(q)))
                }
                _ => None,
            };
            let Some((index, (p, is_p_negated), (q, is_q_negated))) = found else {
                others.push(part.clone());
                continue;
            };
            others.remove(index);
            let (p, relation, q) = match is_p_negated ^ is_q_negated ^ is_and {
                false => (p, Relation::Equal, q),
                true if matches!(q.node(), Node::Compare(..) | Node::Member(..)) => {
                    (p, Relation::Equal, q.not())
                }
                true => (p, Relation::Unequal, q),
            };
            equations.push(related(self.term(&p), relation, self.term(&q)));
        }
        (equations, others)
    }

    fn conjunction(&mut self, parts: &[Term]) -> Expr {
        let (equations, parts) = self.boolean_equations(parts, true);
        let parts = self.with_cases_together(parts);
        let sides = |part: &Term| {
            if let Node::Compare(sum, signs) = part.node() {
                Some(self.sides(sum, *signs))
            } else {
                bound_by_cases(part, &self.subjects).map(Sides::from)
            }
        };
        let mut pending: Vec<(&Term, Option<Sides>)> =
            parts.iter().map(|part| (part, sides(part))).collect();
        pending.sort_by_key(|(part, sides)| {
            (
                !part.is_literal(),
                sides
                    .as_ref()
                    .map(|sides| sides.signs != Signs::EQUAL || !sides.right.is_value()),
            )
        });
        pending.reverse();
        let mut quoted = Vec::new();
        while let Some((part, sides)) = pending.pop() {
            let Some(sides) = sides else {
                quoted.push(self.term(part));
                continue;
            };
            let opposes = |other: &Sides| {
                other.left == sides.left
                    && [Ordering::Less, Ordering::Greater]
                        .iter()
                        .any(|&side| sides.is_bound(side) && other.is_bound(side.reverse()))
            };
            let partner = pending
                .iter()
                .rposition(|(_, other)| other.as_ref().is_some_and(opposes))
                .and_then(|index| pending.remove(index).1);
            quoted.push(match partner {
                Some(other) => {
                    let (low, high) = if sides.is_bound(Ordering::Less) {
                        (other.turned(), sides)
                    } else {
                        (sides.turned(), other)
                    };
                    let links = [low.signs, high.signs]
                        .map(relation)
                        .into_iter()
                        .zip(self.terms(&[high.left, high.right]));
                    ExprKind::Compare(self.term(&low.left).into(), links.collect()).into()
                }
                None => {
                    let sides = if sides.is_bound(Ordering::Greater) && sides.right.has_variables()
                    {
                        sides.turned()
                    } else {
                        sides
                    };
                    related(
                        self.term(&sides.left),
                        relation(sides.signs),
                        self.term(&sides.right),
                    )
                }
            });
        }
        connect([quoted, equations].concat(), true)
    }

    /// Joins each disjunction to a literal with which it makes a bound by cases, as
    /// `x >= 1 && (!p || x >= 10)` does.
    fn with_cases_together(&self, mut parts: Vec<Term>) -> Vec<Term> {
        if parts.len() > MAX_PAIRED_CONJUNCTS {
            return parts;
        }
        for compound in 0..parts.len() {
            let is_bound = |condition: &Term| bound_by_cases(condition, &self.subjects).is_some();
            if parts[compound].is_literal() || is_bound(&parts[compound]) {
                continue;
            }
            let is_partner = |other: &Term| {
                matches!(other.node(), Node::Compare(..)) && is_bound(&other.and(&parts[compound]))
            };
            if let Some(partner) = parts.iter().position(is_partner) {
                parts[compound] = parts[compound].and(&parts[partner]);
                parts[partner] = Term::truth(true);
            }
        }
        parts.retain(|part| !part.is_true());
        parts
    }

    /// A subject alone on the left if there is one, and otherwise no negative term on either side.
    fn sides(&self, sum: &Linear, signs: Signs) -> Sides {
        for subject in self.subjects.iter().map(|var| var.term()) {
            if let Some((factor, value)) = sum.solved_for(&subject)
                && let (Some(sign), right) = (factor.sign(), value.into_term())
                && (right.is_integer() || !sum.is_integer())
            {
                return Sides {
                    left: subject,
                    signs: signs.times(sign),
                    right,
                };
            }
        }
        if let (Some(constant), Some(rate)) = (sum.as_constant(), sum.rate())
            && let [offset, slope] = constant.numerator().coefficients()
        {
            return Sides {
                left: Term::number(Scalar::of_rate(rate)),
                signs: signs.times(slope.sign()),
                right: Term::number(-&(offset / slope)),
            };
        }
        let typical = |scalar: &Scalar| {
            scalar.rate().map_or_else(
                || scalar.numerator().leading(),
                |rate| scalar.at(&rate.sample()),
            )
        };
        let part = |sum: &Linear| {
            sum.map_scalars(|scalar| {
                if typical(scalar).sign().is_gt() {
                    scalar.clone()
                } else {
                    Scalar::ZERO
                }
            })
        };
        let left = part(sum);
        let right = part(&sum.scaled(&Scalar::from(-1)));
        let left = sum
            .plus_scaled(&right, &Scalar::ONE)
            .with_offset(left.offset().clone());
        let right = left.plus_scaled(sum, &Scalar::from(-1));
        match (left.as_constant(), right.as_constant()) {
            (None, Some(_)) => Sides {
                left: left.with_offset(Scalar::ZERO).into_term(),
                signs,
                right: Term::number(-sum.offset()),
            },
            (Some(_), None) => Sides {
                left: left.into_term(),
                signs,
                right: right.into_term(),
            }
            .turned(),
            _ => Sides {
                left: left.into_term(),
                signs,
                right: right.into_term(),
            },
        }
    }

    fn membership(&mut self, term: &Term, values: &ValueSet) -> Expr {
        let Sort::Finite(sort) = term.sort() else {
            return self.term(term);
        };
        let subject = self.term(term);
        let others = values.complement(sort.size);
        let mut test = |relation: Relation, value: u32| {
            related(subject.clone(), relation, self.constant(&sort, value))
        };
        if others.count() < values.count()
            && (others.count() <= 3 || matches!(sort.constants, Constants::Named(_)))
        {
            return connect(
                others
                    .iter()
                    .map(|value| test(Relation::Unequal, value))
                    .collect(),
                true,
            );
        }
        let mut run = |run: std::ops::Range<u32>| match sort.constants {
            Constants::Numbered { .. } if run.len() > 2 => {
                vec![connect(
                    vec![
                        test(Relation::AtLeast, run.start),
                        test(Relation::Less, run.end),
                    ],
                    true,
                )]
            }
            _ => run.map(|value| test(Relation::Equal, value)).collect(),
        };
        connect(values.runs().flat_map(&mut run).collect(), false)
    }
}
