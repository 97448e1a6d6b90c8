//! The numbers and the actions in a log, and the steps that they can stand for.

use rustc_hash::FxHashSet;
use tmcrl_base::number::Rational;
use tmcrl_base::source::{FileId, is_digits};
use tmcrl_model::{Action, ActionPart};
use tmcrl_syntax::{Binary, Expr, ExprKind, parse_value};
use tmcrl_term::logic::{Sort, Spell, Term};

use crate::simulate::window::is_number;

const LONGEST_NUMBER: usize = 10_000;
const LARGEST_EXPONENT: u32 = 1_000;

/// An action as it is logged: `M(appr)`, or `P@a|Q@b` for edges that move together.
#[derive(Clone, Debug)]
pub struct Entry {
    pub text: String,
    parts: Vec<Part>,
    /// The cell, if `text` lacks quotes or invisible characters that it has at its ends.
    untrimmed: Option<String>,
}

#[derive(Clone, Debug)]
struct Part {
    owner: Option<String>,
    name: String,
    arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    /// As it is written.
    pub text: String,
    /// What that is as a term of the specification, for whoever knows its data types to fill in.
    pub value: Option<Term>,
    number: Option<Term>,
}

/// Reads `12`, `2.5`, `1e-3`, `5/2` or `3 + ln(3/2)`, exactly.
pub fn number(text: &str) -> Option<Term> {
    let text = text.trim().trim_start_matches('+');
    if text.len() > LONGEST_NUMBER || !text.chars().all(|c| "0123456789.+-*/() lneE".contains(c)) {
        return None;
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let digits = mantissa
        .strip_prefix('-')
        .unwrap_or(mantissa)
        .replacen('.', "", 1);
    if !is_digits(&digits) {
        return value(&parse_value(text, FileId::default()).ok()?).filter(is_number);
    }
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|own| own.unsigned_abs() <= LARGEST_EXPONENT)?;
    let power = Rational::from_decimal(&format!(
        "1{}",
        "0".repeat(exponent.unsigned_abs() as usize)
    ))?;
    Some(Term::number(
        &Rational::from_decimal(mantissa)? * &if exponent < 0 { power.inverse() } else { power },
    ))
}

fn value(expr: &Expr) -> Option<Term> {
    let term = match &expr.kind {
        ExprKind::Number(digits) => Term::number(Rational::from_decimal(digits)?),
        ExprKind::Negative(inner) => value(inner)?.negated(),
        ExprKind::Named(name, arguments) if name.value == "ln" && arguments.len() == 1 => {
            value(&arguments[0])?.ln()
        }
        ExprKind::Binary(Binary::Plus, a, b) => value(a)?.plus(&value(b)?),
        ExprKind::Binary(Binary::Minus, a, b) => value(a)?.minus(&value(b)?),
        ExprKind::Binary(Binary::Times, a, b) => value(a)?.times(&value(b)?),
        ExprKind::Binary(Binary::Over, a, b) => value(a)?.over(&value(b)?),
        _ => return None,
    };
    Some(term).filter(is_number)
}

fn outside_brackets(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let pieces = text.split(move |c| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        depth == 0 && c == separator
    });
    pieces.map(str::trim)
}

impl Entry {
    /// `text` is what is left of `cell` without the marks that an editor may have put around it.
    pub fn parse(text: &str, cell: &str) -> Self {
        // Messages quote the text, and must not carry terminal escapes.
        Self {
            text: text.replace(char::is_control, "\u{fffd}"),
            parts: outside_brackets(text, '|').map(Part::parse).collect(),
            untrimmed: (cell != text).then(|| cell.to_owned()),
        }
    }

    /// A transition of a net may have any name. So a cell that is the very name of an action stands
    /// for that action alone, whatever its quotes, brackets and bars would otherwise mean.
    pub fn prefer_exact_name(&mut self, names: &FxHashSet<&str>) {
        let Some(name) = self
            .untrimmed
            .iter()
            .chain([&self.text])
            .find(|name| names.contains(name.as_str()))
        else {
            return;
        };
        self.text = name.clone();
        self.parts = vec![Part {
            owner: None,
            name: self.text.clone(),
            arguments: Vec::new(),
        }];
    }

    fn is_tau(&self) -> bool {
        matches!(self.text.as_str(), "tau" | "τ")
    }

    pub fn arguments(&mut self) -> impl Iterator<Item = &mut Argument> {
        self.parts.iter_mut().flat_map(|part| &mut part.arguments)
    }

    /// Whether this can stand for a step with an edge that is labelled `name`.
    pub fn mentions(&self, name: &str) -> bool {
        name == "tau" && self.is_tau() || self.parts.iter().any(|part| part.name == name)
    }

    /// The condition under which this stands for `action`. It names all of its parts, in any
    /// order, or one of them without an owner.
    pub fn matches(&self, action: &Action, spell: Spell<'_>) -> Term {
        match (&self.parts[..], &action.0[..]) {
            (_, []) => Term::truth(self.is_tau()),
            ([only], parts) if only.owner.is_none() => {
                Term::any(parts.iter().map(|part| only.matches(part, spell)))
            }
            (logged, parts) if logged.len() == parts.len() => match paired(logged, parts) {
                Some(pairs) => Term::all(
                    pairs
                        .into_iter()
                        .map(|(own, part)| own.matches(part, spell)),
                ),
                None => Term::truth(false),
            },
            _ => Term::truth(false),
        }
    }
}

/// Gives each logged part one of its own, and those with an owner first. Parts that move together
/// have no arguments, so it does not matter which of several the others get.
fn paired<'a>(
    logged: &'a [Part],
    parts: &'a [ActionPart],
) -> Option<Vec<(&'a Part, &'a ActionPart)>> {
    let mut logged = Vec::from_iter(logged);
    let mut left = Vec::from_iter(parts);
    logged.sort_by_key(|own| own.owner.is_none());
    let pair = |own: &'a Part| {
        let at = left.iter().position(|part| own.names(part))?;
        Some((own, left.swap_remove(at)))
    };
    logged.into_iter().map(pair).collect()
}

impl Part {
    fn parse(text: &str) -> Self {
        let call = text.strip_suffix(')').and_then(|rest| rest.split_once('('));
        let (head, arguments) = call.unwrap_or((text, ""));
        let (owner, name) = head
            .split_once('@')
            .map_or((None, head), |(owner, name)| (Some(owner), name));
        let arguments = outside_brackets(arguments, ',').filter(|_| !arguments.trim().is_empty());
        Self {
            owner: owner.map(|owner| owner.trim().to_owned()),
            name: name.trim().to_owned(),
            arguments: arguments
                .map(|own| Argument {
                    text: own.to_owned(),
                    value: None,
                    number: number(own),
                })
                .collect(),
        }
    }

    fn names(&self, part: &ActionPart) -> bool {
        self.name == part.name
            && (self.owner.is_none() || self.owner == part.owner)
            && self.arguments.len() == part.arguments.len()
    }

    fn matches(&self, part: &ActionPart, spell: Spell<'_>) -> Term {
        if !self.names(part) {
            return Term::truth(false);
        }
        let mut conditions = Vec::new();
        for (
            Argument {
                text,
                value,
                number,
            },
            term,
        ) in self.arguments.iter().zip(&part.arguments)
        {
            let bare = |text: &str| text.replace(char::is_whitespace, "");
            let mut is_spelt = |value: &Term| bare(&spell(value)) == bare(text);
            conditions.push(match (term.sort(), number, value) {
                (sort, Some(number), _) if sort.is_numeric() => term.equals(number),
                _ if !term.has_variables() && is_spelt(term) => Term::truth(true),
                (sort, _, Some(value)) if value.sort() == sort => term.equals(value),
                (Sort::Opaque(_), ..) => Term::truth(false),
                _ if term.is_value() => Term::truth(false),
                (sort, ..) => Term::any(
                    sort.values()
                        .iter()
                        .filter(|own| is_spelt(own))
                        .map(|own| term.equals(own)),
                ),
            });
        }
        Term::all(conditions)
    }
}
