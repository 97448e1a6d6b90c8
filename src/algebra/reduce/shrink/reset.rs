//! Gives a parameter a constant where its value will not be read (van de Pol and Timmer 2009). States
//! that differ only in what they have left behind are then the same.

use std::collections::BTreeSet;

use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Parameter};
use tmcrl_term::logic::Term;

use super::control_flow::ControlFlow;
use super::live_ranges::live_ranges;
use crate::effort::MAX_SHRUNK_SIZE;

/// The process must have no operands and no invariant, which a reset might break.
pub fn reset_dead_parameters(theory: &Theory, process: &mut LinearProcess) {
    if process.size() > MAX_SHRUNK_SIZE {
        return;
    }
    let mut resets = BTreeSet::new();
    for graph in ControlFlow::all(theory, process, None) {
        for (var, range) in live_ranges(process, &graph) {
            for edge in &graph.edges {
                let mut updates = process.summands[edge.summand].next.updates();
                let may_hold_a_value = range.states.contains(&edge.source)
                    || updates.any(|(assigned, _)| *assigned == var);
                if may_hold_a_value && !range.after.contains(&edge.summand) {
                    resets.insert((edge.summand, var.clone()));
                }
            }
        }
    }
    for (position, var) in resets {
        let mut parameters = process.header.parameters.iter();
        let parameter = parameters.find(|parameter| parameter.var == var);
        if let Some(constant) = parameter.and_then(|parameter| constant_for(theory, parameter)) {
            process.summands[position].next.assign(&var, constant);
        }
    }
}

/// Its initial value if it can be, so that a cycle comes back to the start.
fn constant_for(theory: &Theory, parameter: &Parameter) -> Option<Term> {
    let is_constant = |term: &Term| term.variables().iter().all(|var| theory.is_global(var));
    let any_value = || theory.any_value(parameter.var.sort());
    Some(parameter.initial.clone())
        .filter(is_constant)
        .or_else(|| Some(any_value()).filter(|value| value.calls_of_maps().is_empty()))
}
