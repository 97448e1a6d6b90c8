//! Why a claim is neither proved nor refuted, and how far its proof came.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{Goal, Obligation, Obstacle, OpenLemma, Reason, Unproved};
use tmcrl_process::linear::Generated;
use tmcrl_syntax::print;
use tmcrl_term::inductive::Flaw;

use super::forms::{self, Names};
use super::suggestion::{Suggestion, suggestion};
use super::witness::{Witness, clause, witness};
use super::{ProofStep, Quoter, SIDES, action_name, lead, quoter, refinement};
use crate::equations::write::document::{Inline, Prose, Row};
use crate::prose;

/// Longer linear forms are shown only with the other details, and a longer relation is cut.
const MAX_SHOWN_ROWS: usize = 30;

/// A larger condition stands only in the open step, and not in the sentence about it.
const MAX_QUOTED_SIZE: u32 = 40;

#[derive(Clone, Debug)]
pub struct Open {
    pub reason: String,
    /// The same, with formulas that can be typeset.
    pub sentence: Prose,
    /// The proof as far as it came.
    pub steps: Vec<ProofStep>,
    /// Whether the details of the steps are short enough to be shown unasked.
    pub is_short: bool,
    pub suggestion: Option<Suggestion>,
}

impl From<Prose> for Open {
    fn from(sentence: Prose) -> Self {
        let quoted = |inline: &Inline| match inline {
            Inline::Text(text) => text.clone(),
            Inline::Data(term) => format!("`{}`", print::expr(term)),
            Inline::Process(term) => format!("`{}`", print::process(term)),
        };
        Self {
            reason: sentence.0.iter().map(quoted).collect(),
            sentence,
            steps: Vec::new(),
            is_short: true,
            suggestion: None,
        }
    }
}

pub fn open(theory: &Theory, unproved: &Unproved) -> Result<Open, Vec<Diagnostic>> {
    let mut sentence = prose![lead(unproved.equation), reason(theory, unproved)?];
    for name in &unproved.unused_invariants {
        let cause = " is not used, since it could not be shown to hold from the start";
        sentence = prose![sentence, "; the invariant ", Prose::name(name), cause];
    }
    let mut open = Open::from(sentence);
    let suggested = match &unproved.reason {
        Reason::Obligation(obligation) => {
            let sides = obligation.claim.sides.iter();
            open.is_short = sides
                .map(|side| side.summands.len())
                .all(|count| count <= MAX_SHOWN_ROWS);
            open.steps = attempt(theory, obligation);
            obligation.suggestion.as_ref()
        }
        Reason::Lemma(lemma) => lemma.suggestion.as_ref(),
        _ => None,
    };
    open.suggestion = suggested.map(|suggested| suggestion(theory, &unproved.claim, suggested));
    Ok(open)
}

fn attempt(theory: &Theory, obligation: &Obligation) -> Vec<ProofStep> {
    let Obligation {
        claim,
        relation,
        place,
        ..
    } = obligation;
    let mut quoter = quoter(theory, claim);
    let shown = &relation[relation.len().saturating_sub(MAX_SHOWN_ROWS)..];
    let row = |(number, region)| Row::new(format!("R{number}:"), quoter.term(region));
    let regions = Vec::from_iter((1..).zip(shown).map(row));
    let summary = match shown.len() {
        0 => "there is none yet, since the start itself is open",
        count if count < relation.len() => {
            "the last of the states that were tried on the way to the open step"
        }
        _ => "the states that were tried, up to those of the open step",
    };
    let tried = ProofStep::new("relation", summary, regions);

    let mut rows = Vec::new();
    if !shown.is_empty() {
        rows.push(Row::new("from", Prose::from(format!("R{}", shown.len()))));
    }
    if !place.is_true() {
        rows.push(Row::new("where", quoter.term(place)));
    }
    if let Some((number, summand)) = &obligation.summand {
        let header = &claim.sides[number.side].header;
        rows.push(Row::new(
            forms::summand_label(*number),
            quoter.summand(summand, Some(header)),
        ));
    }
    rows.push(Row::new("show", goal(&mut quoter, obligation)));
    let step = ProofStep::new("open step", "neither proved nor refuted", rows);

    let mut terms = Vec::from_iter(shown.iter().chain([place]));
    if let Goal::Keep(term) | Goal::HaveValue(term) = &obligation.goal {
        terms.push(term);
    }
    let mut steps = vec![forms::linear_forms(theory, claim)];
    steps.extend(forms::names(&mut quoter, claim, &terms, Names::All));
    steps.extend([tried, step]);
    steps
}

fn reason(theory: &Theory, unproved: &Unproved) -> Result<Prose, Vec<Diagnostic>> {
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
        Reason::Unsimulated(play) => refinement::unsimulated(theory, play),
        Reason::EndlessSilence => refinement::ENDLESS_SILENCE.to_owned(),
        Reason::Obligation(open) => return Ok(of_obligation(theory, open)),
        Reason::Lemma(open) => return Ok(of_lemma(theory, open)),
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
    Ok(sentence.into())
}

fn goal(quoter: &mut Quoter<'_>, obligation: &Obligation) -> Prose {
    let summand = obligation.summand.as_ref().map(|(_, summand)| summand);
    let action = summand.and_then(|summand| Some(action_name(quoter.theory, summand.name()?)));
    let action = action.as_deref().map(Prose::name);
    let when = action
        .clone()
        .map_or("at the start".into(), |action| prose!["after ", action]);
    match &obligation.goal {
        Goal::ConditionHolds => "the condition holds".into(),
        Goal::MatchIdling { side } => format!(
            "the {} side idles as long as the {}",
            SIDES[1 - side],
            SIDES[*side]
        )
        .into(),
        Goal::MatchTermination { side } => format!(
            "the {} side terminates as the {} has",
            SIDES[1 - side],
            SIDES[*side]
        )
        .into(),
        Goal::MatchAction { side } => prose![
            format!("the {} side matches ", SIDES[1 - side]),
            action.unwrap_or_default(),
            format!(" of the {}", SIDES[*side]),
        ],
        Goal::SimulateAction => prose![
            "the right side follows ",
            action.unwrap_or_default(),
            " of the left"
        ],
        Goal::Keep(fact) => prose![quoter.term(fact), " holds ", when],
        Goal::HaveValue(term) => prose![
            quoter.term(term),
            ", which is stored ",
            when,
            ", has a value"
        ],
    }
}

fn of_obligation(theory: &Theory, obligation: &Obligation) -> Prose {
    let mut quoter = quoter(theory, &obligation.claim);
    let mut goal = goal(&mut quoter, obligation);
    if !obligation.place.is_true() && obligation.place.size() <= MAX_QUOTED_SIZE {
        goal = prose![goal, " where ", quoter.term(&obligation.place)];
    }
    let advice = match &obligation.goal {
        Goal::Keep(_) => "it takes a lemma",
        Goal::SimulateAction => {
            "if such states are never reached, name an invariant or a lemma that says why after `using`"
        }
        Goal::HaveValue(_) => {
            "cases and lemmas are only about values, so give its rules the cases that they leave \
             out, or rule those out with a condition"
        }
        _ if obligation.claim.is_branching => {
            "if such states are never reached, give the state mapping as a further equation, such as \
             `tau . P(x) = tau . Q(f(x))`"
        }
        _ if obligation.claim.sides.len() == 2 => {
            "if such states are never reached, add an equation whose variables say how the two \
             sides stay related"
        }
        _ => "if such states are never reached, strengthen the condition so that it says why",
    };
    let blame = obligation
        .obstacle
        .as_ref()
        .map(|found| obstacle(&mut quoter, found));
    let advice = blame.unwrap_or(advice.into());
    prose![
        "could not show that ",
        goal,
        ", nor find a run on which that fails; ",
        advice
    ]
}

fn of_lemma(theory: &Theory, lemma: &OpenLemma) -> Prose {
    let generated = Generated::default();
    let mut quoter = Quoter::new(theory, &generated);
    quoter.name_all(&lemma.vars);
    let advice = match &lemma.obstacle {
        Some(found) => obstacle(&mut quoter, found),
        None => "a further lemma, or a more general one, may be easier to prove".into(),
    };
    prose![
        "could not prove the fact by induction, nor find values that break it; ",
        advice
    ]
}

fn obstacle(quoter: &mut Quoter<'_>, obstacle: &Obstacle) -> Prose {
    let (map, flaw) = match obstacle {
        Obstacle::Arithmetic(term) => {
            let advice = "giving its variables or parameters values may settle it";
            return prose![
                quoter.term(term),
                " is beyond the decision procedures; ",
                advice
            ];
        }
        Obstacle::Stuck(call) => return prose!["no rule says what ", quoter.term(call), " is"],
        Obstacle::Rules(Flaw::MayNotEnd(map)) => (map, " are not shown to end"),
        Obstacle::Rules(Flaw::MayBeNegative(map)) => (map, " may give a negative number"),
        Obstacle::Rules(Flaw::TooLarge(map)) => (map, " are too large once written out"),
    };
    prose![
        "the rules of ",
        Prose::name(&map.name),
        flaw,
        ", so no proof uses them"
    ]
}
