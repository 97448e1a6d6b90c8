//! The values of symbolic parameters for which an `A[]` or `E<>` holds.

mod confirm;
mod ends;
mod point;
mod stated;

use std::time::Instant;

pub use confirm::Confirmation;
pub use stated::Stated;

use tmcrl_engine::reach::{self, Figures, Limits, Method, Shortcuts, Stop};
use tmcrl_model::{Model, Question};
use tmcrl_term::logic::{Node, Operator, Prover, Term, Var};

/// The search, and then its check, each leave one part in this many of the time that is left.
const SPARED_SHARE: u32 = 4;
/// A check may do this much work beyond what finding the region took.
const SPARE_WORK: u64 = 100_000;
/// A search at one point may store this many states beyond those that finding the region took.
const SPARE_STATES: u64 = 100_000;

/// Both conditions are proved, under the prover's assumptions.
pub struct Region {
    pub holds: Term,
    pub fails: Term,
    /// Why some values are in neither; `None` if the region is exact.
    pub stop: Option<Stop>,
    pub shortcuts: Shortcuts,
    pub confirmation: Confirmation,
    pub figures: Figures,
    pub method: Method,
}

/// Sorts the values that satisfy `within`, and has the core check the result.
pub fn region(
    model: &Model,
    question: &Question,
    prover: &Prover,
    within: &Term,
    limits: &Limits,
) -> Region {
    let prover = assuming(prover, within);
    let mut split = reach::split(model, question, &prover, &sparing(limits));
    let limits = &sparing(limits);
    if matches!(
        split.stop,
        Some(Stop::GaveUp(_) | Stop::Unsupported(_) | Stop::PossibleFault(_))
    ) {
        ends::decide(model, question, &prover, &mut split, limits);
    }
    let (holds, fails, stop, confirmation) =
        match confirm::confirm(model, question, &prover, &split, limits) {
            Ok(confirmation) => (
                split.holds.and(within),
                split.fails.and(within),
                split.stop,
                confirmation,
            ),
            Err(stop) => (
                Term::truth(false),
                Term::truth(false),
                Some(stop),
                Confirmation::default(),
            ),
        };
    let reach::Split {
        shortcuts,
        figures,
        method,
        ..
    } = split;
    Region {
        holds,
        fails,
        stop,
        shortcuts,
        confirmation,
        figures,
        method,
    }
}

/// That nothing in the model, and nothing that the question depends on, is divided by a zero that
/// the parameters alone decide.
pub fn divisible(model: &Model, question: &Question, prover: &Prover) -> Term {
    let is_parameter = |var: &Var| {
        model.role(var).is_none() && question.observed.iter().all(|observed| observed.var != *var)
    };
    let zeros = |formula: &Term| {
        let mut found = Vec::new();
        formula.visit(&mut |term| {
            if let Node::Apply(Operator::Quotient | Operator::Div | Operator::Mod, parts) =
                term.node()
                && parts[1].variables().iter().all(is_parameter)
                && !parts[1].is_value()
            {
                found.push(parts[1].equals(&Term::zero()));
            }
        });
        found
    };
    let formulas = model
        .formulas
        .values()
        .chain(question.observed.iter().flat_map(|observed| &observed.arguments));
    let mut excluded = Vec::from_iter(formulas.flat_map(zeros));
    question.query.map(|condition| {
        let matters = |zero: &Term| {
            let [best, worst] = [true, false].map(|value| {
                let divides = |literal: &Term| zeros(literal).contains(zero);
                condition.map_literals(&mut |literal| {
                    if divides(literal) {
                        Term::truth(value)
                    } else {
                        literal.clone()
                    }
                })
            });
            !prover.refutes(&Term::all([zero.clone(), best, worst.not()]))
        };
        excluded.extend(zeros(condition).into_iter().filter(matters));
    });
    Term::any(excluded).not()
}

fn sparing(limits: &Limits) -> Limits {
    let earlier = |end: Instant| end - end.saturating_duration_since(Instant::now()) / SPARED_SHARE;
    let mut sparing = limits.clone();
    sparing.budget.deadline = limits.budget.deadline.map(earlier);
    sparing
}

pub fn assuming(prover: &Prover, condition: &Term) -> Prover {
    prover.assuming_only(prover.assumptions().and(condition), prover.rate().cloned())
}
