//! The closed loop as a file for people to read.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::LocationId;

use super::belief::TimedCommand;
use super::claims::{Claim, Importance, candidates};
use super::composite::Event;
use super::delays::Delay;
use super::machine::{Machine, State, StateId, location_tuples};
use super::path::{parts, spelt};
use super::problem::Problem;

const WIDTH: usize = 100;
const MAX_NAME_LENGTH: usize = 40;
/// A comment lists at most this many states of the plant.
const MAX_LISTED_STATES: usize = 4;

pub struct Writer<'a> {
    problem: &'a Problem<'a>,
    machine: &'a Machine,
    states: Table<StateId, String>,
    /// For each timed command, what the names of its two parameters start with.
    stems: Vec<String>,
}

/// `text` in lines that start with `lead`, broken after a `separator`.
fn wrapped(text: &str, separator: &str, lead: &str) -> String {
    let mut lines = vec![String::new()];
    for piece in text.split_inclusive(separator) {
        match lines.last_mut() {
            Some(line) if line.is_empty() || lead.len() + line.len() + piece.len() <= WIDTH => {
                *line += piece
            }
            _ => lines.push(piece.to_owned()),
        }
    }
    lines
        .iter()
        .map(|line| format!("{lead}{}\n", line.trim_end()))
        .collect()
}

/// The first `most` entries, and then the number of the others, as `3 more`.
pub fn abridged(entries: impl ExactSizeIterator<Item = String>, most: usize) -> Vec<String> {
    let rest = (entries.len() > most).then(|| format!("{} more", entries.len() - most));
    entries.take(most).chain(rest).collect()
}

/// With a decimal point, where a few digits are exact.
fn numeral(number: &Rational) -> String {
    let whole = number.floor();
    let thousandths = &(number - &number.floor()) * &Rational::from(1000);
    match thousandths
        .to_i64()
        .filter(|&digits| thousandths.is_integer() && digits > 0)
    {
        Some(digits) => format!("{whole}.{digits:03}")
            .trim_end_matches('0')
            .to_owned(),
        None => number.to_string(),
    }
}

impl<'a> Writer<'a> {
    pub fn new(problem: &'a Problem<'a>, machine: &'a Machine) -> Self {
        let mut used_names = problem.plant.used_names.clone();
        let states = state_names(problem, machine).map(|name| used_names.fresh(name));
        let stem = |timed_command: &&TimedCommand| {
            let command = &problem.plant.commands[timed_command.command];
            let wanted = match command.value.as_deref() {
                Some(value @ ("true" | "false")) => format!("{}_{value}", command.port),
                Some(value) if value.starts_with(char::is_alphabetic) => {
                    let is_shared = problem
                        .plant
                        .commands
                        .values()
                        .filter(|other| other.value == command.value)
                        .count()
                        > 1;
                    if is_shared {
                        format!("{}_{value}", command.port)
                    } else {
                        value.to_owned()
                    }
                }
                Some(value) if value.chars().all(|c| c.is_ascii_digit()) => {
                    format!("{}_{value}", command.port)
                }
                _ => command.port.clone(),
            };
            used_names.fresh_stem(&wanted, &["_min", "_max"])
        };
        Self {
            problem,
            machine,
            states,
            stems: machine.timed_commands().iter().map(stem).collect(),
        }
    }

    /// The names of the two parameters of a timed command.
    pub fn parameters(&self, timed_command: usize) -> [String; 2] {
        ["min", "max"].map(|end| format!("{}_{end}", self.stems[timed_command]))
    }

    /// The condition on them under which the controller works.
    pub fn admissible(&self, timed_command: usize, delay: &Delay) -> String {
        let [min, max] = self.parameters(timed_command);
        let range = &delay.admissible;
        let high = range
            .high
            .as_ref()
            .map(|high| format!(" {} {}", high.relation(), high.value));
        format!(
            "{} {} {min} <= {max}{}",
            range.low.value,
            range.low.relation(),
            high.unwrap_or_default()
        )
    }

    /// With every command allowed at any time.
    pub fn draft(&self, claims: &[Claim]) -> String {
        self.problem
            .plant
            .closed_by("", &self.controller(&|_| "[0, inf]".to_owned()))
            + &queries(claims)
    }

    pub fn finished(&self, summary: &[String], delays: &[Delay], claims: &[Claim]) -> String {
        let header = String::from_iter(summary.iter().map(|sentence| wrapped(sentence, " ", "% ")));
        let mut parameters = String::new();
        for (index, (delay, timed_command)) in
            delays.iter().zip(self.machine.timed_commands()).enumerate()
        {
            let [min, max] = self.parameters(index);
            let [low, high] = delay.chosen.each_ref().map(numeral);
            let command = self.problem.plant.commands[timed_command.command].trigger('!');
            parameters += &format!(
                "% The delay before {command}. Admissible: {}.\n\
                 param {min}: Time = {low}, {max}: Time = {high}\nassume {min} <= {max}\n\n",
                self.admissible(index, delay)
            );
        }
        if delays.len() > 1 {
            parameters.insert_str(
                0,
                "% Each range is proved with the other delays as they are here.\n\n",
            );
        }
        let controller =
            self.controller(&|index| format!("[{}]", self.parameters(index).join(", ")));
        format!(
            "{header}\n{}{}",
            self.problem.plant.closed_by(&parameters, &controller),
            queries(claims)
        )
    }

    fn controller(&self, advance: &dyn Fn(usize) -> String) -> String {
        let Problem {
            plant, composite, ..
        } = self.problem;
        let timed_commands = self.machine.timed_commands();
        let state = |(id, state): (StateId, &State)| {
            let transitions = state.transitions.iter().filter_map(|(event, transition)| {
                let trigger = match *event {
                    Event::Command(command) => plant.commands[command].trigger('!'),
                    Event::Seen(signal) => composite.signals[signal.index()].trigger('?'),
                    Event::Hidden => return None,
                };
                Some(format!(
                    "{trigger} -> {}{}",
                    self.states[transition.target],
                    if transition.keeps_clock { " keep" } else { "" }
                ))
            });
            let body = match Vec::from_iter(transitions).as_slice() {
                [] => "{}".to_owned(),
                [only] => format!("{{ {only} }}"),
                several => format!("{{\n    {}\n  }}", several.join("\n    ")),
            };
            let index = state
                .timed_command
                .as_ref()
                .and_then(|timed_command| timed_commands.get_index_of(timed_command));
            let advance = index
                .map(|index| format!(" @ {}", advance(index)))
                .unwrap_or_default();
            format!(
                "{}  state {}{advance} {body}\n",
                self.comment(state),
                self.states[id]
            )
        };
        self.machine.states.iter().map(state).collect()
    }

    /// What its name cannot tell of the plant.
    fn comment(&self, state: &State) -> String {
        let composite = self.problem.composite;
        let all = location_tuples(composite, &state.closure);
        let locals = composite.known_locals(&state.closure);
        let listed = abridged(
            all.iter()
                .map(|locations| spelt(composite.model, locations)),
            MAX_LISTED_STATES,
        )
        .join(" or ");
        let values = if locals.is_empty() {
            String::new()
        } else {
            format!(", with {}", locals.join(", "))
        };
        let sentence = format!("The plant is in {listed}{values}.");
        if all.len() > 1 || !locals.is_empty() {
            wrapped(&sentence, " ", "  % ")
        } else {
            String::new()
        }
    }

    /// The queries that may be stated of this closed loop.
    pub fn candidates(&self) -> Vec<Claim> {
        candidates(self.problem, self.machine, &self.states)
    }
}

fn queries(all: &[Claim]) -> String {
    let line = |Claim {
                    name,
                    query,
                    importance,
                }: &Claim| {
        // Only a draft has both a query and its fallback.
        let head = format!(
            "query {name}{}:",
            if *importance == Importance::Fallback {
                "'"
            } else {
                ""
            }
        );
        if head.len() + query.len() < WIDTH {
            format!("{head} {query}\n")
        } else {
            format!("{head}\n{}", wrapped(query, " || ", "  "))
        }
    };
    format!("\n{}", String::from_iter(all.iter().map(line)))
}

/// After the states of the plant on entry, leaving out the parts that never tell two apart.
fn state_names(problem: &Problem<'_>, machine: &Machine) -> Table<StateId, String> {
    let composite = problem.composite;
    let columns = parts(composite.model).enumerate().map(|(column, part)| {
        let names = |state: &State| {
            let locations = IndexSet::<LocationId>::from_iter(
                location_tuples(composite, &state.entered)
                    .iter()
                    .map(|locations| locations[column]),
            );
            Vec::from_iter(
                locations
                    .iter()
                    .map(|&location| part.locations[location].name.as_str()),
            )
            .join("Or")
        };
        machine.states.map(names)
    });
    let mut columns = Vec::from_iter(columns);
    let varies = |column: &Table<StateId, String>| {
        BTreeSet::from_iter(column.values().filter(|name| !name.is_empty())).len() > 1
    };
    if columns.iter().any(varies) {
        columns.retain(varies);
    }
    let name = |(id, state): (StateId, &State)| {
        let name = Vec::from_iter(columns.iter().map(|column| column[id].as_str())).join("_");
        match name.len() {
            _ if state.entered.is_empty() => "Finished".to_owned(),
            MAX_NAME_LENGTH.. => format!("Stage{}", id.index() + 1),
            _ if columns.len() == 1 => format!("At{name}"),
            _ => name,
        }
    };
    machine.states.iter().map(name).collect()
}
