//! The subset construction (Rabin and Scott 1959), with a copy of the clocks and the data for each
//! member of a set. It keeps the timed traces, and leaves fewer choices.
//!
//! `a . b@2 + a . c@3` becomes `a . (b@2 + c@3)`.
//!
//! Timed processes cannot all be made deterministic. So where a set would grow too wide, or a sum
//! chooses a value that its action does not show, the choice stays.

use std::collections::BTreeSet;
use std::sync::Arc;

use indexmap::IndexSet;
use tmcrl_process::linear::{Header, LinearProcess, Next, Parameter, Summand};
use tmcrl_process::{MultiAction, Theory};
use tmcrl_term::logic::{Constants, Enumeration, Sort, Substitution, Term, Var};

use super::control::{self, Control, ControlState};
use super::effort::{MAX_SUMMANDS, MAX_WIDTH, MAX_WORK};
use super::monitor::{any_step, matches};
use super::silent::with_fewer_variables;
use super::visible::Visible;
use crate::reduce::reset_dead_parameters;

/// The other parameters of a member are in the copy that has its position.
type Subset = Vec<ControlState>;

/// A step of one member of a set, for the data and the time of an action.
struct Successor {
    /// It assigns all parameters.
    step: Summand,
    state: ControlState,
    /// That some values of the step's variables allow it.
    is_possible: Term,
}

struct Transition {
    /// The positions of two sets.
    source: usize,
    target: usize,
    summand: Summand,
}

struct Construction<'a> {
    theory: &'a Theory,
    process: LinearProcess,
    control: Control,
    /// Of the parameters, for each position in a set.
    copies: Vec<Vec<Var>>,
    subsets: IndexSet<Subset>,
    transitions: Vec<Transition>,
}

/// `None` if that is too large, or `visible` lacks traces.
pub fn determinised(theory: &Theory, visible: &Visible) -> Option<Visible> {
    let mut process = visible.is_complete().then(|| visible.process.clone())?;
    reset_dead_parameters(theory, &mut process);
    let control = Control::of(&process);
    let parameters = process.header.vars();
    let mut construction = Construction {
        theory,
        copies: (0..MAX_WIDTH)
            .map(|_| theory.variables().copies(&parameters))
            .collect(),
        subsets: IndexSet::from([vec![control.state_after(&control::start(&process))]]),
        transitions: Vec::new(),
        control,
        process,
    };
    let prover = &theory.prover;
    prover.until(prover.work() + MAX_WORK, || construction.explore())?;
    Some(Visible {
        process: construction.into_process(),
        unexplored: Vec::new(),
    })
}

impl Construction<'_> {
    fn explore(&mut self) -> Option<()> {
        let names = BTreeSet::from_iter(self.process.actions().filter_map(Summand::name).cloned());
        let mut source = 0;
        while source < self.subsets.len() {
            for name in &names {
                self.add_transitions(source, name)?;
            }
            source += 1;
        }
        Some(())
    }

    /// One for each way in which some steps of the members are possible and the others are not.
    fn add_transitions(&mut self, source: usize, name: &MultiAction) -> Option<()> {
        let prover = &self.theory.prover;
        let action = any_step(self.theory, name);
        let successors = self.successors(&self.subsets[source], &action)?;
        let mut cases = vec![(Term::truth(true), Vec::new())];
        for successor in &successors {
            let mut finer = Vec::new();
            for (condition, members) in cases {
                finer.push((condition.and(&successor.is_possible.not()), members.clone()));
                finer.push((
                    condition.and(&successor.is_possible),
                    [members, vec![successor]].concat(),
                ));
            }
            finer.retain(|(condition, _)| !prover.refutes(condition));
            if self.transitions.len() + finer.len() > MAX_SUMMANDS || prover.is_overdue() {
                return None;
            }
            cases = finer;
        }
        for (condition, members) in cases {
            for members in members.chunks(MAX_WIDTH) {
                let summand = self.joint_step(action.clone().guarded(&condition), members);
                let subset = members.iter().map(|member| member.state.clone()).collect();
                let (target, _) = self.subsets.insert_full(subset);
                self.transitions.push(Transition {
                    source,
                    target,
                    summand,
                });
            }
        }
        Some(())
    }

    /// In the order of their control states, and no two to the same state. `None` if a sum is beyond
    /// the prover.
    fn successors(&self, subset: &Subset, action: &Summand) -> Option<Vec<Successor>> {
        let prover = &self.theory.prover;
        let parameters = self.process.header.vars();
        let mut successors = Vec::<Successor>::new();
        for (member, copy) in subset.iter().zip(&self.copies) {
            let mut values = prover.rewriter().renaming(&parameters, copy);
            values.extend(member.clone());
            for step in self
                .process
                .actions()
                .filter(|step| step.name() == action.name())
            {
                let Some(step) = self.step_from(&values, step, action) else {
                    continue;
                };
                let is_possible = prover.exists(&step.vars, &step.condition).ok()?;
                let is_twin = |known: &&mut Successor| {
                    step.vars.is_empty()
                        && known.step.vars.is_empty()
                        && known.step.next == step.next
                };
                match successors.iter_mut().find(is_twin) {
                    Some(twin) => twin.is_possible = twin.is_possible.or(&is_possible),
                    None => successors.push(Successor {
                        state: self.control.state_after(&step.next),
                        is_possible,
                        step,
                    }),
                }
            }
        }
        successors.sort_by(|a, b| a.state.cmp(&b.state));
        Some(successors)
    }

    /// `None` if `step` cannot be the `action` where the parameters have these `values`.
    fn step_from(
        &self,
        values: &Substitution,
        step: &Summand,
        action: &Summand,
    ) -> Option<Summand> {
        let prover = &self.theory.prover;
        let step = step.fresh(prover);
        let condition = Some(values.apply(&matches(self.theory, &step, action)))
            .filter(|condition| !prover.refutes(condition))?;
        let mut after = values.clone();
        after.extend(
            step.next
                .updates()
                .map(|(var, value)| (var.clone(), values.apply(value))),
        );
        let next = Next::again(
            after
                .iter()
                .map(|(var, value)| (var.clone(), value.clone())),
        );
        Some(with_fewer_variables(
            prover,
            Summand {
                vars: step.vars,
                condition,
                next,
                ..Summand::of(action.head.clone())
            },
        ))
    }

    /// The `action` that gives each of the `members` the copy at its position.
    fn joint_step(&self, mut action: Summand, members: &[&Successor]) -> Summand {
        let parameters = self.process.header.vars();
        let mut updates = Vec::new();
        for (Successor { step, state, .. }, copy) in members.iter().zip(&self.copies) {
            if !step.vars.is_empty() {
                action.vars.extend(step.vars.iter().cloned());
                action = action.guarded(&step.condition);
            }
            let after = step.next.substitution(self.theory.rewriter());
            let data = parameters
                .iter()
                .zip(copy)
                .filter(|(var, _)| !state.contains_key(var));
            updates.extend(data.map(|(var, copy)| (copy.clone(), after.apply(&var.term()))));
        }
        action.next = Next::again(updates);
        let mut action = with_fewer_variables(&self.theory.prover, action);
        if !self.process.is_timed()
            && let Some(time) = action.time.take()
        {
            action.vars.retain(|var| var.term() != time);
        }
        action.fresh(&self.theory.prover)
    }

    fn into_process(self) -> LinearProcess {
        let original = &self.process.header;
        let copied = |copy: &Vec<Var>| {
            let pairs = original.parameters.iter().zip(copy.clone());
            Vec::from_iter(pairs.map(|(parameter, var)| Parameter {
                var,
                ..parameter.clone()
            }))
        };
        let mut header = Header {
            precondition: original.precondition.clone(),
            ..Header::new(
                original.name.clone(),
                self.copies.iter().flat_map(copied).collect(),
            )
        };
        // One control parameter now decides where each of the others is read.
        if let Some(first) = original.parameters.first() {
            for parameter in &mut header.parameters {
                parameter.component = first.component.clone();
            }
        }
        let number = |position: usize| u32::try_from(position).unwrap_or(u32::MAX);
        let sort = Arc::new(Enumeration {
            name: "Nat".to_owned(),
            size: number(self.subsets.len()),
            constants: Constants::Numbered { first: 1 },
        });
        let value = |position| Term::constant(&sort, number(position));
        let subset = header.generate(
            "subset",
            value(0),
            Sort::Finite(sort.clone()),
            self.theory.variables(),
        );
        let summand = |Transition {
                           source,
                           target,
                           mut summand,
                       }| {
            summand.next.assign(&subset, value(target));
            summand.guarded(
                &self
                    .theory
                    .rewriter()
                    .equals(&subset.term(), &value(source)),
            )
        };
        let mut process = LinearProcess {
            header,
            summands: self.transitions.into_iter().map(summand).collect(),
        };
        let read = process.influential();
        process.retain_parameters(|var| read.contains(var));
        process
    }
}
