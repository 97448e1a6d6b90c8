//! The model of a specification without its `@` and `<<`.
//!
//! Time is taken out before linearising, since the rules drop what is too late to happen. A stamp
//! then times nothing but would still grow for ever, so every step reads it as any value.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_model::{Model, Observed};
use tmcrl_process::Theory;
use tmcrl_process::linear::{Component, Parameter};
use tmcrl_term::logic::Var;

use super::system::System;
use super::{emit, linear_system, parameters, slots, stamps, sums, with_clocks};
use crate::error::{Error, unless_exhausted};
use crate::graph::Sharing;
use crate::lower::Times;

/// Its sequences of actions include those of the timed model.
pub fn untimed_model(theory: &Rc<Theory>, observed: &[Observed]) -> Result<Model, Error> {
    unless_exhausted(theory.prover.budget(), translate(theory, observed))
}

fn translate(theory: &Rc<Theory>, observed: &[Observed]) -> Result<Model, Error> {
    let mut system = linear_system(theory, observed, Sharing::ExceptReals, Times::Dropped)?;
    let stamps = timed_stamps(theory, observed).unwrap_or_default();
    let parameters = system.process.header.parameters.iter();
    let vars = parameters
        .filter(|parameter| stamps.contains(&Identity::of(parameter)))
        .map(|parameter| parameter.var.clone());
    let vars = Vec::from_iter(vars);
    read_as_any_value(&mut system, &vars);
    let clocks = with_clocks(theory, &mut system)?;
    let slots = slots::choose(&theory.prover, &mut system, &clocks)?;
    Ok(emit::model(theory, &system, &clocks, &slots)?)
}

/// What a parameter is known by in another linear form of the same specification.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity {
    component: Component,
    stem: String,
    is_integer: bool,
}

impl Identity {
    fn of(parameter: &Parameter) -> Self {
        Self {
            component: parameter.component.clone(),
            stem: parameter.stem.clone(),
            is_integer: parameter.var.sort().is_integer(),
        }
    }
}

/// A stamp that is missed here stays exact, which can cost the search its end but not its
/// soundness.
fn timed_stamps(theory: &Rc<Theory>, observed: &[Observed]) -> Result<BTreeSet<Identity>, Error> {
    let mut system = linear_system(theory, observed, Sharing::ExceptReals, Times::Kept)?;
    parameters::remove_unread(&mut system);
    sums::simplify(&theory.prover, &mut system)?;
    let identities = Vec::from_iter(system.process.header.parameters.iter().map(Identity::of));
    let stamps = stamps::find(&mut system, theory.prover.budget())?;
    let found = identities.into_iter().zip(system.process.header.vars());
    Ok(found
        .filter(|(_, var)| stamps.vars.contains(var))
        .map(|(identity, _)| identity)
        .collect())
}

fn read_as_any_value(system: &mut System, stamps: &[Var]) {
    for summand in &mut system.process.summands {
        for stamp in stamps {
            if summand.mentions(stamp) {
                let any = system.variables.copy(stamp);
                *summand = summand.substituted(&system.rewriter.replacing(stamp, any.term()));
                summand.vars.push(any);
            }
        }
    }
}
