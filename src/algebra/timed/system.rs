//! A linear process in which one variable is the time of every step, and idling is one condition.

use std::collections::BTreeSet;

use tmcrl_base::number::Signs;
use tmcrl_base::source::Diagnostic;
use tmcrl_model::Timing;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Head, Label, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Node, Prover, Sort, Substitution, Supply, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::readings::{Reading, descriptions};
use crate::effort::MAX_PREMISE_CASES;
use crate::idling::Idling;

pub struct System {
    /// Only actions, none with a time. Each can happen where its condition and the deadline hold.
    pub process: LinearProcess,
    /// The present time.
    pub now: Var,
    /// The process can idle until `now`.
    pub deadline: Term,
    /// What queries ask for, and then what describes a state.
    pub readings: Vec<Reading>,
    pub timing: Timing,
    pub rewriter: Rewriter,
    pub variables: Supply,
}

impl System {
    pub fn of(
        theory: &Theory,
        mut process: LinearProcess,
        mut readings: Vec<Reading>,
        timing: Timing,
    ) -> Result<Self, Diagnostic> {
        let prover = &theory.prover;
        let now = prover.variables().declare("now", Sort::Time);
        // Without time, every sequence of actions can happen at time 0.
        let (present, mut deadline) = match timing {
            Timing::Timed => (now.term(), deadline(prover, &process.summands, &now)?),
            Timing::Untimed => (Term::zero(), Term::truth(true)),
        };
        let (marks, mut steps): (Vec<Summand>, Vec<Summand>) = process
            .summands
            .into_iter()
            .partition(|summand| summand.fault().is_some());
        steps.retain(Summand::is_action);
        process.summands = steps
            .into_iter()
            .map(|summand| happening_at(summand, &present, prover.rewriter()))
            .collect();
        // Every process can idle until 0, so the rules drop a time deadlock that idles no longer.
        let start = prover.rewriter().replacing(&now, Term::zero());
        let at_start = start.apply(&deadline);
        let mut covered = process.summands.iter().filter(|summand| summand.is_covered);
        if !covered.all(|summand| prover.entails(&start.apply(&summand.condition), &at_start)) {
            deadline = deadline.or(&now.term().at_most(&Term::zero()));
        }
        // A state with a fault is never overdue, or else nothing would come to its step.
        if !deadline.is_true() {
            let has_fault = fault_on_arrival(prover, &marks)?;
            deadline = Term::all(deadline.conjuncts().iter().map(|part| part.or(&has_fault)));
        }
        // They come first, so that a search meets the fault before a step that has lost it.
        process.summands.splice(
            ..0,
            marks
                .into_iter()
                .filter_map(|mark| failing_step(mark, &present, prover.rewriter())),
        );
        readings.extend(descriptions(&process.header));
        let mut system = Self {
            process,
            now,
            deadline,
            readings,
            timing,
            rewriter: theory.rewriter().clone(),
            variables: theory.variables().clone(),
        };
        system.shorten_guards();
        Ok(system)
    }

    /// Drops from the conditions what the deadline says already.
    pub fn shorten_guards(&mut self) {
        let known = self.deadline.conjuncts();
        for summand in &mut self.process.summands {
            // A test without time may be what keeps the rewriter from a term that is stuck.
            let parts = summand.condition.conjuncts().iter();
            let has_data = summand.condition.has_data();
            let is_kept = |part: &&Term| {
                known.binary_search(part).is_err() || has_data && !part.mentions(&self.now)
            };
            summand.condition = Term::all(parts.filter(is_kept).cloned());
        }
    }

    /// The variables that queries read.
    pub fn observed(&self) -> BTreeSet<Var> {
        let asked = self
            .readings
            .iter()
            .filter(|reading| reading.atom.is_some());
        asked
            .flat_map(|reading| [&reading.value, &reading.presence])
            .flat_map(Term::variables)
            .collect()
    }

    /// Once stamps are clocks, this shows a parameter that is a stamp only some of the time.
    pub fn stores_absolute_time(&self) -> bool {
        let mut updates = self
            .process
            .summands
            .iter()
            .flat_map(|summand| summand.next.updates());
        updates.any(|(_, value)| value.mentions(&self.now))
    }

    /// Substitutes wherever a variable is read.
    pub fn substitute(&mut self, substitution: &Substitution) {
        let summands = &mut self.process.summands;
        for summand in summands.iter_mut() {
            *summand = summand.substituted(substitution);
        }
        summands.retain(|summand| !summand.condition.is_false());
        self.deadline = substitution.apply(&self.deadline);
        for Reading {
            value, presence, ..
        } in &mut self.readings
        {
            *value = substitution.apply(value);
            *presence = substitution.apply(presence);
        }
    }

    /// Changes variables: each parameter among `changes` gives way to a new one.
    pub fn change(&mut self, changes: &[Change]) {
        let start = self.rewriter.replacing(&self.now, Term::zero());
        for Change {
            old, new, forward, ..
        } in changes
        {
            let image = |value: &Term| self.rewriter.replacing(old, value.clone()).apply(forward);
            for parameter in self
                .process
                .header
                .parameters
                .iter_mut()
                .filter(|parameter| parameter.var == *old)
            {
                parameter.initial = start.apply(&image(&parameter.initial));
                parameter.var = new.clone();
            }
            for summand in &mut self.process.summands {
                if let Some(value) = summand.next.unassign(old) {
                    summand.next.assign(new, image(&value));
                }
            }
        }
        let backward = changes
            .iter()
            .map(|change| (change.old.clone(), change.backward.clone()));
        self.substitute(&self.rewriter.substitution(backward));
    }

    /// The condition of a step, with what the deadline adds to it at little cost. A disjunction has
    /// a case for each summand of its component, so it is left out if it is all, or long.
    pub fn premise(&self, summand: &Summand) -> Term {
        let max_cases = if let Node::Or(_) = self.deadline.node() {
            1
        } else {
            MAX_PREMISE_CASES
        };
        let known = self
            .deadline
            .conjuncts()
            .iter()
            .filter(|part| part.disjuncts().len() <= max_cases);
        Term::all(known.chain([&summand.condition]).cloned())
    }

    /// An ordinary linear process that has all the steps of this one.
    pub fn as_process(&self, prover: &Prover) -> LinearProcess {
        let timed = |summand: &Summand| {
            let vars = [summand.vars.as_slice(), std::slice::from_ref(&self.now)].concat();
            Summand {
                vars,
                time: Some(self.now.term()),
                condition: self.premise(summand),
                ..summand.clone()
            }
            .fresh(prover)
        };
        LinearProcess {
            header: self.process.header.clone(),
            summands: self.process.summands.iter().map(timed).collect(),
        }
    }
}

/// A change of variables.
pub struct Change {
    pub old: Var,
    pub new: Var,
    /// The new variable in terms of the old one, and the other way round.
    pub forward: Term,
    pub backward: Term,
}

/// The bound variable that is the time of a summand, if it can take any time.
fn free_time(summand: &Summand) -> Option<&Var> {
    summand
        .time
        .as_ref()?
        .as_var()
        .filter(|var| summand.vars.contains(var) && !var.sort().is_integer())
}

fn happening_at(summand: Summand, present: &Term, rewriter: &Rewriter) -> Summand {
    let mut timeless = match (free_time(&summand), &summand.time) {
        (Some(var), _) => {
            let mut bound = summand.substituted(&rewriter.replacing(var, present.clone()));
            bound.vars.retain(|summed| summed != var);
            bound
        }
        (None, Some(time)) => summand.clone().guarded(&present.equals_number(time)),
        (None, None) => summand,
    };
    timeless.time = None;
    timeless
}

/// The states in which one of the `marks` is a check that holds.
fn fault_on_arrival(prover: &Prover, marks: &[Summand]) -> Result<Term, Diagnostic> {
    let checks = marks.iter().filter(|mark| mark.is_check());
    let states = checks.map(|check| prover.exists(&check.vars, &check.condition));
    states
        .collect::<Result<Vec<_>, _>>()
        .map(Term::any)
        .map_err(|_| {
            Diagnostic::limit(
                "whether a time or a condition has a value depends on a sum that is not solved",
            )
            .help("keep divisors linear in the variables of sums, and bound integers")
        })
}

/// The step into the fault that `mark` has. It is never completed, so its action needs no
/// arguments.
fn failing_step(mark: Summand, present: &Term, rewriter: &Rewriter) -> Option<Summand> {
    let next = Next::Fault(mark.fault()?);
    let action = mark.label().and_then(|label| label.action);
    let head = Head::Action(Label {
        action,
        arguments: Vec::new(),
    });
    Some(happening_at(
        Summand { head, next, ..mark },
        present,
        rewriter,
    ))
}

fn deadline(prover: &Prover, summands: &[Summand], now: &Var) -> Result<Term, Diagnostic> {
    // Eliminating the time from the deadlock of a merge would multiply its components out.
    let only_bounds_above = |summand: &&Summand| {
        let Some(time) = free_time(summand).filter(|_| summand.vars.len() == 1) else {
            return false;
        };
        summand
            .condition
            .literals()
            .iter()
            .all(|literal| !literal.mentions(time) || bounds_above(literal, time))
    };
    let (plain, others): (Vec<&Summand>, Vec<&Summand>) = summands
        .iter()
        .filter(|summand| !summand.is_covered && !summand.is_check())
        .partition(only_bounds_above);
    let idling = Idling::of(prover, others);
    if let Some(var) = idling
        .vars
        .iter()
        .find(|var| idling.condition.mentions(var))
    {
        let message = format!(
            "how long the system can wait depends on a sum over `{}` that is not solved",
            var.name()
        );
        return Err(Diagnostic::limit(message)
            .help("keep conditions linear in the variables of sums, and bound integers"));
    }
    let plain = plain
        .into_iter()
        .map(|summand| happening_at(summand.clone(), &now.term(), prover.rewriter()).condition);
    Ok(Term::any(
        plain.chain([idling.at(&now.term(), prover.rewriter())]),
    ))
}

fn bounds_above(literal: &Term, var: &Var) -> bool {
    let Node::Compare(sum, signs) = literal.node() else {
        return false;
    };
    let sign = sum
        .coefficient(&var.term())
        .and_then(|factor| factor.sign());
    !literal.hides(var)
        && matches!(
            sign.map(|sign| signs.times(sign)),
            Some(Signs::LESS | Signs::AT_MOST)
        )
}
