//! The values of the parameters for which a run meets a fault. Those stay undecided, and the search
//! goes on for the others.

use tmcrl_model::{Fault, Int, Model, Place, Question, Rule, Slot, Statement};
use tmcrl_term::logic::{Sort, Term};

use crate::reach::predicate::Predicate;

/// Makes each step that marks a fault lead to a state of its own, where it would stop the search.
/// Gives the condition for each such state, and for those in which the `posed` question has no value.
fn faults_as_states(model: &mut Model, posed: &Question) -> Vec<(Fault, Term)> {
    let of_question = posed.hazards.iter();
    let mut faults = Vec::from_iter(
        of_question.map(|(fault, states)| (fault.reached_by("the query").into(), states.clone())),
    );
    if !model.rules().any(Rule::fails) {
        return faults;
    }
    let mut parts = model.to_parts();
    let number = parts.variables.declare("fault", Sort::Nat);
    let slot = parts.add_slot(Slot::new(number.clone(), 0));
    let mut divert = |rule: &mut Rule| {
        for statement in &mut rule.effect {
            let Statement::Fail(fault) = statement else {
                continue;
            };
            let value = i64::try_from(faults.len() + 1).unwrap_or(i64::MAX);
            faults.push((
                fault.clone(),
                number.term().equals_number(&Term::number(value)),
            ));
            *statement = Statement::Assign(Place::single(slot), Int::Constant(value));
        }
    };
    parts.starts.iter_mut().for_each(&mut divert);
    for edge in parts.edges.ids() {
        divert(&mut parts.edges[edge].rule);
    }
    *model = parts.build();
    faults
}

/// The states that end the search for a value of the parameters.
pub struct Targets {
    pub goal: Predicate,
    pub faults: Vec<(Fault, Predicate)>,
    /// The goal, or any fault.
    pub any: Predicate,
}

impl Targets {
    pub fn new(model: &mut Model, posed: &Question, goal: &Term) -> Self {
        let faults = faults_as_states(model, posed);
        let has_fault = Term::any(faults.iter().map(|(_, states)| states.clone()));
        let mut predicate = |states: &Term| Predicate::new(model, posed, states);
        Self {
            goal: predicate(&goal.and(&has_fault.not())),
            any: predicate(&goal.or(&has_fault)),
            faults: faults
                .iter()
                .map(|(fault, states)| (fault.clone(), predicate(states)))
                .collect(),
        }
    }

    pub fn predicates(&self) -> Vec<&Predicate> {
        [&self.goal]
            .into_iter()
            .chain(self.faults.iter().map(|(_, states)| states))
            .collect()
    }
}
