//! The linear processes that a claim came down to, and the names that they bring.

use std::collections::BTreeSet;

use tmcrl_process::Theory;
use tmcrl_process::evidence::{LinearClaim, SummandNumber};
use tmcrl_process::linear::{Counts, Header, Parameter};
use tmcrl_syntax::Expr;
use tmcrl_term::logic::{Sort, Term, Var};

use super::{ProofStep, Quoter, SIDES};
use crate::equations::write::document::{Block, Content, NumberedEquation, Prose, Row};
use crate::prose;

/// The summands of the left side are A1, A2, ..., and those of the right B1, B2, ...
const PREFIXES: [&str; 2] = ["A", "B"];

pub fn summand_label(SummandNumber { side, number }: SummandNumber) -> String {
    format!("({}{number})", PREFIXES[side])
}

pub fn linear_forms(theory: &Theory, claim: &LinearClaim) -> ProofStep {
    let is_equation = claim.sides.len() == 2;
    let summary = if is_equation {
        "both sides in linear form"
    } else {
        "the process in linear form"
    };
    let mut step = ProofStep::new("linearisation", summary, Vec::new());
    let mut quoter = super::quoter(theory, claim);
    for (side, process) in claim.sides.iter().enumerate() {
        let header = &process.header;
        let mut of_start = Quoter::new(theory, &claim.generated);
        of_start.name_all(&claim.open);
        let start = if header.parameters.is_empty() {
            "no parameters".into()
        } else {
            let parameters = Vec::from_iter(header.vars().iter().map(Var::term));
            let initial = of_start.terms(&header.initial());
            prose![tuple(quoter.terms(&parameters)), " from ", tuple(initial)]
        };
        let title = if is_equation {
            SIDES[side]
        } else {
            &header.name
        };
        let size = prose![Counts::of(process).to_string(), "; ", start];
        step.rows.push(Row::new(format!("{title}:"), size));

        // The parameters keep the names that they have in the relation.
        let mut of_equation = Quoter::new(theory, &claim.generated);
        for named in &claim.sides[..=side] {
            of_equation.name_all(&named.header.vars());
        }
        let equation = NumberedEquation::new(of_equation.equation(process), PREFIXES[side]);
        step.details.push(Block::Equation(equation));
    }
    step
}

/// Written as the application of a function without a name.
fn tuple(terms: Vec<Expr>) -> Expr {
    Expr::named("", terms)
}

/// What each name stands for that `terms` or the linear forms have, and the specification lacks.
/// Parameters are left out unless all are `wanted`, since the linear forms declare them.
pub fn names(
    quoter: &mut Quoter<'_>,
    claim: &LinearClaim,
    terms: &[&Term],
    wanted: Names,
) -> Option<ProofStep> {
    let is_mentioned = |var: &Var| terms.iter().any(|term| term.mentions(var));
    let mut rows = Vec::new();
    let mut define = |quoter: &mut Quoter<'_>, var: &Var, meaning: Prose| {
        rows.push(Row::new(
            "",
            prose![quoter.term(&var.term()), " is ", meaning],
        ));
    };
    if wanted == Names::All {
        for (side, process) in claim.sides.iter().enumerate() {
            for parameter in &process.header.parameters {
                let place = match claim.sides.len() {
                    2 => format!(", on the {}", SIDES[side]),
                    _ => String::new(),
                };
                define(
                    quoter,
                    &parameter.var,
                    prose![role_of(&process.header, parameter), place],
                );
            }
        }
        if let Some(now) = claim.parameters.last().filter(|now| is_mentioned(now)) {
            let meaning = if claim.is_branching {
                "the present time"
            } else {
                "the time of the last action"
            };
            define(quoter, now, meaning.into());
        }
    }
    for var in claim.open.iter().filter(|var| is_mentioned(var)) {
        define(
            quoter,
            var,
            prose!["the claim's variable ", Prose::name(var.name())],
        );
    }

    for var in claim.universals.iter().filter(|var| is_mentioned(var)) {
        define(quoter, var, "any value: the relation holds for all".into());
    }

    let is_used = |(left, _): &&(Term, Term)| {
        let map = left.as_call().map(|(map, _)| map);
        let mut calls = terms.iter().flat_map(|term| term.calls());
        calls.any(|call| call.as_call().map(|(map, _)| map) == map)
    };
    let stacks = claim
        .generated
        .stacks
        .iter()
        .filter(|_| wanted == Names::All);
    let of_stacks = stacks.flat_map(|stack| &stack.rules);
    for (left, right) in of_stacks.chain(claim.conversions.iter().filter(is_used)) {
        let mut of_rule = Quoter::new(quoter.theory, &claim.generated);
        rows.push(Row::new(
            "",
            Content::Definition(of_rule.term(left), of_rule.term(right)),
        ));
    }
    let summary = "those that the specification does not have";
    (!rows.is_empty()).then(|| ProofStep::new("names", summary, rows))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Names {
    All,
    BesideTheLinearForms,
}

fn role_of(header: &Header, parameter: &Parameter) -> Prose {
    let all = header
        .original_parameters()
        .into_iter()
        .map(|other| &other.component);
    let copies = BTreeSet::from_iter(all.filter(|other| other.name == parameter.component.name));
    let mut component = Prose::name(&parameter.component.name);
    if copies.len() > 1 {
        let number = copies
            .iter()
            .take_while(|copy| **copy <= &parameter.component)
            .count();
        component = prose![format!("copy {number} of "), component];
    }
    match parameter.var.sort() {
        _ if !parameter.is_generated => {
            prose![
                "the parameter ",
                Prose::name(&parameter.stem),
                " of ",
                component
            ]
        }
        Sort::Bool if parameter.stem == "terminated" => "whether the process has terminated".into(),
        Sort::Finite(_) => prose!["the control state of ", component],
        Sort::Opaque(_) if parameter.stem == "stack" => prose!["the pending calls of ", component],
        _ => prose!["a value that ", component, " keeps between two actions"],
    }
}
