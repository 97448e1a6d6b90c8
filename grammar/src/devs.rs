//! The syntax of DEVS models.

pub use tmcrl_base::operator::Direction;
use tmcrl_base::source::{Diagnostic, Span, Spanned};

use super::{ActionDeclaration, Binding, Expr, Name, Parameter};

#[derive(Clone, Debug)]
pub struct Model {
    pub kind: Kind,
    pub name: Name,
    pub formals: Vec<Binding>,
    pub members: Vec<Spanned<Member>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Atomic,
    Coupled,
}

/// The grammar allows any member in either kind of model, so that the checker can explain.
#[derive(Clone, Debug)]
pub enum Member {
    Ports(Direction, Vec<ActionDeclaration>),
    Locals(Vec<Parameter>),
    State(Box<State>),
    Parts(Vec<Part>),
    Links(Vec<Link>),
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: Name,
    pub advance: Option<Spanned<Advance>>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug)]
pub enum Advance {
    Exact(Expr),
    Between(Expr, Expr),
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub trigger: Spanned<Trigger>,
    pub when: Option<Expr>,
    pub target: Name,
    pub keeps: bool,
    pub assignments: Vec<(Name, Expr)>,
}

#[derive(Clone, Debug)]
pub enum Trigger {
    Tau,
    Message(Direction, Name, Option<Expr>),
}

#[derive(Clone, Debug)]
pub struct Part {
    pub name: Name,
    pub model: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Link {
    ByName(Span),
    Between(Endpoint, Endpoint),
}

/// A port of a part, or of the coupled model itself.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub part: Option<Name>,
    pub port: Name,
}

impl Kind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Atomic => "atomic",
            Self::Coupled => "coupled",
        }
    }
}

impl Trigger {
    /// `tau` is not reserved, so it is read as a name.
    pub(super) fn tau(word: &Name) -> Result<Self, Diagnostic> {
        if word.value == "tau" {
            return Ok(Self::Tau);
        }
        let help = format!(
            "a transition starts with `{0}?` to receive, `{0}!` to send, or `tau`",
            word.value
        );
        Err(Diagnostic::error(word.span, "expected `?` or `!` after this").help(help))
    }
}

impl Link {
    pub(super) fn by_name(by: &Name, name: &Name) -> Result<Self, Diagnostic> {
        match (by.value.as_str(), name.value.as_str()) {
            ("by", "name") => Ok(Self::ByName(by.span.to(name.span))),
            _ => Err(Diagnostic::error(
                by.span.to(name.span),
                "expected `from -> to` or `by name`",
            )),
        }
    }
}

impl Endpoint {
    pub fn span(&self) -> Span {
        self.part
            .as_ref()
            .unwrap_or(&self.port)
            .span
            .to(self.port.span)
    }

    pub fn text(&self) -> String {
        self.part
            .iter()
            .map(|part| format!("{}.", part.value))
            .collect::<String>()
            + &self.port.value
    }
}
