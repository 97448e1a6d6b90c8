//! Proofs, witnesses and open obligations in words.

use indexmap::IndexSet;
use tmcrl_base::source::Diagnostic;
use tmcrl_process::evidence::{
    self, Ability, Failure, Goal, LinearClaim, Method, Obligation, Proof, Reason, Region,
    Transition, Unproved,
};
use tmcrl_process::linear::{Counts, Label};
use tmcrl_process::{MultiAction, Theory};
use tmcrl_syntax::{Section, print};

use super::{Quoter, rewriting};

/// The verdict on an `equal` or `invariant` claim, as text.
pub type Verdict = tmcrl_base::Verdict<Vec<ProofStep>, Witness, String>;

#[derive(Clone, Debug)]
pub struct ProofStep {
    pub rule: String,
    pub summary: String,
    pub lines: Vec<String>,
    /// The linear equations that the step refers to.
    pub equations: String,
}

#[derive(Clone, Debug)]
pub struct Witness {
    /// The parameters of the specification and the variables of the claim.
    pub values: Vec<(String, String)>,
    pub trace: Vec<WitnessStep>,
    pub reason: String,
    /// For an invariant, the summand that breaks it.
    pub summand: Option<String>,
}

#[derive(Clone, Debug)]
pub struct WitnessStep {
    pub time: String,
    /// Near enough to draw it. `None` if the time is no constant.
    pub approximate_time: Option<f64>,
    pub action: String,
}

const SIDES: [&str; 2] = ["left", "right"];

/// Writes a verdict that was reached in `theory`. It is an error if a run of the claim meets one,
/// such as a division by zero.
pub fn verdict(theory: &Theory, verdict: &evidence::Verdict) -> Result<Verdict, Vec<Diagnostic>> {
    Ok(match verdict {
        evidence::Verdict::Holds(proofs) => Verdict::Holds(
            proofs
                .iter()
                .flat_map(|proof| proof_steps(theory, proof))
                .collect(),
        ),
        evidence::Verdict::Fails(found) => Verdict::Fails(witness(theory, found)),
        evidence::Verdict::Unknown(unproved) => Verdict::Unknown(reason(theory, unproved)?),
    })
}

/// What stands before a sentence about one of several equations.
fn lead(equation: Option<usize>) -> String {
    equation.map_or_else(String::new, |number| format!("equation {number}: "))
}

/// A quoter that has named the parameters, those of the right side last.
fn quoter<'a>(theory: &'a Theory, claim: &'a LinearClaim) -> Quoter<'a> {
    let mut quoter = Quoter::new(theory, &claim.generated);
    quoter.name_all(&claim.parameters);
    quoter
}

fn action_name(theory: &Theory, name: &MultiAction) -> String {
    if name.is_tau() {
        return "tau".to_owned();
    }
    let actions = name.actions().iter();
    Vec::from_iter(actions.map(|&action| theory.spec.actions[action].name.as_str())).join("|")
}

fn label_text(quoter: &mut Quoter<'_>, label: &Label) -> String {
    print::process(&quoter.label(label))
}

impl ProofStep {
    pub(super) fn new(rule: &str, summary: &str, lines: Vec<String>) -> Self {
        Self {
            rule: rule.to_owned(),
            summary: summary.to_owned(),
            lines,
            equations: String::new(),
        }
    }
}

fn proof_steps(theory: &Theory, proof: &Proof) -> Vec<ProofStep> {
    let mut steps = match &proof.method {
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
        Method::Induction(claim, regions) => induction(theory, claim, regions),
    };
    for step in &mut steps {
        step.summary.insert_str(0, &lead(proof.equation));
    }
    steps
}

fn induction(theory: &Theory, claim: &LinearClaim, regions: &[Region]) -> Vec<ProofStep> {
    let mut quoter = quoter(theory, claim);
    let forms = linear_forms(claim, &mut quoter);
    let mut relation = Vec::new();
    let mut moves = Vec::new();
    for (number, region) in (1..).zip(regions) {
        relation.push(format!("R{number}: {}", quoter.text(&region.condition)));
        moves.push(format!(
            "R{number}: {}",
            transitions(theory, &region.transitions)
        ));
    }
    if regions.is_empty() {
        relation.push("empty, because no values meet the claim's condition".to_owned());
    }
    if claim.sides.len() == 1 {
        return vec![
            forms,
            ProofStep::new(
                "invariant",
                "these states include all that meet the condition, and none breaks it",
                relation,
            ),
            ProofStep::new("induction", "every step stays among them", moves),
        ];
    }
    vec![
        ProofStep::new(
            "guardedness",
            "every recursive call comes after an action",
            Vec::new(),
        ),
        forms,
        ProofStep::new(
            "relation",
            "between the parameters of the two sides, where the claim starts",
            relation,
        ),
        ProofStep::new(
            "matching",
            "both sides idle alike, and each step of one is a step of the other",
            moves,
        ),
        ProofStep::new(
            "RSP",
            "both sides solve the same guarded equations, so they are equal",
            Vec::new(),
        ),
    ]
}

fn linear_forms(claim: &LinearClaim, quoter: &mut Quoter<'_>) -> ProofStep {
    let is_equation = claim.sides.len() == 2;
    let summary = if is_equation {
        "both sides in linear form"
    } else {
        "the process in linear form"
    };
    let mut step = ProofStep::new("linearisation", summary, Vec::new());
    for (side, process) in claim.sides.iter().enumerate() {
        let header = &process.header;
        let parameters = Vec::from_iter(header.vars().iter().map(|var| quoter.name(var)));
        let mut of_start = Quoter::new(quoter.theory, &claim.generated);
        of_start.name_all(&claim.open);
        let initial = Vec::from_iter(header.initial().iter().map(|value| of_start.text(value)));
        let start = if parameters.is_empty() {
            "no parameters".to_owned()
        } else {
            format!("({}) from ({})", parameters.join(", "), initial.join(", "))
        };
        let title = if is_equation {
            SIDES[side]
        } else {
            &header.name
        };
        step.lines
            .push(format!("{title}: {}; {start}", Counts::of(process)));

        // The parameters keep the names that they have in the relation.
        let mut of_equation = Quoter::new(quoter.theory, &claim.generated);
        for earlier in &claim.sides[..side] {
            of_equation.name_all(&earlier.header.vars());
        }
        step.equations +=
            &print::sections(&[Section::Equations(vec![of_equation.equation(process)])]);
    }
    step
}

fn transitions(theory: &Theory, transitions: &[Transition]) -> String {
    let text = |transition: &Transition| {
        let action = action_name(theory, &transition.action);
        match transition.target {
            Some(target) => format!("{action} to R{}", target + 1),
            None => format!("{action} to termination"),
        }
    };
    let distinct: IndexSet<String> = transitions.iter().map(text).collect();
    if distinct.is_empty() {
        "no step".to_owned()
    } else {
        Vec::from_iter(distinct).join(", ")
    }
}

fn witness(theory: &Theory, found: &evidence::Witness) -> Witness {
    let mut quoter = quoter(theory, &found.claim);
    let values = Vec::from_iter(
        found
            .values
            .iter()
            .map(|(name, value)| (name.clone(), quoter.text(value))),
    );
    let trace = Vec::from_iter(found.trace.iter().map(|step| WitnessStep {
        time: quoter.text(&step.time),
        approximate_time: step.time.approximation(),
        action: label_text(&mut quoter, &step.label),
    }));
    let header = &found.claim.sides[0].header;
    let summand = found
        .last_summand
        .as_ref()
        .map(|summand| print::process(&quoter.summand(summand, Some(header))));
    let when = if trace.is_empty() {
        "at the start"
    } else {
        "after the trace"
    };
    let reason = lead(found.equation) + &failure(&mut quoter, &found.failure, when);
    Witness {
        values,
        trace,
        reason,
        summand,
    }
}

fn failure(quoter: &mut Quoter<'_>, failure: &Failure, when: &str) -> String {
    match failure {
        Failure::Violation(state) => {
            let values = state
                .iter()
                .map(|(var, value)| format!("{} = {}", quoter.name(var), quoter.text(value)));
            format!(
                "the condition is false {when}{}",
                clause("where", values.collect())
            )
        }
        Failure::Unmatched {
            side,
            time,
            ability,
            is_branching,
        } => {
            let time = quoter.text(time);
            let mut act =
                |label: &Label| format!("do {} at time {time}", label_text(quoter, label));
            let ability = match ability {
                Ability::Idle => format!("idle until {time}"),
                Ability::Act(label) => act(label),
                Ability::ActAndTerminate(label) => act(label) + " and terminate",
                Ability::ActAndContinue(label) => act(label) + " without terminating",
            };
            let able = SIDES[*side];
            let unable = SIDES[1 - side];
            let mut sentence =
                format!("{when}, the {able} side can {ability}, and the {unable} side cannot");
            if *is_branching {
                sentence += "; the trace can lead to other states too, and one side has a way to \
                             take it that the other cannot match";
            }
            sentence
        }
    }
}

/// As `, where a, b`, to end a sentence with. It is empty if there are no parts.
fn clause(opening: &str, parts: Vec<String>) -> String {
    if parts.is_empty() {
        String::new()
    } else {
        format!(", {opening} {}", parts.join(", "))
    }
}

fn reason(theory: &Theory, unproved: &Unproved) -> Result<String, Vec<Diagnostic>> {
    let sentence = match &unproved.reason {
        Reason::Limit(limit) => limit.message.clone(),
        Reason::Unwatched(var) => format!(
            "`{}` is not handed as it is to one parameter of the same sort, so it has no value \
             after a step",
            var.name()
        ),
        Reason::NegativeArgument => {
            "a constructor may get a negative argument where `Nat` or `Time` is \
             declared, and a sum does not range over such terms; add a condition that rules this \
             out, or declare `Int` or `Real`"
                .to_owned()
        }
        Reason::TooManyPairs {
            summands: [left, right],
            limit,
        } => format!(
            "the two sides have {left} and {right} summands, which makes more than the {limit} \
             pairs that are compared; split the claim into smaller ones"
        ),
        Reason::OutOfEffort => {
            "the search for a relation ran out of its budget; try smaller values \
             for the parameters, or split the claim"
                .to_owned()
        }
        Reason::Obligation(open) => obligation(theory, open),
        Reason::FaultReached(fault, run) => {
            let Witness { values, trace, .. } = witness(theory, run);
            let values = values
                .iter()
                .map(|(name, value)| format!("{name} = {value}"));
            let actions = trace.into_iter().map(|step| step.action);
            let mut diagnostic = fault.reached_by("a term");
            diagnostic.message += &clause("where", values.collect());
            diagnostic.message += &clause("in the run", actions.collect());
            if unproved.is_error() {
                return Err(vec![diagnostic]);
            }
            format!("{}; rule that out with a condition", diagnostic.message)
        }
        Reason::FaultPossible(fault) => format!(
            "could not rule out that a term {}; a condition around it may show that it does not",
            fault.kind.deed()
        ),
    };
    Ok(lead(unproved.equation) + &sentence)
}

fn obligation(theory: &Theory, obligation: &Obligation) -> String {
    let mut quoter = quoter(theory, &obligation.claim);
    let goal = match &obligation.goal {
        Goal::ConditionHolds => "the condition holds".to_owned(),
        Goal::MatchIdling { side } => format!(
            "the {} side idles as long as the {}",
            SIDES[1 - side],
            SIDES[*side]
        ),
        Goal::MatchAction { side, action } => format!(
            "the {} side matches `{}` of the {}",
            SIDES[1 - side],
            action_name(theory, action),
            SIDES[*side]
        ),
    };
    let advice = match &obligation.obstacle {
        Some(term) => format!(
            "`{}` is beyond the decision procedures; giving its variables or parameters values \
             may settle it",
            quoter.text(term)
        ),
        None if obligation.claim.sides.len() == 2 => "if such states are never reached, add an \
             equation whose variables say how the two sides stay related"
            .to_owned(),
        None => "if such states are never reached, strengthen the condition so that it says why"
            .to_owned(),
    };
    let place = if obligation.place.is_true() {
        String::new()
    } else {
        format!(" where `{}`", quoter.text(&obligation.place))
    };
    format!("could not show that {goal}{place}, nor find a run on which that fails; {advice}")
}
