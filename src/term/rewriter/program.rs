//! A term of a process, compiled to be evaluated in many states and on many threads.

use tmcrl_base::Exhaustion;
use tmcrl_base::source::{Diagnostic, limits};

use super::replica::{Needs, Worker};
use super::report::Reporter;
use super::store::TermId;
use super::symbols::Template;
use super::{Rewriter, is_computable};
use crate::effort::{MAX_LISTING_CASES, MAX_NARROWING_CASES};
use crate::terms::{Term, Var};

pub struct Program {
    rewriter: Rewriter,
    source: Term,
    /// The inputs, and then the variables of a sum.
    vars: Vec<Var>,
    template: Template,
    needs: Needs,
}

/// An input of a program, or a part of a solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datum {
    /// A truth value, a number or a constant of an enumeration.
    Value(Term),
    /// Any term, by its number in the rewriter.
    Numbered(TermId),
}

/// Why a program gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoValue {
    /// The term has no value, or finding it passes one of the rewriter's limits.
    Reported(Diagnostic),
    Exhausted(Exhaustion),
}

impl Rewriter {
    /// All values of `var` that meet a condition without other variables, if the rules find them.
    pub fn values_meeting(&self, var: &Var, condition: &Term) -> Option<Vec<Term>> {
        let program =
            is_computable(condition).then(|| self.compile(condition, vec![var.clone()]))?;
        let term = |datum: Datum| match datum {
            Datum::Value(value) => value,
            Datum::Numbered(id) => self.term(id),
        };
        Some(
            program
                .solutions_within(&[], 1, MAX_LISTING_CASES)
                .ok()?
                .into_iter()
                .flatten()
                .map(term)
                .collect(),
        )
    }

    /// `term` must be computable, and have no variables but `vars`.
    pub fn compile(&self, term: &Term, vars: Vec<Var>) -> Program {
        let mut system = self.system();
        let template = system.template(term, &vars);
        Program {
            rewriter: self.clone(),
            source: term.clone(),
            vars,
            needs: Needs {
                revision: system.revision,
                newest_atom: template.newest_atom(),
            },
            template,
        }
    }
}

impl Program {
    pub fn holds(&self, inputs: &[Datum]) -> Result<bool, NoValue> {
        self.run(inputs, |worker, inputs| {
            let instance = worker.system.instance(&self.template, inputs);
            let truth = worker.system.residue(instance).as_truth();
            truth.ok_or_else(|| self.reporter(worker, inputs).undecided())
        })
    }

    /// It may be stuck.
    pub fn normal_form(&self, inputs: &[Datum]) -> Result<TermId, NoValue> {
        self.run(inputs, |worker, inputs| {
            let normal = self.normalise(worker, inputs)?;
            Ok(worker.shared_number(normal))
        })
    }

    /// A number or a constant of an enumeration.
    pub fn value(&self, inputs: &[Datum]) -> Result<Term, NoValue> {
        self.run(inputs, |worker, inputs| {
            let normal = self.normalise(worker, inputs)?;
            let value = worker.system.terms.as_atom(normal).cloned();
            value.ok_or_else(|| self.reporter(worker, inputs).valueless(normal))
        })
    }

    /// The values that make it true, for the first `used` of the variables after the inputs.
    pub fn solutions(&self, inputs: &[Datum], used: usize) -> Result<Vec<Vec<Datum>>, NoValue> {
        self.solutions_within(inputs, used, MAX_NARROWING_CASES)
    }

    fn solutions_within(
        &self,
        inputs: &[Datum],
        used: usize,
        max_cases: usize,
    ) -> Result<Vec<Vec<Datum>>, NoValue> {
        self.run(inputs, |worker, inputs| {
            let system = &mut *worker.system;
            let summed = (0..).zip(&self.vars[inputs.len()..]);
            let unknowns = Vec::from_iter(
                summed.map(|(number, var)| system.terms.unknown(number, var.sort())),
            );
            let condition = system.instance(&self.template, &[inputs, &unknowns].concat());
            let mut solutions = match system.solutions(condition, &unknowns, used, max_cases) {
                Ok(solutions) => Vec::from_iter(solutions),
                Err(obstacle) => {
                    let values = [inputs, &obstacle.case[1..]].concat();
                    return Err(self
                        .reporter(worker, &values)
                        .unsolved(inputs.len(), &obstacle));
                }
            };
            // The order in which they are found can depend on what this thread has rewritten
            // before, and a trace names a solution by its position.
            solutions.sort_by(|a, b| system.terms.compare_forms(a, b));
            let mut datum = |term: &TermId| match worker.system.terms.as_atom(*term) {
                Some(value) => Datum::Value(value.clone()),
                None => Datum::Numbered(worker.shared_number(*term)),
            };
            Ok(solutions
                .iter()
                .map(|solution| solution.iter().map(&mut datum).collect())
                .collect())
        })
    }

    /// Gives `work` this thread's rewrite system, and the inputs by their numbers there.
    fn run<T>(
        &self,
        inputs: &[Datum],
        work: impl FnOnce(&mut Worker<'_>, &[TermId]) -> Result<T, Diagnostic>,
    ) -> Result<T, NoValue> {
        self.rewriter.with_worker(self.needs, |worker| {
            let inputs = Vec::from_iter(inputs.iter().map(|input| match input {
                Datum::Value(value) => worker.system.terms.atom(value),
                Datum::Numbered(term) => worker.local_number(*term),
            }));
            // A term that was given up looks stuck, so no report counts once the budget is exhausted.
            work(worker, &inputs).map_err(|report| match worker.system.budget.poll() {
                Ok(()) => NoValue::Reported(report),
                Err(cause) => NoValue::Exhausted(cause),
            })
        })
    }

    fn normalise(&self, worker: &mut Worker<'_>, inputs: &[TermId]) -> Result<TermId, Diagnostic> {
        let system = &mut *worker.system;
        let instance = system.instance(&self.template, inputs);
        let residue = system.residue(instance);
        match system.storable(residue) {
            Err(failure) => Err(self.reporter(worker, inputs).failure(&self.source, failure)),
            Ok(normal) if system.terms.is_open(normal) => {
                Err(self.reporter(worker, inputs).valueless(normal))
            }
            Ok(normal) if system.terms.size(normal) > limits::TERM_SIZE => {
                Err(self.reporter(worker, inputs).too_large(normal))
            }
            Ok(normal) => Ok(normal),
        }
    }

    fn reporter<'a>(&'a self, worker: &'a mut Worker<'_>, values: &'a [TermId]) -> Reporter<'a> {
        Reporter {
            system: worker.system,
            source: &self.source,
            vars: &self.vars,
            values,
        }
    }
}
