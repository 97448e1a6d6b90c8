//! A proof by cones and foci: the state mapping, the focus points and the matching criteria.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{ConesAndFoci, LinearClaim, SummandNumber};
use tmcrl_term::logic::Term;

use super::forms::{self, Names};
use super::proof::{by_summands, transitions};
use super::{ProofStep, Quoter, SIDES, action_name, quoter};
use crate::equations::write::document::{Block, Prose, Row};
use crate::prose;

/// The rest of a longer list is shown only with the other details.
const MAX_SHOWN_ROWS: usize = 12;

pub fn steps(theory: &Theory, claim: &LinearClaim, proof: &ConesAndFoci) -> Vec<ProofStep> {
    let mut quoter = quoter(theory, claim);
    let mut steps = vec![forms::linear_forms(theory, claim)];
    let mut terms = Vec::from_iter(proof.regions.iter().map(|region| &region.condition));
    terms.extend(&proof.measures);
    steps.extend(forms::names(
        &mut quoter,
        claim,
        &terms,
        Names::BesideTheLinearForms,
    ));
    steps.push(invariant(&mut quoter, claim, proof));
    if !proof.cones.is_empty() {
        steps.push(state_mapping(&mut quoter, claim, proof));
        steps.push(focus_points(&mut quoter, proof));
        steps.push(matching_criteria(&mut quoter, proof));
    }
    let relation = match (proof.roots.is_empty(), proof.is_timed) {
        (true, false) => "branching",
        (true, true) => "timed branching",
        (false, false) => "rooted branching",
        (false, true) => "rooted timed branching",
    };
    let summary = format!("the criteria hold, so the two sides are {relation} bisimilar");
    steps.push(ProofStep::new("cones and foci", &summary, Vec::new()));
    steps
}

/// A step that shows the first of its `rows`, and has the others among its details.
fn abridged(rule: &str, summary: &str, mut rows: Vec<Row>) -> ProofStep {
    if rows.len() <= MAX_SHOWN_ROWS {
        return ProofStep::new(rule, summary, rows);
    }
    let others = rows.split_off(MAX_SHOWN_ROWS / 2);
    rows.push(Row::new(
        "",
        Prose::from(format!("and {} more", others.len())),
    ));
    ProofStep {
        details: vec![Block::Rows(others)],
        ..ProofStep::new(rule, summary, rows)
    }
}

fn region_name(position: usize) -> String {
    format!("R{}", position + 1)
}

fn invariant(quoter: &mut Quoter<'_>, claim: &LinearClaim, proof: &ConesAndFoci) -> ProofStep {
    let mut rows = Vec::new();
    for (position, region) in proof.regions.iter().enumerate() {
        rows.push(Row::new(
            region_name(position) + ":",
            quoter.term(&region.condition),
        ));
    }
    let mut summary = match rows.len() {
        0 => "it is empty, because no values meet the claim's condition".to_owned(),
        _ => "the pairs of states that are related".to_owned(),
    };
    let mut conditions = proof.regions.iter().map(|region| &region.condition);
    if let Some(now) = claim.parameters.last()
        && conditions.any(|condition| condition.mentions(now))
    {
        summary += &format!(", at the time {}", quoter.name(now));
    }
    abridged("invariant", &summary, rows)
}

fn state_mapping(quoter: &mut Quoter<'_>, claim: &LinearClaim, proof: &ConesAndFoci) -> ProofStep {
    let mut service = claim.sides[proof.service].header.clone();
    service.precondition = Term::truth(true);
    let mut rows = Vec::new();
    for cone in &proof.cones {
        for (parameter, value) in service.parameters.iter_mut().zip(&cone.image) {
            parameter.initial = value.clone();
        }
        let image = quoter.start(&service);
        let row = match &cone.condition {
            None => prose![image, " otherwise"],
            Some(condition) if condition.is_true() => prose![image],
            Some(condition) => prose![image, " where ", quoter.term(condition)],
        };
        rows.push(Row::new("", row));
    }
    let summary = format!(
        "within the invariant, a state of the {} side behaves as",
        SIDES[1 - proof.service]
    );
    abridged("state mapping", &summary, rows)
}

fn focus_points(quoter: &mut Quoter<'_>, proof: &ConesAndFoci) -> ProofStep {
    let row = |focus: &Term| {
        if focus.is_true() {
            Row::new("", Prose::from("all of them"))
        } else {
            Row::new("", quoter.term(focus))
        }
    };
    let mut rows = Vec::from_iter(proof.foci.iter().map(row));
    if rows.is_empty() {
        rows.push(Row::new(
            "",
            Prose::from("none: each attack has its own way of silent steps"),
        ));
    }
    abridged(
        "focus points",
        "the related states in which no side needs a silent step to match the other",
        rows,
    )
}

fn matching_criteria(quoter: &mut Quoter<'_>, proof: &ConesAndFoci) -> ProofStep {
    let theory = quoter.theory;
    let mut inert = BTreeSet::new();
    let mut matched = IndexMap::<String, [BTreeSet<SummandNumber>; 2]>::new();
    for transition in proof.regions.iter().flat_map(|region| &region.transitions) {
        if let [alone] = transition.summands[..] {
            inert.insert(alone);
            continue;
        }
        let sides = matched
            .entry(action_name(theory, &transition.action))
            .or_default();
        for &summand in &transition.summands {
            sides[summand.side].insert(summand);
        }
    }

    let mut rows = Vec::new();
    let mut add = |name: &str, criterion: Prose| rows.push(Row::new(format!("{name}:"), criterion));
    if !inert.is_empty() {
        add(
            "inertness",
            prose![
                "where the other side does not answer ",
                summands(&inert),
                ", the states stay related"
            ],
        );
    }
    for (action, [left, right]) in &matched {
        add(
            "matching",
            prose![
                Prose::name(action),
                " of ",
                summands(left),
                " goes with ",
                summands(right),
                ", into related states"
            ],
        );
    }
    add(
        "focus",
        "at a focus point, each side has every step of the other".into(),
    );
    let mut convergence = Prose::from(
        "elsewhere, finitely many silent steps through related states lead to the step that is asked for",
    );
    if !proof.measures.is_empty() {
        convergence = prose![
            convergence,
            "; they count down ",
            Prose::list(quoter.terms(&proof.measures))
        ];
    }
    add("convergence", convergence);
    if proof.is_timed {
        add("idling", "each side idles as long as the other, with silent steps on the way, and they are related at every instant".into());
    }
    if !proof.roots.is_empty() {
        let roots = Prose::list(proof.roots.iter().copied().map(region_name));
        add("root", prose!["the steps from ", roots, " match strongly"]);
    }

    let by_region = proof.regions.iter().enumerate().map(|(position, region)| {
        Row::new(
            region_name(position) + ":",
            transitions(region, &by_summands),
        )
    });
    ProofStep {
        details: vec![
            Block::Paragraph("By region:".into()),
            Block::Rows(by_region.collect()),
        ],
        ..ProofStep::new("matching criteria", "", rows)
    }
}

/// Three or more in a row are written as a range.
fn summands(numbers: &BTreeSet<SummandNumber>) -> Prose {
    let numbers = Vec::from_iter(numbers.iter().copied());
    let mut items = Vec::new();
    for run in numbers.chunk_by(|a, b| a.side == b.side && a.number + 1 == b.number) {
        match *run {
            [first, _, .., last] => {
                items.push([first, last].map(forms::summand_label).join(" to "))
            }
            _ => items.extend(run.iter().copied().map(forms::summand_label)),
        }
    }
    Prose::list(items)
}
