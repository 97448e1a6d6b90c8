//! Derivations and proofs as documents: prose and formulas, with no layout yet. `tmcrl_report`
//! renders one as text, LaTeX or HTML.

use tmcrl_syntax::{Binding, Equation, Expr, Process, ProcessKind};

/// A part of a document.
#[derive(Clone, Debug)]
pub enum Block {
    Heading(Prose),
    Paragraph(Prose),
    /// Displayed below each other, with their labels in one column.
    Rows(Vec<Row>),
    Equation(NumberedEquation),
    Step(Step),
}

/// A numbered use of a rule, with all that a reader needs to check it.
#[derive(Clone, Debug)]
pub struct Step {
    pub number: usize,
    pub rule: String,
    /// A few words after the rule, or none.
    pub summary: String,
    pub body: Vec<Block>,
}

#[derive(Clone, Debug)]
pub struct Row {
    /// What the prose calls it, or nothing.
    pub label: String,
    pub content: Content,
    /// It stands at the right margin.
    pub note: String,
}

#[derive(Clone, Debug)]
pub enum Content {
    Prose(Prose),
    Formula(Expr),
    /// An abbreviation, and what it stands for.
    Definition(Expr, Expr),
    /// One process, or several that are equal.
    Processes(Vec<Process>),
}

/// A process equation whose summands have labels.
#[derive(Clone, Debug)]
pub struct NumberedEquation {
    pub name: String,
    pub formals: Vec<Binding>,
    pub summands: Vec<Row>,
}

/// Words, with formulas among them. [`prose!`](crate::prose) makes one.
#[derive(Clone, Debug, Default)]
pub struct Prose(pub Vec<Inline>);

#[derive(Clone, Debug)]
pub enum Inline {
    Text(String),
    Data(Expr),
    Process(Process),
}

/// Joins strings, data terms, process terms and other [`Prose`].
#[macro_export]
macro_rules! prose {
    ($($part:expr),* $(,)?) => {
        $crate::equations::write::document::Prose::default()$(.then($part))*
    };
}

impl Prose {
    pub fn then(mut self, next: impl Into<Self>) -> Self {
        self.0.extend(next.into().0);
        self
    }

    /// A name of the specification, set as in a formula.
    pub fn name(name: &str) -> Self {
        Expr::named(name, Vec::new()).into()
    }

    /// "a", "a and b", or "a, b and c".
    pub fn list<T: Into<Self>>(items: impl IntoIterator<Item = T>) -> Self {
        let items = Vec::from_iter(items);
        let count = items.len();
        let mut list = Self::default();
        for (index, item) in items.into_iter().enumerate() {
            list = match index {
                0 => list.then(item),
                _ if index + 1 == count => list.then(" and ").then(item),
                _ => list.then(", ").then(item),
            };
        }
        list
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl From<String> for Prose {
    fn from(text: String) -> Self {
        Self(vec![Inline::Text(text)])
    }
}

impl From<&str> for Prose {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<Expr> for Prose {
    fn from(term: Expr) -> Self {
        Self(vec![Inline::Data(term)])
    }
}

impl From<Process> for Prose {
    fn from(term: Process) -> Self {
        Self(vec![Inline::Process(term)])
    }
}

impl From<Prose> for Content {
    fn from(prose: Prose) -> Self {
        Self::Prose(prose)
    }
}

impl From<Expr> for Content {
    fn from(formula: Expr) -> Self {
        Self::Formula(formula)
    }
}

impl From<Process> for Content {
    fn from(term: Process) -> Self {
        Self::Processes(vec![term])
    }
}

impl Row {
    pub fn new(label: impl Into<String>, content: impl Into<Content>) -> Self {
        Self {
            label: label.into(),
            content: content.into(),
            note: String::new(),
        }
    }
}

impl Block {
    /// One displayed formula or term, with no label.
    pub fn display(content: impl Into<Content>) -> Self {
        Self::Rows(vec![Row::new("", content)])
    }
}

impl NumberedEquation {
    /// Labels the summands with `prefix` and their positions, as in `(L1)`.
    pub fn new(equation: Equation, prefix: &str) -> Self {
        let summands = match equation.body.kind {
            ProcessKind::Choice(summands) => summands,
            kind => vec![kind.into()],
        };
        let row =
            |(number, summand): (usize, Process)| Row::new(format!("({prefix}{number})"), summand);
        Self {
            name: equation.name.value,
            formals: equation.formals,
            summands: (1..).zip(summands).map(row).collect(),
        }
    }
}
