//! The bounds of a net's intervals as parameters.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_front::net::{End, FreeBound, Interval, Limit, Net, TransitionId};
use tmcrl_process::{Expr, Query, Theory};
use tmcrl_term::logic::{Sort, Term};

use super::problem::Problem;

/// The net with the values set, which need not suit the bounds that are free.
pub fn reopen(
    net: &Net,
    free: &[String],
    settings: &[(String, FileId)],
    sources: &Sources,
) -> Result<Net, Diagnostic> {
    let mut bounds = Vec::new();
    for name in free.iter().chain(settings.iter().map(|(name, _)| name)) {
        let bound = net.bound(name)?;
        if bounds
            .iter()
            .take(free.len())
            .any(|earlier| *earlier == bound)
        {
            return Err(Diagnostic::error(
                None,
                format!("`{name}` is free already, under another spelling"),
            ));
        }
        bounds.push(bound);
    }
    if free.is_empty() {
        let error = Diagnostic::error(None, "name the bounds to solve for with `--free`");
        let example = net
            .transitions
            .values()
            .next()
            .map_or("t", |transition| &transition.name);
        return Err(error.help(format!(
            "they are written `{example}.min` and `{example}.max`"
        )));
    }
    let take_from = |target: &mut Net, source: &dyn Fn(TransitionId) -> Interval| {
        for &(id, end) in &bounds[..free.len()] {
            match end {
                End::Min => target.transitions[id].interval.min = source(id).min,
                End::Max => target.transitions[id].interval.max = source(id).max,
            }
        }
    };
    let mut opened = net.clone();
    take_from(&mut opened, &|_| Interval::default());
    opened.set(&Vec::from_iter(
        settings
            .iter()
            .map(|(name, file)| (name.as_str(), sources.text(*file), *file)),
    ))?;
    // A free bound stays open or closed as it was.
    take_from(&mut opened, &|id| net.transitions[id].interval.clone());
    Ok(opened)
}

pub fn problem(
    net: &Net,
    theory: Rc<Theory>,
    names: &[String],
    queries: &[Query<Expr>],
) -> Result<Problem, Diagnostic> {
    net.check_size()?;
    let variable = |name: &String| {
        net.bound(name).map(|(transition, end)| FreeBound {
            transition,
            end,
            var: theory.variables().declare(name, Sort::Time),
        })
    };
    let free = names.iter().map(variable).collect::<Result<Vec<_>, _>>()?;
    let admissible = Term::all(
        free.iter()
            .map(|bound| is_inhabited(net, bound.transition, &free)),
    );
    if theory.prover.refutes(&admissible) {
        return Err(Diagnostic::error(
            None,
            "the values set leave an interval empty, whatever its free bound is",
        ));
    }
    let goal = |query| Ok((net.lower(&free), theory.question(query)?));
    let goals = queries
        .iter()
        .map(goal)
        .collect::<Result<_, Diagnostic>>()?;
    let chosen = free.iter().map(|bound| bound.var.term()).collect();
    Ok(Problem {
        theory,
        goals,
        chosen,
        others: Vec::new(),
        admissible,
        ranges: Vec::new(),
        remarks: Vec::new(),
    })
}

/// That the interval of a transition is not empty.
fn is_inhabited(net: &Net, id: TransitionId, free: &[FreeBound]) -> Term {
    let Interval { min, max } = &net.transitions[id].interval;
    let value = |end: End, written: Option<&Limit>| {
        FreeBound::find(free, id, end).or_else(|| Some(Term::number(written?.value.clone())))
    };
    match value(End::Min, Some(min)).zip(value(End::Max, max.as_ref())) {
        Some((low, high)) if min.is_open || max.as_ref().is_some_and(|max| max.is_open) => {
            low.below(&high)
        }
        Some((low, high)) => low.at_most(&high),
        None => Term::truth(true),
    }
}
