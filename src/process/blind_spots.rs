//! What a query on process equations seems to ask about, but cannot see.

use tmcrl_base::source::{Diagnostic, Span};

use crate::alphabet::{Alphabet, Concealment};
use crate::levels::levels;
use crate::{Atom, Expr, ExprKind, Process, ProcessId, Query, Spec};

/// A warning for each atom on which a verdict means less than it seems to.
pub fn blind_spots(spec: &Spec, query: &Query<Expr>) -> Vec<Diagnostic> {
    let Some(init) = &spec.init else {
        return Vec::new();
    };
    let mut warnings = Vec::new();
    for condition in query.conditions() {
        condition.visit(&mut |part| {
            let warning = match &part.kind {
                ExprKind::Observation(Atom::After(action)) => {
                    unseen_action(spec, init, action, part.span)
                }
                ExprKind::Observation(Atom::Parameter { process, name }) => {
                    unseen_flow(spec, init, *process, name, part.span)
                }
                _ => None,
            };
            if let Some(warning) = warning {
                warnings.push(warning);
            }
        });
    }
    warnings
}

fn unseen_action(spec: &Spec, init: &Process, name: &str, span: Span) -> Option<Diagnostic> {
    if name == "tau" {
        return None;
    }
    let alphabet = Alphabet::of(spec, init);
    let is_visible = alphabet
        .visible
        .iter()
        .any(|&action| spec.actions[action].name == name);
    let concealments = alphabet
        .concealed
        .iter()
        .filter(|((action, _), _)| spec.actions[*action].name == name);
    let concealment = concealments
        .map(|((_, concealment), place)| (*concealment, *place))
        .min();
    let effect = if is_visible {
        "misses it there"
    } else {
        "is never true"
    };
    let warning = |cause: &str| {
        Diagnostic::warning(
            span,
            format!("`{name}` is {cause}, so `after({name})` {effect}"),
        )
    };
    Some(match concealment {
        Some((Concealment::Hidden, place)) => warning("hidden")
            .related(place, "hidden here")
            .help("a query sees a hidden action as `tau`; take it out of `hide` to ask about it"),
        Some((Concealment::Renamed(to), place)) => {
            let new = &spec.actions[to].name;
            warning("renamed")
                .related(place, "renamed here")
                .help(format!("a query sees it as `{new}`"))
        }
        // A blocked action does not happen, so none is missed.
        _ if is_visible => return None,
        Some((Concealment::Blocked, place)) => warning("blocked")
            .related(place, "blocked here")
            .help("a query sees a communication by the name of its result"),
        None => warning("in no process that `init` reaches"),
    })
}

fn unseen_flow(
    spec: &Spec,
    init: &Process,
    process: Option<ProcessId>,
    name: &str,
    span: Span,
) -> Option<Diagnostic> {
    let reached = spec.reachable_from(init);
    let levels = levels(spec, init);
    let meant = reached
        .iter()
        .filter(|id| process.is_none_or(|named| named == **id));
    let mut formals = meant
        .flat_map(|&id| &spec.processes[id].formals)
        .filter(|&&formal| spec.locals[formal].name == name);
    let place = *formals.find_map(|formal| levels.get(formal))?;
    let message = format!(
        "`{name}` is a value of a flow, which the query sees only as it was at the latest call"
    );
    let help = "what the flow does between actions is not checked; let an action happen where it passes the bound, and ask about that";
    Some(
        Diagnostic::warning(span, message)
            .related(place, "it is tied to the flow here")
            .help(help),
    )
}
