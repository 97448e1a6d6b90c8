//! Process terms, and the sections that consist of them.

use tmcrl_base::source::Diagnostic;
use tmcrl_process::{ActionId, Local, Process, ProcessKind, Relabelling, Sort};
use tmcrl_syntax::{self as syntax, Communication, Name, Section, print};

use super::{Checker, ProcessName};

impl Checker {
    pub(super) fn check_processes(&mut self, sections: &[Section]) {
        let mut ids = self.spec.processes.ids();
        let mut init = None;
        for section in sections {
            match section {
                Section::Communications(communications) => {
                    for communication in communications.iter() {
                        self.communication(communication);
                    }
                }
                Section::Equations(equations) => {
                    for (equation, id) in equations.iter().zip(&mut ids) {
                        let formals = self.spec.processes[id].formals.clone();
                        self.equation = Some(id);
                        self.spec.processes[id].body =
                            self.within(&formals, |checker| checker.process(&equation.body));
                        self.equation = None;
                    }
                }
                Section::Init(process) => {
                    match &process.kind {
                        syntax::ProcessKind::Named(name, arguments)
                            if !self.models_called(name).is_empty() =>
                        {
                            self.instantiate(name, arguments)
                        }
                        _ => self.spec.init = Some(self.process(process)),
                    }
                    if let Some(earlier) = init.replace(process) {
                        self.errors.push(
                            Diagnostic::error(process.span, "`init` is given twice")
                                .related(earlier.span, "also given here"),
                        );
                    }
                }
                _ => {}
            }
        }
    }

    /// All overloads of an action's name.
    pub(super) fn actions(&mut self, name: &Name) -> Vec<ActionId> {
        let overloads = self.processes.overloads(&name.value).into_iter();
        let actions: Vec<ActionId> = overloads
            .filter_map(|overload| {
                if let ProcessName::Action(id) = overload.meaning {
                    Some(id)
                } else {
                    None
                }
            })
            .collect();
        if actions.is_empty() {
            self.errors.push(
                self.undeclared(
                    "action",
                    name,
                    self.spec
                        .actions
                        .values()
                        .map(|action| action.name.as_str()),
                ),
            );
        }
        actions
    }

    pub(super) fn take_the_same_data(&self, a: ActionId, b: ActionId) -> bool {
        let a = &self.spec.actions[a].domain;
        let b = &self.spec.actions[b].domain;
        a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.accepts(*b) && b.accepts(*a))
    }

    /// The overload of `name` that can carry whatever data all of `sources` can.
    pub(super) fn target(
        &mut self,
        name: &Name,
        overloads: &[ActionId],
        sources: &[ActionId],
    ) -> Option<ActionId> {
        let sort = |action: ActionId, index: usize| self.spec.actions[action].domain[index];
        let carries = |&target: &ActionId| {
            let domain = &self.spec.actions[target].domain;
            let is_covered = |index: usize| {
                !domain[index].is_nonnegative()
                    || sources
                        .iter()
                        .any(|&source| sort(source, index).is_nonnegative())
            };
            self.take_the_same_data(target, sources[0]) && (0..domain.len()).all(is_covered)
        };
        let found = overloads.iter().copied().find(carries);
        if found.is_none() && !overloads.is_empty() {
            let source = &self.spec.actions[sources[0]];
            self.error(
                name.span,
                format!(
                    "`{}` must take {}, as `{}` does",
                    name.value,
                    self.describe(&source.domain),
                    source.name
                ),
            );
        }
        found
    }

    fn communication(
        &mut self,
        Communication {
            left,
            right,
            result,
        }: &Communication,
    ) {
        let lefts = self.actions(left);
        let rights = self.actions(right);
        let results = self.actions(result);
        let pairs = lefts
            .iter()
            .flat_map(|&a| rights.iter().map(move |&b| (a, b)));
        let pairs: Vec<(ActionId, ActionId)> = pairs
            .filter(|&(a, b)| self.take_the_same_data(a, b))
            .collect();
        if let (true, Some(&a), Some(&b)) = (pairs.is_empty(), lefts.first(), rights.first()) {
            let [a, b] = [a, b].map(|action| self.describe(&self.spec.actions[action].domain));
            let message = format!(
                "`{}` takes {a} and `{}` takes {b}, so they cannot communicate",
                left.value, right.value
            );
            self.error(left.span.to(right.span), message);
        }
        for (a, b) in pairs {
            let Some(c) = self.target(result, &results, &[a, b]) else {
                return;
            };
            let earlier = self.spec.communications.insert((a, b), c);
            self.spec.communications.insert((b, a), c);
            if let Some(earlier) = earlier.filter(|&earlier| earlier != c) {
                let message = format!(
                    "`{} | {}` is already `{}`",
                    left.value, right.value, self.spec.actions[earlier].name
                );
                return self.error(left.span.to(result.span), message);
            }
        }
    }

    pub(super) fn process(&mut self, process: &syntax::Process) -> Process {
        use syntax::ProcessKind as Syntax;
        let kind = match &process.kind {
            Syntax::Named(name, arguments) => self
                .action_or_call(name, arguments)
                .unwrap_or(ProcessKind::Tau),
            Syntax::Update(name, updates) => self.update(name, updates).unwrap_or(ProcessKind::Tau),
            Syntax::At(p, time) => {
                ProcessKind::At(self.process(p).into(), self.expect(time, Sort::Time))
            }
            Syntax::Sequence(parts) => {
                ProcessKind::Sequence(parts.iter().map(|part| self.process(part)).collect())
            }
            Syntax::Choice(parts) => ProcessKind::Choice(self.alternatives(parts)),
            Syntax::Before(p, q) => ProcessKind::Before(self.pair(p, q)),
            Syntax::Merge(merge, p, q) => ProcessKind::Merge(*merge, self.pair(p, q)),
            Syntax::Conditional(p, condition, q) => {
                ProcessKind::Conditional(self.expect(condition, Sort::Bool), self.pair(p, q))
            }
            Syntax::Sum(bindings, p) => {
                let locals = self.bind(bindings, Self::sort_or_func);
                let body = self.within(&locals, |checker| checker.process(p));
                ProcessKind::Sum(locals, body.into())
            }
            Syntax::Par(index, range, p) => {
                let range = range.each_ref().map(|end| self.expect(end, Sort::Int));
                let index = self.spec.locals.push(Local {
                    name: index.value.clone(),
                    sort: Sort::Int,
                });
                ProcessKind::Par(
                    index,
                    range.into(),
                    self.within(&[index], |checker| checker.process(p)).into(),
                )
            }
            Syntax::Encap(names, p) => ProcessKind::Relabel(
                Relabelling::Encap(self.action_set(names)),
                self.process(p).into(),
            ),
            Syntax::Hide(names, p) => ProcessKind::Relabel(
                Relabelling::Hide(self.action_set(names)),
                self.process(p).into(),
            ),
            Syntax::Allow(allowed, p) => ProcessKind::Relabel(
                Relabelling::Allow(self.allowed(allowed)),
                self.process(p).into(),
            ),
            Syntax::Comm(rules, p) => ProcessKind::Relabel(
                Relabelling::Comm(self.local_communications(rules)),
                self.process(p).into(),
            ),
            Syntax::Rename(pairs, p) => ProcessKind::Relabel(
                Relabelling::Rename(self.renaming(pairs)),
                self.process(p).into(),
            ),
        };
        Process {
            kind,
            span: process.span,
        }
    }

    /// `+` binds less tightly than `@`, so `a@t + d` offers `d` as a process.
    fn alternatives(&mut self, parts: &[syntax::Process]) -> Vec<Process> {
        let mut checked = Vec::new();
        let mut time_before: Option<&syntax::Expr> = None;
        for part in parts {
            let errors_before = self.errors.len();
            checked.push(self.process(part));
            let Some(time) = std::mem::replace(&mut time_before, final_time(part)) else {
                continue;
            };
            let Some((addend, arguments)) =
                initial_name(part).filter(|(name, _)| self.is_only_data(name))
            else {
                continue;
            };
            let error = Diagnostic::error(
                addend.span,
                format!("`{}` is data, where a process is expected", addend.value),
            );
            let example = format!(
                "@({} + {})",
                print::expr(time),
                print::expr(&syntax::Expr::named(&addend.value, arguments.to_vec()))
            );
            let error = error.help(format!(
                "a time with an operator needs brackets, as `{example}`"
            ));
            if let Some(undeclared) = self.errors[errors_before..]
                .iter_mut()
                .find(|found| found.span == error.span)
            {
                *undeclared = error;
            }
        }
        checked
    }

    fn is_only_data(&self, name: &Name) -> bool {
        let is_variable = self
            .scope
            .iter()
            .any(|&local| self.spec.locals[local].name == name.value);
        let is_built_in = super::data::BUILT_IN
            .iter()
            .any(|(function, ..)| *function == name.value);
        let is_data = is_variable || is_built_in || !self.data.overloads(&name.value).is_empty();
        is_data && self.processes.overloads(&name.value).is_empty()
    }

    fn pair(&mut self, p: &syntax::Process, q: &syntax::Process) -> Box<[Process; 2]> {
        Box::new([self.process(p), self.process(q)])
    }

    fn update(&mut self, name: &Name, updates: &[(Name, syntax::Expr)]) -> Option<ProcessKind> {
        let enclosing = self
            .equation
            .filter(|&id| self.spec.processes[id].name == name.value);
        let Some(id) = enclosing else {
            let message = format!(
                "only the equation of `{}` can call it without all its arguments",
                name.value
            );
            let help =
                "give the arguments in their order, or leave the brackets out if there are none";
            self.errors
                .push(Diagnostic::error(name.span, message).help(help));
            return None;
        };
        let mut changed = Vec::new();
        let mut values = Vec::new();
        for (given, value) in updates {
            let locals = &self.spec.locals;
            let formals = &self.spec.processes[id].formals;
            match formals
                .iter()
                .find(|&&formal| locals[formal].name == given.value)
            {
                None => {
                    let known = formals.iter().map(|&formal| locals[formal].name.as_str());
                    let message = format!("`{}` has no parameter `{}`", name.value, given.value);
                    self.errors
                        .push(Diagnostic::error(given.span, message).suggest(&given.value, known));
                }
                Some(formal) if changed.contains(formal) => {
                    self.error(given.span, format!("`{}` is given twice", given.value));
                }
                Some(&formal) => {
                    changed.push(formal);
                    values.push(self.expect(value, self.spec.locals[formal].sort));
                }
            }
        }
        Some(ProcessKind::Update(id, changed, values))
    }

    fn action_or_call(&mut self, name: &Name, arguments: &[syntax::Expr]) -> Option<ProcessKind> {
        let arguments = self.exprs(arguments);
        let overloads = self.processes.overloads(&name.value);
        match (name.value.as_str(), arguments.is_empty()) {
            ("delta", true) => return Some(ProcessKind::Delta),
            ("tau", true) => return Some(ProcessKind::Tau),
            ("delta" | "tau", false) => {
                self.error(name.span, format!("`{}` takes no arguments", name.value))
            }
            _ if overloads.is_empty() => {
                self.errors.push(self.undeclared(
                    "action or process",
                    name,
                    self.processes.names().chain(["delta", "tau"]),
                ));
            }
            _ => {}
        }
        Some(match self.choose(name, &overloads, &arguments)? {
            ProcessName::Action(id) => ProcessKind::Action(id, arguments),
            ProcessName::Process(id) => ProcessKind::Call(id, arguments),
            ProcessName::Model(_) => {
                let error = Diagnostic::error(
                    name.span,
                    format!("`{}` is a DEVS model, not a process", name.value),
                );
                self.errors
                    .push(error.help(
                        "a model is a `part` of a coupled one, or stands alone after `init`",
                    ));
                return None;
            }
        })
    }
}

/// The time that the text of `process` ends with.
fn final_time(process: &syntax::Process) -> Option<&syntax::Expr> {
    match &process.kind {
        syntax::ProcessKind::At(_, time) => Some(time),
        _ => final_time(
            process
                .operands()
                .pop()
                .filter(|last| last.span.end == process.span.end)?,
        ),
    }
}

/// The name that the text of `process` starts with, and its arguments.
fn initial_name(process: &syntax::Process) -> Option<(&Name, &[syntax::Expr])> {
    match &process.kind {
        syntax::ProcessKind::Named(name, arguments) => Some((name, arguments)),
        _ => initial_name(
            process
                .operands()
                .first()
                .filter(|first| first.span.start == process.span.start)?,
        ),
    }
}
