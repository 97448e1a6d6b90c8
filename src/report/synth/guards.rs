//! Guards and deadlines as clock constraints, or why there are none.

use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};
use tmcrl_base::source::counted;
use tmcrl_engine::reach::{Cause, Constraint, Defeat};
use tmcrl_model::{Difference, Fraction, Model, RealId, Step};
use tmcrl_synth::automaton::action;
use tmcrl_synth::guards::Controlled;

use crate::Spell;
use crate::text::indented;

/// The states that a remark lists.
const MOST_LISTED: usize = 5;

/// What a controller adds to the guard of an action in one discrete state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Guard {
    /// The state's name in the controlled automaton.
    pub location: String,
    /// As a trace spells it.
    pub action: String,
    /// The location that the action leads to.
    pub target: String,
    /// On the clocks, as `x_T5 > 2`; `false` if the action must not happen.
    pub constraint: String,
}

/// What a controller adds to the invariant of a location, to force a controllable action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Deadline {
    /// Its name in the controlled automaton.
    pub location: String,
    /// Time passes only while this holds.
    pub constraint: String,
    /// The clock values that the location is for, if its discrete state has several.
    pub condition: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Restrictions {
    pub guards: Vec<Guard>,
    pub deadlines: Vec<Deadline>,
    pub remarks: Vec<String>,
    /// What each location in those stands for.
    states: IndexMap<String, String>,
    /// The lines of the text, by the position of a discrete state's first location.
    lines: IndexMap<usize, (String, Vec<String>)>,
}

fn opposite(fraction: Fraction) -> Fraction {
    Fraction {
        numerator: -fraction.numerator,
        ..fraction
    }
}

fn conjunction(model: &Model, bounds: &[Difference]) -> String {
    let name = |clock: RealId| model.reals[clock].var.name();
    let mut parts = Vec::new();
    let mut rest = bounds;
    while let [own, others @ ..] = rest {
        let is_equation = |next: &&Difference| {
            !own.is_strict
                && **next
                    == Difference {
                        plus: own.minus,
                        minus: own.plus,
                        bound: opposite(own.bound),
                        ..*own
                    }
        };
        let twin = others.first().filter(is_equation);
        rest = &others[usize::from(twin.is_some())..];
        let is_turned = own.plus.is_none() || own.minus.is_some() && own.bound.numerator < 0;
        let (clocks, bound, sign) = match is_turned {
            true => ([own.minus, own.plus], opposite(own.bound), ">"),
            false => ([own.plus, own.minus], own.bound, "<"),
        };
        let relation = if twin.is_some() {
            "==".to_owned()
        } else {
            format!("{sign}{}", if own.is_strict { "" } else { "=" })
        };
        let clocks = Vec::from_iter(clocks.into_iter().flatten().map(name)).join(" - ");
        parts.push(format!("{clocks} {relation} {}", bound.rational()));
    }
    if parts.is_empty() {
        "true".to_owned()
    } else {
        parts.join(" && ")
    }
}

fn disjunction(model: &Model, constraint: &Constraint) -> String {
    let case = |bounds: &Vec<Difference>| match conjunction(model, bounds) {
        text if constraint.len() > 1 && text.contains("&&") => format!("({text})"),
        text => text,
    };
    if constraint.is_empty() {
        "false".to_owned()
    } else {
        Vec::from_iter(constraint.iter().map(case)).join(" || ")
    }
}

/// A constraint on nothing but the time that an action has waited, in words.
fn as_waiting(constraint: &Constraint, clock: Option<RealId>) -> Option<String> {
    let [bounds] = constraint.as_slice() else {
        return None;
    };
    let words = |own: &Difference| match (own.plus, own.minus) {
        (None, minus) if minus == clock => Some(format!(
            "{} {}",
            if own.is_strict {
                "more than"
            } else {
                "at least"
            },
            opposite(own.bound).rational()
        )),
        (plus, None) if plus == clock => Some(format!(
            "{} {}",
            if own.is_strict {
                "less than"
            } else {
                "at most"
            },
            own.bound.rational()
        )),
        _ => None,
    };
    Some(
        bounds
            .iter()
            .map(words)
            .collect::<Option<Vec<_>>>()?
            .join(" and "),
    )
}

impl Restrictions {
    pub fn new(
        controlled: &Controlled,
        waiting_clock: &dyn Fn(&Step) -> Option<RealId>,
        spell: Spell<'_>,
    ) -> Self {
        let model = controlled.contest.model();
        let flat = &controlled.strategy.automaton;
        let mut all = Self::default();
        let name = |at: usize| controlled.automaton.location_name(at).to_owned();
        let mut exits = IndexMap::<_, IndexSet<_>>::new();
        let is_restricted =
            IndexSet::<_>::from_iter(flat.guards.iter().map(|guard| guard.location));
        let edges = flat
            .edges
            .iter()
            .filter_map(|edge| Some((edge.source?, &edge.step)));
        for (source, step) in edges.chain(
            flat.guards
                .iter()
                .map(|guard| (guard.location, &guard.step)),
        ) {
            if is_restricted.contains(&source) {
                exits
                    .entry((source, action(model, step)))
                    .or_default()
                    .insert((&step.edges, &step.source));
            }
        }
        for own in &flat.guards {
            let done = action(model, &own.step);
            let constraint = disjunction(model, &own.allowed);
            let guard = Guard {
                location: name(own.location),
                action: done.text(spell),
                target: name(own.target),
                constraint,
            };
            let is_one_of_several = exits[&(own.location, done)].len() > 1;
            let way = if is_one_of_several {
                changes(controlled, [own.location, own.target], spell)
            } else {
                String::new()
            };
            let line = match as_waiting(&own.allowed, waiting_clock(&own.step)) {
                _ if own.allowed.is_empty() => format!("{}{way} never", guard.action),
                Some(words) => {
                    format!(
                        "{0}{way} only if {1}: {0} waits {words}",
                        guard.action, guard.constraint
                    )
                }
                None => format!("{}{way} only if {}", guard.action, guard.constraint),
            };
            all.add_line(controlled, own.location, line, spell);
            all.guards.push(guard);
        }
        for (at, own) in flat
            .locations
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Some((at, own.deadline.as_ref()?)))
        {
            let condition = own
                .condition
                .as_ref()
                .map(|condition| disjunction(model, condition));
            let deadline = Deadline {
                location: name(at),
                constraint: conjunction(model, &own.bounds),
                condition,
            };
            let condition = deadline
                .condition
                .iter()
                .map(|condition| format!("if {condition}, "))
                .collect::<String>();
            all.add_line(
                controlled,
                at,
                format!("{condition}leave while {}", deadline.constraint),
                spell,
            );
            all.deadlines.push(deadline);
        }
        all.lines.sort_keys();
        all.remarks = remarks(controlled, spell);
        all
    }

    fn add_line(&mut self, controlled: &Controlled, at: usize, line: String, spell: Spell<'_>) {
        let locations = &controlled.strategy.automaton.locations;
        let state = state(controlled, at, spell);
        let is_alike = |own: &usize| {
            (&locations[*own].slots, locations[*own].is_overdue)
                == (&locations[at].slots, locations[at].is_overdue)
        };
        let first = (0..at).rev().take_while(is_alike).last().unwrap_or(at);
        self.states.insert(
            controlled.automaton.location_name(at).to_owned(),
            state.clone(),
        );
        self.lines
            .entry(first)
            .or_insert_with(|| (state, Vec::new()))
            .1
            .push(line);
    }

    pub fn summary(&self, forbidden: &str) -> String {
        let counts = [
            (self.guards.len(), "guard"),
            (self.deadlines.len(), "deadline"),
        ];
        let counts = Vec::from_iter(
            counts
                .iter()
                .filter(|own| own.0 > 0)
                .map(|own| counted(own.0 as u64, own.1)),
        );
        match counts.is_empty() {
            true => format!("`{forbidden}` is out of reach as it is"),
            false => format!(
                "`{forbidden}` is out of reach with {}",
                counts.join(" and ")
            ),
        }
    }

    pub fn text(&self) -> String {
        let block = |(state, lines): &(String, Vec<String>)| {
            format!("in {state}:\n{}", indented(&lines.join("\n"), "  "))
        };
        self.lines
            .values()
            .map(block)
            .chain(self.remarks.iter().map(|remark| format!("{remark}\n")))
            .collect()
    }

    pub fn add_to(&self, result: &mut Value) {
        let guard = |Guard {
                         location,
                         action,
                         target,
                         constraint,
                     }: &Guard| {
            let state = &self.states[location];
            json!({ "location": location, "state": state, "action": action, "target": target, "guard": constraint })
        };
        let deadline = |Deadline {
                            location,
                            constraint,
                            condition,
                        }: &Deadline| json!({ "location": location, "state": self.states[location], "deadline": constraint, "condition": condition });
        result["guards"] = self.guards.iter().map(guard).collect();
        result["deadlines"] = self.deadlines.iter().map(deadline).collect();
        if !self.remarks.is_empty() {
            result["remarks"] = self.remarks.clone().into();
        }
    }
}

fn state(controlled: &Controlled, at: usize, spell: Spell<'_>) -> String {
    let location = &controlled.strategy.automaton.locations[at];
    match controlled
        .legend
        .state(controlled.contest.model(), &location.slots, spell)
        .join(", ")
    {
        state if state.is_empty() => controlled.automaton.location_name(at).to_owned(),
        state if location.is_overdue => state + ", overdue",
        state => state,
    }
}

/// What tells a step from others with the same action.
fn changes(controlled: &Controlled, ends: [usize; 2], spell: Spell<'_>) -> String {
    let model = controlled.contest.model();
    let locations = &controlled.strategy.automaton.locations;
    let [before, mut after] =
        ends.map(|at| controlled.legend.state(model, &locations[at].slots, spell));
    after.retain(|part| !before.contains(part));
    if after.is_empty() {
        " (to the same state)".to_owned()
    } else {
        format!(" (to {})", after.join(", "))
    }
}

fn remarks(controlled: &Controlled, spell: Spell<'_>) -> Vec<String> {
    let strategy = &controlled.strategy;
    let mut remarks = Vec::new();
    let locking = strategy
        .automaton
        .locations
        .iter()
        .enumerate()
        .filter(|(_, own)| own.may_lock);
    let states = IndexSet::<_>::from_iter(locking.map(|(at, _)| state(controlled, at, spell)));
    if !states.is_empty() {
        let listed = Vec::from_iter(
            states
                .iter()
                .take(MOST_LISTED)
                .map(|state| format!("({state})")),
        )
        .join(", ");
        let rest = if states.len() > MOST_LISTED {
            " and more"
        } else {
            ""
        };
        remarks.push(format!(
            "the plant has timelocks of its own, which stay, in {listed}{rest}"
        ));
    }
    if let Some(doubt) = &strategy.doubt {
        remarks.push(format!(
            "{doubt}, so the guards may be tighter than they need be"
        ));
    }
    if strategy.must_stall {
        remarks.push(
            "the plant can insist on endless actions in bounded time, whatever is controlled"
                .to_owned(),
        );
    } else if strategy.may_stall {
        remarks.push("controllable actions may be free to repeat while time stands still; safety does not rest on that".to_owned());
    }
    remarks
}

pub fn reason(defeat: &Defeat, spell: Spell<'_>) -> String {
    let action = defeat.action.as_ref().map(|action| action.text(spell));
    let after = action
        .iter()
        .map(|action| format!("after the uncontrollable `{action}`, "))
        .collect::<String>();
    match &defeat.cause {
        Cause::ForbiddenStart => "the system starts in a forbidden state".to_owned(),
        Cause::Uncontrollable => {
            format!(
                "the uncontrollable `{}` enters a forbidden state, and no control prevents that",
                action.unwrap_or_default()
            )
        }
        Cause::Unavoidable(own) => {
            format!(
                "{after}`{}` enters a forbidden state, and withholding it is no way out",
                own.text(spell)
            )
        }
        Cause::Delay => {
            format!("{after}time passes into a forbidden state, and no control prevents that")
        }
        Cause::Deadlock => {
            format!("{after}the system runs out of safe actions, and that is forbidden")
        }
        Cause::Standstill => format!("{after}the system could stay safe only by stopping time"),
    }
}
