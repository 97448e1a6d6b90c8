//! Linear processes as data.

use std::fmt;

use tmcrl_front::equations::write::walk::{NamedSource, NextTree, SummandTree, TermTree, Walker};
use tmcrl_syntax::{Binding, print};

/// One equation whose body is a choice of summands, and the values with which it starts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinearProcess {
    /// Of the equation.
    pub name: String,
    /// In order, each with its initial value.
    pub parameters: Vec<(Variable, Term)>,
    /// Unless this holds, the process is `delta@0`. Only an invariant that was assumed of an open
    /// process makes it other than `true`.
    pub precondition: Term,
    /// In the order in which they are written.
    pub summands: Vec<Summand>,
    /// No action has a time, and every state can idle for ever.
    pub is_untimed: bool,
    /// In a compact form, the number of the time deadlock that stands after `<<`. No summand acts
    /// later than that one can idle.
    pub limit: Option<usize>,
}

/// A parameter of a process, or a variable of a sum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// As terms give it.
    pub name: String,
    /// The name of its sort.
    pub sort: String,
}

/// `sum(variables, action(arguments)@time . next <| condition |> delta@0)`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summand {
    /// In the result, its position from 1. It has the same number in the steps that lead there.
    pub number: usize,
    /// The summands of the components that it came from.
    pub origin: Vec<Origin>,
    /// Those of its sum.
    pub variables: Vec<Variable>,
    /// The bare name, which is `delta` for a time deadlock.
    pub action: String,
    /// Of the action.
    pub arguments: Vec<Term>,
    /// `None` for any time.
    pub time: Option<Term>,
    /// It is `true` if none is written.
    pub condition: Term,
    /// `None` for a time deadlock.
    pub next: Option<Next>,
}

/// A summand of a sequential component.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// Copies of one process are told apart as in `Worker[2]`.
    pub component: String,
    /// Its position in the linear equation of the component, from 1.
    pub summand: usize,
    /// It does not act, and says only how long its component can idle.
    pub idles: bool,
}

/// What follows an action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// The process itself, with new values for the parameters that change.
    Call(Vec<(String, Term)>),
    /// Nothing: the process terminates.
    Termination,
    /// `delta`, perhaps with a time.
    Deadlock(Option<Term>),
}

/// A data term. It displays in the syntax of the language.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// Digits. A negative number or a fraction is an application of `-` or `/`.
    Number(String),
    /// A parameter of the process or of the specification, or a variable of a sum.
    Variable(String),
    /// A function, a constant or an operator, as the language spells it, and its operands. `&&` and
    /// `||` have two or more, and a comparison has two.
    Application(String, Vec<Term>),
}

impl Term {
    pub(super) fn new(tree: &TermTree) -> Self {
        match tree {
            TermTree::Number(digits) => Self::Number(digits.clone()),
            TermTree::Variable(name) => Self::Variable(name.clone()),
            TermTree::Application(symbol, operands) => {
                Self::Application(symbol.clone(), operands.iter().map(Self::new).collect())
            }
        }
    }

    fn to_tree(&self) -> TermTree {
        match self {
            Self::Number(digits) => TermTree::Number(digits.clone()),
            Self::Variable(name) => TermTree::Variable(name.clone()),
            Self::Application(symbol, operands) => {
                TermTree::Application(symbol.clone(), operands.iter().map(Self::to_tree).collect())
            }
        }
    }

    /// The names of its variables, sorted and each once.
    pub fn variables(&self) -> Vec<&str> {
        let mut names = Vec::new();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            match term {
                Self::Number(_) => {}
                Self::Variable(name) => names.push(name.as_str()),
                Self::Application(_, operands) => pending.extend(operands),
            }
        }
        names.sort_unstable();
        names.dedup();
        names
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print::expr(&self.to_tree().syntax()))
    }
}

impl Variable {
    fn new(binding: &Binding) -> Self {
        Self {
            name: binding.name.value.clone(),
            sort: binding.sort.value.clone(),
        }
    }
}

impl LinearProcess {
    pub(super) fn new(walker: Walker<'_>) -> Self {
        let tree = walker.tree();
        let parameters = tree.parameters.iter();
        Self {
            name: tree.name.to_owned(),
            parameters: parameters
                .map(|(formal, initial)| (Variable::new(formal), Term::new(initial)))
                .collect(),
            precondition: Term::new(&tree.precondition),
            summands: tree.summands.into_iter().map(Summand::new).collect(),
            is_untimed: tree.is_untimed,
            limit: tree.limit,
        }
    }
}

impl Summand {
    fn new(tree: SummandTree<'_>) -> Self {
        let origin = |source: &NamedSource| Origin {
            component: source.component.to_string(),
            summand: source.summand,
            idles: source.only_idles,
        };
        let next = |next: NextTree<'_>| match next {
            NextTree::Call(updates) => Next::Call(
                updates
                    .iter()
                    .map(|(name, value)| ((*name).to_owned(), Term::new(value)))
                    .collect(),
            ),
            NextTree::Termination => Next::Termination,
            NextTree::Deadlock(time) => Next::Deadlock(time.as_ref().map(Term::new)),
        };
        Self {
            number: tree.label.number,
            origin: tree.label.origin.iter().map(origin).collect(),
            variables: tree.variables.iter().map(Variable::new).collect(),
            action: tree.action,
            arguments: tree.arguments.iter().map(Term::new).collect(),
            time: tree.time.as_ref().map(Term::new),
            condition: Term::new(&tree.condition),
            next: tree.next.map(next),
        }
    }
}
