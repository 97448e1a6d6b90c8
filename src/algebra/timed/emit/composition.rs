//! What the model is told of the merge that its linear form has flattened.

use std::collections::BTreeSet;

use tmcrl_model::Composition;
use tmcrl_process::{ActionId, Process, ProcessId, ProcessKind, Relabelling, Spec};

/// `None` stands for `tau`.
type Actions = BTreeSet<Option<ActionId>>;

pub fn of(spec: &Spec) -> Option<Composition> {
    let init = spec.init.as_ref()?;
    let operators = reachable_operators(spec, init);
    let names = |actions: Actions| -> BTreeSet<String> {
        let name =
            |action: Option<ActionId>| action.map_or("tau", |id| &spec.actions[id].name).to_owned();
        outcomes(spec, &operators, actions)
            .into_iter()
            .map(name)
            .collect()
    };
    let alphabet = |process: &Process| {
        let actions =
            reachable_operators(spec, process)
                .into_iter()
                .filter_map(|kind| match kind {
                    ProcessKind::Action(id, _) => Some(Some(*id)),
                    ProcessKind::Tau => Some(None),
                    _ => None,
                });
        names(actions.collect())
    };
    let mut lone_actions = BTreeSet::new();
    if operators
        .iter()
        .any(|kind| matches!(kind, ProcessKind::Merge(..) | ProcessKind::Par(..)))
    {
        lone_actions =
            &alphabet(init) - &names(spec.communications.values().copied().map(Some).collect());
    }
    Some(Composition {
        lone_actions,
        alphabets: operands(spec, init).into_iter().map(alphabet).collect(),
    })
}

fn reachable_operators<'a>(spec: &'a Spec, start: &'a Process) -> Vec<&'a ProcessKind> {
    let bodies = spec
        .reachable_from(start)
        .into_iter()
        .map(|id| &spec.processes[id].body);
    let mut operators = Vec::new();
    for body in bodies.chain([start]) {
        body.visit(&mut |process: &Process| operators.push(&process.kind));
    }
    operators
}

/// Those of the outermost merge. The copies of a process count as one, and so does a system without
/// a merge.
fn operands<'a>(spec: &'a Spec, init: &'a Process) -> Vec<&'a Process> {
    let mut pending = vec![init];
    let mut called = BTreeSet::<ProcessId>::new();
    let mut operands = Vec::new();
    while let Some(process) = pending.pop() {
        match &process.kind {
            ProcessKind::Merge(..) | ProcessKind::Par(..) | ProcessKind::Relabel(..) => {
                pending.extend(process.parts());
            }
            ProcessKind::Call(id, _) => {
                if called.insert(*id) {
                    pending.push(&spec.processes[*id].body);
                }
            }
            _ => operands.push(process),
        }
    }
    operands
}

/// The `actions`, and what communication, `hide` and `rename` may make of them.
fn outcomes(spec: &Spec, operators: &[&ProcessKind], mut actions: Actions) -> Actions {
    let mut pending = Vec::from_iter(actions.iter().flatten().copied());
    while let Some(action) = pending.pop() {
        let communications = spec
            .communications
            .iter()
            .filter(|((first, _), _)| *first == action);
        let mut results = Vec::from_iter(communications.map(|(_, result)| Some(*result)));
        for operator in operators {
            match operator {
                ProcessKind::Relabel(Relabelling::Hide(hidden), _) if hidden.contains(&action) => {
                    results.push(None);
                }
                ProcessKind::Relabel(Relabelling::Rename(pairs), _) => {
                    results.extend(
                        pairs
                            .iter()
                            .filter(|(from, _)| *from == action)
                            .map(|(_, to)| Some(*to)),
                    );
                }
                _ => {}
            }
        }
        pending.extend(
            results
                .into_iter()
                .filter(|result| actions.insert(*result))
                .flatten(),
        );
    }
    actions
}
