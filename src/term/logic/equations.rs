//! Solving a condition for a variable that it fixes.

use tmcrl_base::number::Signs;

use super::integer_bounds::signed_quotient;
use crate::rewriter::Rewriter;
use crate::terms::{Linear, Node, Sort, Term, Var};

/// The value that one conjunct gives a variable.
struct Solution {
    value: Term,
    /// That the value is a whole number, where its form does not show that.
    proviso: Option<Term>,
}

impl Rewriter {
    /// The value that an equation among the conjuncts of `condition` gives to `var`, and what that
    /// value must satisfy to be of the variable's sort.
    pub fn solve_for(&self, var: &Var, condition: &Term) -> Option<(Term, Term)> {
        let conjuncts = condition
            .conjuncts()
            .iter()
            .filter(|part| part.mentions(var));
        let simplest = conjuncts
            .clone()
            .filter_map(|part| self.solve_conjunct(var, part))
            .filter(|solution| !solution.value.mentions(var))
            .min_by_key(|solution| (solution.proviso.is_some(), solution.value.size()));
        let Solution { value, proviso } = match simplest {
            Some(solution) => solution,
            // The negation of an equation between truth values is two conjuncts.
            None if *var.sort() == Sort::Bool => Solution {
                value: self.equivalent(var, &Term::all(conjuncts.cloned()))?,
                proviso: None,
            },
            None => return None,
        };
        let proviso = Term::all(proviso.into_iter().chain([var.sort().admits(&value)]));
        Some((value, proviso))
    }

    /// For a disjunction whose every case fixes `var`, a term that has the value of the first case
    /// that can hold. That is what `var == if(c, a, b)` said, before it was split.
    pub fn solve_by_cases(&self, var: &Var, disjunction: &Term) -> Option<Term> {
        let mut solution = None;
        for case in disjunction.disjuncts().iter().rev() {
            let value = self
                .solve_for(var, case)
                .map(|(value, _)| value)
                .or_else(|| {
                    let mut inner = case
                        .conjuncts()
                        .iter()
                        .filter(|part| !part.is_literal() && part.mentions(var));
                    inner.find_map(|part| self.solve_by_cases(var, part))
                })?;
            let holds = || self.replacing(var, value.clone()).apply(case);
            solution = Some(solution.map_or(value.clone(), |otherwise| {
                Term::if_else(&holds(), &value, &otherwise)
            }));
        }
        solution
    }

    fn solve_conjunct(&self, var: &Var, conjunct: &Term) -> Option<Solution> {
        let is_var = |term: &Term| term.as_var() == Some(var);
        let value = match (conjunct.node(), var.sort()) {
            (Node::Var(_), _) => Term::truth(true),
            (Node::Not(inner), _) if is_var(inner) => Term::truth(false),
            (Node::Or(cases), Sort::Bool) if cases.len() == 2 => self.equivalent(var, conjunct)?,
            (Node::Member(term, values), Sort::Finite(sort))
                if is_var(term) && values.count() == 1 =>
            {
                Term::constant(sort, values.iter().next()?)
            }
            (Node::Equal(a, b), _) if is_var(a) => b.clone(),
            (Node::Equal(a, b), _) if is_var(b) => a.clone(),
            (Node::Compare(sum, Signs::AT_MOST), sort)
                if sort.is_nonnegative() && *sum == Linear::of(&var.term()) =>
            {
                Term::zero()
            }
            (Node::Compare(sum, Signs::EQUAL), _) => return solve_linear(var, sum),
            _ => return None,
        };
        Some(Solution {
            value,
            proviso: None,
        })
    }

    /// The `e` for which `condition` says `var == e` of a Boolean variable.
    fn equivalent(&self, var: &Var, condition: &Term) -> Option<Term> {
        let [if_true, if_false] =
            [true, false].map(|value| self.replacing(var, Term::truth(value)).apply(condition));
        (if_true.not() == if_false).then_some(if_true)
    }
}

/// The value of `var` at which `sum` is zero.
fn solve_linear(var: &Var, sum: &Linear) -> Option<Solution> {
    let (factor, rest) = sum.split_off(&var.term())?;
    let value = rest.scaled(&-&factor.checked_inverse()?).into_term();
    if !var.sort().is_integer() || value.is_integer() {
        return Some(Solution {
            value,
            proviso: None,
        });
    }
    if !sum.is_integer() {
        return None;
    }
    let (dividend, divisor) = signed_quotient(&rest, factor.as_rational()?);
    Some(Solution {
        value: dividend.div_euclid(&divisor),
        proviso: Some(dividend.modulo(&divisor).equals_number(&Term::zero())),
    })
}
