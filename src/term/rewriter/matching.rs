//! The choice of a rule: the first in the file that matches.
//!
//! Where arguments are open or not yet evaluated, a rule may match later. A rule after it is then
//! taken only if the two agree wherever both match, so that the result is right for every instance.

use crate::terms::{Sort, Term};

use super::store::{Head, SymbolId, TermId};
use super::symbols::{Rule, Symbol, Template};
use super::system::RewriteSystem;
use crate::effort::MAX_COMPARED_PAIRS;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Never,
    Later,
    Now,
}

impl RewriteSystem {
    /// The right side of the rule that applies, if one does.
    pub fn rewritten(&mut self, symbol: SymbolId, arguments: &[TermId]) -> Option<TermId> {
        let defined = &self.symbols[symbol];
        let mut bound = Vec::new();
        let mut undecided = Vec::new();
        let mut matches = Vec::new();
        let head_of = |position: usize| {
            self.is_settled(arguments[position])
                .then(|| self.terms.head(arguments[position]))
        };
        for &candidate in defined.index.candidates(head_of) {
            let rule = &defined.rules[candidate];
            bound.clear();
            bound.resize(rule.sorts.len(), None);
            match self.fit_all(rule, symbol, &rule.patterns, arguments, &mut bound) {
                Fit::Never => {}
                Fit::Later => undecided.push(candidate),
                Fit::Now => {
                    matches.extend(bound.iter().map(|value| value.unwrap_or(TermId::FALSE)));
                    if !undecided
                        .into_iter()
                        .all(|earlier| self.agree(symbol, earlier, candidate))
                    {
                        return None;
                    }
                    let right = &self.symbols[symbol].rules[candidate].right;
                    return Some(right.instance(&matches, &mut self.terms, &mut self.scratch));
                }
            }
        }
        None
    }

    /// Whether it is in normal form, and every instance of it keeps its head. The logic takes a
    /// stuck number, truth value or element of an enumeration for some value that is not known, so
    /// no rule may take it for a value of its own.
    pub fn is_settled(&self, term: TermId) -> bool {
        let keeps_head = |symbol: &Symbol| {
            symbol.makes_data() && (self.is_known(term) || symbol.rules.is_empty())
        };
        self.terms.normal(term) == Some(term)
            && self
                .terms
                .symbol(term)
                .map_or(self.is_known(term), |symbol| {
                    keeps_head(&self.symbols[symbol])
                })
    }

    /// Whether nothing in a normal form is open, or stands for a value that is not known.
    fn is_known(&self, normal: TermId) -> bool {
        !self.terms.is_open(normal) && !self.terms.flaws(normal).stuck_value
    }

    fn fit_all(
        &self,
        rule: &Rule,
        symbol: SymbolId,
        patterns: &[Template],
        terms: &[TermId],
        bound: &mut [Option<TermId>],
    ) -> Fit {
        let mut worst = Fit::Now;
        for (position, (pattern, &term)) in patterns.iter().zip(terms).enumerate() {
            worst = worst.min(match pattern {
                Template::Variable(variable) => match bound[*variable].replace(term) {
                    None => self.fit_sort(
                        &rule.sorts[*variable],
                        &self.symbols[symbol],
                        position,
                        term,
                    ),
                    Some(other) if other == term => Fit::Now,
                    Some(other) if self.differ(other, term) => Fit::Never,
                    Some(_) => Fit::Later,
                },
                _ if !self.is_settled(term) => Fit::Later,
                Template::Atom(atom) if *atom == term => Fit::Now,
                Template::Apply(head, parts) if self.terms.head(term) == Head::Symbol(*head) => {
                    self.fit_all(rule, *head, parts, self.terms.arguments(term), bound)
                }
                _ => Fit::Never,
            });
            if worst == Fit::Never {
                break;
            }
        }
        worst
    }

    /// How `term`, as the argument of `symbol` at that position, fits a variable of that `sort`. One
    /// of sort `Nat` does not match -1, which the check of sorts lets stand even for a `Nat`.
    fn fit_sort(&self, sort: &Sort, symbol: &Symbol, position: usize, term: TermId) -> Fit {
        let Some(function) = symbol.function().filter(|_| sort.is_numeric()) else {
            return Fit::Now;
        };
        let declared = &function.arguments[position];
        // A lazy function must not evaluate an argument for a sign that chooses no other rule.
        let is_spared = || {
            self.terms.normal(term).is_none()
                && declared.is_nonnegative()
                && !symbol.matches_negatives
        };
        match self.terms.as_atom(term) {
            Some(number) if is_of_sort(number, sort) => Fit::Now,
            Some(number) if number.is_value() => Fit::Never,
            Some(_) => Fit::Later,
            None if sort.is_integer() && !declared.is_integer() => Fit::Later,
            None if !sort.is_nonnegative() || is_spared() || self.is_nonnegative(term) => Fit::Now,
            None => Fit::Later,
        }
    }

    /// Whether no instances of the two have one normal form.
    fn differ(&self, a: TermId, b: TermId) -> bool {
        let mut pending = vec![(a, b)];
        for _ in 0..MAX_COMPARED_PAIRS {
            let Some((a, b)) = pending.pop() else { break };
            if a == b || !self.is_settled(a) || !self.is_settled(b) {
                continue;
            }
            if self.terms.head(a) != self.terms.head(b) || self.is_known(a) && self.is_known(b) {
                return true;
            }
            pending.extend(
                self.terms
                    .arguments(a)
                    .iter()
                    .copied()
                    .zip(self.terms.arguments(b).iter().copied()),
            );
        }
        false
    }

    /// Whether two rules give the same term wherever both match.
    fn agree(&mut self, symbol: SymbolId, first: usize, second: usize) -> bool {
        if let Some(&known) = self.agreements.get(&(symbol, first, second)) {
            return known;
        }
        let mut numbers = 0..;
        let [(left, right), (other_left, other_right)] = [first, second].map(|index| {
            let rule = &self.symbols[symbol].rules[index];
            let terms = &mut self.terms;
            let unknowns = rule
                .sorts
                .iter()
                .zip(&mut numbers)
                .map(|(sort, number)| terms.unknown(number, sort));
            let unknowns = Vec::from_iter(unknowns);
            let left = Template::Apply(symbol, rule.patterns.clone());
            let [left, right] =
                [&left, &rule.right].map(|side| side.instance(&unknowns, terms, &mut self.scratch));
            (left, right)
        });
        let result = self.agree_under_unifier(vec![right, other_right, left, other_left]);
        self.agreements.insert((symbol, first, second), result);
        result
    }

    /// `pairs` starts with the two terms to compare, and goes on with those to unify.
    fn agree_under_unifier(&mut self, mut pairs: Vec<TermId>) -> bool {
        while let [_, _, .., a, b] = pairs[..] {
            pairs.truncate(pairs.len() - 2);
            let (a, b) = if self.terms.as_unknown(a).is_some() {
                (a, b)
            } else {
                (b, a)
            };
            if a == b {
                continue;
            }
            if self.terms.as_unknown(a).is_some() && !self.terms.unknowns_in(&[b]).contains(&a) {
                self.terms.substitute(&mut pairs, a, b);
            } else if self.terms.head(a) == self.terms.head(b) {
                let arguments = self.terms.arguments(a).iter().zip(self.terms.arguments(b));
                pairs.extend(arguments.flat_map(|(a, b)| [*a, *b]));
            } else {
                return true;
            }
        }
        pairs[0] == pairs[1]
    }
}

pub fn is_of_sort(number: &Term, sort: &Sort) -> bool {
    sort.admits(number).is_true() && (number.is_integer() || !sort.is_integer())
}
