//! Some of the runs of a process, in which each sum over a data type takes a few small values. A
//! sort without constructors has them as elements.

use tmcrl_process::Theory;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_term::logic::Var;

use super::effort::{MAX_SAMPLED_VARIABLES, SAMPLES};

/// Which values the sums over data types take in a model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sums {
    All,
    /// A search can try these, and one without an error shows nothing.
    Sampled,
}

/// Whether no step needs a particular value for such a sum, so that samples make no new timelock.
pub fn are_unconstrained(process: &LinearProcess) -> bool {
    process.summands.iter().all(|summand| {
        let is_read = |var: &Var| {
            summand
                .time
                .iter()
                .chain([&summand.condition])
                .any(|term| term.mentions(var))
        };
        !summand
            .vars
            .iter()
            .any(|var| var.sort().is_opaque() && is_read(var))
    })
}

pub fn has_sums_over_data(process: &LinearProcess) -> bool {
    let mut vars = process.summands.iter().flat_map(|summand| &summand.vars);
    vars.any(|var| var.sort().is_opaque())
}

/// The elements must have been declared.
pub fn restrict(theory: &Theory, process: &mut LinearProcess) {
    let rewriter = theory.rewriter();
    let samples = |var: &Var, count| {
        rewriter
            .samples_with_elements(var.sort())
            .into_iter()
            .take(count)
    };
    for summand in std::mem::take(&mut process.summands) {
        let (data, others): (Vec<Var>, Vec<Var>) = summand
            .vars
            .iter()
            .cloned()
            .partition(|var| var.sort().is_opaque());
        let mut cases = vec![Summand {
            vars: others,
            ..summand
        }];
        for (position, var) in data.iter().enumerate() {
            let count = if position < MAX_SAMPLED_VARIABLES {
                SAMPLES
            } else {
                1
            };
            let given = samples(var, count).map(|value| rewriter.replacing(var, value));
            cases = given
                .flat_map(|value| cases.iter().map(move |case| case.substituted(&value)))
                .collect();
        }
        process.summands.extend(cases);
    }
    // These are written before they are read.
    let placeholders = theory.placeholders.borrow();
    let opaque = placeholders.iter().filter(|var| var.sort().is_opaque());
    let values = rewriter
        .substitution(opaque.filter_map(|var| Some((var.clone(), samples(var, 1).next()?))));
    for parameter in &mut process.header.parameters {
        parameter.initial = values.apply(&parameter.initial);
    }
    process.substitute(&values);
}
