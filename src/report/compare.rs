//! The outcome of comparing two state spaces.

use serde_json::{Value, json};
use tmcrl_base::Verdict;
use tmcrl_base::source::counted;
use tmcrl_engine::lts::align::{Adjustment, TERMINATE};
use tmcrl_engine::lts::{Answer, Comparison, Difference, Equivalence, Round, Side, VISIBLE_TAU};
use tmcrl_engine::reach::Figures;

use super::query::Finding;
use super::text::{indented, table};

/// The text shows this many rounds from each end of a longer trace.
const SHOWN_AT_EACH_END: usize = 50;
const TERMINATION: &str = "(terminate)";

#[derive(Clone, Debug)]
pub struct Compared {
    /// The verdict and the remarks.
    pub finding: Finding,
    difference: Option<Difference>,
    sizes: [Figures; 2],
}

pub fn word(equivalence: Equivalence) -> &'static str {
    match equivalence {
        Equivalence::Strong => "strong",
        Equivalence::Branching => "branching",
    }
}

pub fn counts(figures: &Figures) -> String {
    format!(
        "{} and {}",
        counted(figures.states, "state"),
        counted(figures.transitions, "transition")
    )
}

fn side_name(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}

/// `names` are those of the two sides.
pub fn adjustment_remark(adjustment: &Adjustment, names: [&str; 2]) -> String {
    let name = |side: &Side| names[*side as usize];
    match adjustment {
        Adjustment::TauIsSilent { other } => format!(
            "the transition `tau` is read as silent, since `{}` has silent steps and no `{VISIBLE_TAU}`",
            name(other)
        ),
        Adjustment::TauIsVisible { other } => format!(
            "the transition `tau` is the visible `{VISIBLE_TAU}`, which `{}` lacks; `--hide tau` makes it silent",
            name(other)
        ),
        Adjustment::NothingToHide(action) => format!("neither side has a step `{action}` to hide"),
        Adjustment::TerminationIsAction { other } => format!(
            "termination is read as the action `{TERMINATE}`, which `{}` has",
            name(other)
        ),
        Adjustment::TerminationIsDeadlock { other } => format!(
            "termination is read as deadlock, since `{}` cannot tell them apart",
            name(other)
        ),
    }
}

fn reason(
    Difference {
        rounds,
        able,
        action,
        is_certain,
    }: &Difference,
    equivalence: Equivalence,
) -> String {
    let unable = side_name(able.other());
    let able = side_name(*able);
    let ability = action
        .as_ref()
        .map_or("terminate".to_owned(), |action| format!("do `{action}`"));
    let when = match (rounds.is_empty(), is_certain) {
        (true, _) => "at the start,",
        (false, true) => "after the trace,",
        (false, false) => "the trace can lead to states in which",
    };
    let silently = if equivalence == Equivalence::Branching {
        ", even after silent steps"
    } else {
        ""
    };
    format!("{when} the {able} side can {ability} and the {unable} side cannot{silently}")
}

fn action(round: &Round) -> &str {
    if round.answer == Answer::Prepares {
        "tau"
    } else {
        round.action.as_deref().unwrap_or(TERMINATION)
    }
}

/// Who decides what in a round, unless nothing is left to decide.
fn choice(round: &Round) -> Option<String> {
    let chooser = side_name(round.chooser);
    let other = side_name(round.chooser.other());
    let picks = if round.choices > 1 {
        format!("{chooser} chooses among {}; ", round.choices)
    } else {
        String::new()
    };
    Some(match (round.answer, round.answers) {
        (Answer::Prepares, _) => {
            format!(
                "{other} alone, as it must before it can answer `{}`",
                round.action.as_deref().unwrap_or(TERMINATION)
            )
        }
        (Answer::Stays, _) => {
            format!("{chooser} alone; {other} can reach no equivalent state, and stays")
        }
        (Answer::Follows, 1) if round.choices == 1 => return None,
        (Answer::Follows, 1) => format!("{picks}{other} has one answer"),
        (Answer::Follows, answers) => {
            format!("{picks}{other} has {answers} answers, none equivalent, and takes one")
        }
    })
}

fn event(round: &Round) -> Value {
    let mut event = json!({ "time": "0", "action": action(round) });
    match round.answer {
        Answer::Follows => {}
        Answer::Stays => event["only"] = side_name(round.chooser).into(),
        Answer::Prepares => event["only"] = side_name(round.chooser.other()).into(),
    }
    if let Some(choice) = choice(round) {
        event["chooser"] = side_name(round.chooser).into();
        event["choice"] = choice.into();
    }
    event
}

impl Compared {
    pub fn new(
        found: Comparison,
        equivalence: Equivalence,
        sizes: [Figures; 2],
        mut remarks: Vec<String>,
    ) -> Self {
        if found.has_respelt {
            remarks.push("`T` and `F` are read as `true` and `false`".to_owned());
        }
        let verdict = match &found.difference {
            _ if found.is_equivalent => Verdict::Holds(()),
            Some(difference) => Verdict::Fails(reason(difference, equivalence)),
            None => Verdict::Fails(
                "the initial states are not bisimilar; the search for a trace was given up"
                    .to_owned(),
            ),
        };
        Self {
            finding: Finding {
                remarks,
                ..verdict.into()
            },
            difference: found.difference,
            sizes,
        }
    }

    /// The evidence, as lines.
    pub fn details(&self) -> String {
        let rounds = self
            .difference
            .as_ref()
            .map_or(&[][..], |difference| &difference.rounds);
        let row = |round: &Round| [action(round).to_owned(), choice(round).unwrap_or_default()];
        let rows = match rounds.len().saturating_sub(2 * SHOWN_AT_EACH_END) {
            0 | 1 => Vec::from_iter(rounds.iter().map(row)),
            skipped => {
                let first = &rounds[..SHOWN_AT_EACH_END];
                let last = &rounds[SHOWN_AT_EACH_END + skipped..];
                let gap = [
                    "...".to_owned(),
                    format!("{skipped} more steps, which `--json` lists"),
                ];
                first
                    .iter()
                    .map(row)
                    .chain([gap])
                    .chain(last.iter().map(row))
                    .collect()
            }
        };
        let trace = if rows.is_empty() {
            String::new()
        } else {
            format!("trace:\n{}", indented(&table(&rows, &[]), "  "))
        };
        let sizes = format!(
            "compared {} with {}",
            counts(&self.sizes[0]),
            counts(&self.sizes[1])
        );
        self.finding.details() + &trace + &sizes
    }

    pub fn json(&self, name: &str) -> Value {
        let mut result = self.finding.json(name);
        if let Some(Difference {
            rounds,
            able,
            action,
            ..
        }) = &self.difference
        {
            result["trace"] = rounds.iter().map(event).collect();
            result["difference"] = json!({ "side": side_name(*able), "action": action });
        }
        for (side, size) in [Side::Left, Side::Right].into_iter().zip(&self.sizes) {
            result[side_name(side)] =
                json!({ "states": size.states, "transitions": size.transitions });
        }
        result
    }
}
