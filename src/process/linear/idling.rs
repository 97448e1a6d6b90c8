//! How long a process can idle, as one predicate.

use tmcrl_base::number::Signs;
use tmcrl_term::logic::{Node, Prover, Sort, Substitution, Supply, Term, Var, simplify};
use tmcrl_term::rewriter::Rewriter;

use super::Summand;
use crate::effort::MAX_LISTED_SOLUTIONS;

/// "Can idle until": some values of `vars` satisfy `condition`. It may be false at time 0, until
/// which every process can idle.
#[derive(Clone)]
pub struct Idling {
    /// Those that could not be eliminated.
    pub vars: Vec<Var>,
    pub until: Var,
    pub condition: Term,
}

impl Idling {
    pub fn of<'a>(prover: &Prover, summands: impl IntoIterator<Item = &'a Summand>) -> Self {
        let mut idling = Self::never(prover.variables());
        let mut cases = Vec::new();
        prover.proving("how long a process can idle", || {
            for summand in summands {
                if !summand.is_covered && !summand.is_check() {
                    cases.push(idling.case_for(prover, summand));
                }
            }
        });
        idling.condition = Term::any(cases);
        idling
    }

    /// That of `delta`.
    pub fn for_ever(variables: &Supply) -> Self {
        Self {
            condition: Term::truth(true),
            ..Self::never(variables)
        }
    }

    fn never(variables: &Supply) -> Self {
        Self {
            vars: Vec::new(),
            until: variables.declare("u", Sort::Time),
            condition: Term::truth(false),
        }
    }

    /// The condition that `summand` can idle until then. Variables that stay in it are noted.
    fn case_for(&mut self, prover: &Prover, summand: &Summand) -> Term {
        let until = self.until.term();
        // Eliminating the time from the deadlock of a merge would multiply its components out.
        if let Some(time) = time_with_only_upper_bounds(summand) {
            return prover
                .rewriter()
                .replacing(time, until)
                .apply(&summand.condition);
        }
        let reaches = summand.reaches(&until);
        if let Ok(solved) = prover.exists(&summand.vars, &reaches) {
            return solved;
        }
        let mut unsolved = Vec::new();
        let mut case = with_listed_values(&summand.vars, reaches, prover.rewriter());
        for var in summand.vars.iter().rev() {
            match prover.exists(std::slice::from_ref(var), &case) {
                Ok(solved) => case = solved,
                Err(_) => unsolved.push(var.clone()),
            }
        }
        unsolved.retain(|var| case.mentions(var));
        let copies = prover.variables().copies(&unsolved);
        let case = prover.rewriter().renaming(&unsolved, &copies).apply(&case);
        self.vars.extend(copies);
        case
    }

    pub fn substituted(&self, substitution: &Substitution) -> Self {
        Self {
            condition: substitution.apply(&self.condition),
            ..self.clone()
        }
    }

    pub fn or(&self, prover: &Prover, also: &Term) -> Self {
        let condition = self.condition.or(also);
        let condition = prover.proving("how long a process can idle", || {
            if prover.refutes(&condition.not()) {
                Term::truth(true)
            } else {
                simplify(&condition, &|case| prover.refutes(case))
            }
        });
        Self {
            vars: self
                .vars
                .iter()
                .filter(|var| condition.mentions(var))
                .cloned()
                .collect(),
            until: self.until.clone(),
            condition,
        }
    }

    /// Also true at time 0.
    pub fn with_start(&self, prover: &Prover) -> Self {
        let at_start = self.until.term().at_most(&Term::zero());
        let is_implied = self.vars.is_empty() && prover.entails(&at_start, &self.condition);
        self.or(prover, &at_start.and(&Term::truth(!is_implied)))
    }

    pub fn at(&self, time: &Term, rewriter: &Rewriter) -> Term {
        rewriter
            .replacing(&self.until, time.clone())
            .apply(&self.condition)
    }

    /// Lets the summands act, or idle, only as long as all of `idlings` can idle.
    pub fn restrict<'a>(
        summand: &mut Summand,
        idlings: impl IntoIterator<Item = &'a Self>,
        prover: &Prover,
    ) {
        let mut conditions = vec![summand.condition.clone()];
        for idling in idlings
            .into_iter()
            .filter(|idling| !idling.condition.is_true())
        {
            let vars = prover.variables().copies(&idling.vars);
            let mut substitution = prover.rewriter().renaming(&idling.vars, &vars);
            if idling.condition.mentions(&idling.until) {
                substitution.insert(idling.until.clone(), summand.timed(prover.variables()));
            }
            conditions.push(substitution.apply(&idling.condition));
            summand.vars.extend(vars);
        }
        summand.condition = Term::all(conditions);
    }
}

/// The one variable of a summand, if that is its time and may be made earlier at will.
fn time_with_only_upper_bounds(summand: &Summand) -> Option<&Var> {
    let time = summand.free_time().filter(|_| summand.vars.len() == 1)?;
    let is_upper_bound = |literal: &Term| {
        let Node::Compare(sum, signs) = literal.node() else {
            return false;
        };
        let sign = sum
            .coefficient(&time.term())
            .and_then(|factor| factor.sign());
        let signs = sign.map(|sign| signs.times(sign));
        !literal.hides(time) && matches!(signs, Some(Signs::LESS | Signs::AT_MOST))
    };
    let mut literals = summand.condition.literals().into_iter();
    literals
        .all(|literal| !literal.mentions(time) || is_upper_bound(literal))
        .then_some(time)
}

/// Tries each value for the variables of constructor sorts that their own conditions leave few.
fn with_listed_values(vars: &[Var], mut condition: Term, rewriter: &Rewriter) -> Term {
    for var in vars.iter().filter(|var| var.sort().is_opaque()) {
        let is_about_it = |part: &&Term| part.variables().iter().eq([var]);
        let bound = Term::all(condition.conjuncts().iter().filter(is_about_it).cloned());
        if !bound.is_true()
            && let Some(values) = rewriter.values_meeting(var, &bound)
            && values.len() <= MAX_LISTED_SOLUTIONS
        {
            condition = Term::any(
                values
                    .into_iter()
                    .map(|value| rewriter.replacing(var, value).apply(&condition)),
            );
        }
    }
    condition
}
