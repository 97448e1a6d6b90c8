//! The model of a specification without its `@` and `<<`.
//!
//! Time is taken out before linearising, since the rules drop what is too late to happen. A stamp
//! then times nothing but would still grow for ever, so every step reads it as any value.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_model::Observed;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Component, Parameter, Structure};
use tmcrl_term::logic::Var;

use super::system::System;
use super::{Route, Translation, stamps, sums, timing_of_init};
use crate::error::{Error, unless_exhausted};
use crate::lineariser::Sharing;
use crate::lower::Times;

impl Translation {
    /// Its sequences of actions include those of the timed one.
    pub fn untimed(
        theory: &Rc<Theory>,
        observed: &[Observed],
        structure: Structure,
    ) -> Result<Self, Error> {
        let route = |times| Route {
            root: None,
            timing: timing_of_init(&theory.spec),
            observed,
            structure,
            sharing: Sharing::ExceptReals,
            times,
        };
        let translate = || {
            let mut system = route(Times::Dropped).system(theory)?;
            let stamps = timed_stamps(theory, &route(Times::Kept)).unwrap_or_default();
            let parameters = system.process.header.parameters.iter();
            let stamped = parameters.filter(|parameter| stamps.contains(&Identity::of(parameter)));
            let vars = Vec::from_iter(stamped.map(|parameter| parameter.var.clone()));
            read_as_any_value(&mut system, &vars);
            system.remove_unread();
            Self::with_clocks(theory, system)?.with_slots()
        };
        unless_exhausted(theory.prover.budget(), translate())
    }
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
fn timed_stamps(theory: &Rc<Theory>, route: &Route<'_>) -> Result<BTreeSet<Identity>, Error> {
    let mut system = route.system(theory)?;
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
