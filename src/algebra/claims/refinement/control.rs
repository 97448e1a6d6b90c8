//! The part of a state that is known by value, by which the right side is taken apart.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_process::linear::{LinearProcess, Next};
use tmcrl_term::logic::{Term, Var};

/// Values for some of the control parameters.
pub type ControlState = BTreeMap<Var, Term>;

/// The parameters that have finitely many values.
pub struct Control(BTreeSet<Var>);

impl Control {
    pub fn of(process: &LinearProcess) -> Self {
        let updates = process
            .summands
            .iter()
            .flat_map(|summand| summand.next.updates());
        let computed = BTreeSet::from_iter(
            updates
                .filter(|(_, value)| !value.is_value())
                .map(|(var, _)| var),
        );
        let is_control = |var: &Var| {
            var.sort().is_finite() || var.sort().is_integer() && !computed.contains(var)
        };
        Self(
            process
                .header
                .vars()
                .into_iter()
                .filter(is_control)
                .collect(),
        )
    }

    /// What is known after a run that has assigned all of the control state that it started from.
    pub fn state_after(&self, next: &Next) -> ControlState {
        let known = next
            .updates()
            .filter(|(var, value)| self.0.contains(var) && value.is_value());
        known
            .map(|(var, value)| (var.clone(), value.clone()))
            .collect()
    }
}

/// Gives each parameter its initial value.
pub fn start(process: &LinearProcess) -> Next {
    Next::again(
        process
            .header
            .vars()
            .into_iter()
            .zip(process.header.initial()),
    )
}
