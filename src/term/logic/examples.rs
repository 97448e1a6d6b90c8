//! Concrete solutions for witnesses: simple where there is a choice, with exact logarithms, and
//! by trial where the arithmetic is not linear.

use tmcrl_base::number::Scalar;

use super::{Node, Obstacle, Outcome, Prover, Sort, Substitution, Term, Var};
use crate::effort::{MAX_DATA_TRIALS, MAX_TRIAL_DEPTH};
use crate::rewriter::Rewriter;

/// Tried for a number that linear arithmetic does not reach, before the roots of its literals.
const TRIAL_VALUES: [i64; 7] = [0, 1, 2, 3, 10, -1, -2];

/// A search for a solution.
struct Trials<'a> {
    prover: &'a Prover,
    /// The values that are tried for a sort of the user's.
    samples: fn(&Rewriter, &Sort) -> Vec<Term>,
}

impl Prover {
    /// As `solve`, but tries harder to find a solution.
    pub fn search(&self, condition: &Term) -> Outcome {
        self.search_among(condition, Rewriter::samples)
    }

    fn search_among(
        &self,
        condition: &Term,
        samples: fn(&Rewriter, &Sort) -> Vec<Term>,
    ) -> Outcome {
        let trials = Trials {
            prover: self,
            samples,
        };
        self.guessing(|| trials.search_within(&condition.and(self.assumptions()), MAX_TRIAL_DEPTH))
    }

    /// Values that satisfy `condition`, for its variables, for `vars` and for the rate.
    pub fn example(&self, condition: &Term, vars: &[Var]) -> Option<Substitution> {
        let Outcome::Sat(mut model) = self.search_among(condition, Rewriter::samples_with_elements)
        else {
            return None;
        };
        for var in vars.iter().cloned().chain(condition.variables()) {
            let sample = || {
                self.rewriter()
                    .samples_with_elements(var.sort())
                    .into_iter()
                    .next()
            };
            if model.get(&var).is_none()
                && let Some(value) = var.sort().default_value().or_else(sample)
            {
                model.insert(var, value);
            }
        }
        if let (None, Some(rate)) = (model.rate(), self.rate()) {
            model = model.with_rate(rate.sample());
        }
        model
            .apply(&condition.and(self.assumptions()))
            .is_true()
            .then_some(model)
    }

    /// Fixes the variables one by one, each within what the later ones leave possible.
    fn construct(&self, condition: &Term) -> Option<Substitution> {
        let mut model = self.rewriter().substitution([]);
        if let Some(rate) = condition.rate() {
            model = model.with_rate(rate.sample());
        }
        let vars: Vec<Var> = condition.variables().into_iter().collect();
        for (index, var) in vars.iter().enumerate() {
            let allowed = self
                .exists(&vars[index + 1..], &model.apply(condition))
                .ok()?;
            let mut values = if var.sort().is_finite() {
                var.sort().values()
            } else {
                boundaries(var, &allowed)
            };
            values.retain(|value| !var.sort().is_integer() || value.is_integer());
            let fits = |value: &Term| {
                self.rewriter()
                    .replacing(var, value.clone())
                    .apply(&allowed)
                    .and(&var.sort().admits(value))
                    .is_true()
            };
            model.insert(var.clone(), values.into_iter().find(fits)?);
        }
        model.apply(condition).is_true().then_some(model)
    }
}

impl Trials<'_> {
    fn search_within(&self, condition: &Term, depth: u32) -> Outcome {
        self.prover.charge(condition.size().into());
        let outcome = self.prover.solver().solve(condition);
        let found = match &outcome {
            Outcome::Unknown(Obstacle::Irrational) => self.prover.construct(condition),
            Outcome::Unknown(Obstacle::Term(term)) => self
                .try_data(condition, depth)
                .or_else(|| self.try_values(condition, term, depth)),
            _ => None,
        };
        found.map_or(outcome, Outcome::Sat)
    }

    fn try_values(&self, condition: &Term, hard: &Term, depth: u32) -> Option<Substitution> {
        let var = hard
            .variables()
            .into_iter()
            .find(|var| var.sort().is_numeric())?;
        let boundaries = boundaries(&var, condition)
            .into_iter()
            .filter(|value| !var.sort().is_integer() || value.is_integer());
        let values = TRIAL_VALUES
            .map(Term::number)
            .into_iter()
            .chain(boundaries.take(TRIAL_VALUES.len()));
        let mut values = values.filter(|value| var.sort().admits(value).is_true());
        let depth = depth.checked_sub(1)?;
        values.find_map(|value| self.search_with(condition, &var, &value, depth))
    }

    /// Gives a value to a variable that only rewrite rules know anything of.
    fn try_data(&self, condition: &Term, depth: u32) -> Option<Substitution> {
        if !condition.has_data() {
            return None;
        }
        let mut vars = condition.variables();
        vars.retain(|var| var.sort().is_opaque() || var.sort().is_finite() && condition.hides(var));
        let fixed = |var| {
            Some((
                var,
                self.prover
                    .rewriter()
                    .solve_for(var, condition)
                    .filter(|(value, _)| !value.has_variables())?
                    .0,
            ))
        };
        if let Some((var, value)) = vars.iter().find_map(fixed) {
            return self.search_with(condition, var, &value, depth);
        }
        let var = vars.first()?;
        let depth = depth.checked_sub(1)?;
        let values = if var.sort().is_opaque() {
            (self.samples)(self.prover.rewriter(), var.sort())
        } else {
            var.sort().values()
        };
        values
            .iter()
            .take(MAX_DATA_TRIALS)
            .find_map(|value| self.search_with(condition, var, value, depth))
    }

    fn search_with(
        &self,
        condition: &Term,
        var: &Var,
        value: &Term,
        depth: u32,
    ) -> Option<Substitution> {
        let rest = self
            .prover
            .rewriter()
            .replacing(var, value.clone())
            .apply(condition);
        let Outcome::Sat(mut model) = self.search_within(&rest, depth) else {
            return None;
        };
        model.insert(var.clone(), value.clone());
        Some(model)
    }
}

/// Zero and the constants at which a literal about `var` changes, with points beside and between.
fn boundaries(var: &Var, condition: &Term) -> Vec<Term> {
    let root = |literal: &Term| {
        let Node::Compare(sum, _) = literal.node() else {
            return None;
        };
        Some(sum.solved_for(&var.term())?.1.into_term())
            .filter(|root| !root.has_variables() && root.rate().is_none())
    };
    let roots: Vec<Term> = [Term::zero()]
        .into_iter()
        .chain(condition.literals().into_iter().filter_map(root))
        .collect();
    let beside = roots
        .iter()
        .flat_map(|root| [1, -1].map(|step| root.plus(&Term::number(step))));
    let between = roots.iter().flat_map(|a| {
        roots
            .iter()
            .map(|b| a.plus(b).scaled(&Scalar::from(2).inverse()))
    });
    roots.iter().cloned().chain(beside).chain(between).collect()
}
