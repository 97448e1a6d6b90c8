//! Checks a log against a model, by following all the states that the rows so far allow.

mod ceiling;
mod explain;
mod states;

use tmcrl_base::Exhaustion;
use tmcrl_base::source::Diagnostic;
use tmcrl_model::{Model, Moves, Point, Step, Taken, Timing};
use tmcrl_term::logic::{Prover, Sort, Spell, Term, Var};

use self::states::{Space, State, States};
use super::log::Row;
use super::{no_initial_state, require_values, steps, take_given};
use crate::reach::{Limits, Stop};

/// The states followed from one row to the next, unless the limits give another number.
const MOST_STATES: u64 = 20_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Replayed {
    /// The model has a run with just these actions at these times, `tau` aside.
    Holds,
    /// It has none. The reason names the first row that cannot happen, and what can.
    Fails(String),
    Unknown(String),
}

struct Replay<'a> {
    moves: Moves<'a>,
    space: Space<'a>,
    limits: &'a Limits,
    /// The time of the next step.
    time: Var,
    /// Why some branch was not followed. A run that is found still counts, but no failure does.
    doubt: Option<Stop>,
}

/// What may happen between two rows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Gaps {
    None,
    Hidden,
}

/// The first row that could not be followed.
struct Impasse {
    at: usize,
    /// Those before it.
    states: States,
    /// `None` if the row is proved impossible.
    stop: Option<Stop>,
}

pub fn replay(
    model: &Model,
    prover: &Prover,
    rows: &[Row],
    limits: &Limits,
    spell: Spell<'_>,
) -> Result<Replayed, Diagnostic> {
    require_values(model)?;
    let moves = Moves::new(model);
    let space = Space::new(model, prover);
    let mut replay = Replay {
        moves,
        space,
        limits,
        time: Var::new("time", Sort::Time),
        doubt: None,
    };
    let start = match (replay.initial_states(), replay.doubt.clone()) {
        (Ok(states), _) if !states.all.is_empty() => states,
        (Ok(_), None) => return Err(no_initial_state()),
        (Err(stop), _) | (_, Some(stop)) => return Ok(Replayed::Unknown(describe(&stop, spell)?)),
    };
    // A log that leaves nothing out needs no search among hidden steps, which might never end.
    let initial_doubt = replay.doubt.clone();
    if replay
        .follow_all(start.clone(), rows, Gaps::None, spell)
        .is_none()
    {
        return Ok(Replayed::Holds);
    }
    replay.doubt = initial_doubt;
    let Some(Impasse { at, states, stop }) = replay.follow_all(start, rows, Gaps::Hidden, spell)
    else {
        return Ok(Replayed::Holds);
    };
    let (row, now) = (
        &rows[at],
        rows[..at]
            .last()
            .map_or_else(Term::zero, |row| row.time.clone()),
    );
    let place = format!(
        "row {} (line {}), `{:.200}` at {}",
        at + 1,
        row.line,
        row.action.text,
        spell(&row.time)
    );
    Ok(match stop {
        None => {
            let explanation = replay.explain(states, row, &now, spell);
            let departure = departure(&rows[..=at]).unwrap_or_default();
            Replayed::Fails(format!("{place}, cannot happen; {explanation}{departure}"))
        }
        Some(Stop::Exhausted(Exhaustion::States(most))) => Replayed::Unknown(format!(
            "before {place}, the model can be in more than {most} states; \
             log all of its steps, or raise `--max-states`"
        )),
        Some(stop) => Replayed::Unknown(format!(
            "{place}, is undecided: {}",
            describe(&stop, spell)?
        )),
    })
}

/// A clause on the first of the rows that is marked as a command from outside the model.
fn departure(rows: &[Row]) -> Option<String> {
    let (number, origin) = (1..)
        .zip(rows)
        .find_map(|(number, row)| Some((number, row.given_by.as_ref()?)))?;
    Some(format!(
        "; the run left the model at row {number}, which was given by {origin:.40}"
    ))
}

/// Data that cannot be evaluated is an error, as it is in a search.
fn describe(stop: &Stop, spell: Spell<'_>) -> Result<String, Diagnostic> {
    match stop.or_input_error().err().into_iter().flatten().next() {
        Some(error) => Err(error),
        None => Ok(stop.describe(spell)),
    }
}

impl Replay<'_> {
    fn initial_states(&mut self) -> Result<States, Stop> {
        let origin = Point::origin(self.moves.model);
        let mut states = States::default();
        for step in steps(&self.moves, None)? {
            if let Some(taken) = origin.take(&self.moves, &step, &[])? {
                self.add(&mut states, &taken)?;
            }
        }
        Ok(states)
    }

    fn follow_all(
        &mut self,
        mut states: States,
        rows: &[Row],
        gaps: Gaps,
        spell: Spell<'_>,
    ) -> Option<Impasse> {
        let mut now = &Term::zero();
        for (at, row) in rows.iter().enumerate() {
            if row.time.below(now).is_true() {
                return Some(Impasse {
                    at,
                    states,
                    stop: None,
                });
            }
            match self.follow(&mut states, row, gaps, spell) {
                Ok(next) if next.all.is_empty() => {
                    return Some(Impasse {
                        at,
                        states,
                        stop: self.doubt.take(),
                    });
                }
                Ok(next) => (states, now) = (next.reduced(&self.space), &row.time),
                Err(stop) => {
                    return Some(Impasse {
                        at,
                        states,
                        stop: Some(stop),
                    });
                }
            }
        }
        None
    }

    /// The states after `row`. Those that hidden steps reach before it are added to `states`.
    fn follow(
        &mut self,
        states: &mut States,
        row: &Row,
        gaps: Gaps,
        spell: Spell<'_>,
    ) -> Result<States, Stop> {
        let mut next = States::default();
        let mut at = 0;
        let in_time = self.time.term().at_most(&row.time);
        while let Some(state) = states.all.get_index(at).cloned() {
            for step in steps(&self.moves, Some(&state.point().slots))? {
                self.limits.poll()?;
                if (gaps == Gaps::Hidden || self.moves.fails(&step))
                    && self.is_hidden(&step)
                    && let Some(mut taken) = self.take(&state, &step, &self.time.term())?
                {
                    taken.condition = taken.condition.and(&in_time);
                    self.add(states, &taken)?;
                }
                if self.may_be(&step, row)
                    && let Some(mut taken) = self.take(&state, &step, &row.time)?
                {
                    taken.condition = taken
                        .condition
                        .and(&row.action.matches(&taken.action, spell));
                    self.add(&mut next, &taken)?;
                }
            }
            at += 1;
        }
        Ok(next)
    }

    fn names<'s>(&'s self, step: &'s Step) -> impl Iterator<Item = &'s str> {
        let labels = step
            .edges
            .iter()
            .filter_map(|&edge| self.moves.model.edges[edge].label.as_ref());
        labels.map(|label| label.action.as_str())
    }

    fn is_hidden(&self, step: &Step) -> bool {
        self.names(step).all(|name| name == "tau")
    }

    fn may_be(&self, step: &Step, row: &Row) -> bool {
        row.is_lost
            .is_none_or(|is_lost| is_lost != step.lost.is_empty())
            && (row.action.mentions("tau")
                || self.names(step).any(|name| row.action.mentions(name)))
    }

    /// Waits until `time`, and takes the step. A model without time stays at zero.
    fn take(&self, state: &State, step: &Step, time: &Term) -> Result<Option<Taken>, Stop> {
        let model = self.moves.model;
        let point = state.point();
        let delay = if model.timing == Timing::Timed {
            time.minus(&point.now)
        } else {
            Term::zero()
        };
        let (waits, later) = point.wait(model, &delay)?;
        if waits.is_false() {
            return Ok(None);
        }
        take_given(
            &waits.and(&state.within),
            &later,
            &self.moves,
            step,
            self.space.prover,
        )
    }

    fn add(&mut self, states: &mut States, taken: &Taken) -> Result<(), Stop> {
        match self.space.states(&taken.target, &taken.condition) {
            Ok(found) => found
                .into_iter()
                .for_each(|state| states.insert(&self.space, state)),
            Err(obstacle) => self.doubt = Some(obstacle.into()),
        }
        let most = self.limits.budget.states.unwrap_or(MOST_STATES);
        if states.all.len() as u64 > most {
            Err(Stop::Exhausted(Exhaustion::States(most)))
        } else {
            Ok(())
        }
    }
}
