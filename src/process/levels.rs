//! The variables that hold a value of a flow.

use rustc_hash::FxHashMap;
use tmcrl_base::operator::Relation;
use tmcrl_base::source::Span;

use crate::{Expr, ExprKind, LocalId, Process, Spec};

/// Each with a place at which it is tied to the flow.
pub fn levels(spec: &Spec, init: &Process) -> FxHashMap<LocalId, Span> {
    let equations = spec
        .reachable_from(init)
        .into_iter()
        .map(|id| &spec.processes[id]);
    let bodies = equations.map(|equation| (&equation.body, equation.formals.as_slice()));
    let mut levels = FxHashMap::default();
    let mut handed_on = FxHashMap::<LocalId, Vec<LocalId>>::default();
    for (body, formals) in bodies.chain([(init, [].as_slice())]) {
        body.visit_data(&mut |expr| {
            levels.extend(
                tied(expr, formals)
                    .into_iter()
                    .map(|local| (local, expr.span)),
            )
        });
        body.visit(&mut |part| {
            for (&formal, argument) in part.receivers(spec).iter().zip(part.data()) {
                if argument.find(&is_flow).is_some() {
                    levels.entry(formal).or_insert(argument.span);
                } else if let ExprKind::Local(local) = argument.kind {
                    handed_on.entry(local).or_default().push(formal);
                    handed_on.entry(formal).or_default().push(local);
                }
            }
        });
    }
    let mut pending = Vec::from_iter(levels.iter().map(|(local, place)| (*local, *place)));
    pending.sort();
    while let Some((local, place)) = pending.pop() {
        for other in handed_on.remove(&local).into_iter().flatten() {
            pending.push((other, *levels.entry(other).or_insert(place)));
        }
    }
    levels
}

fn is_flow(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Flow(_)) && !expr.arguments.is_empty()
}

/// The parameters that a flow starts from, as `y` in `f(t) == y`, and the variables of sums that
/// get its value. A parameter that a later value is compared with is only a threshold.
fn tied(expr: &Expr, formals: &[LocalId]) -> Vec<LocalId> {
    let may_equate = match &expr.kind {
        ExprKind::Compare(relations) => relations.contains(&Relation::Equal),
        ExprKind::Definition(_) => true,
        _ => return Vec::new(),
    };
    let is_summed =
        |part: &Expr| matches!(part.kind, ExprKind::Local(local) if !formals.contains(&local));
    let has_start = expr
        .find(&|part| is_flow(part) && part.find(&is_summed).is_none())
        .is_some();
    let has_value = may_equate && expr.find(&is_flow).is_some();
    let mut locals = outside_flows(expr);
    locals.retain(|local| {
        if formals.contains(local) {
            has_start
        } else {
            has_value
        }
    });
    // A time at which the flow is sampled is no level, though it may stand beside it.
    let samples_at = |part: &Expr, local: LocalId| {
        is_flow(part) && outside_flows(&part.arguments[0]).contains(&local)
    };
    locals.retain(|&local| expr.find(&|part| samples_at(part, local)).is_none());
    locals
}

fn outside_flows(expr: &Expr) -> Vec<LocalId> {
    match expr.kind {
        ExprKind::Flow(_) => Vec::new(),
        ExprKind::Local(local) => vec![local],
        _ => expr.arguments.iter().flat_map(outside_flows).collect(),
    }
}
