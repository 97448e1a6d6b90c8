//! The pieces of syntax, and the fresh names, from which other formalisms compose their equations.

use rustc_hash::FxHashSet;
use tmcrl_base::number::Rational;
use tmcrl_syntax::{Expr, ExprKind, Relation};

use super::write::numeral;

pub const BUILT_IN_DATA: [&str; 10] = [
    "true", "false", "if", "min", "max", "abs", "ln", "deadlock", "timelock", "after",
];

/// The names that are taken.
#[derive(Clone)]
pub struct Namespace(pub FxHashSet<String>);

impl Namespace {
    pub fn of<'a>(names: impl IntoIterator<Item = &'a String>, built_in: &[&str]) -> Self {
        Self(
            names
                .into_iter()
                .cloned()
                .chain(built_in.iter().map(|&word| word.to_owned()))
                .collect(),
        )
    }

    /// Takes `wanted`, or else that with a number.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        let mut number = 1;
        while !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{wanted}{number}");
        }
        name
    }
}

pub fn zero() -> Expr {
    numeral(&Rational::ZERO)
}

pub fn word(name: &str) -> Expr {
    Expr::named(name, Vec::new())
}

pub fn compare(a: Expr, relation: Relation, b: Expr) -> Expr {
    ExprKind::Compare(a.into(), vec![(relation, b)]).into()
}

pub fn not(expr: Expr) -> Expr {
    match expr.kind {
        ExprKind::Not(inner) => *inner,
        ExprKind::Compare(a, mut rest) if matches!(rest[..], [(Relation::Equal, _)]) => {
            compare(*a, Relation::Unequal, rest.remove(0).1)
        }
        other => ExprKind::Not(Box::new(other.into())).into(),
    }
}

/// Of at least one part.
pub fn all(parts: Vec<Expr>) -> Expr {
    let flatten = |part: Expr| {
        if let ExprKind::And(conjuncts) = part.kind {
            conjuncts
        } else {
            vec![part]
        }
    };
    let mut parts: Vec<Expr> = parts.into_iter().flat_map(flatten).collect();
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        ExprKind::And(parts).into()
    }
}

/// Of at least one part.
pub fn any(mut parts: Vec<Expr>) -> Expr {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        ExprKind::Or(parts).into()
    }
}
