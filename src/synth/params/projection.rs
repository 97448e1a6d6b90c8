//! A region as the user asked for it: over the chosen parameters, and complete in itself.
//!
//! A term takes for granted that a `Time` is not negative and that the rate is within its range.
//! Here each parameter has a copy without such bounds, so that the conditions can state them.

use std::cmp::Ordering;
use std::sync::Arc;

use tmcrl_base::number::{Endpoint, Rate, Scalar, Signs};
use tmcrl_engine::reach::tidy;
use tmcrl_term::logic::{Linear, Node, Operator, Prover, Sort, Substitution, Term};
use tmcrl_term::rewriter::Rewriter;

/// Each is a list of convex pieces.
pub struct Projection {
    /// The copies of the parameters that the pieces are about, each a variable or the rate.
    pub parameters: Vec<Term>,
    /// For giving them values.
    pub rewriter: Rewriter,
    pub admissible: Vec<Term>,
    pub holds: Vec<Term>,
    pub fails: Vec<Term>,
    pub undecided: Vec<Term>,
    /// Whether the other parameters could not be eliminated, so that the conditions mention them.
    pub has_others: bool,
    /// Whether some values are undecided because they make a divisor zero.
    pub divides_by_zero: bool,
    /// Whether some values are known to satisfy `holds`.
    pub is_inhabited: bool,
}

impl Projection {
    /// `chosen` and `others` are all symbolic parameters, each a variable or the rate. The claim
    /// holds for a choice if it does for all admissible values of the others.
    pub fn new(
        prover: &Prover,
        chosen: &[Term],
        others: &[Term],
        [admissible, holds, fails]: [&Term; 3],
    ) -> Self {
        let admissible = admissible.and(prover.assumptions());
        // A choice is admissible, in doubt or refuted if it is so for some values of the others.
        let whole = [
            admissible.clone(),
            admissible.and(&holds.not()),
            admissible.and(fails),
        ];
        let plain = prover.assuming_only(Term::truth(true), prover.rate().cloned());
        let projections: Option<Vec<Term>> = whole
            .iter()
            .map(|condition| eliminate(&plain, others, condition))
            .collect();
        let has_others = projections.is_none();
        let copies = Unbounded::new(
            prover,
            chosen.iter().chain(others.iter().filter(|_| has_others)),
        );
        let conditions = projections.unwrap_or(whole.into());
        let [admissible, mut doubtful, fails] = [0, 1, 2].map(|index| {
            copies
                .restate(&conditions[index], AtZeroDivisor::Unmet)
                .and(&copies.bounds)
        });
        // A quotient by zero may have any value, so a bound on it proves nothing either way.
        let possibly = copies
            .restate(&conditions[1], AtZeroDivisor::Met)
            .and(&copies.bounds);
        let prover = prover.assuming_only(Term::truth(true), copies.rate);
        let divides_by_zero = possibly != doubtful
            && !prover.refutes(&admissible.and(&possibly).and(&doubtful.not()));
        if divides_by_zero {
            doubtful = admissible.and(&possibly);
        }
        let holds = admissible.and(&doubtful.not());
        let pieces = |condition: &Term| {
            let pieces = in_order(&prover, tidy(&prover, condition));
            pieces
                .iter()
                .map(|piece| piece.map_literals(&mut closed_if_whole))
                .collect()
        };
        Self {
            parameters: copies.parameters,
            rewriter: prover.rewriter().clone(),
            admissible: pieces(&admissible),
            holds: pieces(&holds),
            fails: pieces(&fails),
            undecided: pieces(&doubtful.and(&fails.not())),
            has_others,
            divides_by_zero,
            is_inhabited: prover.example(&holds, &[]).is_some(),
        }
    }
}

/// Where some values of `parameters` satisfy `condition`.
pub fn eliminate(prover: &Prover, parameters: &[Term], condition: &Term) -> Option<Term> {
    if parameters.is_empty() {
        return Some(condition.clone());
    }
    let vars = Vec::from_iter(parameters.iter().filter_map(Term::as_var).cloned());
    let projected = |piece: &Term| prover.exists(&vars, piece).ok();
    let projected = Term::any(
        tidy(prover, condition)
            .iter()
            .map(projected)
            .collect::<Option<Vec<_>>>()?,
    );
    if parameters
        .iter()
        .all(|parameter| parameter.rate().is_none())
    {
        return Some(projected);
    }
    // The rate is no variable, so it can go only where it is not tied to one.
    let without_rate = |piece: &Term| {
        let (on_rate, rest): (Vec<Term>, Vec<Term>) = piece
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.rate().is_some());
        let on_rate = Term::all(on_rate);
        (!on_rate.has_variables() && prover.example(&on_rate, &[]).is_some())
            .then(|| Term::all(rest))
    };
    tidy(prover, &projected)
        .iter()
        .map(without_rate)
        .collect::<Option<Vec<_>>>()
        .map(Term::any)
}

/// What to make of a bound on a quotient where its divisor is zero.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AtZeroDivisor {
    Met,
    Unmet,
}

/// Turns a bound on `100 / speed` into bounds on `speed`.
fn without_quotient(literal: &Term, at_zero: AtZeroDivisor) -> Term {
    if let Node::Compare(sum, signs) = literal.node()
        && let [(quotient, factor)] = sum.terms()
        && let Node::Apply(Operator::Quotient, parts) = quotient.node()
    {
        let cleared = parts[0].scaled(factor).plus(&parts[1].scaled(sum.offset()));
        let case = |sign: Ordering| {
            let zero = Term::zero();
            parts[1]
                .compared(Signs::only(sign), &zero)
                .and(&cleared.compared(signs.times(sign), &zero))
        };
        let is_zero =
            (at_zero == AtZeroDivisor::Met).then(|| parts[1].equals_number(&Term::zero()));
        return case(Ordering::Less)
            .or(&case(Ordering::Greater))
            .or(&Term::any(is_zero));
    }
    literal.clone()
}

/// `n >= 3` for `n > 2`.
fn closed_if_whole(literal: &Term) -> Term {
    let shifted = |sum: &Linear, by: i64, signs| {
        Term::compare(sum.with_offset(sum.offset() + &by.into()), signs)
    };
    match literal.node() {
        Node::Compare(sum, Signs::LESS) if sum.is_integer() => shifted(sum, 1, Signs::AT_MOST),
        Node::Compare(sum, Signs::GREATER) if sum.is_integer() => shifted(sum, -1, Signs::AT_LEAST),
        _ => literal.clone(),
    }
}

/// Pieces that lie lower come first.
fn in_order(prover: &Prover, mut pieces: Vec<Term>) -> Vec<Term> {
    let vars = Vec::from_iter(Term::any(pieces.iter().cloned()).variables());
    pieces.sort_by_cached_key(|piece| {
        let point = prover.example(piece, &vars)?;
        let values = vars
            .iter()
            .map(|var| point.get(var)?.as_rational().cloned());
        Some(Vec::from_iter(
            [point.rate().cloned()].into_iter().chain(values),
        ))
    });
    pieces
}

struct Unbounded {
    parameters: Vec<Term>,
    vars: Substitution,
    rate: Option<Arc<Rate>>,
    /// What the sorts and the range say of the copies.
    bounds: Term,
}

impl Unbounded {
    fn new<'a>(prover: &Prover, parameters: impl Iterator<Item = &'a Term>) -> Self {
        let rate = prover.rate().map(|rate| {
            Arc::new(Rate {
                name: rate.name.clone(),
                low: None,
                high: None,
            })
        });
        let mut copies = Vec::new();
        let mut vars = prover.rewriter().substitution([]);
        let mut bounds = Vec::new();
        for parameter in parameters {
            if let Some(var) = parameter.as_var() {
                let sort = match var.sort() {
                    Sort::Nat => Sort::Int,
                    Sort::Time => Sort::Real,
                    other => other.clone(),
                };
                let copy = prover.variables().declare(var.name(), sort).term();
                bounds.push(var.sort().admits(&copy));
                vars.insert(var.clone(), copy.clone());
                copies.push(copy);
            } else if let Some((range, copy)) = parameter.rate().zip(rate.as_ref()) {
                let copy = Term::number(Scalar::of_rate(copy));
                let bound = |end: &Endpoint, strict: Signs, closed: Signs| {
                    copy.compared(
                        if end.included { closed } else { strict },
                        &Term::number(end.value.clone()),
                    )
                };
                bounds.extend(
                    range
                        .low
                        .iter()
                        .map(|end| bound(end, Signs::GREATER, Signs::AT_LEAST)),
                );
                bounds.extend(
                    range
                        .high
                        .iter()
                        .map(|end| bound(end, Signs::LESS, Signs::AT_MOST)),
                );
                copies.push(copy);
            }
        }
        Self {
            parameters: copies,
            vars,
            rate,
            bounds: Term::all(bounds),
        }
    }

    /// Says the same of the copies, within their bounds.
    fn restate(&self, condition: &Term, at_zero: AtZeroDivisor) -> Term {
        self.vars
            .apply(&self.with_unbounded_rate(condition))
            .map_literals(&mut |literal| without_quotient(literal, at_zero))
    }

    fn with_unbounded_rate(&self, term: &Term) -> Term {
        let Some(rate) = self.rate.as_ref().filter(|_| term.rate().is_some()) else {
            return term.clone();
        };
        let each = |parts: &[Term]| {
            Vec::from_iter(parts.iter().map(|part| self.with_unbounded_rate(part)))
        };
        let scalar = |scalar: &Scalar| {
            let [above, below] = [scalar.numerator(), scalar.denominator()]
                .map(|polynomial| Term::number(Scalar::polynomial(polynomial, rate)));
            above.over(&below)
        };
        let total = |sum: &Linear| {
            let parts = sum
                .terms()
                .iter()
                .map(|(part, factor)| scalar(factor).times(&self.with_unbounded_rate(part)));
            parts.fold(scalar(sum.offset()), |total, part| total.plus(&part))
        };
        match term.node() {
            Node::Linear(sum) => total(sum),
            Node::Compare(sum, signs) => total(sum).compared(*signs, &Term::zero()),
            Node::Apply(operator, parts) => self.vars.rewriter().apply(operator, each(parts)),
            Node::And(parts) => Term::all(each(parts)),
            Node::Or(parts) => Term::any(each(parts)),
            Node::Not(inner) => self.with_unbounded_rate(inner).not(),
            Node::Member(inner, values) => self.with_unbounded_rate(inner).member(values.clone()),
            Node::Equal(a, b) => self
                .vars
                .rewriter()
                .equals(&self.with_unbounded_rate(a), &self.with_unbounded_rate(b)),
            Node::Bool(_) | Node::Var(_) | Node::Constant(..) => term.clone(),
        }
    }
}
