//! The variables of a model: slots, which a search keeps explicitly, and reals, which it keeps
//! symbolically.

use std::ops::RangeInclusive;

use tmcrl_base::table_indices;
use tmcrl_term::logic::{Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use crate::{Value, computation};

table_indices!(SlotId, RealId);

/// What a variable of the terms is in a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Slot(SlotId),
    Real(RealId),
    Choice,
}

/// A discrete variable. Truth values are 0 and 1, and the constants of an enumeration count from 0.
#[derive(Clone)]
pub struct Slot {
    pub var: Var,
    pub initial: Value,
    /// A step that would leave a declared range cannot happen.
    pub range: Option<RangeInclusive<Value>>,
    pub lifetime: Lifetime,
    /// If it holds terms, the rewriter that numbers them.
    pub terms: Option<Rewriter>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    Lasting,
    /// Zero in every state: it holds a value only within a step.
    Step,
    /// Zero unless the step that entered the state set it.
    Entry,
}

/// A variable that is kept symbolically. If its sort is not negative, no step may make it so.
#[derive(Clone)]
pub struct Real {
    pub var: Var,
    pub pace: Pace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Clock,
    /// It keeps its value while time passes, and may be of any sort.
    Still,
}

impl Slot {
    pub fn new(var: Var, initial: Value) -> Self {
        Self {
            var,
            initial,
            range: None,
            lifetime: Lifetime::Lasting,
            terms: None,
        }
    }

    /// The term that `value` stands for in this slot.
    pub fn term_of(&self, value: Value) -> Term {
        if let Some(rewriter) = &self.terms {
            return rewriter.term(computation::term_id(value));
        }
        match self.var.sort() {
            Sort::Bool => Term::truth(value != 0),
            Sort::Finite(sort) => Term::constant(sort, value.unsigned_abs()),
            _ => Term::number(i64::from(value)),
        }
    }
}
