//! The table of the semantics, row by row: until when a process can idle, and how it acts at a time.

use std::rc::Rc;

use num_traits::Signed;
use tmcrl_process::{ActionId, Expr, ExprKind, LocalId, Process, ProcessKind, Relabelling, Spec};
use tmcrl_syntax::Merge;

use super::data::{Environment, Number, Value};
use super::samples::Thresholds;

/// A process whose outermost operator has its data evaluated.
pub enum State<'a> {
    Delta,
    Action(Label<'a>),
    /// A term that is looked into only when it is asked something.
    Term(&'a Process, Environment<'a>),
    Sum(&'a [LocalId], &'a Process, Environment<'a>),
    At(Rc<Self>, Number),
    /// `s >> p`.
    From(Number, Rc<Self>),
    Choice(Vec<Rc<Self>>),
    Sequence(Rc<Self>, Rc<Self>),
    Before(Rc<Self>, Rc<Self>),
    Merge(Merge, &'a Spec, Rc<Self>, Rc<Self>),
    Relabel(&'a Relabelling, Rc<Self>),
}

/// A bag of actions, which is empty for `tau`.
#[derive(Clone)]
pub struct Label<'a>(pub Vec<Action<'a>>);

#[derive(Clone, PartialEq)]
pub struct Action<'a> {
    pub id: ActionId,
    pub arguments: Vec<Value<'a>>,
}

/// An action, and what is left after it unless it terminates.
pub type Step<'a> = (Label<'a>, Option<Rc<State<'a>>>);

impl<'a> State<'a> {
    /// `delta@0`.
    const NOTHING: Self = Self::Choice(Vec::new());

    pub fn can_idle(&self, until: Number) -> bool {
        !until.is_positive()
            || match self {
                Self::Delta | Self::Action(_) => true,
                Self::Term(process, environment) => unfold(process, environment).can_idle(until),
                Self::Sum(..) => self.instances(until).iter().any(|p| p.can_idle(until)),
                Self::At(p, time) => until <= *time && p.can_idle(until),
                Self::From(time, p) => until <= *time || p.can_idle(until),
                Self::Choice(parts) => parts.iter().any(|p| p.can_idle(until)),
                Self::Sequence(p, _) | Self::Relabel(_, p) => p.can_idle(until),
                Self::Before(p, q) | Self::Merge(_, _, p, q) => {
                    p.can_idle(until) && q.can_idle(until)
                }
            }
    }

    /// The steps at a time that is not negative.
    pub fn steps(&self, time: Number) -> Vec<Step<'a>> {
        let from = |rest: Rc<Self>| Rc::new(Self::From(time, rest));
        match self {
            Self::Action(label) => vec![(label.clone(), None)],
            Self::Term(process, environment) => unfold(process, environment).steps(time),
            Self::Sum(..) => self
                .instances(time)
                .iter()
                .flat_map(|p| p.steps(time))
                .collect(),
            Self::At(p, stamp) if time == *stamp => p.steps(time),
            Self::From(earliest, p) if time >= *earliest => p.steps(time),
            Self::Before(p, q) if q.can_idle(time) => p.steps(time),
            Self::Delta | Self::At(..) | Self::From(..) | Self::Before(..) => Vec::new(),
            Self::Choice(parts) => parts.iter().flat_map(|p| p.steps(time)).collect(),
            Self::Sequence(p, q) => {
                let then = |rest: Option<Rc<Self>>| match rest {
                    Some(rest) => Rc::new(Self::Sequence(rest, q.clone())),
                    None => from(q.clone()),
                };
                p.steps(time)
                    .into_iter()
                    .map(|(label, rest)| (label, Some(then(rest))))
                    .collect()
            }
            Self::Merge(kind, spec, p, q) => {
                let beside = |p: Option<Rc<Self>>, q: Option<Rc<Self>>| match (p, q) {
                    (Some(p), Some(q)) => Some(from(Rc::new(Self::Merge(Merge::Full, spec, p, q)))),
                    (p, q) => p.or(q).map(from),
                };
                let left = p.steps(time);
                let right = q.steps(time);
                let mut steps = Vec::new();
                if *kind != Merge::Communication && q.can_idle(time) {
                    steps.extend(
                        left.iter()
                            .cloned()
                            .map(|(a, p)| (a, beside(p, Some(q.clone())))),
                    );
                }
                if *kind == Merge::Full && p.can_idle(time) {
                    steps.extend(
                        right
                            .iter()
                            .cloned()
                            .map(|(b, q)| (b, beside(Some(p.clone()), q))),
                    );
                }
                for (a, p) in left.iter().filter(|_| *kind != Merge::Left) {
                    let together =
                        |(b, q): &Step<'a>| Some((a.with(b, spec)?, beside(p.clone(), q.clone())));
                    steps.extend(right.iter().filter_map(together));
                }
                steps
            }
            Self::Relabel(relabelling, p) => {
                let relabel = |(label, rest): Step<'a>| {
                    Some((
                        label.under(relabelling)?,
                        rest.map(|p| Rc::new(Self::Relabel(relabelling, p))),
                    ))
                };
                p.steps(time).into_iter().filter_map(relabel).collect()
            }
        }
    }

    /// The branches of a sum that stand for all of them in a question about `time`.
    fn instances(&self, time: Number) -> Vec<Self> {
        let Self::Sum(locals, body, environment) = self else {
            unreachable!("only sums have instances")
        };
        let Some((&local, inner)) = locals.split_first() else {
            return vec![unfold(body, environment)];
        };
        if let Some(otherwise) = only_branch(locals, body, environment) {
            return vec![unfold(otherwise, environment)];
        }
        let sort = environment.spec.locals[local].sort;
        let values = Value::all(environment.spec, sort).unwrap_or_else(|| {
            Thresholds::of_sum(locals, body, environment, time)
                .into_iter()
                .map(Value::Number)
                .collect()
        });
        let values = values.into_iter().filter(|value| value.is_of(sort));
        values
            .map(|value| Self::Sum(inner, body, environment.with(local, value)))
            .collect()
    }
}

/// The `q` of `sum(locals, p <| c |> q)`, if a conjunct of `c` is false and neither it nor `q` reads
/// `locals`. Most summands of a linear process are switched off in this way.
fn only_branch<'a>(
    locals: &[LocalId],
    body: &'a Process,
    environment: &Environment<'a>,
) -> Option<&'a Process> {
    let ProcessKind::Conditional(condition, both) = &body.kind else {
        return None;
    };
    let is_bound =
        |expr: &Expr| matches!(expr.kind, ExprKind::Local(local) if locals.contains(&local));
    let conjuncts = if condition.kind == ExprKind::And {
        &condition.arguments
    } else {
        std::slice::from_ref(condition)
    };
    let mut free = conjuncts
        .iter()
        .filter(|conjunct| conjunct.find(&is_bound).is_none());
    let mut is_decided = free.any(|conjunct| !environment.value(conjunct).is_true());
    both[1].visit_data(&mut |expr| is_decided &= !is_bound(expr));
    is_decided.then_some(&both[1])
}

fn unfold<'a>(process: &'a Process, environment: &Environment<'a>) -> State<'a> {
    let spec = environment.spec;
    let term = |process: &'a Process| Rc::new(State::Term(process, environment.clone()));
    match &process.kind {
        ProcessKind::Delta => State::Delta,
        ProcessKind::Tau => State::Action(Label::TAU),
        ProcessKind::Action(action, arguments) => {
            let arguments = environment.values_of(arguments);
            let fits = arguments
                .iter()
                .zip(&spec.actions[*action].domain)
                .all(|(argument, &sort)| argument.is_of(sort));
            if fits {
                State::Action(Label(vec![Action {
                    id: *action,
                    arguments,
                }]))
            } else {
                State::NOTHING
            }
        }
        ProcessKind::Call(id, arguments) => {
            let inner = environment.passing(&spec.processes[*id].formals, arguments);
            if inner.is_well_sorted() {
                State::Term(&spec.processes[*id].body, inner)
            } else {
                State::NOTHING
            }
        }
        ProcessKind::Update(id, changed, arguments) => {
            let mut inner = environment.passing(changed, arguments);
            for &kept in spec.processes[*id]
                .formals
                .iter()
                .filter(|formal| !changed.contains(formal))
            {
                inner = inner.with(kept, environment.of_local(kept));
            }
            if inner.is_well_sorted() {
                State::Term(&spec.processes[*id].body, inner)
            } else {
                State::NOTHING
            }
        }
        ProcessKind::At(p, time) => State::At(term(p), environment.value(time).number()),
        ProcessKind::Sequence(parts) => nest(parts.iter().map(term), State::Sequence),
        ProcessKind::Before(both) => State::Before(term(&both[0]), term(&both[1])),
        ProcessKind::Merge(kind, both) => State::Merge(*kind, spec, term(&both[0]), term(&both[1])),
        ProcessKind::Conditional(condition, both) => unfold(
            &both[usize::from(!environment.value(condition).is_true())],
            environment,
        ),
        ProcessKind::Choice(parts) => State::Choice(parts.iter().map(term).collect()),
        ProcessKind::Sum(locals, body) => State::Sum(locals, body, environment.clone()),
        ProcessKind::Par(index, range, body) => {
            let [low, high] = range
                .each_ref()
                .map(|end| environment.value(end).number().to_integer());
            let copy = |number: i128| {
                Rc::new(State::Term(
                    body,
                    environment.with(*index, Value::Number(number.into())),
                ))
            };
            nest((low..=high).map(copy), |p, q| {
                State::Merge(Merge::Full, spec, p, q)
            })
        }
        ProcessKind::Relabel(relabelling, p) => State::Relabel(relabelling, term(p)),
    }
}

/// Joins the parts from the right.
fn nest<'a>(
    parts: impl DoubleEndedIterator<Item = Rc<State<'a>>>,
    join: impl Fn(Rc<State<'a>>, Rc<State<'a>>) -> State<'a>,
) -> State<'a> {
    State::Choice(Vec::from_iter(
        parts.rev().reduce(|rest, first| Rc::new(join(first, rest))),
    ))
}

impl<'a> Label<'a> {
    const TAU: Self = Self(Vec::new());

    fn with(&self, other: &Self, spec: &Spec) -> Option<Self> {
        if spec.conventions.has_multi_actions {
            return Some(Self([self.0.clone(), other.0.clone()].concat()));
        }
        let [a] = &self.0[..] else { return None };
        let [b] = &other.0[..] else { return None };
        let id = *spec.communications.get(&(a.id, b.id))?;
        (a.arguments == b.arguments).then(|| Self(vec![Action { id, ..a.clone() }]))
    }

    /// `None` if it is blocked.
    fn under(mut self, relabelling: &Relabelling) -> Option<Self> {
        let mut names = Vec::from_iter(self.0.iter().map(|action| action.id));
        names.sort();
        match relabelling {
            Relabelling::Encap(blocked) => {
                return (!names.iter().any(|id| blocked.contains(id))).then_some(self);
            }
            Relabelling::Allow(allowed) => {
                return (names.is_empty() || allowed.iter().any(|bag| bag.actions() == names))
                    .then_some(self);
            }
            Relabelling::Hide(hidden) => self.0.retain(|action| !hidden.contains(&action.id)),
            Relabelling::Rename(pairs) => {
                for action in &mut self.0 {
                    if let Some((_, to)) = pairs.iter().find(|(from, _)| *from == action.id) {
                        action.id = *to;
                    }
                }
            }
            Relabelling::Comm(rules) => {
                for (left, result) in rules {
                    while self.communicate(left.actions(), *result) {}
                }
            }
        }
        Some(self)
    }

    /// Replaces the actions of `left` by `result`, if they are there with equal data.
    fn communicate(&mut self, left: &[ActionId], result: ActionId) -> bool {
        let with_data_of = |first: &Action<'a>| {
            let mut rest = self.0.clone();
            let mut taken = None;
            for &id in left {
                let position = rest
                    .iter()
                    .position(|action| action.id == id && action.arguments == first.arguments)?;
                taken = Some(rest.remove(position));
            }
            rest.push(Action {
                id: result,
                ..taken?
            });
            Some(rest)
        };
        let replaced = self.0.iter().find_map(with_data_of);
        replaced.map(|actions| self.0 = actions).is_some()
    }

    /// The same in every specification that declares the actions.
    pub fn text(&self, spec: &Spec) -> String {
        let text = |action: &Action<'_>| {
            let name = &spec.actions[action.id].name;
            let arguments: Vec<String> = action.arguments.iter().map(Value::to_string).collect();
            if arguments.is_empty() {
                name.to_owned()
            } else {
                format!("{name}({})", arguments.join(", "))
            }
        };
        let mut actions = Vec::from_iter(self.0.iter().map(text));
        actions.sort();
        if actions.is_empty() {
            "tau".to_owned()
        } else {
            actions.join("|")
        }
    }
}
