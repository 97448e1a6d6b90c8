//! Follows a timed trace with all runs of the right side at once, to the first action that none of
//! them has.

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{Failure, LinearClaim, Refusal, TimedAction, Witness};
use tmcrl_process::linear::{Head, Label, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Sort, Substitution, Term, simplify};

use super::effort::{ALONG_A_TRACE, FROM_A_CONTROL_STATE, MAX_OFFERS};
use super::monitor::matches;
use super::silent::{closure, empty_run, then, visible_steps, with_fewer_variables};
use crate::claims::evidence::values_of;

/// The witness that the shortest part of `trace` makes, for these `values` of the parameters and
/// the variables. `None` unless it is proved that the `right` side lacks it.
pub fn witness(
    theory: &Theory,
    claim: LinearClaim,
    right: &LinearProcess,
    values: &Substitution,
    mut trace: Vec<TimedAction>,
) -> Option<Box<Witness>> {
    trace.retain(|action| !action.label.name.is_tau());
    let mut process = right.clone();
    process.substitute(values);
    let right = Right { theory, process };
    let parameters = right.process.header.parameters.iter();
    let initial =
        parameters.map(|parameter| (parameter.var.clone(), values.apply(&parameter.initial)));
    let mut states = vec![empty_run(Next::again(initial), Term::zero())];
    for (position, action) in trace.iter().enumerate() {
        let next = right.after(states.clone(), action)?;
        if next.is_empty() {
            let refusal = theory.prover.guessing(|| right.refusal(states, action));
            trace.truncate(position);
            return Some(Box::new(Witness {
                equation: None,
                values: values_of(theory, &claim.open, values),
                claim,
                trace,
                last_summand: None,
                failure: Failure::Refused(refusal.into()),
            }));
        }
        states = next;
    }
    None
}

struct Right<'a> {
    theory: &'a Theory,
    process: LinearProcess,
}

impl Right<'_> {
    /// Runs to all states that `action` can lead to from the `states`, unless there is no end to them.
    fn after(&self, states: Vec<Summand>, action: &TimedAction) -> Option<Vec<Summand>> {
        let prover = &self.theory.prover;
        let silent = closure(
            prover,
            &self.process,
            states,
            Some(&action.time),
            ALONG_A_TRACE,
        );
        if !silent.is_complete() {
            return None;
        }
        let mut next = Vec::new();
        for mut run in self.with_visible_step(&silent.runs) {
            run.condition = self.does(&run, &action.label, &action.time);
            run.time = Some(action.time.clone());
            run.head = Head::Action(Label::TAU);
            next.push(with_fewer_variables(prover, run));
        }
        next.retain(|run| !prover.refutes(&run.condition));
        Some(next)
    }

    fn with_visible_step(&self, runs: &[Summand]) -> Vec<Summand> {
        let mut longer = Vec::new();
        for step in visible_steps(&self.process) {
            let mut step = step.clone();
            step.timed(self.theory.variables());
            longer.extend(
                runs.iter()
                    .filter_map(|run| then(&self.theory.prover, run, &step)),
            );
        }
        longer
    }

    /// The condition under which `run` ends in this action at this time.
    fn does(&self, run: &Summand, label: &Label, time: &Term) -> Term {
        if run.name() != Some(&label.name) {
            return Term::truth(false);
        }
        let action = Summand {
            time: Some(time.clone()),
            ..Summand::of(Head::Action(label.clone()))
        };
        matches(self.theory, run, &action)
    }

    /// What it can do from the `states`, in place of `action`.
    fn refusal(&self, states: Vec<Summand>, action: &TimedAction) -> Refusal {
        let prover = &self.theory.prover;
        let mut refusal = Refusal {
            action: action.clone(),
            times: None,
            offers: None,
        };
        let silent = closure(prover, &self.process, states, None, FROM_A_CONTROL_STATE);
        if !silent.is_complete() {
            return refusal;
        }
        let runs = self.with_visible_step(&silent.runs);
        let time = prover.variables().declare("time", Sort::Time);
        let times_of = |run: &Summand| {
            prover
                .exists(&run.vars, &self.does(run, &action.label, &time.term()))
                .ok()
        };
        let times = runs.iter().map(times_of).collect::<Option<Vec<_>>>();
        let times = times.map(|cases| simplify(&Term::any(cases), &|case| prover.refutes(case)));
        refusal.times = times
            .filter(|times| times.variables().iter().all(|var| *var == time))
            .map(|times| (time, times));

        // An action with data to choose is offered by its name.
        let offer = |label: &Label| {
            let mut offer = label.clone();
            if offer.arguments.iter().any(Term::has_variables) {
                offer.arguments.clear();
            }
            offer
        };
        let offers =
            IndexSet::<Label>::from_iter(runs.iter().filter_map(Summand::label).map(offer));
        let is_refused =
            |offer: &Label| offer.name == action.label.name && offer.arguments.is_empty();
        refusal.offers = (offers.len() <= MAX_OFFERS && !offers.iter().any(is_refused))
            .then(|| offers.into_iter().collect());
        refusal
    }
}
