//! An atomic model with given arguments, in the terms of the logic.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::algebra::{Scope, Theory};
use crate::logic::{Term, Var};
use crate::source::{Diagnostic, Span};
use crate::spec::devs::{
    Advance, Atomic, Instance, InstanceId, Model, Pattern, PortId, StateId, System, Transition, Trigger,
};
use crate::spec::{Expr, LocalId, Sort, Table};

pub type Values = FxHashMap<LocalId, Term>;

pub struct Behaviour {
    /// What each local stands for: its variable, or its value if nothing assigns it.
    pub locals: IndexMap<LocalId, Term>,
    pub initial: Vec<(Var, Term)>,
    /// What the initial values must meet.
    pub starting: Vec<Demand>,
    /// `None` for a passive state.
    pub advances: Table<StateId, Option<Interval>>,
    pub moves: Vec<Move>,
}

pub struct Interval {
    pub low: Term,
    pub high: Option<Term>,
    pub span: Span,
}

/// That a value of sort `Nat` or `Time` is not negative.
pub struct Demand {
    pub condition: Term,
    pub span: Span,
}

pub struct Move {
    pub source: StateId,
    pub target: StateId,
    pub event: Event,
    /// The `when`, and that the received value is the expected one.
    pub condition: Term,
    pub demands: Vec<Demand>,
    pub keeps: bool,
    /// Simultaneous.
    pub assignments: IndexMap<Var, Term>,
}

pub enum Event {
    Tau,
    Sends(PortId, Option<Term>),
    /// The variable stands for the value received.
    Receives(PortId, Option<Var>),
}

fn scope(values: &Values) -> Scope {
    let mut scope = Scope::default();
    scope.values.clone_from(values);
    scope
}

/// The values of the formals of each instance.
pub fn arguments(theory: &Theory, system: &System) -> Result<Table<InstanceId, Values>, Diagnostic> {
    let mut all: Table<InstanceId, Values> = Table::default();
    for instance in system.instances.values() {
        let mut outer = instance.parent.map(|(parent, _)| scope(&all[parent])).unwrap_or_default();
        let values = theory.terms(&instance.declared.arguments, &mut outer)?;
        all.push(theory.spec.models[instance.declared.model].formals.iter().copied().zip(values).collect());
    }
    Ok(all)
}

/// A variable for each formal, to stand for any arguments.
pub fn any_arguments(theory: &Theory, model: &Model) -> Values {
    let mut scope = Scope::default();
    model.formals.iter().for_each(|&formal| _ = theory.bind(formal, &mut scope));
    scope.values
}

/// That the argument for each formal suits its sort.
pub fn argument_demands(theory: &Theory, instance: &Instance, values: &Values) -> Vec<Demand> {
    let formals = theory.spec.models[instance.declared.model].formals.iter();
    let demand = |(formal, given): (&LocalId, &Expr)| {
        Demand::new(theory, theory.spec.locals[*formal].sort, &values[formal], given.span)
    };
    formals.zip(&instance.declared.arguments).map(demand).collect()
}

impl Demand {
    fn new(theory: &Theory, sort: Sort, value: &Term, span: Span) -> Self {
        Self { condition: theory.sort(sort).admits(value), span }
    }
}

impl Interval {
    /// That it contains a time that is not negative.
    pub fn is_inhabited(&self) -> Term {
        Term::all(self.high.iter().flat_map(|high| [self.low.at_most(high), Term::zero().at_most(high)]))
    }
}

impl Behaviour {
    /// Of a model on its own, whose variables have their declared names. `None` if it is coupled.
    pub fn alone(theory: &Theory, model: &Model, arguments: &Values) -> Result<Option<Self>, Diagnostic> {
        let variable = |local| theory.bind(local, &mut Scope::default());
        model.atomic().map(|atomic| Self::new(theory, model, atomic, arguments, variable)).transpose()
    }

    /// `variable` makes the variable for a local that is assigned.
    pub fn new(
        theory: &Theory,
        model: &Model,
        atomic: &Atomic,
        arguments: &Values,
        mut variable: impl FnMut(LocalId) -> Var,
    ) -> Result<Self, Diagnostic> {
        let (mut locals, mut initial, mut starting) = (IndexMap::new(), Vec::new(), Vec::new());
        let assignments = atomic.transitions().flat_map(|(_, own)| &own.assignments);
        let assigned = FxHashSet::from_iter(assignments.map(|(local, _)| local));
        let mut at_start = scope(arguments);
        for (local, expr) in &atomic.locals {
            let value = theory.term(expr, &mut at_start)?;
            starting.push(Demand::new(theory, theory.spec.locals[*local].sort, &value, expr.span));
            at_start.values.insert(*local, value.clone());
            if assigned.contains(local) {
                let var = variable(*local);
                locals.insert(*local, var.term());
                initial.push((var, value));
            } else {
                locals.insert(*local, value);
            }
        }
        let mut values = arguments.clone();
        values.extend(locals.clone());
        let interval = |advance: &Advance| {
            let term = |expr| theory.term(expr, &mut scope(&values));
            Ok(Interval {
                low: term(&advance.low)?,
                high: advance.latest().map(term).transpose()?,
                span: advance.span,
            })
        };
        let advances = atomic.states.values().map(|state| state.advance.as_ref().map(interval).transpose());
        let moves = atomic.transitions().map(|(source, own)| Move::new(theory, model, source, own, &values));
        Ok(Self {
            advances: advances.collect::<Result<_, Diagnostic>>()?,
            moves: moves.collect::<Result<_, _>>()?,
            locals,
            initial,
            starting,
        })
    }
}

impl Move {
    fn new(
        theory: &Theory,
        model: &Model,
        source: StateId,
        transition: &Transition,
        values: &Values,
    ) -> Result<Self, Diagnostic> {
        let (mut scope, mut condition, mut demands) = (scope(values), Term::truth(true), Vec::new());
        let mut demand = |sort, value: &Term, span| demands.push(Demand::new(theory, sort, value, span));
        if let Some((_, Pattern::Bind(local, _))) = transition.input() {
            theory.bind(*local, &mut scope);
        }
        if let Some(when) = &transition.when {
            condition = theory.term(when, &mut scope)?;
        }
        // What a false condition rules out is not looked at, so it may divide by zero.
        let is_dead = condition.is_false();
        let event = match &transition.trigger {
            _ if is_dead => Event::Tau,
            Trigger::Tau => Event::Tau,
            Trigger::Output(port, expr) => {
                let value = expr.as_ref().map(|expr| theory.term(expr, &mut scope)).transpose()?;
                if let (Some(sort), Some(value), Some(expr)) = (model.ports[*port].sort, &value, expr) {
                    demand(sort, value, expr.span);
                }
                Event::Sends(*port, value)
            }
            Trigger::Input(port, pattern) => Event::Receives(
                *port,
                match (pattern, model.ports[*port].sort) {
                    (Pattern::Bind(local, _), _) => scope.values[local].as_var().cloned(),
                    (Pattern::Value(expected), Some(sort)) => {
                        let var = Var::new("received", theory.sort(sort));
                        condition = var.term().equals(&theory.term(expected, &mut scope)?).and(&condition);
                        Some(var)
                    }
                    _ => None,
                },
            ),
        };
        let mut assignments = IndexMap::new();
        for (local, expr) in transition.assignments.iter().filter(|_| !is_dead) {
            let value = theory.term(expr, &mut scope)?;
            demand(theory.spec.locals[*local].sort, &value, expr.span);
            assignments.extend(values[local].as_var().map(|var| (var.clone(), value.clone())));
            scope.values.insert(*local, value);
        }
        Ok(Self {
            source,
            target: transition.target,
            event,
            condition,
            demands,
            keeps: transition.keeps,
            assignments,
        })
    }

    /// All that must hold of the data.
    pub fn guard(&self) -> Term {
        Term::all(self.demands.iter().map(|demand| demand.condition.clone()).chain([self.condition.clone()]))
    }
}
