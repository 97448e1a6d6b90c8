//! Elimination of existential quantifiers, one variable at a time: by an equation that fixes it, by
//! its values if they are few, or by the methods of `real_bounds` and `integer_bounds`.

use tmcrl_base::number::Signs;

use super::integer_bounds::{constant_range, integer_shadow, period, whole_ends};
use super::real_bounds::{fourier_motzkin, virtual_substitution};
use super::{Fact, Node, Obstacle, Outcome, Prover, Sort, Term, Var};
use crate::effort::{
    MAX_DISTRIBUTED_CASES, MAX_DISTRIBUTED_REAL_CASES, MAX_ELIMINATION_SIZE, MAX_LITERAL_PAIRS,
    MAX_REMAINDERS, MAX_UNMINIMISED_CONJUNCTS, WORK_PER_LITERAL_PAIR,
};
use crate::terms::without;

impl Prover {
    /// A condition without `vars` that holds exactly where some values of them satisfy `body`.
    pub fn exists(&self, vars: &[Var], body: &Term) -> Result<Term, Obstacle> {
        let result = self.guessing(|| {
            self.eliminate_all(vars, body, &|var, rest| self.eliminate(var, rest, vars))
        })?;
        self.record_projection(vars, body, &result, true);
        Ok(result)
    }

    /// As `exists`, but where that fails the result may hold more widely.
    pub fn project(&self, vars: &[Var], body: &Term) -> Term {
        let loosely = |var: &Var, rest: &Term| Ok(self.eliminate_loosely(var, rest));
        let result = self
            .guessing(|| self.eliminate_all(vars, body, &loosely))
            .unwrap_or_else(|_| Term::truth(true));
        self.record_projection(vars, body, &result, false);
        result
    }

    fn record_projection(&self, vars: &[Var], body: &Term, result: &Term, exact: bool) {
        // What rests on rewrite rules is no fact of arithmetic.
        if result != body && (exact || !result.is_true()) && !body.has_data() {
            self.record(|| {
                let vars = vars
                    .iter()
                    .filter(|var| body.mentions(var))
                    .cloned()
                    .collect();
                Fact::Projection {
                    vars,
                    body: body.clone(),
                    result: result.clone(),
                    exact,
                }
            });
        }
    }

    fn eliminate_all(
        &self,
        vars: &[Var],
        body: &Term,
        eliminate_one: &impl Fn(&Var, &Term) -> Result<Term, Obstacle>,
    ) -> Result<Term, Obstacle> {
        let mut vars: Vec<Var> = vars
            .iter()
            .filter(|var| body.mentions(var))
            .cloned()
            .collect();
        if vars.is_empty() {
            return Ok(body.clone());
        }
        if let Node::Or(cases) = body.node() {
            return any_of(
                cases
                    .iter()
                    .map(|case| self.eliminate_all(&vars, case, eliminate_one)),
            );
        }
        self.charge(body.size().into());
        if self.is_overdue() {
            return Err(Obstacle::Budget);
        }
        let solved = vars
            .iter()
            .enumerate()
            .find_map(|(index, var)| Some((index, self.rewriter().solve_for(var, body)?)));
        let rest = match solved {
            Some((index, (value, proviso))) => self
                .rewriter()
                .replacing(&vars.remove(index), value)
                .apply(body)
                .and(&proviso),
            None => {
                let difficulty = |var: &Var| {
                    let uses = body
                        .conjuncts()
                        .iter()
                        .filter(|part| part.mentions(var))
                        .count();
                    (
                        !var.sort().is_finite(),
                        body.hides(var),
                        var.sort().is_integer(),
                        uses,
                    )
                };
                let easiest = (0..vars.len())
                    .min_by_key(|&index| difficulty(&vars[index]))
                    .unwrap_or(0);
                let rest = eliminate_one(&vars.remove(easiest), body)?;
                let grew =
                    rest.conjuncts().len() > body.conjuncts().len().max(MAX_UNMINIMISED_CONJUNCTS);
                if grew {
                    super::polyhedron::minimise(self, &rest)
                } else {
                    rest
                }
            }
        };
        if rest.size() > MAX_ELIMINATION_SIZE.max(body.size()) {
            return Err(Obstacle::Budget);
        }
        self.eliminate_all(&vars, &rest, eliminate_one)
    }

    fn eliminate_loosely(&self, var: &Var, body: &Term) -> Term {
        let forget = |keep: &dyn Fn(&Term) -> bool| {
            body.map_literals(&mut |literal| {
                if keep(literal) {
                    literal.clone()
                } else {
                    Term::truth(true)
                }
            })
        };
        let relaxed = || {
            let sort = if var.sort().is_nonnegative() {
                Sort::Time
            } else {
                Sort::Real
            };
            let real = self.variables().declare(var.name(), sort);
            let linear = self
                .rewriter()
                .replacing(var, real.term())
                .apply(&forget(&|literal| !literal.hides(var)));
            self.eliminate(&real, &linear, &[]).ok()
        };
        let exact = self.eliminate(var, body, &[]).ok();
        let linear = exact.or_else(|| var.sort().is_numeric().then(relaxed).flatten());
        linear.unwrap_or_else(|| forget(&|literal| !literal.mentions(var)))
    }

    /// Eliminates `var`, and perhaps some of the `others` that are bound with it.
    fn eliminate(&self, var: &Var, body: &Term, others: &[Var]) -> Result<Term, Obstacle> {
        let (bound, free): (Vec<Term>, Vec<Term>) = body
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.mentions(var));
        if bound.is_empty() {
            return Ok(body.clone());
        }
        self.budget().poll().map_err(|_| Obstacle::Budget)?;
        let bound = Term::all(bound);
        let free = Term::all(free);
        let result = self.eliminate_bound(var, &bound);
        let result = result.or_else(|obstacle| {
            let values = self.implied_range(var, body).ok_or(obstacle)?;
            Ok(self.at_any(var, values, &bound))
        });
        let result = result.or_else(|obstacle| {
            let is_bound_here =
                |found: &Var| found == var || others.contains(found) && !free.mentions(found);
            if bound.rate().is_some() || !bound.variables().iter().all(is_bound_here) {
                return Err(obstacle);
            }
            // Only trial finds a value that rewrite rules are about.
            let outcome = if bound.has_data() {
                self.search(&bound)
            } else {
                self.solve(&bound)
            };
            match outcome {
                Outcome::Sat(_) => Ok(Term::truth(true)),
                Outcome::Unsat => Ok(Term::truth(false)),
                Outcome::Unknown(obstacle) => Err(obstacle),
            }
        });
        Ok(result?.and(&free))
    }

    /// The values of an integer, if bounds on reals leave it few.
    fn implied_range(&self, var: &Var, body: &Term) -> Option<Vec<Term>> {
        if !var.sort().is_integer() {
            return None;
        }
        let is_real = |other: &Var| other.sort().is_dense();
        let mut parts = body.conjuncts().to_vec();
        parts.retain(|part| {
            part.variables()
                .iter()
                .all(|other| other == var || is_real(other))
        });
        let bounds = Term::all(parts);
        let reals = Vec::from_iter(bounds.variables().into_iter().filter(is_real));
        constant_range(var, &self.project(&reals, &bounds))
    }

    /// That `body` holds at one of the `values` of `var`.
    fn at_any(&self, var: &Var, values: Vec<Term>, body: &Term) -> Term {
        let at = |value: Term| self.rewriter().replacing(var, value).apply(body);
        Term::any(values.into_iter().map(at))
    }

    fn eliminate_bound(&self, var: &Var, body: &Term) -> Result<Term, Obstacle> {
        let try_values = |values: Vec<Term>| self.at_any(var, values, body);
        if let Some((value, proviso)) = self.rewriter().solve_for(var, body) {
            return Ok(try_values(vec![value]).and(&proviso));
        }
        if var.sort().is_finite() {
            return Ok(try_values(var.sort().values()));
        }
        if var.sort().is_opaque()
            && body.has_calls()
            && let Some(values) = self.rewriter().few_values(var.sort())
        {
            return Ok(try_values(values));
        }
        let is_linear = var.sort().is_numeric() && !body.hides(var);
        let is_real = is_linear && !var.sort().is_integer();
        if count_cases(body, var)
            <= if is_real {
                MAX_DISTRIBUTED_REAL_CASES
            } else {
                MAX_DISTRIBUTED_CASES
            }
            && let Some(cases) = distribute(body, var)
        {
            return any_of(cases.iter().map(|case| self.eliminate(var, case, &[])));
        }
        if is_real {
            // Either way each bound meets each literal, and with the rate every pair isolates roots.
            let pairs = body.literals().len().pow(2) as u64 * u64::from(body.rate().is_some());
            if pairs > MAX_LITERAL_PAIRS {
                return Err(Obstacle::Budget);
            }
            self.charge(pairs * WORK_PER_LITERAL_PAIR);
            return Ok(
                fourier_motzkin(var, body).unwrap_or_else(|| virtual_substitution(var, body))
            );
        }
        let exact = is_linear.then(|| integer_shadow(var, body)).flatten();
        let exact = exact.or_else(|| constant_range(var, body).map(try_values));
        let exact = exact.or_else(|| {
            let ends = whole_ends(var, body).filter(|_| is_linear)?;
            let at_end = |end: Term| var.sort().admits(&end).and(&try_values(vec![end]));
            Some(Term::any(ends.into_iter().map(at_end)))
        });
        exact
            .or_else(|| self.eliminate_by_remainder(var, body))
            .ok_or_else(|| {
                let hiding =
                    body.find(&|term| matches!(term.node(), Node::Apply(..)) && term.mentions(var));
                Obstacle::Term(hiding.unwrap_or(body).clone())
            })
    }

    /// Writes an integer as `d * q + r` for each remainder `r`, until no division hides it.
    fn eliminate_by_remainder(&self, var: &Var, body: &Term) -> Option<Term> {
        let mut hidden = vec![body.clone()];
        let mut linear = Vec::new();
        while let Some(case) = hidden.pop() {
            if !case.hides(var) {
                linear.push(case);
                continue;
            }
            let divisor = period(var, &case).filter(|divisor| *divisor <= MAX_REMAINDERS)?;
            let with = |rest: i64| var.term().scaled(&divisor.into()).plus(&Term::number(rest));
            hidden.extend(
                (0..divisor).map(|rest| self.rewriter().replacing(var, with(rest)).apply(&case)),
            );
            if hidden.len() + linear.len() > MAX_REMAINDERS as usize {
                return None;
            }
        }
        let cases = linear.iter().map(|case| self.eliminate(var, case, &[]));
        body.hides(var).then(|| any_of(cases).ok()).flatten()
    }
}

/// The disjunction of the cases, which one that is true decides whatever the obstacles in others.
fn any_of(cases: impl Iterator<Item = Result<Term, Obstacle>>) -> Result<Term, Obstacle> {
    let mut results = Vec::new();
    for case in cases {
        if case.as_ref().is_ok_and(Term::is_true) {
            return case;
        }
        results.push(case);
    }
    results
        .into_iter()
        .collect::<Result<Vec<_>, _>>()
        .map(Term::any)
}

fn count_cases(condition: &Term, var: &Var) -> usize {
    match condition.node() {
        _ if !condition.mentions(var) => 1,
        Node::And(parts) => parts.iter().fold(1, |count, part| {
            count.saturating_mul(count_cases(part, var))
        }),
        Node::Or(parts) => parts.iter().fold(0, |count, part| {
            count.saturating_add(count_cases(part, var))
        }),
        Node::Compare(_, Signs::UNEQUAL) => 2,
        _ => 1,
    }
}

/// Splits a conjunction on its first disjunction or disequation about `var`.
fn distribute(body: &Term, var: &Var) -> Option<Vec<Term>> {
    let parts = body.conjuncts();
    parts.iter().enumerate().find_map(|(index, part)| {
        let cases = match part.node() {
            Node::Or(cases) => {
                let (bound, free): (Vec<Term>, Vec<Term>) =
                    cases.iter().cloned().partition(|case| case.mentions(var));
                bound.into_iter().chain([Term::any(free)]).collect()
            }
            Node::Compare(sum, Signs::UNEQUAL) => [Signs::LESS, Signs::GREATER]
                .map(|signs| Term::compare(sum.clone(), signs))
                .to_vec(),
            _ => return None,
        };
        Some(
            cases
                .iter()
                .map(|case| without(parts, index).and(case))
                .collect(),
        )
    })
}
