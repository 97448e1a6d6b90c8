//! The values that a controller may send to a port of the plant.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_process::devs::{Atomic, Pattern, Port, System, Transition};
use tmcrl_process::{self as spec, Sort, Spec};

use super::declarations::UsedNames;
use crate::effort::MAX_PORT_VALUES;

/// The values to send on a port, and whether any other acts as one of them does.
pub fn values(
    spec: &Spec,
    system: &System,
    port: &Port,
    predicate: &str,
) -> (Vec<Option<String>>, bool) {
    let sort = port.sort;
    let (values, are_all): (Vec<String>, bool) = match sort {
        None => return (vec![None], true),
        Some(Sort::Bool) => (vec!["false".to_owned(), "true".to_owned()], true),
        Some(Sort::Data(id)) => {
            let constants = spec.functions.values().filter(|function| {
                function.is_constructor
                    && function.domain.is_empty()
                    && Some(function.result) == sort
            });
            (
                constants.map(|constant| constant.name.clone()).collect(),
                spec.sorts[id].constants.is_some(),
            )
        }
        Some(sort) => {
            let (numbers, are_all) = numbers(spec, system, sort, predicate);
            (
                numbers,
                are_all && watches_numerals_only(predicate, &port.name),
            )
        }
    };
    (values.into_iter().map(Some).collect(), are_all)
}

/// Whether each `after(port(value))` has a numeral. Any other value may be the very one that was
/// to stand for all those that the plant does not tell apart.
fn watches_numerals_only(predicate: &str, port: &str) -> bool {
    let predicate = predicate.replace(char::is_whitespace, "");
    let is_numeral = |rest: &str| {
        rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.')
            .starts_with(')')
    };
    predicate.split(&format!("{port}(")).skip(1).all(is_numeral)
}

/// The numbers that the plant or the predicate compares with, and their neighbours.
fn numbers(spec: &Spec, system: &System, sort: Sort, predicate: &str) -> (Vec<String>, bool) {
    let models = system
        .instances
        .values()
        .map(|instance| &spec.models[instance.declared.model]);
    let transitions = models.flat_map(|model| {
        model
            .atomic()
            .into_iter()
            .flat_map(Atomic::transitions)
            .map(move |(_, transition)| (model, transition))
    });
    let mut exprs = Vec::from_iter(
        system
            .instances
            .values()
            .flat_map(|instance| &instance.declared.arguments),
    );
    let named = UsedNames::of(predicate);
    exprs.extend(
        spec.parameters
            .values()
            .filter(|parameter| named.has(&parameter.name))
            .flat_map(|parameter| &parameter.value),
    );
    let mut are_all = true;
    for (model, transition @ Transition { when, .. }) in transitions {
        exprs.extend(when);
        match transition
            .input()
            .filter(|(port, _)| model.ports[*port].sort == Some(sort))
        {
            Some((_, Pattern::Value(value))) => {
                are_all &= matches!(value.kind, spec::ExprKind::Number(_));
                exprs.push(value);
            }
            Some((_, Pattern::Bind(..))) => are_all = false,
            _ => {}
        }
    }
    let written = predicate
        .split(|c: char| !c.is_alphanumeric() && c != '.')
        .filter_map(Rational::from_decimal);
    let mut found = BTreeSet::from_iter(written.chain([Rational::ZERO]));
    while let Some(expr) = exprs.pop() {
        expr.visit(&mut |part| match &part.kind {
            spec::ExprKind::Number(number) => found.extend([number.clone(), -number]),
            spec::ExprKind::Parameter(id) => exprs.extend(&spec.parameters[*id].value),
            _ => {}
        });
    }
    let near = found.iter().flat_map(|number| {
        [
            number - &Rational::ONE,
            number.clone(),
            number + &Rational::ONE,
        ]
    });
    let fits = |number: &Rational| {
        (number.is_integer() || matches!(sort, Sort::Time | Sort::Real))
            && (number.sign().is_ge() || !sort.is_nonnegative())
    };
    let mut all = Vec::from_iter(BTreeSet::from_iter(near.filter(fits)));
    all.sort_by_key(|number| (number.sign().is_lt(), number.abs()));
    (
        all.iter()
            .take(MAX_PORT_VALUES)
            .map(Rational::to_string)
            .collect(),
        are_all && all.len() <= MAX_PORT_VALUES,
    )
}
