//! The interpreter's states as configurations. Every variable of sort `Time` or `Real` is a stamp, so
//! a duration must be a `Nat` or a parameter.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::rc::Rc;

use indexmap::IndexMap;
use tmcrl_process::{ClaimKind, ExprKind, Process, ProcessKind, Sort, Spec};

use super::{Configuration, Observed, Step, System, Tick, UNIT};
use crate::data::{Environment, Number, Value};
use crate::semantics::State;

pub struct Processes<'a> {
    spec: &'a Spec,
    process: &'a Process,
    /// For each text that describes a state but for its stamps, one such state.
    shapes: RefCell<IndexMap<String, Rc<State<'a>>>>,
}

/// The two sides of an `equal` or `refines` claim without variables.
pub fn sides_of_claim(spec: &Spec, position: usize) -> [Observed<'_>; 2] {
    let sides = match &spec.claims[position].kind {
        ClaimKind::Equal { equations, .. } => &equations[0],
        ClaimKind::Refines { sides, .. } => sides,
        _ => panic!("the claim has no two sides"),
    };
    sides
        .each_ref()
        .map(|side| Observed::new(Processes::new(spec, side)))
}

fn number(time: Tick) -> Number {
    Number::new(time.into(), UNIT.into())
}

impl<'a> Processes<'a> {
    /// `process` has no free variables, and no call names its arguments.
    fn new(spec: &'a Spec, process: &'a Process) -> Self {
        Self {
            spec,
            process,
            shapes: RefCell::default(),
        }
    }

    pub fn of_init(spec: &'a Spec) -> Self {
        Self::new(spec, spec.init.as_ref().expect("there is an `init`"))
    }

    fn configuration(&self, state: Option<&Rc<State<'a>>>) -> Configuration {
        let mut control = Vec::new();
        let mut stamps = Vec::new();
        if let Some(state) = state {
            let mut note = |stamp: Number| {
                let ticks = stamp * Number::from(i128::from(UNIT));
                assert!(ticks.is_integer(), "a stamp is on the grid");
                stamps.push(ticks.to_integer() as Tick);
                stamp
            };
            let mut shape = String::new();
            let state = restamped(state, &mut note, &mut shape);
            control.push(self.shapes.borrow_mut().insert_full(shape, state).0 as i32);
        }
        Configuration { control, stamps }
    }

    fn state(&self, configuration: &Configuration) -> Rc<State<'a>> {
        let shape = &self.shapes.borrow()[configuration.control[0] as usize];
        let mut stamps = configuration.stamps.iter();
        let mut next = |_| number(*stamps.next().expect("the shape has that many stamps"));
        restamped(shape, &mut next, &mut String::new())
    }
}

/// `state` with each stamp replaced, and without what it will not read. The rest is described in `shape`.
fn restamped<'a>(
    state: &Rc<State<'a>>,
    replace: &mut dyn FnMut(Number) -> Number,
    shape: &mut String,
) -> Rc<State<'a>> {
    let mut part = |mark: &str, part: &Rc<State<'a>>| {
        shape.push_str(mark);
        restamped(part, replace, shape)
    };
    Rc::new(match &**state {
        State::Term(process, environment) => {
            let mut read = BTreeSet::new();
            process.visit_data(&mut |expr| {
                if let ExprKind::Local(local) = expr.kind {
                    read.insert(local);
                }
            });
            write!(shape, "{:p}", *process).unwrap();
            let mut kept = Environment::new(environment.spec);
            for &(local, value) in environment
                .values
                .iter()
                .filter(|(local, _)| read.contains(local))
            {
                kept = match environment.spec.locals[local].sort {
                    Sort::Time | Sort::Real => {
                        kept.with(local, Value::Number(replace(value.number())))
                    }
                    _ => {
                        write!(shape, " {value}").unwrap();
                        kept.with(local, value)
                    }
                };
            }
            shape.push(';');
            State::Term(process, kept)
        }
        // The present is never before `time`, so this matters only if it lets `p` idle until then.
        State::From(time, p) if p.can_idle(*time) => return part("", p),
        State::From(time, p) => {
            let p = part(">>", p);
            State::From(replace(*time), p)
        }
        State::Sequence(p, q) => State::Sequence(part(".", p), part("", q)),
        State::Merge(kind, spec, p, q) => State::Merge(*kind, spec, part("||", p), part("", q)),
        State::Relabel(relabelling, p) => {
            State::Relabel(relabelling, part(&format!("{:p}", *relabelling), p))
        }
        _ => unreachable!("no step leads to such a state"),
    })
}

impl System for Processes<'_> {
    fn start(&self) -> Configuration {
        let state = State::Term(self.process, Environment::new(self.spec));
        self.configuration(Some(&Rc::new(state)))
    }

    fn steps(&self, from: &Configuration, now: Tick) -> Vec<Step> {
        if self.has_terminated(from) {
            return Vec::new();
        }
        let steps = self.state(from).steps(number(now)).into_iter();
        steps
            .map(|(label, rest)| (label.text(self.spec), self.configuration(rest.as_ref())))
            .collect()
    }

    fn can_idle(&self, from: &Configuration, until: Tick) -> bool {
        self.state(from).can_idle(number(until))
    }

    fn is_timed(&self) -> bool {
        let mut is_timed = false;
        let mut called = BTreeSet::new();
        let mut pending = vec![self.process];
        while let Some(process) = pending.pop() {
            process.visit(&mut |part| {
                is_timed |= matches!(part.kind, ProcessKind::At(..) | ProcessKind::Before(_));
                let callee = part.callee().filter(|&callee| called.insert(callee));
                pending.extend(callee.map(|callee| &self.spec.processes[callee].body));
            });
        }
        is_timed
    }

    fn has_terminated(&self, state: &Configuration) -> bool {
        state.control.is_empty()
    }
}
