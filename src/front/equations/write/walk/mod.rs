//! Linear processes and data terms in a form that a program can walk. It is read off the syntax that
//! is written, so the two cannot differ, and nothing is built until it is asked for.

mod term;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_syntax::{Binding, Equation, Expr, ExprKind, Process, ProcessKind};

pub use term::TermTree;

/// A linear equation as syntax, with what that does not say.
#[derive(Clone, Debug)]
pub struct NumberedProcess {
    pub equation: Equation,
    /// The call that starts it, perhaps under a condition.
    pub start: Process,
    /// The parameters of the specification, and the variables in the start.
    pub free_variables: Vec<String>,
    /// One for each summand, in the order in which they are written.
    pub labels: Vec<SummandLabel>,
    pub is_untimed: bool,
}

#[derive(Clone, Debug)]
pub struct SummandLabel {
    pub number: usize,
    pub is_action: bool,
    pub origin: Vec<NamedSource>,
}

/// A summand of a component.
#[derive(Clone, Debug)]
pub struct NamedSource {
    pub component: Arc<str>,
    pub summand: usize,
    /// It says only how long its component can idle.
    pub only_idles: bool,
}

pub struct ProcessTree<'a> {
    pub name: &'a str,
    /// With their initial values.
    pub parameters: Vec<(&'a Binding, TermTree)>,
    /// Unless it holds, the start is `delta@0`.
    pub precondition: TermTree,
    pub summands: Vec<SummandTree<'a>>,
    /// It has `delta` as a further summand.
    pub is_untimed: bool,
    /// The number of the time deadlock that stands after `<<`, and so limits all other summands.
    pub limit: Option<usize>,
}

pub struct SummandTree<'a> {
    pub label: &'a SummandLabel,
    pub variables: &'a [Binding],
    /// `delta` for a time deadlock.
    pub action: String,
    pub arguments: Vec<TermTree>,
    pub time: Option<TermTree>,
    pub condition: TermTree,
    /// `None` for a time deadlock.
    pub next: Option<NextTree<'a>>,
}

pub enum NextTree<'a> {
    /// Of the process itself, with the parameters that change.
    Call(Vec<(&'a str, TermTree)>),
    Termination,
    /// `delta`, perhaps with a time.
    Deadlock(Option<TermTree>),
}

/// Takes off the condition of `p <| condition |> ...`.
fn unguarded(process: &Process) -> (&Process, Option<&Expr>) {
    match &process.kind {
        ProcessKind::Conditional(then, condition, _) => (then, Some(condition)),
        _ => (process, None),
    }
}

fn untimed(process: &Process) -> (&Process, Option<&Expr>) {
    match &process.kind {
        ProcessKind::At(operand, time) => (operand, Some(time)),
        _ => (process, None),
    }
}

/// The actions of a multi-action, or the one process that is called, with their arguments.
fn named_parts(process: &Process) -> Vec<(&str, &[Expr])> {
    match &process.kind {
        ProcessKind::Named(name, arguments) => vec![(&name.value, arguments)],
        ProcessKind::Merge(_, left, right) => [named_parts(left), named_parts(right)].concat(),
        _ => Vec::new(),
    }
}

/// A linear equation, and what is needed to walk it.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    pub equation: &'a Equation,
    /// `None` if the parameters are open.
    pub start: Option<&'a Process>,
    pub free_variables: &'a [String],
    pub labels: &'a [SummandLabel],
    /// It has `delta` as a further summand.
    pub is_untimed: bool,
}

impl NumberedProcess {
    pub fn walker(&self) -> Walker<'_> {
        Walker {
            equation: &self.equation,
            start: Some(&self.start),
            free_variables: &self.free_variables,
            labels: &self.labels,
            is_untimed: self.is_untimed,
        }
    }
}

impl<'a> Walker<'a> {
    pub fn tree(self) -> ProcessTree<'a> {
        let formals = &self.equation.formals;
        let mut variables = FxHashSet::from_iter(self.free_variables.iter().map(String::as_str));
        let free = |term: &Expr| TermTree::of(term, &|name| variables.contains(name));
        let (call, precondition) = self.start.map(unguarded).unzip();
        let initial = match call.map(|call| &call.kind) {
            Some(ProcessKind::Named(_, arguments)) => Vec::from_iter(arguments.iter().map(free)),
            _ => formals
                .iter()
                .map(|formal| TermTree::Variable(formal.name.value.clone()))
                .collect(),
        };
        let precondition = TermTree::conjunction(precondition.flatten().map(free).into_iter());
        variables.extend(formals.iter().map(|formal| formal.name.value.as_str()));

        let (choice, limit) = match &self.equation.body.kind {
            ProcessKind::Before(choice, deadlock) => (&**choice, Some(&**deadlock)),
            _ => (&self.equation.body, None),
        };
        let parts = match &choice.kind {
            ProcessKind::Choice(parts) => parts.as_slice(),
            _ => std::slice::from_ref(choice),
        };
        let in_choice = parts
            .iter()
            .take(self.labels.len() - usize::from(limit.is_some()));
        let summands = in_choice.chain(limit).zip(self.labels);
        ProcessTree {
            name: &self.equation.name.value,
            parameters: formals.iter().zip(initial).collect(),
            precondition,
            summands: summands
                .map(|(summand, label)| self.summand(summand, label, &variables))
                .collect(),
            is_untimed: self.is_untimed,
            limit: limit.and(self.labels.last()).map(|label| label.number),
        }
    }

    fn summand(
        self,
        summand: &'a Process,
        label: &'a SummandLabel,
        free: &FxHashSet<&str>,
    ) -> SummandTree<'a> {
        let (variables, body) = match &summand.kind {
            ProcessKind::Sum(variables, body) => (variables.as_slice(), &**body),
            _ => (&[][..], summand),
        };
        let is_variable = |name: &str| {
            free.contains(name) || variables.iter().any(|bound| bound.name.value == name)
        };
        let tree = |term: &Expr| TermTree::of(term, &is_variable);
        let (step, condition) = unguarded(body);
        let (first, rest) = match &step.kind {
            ProcessKind::Sequence(parts) => (&parts[0], parts.get(1)),
            _ => (step, None),
        };
        let condition = TermTree::conjunction(condition.map(tree).into_iter());
        if !label.is_action {
            let action = "delta".to_owned();
            let time = time_of_deadlock(first, &tree);
            return SummandTree {
                label,
                variables,
                action,
                arguments: Vec::new(),
                time,
                condition,
                next: None,
            };
        }
        let (head, time) = untimed(first);
        let (names, arguments): (Vec<&str>, Vec<&[Expr]>) = named_parts(head).into_iter().unzip();
        SummandTree {
            label,
            variables,
            action: names.join("|"),
            arguments: arguments.into_iter().flatten().map(tree).collect(),
            time: time.map(tree),
            condition,
            next: Some(rest.map_or(NextTree::Termination, |rest| self.next(rest, &tree))),
        }
    }

    fn next(self, rest: &'a Process, tree: &dyn Fn(&Expr) -> TermTree) -> NextTree<'a> {
        let updates: Vec<(&str, &Expr)> = match &rest.kind {
            ProcessKind::Update(_, updates) => updates
                .iter()
                .map(|(formal, value)| (formal.value.as_str(), value))
                .collect(),
            ProcessKind::Named(name, arguments) if name.value == self.equation.name.value => {
                let formals = self.equation.formals.iter();
                formals
                    .map(|formal| formal.name.value.as_str())
                    .zip(arguments)
                    .collect()
            }
            _ => return NextTree::Deadlock(time_of_deadlock(rest, tree)),
        };
        let is_kept = |formal: &str, value: &Expr| matches!(&value.kind, ExprKind::Named(name, arguments) if name.value == formal && arguments.is_empty());
        let changes = updates
            .into_iter()
            .filter(|(formal, value)| !is_kept(formal, value));
        NextTree::Call(
            changes
                .map(|(formal, value)| (formal, tree(value)))
                .collect(),
        )
    }
}

/// An untimed linear form writes `delta@0` as a call that is refused.
fn time_of_deadlock(deadlock: &Process, tree: &dyn Fn(&Expr) -> TermTree) -> Option<TermTree> {
    match &deadlock.kind {
        ProcessKind::At(_, time) => Some(tree(time)),
        ProcessKind::Named(name, _) if name.value == "delta" => None,
        _ => Some(TermTree::Number("0".to_owned())),
    }
}
