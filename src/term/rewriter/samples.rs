//! Small terms of a sort, for witnesses and for parameters that are written before they are read.

use crate::terms::{Sort, Term};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::Rewriter;
use super::store::TermId;
use super::symbols::Symbol;
use crate::effort::{MAX_LISTED_VALUES, MAX_NARROWING_CASES, MAX_SAMPLES, MAX_SAMPLES_PER_ROUND};

impl Rewriter {
    /// All that the constructors of a sort make, if that is a few terms.
    pub(crate) fn few_values(&self, sort: &Sort) -> Option<Vec<Term>> {
        let mut system = self.system();
        // A sort without constructors has values all the same, which cannot be listed.
        system.constructors.get(sort)?;
        system
            .count_of(sort)
            .filter(|count| *count <= MAX_LISTED_VALUES)?;
        let unknown = system.terms.unknown(0, sort);
        let solutions = system
            .solutions(TermId::TRUE, &[unknown], 1, MAX_NARROWING_CASES)
            .ok()?;
        Some(
            solutions
                .into_iter()
                .map(|solution| system.export(solution[0]))
                .collect(),
        )
    }

    /// Some small terms that the constructors of a sort make, the smallest first.
    pub fn samples(&self, sort: &Sort) -> Vec<Term> {
        self.small_terms(sort, Symbol::is_constructor, MAX_SAMPLES)
    }

    /// The same, also with the elements that are declared for sorts without constructors. A sort
    /// need not have that many values, so these show what may be, and never what must.
    pub fn samples_with_elements(&self, sort: &Sort) -> Vec<Term> {
        self.small_terms(sort, Symbol::makes_values, MAX_SAMPLES)
    }

    /// A shallowest term of the sort, made of constructors if it can be.
    pub fn some_value(&self, sort: &Sort) -> Option<Term> {
        let constructed = self.samples(sort).into_iter().next();
        constructed.or_else(|| self.small_terms(sort, Symbol::is_declared, 1).pop())
    }

    /// Up to `wanted` terms. Each round applies the functions that pass `is_used` to what the rounds
    /// before have made, the newest first.
    fn small_terms(&self, sort: &Sort, is_used: fn(&Symbol) -> bool, wanted: usize) -> Vec<Term> {
        let functions = Vec::from_iter(
            self.system()
                .symbols
                .values()
                .filter(|symbol| is_used(symbol))
                .filter_map(Symbol::function)
                .cloned(),
        );
        let mut known = FxHashMap::default();
        let count = |known: &FxHashMap<Sort, IndexSet<Term>>| {
            known.values().map(IndexSet::len).sum::<usize>()
        };
        while known
            .get(sort)
            .is_none_or(|samples: &IndexSet<Term>| samples.len() < wanted)
        {
            let before = known.clone();
            let values = |sort: &Sort| match sort {
                Sort::Opaque(_) => {
                    Vec::from_iter(before.get(sort).into_iter().flatten().rev().cloned())
                }
                _ if sort.is_finite() => sort.values(),
                _ => vec![Term::zero(), Term::number(1)],
            };
            for function in functions
                .iter()
                .filter(|function| function.result.is_opaque())
            {
                let choices = Vec::from_iter(function.arguments.iter().map(values));
                let made = known.entry(function.result.clone()).or_default();
                let terms = (0..MAX_SAMPLES).map_while(|number| combination(&choices, number));
                let room = wanted.min(made.len() + MAX_SAMPLES_PER_ROUND);
                for arguments in terms {
                    if made.len() < room {
                        made.insert(self.call(function, arguments));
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
    let mut digit = |choice: &Vec<Term>| {
        let chosen = choice[number.checked_rem(choice.len())?].clone();
        number /= choice.len();
        Some(chosen)
    };
    choices
        .iter()
        .map(&mut digit)
        .collect::<Option<_>>()
        .filter(|_| number == 0)
}
