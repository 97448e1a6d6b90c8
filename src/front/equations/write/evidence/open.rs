//! Why a claim is neither proved nor refuted, and how far its proof came.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{Goal, Obligation, Obstacle, OpenLemma, Reason, Unproved};
use tmcrl_process::linear::Generated;
use tmcrl_term::inductive::Flaw;

use super::forms::{self, Names};
use super::suggestion::{Suggestion, suggestion};
use super::witness::{Witness, clause, witness};
use super::{ProofStep, Quoter, SIDES, action_name, lead, quoter};
use crate::equations::write::document::{Prose, Row};

/// Longer linear forms are shown only with the other details, and a longer relation is cut.
const MAX_SHOWN_ROWS: usize = 30;

/// A larger condition stands only in the open step, and not in the sentence about it.
const MAX_QUOTED_SIZE: u32 = 40;

#[derive(Clone, Debug)]
pub struct Open {
    pub reason: String,
    /// The proof as far as it came.
    pub steps: Vec<ProofStep>,
    /// Whether the details of the steps are short enough to be shown unasked.
    pub is_short: bool,
    pub suggestion: Option<Suggestion>,
}

impl From<String> for Open {
    fn from(reason: String) -> Self {
        Self {
            reason,
            steps: Vec::new(),
            is_short: true,
            suggestion: None,
        }
    }
}

pub fn open(theory: &Theory, unproved: &Unproved) -> Result<Open, Vec<Diagnostic>> {
    let mut open = Open::from(lead(unproved.equation) + &reason(theory, unproved)?);
    for name in &unproved.unused_invariants {
        open.reason += &format!(
            "; the invariant `{name}` is not used, since it could not be shown to hold from the start"
        );
    }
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
    let summary = format!(
        "to show that {}",
        goal(&mut quoter, obligation).replace('`', "")
    );
    let step = ProofStep::new("open step", &summary, rows);

    let mut terms = Vec::from_iter(shown.iter().chain([place]));
    if let Goal::Keep(term) | Goal::HaveValue(term) = &obligation.goal {
        terms.push(term);
    }
    let mut steps = vec![forms::linear_forms(theory, claim)];
    steps.extend(forms::names(&mut quoter, claim, &terms, Names::All));
    steps.extend([tried, step]);
    steps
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
        Reason::Obligation(open) => of_obligation(theory, open),
        Reason::Lemma(open) => of_lemma(theory, open),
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
    Ok(sentence)
}

fn goal(quoter: &mut Quoter<'_>, obligation: &Obligation) -> String {
    let summand = obligation.summand.as_ref().map(|(_, summand)| summand);
    let action = summand.and_then(|summand| Some(action_name(quoter.theory, summand.name()?)));
    let when = action.as_ref().map_or("at the start".to_owned(), |action| {
        format!("after `{action}`")
    });
    match &obligation.goal {
        Goal::ConditionHolds => "the condition holds".to_owned(),
        Goal::MatchIdling { side } => format!(
            "the {} side idles as long as the {}",
            SIDES[1 - side],
            SIDES[*side]
        ),
        Goal::MatchAction { side } => format!(
            "the {} side matches `{}` of the {}",
            SIDES[1 - side],
            action.unwrap_or_default(),
            SIDES[*side]
        ),
        Goal::Keep(fact) => format!("`{}` holds {when}", quoter.text(fact)),
        Goal::HaveValue(term) => format!(
            "`{}`, which is stored {when}, has a value",
            quoter.text(term)
        ),
    }
}

fn of_obligation(theory: &Theory, obligation: &Obligation) -> String {
    let mut quoter = quoter(theory, &obligation.claim);
    let goal = goal(&mut quoter, obligation);
    let place = if obligation.place.is_true() || obligation.place.size() > MAX_QUOTED_SIZE {
        String::new()
    } else {
        format!(" where `{}`", quoter.text(&obligation.place))
    };
    let advice = match (&obligation.obstacle, &obligation.goal) {
        (Some(found), _) => obstacle(&mut quoter, found),
        (None, Goal::Keep(_)) => "it takes a lemma".to_owned(),
        (None, Goal::HaveValue(_)) => {
            "cases and lemmas are only about values, so give its rules the \
             cases that they leave out, or rule those out with a condition"
                .to_owned()
        }
        (None, _) if obligation.claim.sides.len() == 2 => {
            "if such states are never reached, add an \
             equation whose variables say how the two sides stay related"
                .to_owned()
        }
        (None, _) => {
            "if such states are never reached, strengthen the condition so that it says why"
                .to_owned()
        }
    };
    format!("could not show that {goal}{place}, nor find a run on which that fails; {advice}")
}

fn of_lemma(theory: &Theory, lemma: &OpenLemma) -> String {
    let generated = Generated::default();
    let mut quoter = Quoter::new(theory, &generated);
    quoter.name_all(&lemma.vars);
    let advice = match &lemma.obstacle {
        Some(found) => obstacle(&mut quoter, found),
        None => "a further lemma, or a more general one, may be easier to prove".to_owned(),
    };
    format!("could not prove the fact by induction, nor find values that break it; {advice}")
}

fn obstacle(quoter: &mut Quoter<'_>, obstacle: &Obstacle) -> String {
    let unused = "so no proof uses them";
    match obstacle {
        Obstacle::Arithmetic(term) => format!(
            "`{}` is beyond the decision procedures; giving its variables or parameters values \
             may settle it",
            quoter.text(term)
        ),
        Obstacle::Stuck(call) => format!("no rule says what `{}` is", quoter.text(call)),
        Obstacle::Rules(Flaw::MayNotEnd(map)) => {
            format!("the rules of `{}` are not shown to end, {unused}", map.name)
        }
        Obstacle::Rules(Flaw::MayBeNegative(map)) => {
            format!(
                "the rules of `{}` may give a negative number, {unused}",
                map.name
            )
        }
        Obstacle::Rules(Flaw::TooLarge(map)) => {
            format!(
                "the rules of `{}` are too large once written out, {unused}",
                map.name
            )
        }
    }
}
