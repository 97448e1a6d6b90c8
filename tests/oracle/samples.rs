//! Finitely many values to stand for a dense sort.
//!
//! A fixed grid misses whatever lies between two strict bounds, which the lineariser finds exactly.
//! So the grid is fitted to the question: it has each value at which some comparison in the first
//! step can change, and one from every gap. That is exact for linear terms, provided that a
//! variable which outlives the step, or shows in its data, is fixed by its time or by an equation.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};
use tmcrl_process::{Expr, ExprKind, LocalId, Process, ProcessKind, Spec};
use tmcrl_syntax::Binary;

use super::data::{Environment, Number, Value, calculate};
use super::semantics::State;

/// A constant plus multiples of numbered unknowns. Unknown 0 is the one to find values for.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Affine {
    factors: BTreeMap<usize, Number>,
    constant: Number,
}

impl Affine {
    fn constant(constant: Number) -> Self {
        Self {
            factors: BTreeMap::new(),
            constant,
        }
    }

    fn unknown(index: usize) -> Self {
        Self {
            factors: [(index, Number::one())].into(),
            constant: Number::zero(),
        }
    }

    fn plus(&self, scale: Number, other: &Self) -> Self {
        let mut factors = self.factors.clone();
        other
            .factors
            .iter()
            .for_each(|(index, factor)| *factors.entry(*index).or_default() += scale * factor);
        factors.retain(|_, factor| !factor.is_zero());
        Self {
            factors,
            constant: self.constant + scale * other.constant,
        }
    }

    fn times(&self, scale: Number) -> Self {
        Self::constant(Number::zero()).plus(scale, self)
    }

    fn combined(&self, operator: Binary, other: &Self) -> Option<Self> {
        match (operator, self.factors.is_empty(), other.factors.is_empty()) {
            (_, true, true) => {
                calculate(operator, self.constant, other.constant).map(Self::constant)
            }
            (Binary::Plus, ..) => Some(self.plus(Number::one(), other)),
            (Binary::Minus, ..) => Some(self.plus(-Number::one(), other)),
            (Binary::Times, true, _) => Some(other.times(self.constant)),
            (Binary::Times, _, true) => Some(self.times(other.constant)),
            (Binary::Over, _, true) => {
                (!other.constant.is_zero()).then(|| self.times(other.constant.recip()))
            }
            _ => {
                panic!("the interpreter needs terms that are linear in the variables of dense sums")
            }
        }
    }
}

/// What a term can be equal to, whichever way its conditions go; nothing if it is not a number.
type Forms = BTreeSet<Affine>;
type Scope = BTreeMap<LocalId, Forms>;

pub struct Thresholds<'a> {
    spec: &'a Spec,
    /// The time that the question is about.
    time: Forms,
    /// For each unknown, the terms whose sign matters and in which it is the last, with factor 1.
    by_last_unknown: Vec<Forms>,
}

impl<'a> Thresholds<'a> {
    /// The values to try for the first variable of a sum, in a question about `time`.
    pub fn of_sum(
        locals: &[LocalId],
        body: &Process,
        environment: &Environment<'a>,
        time: Number,
    ) -> Vec<Number> {
        let mut all = Self {
            spec: environment.spec,
            time: [Affine::constant(time)].into(),
            by_last_unknown: Vec::new(),
        };
        all.sum(locals, body, &scope_of(environment));
        with_gaps(all.roots().chain([Number::zero()]).collect())
    }

    /// The times at which what a state can do may change.
    pub fn of_state(spec: &'a Spec, state: &State<'_>) -> impl Iterator<Item = Number> + use<> {
        let mut all = Self {
            spec,
            time: [Affine::unknown(0)].into(),
            by_last_unknown: vec![Forms::new()],
        };
        all.state(state);
        all.roots()
    }

    /// The order of an inner unknown's thresholds changes only where two of them meet.
    fn roots(mut self) -> impl Iterator<Item = Number> + use<> {
        while self.by_last_unknown.len() > 1 {
            let inner = Vec::from_iter(self.by_last_unknown.pop().unwrap_or_default());
            for (index, a) in inner.iter().enumerate() {
                inner[..index]
                    .iter()
                    .for_each(|b| self.note(a.plus(-Number::one(), b)));
            }
        }
        self.by_last_unknown
            .into_iter()
            .flatten()
            .map(|form| -form.constant)
    }

    fn note(&mut self, form: Affine) {
        if let Some((&last, factor)) = form.factors.last_key_value() {
            self.by_last_unknown[last].insert(form.times(factor.recip()));
        }
    }

    fn compare(&mut self, left: &Forms, right: &Forms) {
        left.iter().for_each(|a| {
            right
                .iter()
                .for_each(|b| self.note(a.plus(-Number::one(), b)))
        });
    }

    fn state(&mut self, state: &State<'_>) {
        match state {
            State::Term(process, environment) => self.process(process, &scope_of(environment)),
            State::From(_, p) | State::Sequence(p, _) | State::Relabel(_, p) => self.state(p),
            State::Merge(_, _, p, q) => [p, q].into_iter().for_each(|part| self.state(part)),
            State::Choice(parts) => parts.iter().for_each(|part| self.state(part)),
            _ => unreachable!("no step leads to such a state"),
        }
    }

    fn sum(&mut self, locals: &[LocalId], body: &Process, scope: &Scope) {
        let mut scope = scope.clone();
        for &local in locals {
            let forms = match Value::all(self.spec, self.spec.locals[local].sort) {
                Some(values) => values.into_iter().flat_map(forms_of).collect(),
                None => {
                    let unknown = Forms::from([Affine::unknown(self.by_last_unknown.len())]);
                    self.by_last_unknown.push(unknown.clone());
                    unknown
                }
            };
            scope.insert(local, forms);
        }
        self.process(body, &scope);
    }

    fn process(&mut self, process: &Process, scope: &Scope) {
        let spec = self.spec;
        let data = self.all_forms(process.data(), scope);
        match &process.kind {
            ProcessKind::Action(..) => data.into_iter().flatten().for_each(|form| self.note(form)),
            ProcessKind::Call(id, _) => {
                data.iter()
                    .flatten()
                    .for_each(|form| self.note(form.clone()));
                let equation = &spec.processes[*id];
                self.process(
                    &equation.body,
                    &equation.formals.iter().copied().zip(data).collect(),
                );
            }
            ProcessKind::Update(id, changed, _) => {
                data.iter()
                    .flatten()
                    .for_each(|form| self.note(form.clone()));
                let mut inner = scope.clone();
                inner.extend(changed.iter().copied().zip(data));
                self.process(&spec.processes[*id].body, &inner);
            }
            ProcessKind::At(p, _) => {
                self.compare(&data[0], &self.time.clone());
                self.process(p, scope);
            }
            ProcessKind::Sequence(parts) => self.process(&parts[0], scope),
            ProcessKind::Sum(locals, body) => self.sum(locals, body, scope),
            ProcessKind::Par(index, _, body) => self.sum(&[*index], body, scope),
            _ => process
                .parts()
                .iter()
                .for_each(|part| self.process(part, scope)),
        }
    }

    fn all_forms(&mut self, exprs: &[Expr], scope: &Scope) -> Vec<Forms> {
        exprs.iter().map(|expr| self.forms(expr, scope)).collect()
    }

    fn forms(&mut self, expr: &Expr, scope: &Scope) -> Forms {
        let spec = self.spec;
        let operands = self.all_forms(&expr.arguments, scope);
        let negated =
            || Forms::from_iter(operands[0].iter().map(|form| form.times(-Number::one())));
        match &expr.kind {
            ExprKind::Number(_) | ExprKind::Parameter(_) => {
                forms_of(Environment::new(spec).value(expr))
            }
            ExprKind::Local(local) => scope[local].clone(),
            ExprKind::Definition(id) => {
                let definition = &spec.definitions[*id];
                self.forms(
                    &definition.body,
                    &definition.formals.iter().copied().zip(operands).collect(),
                )
            }
            ExprKind::Compare(_) => {
                operands
                    .windows(2)
                    .for_each(|pair| self.compare(&pair[0], &pair[1]));
                Forms::new()
            }
            ExprKind::Negative => negated(),
            ExprKind::If => &operands[1] | &operands[2],
            ExprKind::Min | ExprKind::Max => {
                self.compare(&operands[0], &operands[1]);
                &operands[0] | &operands[1]
            }
            ExprKind::Abs => {
                self.compare(&operands[0], &negated());
                &operands[0] | &negated()
            }
            ExprKind::Binary(operator) => {
                let with = |a| {
                    operands[1]
                        .iter()
                        .filter_map(move |b| Affine::combined(a, *operator, b))
                };
                operands[0].iter().flat_map(with).collect()
            }
            _ => Forms::new(),
        }
    }
}

fn forms_of(value: Value<'_>) -> Forms {
    if let Value::Number(number) = value {
        [Affine::constant(number)].into()
    } else {
        Forms::new()
    }
}

fn scope_of(environment: &Environment<'_>) -> Scope {
    environment
        .values
        .iter()
        .map(|(local, value)| (*local, forms_of(*value)))
        .collect()
}

/// The points in order, with one between any two and one beyond either end.
pub fn with_gaps(mut points: BTreeSet<Number>) -> Vec<Number> {
    let between: Vec<Number> = points
        .iter()
        .zip(points.iter().skip(1))
        .map(|(a, b)| (a + b) / 2)
        .collect();
    let beyond = [
        points.first().map(|first| first - 1),
        points.last().map(|last| last + 1),
    ];
    points.extend(between.into_iter().chain(beyond.into_iter().flatten()));
    points.into_iter().collect()
}
