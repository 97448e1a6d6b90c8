//! Summands, linear equations, and the process terms of derivations.

use std::collections::BTreeSet;

use tmcrl_base::operator::Merge;
use tmcrl_process::derivation::ProcessTerm;
use tmcrl_process::flow::{Flow, Law};
use tmcrl_process::linear::{
    Call, Head, Header, Idling, Label, LinearProcess, Next, Summand, Updates,
};
use tmcrl_process::{ActionId, MultiAction, Relabelling};
use tmcrl_syntax::{
    Binary, Binding, Equation, Expr, ExprKind, Name, Process, ProcessKind, Relation, name,
};
use tmcrl_term::logic::{Term, Var};

use super::Quoter;
use super::condition::connect;

/// How a linear process calls itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    /// With all its arguments.
    Full,
    /// With those that change, by name.
    Compact,
}

fn delta() -> Process {
    Process::named("delta", Vec::new())
}

fn conditional(then: Process, condition: Expr, otherwise: Process) -> Process {
    ProcessKind::Conditional(then.into(), condition, otherwise.into()).into()
}

fn choice(mut parts: Vec<Process>, empty: Process) -> Process {
    if parts.len() > 1 {
        ProcessKind::Choice(parts).into()
    } else {
        parts.pop().unwrap_or(empty)
    }
}

fn sequence(first: Process, rest: Vec<Process>) -> Process {
    if rest.is_empty() {
        first
    } else {
        ProcessKind::Sequence([vec![first], rest].concat()).into()
    }
}

/// It nests to the right.
fn merged(kind: Merge, operands: Vec<Process>) -> Option<Process> {
    let merge =
        |right: Process, left: Process| ProcessKind::Merge(kind, left.into(), right.into()).into();
    operands.into_iter().rev().reduce(merge)
}

fn sum((bindings, body): (Vec<Binding>, Process)) -> Process {
    if bindings.is_empty() {
        body
    } else {
        ProcessKind::Sum(bindings, body.into()).into()
    }
}

impl Quoter<'_> {
    /// `delta@0`, which a specification with neither numbers nor time cannot tell from `delta`.
    fn nothing(&mut self) -> Process {
        let conventions = &self.theory.spec.conventions;
        if conventions.lacks_arithmetic && !conventions.has_own_time {
            return delta();
        }
        delta().at(self.term(&Term::zero()))
    }

    pub fn label(&mut self, label: &Label) -> Process {
        let spec = &self.theory.spec;
        let parts = label.parts(spec).into_iter().map(|part| {
            Process::named(&spec.actions[part.action].name, self.terms(part.arguments))
        });
        merged(Merge::Communication, parts.collect())
            .unwrap_or_else(|| Process::named("tau", Vec::new()))
    }

    fn head(&mut self, head: &Head) -> Process {
        match head {
            Head::Action(label) => self.label(label),
            Head::Deadlock => delta(),
            Head::Check(_) => self.nothing(),
        }
    }

    fn call(&mut self, call: &Call) -> Process {
        Process::named(
            &self.generated.equation_names[call.equation],
            self.terms(&call.arguments),
        )
    }

    pub(super) fn equation_name<'h>(&'h self, header: &'h Header) -> &'h str {
        let named = self.versions.zip(header.lineage.version);
        named
            .and_then(|(names, version)| names.get(&version))
            .unwrap_or(&header.name)
    }

    /// The call of the enclosing linear process.
    fn again(&mut self, header: Option<&Header>, updates: &Updates) -> Process {
        let Some(header) = header else {
            return Process::named("", Vec::new());
        };
        if self.calls == Calls::Compact && !header.parameters.is_empty() {
            let changes = updates
                .iter()
                .map(|(var, value)| (name(self.name(var)), self.term(value)));
            let changes = changes.collect();
            return ProcessKind::Update(name(self.equation_name(header)), changes).into();
        }
        let argument = |var: Var| updates.get(&var).cloned().unwrap_or_else(|| var.term());
        let arguments = Vec::from_iter(header.vars().into_iter().map(argument));
        let arguments = self.terms(&arguments);
        Process::named(self.equation_name(header), arguments)
    }

    /// `header` is that of the enclosing linear process, if there is one.
    pub fn summand(&mut self, summand: &Summand, header: Option<&Header>) -> Process {
        if let Some(header) = header {
            self.name_all(&header.vars());
        }
        self.waiting_summand(summand, header, &[])
    }

    /// The parameters have been named. Each of the `awaited` predicates is to hold of the time.
    pub(super) fn waiting_summand(
        &mut self,
        summand: &Summand,
        header: Option<&Header>,
        awaited: &[&str],
    ) -> Process {
        let mut free = BTreeSet::new();
        for term in summand.terms() {
            term.collect_variables(&mut free);
        }
        free.retain(|var| !summand.vars.contains(var));
        self.name_all(&Vec::from_iter(free));
        let time = summand
            .time
            .as_ref()
            .and_then(Term::as_var)
            .filter(|time| summand.vars.contains(time));
        let outer = self.subjects.clone();
        self.subjects.splice(
            ..0,
            time.into_iter().chain(summand.vars.iter().rev()).cloned(),
        );
        let quoted = self.binding(&summand.vars, |quoter| {
            let time = summand.time.as_ref().map(|time| quoter.term(time));
            let timed = |process: Process| match &time {
                Some(time) => process.at(time.clone()),
                None => process,
            };
            let rest = match &summand.next {
                Next::Calls(calls) => calls.iter().map(|call| quoter.call(call)).collect(),
                Next::Again(updates) => vec![quoter.again(header, updates)],
                Next::Locked if time.is_some() => vec![timed(delta())],
                Next::Locked | Next::Fault(_) => vec![quoter.nothing()],
                Next::Idle => vec![delta()],
            };
            let step = sequence(timed(quoter.head(&summand.head)), rest);
            let otherwise = if header.is_some_and(|header| header.is_untimed) {
                delta()
            } else {
                quoter.nothing()
            };
            let condition = (!summand.condition.is_true()).then(|| quoter.term(&summand.condition));
            let predicates = awaited
                .iter()
                .map(|name| Expr::named(*name, Vec::from_iter(time.clone())));
            let mut conjuncts = Vec::from_iter(condition.into_iter().chain(predicates));
            match conjuncts.len() {
                0 => step,
                1 => conditional(step, conjuncts.remove(0), otherwise),
                _ => conditional(step, connect(conjuncts, true), otherwise),
            }
        });
        self.subjects = outer;
        sum(quoted)
    }

    pub fn equation(&mut self, process: &LinearProcess) -> Equation {
        let header = &process.header;
        let (formals, body) = self.binding(&header.vars(), |quoter| quoter.body(process));
        Equation {
            name: name(self.equation_name(header)),
            formals,
            body,
        }
    }

    fn body(&mut self, LinearProcess { header, summands }: &LinearProcess) -> Process {
        let mut shown = Vec::new();
        for summand in summands.iter().filter(|summand| !summand.is_check()) {
            shown.push(self.waiting_summand(summand, Some(header), &[]));
        }
        if header.is_untimed {
            return choice(shown, delta());
        }
        if !header.operands.is_empty() {
            shown.push(delta());
        }
        let steps = choice(shown, self.nothing());
        if !header.has_idlings() {
            return steps;
        }
        let mut deadlock = Summand::of(Head::Deadlock);
        Idling::restrict(&mut deadlock, header.idlings(), &self.theory.prover);
        let deadlock = self.waiting_summand(&deadlock, None, &[]);
        ProcessKind::Before(steps.into(), deadlock.into()).into()
    }

    /// The call that a header stands for.
    pub fn start(&mut self, header: &Header) -> Process {
        let initial = self.terms(&header.initial());
        let call = Process::named(self.equation_name(header), initial);
        if header.precondition.is_true() {
            call
        } else {
            conditional(call, self.term(&header.precondition), self.nothing())
        }
    }

    fn action_names(&self, actions: &[ActionId]) -> Vec<Name> {
        let names: indexmap::IndexSet<&String> = actions
            .iter()
            .map(|&action| &self.theory.spec.actions[action].name)
            .collect();
        names.into_iter().map(name).collect()
    }

    /// `header` is that of the linear process in whose body the term stands.
    pub fn process(&mut self, term: &ProcessTerm, header: Option<&Header>) -> Process {
        // Free variables are named before bound ones, which then give way to them.
        self.name_all(&term.free_variables());
        self.subterm(term, header)
    }

    fn subterms(&mut self, terms: &[ProcessTerm], header: Option<&Header>) -> Vec<Process> {
        terms
            .iter()
            .map(|term| self.subterm(term, header))
            .collect()
    }

    fn subterm(&mut self, term: &ProcessTerm, header: Option<&Header>) -> Process {
        match term {
            ProcessTerm::Atom(head) => self.head(head),
            ProcessTerm::Summand(summand) => self.summand(summand, header),
            ProcessTerm::Call(call) => self.call(call),
            ProcessTerm::Choice(parts) => choice(self.subterms(parts, header), self.nothing()),
            ProcessTerm::Sequence(parts) => {
                ProcessKind::Sequence(self.subterms(parts, header)).into()
            }
            ProcessTerm::At(operand, time) => self.subterm(operand, header).at(self.term(time)),
            ProcessTerm::Sum(vars, body) => {
                self.subjects.splice(..0, vars.iter().rev().cloned());
                let quoted = self.binding(vars, |quoter| quoter.subterm(body, header));
                self.subjects.drain(..vars.len());
                sum(quoted)
            }
            ProcessTerm::Flow(flow, body) => self.flow(flow, |quoter| quoter.subterm(body, header)),
            ProcessTerm::Conditional(condition, both) => conditional(
                self.subterm(&both[0], header),
                self.term(condition),
                self.subterm(&both[1], header),
            ),
            ProcessTerm::Before(both) => {
                let [left, right] = both.each_ref().map(|operand| self.subterm(operand, header));
                ProcessKind::Before(left.into(), right.into()).into()
            }
            ProcessTerm::Elided => Process::named("...", Vec::new()),
            ProcessTerm::Linear(started) => self.start(&started.header),
            ProcessTerm::Merge(kind, operands) => {
                merged(*kind, self.subterms(operands, header)).unwrap_or_else(delta)
            }
            ProcessTerm::Relabel(relabelling, operand) => {
                let operand = self.subterm(operand, header);
                self.relabelled(relabelling, operand.into()).into()
            }
        }
    }

    fn relabelled(&self, relabelling: &Relabelling, operand: Box<Process>) -> ProcessKind {
        let named = |action: ActionId| name(&self.theory.spec.actions[action].name);
        let bag = |bag: &MultiAction| Vec::from_iter(bag.actions().iter().copied().map(named));
        match relabelling {
            Relabelling::Allow(allowed) => {
                ProcessKind::Allow(allowed.iter().map(bag).collect(), operand)
            }
            Relabelling::Comm(rules) => {
                let rules = rules
                    .iter()
                    .map(|(left, result)| (bag(left), named(*result)));
                ProcessKind::Comm(rules.collect(), operand)
            }
            Relabelling::Encap(actions) => ProcessKind::Encap(self.action_names(actions), operand),
            Relabelling::Hide(actions) => ProcessKind::Hide(self.action_names(actions), operand),
            Relabelling::Rename(pairs) => {
                let mut pairs =
                    Vec::from_iter(pairs.iter().map(|&(from, to)| (named(from), named(to))));
                // The overloads of an action are renamed together.
                pairs.dedup_by(|a, b| a.0.value == b.0.value);
                ProcessKind::Rename(pairs, operand)
            }
        }
    }

    fn flow(&mut self, flow: &Flow, body: impl FnOnce(&mut Self) -> Process) -> Process {
        let named = |suffix: &str| Expr::named(format!("{}{suffix}", flow.name), Vec::new());
        let slope = |relation: Relation, limit: Expr| {
            Expr::from(ExprKind::Compare(
                named("'").into(),
                vec![(relation, limit)],
            ))
        };
        for (time, value) in &flow.samples {
            let shown = format!("{}({})", flow.name, self.text(time));
            self.names.insert(value.clone(), shown);
        }
        let mut law: Vec<Expr> = match &flow.law {
            Law::Exponential { growth, level } => {
                let distance = named("").binary(Binary::Minus, self.term(level));
                vec![slope(
                    Relation::Equal,
                    self.term(&Term::number(growth.clone()))
                        .binary(Binary::Times, distance),
                )]
            }
            Law::Bounded(bounds) => bounds
                .iter()
                .map(|bound| {
                    slope(
                        super::condition::relation(bound.signs),
                        self.term(&bound.limit),
                    )
                })
                .collect(),
        };
        let law = if law.len() == 1 {
            law.remove(0)
        } else {
            ExprKind::And(law).into()
        };
        sum((
            vec![Binding {
                name: name(&flow.name),
                sort: name("Func"),
            }],
            conditional(body(self), law, self.nothing()),
        ))
    }
}
