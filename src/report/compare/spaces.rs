//! The outcome of comparing two state spaces without time.

use tmcrl_base::Verdict;
use tmcrl_engine::lts::{self, Answer, Round};
use tmcrl_engine::reach::Figures;
use tmcrl_engine::reach::product::{Ability, Relation};

use super::{Compared, Difference, Step, TERMINATION, side_name};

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

fn step(round: &Round) -> Step {
    Step {
        time: None,
        action: action(round).to_owned(),
        only: match round.answer {
            Answer::Follows => None,
            Answer::Stays => Some(round.chooser),
            Answer::Prepares => Some(round.chooser.other()),
        },
        choice: choice(round).map(|choice| (round.chooser, choice)),
    }
}

impl Compared {
    pub fn of_spaces(found: lts::Comparison, relation: Relation, sizes: [Figures; 2]) -> Self {
        let difference = found.difference.map(|difference| Difference {
            trace: difference.rounds.iter().map(step).collect(),
            able: difference.able,
            ability: difference.action.map_or(Ability::Terminate, Ability::Act),
            time: None,
            idling: None,
            is_certain: difference.is_certain,
        });
        let verdict = match (&difference, relation) {
            _ if found.is_equivalent => Verdict::Holds(()),
            (Some(difference), _) => Verdict::Fails(difference.reason(relation)),
            (None, Relation::Bisimilarity(_)) => Verdict::Fails(
                "the initial states are not bisimilar; the search for a trace was given up"
                    .to_owned(),
            ),
            (None, Relation::Refinement) => Verdict::Unknown(
                "a trace of the left side alone was found, but it does not replay".to_owned(),
            ),
        };
        let compared = Self::new(verdict, difference, sizes, found.has_respelt);
        if found.is_equivalent && relation == Relation::Refinement {
            compared.with_method(relation)
        } else {
            compared
        }
    }
}
