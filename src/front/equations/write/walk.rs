//! Linear processes and data terms in a form that a program can walk. It is read off the syntax that
//! is written, so the two cannot differ, and nothing is built until it is asked for.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_syntax::{
    Binary, Binding, Equation, Expr, ExprKind, Process, ProcessKind, Relation, print,
};
use tmcrl_term::logic::Term;

use super::Quoter;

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

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TermTree {
    /// Digits, perhaps with a decimal point.
    Number(String),
    Variable(String),
    /// Of a function, a constant, or an operator as the language spells it.
    Application(String, Vec<Self>),
}

pub struct ProcessTree<'a> {
    pub name: &'a str,
    /// With their initial values.
    pub parameters: Vec<(&'a Binding, TermTree)>,
    /// Unless it holds, the start is `delta@0`.
    pub precondition: TermTree,
    pub summands: Vec<SummandTree<'a>>,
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

const BINARY_OPERATORS: [(Binary, &str); 7] = [
    (Binary::Implies, "=>"),
    (Binary::Plus, "+"),
    (Binary::Minus, "-"),
    (Binary::Times, "*"),
    (Binary::Over, "/"),
    (Binary::Div, "div"),
    (Binary::Mod, "mod"),
];

const RELATIONS: [(Relation, &str); 6] = [
    (Relation::Equal, "=="),
    (Relation::Unequal, "!="),
    (Relation::Less, "<"),
    (Relation::AtMost, "<="),
    (Relation::Greater, ">"),
    (Relation::AtLeast, ">="),
];

fn spelling<T: PartialEq>(table: &[(T, &'static str)], operator: &T) -> &'static str {
    let entry = table.iter().find(|(known, _)| known == operator);
    entry.expect("the table has every operator").1
}

fn spelt<T: Copy>(table: &[(T, &str)], symbol: &str) -> Option<T> {
    table
        .iter()
        .find(|(_, known)| *known == symbol)
        .map(|(operator, _)| *operator)
}

impl TermTree {
    fn apply(function: &str, arguments: Vec<Self>) -> Self {
        Self::Application(function.to_owned(), arguments)
    }

    /// A chain of comparisons becomes a conjunction.
    fn of(term: &Expr, is_variable: &dyn Fn(&str) -> bool) -> Self {
        let tree = |part: &Expr| Self::of(part, is_variable);
        match &term.kind {
            ExprKind::Number(digits) => Self::Number(digits.clone()),
            ExprKind::Named(name, arguments)
                if arguments.is_empty() && is_variable(&name.value) =>
            {
                Self::Variable(name.value.clone())
            }
            ExprKind::Named(name, arguments) => {
                Self::apply(&name.value, arguments.iter().map(tree).collect())
            }
            ExprKind::Path(_) => Self::Variable(print::expr(term)),
            ExprKind::Not(operand) => Self::apply("!", vec![tree(operand)]),
            ExprKind::Negative(operand) => Self::apply("-", vec![tree(operand)]),
            ExprKind::Binary(operator, a, b) => Self::apply(
                spelling(&BINARY_OPERATORS, operator),
                vec![tree(a), tree(b)],
            ),
            ExprKind::Compare(first, links) => {
                let lefts = [&**first]
                    .into_iter()
                    .chain(links.iter().map(|(_, operand)| operand));
                let link = |(left, (relation, right)): (&Expr, &(Relation, Expr))| {
                    Self::apply(
                        spelling(&RELATIONS, relation),
                        vec![tree(left), tree(right)],
                    )
                };
                Self::conjunction(lefts.zip(links).map(link))
            }
            ExprKind::And(parts) => Self::conjunction(parts.iter().map(tree)),
            ExprKind::Or(parts) => Self::apply("||", parts.iter().map(tree).collect()),
        }
    }

    fn conjunction(parts: impl Iterator<Item = Self>) -> Self {
        let mut conjuncts = Vec::new();
        for part in parts {
            match part {
                Self::Application(symbol, inner) if symbol == "&&" => conjuncts.extend(inner),
                _ => conjuncts.push(part),
            }
        }
        match conjuncts.len() {
            0 => Self::apply("true", Vec::new()),
            1 => conjuncts.remove(0),
            _ => Self::apply("&&", conjuncts),
        }
    }

    /// The syntax of a function or an operator on these operands.
    pub fn application(symbol: &str, mut operands: Vec<Expr>) -> Expr {
        let is_binary = operands.len() == 2;
        match (
            symbol,
            spelt(&BINARY_OPERATORS, symbol),
            spelt(&RELATIONS, symbol),
        ) {
            ("&&", ..) => ExprKind::And(operands).into(),
            ("||", ..) => ExprKind::Or(operands).into(),
            ("!", ..) if operands.len() == 1 => ExprKind::Not(operands.remove(0).into()).into(),
            ("-", ..) if operands.len() == 1 => {
                ExprKind::Negative(operands.remove(0).into()).into()
            }
            (_, Some(operator), _) if is_binary => {
                operands.remove(0).binary(operator, operands.remove(0))
            }
            (_, _, Some(relation)) if is_binary => ExprKind::Compare(
                operands.remove(0).into(),
                vec![(relation, operands.remove(0))],
            )
            .into(),
            _ => Expr::named(symbol, operands),
        }
    }

    pub fn syntax(&self) -> Expr {
        match self {
            Self::Number(digits) => ExprKind::Number(digits.clone()).into(),
            Self::Variable(name) => Expr::named(name, Vec::new()),
            Self::Application(symbol, operands) => {
                Self::application(symbol, operands.iter().map(Self::syntax).collect())
            }
        }
    }
}

impl Quoter<'_> {
    pub(super) fn tree(&mut self, term: &Term) -> TermTree {
        let syntax = self.term(term);
        let variables = FxHashSet::from_iter(term.variables().iter().map(|var| self.name(var)));
        let rate = self.theory.prover.rate();
        TermTree::of(&syntax, &|name| {
            variables.contains(name) || rate.is_some_and(|rate| rate.name == name)
        })
    }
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
