//! A machine as process equations. A location that only one edge leads to is written in place.

use std::collections::BTreeSet;

use super::machine::{Action, Bound, DELTA, Edge, Machine, Patience, Relation};

/// What the times in the equations depend on. The specification must declare it.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Times {
    #[default]
    Fixed,
    /// Every constant is multiplied by `k`.
    Scaled,
    /// All clocks are zero at time `s`.
    Shifted,
}

pub struct Written {
    pub equations: Vec<String>,
    pub start: String,
    /// The horizon for the oracle, where `k` is 1 and `s` and `p` are 0.
    pub horizon: i64,
}

/// A variable, or else 0, plus a constant.
#[derive(Clone)]
struct Stamp {
    base: Option<String>,
    offset: i64,
}

/// What the clocks and the register stand for.
#[derive(Clone)]
struct Scope {
    stamps: Vec<Stamp>,
    register: String,
    depth: usize,
}

struct Writer<'a> {
    machine: &'a Machine,
    prefix: &'a str,
    times: Times,
    /// The locations that have an equation.
    named: BTreeSet<usize>,
    has_register: bool,
    largest_constant: i64,
    largest_offset: i64,
}

impl Machine {
    /// The register starts as `d0`, and the names of the processes start with `prefix`.
    pub fn equations(&self, prefix: &str, times: Times) -> Written {
        let edges = self.edges().into_iter();
        let edges =
            Vec::from_iter(edges.map(|(source, position)| &self.locations[source].edges[position]));
        let mut entered = BTreeSet::from([0]);
        let targets = edges.iter().filter_map(|edge| edge.target);
        let mut writer = Writer {
            machine: self,
            prefix,
            times,
            named: targets.filter(|&target| !entered.insert(target)).collect(),
            has_register: edges.iter().any(|edge| edge.action == Action::Put),
            largest_constant: 0,
            largest_offset: 0,
        };
        let origin = Stamp {
            base: (times == Times::Shifted).then(|| "s".to_owned()),
            offset: 0,
        };
        let scope = Scope {
            stamps: vec![origin; self.clocks],
            register: "d0".to_owned(),
            depth: 0,
        };
        Written {
            start: writer.continuation(0, &scope),
            equations: writer
                .named
                .clone()
                .into_iter()
                .map(|id| writer.equation(id))
                .collect(),
            horizon: writer.largest_constant + writer.largest_offset,
        }
    }
}

impl Writer<'_> {
    fn equation(&mut self, id: usize) -> String {
        let stamp = |clock| Stamp {
            base: Some(format!("x{clock}")),
            offset: 0,
        };
        let scope = Scope {
            stamps: (0..self.machine.clocks).map(stamp).collect(),
            register: "d".to_owned(),
            depth: 0,
        };
        let clocks = self.machine.active_clocks(id).into_iter();
        let head = self.head(
            id,
            clocks.map(|clock| format!("x{clock}: Time")).collect(),
            "d: D",
        );
        format!("proc {head} = {}", self.choice(id, &scope))
    }

    fn head(&self, id: usize, mut arguments: Vec<String>, register: &str) -> String {
        arguments.extend(self.has_register.then(|| register.to_owned()));
        match arguments.is_empty() {
            true => format!("{}{id}", self.prefix),
            false => format!("{}{id}({})", self.prefix, arguments.join(", ")),
        }
    }

    fn continuation(&mut self, id: usize, scope: &Scope) -> String {
        if !self.named.contains(&id) {
            return format!("({})", self.choice(id, scope));
        }
        let clocks = self.machine.active_clocks(id).into_iter();
        let stamps = Vec::from_iter(clocks.map(|clock| &scope.stamps[clock]));
        for stamp in &stamps {
            self.largest_offset = self.largest_offset.max(stamp.offset);
        }
        let stamps = stamps.into_iter().map(|stamp| self.time(stamp)).collect();
        self.head(id, stamps, &scope.register)
    }

    fn choice(&mut self, id: usize, scope: &Scope) -> String {
        let location = &self.machine.locations[id];
        let mut edges = location.edges.clone();
        if location.patience != Patience::OfEdges || edges.is_empty() {
            edges.push(Edge::new(DELTA, Vec::new(), None));
        }
        let summands = edges.into_iter().map(|mut edge| {
            edge.window.extend(location.deadline());
            self.summand(&edge, scope)
        });
        Vec::from_iter(summands).join(" + ")
    }

    fn summand(&mut self, edge: &Edge, scope: &Scope) -> String {
        let mut after = scope.clone();
        after.depth += 1;
        let variable = format!("t{}", after.depth);
        let value = format!("e{}", after.depth);
        let mut bound = Vec::new();
        let mut conditions = Vec::new();
        let active = edge
            .target
            .map(|target| self.machine.active_clocks(target))
            .unwrap_or_default();
        let time = match edge.window[..] {
            [] if !edge.resets.iter().any(|clock| active.contains(clock)) => None,
            [only] if only.relation == Relation::Equal && !only.is_parameter => {
                Some(self.limit(only, scope))
            }
            _ => {
                bound.push(format!("{variable}: Time"));
                for &bound in &edge.window {
                    let limit = self.limit(bound, scope);
                    let parameter = if bound.is_parameter { " + p" } else { "" };
                    let relation = bound.relation.text();
                    conditions.push(format!(
                        "{variable} {relation} {}{parameter}",
                        self.time(&limit)
                    ));
                }
                Some(Stamp {
                    base: Some(variable),
                    offset: 0,
                })
            }
        };
        let mut text = match edge.action {
            Action::Named(name) => name.to_owned(),
            Action::Put => format!("put({})", scope.register),
            Action::GetOnly(number) => {
                after.register = format!("d{number}");
                format!("get(d{number})")
            }
            Action::Get | Action::Skip => {
                bound.push(format!("{value}: D"));
                format!("get({value})")
            }
        };
        if edge.action == Action::Get {
            after.register = value;
        }
        if let Some(time) = time {
            text += &format!("@({})", self.time(&time));
            for &clock in &edge.resets {
                after.stamps[clock] = time.clone();
            }
        }
        if let Some(target) = edge.target {
            text += &format!(" . {}", self.continuation(target, &after));
        }
        if !conditions.is_empty() {
            text += &format!(" <| {} |> delta@0", conditions.join(" && "));
        }
        match bound.is_empty() {
            true => text,
            false => format!("sum({}, {text})", bound.join(", ")),
        }
    }

    /// The time at which the clock of `bound` has its value.
    fn limit(&mut self, bound: Bound, scope: &Scope) -> Stamp {
        let stamp = &scope.stamps[bound.clock];
        let value = if bound.is_parameter { 0 } else { bound.value };
        self.largest_constant = self.largest_constant.max(value);
        self.largest_offset = self.largest_offset.max(stamp.offset);
        Stamp {
            base: stamp.base.clone(),
            offset: stamp.offset + value,
        }
    }

    fn time(&self, stamp: &Stamp) -> String {
        let offset = match self.times {
            Times::Scaled => format!("{} * k", stamp.offset),
            Times::Fixed | Times::Shifted => stamp.offset.to_string(),
        };
        match &stamp.base {
            Some(base) if stamp.offset == 0 => base.clone(),
            Some(base) => format!("{base} + {offset}"),
            None => offset,
        }
    }
}
