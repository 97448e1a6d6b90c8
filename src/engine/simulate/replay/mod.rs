//! Checks a log against a model, by following all the states that the rows so far allow.

mod alternatives;
mod ceiling;
mod states;

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_model::log::Row;
use tmcrl_model::{Model, Moves, Point, Step, Taken, Timing};
use tmcrl_term::logic::{Prover, Sort, Spell, Term, Var};

pub use self::alternatives::{Alternative, Alternatives, NoLoss};
use self::states::{Space, State, States};
use super::{no_initial_state, require_values, steps, take_given};
use crate::reach::{Limits, Stop};

/// The states followed from one row to the next, unless the limits give another number.
const MAX_STATES: u64 = 20_000;

/// It holds if the model has a run with just the logged actions at their times, `tau` aside.
pub type Replayed = Verdict<(), Mismatch, Undecided>;

/// The first row that cannot happen.
#[derive(Clone, Debug)]
pub struct Mismatch {
    /// Counted from 0.
    pub row: usize,
    pub cause: Cause,
}

#[derive(Clone, Debug)]
pub enum Cause {
    /// The row before has this later time.
    TimeIsPast(Term),
    Impossible(Alternatives),
}

#[derive(Clone, Debug)]
pub struct Undecided {
    /// The first that could not be followed, unless already the initial states are unknown.
    pub row: Option<usize>,
    pub stop: Stop,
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
    index: usize,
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
    let moves = Moves::new(model, prover.budget());
    let space = Space::new(model, prover);
    let mut replay = Replay {
        moves,
        space,
        limits,
        time: model.variables.declare("time", Sort::Time),
        doubt: None,
    };
    let start = match (replay.initial_states(), replay.doubt.clone()) {
        (Ok(states), _) if !states.all.is_empty() => states,
        (Ok(_), None) => return Err(no_initial_state()),
        (Err(stop), _) | (_, Some(stop)) => return undecided(None, stop),
    };
    // A log that leaves nothing out needs no search among hidden steps, which might never end.
    let initial_doubt = replay.doubt.clone();
    if replay
        .follow_all(start.clone(), rows, Gaps::None, spell)
        .is_none()
    {
        return Ok(Verdict::Holds(()));
    }
    replay.doubt = initial_doubt;
    let Some(Impasse {
        index,
        states,
        stop,
    }) = replay.follow_all(start, rows, Gaps::Hidden, spell)
    else {
        return Ok(Verdict::Holds(()));
    };
    if let Some(stop) = stop {
        return undecided(Some(index), stop);
    }
    let now = rows[..index]
        .last()
        .map_or_else(Term::zero, |row| row.time.clone());
    let cause = if rows[index].time.below(&now).is_true() {
        Cause::TimeIsPast(now)
    } else {
        Cause::Impossible(replay.alternatives(states, &rows[index], spell))
    };
    Ok(Verdict::Fails(Mismatch { row: index, cause }))
}

/// Data that cannot be evaluated is an error, as it is in a search.
fn undecided(row: Option<usize>, stop: Stop) -> Result<Replayed, Diagnostic> {
    match stop.or_input_error().err().into_iter().flatten().next() {
        Some(error) => Err(error),
        None => Ok(Verdict::Unknown(Undecided { row, stop })),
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
        for (index, row) in rows.iter().enumerate() {
            if row.time.below(now).is_true() {
                return Some(Impasse {
                    index,
                    states,
                    stop: None,
                });
            }
            match self.follow(&mut states, row, gaps, spell) {
                Ok(next) if next.all.is_empty() => {
                    return Some(Impasse {
                        index,
                        states,
                        stop: self.doubt.take(),
                    });
                }
                Ok(next) => (states, now) = (next.reduced(&self.space), &row.time),
                Err(stop) => {
                    return Some(Impasse {
                        index,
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
        let mut visited = 0;
        let in_time = self.time.term().at_most(&row.time);
        while let Some(state) = states.all.get_index(visited).cloned() {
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
                    taken.condition = taken.condition.and(&row.action.matches(
                        &taken.action,
                        spell,
                        &self.moves.model.rewriter,
                    ));
                    self.add(&mut next, &taken)?;
                }
            }
            visited += 1;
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
        let limit = self.limits.budget.states.unwrap_or(MAX_STATES);
        if states.all.len() as u64 > limit {
            Err(Stop::Exhausted(Exhaustion::States(limit)))
        } else {
            Ok(())
        }
    }
}
