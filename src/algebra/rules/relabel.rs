//! `encap`, `hide` and `rename` of a linear process.

use tmcrl_process::linear::{Head, Label, LinearProcess, Summand};
use tmcrl_process::{ActionId, Relabelling};

pub fn apply(relabelling: &Relabelling, mut process: LinearProcess) -> LinearProcess {
    let relabel = |mut summand: Summand| {
        let Head::Action(
            label @ Label {
                action: Some(_), ..
            },
        ) = &mut summand.head
        else {
            return Some(summand);
        };
        match relabelling {
            Relabelling::Encap(blocked) => return encapsulate(blocked, summand),
            Relabelling::Hide(hidden) if is_among(label, hidden) => {
                *label = Label {
                    action: None,
                    arguments: Vec::new(),
                }
            }
            Relabelling::Hide(_) => {}
            Relabelling::Rename(pairs) => {
                label.action = pairs
                    .iter()
                    .find(|(from, _)| label.action == Some(*from))
                    .map(|(_, to)| *to)
                    .or(label.action)
            }
        }
        Some(summand)
    };
    process.summands = process.summands.into_iter().filter_map(relabel).collect();
    process
}

pub fn is_among(label: &Label, actions: &[ActionId]) -> bool {
    label
        .action
        .is_some_and(|action| actions.binary_search(&action).is_ok())
}

/// A blocked action still lets time pass up to its own, unless something else already does.
pub fn encapsulate(blocked: &[ActionId], summand: Summand) -> Option<Summand> {
    match summand.label() {
        Some(label) if is_among(label, blocked) => (!summand.is_covered).then(|| summand.blocked()),
        _ => Some(summand),
    }
}
