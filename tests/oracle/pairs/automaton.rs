//! A machine as a timed automaton. There, a location lets time pass up to its deadline alone, a step
//! past the deadline of its target cannot happen, and termination is a location without edges.

use super::machine::{Action, Bound, DELTA, Edge, Location, Machine, Patience, Relation, TAU};
use crate::timed::{Configuration, Step, System, Tick, UNIT};

/// The event that stands for `tau`, and is to be hidden.
pub const SILENT_EVENT: &str = "h";

fn event(edge: &Edge) -> Option<&'static str> {
    match edge.action {
        DELTA => None,
        TAU => Some(SILENT_EVENT),
        Action::Named(name) => Some(name),
        _ => unreachable!("an automaton has no register"),
    }
}

impl Machine {
    /// Gives a location with one edge the upper bound of that as its deadline, so that it is as
    /// impatient in an automaton as in equations.
    pub fn add_invariants(&mut self) {
        for location in &mut self.locations {
            if let ([only], Patience::OfEdges) = (location.edges.as_slice(), location.patience)
                && let Some(&last) = only.window.last()
            {
                location.patience = match last.relation {
                    Relation::AtMost | Relation::Less => Patience::Until(last),
                    Relation::Equal => Patience::Until(Bound {
                        relation: Relation::AtMost,
                        ..last
                    }),
                    Relation::AtLeast | Relation::Greater => Patience::Forever,
                };
            }
        }
    }

    /// As `.aut`, for a machine that reads no clock.
    pub fn state_space(&self) -> String {
        let sink = self.locations.len();
        let transition = |(source, position): (usize, usize)| {
            let edge = &self.locations[source].edges[position];
            Some(format!(
                "({source},{},{})\n",
                event(edge)?,
                edge.target.unwrap_or(sink)
            ))
        };
        let transitions = Vec::from_iter(self.edges().into_iter().filter_map(transition));
        format!(
            "des (0,{},{})\n{}",
            transitions.len(),
            sink + 1,
            transitions.concat()
        )
    }

    /// As `.tck`.
    pub fn automaton(&self) -> String {
        let mut lines =
            vec!["system:random\nevent:a\nevent:b\nevent:c\nevent:h\nprocess:P".to_owned()];
        lines.extend((0..self.clocks).map(|clock| format!("clock:1:x{clock}")));
        let condition =
            |bound: &Bound| format!("x{} {} {}", bound.clock, bound.relation.text(), bound.value);
        for (id, location) in self
            .locations
            .iter()
            .chain([&Location::default()])
            .enumerate()
        {
            let initial = (id == 0).then(|| "initial:".to_owned());
            let invariant = location
                .deadline()
                .map(|bound| format!("invariant: {}", condition(&bound)));
            let attributes = Vec::from_iter(initial.into_iter().chain(invariant));
            lines.push(format!("location:P:l{id}{{{}}}", attributes.join(" : ")));
        }
        for (source, position) in self.edges() {
            let edge = &self.locations[source].edges[position];
            let guards = edge
                .window
                .iter()
                .map(|bound| format!("provided: {}", condition(bound)));
            let resets = edge.resets.iter().map(|clock| format!("do: x{clock} = 0"));
            let attributes = Vec::from_iter(guards.chain(resets)).join(" : ");
            let target = edge.target.unwrap_or(self.locations.len());
            lines.extend(
                event(edge)
                    .map(|event| format!("edge:P:l{source}:l{target}:{event}{{{attributes}}}")),
            );
        }
        lines.join("\n") + "\n"
    }

    /// Only the active clocks have a stamp.
    fn configuration(
        &self,
        location: Option<usize>,
        stamp: impl Fn(usize) -> Tick,
    ) -> Configuration {
        let clocks = location
            .map(|id| self.active_clocks(id))
            .unwrap_or_default();
        Configuration {
            control: Vec::from_iter(location.map(|id| id as i32)),
            stamps: clocks.into_iter().map(stamp).collect(),
        }
    }

    fn location(&self, state: &Configuration) -> Option<&Location> {
        Some(&self.locations[*state.control.first()? as usize])
    }

    fn stamp(&self, state: &Configuration, clock: usize) -> Tick {
        let active = self.active_clocks(state.control[0] as usize);
        state.stamps[active.range(..clock).count()]
    }

    fn satisfies(&self, state: &Configuration, time: Tick, bound: Bound) -> bool {
        bound
            .relation
            .holds(time - self.stamp(state, bound.clock), bound.value * UNIT)
    }
}

impl System for &Machine {
    fn start(&self) -> Configuration {
        self.configuration(Some(0), |_| 0)
    }

    fn steps(&self, from: &Configuration, now: Tick) -> Vec<Step> {
        let step = |edge: &Edge| {
            let target =
                self.configuration(edge.target, |clock| match edge.resets.contains(&clock) {
                    true => now,
                    false => self.stamp(from, clock),
                });
            let is_open = edge
                .window
                .iter()
                .all(|&bound| self.satisfies(from, now, bound));
            (is_open && self.can_idle(&target, now)).then_some((event(edge)?.to_owned(), target))
        };
        let edges = self
            .location(from)
            .into_iter()
            .flat_map(|location| &location.edges);
        edges.filter_map(step).collect()
    }

    fn can_idle(&self, from: &Configuration, until: Tick) -> bool {
        let deadline = self.location(from).and_then(Location::deadline);
        deadline.is_none_or(|bound| self.satisfies(from, until, bound))
    }

    fn is_timed(&self) -> bool {
        self.clocks > 0
    }
}
