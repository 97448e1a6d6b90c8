//! The rules that remove a summand's variables, or the summand.

use tmcrl_base::number::Signs;
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Node, Prover, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::merge::{chained_by_cases, eliminate_by_equation, keeps_its_name, unbind};
use crate::rule::Rule;

pub struct Redex {
    pub rule: Rule,
    /// `None` is `delta@0`.
    pub result: Option<Summand>,
}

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

/// A variable that only the condition mentions is an existential quantifier.
fn project(prover: &Prover, summand: &Summand) -> Option<Summand> {
    let is_hidden = |var: &&Var| {
        !summand
            .time
            .iter()
            .chain(summand.payload())
            .any(|term| term.mentions(var))
    };
    let mut hidden: Vec<Var> = summand.vars.iter().filter(is_hidden).cloned().collect();
    let chained = chained_by_cases(summand, prover.rewriter());
    hidden.retain(|var| !keeps_its_name(summand, var, &chained, prover.rewriter()));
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
    summand
        .free_time()
        .filter(|var| !summand.payload().any(|term| term.mentions(var)))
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
