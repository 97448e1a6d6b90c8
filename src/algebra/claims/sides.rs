//! The two sides of an equation as linear processes over separate variables, and the components
//! that they have in common.

use tmcrl_base::number::{Algebraic, Signs};
use tmcrl_process::linear::{Header, LinearProcess, Parameter};
use tmcrl_term::logic::{Constants, Node, Prover, Sort, Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::error::Error;
use crate::lineariser::Lineariser;
use crate::reduce;

/// A parameter of the left side, and the same parameter of the same component on the right.
pub type Counterparts = [Var; 2];

pub fn prepare(
    lineariser: &mut Lineariser,
    [left, right]: [LinearProcess; 2],
    when: &Term,
) -> Result<([LinearProcess; 2], Vec<Counterparts>), Error> {
    let theory = lineariser.theory.clone();

    let mut pairs = counterparts([&left.header, &right.header]);
    let given = given_values(&theory.prover, when);
    let mut side = |index: usize, process: LinearProcess| {
        let mut process = lineariser.flattened(process)?;
        reduce::remove_constants(&mut lineariser.normaliser, &mut process)?;
        process.header.precondition = when.clone();
        for parameter in process.header.parameters.iter_mut() {
            parameter.initial = given.apply(&parameter.initial);
        }
        for summand in process.summands.iter_mut() {
            *summand = summand.substituted(&given);
        }
        let old = process.header.vars();
        let new = theory.variables().copies(&old);
        pairs.retain_mut(|pair| {
            let Some(position) = old.iter().position(|var| *var == pair[index]) else {
                return false;
            };
            pair[index] = new[position].clone();
            true
        });
        Ok::<_, Error>(process.renamed(&new, &theory.prover))
    };
    Ok(([side(0, left)?, side(1, right)?], pairs))
}

/// The numbers that `when` fixes, which makes products with them linear.
fn given_values(prover: &Prover, when: &Term) -> Substitution {
    let value = |var: Var| {
        let (value, proviso) = prover
            .rewriter()
            .solve_for(&var, when)
            .filter(|(value, _)| value.as_rational().is_some())?;
        proviso.is_true().then_some((var, value))
    };
    let values = prover
        .rewriter()
        .substitution(when.variables().into_iter().filter_map(value));
    let rate = when.conjuncts().iter().find_map(|part| {
        let Node::Compare(sum, Signs::EQUAL) = part.node() else {
            return None;
        };
        let polynomial = sum.as_constant()?.numerator();
        let [offset, slope] = polynomial.coefficients() else {
            return None;
        };
        Some(-&(offset / slope))
    });
    // Outside the rate's range, a coefficient may divide by zero.
    match rate.filter(|rate| {
        prover
            .rate()
            .is_some_and(|range| range.admits(&Algebraic::Rational(rate.clone())))
    }) {
        Some(rate) => values.with_rate(rate),
        None => values,
    }
}

/// Matches components of the same name that start alike. Without a merge there are none.
fn counterparts(sides: [&Header; 2]) -> Vec<Counterparts> {
    // Constant parameters tell components apart too.
    let parameters = sides.map(Header::original_parameters);
    let [left, mut right] = parameters.each_ref().map(|parameters| {
        Vec::from_iter(parameters.chunk_by(|a, b| a.component.position == b.component.position))
    });
    if left.len() < 2 || right.len() < 2 {
        return Vec::new();
    }
    let is_alike = |(a, b): (&&Parameter, &&Parameter)| {
        a.component.name == b.component.name
            && a.var.sort() == b.var.sort()
            && a.initial == b.initial
    };
    let mut pairs = Vec::new();
    for component in left {
        let is_counterpart = |other: &&[&Parameter]| {
            component.len() == other.len() && component.iter().zip(*other).all(is_alike)
        };
        if let Some(index) = right.iter().position(is_counterpart) {
            pairs.extend(
                component
                    .iter()
                    .zip(right.remove(index))
                    .map(|(a, b)| [a.var.clone(), b.var.clone()]),
            );
        }
    }
    pairs
}

pub fn in_step(pairs: &[Counterparts], rewriter: &Rewriter) -> Term {
    Term::all(
        pairs
            .iter()
            .map(|[left, right]| rewriter.equals(&left.term(), &right.term())),
    )
}

/// That each parameter has the value of the one in its position on the other side, or the value
/// that stands for it in its own sort. `None` if the sorts do not allow that.
pub fn by_position(sides: &[LinearProcess; 2], rewriter: &Rewriter) -> Option<Term> {
    let [left, right] = sides.each_ref().map(|side| side.header.vars());
    let agree = |(a, b): (&Var, &Var)| {
        if a.sort() == b.sort() {
            return Some(rewriter.equals(&a.term(), &b.term()));
        }
        let of_a = counterparts_in(a.sort(), b.sort());
        let of_b = counterparts_in(b.sort(), a.sort());
        let both = |(x, y)| {
            rewriter
                .equals(&a.term(), x)
                .and(&rewriter.equals(&b.term(), y))
        };
        let are_alike = !of_a.is_empty() && of_a.len() == of_b.len();
        are_alike.then(|| Term::any(of_a.iter().zip(&of_b).map(both)))
    };
    let agreements: Vec<Term> = left.iter().zip(&right).map(agree).collect::<Option<_>>()?;
    (left.len() == right.len()).then(|| Term::all(agreements))
}

/// The values of `sort` that stand for those of `other`, in order. Control states are written as numbers.
fn counterparts_in(sort: &Sort, other: &Sort) -> Vec<Term> {
    if let (Sort::Nat, Sort::Finite(states)) = (sort, other)
        && let Constants::Numbered { first } = states.constants
    {
        let numbers = (first..first + states.size).map(i64::from);
        return numbers.map(Term::number).collect();
    }
    sort.values()
}
