//! Small terms of a sort, for witnesses and for parameters that are written before they are read.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_term::logic::{Sort, Term};

use super::Data;
use super::symbols::Symbol;

/// Terms kept of each sort, and new ones that a function makes in one round.
pub const MOST_SAMPLES: usize = 16;
const MOST_PER_ROUND: usize = 2;

impl Data {
    /// A shallowest term of the sort, made of constructors if it can be.
    pub fn some_value(&self, sort: &Sort) -> Option<Term> {
        let mut constructed = self
            .small_terms(sort, Symbol::is_constructor, MOST_SAMPLES)
            .into_iter();
        constructed
            .next()
            .or_else(|| self.small_terms(sort, Symbol::is_declared, 1).pop())
    }

    /// Up to `wanted` terms. Each round applies the functions that pass `is_used` to what the rounds
    /// before have made, the newest first.
    pub(super) fn small_terms(
        &self,
        sort: &Sort,
        is_used: fn(&Symbol) -> bool,
        wanted: usize,
    ) -> Vec<Term> {
        let functions = Vec::from_iter(
            self.machine
                .borrow()
                .symbols
                .values()
                .filter(|own| is_used(own))
                .filter_map(Symbol::function)
                .cloned(),
        );
        let mut known = FxHashMap::default();
        let count = |known: &FxHashMap<Sort, IndexSet<Term>>| {
            known.values().map(IndexSet::len).sum::<usize>()
        };
        while known
            .get(sort)
            .is_none_or(|own: &IndexSet<Term>| own.len() < wanted)
        {
            let before = known.clone();
            let values = |own: &Sort| match own {
                Sort::Opaque(_) => {
                    Vec::from_iter(before.get(own).into_iter().flatten().rev().cloned())
                }
                _ if own.is_finite() => own.values(),
                _ => vec![Term::zero(), Term::number(1)],
            };
            for function in functions.iter().filter(|own| own.result.is_opaque()) {
                let choices = Vec::from_iter(function.arguments.iter().map(values));
                let made = known.entry(function.result.clone()).or_default();
                let terms = (0..MOST_SAMPLES).map_while(|at| combination(&choices, at));
                let most = wanted.min(made.len() + MOST_PER_ROUND);
                for arguments in terms {
                    if made.len() < most {
                        made.insert(Term::call(function, arguments));
                    }
                }
            }
            if count(&known) == count(&before) {
                break;
            }
        }
        known.remove(sort).into_iter().flatten().collect()
    }
}

/// One of each list, by the digits of `number`.
fn combination(choices: &[Vec<Term>], mut number: usize) -> Option<Vec<Term>> {
    let mut digit = |own: &Vec<Term>| {
        let chosen = own[number.checked_rem(own.len())?].clone();
        number /= own.len();
        Some(chosen)
    };
    choices
        .iter()
        .map(&mut digit)
        .collect::<Option<_>>()
        .filter(|_| number == 0)
}
