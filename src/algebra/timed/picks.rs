//! The variables of sums whose values a search can try one by one.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_model::{Value, is_compilable};
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Linear, Node, Prover, Sort, Term, Var};
use tmcrl_term::rewriter::is_computable;

use super::data::is_narrowed;
use crate::effort::MAX_PICKED_VALUES;
use crate::merge::definition_by_cases;

/// Its bounds are whole, and read slots and the picks before it. They need not be tight.
pub struct Range {
    pub var: Var,
    pub low: Term,
    pub high: Term,
}

/// In the order in which they get their values.
#[derive(Default)]
pub struct Picks {
    pub first: Vec<Range>,
    /// The rewriter finds these together, from the conjuncts in `solved`.
    pub narrowed: Vec<Var>,
    pub solved: Vec<Term>,
    pub last: Vec<Range>,
}

impl Picks {
    pub fn of(prover: &Prover, summand: &Summand, slots: &BTreeSet<Var>) -> Self {
        let mut picks = Self::default();
        let condition = &summand.condition;
        while let Some(range) = picks.next_range(prover, summand, slots) {
            picks.first.push(range);
        }
        let is_argument = |var: &Var| {
            let is_call_on_var = |part: &Term| part.as_call().is_some() && part.mentions(var);
            let mut terms = summand
                .next
                .updates()
                .map(|(_, value)| value)
                .chain([condition]);
            var.sort().is_integer() && terms.any(|term| term.find(&is_call_on_var).is_some())
        };
        let open = summand.vars.iter().filter(|var| !picks.has(var));
        picks.narrowed = open
            .filter(|var| is_narrowed(var, condition) || is_argument(var))
            .cloned()
            .collect();
        if !picks.narrowed.is_empty() {
            let is_known = |var: &Var| slots.contains(var) || picks.has(var);
            let is_solved =
                |part: &&Term| is_computable(part) && part.variables().iter().all(is_known);
            picks.solved = condition
                .conjuncts()
                .iter()
                .filter(is_solved)
                .cloned()
                .collect();
            while let Some(range) = picks.next_range(prover, summand, slots) {
                picks.last.push(range);
            }
        }
        picks
    }

    pub fn has(&self, var: &Var) -> bool {
        self.narrowed.contains(var)
            || self
                .first
                .iter()
                .chain(&self.last)
                .any(|range| range.var == *var)
    }

    fn next_range(
        &self,
        prover: &Prover,
        summand: &Summand,
        slots: &BTreeSet<Var>,
    ) -> Option<Range> {
        let is_known = |var: &Var| slots.contains(var) || self.has(var);
        let condition = &summand.condition;
        let mut open = summand
            .vars
            .iter()
            .filter(|var| !is_known(var) && !is_narrowed(var, condition));
        let defined = open
            .clone()
            .find_map(|var| definition(prover, var, condition, &is_known));
        defined.or_else(|| open.find_map(|var| range(prover, var, condition, &is_known)))
    }
}

/// The one value that a conjunct leaves an integer, once the variables so far are known.
fn definition(
    prover: &Prover,
    var: &Var,
    condition: &Term,
    is_known: &dyn Fn(&Var) -> bool,
) -> Option<Range> {
    let reads_only_known = |part: &Term| {
        part.variables()
            .iter()
            .all(|other| other == var || is_known(other))
    };
    let defines = |part: &Term| {
        if !var.sort().is_integer() || !part.mentions(var) || !reads_only_known(part) {
            return None;
        }
        let value = definition_by_cases(var, part, prover.rewriter())?;
        // It is computed before any guard can switch it off.

        let is_usable = value.is_integer() && !may_fail(&value) && is_compilable(&value, is_known);
        (is_usable
            && (part.is_literal() || prover.entails(part, &var.term().equals_number(&value))))
        .then_some(value)
    };
    let high = condition.conjuncts().iter().find_map(defines)?;
    let low = if var.sort().is_nonnegative() {
        high.greater(&Term::zero())
    } else {
        high.clone()
    };
    Some(Range {
        var: var.clone(),
        low,
        high,
    })
}

fn may_fail(value: &Term) -> bool {
    value
        .find(&|part| part.is_uninterpreted() && part.factors() == 1)
        .is_some()
}

fn range(
    prover: &Prover,
    var: &Var,
    condition: &Term,
    is_known: &dyn Fn(&Var) -> bool,
) -> Option<Range> {
    let limit = |side: Ordering| {
        limit(var, condition, side, is_known).or_else(|| {
            let mut others = condition.variables();
            others.retain(|other| other != var && !is_known(other));
            limit(
                var,
                &prover.project(&Vec::from_iter(others), condition),
                side,
                is_known,
            )
        })
    };
    let (low, high) = match var.sort() {
        Sort::Bool => (Term::zero(), Term::number(1)),
        Sort::Finite(sort) => (Term::zero(), Term::number(i64::from(sort.size) - 1)),
        Sort::Nat => (
            limit(Ordering::Less).map_or_else(Term::zero, |low| low.greater(&Term::zero())),
            limit(Ordering::Greater)?,
        ),
        Sort::Int => (limit(Ordering::Less)?, limit(Ordering::Greater)?),
        _ => return None,
    };
    let is_wide = high
        .minus(&low)
        .as_rational()
        .is_some_and(|width| *width >= Rational::from(MAX_PICKED_VALUES));
    let is_usable = is_compilable(&low, is_known) && is_compilable(&high, is_known);
    // A bound such as `head(q)` may have a value only where the rest of the condition holds.
    let known = condition
        .conjuncts()
        .iter()
        .filter(|part| part.has_data() && is_compilable(part, is_known));
    let known = Term::all(known.cloned());
    let guarded = |bound: Term, otherwise: i64| {
        if bound.has_data() {
            Term::if_else(&known, &bound, &Term::number(otherwise))
        } else {
            bound
        }
    };
    let low = guarded(low, Value::MAX.into());
    let high = guarded(high, Value::MIN.into());
    (is_usable && !is_wide).then(|| Range {
        var: var.clone(),
        low,
        high,
    })
}

/// A whole number that `var` is not on this `side` of.
fn limit(
    var: &Var,
    condition: &Term,
    side: Ordering,
    is_known: &dyn Fn(&Var) -> bool,
) -> Option<Term> {
    let extreme = |a: Term, b: Term, side: Ordering| {
        if side.is_gt() {
            a.greater(&b)
        } else {
            a.lesser(&b)
        }
    };
    match condition.node() {
        Node::And(parts) => parts
            .iter()
            .filter_map(|part| limit(var, part, side, is_known))
            .reduce(|a, b| extreme(a, b, side.reverse())),
        Node::Or(parts) => {
            let limits: Option<Vec<Term>> = parts
                .iter()
                .map(|case| limit_in_case(var, case, side, is_known))
                .collect();
            limits?.into_iter().reduce(|a, b| extreme(a, b, side))
        }
        Node::Compare(sum, signs) => {
            let (factor, value) = sum.solved_for(&var.term())?;
            let divisor = Term::number(denominator(&value)?);
            let dividend = value.into_term().times(&divisor);
            let is_limit = !signs.times(factor.sign()?).has(side) && dividend.is_integer();
            (is_limit && is_compilable(&dividend, is_known)).then(|| dividend.div_euclid(&divisor))
        }
        _ => None,
    }
}

/// The limits of all cases are computed. One that divides is computed only where its case may hold.
fn limit_in_case(
    var: &Var,
    case: &Term,
    side: Ordering,
    is_known: &dyn Fn(&Var) -> bool,
) -> Option<Term> {
    let limit = limit(var, case, side, is_known)?;
    if !may_fail(&limit) {
        return Some(limit);
    }
    let known = case
        .conjuncts()
        .iter()
        .filter(|part| is_compilable(part, is_known));
    let empty = if side.is_gt() { Value::MIN } else { Value::MAX };
    Some(Term::if_else(
        &Term::all(known.cloned()),
        &limit,
        &Term::number(i64::from(empty)),
    ))
}

/// The least common denominator of the numbers in a sum, if all are rational.
pub fn denominator(sum: &Linear) -> Option<Rational> {
    sum.scalars().try_fold(Rational::from(1), |common, scalar| {
        Some(&common * &(&common * scalar.as_rational()?).denominator())
    })
}
