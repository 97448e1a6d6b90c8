//! Sum elimination (Groote and van Wamel 2001, lemma A.1), by which communications pass data.

use std::collections::BTreeSet;

use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::effort::{FEW_DEFINITIONS, MAX_COPIED_SIZE, MAX_DEFINITION_SIZE};

/// `sum(x, p <| x == e |> delta@0) = p[e/x]`.
pub fn eliminate_by_equation(summand: &Summand, rewriter: &Rewriter) -> Option<Summand> {
    let solved = summand
        .vars
        .iter()
        .rev()
        .filter_map(|var| Some((var, rewriter.solve_for(var, &summand.condition)?)))
        .filter(|(var, (value, _))| is_worth_substituting(summand, var, value));
    // The time should stay a variable for as long as something else can go.
    let is_time = |var: &Var| summand.time.as_ref().and_then(Term::as_var) == Some(var);
    let (var, (value, proviso)) =
        solved.min_by_key(|(var, (value, _))| (!value.is_value(), is_time(var)))?;
    let result = unbind(summand.substituted(&rewriter.replacing(var, value)), var);
    // A negative time already makes the summand void.
    Some(if is_time(var) && *var.sort() == Sort::Time {
        result
    } else {
        result.guarded(&proviso)
    })
}

pub fn unbind(mut summand: Summand, var: &Var) -> Summand {
    summand.vars.retain(|bound| bound != var);
    summand
}

/// Sums serve as local names. If each value uses the one before it twice, writing them all out would
/// double a term each time. So a value that is long, or that doubles another name, keeps its own
/// name if it is used often.
fn is_worth_substituting(summand: &Summand, var: &Var, value: &Term) -> bool {
    let doubles_a_name = || {
        summand
            .vars
            .iter()
            .any(|other| occurrences(other, value) > 1)
    };
    if value.size() <= MAX_COPIED_SIZE && !doubles_a_name() {
        return true;
    }
    // One of them is in its equation.
    let uses = summand
        .terms()
        .map(|term| occurrences(var, term))
        .sum::<u32>()
        .saturating_sub(1);
    uses <= 1 || uses.saturating_mul(value.size()) <= MAX_COPIED_SIZE
}

fn occurrences(var: &Var, term: &Term) -> u32 {
    let mut count = 0;
    term.visit(&mut |part| count += u32::from(part.as_var() == Some(var)));
    count
}

/// The value of a number that `part` fixes by cases, unless that is too long to work with.
pub fn definition_by_cases(var: &Var, part: &Term, rewriter: &Rewriter) -> Option<Term> {
    let is_short = part.is_literal() || part.size() <= MAX_DEFINITION_SIZE;
    (var.sort().is_numeric() && is_short).then(|| rewriter.solve_by_cases(var, part))?
}

/// The variables that are local names for values with an `if`, if there are many. Splitting on their
/// cases, or eliminating them, would then multiply those.
pub fn chained_by_cases(summand: &Summand, rewriter: &Rewriter) -> BTreeSet<Var> {
    let mut chained = BTreeSet::new();
    let disjunctions = Vec::from_iter(
        summand
            .condition
            .conjuncts()
            .iter()
            .filter(|part| !part.is_literal()),
    );
    if summand.vars.len().min(disjunctions.len()) > FEW_DEFINITIONS {
        let is_defined = |var: &&Var| {
            let mut about_it = disjunctions.iter().filter(|part| part.mentions(var));
            about_it.any(|part| definition_by_cases(var, part, rewriter).is_some())
        };
        chained.extend(summand.vars.iter().filter(is_defined).cloned());
    }
    if chained.len() <= FEW_DEFINITIONS {
        chained.clear();
    }
    chained
}

/// Whether `var` is a local name that something else uses, and that is not to be written out.
pub fn keeps_its_name(
    summand: &Summand,
    var: &Var,
    chained: &BTreeSet<Var>,
    rewriter: &Rewriter,
) -> bool {
    if chained.contains(var) {
        return summand
            .condition
            .conjuncts()
            .iter()
            .filter(|part| part.mentions(var))
            .count()
            > 1;
    }
    let value = rewriter.solve_for(var, &summand.condition);
    value.is_some_and(|(value, _)| !is_worth_substituting(summand, var, &value))
}
