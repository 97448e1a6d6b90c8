//! The decisions that are tried in a belief, in order of preference.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::number::Rational;
use tmcrl_model::ComponentId;

use super::belief::TimedCommand;
use super::composite::{Composite, Event, VertexId};
use super::plant::CommandId;
use super::preferences::{Preferences, Priority};
use crate::effort::MAX_GRID_POINTS;

/// The kind of controller that one search seeks.
#[derive(Clone)]
pub struct SearchOptions {
    pub delays: Delays,
    pub observation: Observation,
    /// Whether to send commands that are useful, and not only those that are necessary.
    pub is_proactive: bool,
    /// The parts that an earlier search found no reason to command.
    pub uncommanded: Vec<ComponentId>,
}

/// The outputs that the controller reacts to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Observation {
    Nothing,
    /// Those that may come with a change of state.
    Changes,
    Everything,
}

/// The delays before a command that are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delays {
    /// Any event may come at any time.
    Unknown,
    /// At and next to the moments at which the plant may take a step.
    Critical,
    Grid,
}

impl Delays {
    /// Half the unit, since the plant wins ties.
    pub fn step(composite: &Composite<'_>) -> Rational {
        composite.unit().midpoint(&Rational::ZERO)
    }

    /// Those that have not yet passed after `elapsed`. A delay that is not zero comes first.
    pub fn candidates(
        self,
        composite: &Composite<'_>,
        mut step_times: BTreeSet<Rational>,
        elapsed: Option<&Rational>,
    ) -> Vec<Rational> {
        let step = Self::step(composite);
        let longest = composite.longest_delay();
        let Some(elapsed) = elapsed else {
            return Vec::new();
        };
        if self == Self::Unknown {
            return vec![step];
        }
        step_times.insert(elapsed.clone());
        let shifts = [step.clone(), Rational::ZERO, -&step];
        let near = shifts
            .iter()
            .flat_map(|shift| step_times.iter().map(move |moment| moment + shift));
        let stride = &step * &(&(&longest / &step) / &Rational::from(MAX_GRID_POINTS)).ceil();
        let grid = (1..=MAX_GRID_POINTS)
            .filter(|_| self == Self::Grid)
            .map(|point| &stride * &Rational::from(point));
        let mut seen = BTreeSet::new();
        near.chain(grid)
            .filter(|delay| elapsed <= delay && *delay <= longest && seen.insert(delay.clone()))
            .collect()
    }
}

pub struct Decision {
    /// `None` is to wait.
    pub timed_command: Option<TimedCommand>,
    pub priority: Option<Priority>,
    /// Whether it only serves if the plant cannot ignore the command.
    pub must_be_received: bool,
}

#[derive(Clone, Copy)]
enum Choice {
    Wait,
    Send {
        command: CommandId,
        priority: Priority,
        must_be_received: bool,
    },
}

/// The decisions that are left to try in one belief.
pub struct Decisions {
    choices: Vec<Choice>,
    delays: Vec<Rational>,
    next_choice: usize,
    /// For that choice.
    next_delay: usize,
    too_late: Option<Rational>,
}

impl Decisions {
    /// The commands that activate the plant take turns, from the one after `last_activation`.
    pub fn new(
        composite: &Composite<'_>,
        preferences: &Preferences<'_>,
        options: &SearchOptions,
        vertices: impl Iterator<Item = VertexId>,
        delays: Vec<Rational>,
        last_activation: Option<CommandId>,
    ) -> Self {
        let mut priorities = BTreeMap::new();
        for arc in vertices.flat_map(|vertex| composite.leaving(vertex)) {
            if let Event::Command(command) = arc.event
                && let Some(priority) = preferences.priority(arc, &options.uncommanded)
            {
                let best = priorities.entry(command).or_insert(Priority::Safety);
                if options.is_proactive {
                    *best = priority.min(*best);
                }
            }
        }
        let mut commands = Vec::from_iter(priorities);
        commands.sort_by_key(|&(command, priority)| {
            (
                priority,
                priority == Priority::Activation && Some(command) <= last_activation,
            )
        });
        let choices = |commands: &[(CommandId, Priority)]| {
            let round = |must_be_received| {
                commands
                    .iter()
                    .map(move |&(command, priority)| Choice::Send {
                        command,
                        priority,
                        must_be_received,
                    })
            };
            Vec::from_iter(round(true).chain(round(false)))
        };
        let (useful, others) =
            commands.split_at(commands.partition_point(|command| command.1 < Priority::Safety));
        Self {
            choices: [choices(useful), vec![Choice::Wait], choices(others)].concat(),
            delays,
            next_choice: 0,
            next_delay: 0,
            too_late: None,
        }
    }

    pub fn rule_out_from(&mut self, delay: &Rational) {
        self.too_late = Some(delay.clone());
    }

    /// Whether several commands would activate the plant.
    pub fn has_several_activations(&self) -> bool {
        let is_activation = |choice: &&Choice| {
            matches!(
                choice,
                Choice::Send {
                    priority: Priority::Activation,
                    must_be_received: true,
                    ..
                }
            )
        };
        self.choices.iter().filter(is_activation).count() > 1
    }
}

impl Iterator for Decisions {
    type Item = Decision;

    fn next(&mut self) -> Option<Decision> {
        loop {
            let Choice::Send {
                command,
                priority,
                must_be_received,
            } = *self.choices.get(self.next_choice)?
            else {
                self.next_choice += 1;
                return Some(Decision {
                    timed_command: None,
                    priority: None,
                    must_be_received: false,
                });
            };
            let Some(delay) = self.delays.get(self.next_delay) else {
                self.next_choice += 1;
                self.next_delay = 0;
                continue;
            };
            self.next_delay += 1;
            if self.too_late.as_ref().is_none_or(|late| delay < late) {
                let timed_command = Some(TimedCommand {
                    command,
                    delay: delay.clone(),
                });
                return Some(Decision {
                    timed_command,
                    priority: Some(priority),
                    must_be_received,
                });
            }
        }
    }
}
