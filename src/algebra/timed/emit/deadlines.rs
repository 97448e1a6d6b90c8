//! The deadline of each location.

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{Condition, LocationId};
use tmcrl_term::logic::{Node, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::Emitter;
use super::locations::Locations;
use crate::error::Error;

impl Emitter<'_> {
    pub(super) fn add_deadlines(&mut self) -> Result<(), Error> {
        for (operand, deadline) in self.system.deadlines.iter() {
            let component = self.components[operand].component;
            for (location, deadline) in
                by_location(deadline, &self.components[operand], self.theory.rewriter()).iter()
            {
                self.theory.prover.budget().poll()?;
                self.model.components[component].locations[location].deadline =
                    self.compile_deadline(deadline)?;
            }
        }
        Ok(())
    }

    /// The rewriter finds out in each state whether a sum that is not solved has a value.
    fn compile_deadline(&mut self, deadline: &Term) -> Result<Condition, Diagnostic> {
        let unsolved = |term: &Term| &term.variables() & &self.system.unsolved;
        if self.system.unsolved.is_empty() || unsolved(deadline).is_empty() {
            return Ok(self.model.condition(deadline));
        }
        if let Node::Or(cases) = deadline.node() {
            let cases = cases.iter().map(|case| self.compile_deadline(case));
            return cases.collect::<Result<Vec<_>, _>>().map(Condition::any);
        }
        let (open, solved): (Vec<Term>, Vec<Term>) = deadline
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| !unsolved(part).is_empty());
        let is_plain_test = |part: &&Term| part.variables().is_subset(self.slots);
        // A test may switch off a term that is stuck.
        let question = Term::all(
            open.iter()
                .chain(solved.iter().filter(is_plain_test))
                .cloned(),
        );
        let vars = Vec::from_iter(unsolved(&question));
        let are_discrete = vars.iter().all(|var| !var.sort().is_dense());
        let has_value = match (
            are_discrete
                .then(|| self.model.has_solution(&question, &vars))
                .flatten(),
            open.as_slice(),
        ) {
            (Some(test), _) => Condition::Test(test),
            (None, [only]) if !only.is_literal() => self.compile_deadline(only)?,
            (None, _) => return Err(unsolved_sum(&vars)),
        };
        Ok(Condition::all([
            self.model.condition(&Term::all(solved)),
            has_value,
        ]))
    }
}

fn unsolved_sum(vars: &[Var]) -> Diagnostic {
    let written = vars
        .iter()
        .find(|var| var.site().is_some())
        .unwrap_or(&vars[0]);
    let message = format!(
        "how long the system can wait depends on the sum over `{}`, which is not solved",
        written.name()
    );
    let mut limit = Diagnostic::limit(message);
    limit.span = written.site();
    limit.help("keep conditions linear in the variables of sums, and bound integers")
}

/// A deadline has a case for each summand, and most cases are about one location.
fn by_location(
    deadline: &Term,
    locations: &Locations,
    rewriter: &Rewriter,
) -> Table<LocationId, Term> {
    let values = locations
        .control
        .iter()
        .flat_map(|control| control.sort().values());
    let values = Vec::from_iter(values);
    let mut conjuncts = Table::<LocationId, _>::from_iter(vec![Vec::new(); locations.count]);
    for conjunct in deadline.conjuncts() {
        let mut cases = conjuncts.map(|_| Vec::new());
        for case in conjunct.disjuncts() {
            let mut rest = case.conjuncts().to_vec();
            for location in locations.take_test(&mut rest) {
                let here = rewriter.binding(
                    locations.control.as_slice(),
                    values.get(location.index()..).unwrap_or_default(),
                );
                cases[location].push(here.apply(&Term::all(rest.clone())));
            }
        }
        for (location, cases) in conjuncts.ids().zip(cases) {
            if Some(location) != locations.terminated {
                conjuncts[location].push(Term::any(cases));
            }
        }
    }
    conjuncts.into_iter().map(Term::all).collect()
}
