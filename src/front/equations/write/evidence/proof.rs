//! The steps of a proof.

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{LinearClaim, Method, Proof, Region, Transition};
use tmcrl_process::linear::Generated;
use tmcrl_term::inductive::{Induction, Lemma, Source};
use tmcrl_term::logic::{Term, Var};

use super::forms::{self, Names};
use super::{ProofStep, Quoter, SIDES, action_name, cones, lead, quoter, refinement, rewriting};
use crate::equations::write::document::{Block, Prose, Row};
use crate::prose;

pub fn steps(theory: &Theory, proofs: &[Proof]) -> Vec<ProofStep> {
    let mut steps = Vec::new();
    for proof in proofs {
        for mut step in steps_of(theory, &proof.method) {
            step.summary.insert_str(0, &lead(proof.equation));
            steps.push(step);
        }
    }
    steps
}

fn steps_of(theory: &Theory, method: &Method) -> Vec<ProofStep> {
    match method {
        Method::Reflexivity => {
            let summary = "both sides are the same term once their data are in normal form";
            vec![ProofStep::new("reflexivity", summary, Vec::new())]
        }
        Method::Congruence(rewriting) => {
            let mut steps = rewriting::steps(theory, rewriting);
            let summary = "equal parts make equal wholes, so the two sides are equal";
            steps.push(ProofStep::new("congruence", summary, Vec::new()));
            steps
        }
        Method::Replacement(rewriting) => rewriting::steps(theory, rewriting),
        Method::Reduction(side) => {
            let summary = format!(
                "the {} side is made smaller, by the steps that `linearise --explain` shows for it",
                SIDES[*side]
            );
            vec![ProofStep::new("reduction", &summary, Vec::new())]
        }
        Method::Induction(claim, regions) => {
            by_relation(theory, claim, regions, Relation::Symmetric)
        }
        Method::Simulation(claim, regions) => {
            by_relation(theory, claim, regions, Relation::Simulation)
        }
        Method::Monitor(claim) => refinement::by_monitor(theory, claim),
        Method::ConesAndFoci(claim, proof) => cones::steps(theory, claim, proof),
        Method::Lemma(lemma) => vec![about_data(theory, lemma)],
        Method::Cases(vars, fact) => {
            let summary = "with the rules and the steps above, no values break the fact";
            let generated = Generated::default();
            let rows = vec![statement(&mut Quoter::new(theory, &generated), vars, fact)];
            vec![ProofStep::new("cases", summary, rows)]
        }
        Method::Invariant(name, side) => {
            let summary = match side {
                Some(side) => format!(
                    "the {} side starts where it holds, so it holds throughout",
                    SIDES[*side]
                ),
                None => "the process starts where it holds, so it holds throughout".to_owned(),
            };
            vec![ProofStep::new(
                &format!("invariant {name}"),
                &summary,
                Vec::new(),
            )]
        }
    }
}

fn statement(quoter: &mut Quoter<'_>, vars: &[Var], fact: &Term) -> Row {
    quoter.name_all(vars);
    Row::new("", quoter.implication(fact))
}

fn about_data(theory: &Theory, Lemma { vars, fact, source }: &Lemma) -> ProofStep {
    let generated = Generated::default();
    let mut quoter = Quoter::new(theory, &generated);
    let rows = vec![statement(&mut quoter, vars, fact)];
    let Induction { var, cases, .. } = match source {
        Source::Claim(name) => {
            return ProofStep::new(
                &format!("lemma {name}"),
                "for all values of its variables",
                rows,
            );
        }
        Source::Induction(induction) => induction,
    };
    let name = quoter.name(var);
    let mut details = Vec::new();
    for case in cases {
        let goal = match &case.goal {
            goal if goal.is_true() => "the rules make it true.".into(),
            goal => prose!["the rules leave ", quoter.implication(goal), "."],
        };

        let opening = prose![
            "Where ",
            Prose::name(&name),
            " is ",
            quoter.term(&case.value),
            ", "
        ];
        details.push(Row::new("", prose![opening, goal]));
    }
    let summary = format!("on {name}, with the fact assumed of all smaller values");
    ProofStep {
        details: vec![Block::Rows(details)],
        ..ProofStep::new("structural induction", &summary, rows)
    }
}

/// What a relation between two sides is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Symmetric,
    Simulation,
}

fn by_relation(
    theory: &Theory,
    claim: &LinearClaim,
    regions: &[Region],
    kind: Relation,
) -> Vec<ProofStep> {
    let mut quoter = quoter(theory, claim);
    let mut relation = Vec::new();
    let mut moves = Vec::new();
    let mut matches = Vec::new();
    for (number, region) in (1..).zip(regions) {
        let label = format!("R{number}:");
        relation.push(Row::new(&label, quoter.term(&region.condition)));
        let by_action = |transition: &Transition| action_name(theory, &transition.action);
        moves.push(Row::new(&label, transitions(region, &by_action)));
        matches.push(Row::new(&label, transitions(region, &by_summands)));
    }
    if regions.is_empty() {
        let remark = "empty, because no values meet the claim's condition";
        relation.push(Row::new("", Prose::from(remark)));
    }
    let conditions = Vec::from_iter(regions.iter().map(|region| &region.condition));
    let names = forms::names(&mut quoter, claim, &conditions, Names::BesideTheLinearForms);
    let with_matches = |rule: &str, summary: &str| ProofStep {
        details: vec![Block::Paragraph("By summand:".into()), Block::Rows(matches)],
        ..ProofStep::new(rule, summary, moves)
    };

    let mut steps = vec![forms::linear_forms(theory, claim)];
    steps.extend(names);
    if claim.sides.len() == 1 {
        let summary = "these states include all that meet the condition, and none breaks it";
        steps.push(ProofStep::new("invariant", summary, relation));
        steps.push(with_matches("induction", "every step stays among them"));
        return steps;
    }
    let summary = "between the parameters of the two sides, where the claim starts";
    steps.push(ProofStep::new("relation", summary, relation));
    if kind == Relation::Simulation {
        steps[0].summary += ", the right with each silent step joined to the action after it";
        let summary = "the right side has each visible action of the left, and stays as it is at a silent step";
        steps.push(with_matches("simulation", summary));
        return steps;
    }
    let summary = "every recursive call comes after an action";
    steps.insert(0, ProofStep::new("guardedness", summary, Vec::new()));
    let summary = "both sides idle alike, and each step of one is a step of the other";
    steps.push(with_matches("matching", summary));
    let summary = "both sides solve the same guarded equations, so they are equal";
    steps.push(ProofStep::new("RSP", summary, Vec::new()));
    steps
}

pub fn by_summands(transition: &Transition) -> String {
    let mut summands = transition.summands.clone();
    summands.sort();
    Vec::from_iter(summands.into_iter().map(forms::summand_label)).join(" with ")
}

pub fn transitions(region: &Region, step: &dyn Fn(&Transition) -> String) -> Prose {
    let text = |transition: &Transition| match transition.target {
        Some(target) => format!("{} to R{}", step(transition), target + 1),
        None => format!("{} to termination", step(transition)),
    };
    let distinct: IndexSet<String> = region.transitions.iter().map(text).collect();
    if distinct.is_empty() {
        "no step".into()
    } else {
        Vec::from_iter(distinct).join(", ").into()
    }
}
