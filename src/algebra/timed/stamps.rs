//! Finds the variables that hold points in time, which are called time stamps, or stamps.
//!
//! Were the origin of time moved back by one, a variable would have to grow by its *weight* for the
//! process to behave as before: 1 for a point in time, 0 for a duration, 1/2 for the `n` of
//! `a@(2 * n)`. Every comparison and assignment gives an equation between weights. Any weights lead
//! to a correct model, but only the right ones to a model in which `now` itself is not needed.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::number::Scalar;
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_term::logic::{Linear, Node, Sort, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::system::{Change, System};

/// The parameters of weight 1.
pub struct Stamps {
    pub vars: BTreeSet<Var>,
    now: Var,
}

impl Stamps {
    /// Whether a comparison depends on the origin of time.
    pub fn is_absolute(&self, literal: &Term) -> bool {
        matches!(literal.node(), Node::Compare(sum, _) if !self.weight(sum).is_zero())
    }

    /// By how much a sum grows when the origin of time is moved back by one.
    pub fn weight(&self, sum: &Linear) -> Scalar {
        let is_time = |term: &Term| {
            term.as_var()
                .is_some_and(|var| *var == self.now || self.vars.contains(var))
        };
        let factors = sum
            .terms()
            .iter()
            .filter(|(term, _)| is_time(term))
            .map(|(_, factor)| factor);
        factors.fold(Scalar::ZERO, |total, factor| &total + factor)
    }
}

/// Scales the parameters that have a weight so that it is 1, and measures from `now` the variables
/// of sums that have one.
pub fn find(system: &mut System, budget: &Budget) -> Result<Stamps, Exhaustion> {
    let mut pinned = BTreeSet::new();
    let weights = loop {
        let weights = Weights::solve(system, &pinned, budget)?;
        let misfits = weights.misfits(system);
        if misfits.is_empty() {
            break weights;
        }
        pinned.extend(misfits);
    };
    for summand in &mut system.process.summands {
        for (index, var) in summand.vars.clone().into_iter().enumerate() {
            let Some(weight) = weights.of_var(&var) else {
                continue;
            };
            let rest = system.variables.declare(var.name(), Sort::Real);
            let value = system.now.term().scaled(&weight).plus(&rest.term());
            let is_admitted = var.sort().admits(&value);
            *summand = summand
                .substituted(&system.rewriter.replacing(&var, value))
                .guarded(&is_admitted);
            summand.vars[index] = rest;
        }
    }
    let change = |old: Var| {
        let weight = weights.of_var(&old)?;
        let is_time = old.sort().is_nonnegative() && weight.sign()?.is_gt();
        let new = system
            .variables
            .declare(old.name(), if is_time { Sort::Time } else { Sort::Real });
        Some(Change {
            forward: old.term().scaled(&weight.inverse()),
            backward: new.term().scaled(&weight),
            old,
            new,
        })
    };
    let changes: Vec<Change> = system
        .process
        .header
        .vars()
        .into_iter()
        .filter_map(change)
        .collect();
    system.change(&changes);
    Ok(Stamps {
        vars: changes.into_iter().map(|change| change.new).collect(),
        now: system.now.clone(),
    })
}

/// The weight of each variable that may have one, over the unknowns that are still open.
struct Weights(BTreeMap<Var, Term>);

impl Weights {
    /// An equation that contradicts the earlier ones is left out.
    fn solve(system: &System, pinned: &BTreeSet<Var>, budget: &Budget) -> Result<Self, Exhaustion> {
        let summands = &system.process.summands;
        let bound = summands
            .iter()
            .flat_map(|summand| &summand.vars)
            .filter(|var| !var.sort().is_integer());
        let mut vars: Vec<Var> = system
            .process
            .header
            .vars()
            .into_iter()
            .chain(bound.cloned())
            .collect();
        vars.retain(|var| var.sort().is_numeric() && !pinned.contains(var));
        let unknown = |var: &Var| {
            (
                var.clone(),
                system.variables.declare("weight", Sort::Real).term(),
            )
        };
        let mut weights = Self(
            vars.iter()
                .map(unknown)
                .chain([(system.now.clone(), Term::number(1))])
                .collect(),
        );
        let assignments = summands.iter().flat_map(|summand| summand.next.updates());
        let differences = assignments
            .filter(|(var, _)| var.sort().is_numeric())
            .map(|(var, value)| var.term().minus(value));
        let now = system.now.term();
        let differences = Vec::from_iter(differences.map(|difference| Linear::of(&difference)));
        let mut sums = Vec::from_iter(differences.iter().map(|sum| (sum, true)));
        sums.extend(comparisons(system).map(|sum| (sum, sum.coefficient(&now).is_some())));
        // A stamp too may be set to a constant, or compared with the origin as in `0 <= t + d`.
        sums.sort_by_cached_key(|&(sum, is_trusted)| {
            let is_open =
                |term: &Term| term.as_var().is_some_and(|var| weights.0.contains_key(var));
            let is_single = sum.terms().iter().filter(|(term, _)| is_open(term)).count() == 1;
            (is_single || !is_trusted, !is_single)
        });
        for (sum, _) in sums {
            budget.poll()?;
            weights.make_zero(&weights.of(sum), &system.rewriter);
        }
        vars.sort_by_key(|var| (!var.sort().is_integer(), *var.sort() == Sort::Time));
        for var in &vars {
            budget.poll()?;
            weights.make_zero(&weights.0[var].clone(), &system.rewriter);
        }
        Ok(weights)
    }

    fn of(&self, sum: &Linear) -> Term {
        let known = sum
            .terms()
            .iter()
            .filter_map(|(term, factor)| Some(self.0.get(term.as_var()?)?.scaled(factor)));
        known.fold(Term::zero(), |total, weight| total.plus(&weight))
    }

    /// `None` unless it is a rational other than zero.
    fn of_var(&self, var: &Var) -> Option<Scalar> {
        self.0
            .get(var)?
            .as_rational()
            .filter(|weight| !weight.is_zero())
            .map(|weight| weight.clone().into())
    }

    fn make_zero(&mut self, weight: &Term, rewriter: &Rewriter) {
        let sum = Linear::of(weight);
        let solve = |(term, _): &(Term, Scalar)| {
            let value = sum.solved_for(term)?.1;
            Some(rewriter.replacing(term.as_var()?, value.into_term()))
        };
        if let Some(solution) = sum.terms().iter().find_map(solve) {
            for known in self.0.values_mut() {
                *known = solution.apply(known);
            }
        }
    }

    /// The parameters that have a weight but are better off without: those that are only ever set
    /// to fixed times, and integers that are not used as times alone.
    fn misfits(&self, system: &System) -> Vec<Var> {
        let summands = &system.process.summands;
        let mut moving = BTreeSet::new();
        let mut absolute = system.observed();
        for (var, value) in summands.iter().flat_map(|summand| summand.next.updates()) {
            if var.sort().is_numeric() && self.of(&Linear::of(&var.term().minus(value))).is_zero() {
                moving.insert(var);
            } else {
                absolute.extend(value.variables().into_iter().chain([var.clone()]));
            }
        }
        for sum in comparisons(system).filter(|sum| !self.of(sum).is_zero()) {
            for (term, _) in sum.terms().iter() {
                term.collect_variables(&mut absolute);
            }
        }
        let is_hidden = |var: &Var| {
            summands
                .iter()
                .flat_map(|summand| summand.terms())
                .chain(system.deadlines.values())
                .any(|term| term.hides(var))
        };
        let is_misfit = |var: &Var| {
            !moving.contains(var)
                || var.sort().is_integer() && (absolute.contains(var) || is_hidden(var))
        };
        system
            .process
            .header
            .vars()
            .into_iter()
            .filter(|var| self.of_var(var).is_some() && is_misfit(var))
            .collect()
    }
}

fn comparisons(system: &System) -> impl Iterator<Item = &Linear> {
    let conditions = system
        .process
        .summands
        .iter()
        .map(|summand| &summand.condition)
        .chain(system.deadlines.values());
    conditions.flat_map(Term::literals).filter_map(|literal| {
        if let Node::Compare(sum, _) = literal.node() {
            Some(sum)
        } else {
            None
        }
    })
}
