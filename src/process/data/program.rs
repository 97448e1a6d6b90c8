//! A term of a process, compiled to be evaluated in many states.

use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_term::logic::{Term, Var};

use super::Data;
use super::machine::Machine;
use super::report::Reporter;
use super::symbols::Template;
use super::terms::TermId;

pub struct Program {
    pub(super) source: Term,
    /// The inputs, and then the variables of a sum.
    pub(super) vars: Vec<Var>,
    template: Template,
}

impl Program {
    /// `term` must be computable, and have no variables but `vars`.
    pub fn new(data: &Data, term: &Term, vars: Vec<Var>) -> Self {
        Self {
            template: data.machine.borrow_mut().template(term, &vars),
            source: term.clone(),
            vars,
        }
    }

    fn report<'a>(
        &'a self,
        data: &'a Data,
        machine: &'a mut Machine,
        values: &'a [TermId],
    ) -> Reporter<'a> {
        Reporter {
            data,
            machine,
            program: self,
            values,
        }
    }

    pub fn holds(&self, data: &Data, inputs: &[TermId]) -> Result<bool, Diagnostic> {
        let machine = &mut *data.machine.borrow_mut();
        let instance = machine.instance(&self.template, inputs);
        machine
            .residue(instance)
            .as_truth()
            .ok_or_else(|| self.report(data, machine, inputs).undecided())
    }

    /// It may be stuck.
    pub fn normal_form(&self, data: &Data, inputs: &[TermId]) -> Result<TermId, Diagnostic> {
        let machine = &mut *data.machine.borrow_mut();
        let instance = machine.instance(&self.template, inputs);
        let residue = machine.residue(instance);
        match machine.storable(residue) {
            Err(failure) => Err(self
                .report(data, machine, inputs)
                .failure(&self.source, failure)),
            Ok(normal) if machine.terms.is_open(normal) => {
                Err(self.report(data, machine, inputs).valueless(normal))
            }
            Ok(normal) if machine.terms.size(normal) > limits::TERM_SIZE => {
                Err(self.report(data, machine, inputs).too_large(normal))
            }
            Ok(normal) => Ok(normal),
        }
    }

    /// A number or a constant of an enumeration.
    pub fn value(&self, data: &Data, inputs: &[TermId]) -> Result<Term, Diagnostic> {
        let normal = self.normal_form(data, inputs)?;
        let machine = &mut *data.machine.borrow_mut();
        machine
            .terms
            .as_atom(normal)
            .cloned()
            .ok_or_else(|| self.report(data, machine, inputs).valueless(normal))
    }

    /// The values that make it true, for the first `used` of the variables after the inputs.
    pub fn solutions(
        &self,
        data: &Data,
        inputs: &[TermId],
        used: usize,
    ) -> Result<Vec<Vec<TermId>>, Diagnostic> {
        let machine = &mut *data.machine.borrow_mut();
        let unknowns = (0..)
            .zip(&self.vars[inputs.len()..])
            .map(|(at, var)| machine.terms.unknown(at, var.sort()));
        let unknowns = Vec::from_iter(unknowns);
        let condition = machine.instance(&self.template, &[inputs, &unknowns].concat());
        match machine.solutions(condition, &unknowns, used) {
            Ok(found) => Ok(found.into_iter().collect()),
            Err(obstacle) => {
                let values = [inputs, &obstacle.case[1..]].concat();
                Err(self
                    .report(data, machine, &values)
                    .unsolved(inputs.len(), &obstacle))
            }
        }
    }
}
