//! Conjunctions and disjunctions of compiled code, without their constant parts.

use super::{Condition, Int};

impl Int {
    /// For a test: a single part stays as it is, with values other than 0 and 1.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, true, Self::All)
    }

    /// As `all`.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, false, Self::Any)
    }

    fn connect(
        parts: impl IntoIterator<Item = Self>,
        unit: bool,
        join: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut open = Vec::new();
        for part in parts {
            match part {
                Self::Constant(value) if (value != 0) == unit => {}
                Self::Constant(_) => return Self::Constant((!unit).into()),
                other => open.push(other),
            }
        }
        if open.len() > 1 {
            join(open)
        } else {
            open.pop().unwrap_or(Self::Constant(unit.into()))
        }
    }
}

impl Condition {
    /// Conjunctions among the parts are merged into it.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let conjuncts = |part| {
            if let Self::All(inner) = part {
                inner
            } else {
                vec![part]
            }
        };
        Self::connect(parts.into_iter().flat_map(conjuncts), true, Self::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, false, Self::Any)
    }

    fn connect(
        parts: impl IntoIterator<Item = Self>,
        unit: bool,
        join: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut open = Vec::new();
        for part in parts {
            match part {
                Self::Test(Int::Constant(value)) if (value != 0) == unit => {}
                Self::Test(Int::Constant(_)) => return Self::Test(Int::Constant((!unit).into())),
                other => open.push(other),
            }
        }
        if open.len() > 1 {
            join(open)
        } else {
            open.pop().unwrap_or(Self::Test(Int::Constant(unit.into())))
        }
    }
}
