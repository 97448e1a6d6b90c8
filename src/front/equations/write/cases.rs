//! Finds the `if` in a bound again. Normal forms spell `if(p, 10, 0) <= x` case by case, and
//! simplification may then leave `x >= 10 || !p && x >= 0`.

use tmcrl_base::number::Signs;
use tmcrl_term::logic::{Node, Term, Var};

/// The `if`s inside each other. Each doubles the cases that are looked at.
const MAX_DEPTH: usize = 4;

/// A longer condition is not the comparison of a few cases.
const MAX_SIZE: u32 = 100;

/// `subject` relates to `limit` as `signs` to zero.
pub struct Bound {
    pub subject: Var,
    pub signs: Signs,
    pub limit: Term,
}

/// A shorter bound that equals `condition`, on one of `subjects` if it can be.
pub fn bound_by_cases(condition: &Term, subjects: &[Var]) -> Option<Bound> {
    if condition.is_literal() || condition.size() > MAX_SIZE {
        return None;
    }
    let literals = condition.literals();
    let is_compared_twice = |var: &&Var| {
        let about_it = literals.iter().filter(|literal| literal.mentions(var));
        var.sort().is_numeric() && about_it.count() > 1
    };
    let variables = condition.variables();
    let mut candidates = subjects
        .iter()
        .chain(variables.iter().rev())
        .filter(is_compared_twice);
    candidates.find_map(|subject| {
        let bound = expand(condition, subject, MAX_DEPTH)?;
        (bound.limit.size() + 2 <= condition.size()).then_some(bound)
    })
}

/// Splits on the literals without `subject`, until one comparison of it is left in each case.
fn expand(condition: &Term, subject: &Var, depth: usize) -> Option<Bound> {
    let literals = condition.literals();
    let selectors = literals.iter().filter(|literal| !literal.mentions(subject));
    let Some(selector) = selectors.map(|literal| positive(literal)).min() else {
        return single_bound(condition, subject);
    };
    let depth = depth.checked_sub(1)?;
    let then = expand(&assuming(condition, &selector), subject, depth)?;
    let otherwise = expand(&assuming(condition, &selector.not()), subject, depth)?;
    (then.signs == otherwise.signs).then(|| Bound {
        limit: Term::if_else(&selector, &then.limit, &otherwise.limit),
        ..then
    })
}

fn single_bound(condition: &Term, subject: &Var) -> Option<Bound> {
    let Node::Compare(sum, signs) = condition.node() else {
        return None;
    };
    let (factor, limit) = sum.solved_for(&subject.term())?;
    let limit = limit.into_term();
    let is_plain = !limit.mentions(subject) && (limit.is_integer() || !sum.is_integer());
    is_plain.then_some(Bound {
        subject: subject.clone(),
        signs: signs.times(factor.sign()?),
        limit,
    })
}

/// `literal` or its negation, whichever a person would test.
fn positive(literal: &Term) -> Term {
    let is_negative = match literal.node() {
        Node::Not(_) => true,
        Node::Member(term, values) => 2 * values.count() > term.enumeration_size(),
        Node::Compare(_, signs) => *signs == Signs::UNEQUAL,
        _ => false,
    };
    if is_negative {
        literal.not()
    } else {
        literal.clone()
    }
}

/// With each literal decided whose form shows it to follow from `known`, or to contradict it.
fn assuming(condition: &Term, known: &Term) -> Term {
    condition.map_literals(&mut |literal| match literal.and(known) {
        both if both == *known => Term::truth(true),
        both if both.is_false() => both,
        _ => literal.clone(),
    })
}
