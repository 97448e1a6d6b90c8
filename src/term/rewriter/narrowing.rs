//! The values of the variables of a sum that satisfy its condition.
//!
//! The condition is rewritten with the variables open. Unless that refutes it, a variable gets the
//! value that an equation forces, or else each constructor in turn, applied to new variables. This
//! is narrowing, breadth first.

use std::collections::VecDeque;

use crate::terms::{Sort, Term};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_base::number::Rational;

use super::built_in::BuiltIn;
use super::conditions::Requirement;
use super::matching::is_of_sort;
use super::normalise::Failure;
use super::store::TermId;
use super::system::RewriteSystem;
use crate::effort::{MAX_NARROWING_CASES, MAX_NARROWING_DEPTH};

/// Why the solutions cannot be listed.
pub struct Obstacle {
    pub cause: Cause,
    /// What is left of the condition, and then the value of each variable so far.
    pub case: Vec<TermId>,
}

#[derive(Clone, Copy)]
pub enum Cause {
    /// The condition has no unknowns left, and is neither true nor false.
    Undecided,
    Rewriting(Failure),
    /// With the unknown to blame.
    NoConstructors(TermId),
    Infinite(TermId),
    TooMany(TermId),
}

struct Case {
    /// As in `Obstacle`.
    terms: Vec<TermId>,
    unknowns: u32,
    depth: usize,
}

impl RewriteSystem {
    /// `condition` is over the unknowns in `variables`, which are numbered from 0. Only the first
    /// `used` of them are part of a solution; for the others it is enough that there is a value.
    pub fn solutions(
        &mut self,
        condition: TermId,
        variables: &[TermId],
        used: usize,
        max_cases: usize,
    ) -> Result<IndexSet<Vec<TermId>>, Obstacle> {
        let start = Case {
            terms: [&[condition], variables].concat(),
            unknowns: variables.len() as u32,
            depth: 0,
        };
        let mut found = IndexSet::new();
        let mut queue = VecDeque::from([start]);
        let mut cases = 0;
        while let Some(mut case) = queue.pop_front() {
            if let Err(cause) = self.spend_step() {
                return Err(Obstacle {
                    cause: Cause::Rewriting(Failure::Exhausted(cause)),
                    case: case.terms,
                });
            }
            case.terms[0] = self.residue(case.terms[0]);
            let condition = case.terms[0];
            let values = case.terms[1..=used].to_vec();
            let obstacle = |cause| Obstacle {
                cause,
                case: case.terms.clone(),
            };
            if condition == TermId::FALSE || found.contains(&values) {
                continue;
            }
            let open = self.terms.unknowns_in(if condition == TermId::TRUE {
                &values
            } else {
                &case.terms[..1]
            });
            if open.is_empty() && condition == TermId::TRUE {
                let normal = values
                    .iter()
                    .map(|&value| self.storable(value))
                    .collect::<Result<_, _>>();
                found.insert(normal.map_err(|failure| obstacle(Cause::Rewriting(failure)))?);
                continue;
            } else if open.is_empty() {
                return Err(obstacle(Cause::Undecided));
            } else if self.is_refuted(condition) {
                continue;
            }
            let mut unknowns = case.unknowns;
            let (unknown, choices) = self
                .choices(condition, &open, &mut unknowns)
                .map_err(obstacle)?;
            cases += choices.len();
            if cases > max_cases || case.depth >= MAX_NARROWING_DEPTH {
                return Err(obstacle(Cause::TooMany(unknown)));
            }
            for value in choices {
                let mut terms = case.terms.clone();
                self.terms.substitute(&mut terms, unknown, value);
                queue.push_back(Case {
                    terms,
                    unknowns,
                    depth: case.depth + 1,
                });
            }
        }
        Ok(found)
    }

    fn sort_of_unknown(&self, unknown: TermId) -> Sort {
        self.terms
            .as_unknown(unknown)
            .map_or(Sort::Bool, |(_, sort)| sort.clone())
    }

    /// An unknown, and terms that between them have all its values that may satisfy `condition`.
    /// The oldest that will do is taken, so that none waits for ever.
    fn choices(
        &mut self,
        condition: TermId,
        open: &[TermId],
        next: &mut u32,
    ) -> Result<(TermId, Vec<TermId>), Cause> {
        let required = self.requirements(condition);
        if let Some(forced) = required
            .iter()
            .filter(|requirement| requirement.wanted)
            .find_map(|requirement| self.forced(requirement.part))
        {
            return Ok(forced);
        }
        for &unknown in open {
            let sort = self.sort_of_unknown(unknown);
            if condition == TermId::TRUE && self.count_of(&sort).is_none() {
                return Err(Cause::Infinite(unknown));
            }
            let choices = match &sort {
                Sort::Opaque(_) => self.constructed(&sort, next),
                _ if sort.is_integer() => self.within_bounds(unknown, condition, &required)?,
                _ => sort.is_finite().then(|| {
                    sort.values()
                        .iter()
                        .map(|value| self.terms.atom(value))
                        .collect()
                }),
            };
            if let Some(choices) = choices {
                return Ok((unknown, choices));
            }
        }
        let is_opaque = self.sort_of_unknown(open[0]).is_opaque();
        Err(if is_opaque {
            Cause::NoConstructors(open[0])
        } else {
            Cause::Infinite(open[0])
        })
    }

    /// The unknown that an equation fixes, with its value, or with none if that is not of its sort.
    fn forced(&self, equation: TermId) -> Option<(TermId, Vec<TermId>)> {
        let &[a, b] = self.terms.arguments(equation) else {
            return None;
        };
        let is_built_in = self.operation(equation) == Some(BuiltIn::Equal);
        [(a, b), (b, a)].into_iter().find_map(|(unknown, value)| {
            let (_, sort) = self.terms.as_unknown(unknown)?;
            let is_equation = is_built_in || sort.is_opaque() && self.is_users_equality(equation);
            if !is_equation || self.terms.unknowns_in(&[value]).contains(&unknown) {
                return None;
            }
            let fits = match self.terms.as_atom(value) {
                _ if !sort.is_numeric() => true,
                Some(number) if number.is_value() => is_of_sort(number, sort),
                _ => self
                    .terms
                    .as_unknown(value)
                    .filter(|(_, other)| other == sort)
                    .map(|_| true)?,
            };
            Some((unknown, Vec::from_iter(fits.then_some(value))))
        })
    }

    /// Each constructor of `sort`, applied to new unknowns that are numbered from `next`.
    fn constructed(&mut self, sort: &Sort, next: &mut u32) -> Option<Vec<TermId>> {
        let mut choices = Vec::new();
        for &constructor in self.constructors.get(sort)? {
            let domain = &self.symbols[constructor].function()?.arguments;
            let arguments = Vec::from_iter(
                (*next..)
                    .zip(domain)
                    .map(|(number, argument_sort)| self.terms.unknown(number, argument_sort)),
            );
            *next += arguments.len() as u32;
            choices.push(self.terms.apply(constructor, &arguments));
        }
        Some(choices)
    }

    /// The whole numbers between the bounds that `condition` puts on `unknown`, if it has both.
    fn within_bounds(
        &mut self,
        unknown: TermId,
        condition: TermId,
        required: &[Requirement],
    ) -> Result<Option<Vec<TermId>>, Cause> {
        let mut low = self
            .sort_of_unknown(unknown)
            .is_nonnegative()
            .then_some(Rational::ZERO);
        let mut high = None::<Rational>;
        for &Requirement { part, wanted } in required {
            let operation = self.operation(part);
            let (Some(BuiltIn::Less | BuiltIn::AtMost), &[a, b]) =
                (operation, self.terms.arguments(part))
            else {
                continue;
            };
            // The condition itself rules out a bound that is strict.
            let (lesser, greater) = if wanted { (a, b) } else { (b, a) };
            let bound = |side: TermId, other: TermId| {
                self.terms.as_number(other).filter(|_| side == unknown)
            };
            low = low
                .into_iter()
                .chain(bound(greater, lesser).map(Rational::ceil))
                .max();
            high = high
                .into_iter()
                .chain(bound(lesser, greater).map(Rational::floor))
                .min();
        }
        if high.is_none() && self.sort_of_unknown(unknown).is_nonnegative() {
            high = self
                .refuted_from(unknown, condition)
                .map(|least| (least - 1).into());
        }
        let (Some(low), Some(high)) = (low, high) else {
            return Ok(None);
        };
        let count = (&high - &low)
            .to_i64()
            .filter(|count| *count < MAX_NARROWING_CASES as i64);
        let values = (0..=count.ok_or(Cause::TooMany(unknown))?)
            .map(|offset| Term::number(&low + &offset.into()));
        Ok(Some(values.map(|value| self.terms.atom(&value)).collect()))
    }

    /// A power of two from which on a natural number makes `condition` false, as 2 in `n + m < 2`.
    fn refuted_from(&mut self, unknown: TermId, condition: TermId) -> Option<i64> {
        let mut is_refuted = |least: &i64| {
            let least = self.terms.atom(&Term::number(*least));
            let mut instance = [condition];
            let larger = self.terms.apply(BuiltIn::Plus.symbol(), &[unknown, least]);
            self.terms.substitute(&mut instance, unknown, larger);
            let residue = self.residue(instance[0]);
            self.is_refuted(residue)
        };
        let max_bits = MAX_NARROWING_CASES.ilog2();
        is_refuted(&(1 << max_bits)).then(|| {
            (0..max_bits)
                .map(|bits| 1 << bits)
                .find(is_refuted)
                .unwrap_or(1 << max_bits)
        })
    }

    /// How many terms the constructors of a sort make, unless that is infinite.
    pub fn count_of(&self, sort: &Sort) -> Option<usize> {
        self.count_with(sort, &mut FxHashMap::default())
    }

    fn count_with(
        &self,
        sort: &Sort,
        counts: &mut FxHashMap<Sort, Option<usize>>,
    ) -> Option<usize> {
        match (sort, counts.get(sort)) {
            (Sort::Bool, _) => return Some(2),
            (Sort::Finite(enumeration), _) => return Some(enumeration.size as usize),
            (_, Some(&known)) => return known,
            _ if sort.is_numeric() => return None,
            _ => {}
        }
        // A sort that is met again while it is being counted is recursive.
        counts.insert(sort.clone(), None);
        let mut total = 0usize;
        for &constructor in self.constructors.get(sort).into_iter().flatten() {
            let mut product = 1usize;
            for argument_sort in &self.symbols[constructor].function()?.arguments {
                product = product.saturating_mul(self.count_with(argument_sort, counts)?);
            }
            total = total.saturating_add(product);
        }
        counts.insert(sort.clone(), Some(total));
        Some(total)
    }
}
