//! The equation of each location.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use tmcrl_base::Table;
use tmcrl_base::number::Rational;
use tmcrl_model::{Difference, LocationId, RealId, Timing};
use tmcrl_process::Spec;
use tmcrl_syntax::{
    Binary, Binding, Equation, Expr, Process, ProcessKind, Relation, Section, name,
};

use super::actions::{Actions, plain};
use super::{Automaton, Edge, Jump};
use crate::equations::compose::{BUILT_IN_DATA, Namespace, all, compare, word, zero};
use crate::equations::write::numeral;

pub struct Writer<'a> {
    automaton: &'a Automaton,
    actions: &'a Actions<'a>,
    active_clocks: Table<LocationId, BTreeSet<RealId>>,
    processes: Table<LocationId, String>,
    stamps: Table<RealId, String>,
    /// `Time`, unless a clock can be set to more than the time that has passed.
    stamp_sort: &'static str,
    /// The time of a step: the variable of a sum, or the parameter of an urgent location.
    now: String,
}

/// `plus - minus <= limit`, or `<`, between clocks; a missing clock is zero.
#[derive(PartialEq)]
struct Bound {
    plus: Option<RealId>,
    minus: Option<RealId>,
    is_strict: bool,
    limit: Rational,
}

impl From<&Difference> for Bound {
    fn from(difference: &Difference) -> Self {
        Self {
            plus: difference.plus,
            minus: difference.minus,
            is_strict: difference.is_strict,
            limit: difference.bound.rational(),
        }
    }
}

impl Bound {
    /// What must hold before `jump`, for this to hold after it.
    fn before(self, jump: &Jump) -> Self {
        let plus = jump.value(self.plus);
        let minus = jump.value(self.minus);
        Self {
            plus: plus.from,
            minus: minus.from,
            limit: &(&self.limit - &plus.offset) + &minus.offset,
            ..self
        }
    }

    /// Whether it holds where its two clocks are equal.
    fn admits_zero(&self) -> bool {
        self.limit.sign().is_gt() || self.limit.is_zero() && !self.is_strict
    }
}

fn delta() -> Process {
    Process::named("delta", Vec::new())
}

fn choice(mut summands: Vec<Process>) -> Process {
    match summands.len() {
        0 => delta().at(zero()),
        1 => summands.remove(0),
        _ => ProcessKind::Choice(summands).into(),
    }
}

/// `time + offset`.
fn shifted(time: Expr, offset: &Rational) -> Expr {
    match offset.sign() {
        Ordering::Less => time.binary(Binary::Minus, numeral(&-offset)),
        Ordering::Equal => time,
        Ordering::Greater => time.binary(Binary::Plus, numeral(offset)),
    }
}

impl<'a> Writer<'a> {
    pub fn new(automaton: &'a Automaton, actions: &'a Actions<'a>, beside: &Spec) -> Self {
        let functions = beside.functions.values().map(|function| &function.name);
        let definitions = beside
            .definitions
            .values()
            .map(|definition| &definition.name);
        let parameters = beside.parameters.values().map(|parameter| &parameter.name);
        let mut data = Namespace::of(
            functions.chain(definitions).chain(parameters),
            &BUILT_IN_DATA,
        );
        let mut behaviour = actions.taken.clone();
        let jumps = automaton
            .edges()
            .map(|edge| &edge.jump)
            .chain(&automaton.starts);
        let mut resets = jumps.flat_map(|jump| &jump.resets);
        let has_offsets = resets.any(|(_, value)| value.offset.sign().is_gt());
        Self {
            automaton,
            actions,
            active_clocks: automaton.active_clocks(),
            processes: automaton
                .locations
                .map(|location| behaviour.fresh(&plain(&location.name))),
            stamps: automaton.clocks.map(|clock| data.fresh(&plain(clock))),
            stamp_sort: if has_offsets { "Real" } else { "Time" },
            now: data.fresh("t"),
        }
    }

    pub fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::from_iter(self.actions.declaration());
        let equations = Vec::from_iter(self.automaton.locations.ids().map(|id| self.equation(id)));
        if !equations.is_empty() {
            sections.push(Section::Equations(equations));
        }
        sections.push(Section::Init(self.init()));
        sections
    }

    /// Where there are several initial states, a silent step at once chooses among them.
    fn init(&self) -> Process {
        let tau = self.actions.of(None);
        let (first_step, deadlock) = match self.automaton.timing {
            Timing::Timed => (tau.at(zero()), delta().at(zero())),
            Timing::Untimed => (tau, delta()),
        };
        let call = |start| self.call(start, |_, offset| numeral(offset));
        let chosen = |start| ProcessKind::Sequence(vec![first_step.clone(), call(start)]).into();
        match self.automaton.starts.as_slice() {
            [] => deadlock,
            [only] => call(only),
            starts => choice(starts.iter().map(chosen).collect()),
        }
    }

    fn equation(&self, id: LocationId) -> Equation {
        let location = &self.automaton.locations[id];
        let binding = |variable: &str, sort: &str| Binding {
            name: name(variable),
            sort: name(sort),
        };
        let stamps = self.active_clocks[id].iter();
        let mut formals =
            Vec::from_iter(stamps.map(|&clock| binding(&self.stamps[clock], self.stamp_sort)));
        if location.is_urgent {
            formals.push(binding(&self.now, "Time"));
        }
        let mut summands =
            Vec::from_iter(location.edges.iter().filter_map(|edge| self.step(id, edge)));
        match self.automaton.timing {
            Timing::Timed => summands.extend(self.idling(id)),
            Timing::Untimed => summands.extend(summands.is_empty().then(delta)),
        }
        Equation {
            name: name(&self.processes[id]),
            formals,
            body: choice(summands),
        }
    }

    /// Time passes up to the invariant, also where no step is left. An invariant is convex and held
    /// on entry, so only the end of a delay need be looked at.
    fn idling(&self, id: LocationId) -> Option<Process> {
        let location = &self.automaton.locations[id];
        if location.is_urgent {
            return None;
        }
        if location.invariant.is_empty() {
            return Some(delta());
        }
        let bounds = location.invariant.iter().map(Bound::from);
        self.summand(id, delta().at(word(&self.now)), bounds)
    }

    /// `None` if it plainly cannot happen.
    fn step(&self, source: LocationId, edge: &Edge) -> Option<Process> {
        let locations = &self.automaton.locations;
        let action = self.actions.of(edge.label.as_deref());
        let call = self.call(&edge.jump, |clock, offset| {
            shifted(self.stamp(clock), offset)
        });
        if self.automaton.timing == Timing::Untimed {
            return Some(ProcessKind::Sequence(vec![action, call]).into());
        }
        let step = ProcessKind::Sequence(vec![action.at(word(&self.now)), call]).into();
        let on_leaving = edge.guard.iter().chain(&locations[source].invariant);
        let on_entry = locations[edge.jump.target].invariant.iter();
        let bounds = on_leaving
            .map(Bound::from)
            .chain(on_entry.map(|bound| Bound::from(bound).before(&edge.jump)));
        self.summand(source, step, bounds)
    }

    /// `body` at the times at which all `bounds` hold; `None` if one of them never does.
    fn summand(
        &self,
        source: LocationId,
        mut body: Process,
        bounds: impl Iterator<Item = Bound>,
    ) -> Option<Process> {
        let mut distinct = Vec::new();
        for bound in bounds {
            if bound.plus == bound.minus {
                if !bound.admits_zero() {
                    return None;
                }
            } else if !distinct.contains(&bound) {
                distinct.push(bound);
            }
        }
        if !distinct.is_empty() {
            let condition = all(distinct
                .iter()
                .map(|bound| self.comparison(bound))
                .collect());
            let nothing = delta().at(zero());
            body = ProcessKind::Conditional(body.into(), condition, nothing.into()).into();
        }
        if self.automaton.locations[source].is_urgent {
            return Some(body);
        }
        let time = Binding {
            name: name(&self.now),
            sort: name("Time"),
        };
        Some(ProcessKind::Sum(vec![time], body.into()).into())
    }

    /// The missing clock always shows zero, so its stamp is the present time.
    fn stamp(&self, clock: Option<RealId>) -> Expr {
        word(clock.map_or(&self.now, |clock| &self.stamps[clock]))
    }

    /// The clock that shows more has the earlier stamp.
    fn comparison(&self, bound: &Bound) -> Expr {
        let relation = if bound.is_strict {
            Relation::Less
        } else {
            Relation::AtMost
        };
        let minus = self.stamp(bound.minus);
        let plus = self.stamp(bound.plus);
        if bound.limit.sign().is_lt() {
            compare(shifted(minus, &-&bound.limit), relation, plus)
        } else {
            compare(minus, relation, shifted(plus, &bound.limit))
        }
    }

    /// `stamp_plus` adds a number to the stamp that a clock has before the jump.
    fn call(&self, jump: &Jump, stamp_plus: impl Fn(Option<RealId>, &Rational) -> Expr) -> Process {
        let clocks = self.active_clocks[jump.target].iter().copied().map(Some);
        let now = self.automaton.locations[jump.target]
            .is_urgent
            .then_some(None);
        let arguments = clocks.chain(now).map(|clock| {
            let value = jump.value(clock);
            stamp_plus(value.from, &-&value.offset)
        });
        Process::named(&self.processes[jump.target], arguments.collect())
    }
}
