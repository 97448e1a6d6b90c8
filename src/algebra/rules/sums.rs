//! The rules that remove a summand's variables, or the summand.

use tmcrl_base::number::Signs;
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Node, Prover, Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::graph::{Redex, Rule};

/// The first of them that applies.
pub fn redex(prover: &Prover, summand: &Summand) -> Option<Redex> {
    let ends_at_start = summand.is_deadlock()
        && summand
            .time
            .as_ref()
            .is_some_and(|time| time.at_most(&Term::zero()).is_true());
    if ends_at_start || summand.reaches(&Term::zero()).is_false() {
        return Some(Redex {
            rule: Rule::Void,
            result: None,
        });
    }
    let with =
        |rule: Rule, result: Option<Summand>| result.is_some().then_some(Redex { rule, result });
    with(
        Rule::SumElimination,
        eliminate_by_equation(summand, prover.rewriter()),
    )
    .or_else(|| with(Rule::Projection, project(prover, summand)))
    .or_else(|| with(Rule::AnyTime, forget_time(summand)))
    .or_else(|| {
        with(
            Rule::LatestDeadlock,
            latest_deadlock(summand, prover.rewriter()),
        )
    })
}

fn unbind(mut summand: Summand, var: &Var) -> Summand {
    summand.vars.retain(|bound| bound != var);
    summand
}

/// `sum(x, p <| x == e |> delta@0) = p[e/x]`.
pub fn eliminate_by_equation(summand: &Summand, rewriter: &Rewriter) -> Option<Summand> {
    let solved = summand
        .vars
        .iter()
        .rev()
        .filter_map(|var| Some((var, rewriter.solve_for(var, &summand.condition)?)));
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

/// A variable that only the condition mentions is an existential quantifier.
fn project(prover: &Prover, summand: &Summand) -> Option<Summand> {
    let is_hidden = |var: &&Var| {
        !summand
            .time
            .iter()
            .chain(summand.payload())
            .any(|term| term.mentions(var))
    };
    let hidden: Vec<Var> = summand.vars.iter().filter(is_hidden).cloned().collect();
    let together = (hidden.len() > 1).then_some(hidden.as_slice());
    together
        .into_iter()
        .chain(hidden.chunks(1))
        .find_map(|vars| {
            let condition = prover
                .proving("sum elimination", || {
                    prover.exists(vars, &summand.condition)
                })
                .ok()?;
            Some(vars.iter().fold(
                Summand {
                    condition,
                    ..summand.clone()
                },
                unbind,
            ))
        })
}

/// The bound real variable that is the summand's time, if its action and sequel do not use it.
fn bare_time(summand: &Summand) -> Option<&Var> {
    let var = summand.time.as_ref()?.as_var()?;
    (summand.vars.contains(var)
        && !var.sort().is_integer()
        && !summand.payload().any(|term| term.mentions(var)))
    .then_some(var)
}

/// `sum(t, a@t) = a`.
fn forget_time(summand: &Summand) -> Option<Summand> {
    let var = bare_time(summand).filter(|var| !summand.condition.mentions(var))?;
    Some(unbind(
        Summand {
            time: None,
            ..summand.clone()
        },
        var,
    ))
}

/// `sum(t, delta@t <| t <= e |> delta@0) = delta@e`.
fn latest_deadlock(summand: &Summand, rewriter: &Rewriter) -> Option<Summand> {
    let var =
        bare_time(summand).filter(|var| summand.is_deadlock() && !summand.condition.hides(var))?;
    let mut latest = None::<Term>;
    let mut lower = Vec::new();
    let mut others = Vec::new();
    for part in summand.condition.conjuncts() {
        if !part.mentions(var) {
            others.push(part.clone());
            continue;
        }
        let Node::Compare(sum, signs) = part.node() else {
            return None;
        };
        let (factor, limit) = sum.solved_for(&var.term())?;
        let limit = limit.into_term();
        match signs.times(factor.sign()?) {
            Signs::AT_MOST => {
                latest = Some(latest.map_or(limit.clone(), |other| other.lesser(&limit)))
            }
            Signs::AT_LEAST | Signs::GREATER => lower.push(part.clone()),
            _ => return None,
        }
    }
    // Without an upper bound, there is a time past all the lower ones.
    if let Some(time) = &latest {
        others.extend(rewriter.replacing(var, time.clone()).apply_all(&lower));
    }
    Some(unbind(
        Summand {
            condition: Term::all(others),
            time: latest,
            ..summand.clone()
        },
        var,
    ))
}
