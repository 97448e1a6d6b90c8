//! From a machine to a closed loop that is written, read back and proved.

use std::cmp::Reverse;

use indexmap::IndexSet;

use super::claims::chosen;
use super::closed_loop::ClosedLoop;
use super::delays::{DelaySearch, Window};
use super::machine::Machine;
use super::objective::Objective;
use super::outcome::AttemptFailure;
use super::path::spelt;
use super::problem::Problem;
use super::text::{Writer, abridged};
use crate::effort::MAX_CONTROLLER_STATES;

/// A summary names at most this many of the events that only the delays rule out.
const MAX_LISTED_RACES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// It takes the delays of the plant and of the controller.
    Weak,
    /// The plant keeps to the objective whatever the delays.
    Strong,
}

/// The two parameters for the delay before a command.
#[derive(Clone, Debug)]
pub struct DelayParameters {
    pub command: String,
    pub names: [String; 2],
    pub values: [String; 2],
    /// A condition on the two.
    pub admissible: String,
}

/// A controller whose closed loop is proved.
#[derive(Clone, Debug)]
pub struct Controller {
    pub strength: Strength,
    /// What the controller guarantees, as the comment at the head of `text` says it.
    pub guarantees: Vec<String>,
    pub states: usize,
    pub delays: Vec<DelayParameters>,
    /// The names of the queries in the text, which all hold.
    pub proved: Vec<String>,
    /// The closed loop, as a `.tmcrl` file.
    pub text: String,
    /// Whether a limit cut short the search for a better one.
    pub may_be_improvable: bool,
    /// Under a prohibition, whether the plant may come to rest for good.
    may_rest: bool,
}

impl Controller {
    /// `best` is the best controller so far.
    pub(super) fn new(
        problem: &Problem<'_>,
        machine: &Machine,
        best: Option<&Self>,
    ) -> Result<Self, AttemptFailure> {
        let states = machine.states.len();
        if states > MAX_CONTROLLER_STATES {
            return Err(AttemptFailure::TooManyStates(MAX_CONTROLLER_STATES));
        }
        let writer = Writer::new(problem, machine);
        let candidates = writer.candidates();
        let draft = ClosedLoop::read(problem, &writer.draft(&candidates))?;
        let timed = |delays: &mut dyn Iterator<Item = &[_; 2]>| {
            draft.timed(machine, &Vec::from_iter(delays.map(Window::closed)))
        };
        let points = Vec::from_iter(
            machine
                .timed_commands()
                .iter()
                .map(|timed_command| [timed_command.delay.clone(), timed_command.delay.clone()]),
        );
        let proof = draft.prove(&timed(&mut points.iter()), &candidates)?;
        let delays = DelaySearch {
            composite: problem.composite,
            machine,
            draft: &draft,
            goals: &proof.goals,
            chosen: points,
        }
        .delays()?;
        let model = timed(&mut delays.iter().map(|delay| &delay.chosen));
        let claims = chosen(&candidates, &draft.holding(&model)?);
        let strength = if draft.is_safe_without_time()? {
            Strength::Strong
        } else {
            Strength::Weak
        };
        let may_rest = problem.objective.path().is_none()
            && claims.iter().all(|claim| claim.name != "no_deadlock");
        let mut guarantees = guarantees(problem, machine, strength, &proof.lingering, may_rest);
        if strength == Strength::Strong && !draft.proves_without_time(model, &proof.goals)? {
            guarantees.push(
                "Its progress is proved only for the plant's delays and admissible ones of its own."
                    .to_owned(),
            );
        }
        if best.is_some_and(|best| best.strength > strength) {
            guarantees
                .push("A controller that lets the plant do less would need no timing.".to_owned());
        }
        let title = format!(
            "{} under a controller that tmcrl synthesised.",
            problem.plant.call
        );
        let text = writer.finished(
            &[&[title], guarantees.as_slice()].concat(),
            &delays,
            &claims,
        );

        let closed = ClosedLoop::read(problem, &text)?;
        let is_as_drafted = closed
            .prove(closed.model(), &claims)?
            .lingering
            .iter()
            .all(|position| proof.lingering.contains(position))
            && (strength == Strength::Weak || closed.is_safe_without_time()?);
        if !is_as_drafted {
            return Err(AttemptFailure::WeakerThanDraft);
        }
        closed.require_a_run(delays.iter().any(|delay| delay.chosen[0].is_zero()))?;
        let parameters = machine
            .timed_commands()
            .into_iter()
            .zip(&delays)
            .enumerate()
            .map(|(index, (timed_command, delay))| DelayParameters {
                command: problem.plant.commands[timed_command.command].action(),
                names: writer.parameters(index),
                values: delay.chosen.each_ref().map(ToString::to_string),
                admissible: writer.admissible(index, delay),
            });
        let delays = parameters.collect();
        let proved = claims.into_iter().map(|claim| claim.name).collect();
        Ok(Self {
            strength,
            guarantees,
            states,
            delays,
            proved,
            text,
            may_be_improvable: false,
            may_rest,
        })
    }

    /// A controller that keeps the plant going is worth more than one that needs no timing.
    fn merit(&self) -> (bool, bool, Strength, usize, Reverse<usize>) {
        (
            !self.may_rest,
            !self.delays.is_empty(),
            self.strength,
            self.proved.len(),
            Reverse(self.states),
        )
    }

    pub(super) fn is_better_than(&self, other: &Self) -> bool {
        self.merit() > other.merit()
    }

    pub(super) fn is_ideal(&self) -> bool {
        matches!(self.merit(), (true, true, Strength::Strong, ..))
    }
}

fn guarantees(
    problem: &Problem<'_>,
    machine: &Machine,
    strength: Strength,
    lingering: &[usize],
    may_rest: bool,
) -> Vec<String> {
    let composite = problem.composite;
    let mut sentences = Vec::new();
    match problem.objective {
        Objective::Follow(path) => {
            let spelt_state = |position: usize| spelt(composite.model, &path.states[position]);
            let route = Vec::from_iter(
                (0..path.states.len())
                    .chain(path.after(path.states.len() - 1))
                    .map(spelt_state),
            )
            .join(" -> ");
            sentences.push(match path.back_to {
                None => format!("The plant follows {route}, and is then left alone."),
                Some(last) if path.after(last).is_none() => {
                    format!("The plant follows {route}, and stays there.")
                }
                Some(_) => format!("The plant follows {route}, for ever."),
            });
            if !lingering.is_empty() {
                let location_tuples =
                    Vec::from_iter(lingering.iter().map(|&position| spelt_state(position)))
                        .join(" and from ");
                sentences.push(format!(
                    "It can go on from {location_tuples}, but no command can make it."
                ));
            }
        }
        Objective::Forbid { text, .. } => {
            let rest = if may_rest {
                "but the plant may come to rest for good"
            } else {
                "and there is no deadlock"
            };
            sentences.push(format!("`{text}` never holds. Time never stops, {rest}."));
            let name = |id| composite.model.components[id].name.as_str();
            let uncommanded = Vec::from_iter(machine.uncommanded(composite).into_iter().map(name));
            if !uncommanded.is_empty() && !machine.timed_commands().is_empty() {
                sentences.push(format!(
                    "No command ever moves `{}`.",
                    uncommanded.join("` or `")
                ));
            }
        }
    }
    let threats = machine.arcs(composite).filter(|(_, arc)| arc.is_threat());
    let races = IndexSet::<String>::from_iter(
        threats
            .map(|(_, arc)| format!("`{}` in {}", arc.action, composite.spelt_state(arc.source))),
    );
    sentences.push(
        match (
            strength,
            abridged(races.into_iter(), MAX_LISTED_RACES).join(" and "),
        ) {
            (Strength::Strong, _) => {
                "The control is strong: it is safe whatever the delays are.".to_owned()
            }
            (Strength::Weak, races) if races.is_empty() => {
                "The control is weak: its safety rests on the delays.".to_owned()
            }
            (Strength::Weak, races) => {
                format!("The control is weak: only the delays rule out {races}.")
            }
        },
    );
    sentences
}
