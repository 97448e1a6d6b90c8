//! The data types that mean something else once a classic specification is `.tmcrl`. They are
//! found by trying its functions on small terms.

use std::rc::Rc;
use std::slice::from_ref;

use tmcrl_process::{Function, FunctionId, Sort, Theory};
use tmcrl_term::logic::Term;

use crate::equations::write::Speller;

/// Of one function. Their number is exponential in that of its arguments.
const MAX_APPLICATIONS: usize = 1_024;

pub fn warnings(theory: &Rc<Theory>) -> Vec<String> {
    let speller = Speller::new(theory);
    let mut warnings = Vec::new();
    for (id, function) in theory
        .spec
        .functions
        .iter()
        .filter(|(_, function)| !function.is_constructor)
    {
        if let Some([left, right]) = equated_terms(theory, id, function) {
            warnings.push(format!(
                "`eq` equates `{}` and `{}`, which differ in the `.tmcrl` file for `==`, communication and sums",
                speller.text(&left),
                speller.text(&right)
            ));
        }
        if let Some(stuck) = stuck_constant(theory, id, function) {
            warnings.push(format!(
                "no rule rewrites `{}`, which is a value of its own in a classic file, but one that is not known \
                 in the `.tmcrl` file",
                speller.text(&stuck)
            ));
        }
    }
    warnings
}

/// Different normal forms that a sort's `eq` holds of. Only a classic file asks that function.
fn equated_terms(theory: &Theory, id: FunctionId, function: &Function) -> Option<[Term; 2]> {
    let is_equality = matches!(function.domain[..], [left @ Sort::Data(_), right] if left == right);
    if function.name != "eq" || !is_equality {
        return None;
    }
    let mut different =
        applications(theory, id, function).filter(|(arguments, _)| arguments[0] != arguments[1]);
    different
        .find(|(_, result)| result.is_true())?
        .0
        .try_into()
        .ok()
}

/// A stuck term of a sort that `.tmcrl` takes for an enumeration, and the classic file does not.
fn stuck_constant(theory: &Theory, id: FunctionId, function: &Function) -> Option<Term> {
    let Sort::Data(sort) = function.result else {
        return None;
    };
    if theory.spec.sorts[sort].constants.is_none() || !theory.sort(function.result).is_opaque() {
        return None;
    }
    let constants = theory.rewriter().samples(&theory.sort(function.result));
    let is_stuck = |result: &Term| {
        !constants.contains(result)
            && result
                .as_call()
                .is_some_and(|(head, _)| head.name == function.name)
    };
    applications(theory, id, function)
        .map(|(_, result)| result)
        .find(is_stuck)
}

/// Small arguments, each with the normal form of the function on them.
fn applications(
    theory: &Theory,
    id: FunctionId,
    function: &Function,
) -> impl Iterator<Item = (Vec<Term>, Term)> {
    let mut tuples = vec![Vec::new()];
    for sort in function.domain.iter().map(|&sort| theory.sort(sort)) {
        let values = if sort.is_finite() {
            sort.values()
        } else {
            theory.rewriter().samples(&sort)
        };
        let longer = tuples.iter().flat_map(|start| {
            values
                .iter()
                .map(move |last| [&start[..], from_ref(last)].concat())
        });
        tuples = longer.take(MAX_APPLICATIONS).collect();
    }
    tuples
        .into_iter()
        .map(move |arguments| (arguments.clone(), theory.data.apply(id, arguments, None)))
}
