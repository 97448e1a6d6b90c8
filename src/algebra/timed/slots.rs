//! Chooses the parameters that a state holds as machine integers. A real can be one if all its
//! values are multiples of one fraction: `h` with `h := h + 1/2` is kept as `2 * h`.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::Exhaustion;
use tmcrl_base::number::Rational;
use tmcrl_model::{Value, is_compilable, plain_value};
use tmcrl_term::logic::{Linear, Prover, Sort, Term, Var};

use super::picks::{Picks, denominator};
use super::system::{Change, System};
use crate::effort::MAX_SCALE;

/// The integer that stands for a parameter, and by how much it is larger.
type Encodings = BTreeMap<Var, (Var, Rational)>;

pub fn choose(
    prover: &Prover,
    system: &mut System,
    clocks: &BTreeSet<Var>,
) -> Result<BTreeSet<Var>, Exhaustion> {
    let encoding = |var: Var| {
        let slot = match var.sort() {
            Sort::Time => prover.variables().declare(var.name(), Sort::Nat),
            Sort::Real => prover.variables().declare(var.name(), Sort::Int),
            _ => var.clone(),
        };
        (var, (slot, Rational::from(1)))
    };
    let mut encodings: Encodings = system
        .process
        .header
        .vars()
        .into_iter()
        .filter(|var| !clocks.contains(var))
        .map(encoding)
        .collect();
    while refine(prover, system, &mut encodings)? {}
    system.change(&changes(&encodings));
    Ok(encodings.into_values().map(|(slot, _)| slot).collect())
}

/// As a slot holds it.
pub fn value_of(term: &Term) -> Option<Value> {
    Value::try_from(plain_value(term)?).ok()
}

fn changes(encodings: &Encodings) -> Vec<Change> {
    let change = |(old, (new, scale)): (&Var, &(Var, Rational))| Change {
        forward: old.term().scaled(&scale.clone().into()),
        backward: new.term().scaled(&scale.inverse().into()),
        old: old.clone(),
        new: new.clone(),
    };
    encodings
        .iter()
        .filter(|(old, (new, _))| *old != new)
        .map(change)
        .collect()
}

/// Rescales or gives up each slot that some value does not fit. False if all fit.
fn refine(prover: &Prover, system: &System, encodings: &mut Encodings) -> Result<bool, Exhaustion> {
    let before = encodings.clone();
    let encoded = prover.rewriter().substitution(
        changes(&before)
            .into_iter()
            .map(|change| (change.old, change.backward)),
    );
    let slots: BTreeSet<Var> = before.values().map(|(slot, _)| slot.clone()).collect();
    let mut check = |var: &Var, value: &Term, is_known: &dyn Fn(&Var) -> bool| {
        let Some((_, scale)) = encodings.get_mut(var) else {
            return;
        };
        match finer_scale(value, scale).filter(|_| is_compilable(value, is_known)) {
            Some(finer) => *scale = finer,
            None => _ = encodings.remove(var),
        }
    };
    for parameter in system.process.header.parameters.iter() {
        check(&parameter.var, &parameter.initial, &|_| false);
    }
    for summand in system
        .process
        .summands
        .iter()
        .map(|summand| summand.substituted(&encoded))
    {
        prover.budget().poll()?;
        let picks = Picks::of(prover, &summand, &slots);
        let is_known = |var: &Var| slots.contains(var) || picks.has(var);
        for (var, value) in summand.next.updates() {
            check(var, value, &is_known);
        }
    }
    Ok(*encodings != before)
}

/// The least multiple of `scale` at which `value` is whole, if a slot can hold it then.
fn finer_scale(value: &Term, scale: &Rational) -> Option<Rational> {
    if !value.sort().is_numeric() {
        return Some(scale.clone());
    }
    let finer = scale * &denominator(&Linear::of(value).scaled(&scale.clone().into()))?;
    let scaled = value.scaled(&finer.clone().into());
    let fits = scaled.is_integer()
        && (scaled.has_variables() || scaled.has_data() || value_of(&scaled).is_some());
    (fits && finer <= Rational::from(MAX_SCALE)).then_some(finer)
}
