//! Builds the model: one component, which runs until it has terminated, with an edge for each
//! summand.

mod composition;

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::{Exhaustion, Table, TableIndex};
use tmcrl_model::{
    DeadlineOwners, Edge, Label, Lifetime, Location, Model, ModelParts, Overdue, Pace, Pick, Rule,
    Slot, SlotId, Statement, Value,
};
use tmcrl_process::Theory;
use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Sort, Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::data::term_holders;
use super::picks::{Picks, Range};
use super::slots::value_of;
use super::sums;
use super::system::System;

pub fn model(
    theory: &Theory,
    system: &System,
    clocks: &BTreeSet<Var>,
    slots: &BTreeSet<Var>,
) -> Result<Model, Exhaustion> {
    let mut emitter = Emitter {
        theory,
        system,
        slots,
        model: ModelParts::default(),
        pools: BTreeMap::new(),
        used: BTreeMap::new(),
    };
    let model = &mut emitter.model;
    model.overdue = Overdue::Stuck;
    model.timing = system.timing;
    model.rewriter = theory.rewriter().clone();
    model.variables = theory.variables().clone();
    let mut locations = Table::default();
    let running = locations.push(Location::new("running"));
    let terminates = system
        .process
        .summands
        .iter()
        .any(|summand| summand.next.terminates());
    let end = terminates.then(|| {
        locations.push(Location {
            is_final: true,
            ..Location::new("terminated")
        })
    });
    let component = model.add_component(&system.process.header.name, locations);
    emitter.add_variables(clocks)?;
    emitter.model.components[component].locations[running].deadline =
        emitter.model.condition(&system.deadline);
    let summands = system.process.summands.iter();
    for summand in summands.flat_map(|summand| sums::split_label(&theory.prover, summand, slots)) {
        let (label, rule) = emitter.step(&summand)?;
        let target = end.filter(|_| summand.next.terminates()).unwrap_or(running);
        emitter.model.edges.push(Edge {
            component,
            source: running,
            target,
            label,
            rule,
        });
    }
    emitter.add_readings(&emitter.model.is_at(component, running));
    emitter.model.deadline_owners =
        composition::of(&theory.spec).map_or(DeadlineOwners::Unknown, DeadlineOwners::Operands);
    Ok(emitter.model.build())
}

struct Emitter<'a> {
    theory: &'a Theory,
    system: &'a System,
    slots: &'a BTreeSet<Var>,
    model: ModelParts,
    /// All edges share the variables that live for a step.
    pools: BTreeMap<(Sort, Holding), Vec<Var>>,
    /// How many of each pool the current edge has taken.
    used: BTreeMap<(Sort, Holding), usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holding {
    Choice,
    Value,
    Term,
}

impl Emitter<'_> {
    fn add_variables(&mut self, clocks: &BTreeSet<Var>) -> Result<(), Exhaustion> {
        let mut start = Vec::new();
        let holders = term_holders(&self.system.process);
        for parameter in &self.system.process.header.parameters {
            let is_set = if self.slots.contains(&parameter.var) {
                let terms = holders
                    .contains(&parameter.var)
                    .then(|| self.model.rewriter.clone());
                let number = |rewriter: &Rewriter| {
                    Value::try_from(rewriter.number_of(&parameter.initial).index()).ok()
                };
                let initial = terms
                    .as_ref()
                    .map_or_else(|| value_of(&parameter.initial), number);
                self.model.add_slot(Slot {
                    terms,
                    ..Slot::new(parameter.var.clone(), initial.unwrap_or(0))
                });
                initial.is_some() && !is_unfinished(&parameter.initial)
            } else {
                let pace = if clocks.contains(&parameter.var) {
                    Pace::Clock
                } else {
                    Pace::Still
                };
                self.model.add_real(parameter.var.clone(), pace);
                parameter.var.sort().default_value().as_ref() == Some(&parameter.initial)
            };
            if !is_set {
                start.push(self.assignment(&parameter.var, &parameter.initial)?);
            }
        }
        if clocks.contains(&self.system.now) {
            self.model.add_real(self.system.now.clone(), Pace::Clock);
        }
        if !start.is_empty() {
            self.model.starts.push(Rule {
                effect: start,
                ..Rule::default()
            });
        }
        Ok(())
    }

    fn assignment(&mut self, var: &Var, value: &Term) -> Result<Statement, Exhaustion> {
        let statement = self.model.assignment(var, value);
        // With less budget than when the slots were chosen, the prover may find fewer picks.
        self.theory.prover.budget().poll()?;
        Ok(statement.expect("a parameter is a slot only if all its values suit one"))
    }

    /// The next variable of the model that the current edge has not used.
    fn shared(&mut self, var: &Var, holding: Holding) -> Var {
        let key = (var.sort().clone(), holding);
        let count = self.used.entry(key.clone()).or_default();
        let pool = self.pools.entry(key).or_default();
        if *count == pool.len() {
            let new = self.theory.variables().copy(var);
            let terms = (holding == Holding::Term).then(|| self.model.rewriter.clone());
            match holding {
                Holding::Choice => self.model.add_choice(new.clone()),
                _ => {
                    _ = self.model.add_slot(Slot {
                        lifetime: Lifetime::Step,
                        terms,
                        ..Slot::new(new.clone(), 0)
                    })
                }
            }
            pool.push(new);
        }
        *count += 1;
        pool[*count - 1].clone()
    }

    fn slot(&self, var: &Term) -> Option<SlotId> {
        self.model.slot_of(var.as_var()?)
    }

    /// `renaming` gives the model's variable for each of the summand's.
    fn picks(
        &mut self,
        picks: &Picks,
        rest: &Summand,
        renaming: &Substitution,
    ) -> Option<Vec<Pick>> {
        let mut solving = Vec::new();
        if !picks.narrowed.is_empty() {
            let position = self.shared(
                &self.theory.variables().declare("solution", Sort::Nat),
                Holding::Value,
            );
            let is_used = |var: &Var| rest.mentions(var);
            let (used, unused): (Vec<Var>, Vec<Var>) =
                picks.narrowed.iter().cloned().partition(is_used);
            let outputs = used
                .iter()
                .map(|var| self.slot(renaming.get(var)?))
                .collect::<Option<Vec<_>>>()?;
            let earlier = picks
                .first
                .iter()
                .map(|range| (range.var.clone(), renaming.apply(&range.var.term())));
            let condition = self
                .theory
                .rewriter()
                .substitution(earlier)
                .apply(&Term::all(picks.solved.clone()));
            solving = self.model.solving(
                &condition,
                &[used, unused].concat(),
                &outputs,
                self.slot(&position.term())?,
            )?;
        }
        let ranged = |range: &Range| {
            let [low, high] =
                [&range.low, &range.high].map(|bound| self.model.integer(&renaming.apply(bound)));
            Some(Pick {
                slot: self.slot(renaming.get(&range.var)?)?,
                low: low?,
                high: high?,
            })
        };
        (picks.first.iter().map(ranged))
            .chain(solving.into_iter().map(Some))
            .chain(picks.last.iter().map(ranged))
            .collect()
    }

    fn step(&mut self, summand: &Summand) -> Result<(Option<Label>, Rule), Exhaustion> {
        let picks = Picks::of(&self.theory.prover, summand, self.slots);
        let holding = |var: &Var| match picks.has(var) {
            true if picks.narrowed.contains(var) && !var.sort().is_numeric() => Holding::Term,
            true => Holding::Value,
            false => Holding::Choice,
        };
        self.used.clear();
        let vars: Vec<Var> = summand
            .vars
            .iter()
            .map(|var| self.shared(var, holding(var)))
            .collect();
        let unsolved = summand
            .condition
            .conjuncts()
            .iter()
            .filter(|part| !picks.solved.contains(part) || self.is_plain(part));
        let rest = Summand {
            condition: Term::all(unsolved.cloned()),
            ..summand.clone()
        };
        let picks = self.picks(
            &picks,
            &rest,
            &self.theory.rewriter().renaming(&summand.vars, &vars),
        );
        let summand = rest.with_vars(vars, self.theory.rewriter());
        let mut rule = self.model.rule(&summand.condition);
        self.theory.prover.budget().poll()?;
        rule.picks = picks.expect("picks read slots alone");
        rule.effect = summand
            .next
            .updates()
            .map(|(var, value)| self.assignment(var, value))
            .collect::<Result<_, _>>()?;
        if let Some(fault) = summand.fault() {
            rule.effect.push(Statement::failing(fault));
        }
        if summand.next.terminates() {
            // Terminated states differ only in what queries can see.
            let observed = self.system.observed();
            let parameters = &self.system.process.header.parameters;
            for parameter in parameters.iter().filter(|parameter| {
                self.slots.contains(&parameter.var) && !observed.contains(&parameter.var)
            }) {
                rule.effect
                    .push(self.assignment(&parameter.var, &parameter.initial)?);
            }
        }
        // An argument is shown as it is if it is stuck, but rewriting it must come to an end.
        for argument in summand
            .label()
            .iter()
            .flat_map(|label| &label.arguments)
            .filter(|argument| is_unfinished(argument))
        {
            let scratch = self.shared(
                &self.theory.variables().declare("argument", Sort::Bool),
                Holding::Term,
            );
            if let Some(evaluation) = self.model.assignment(&scratch, argument) {
                rule.effect.push(evaluation);
            }
        }
        let label = summand.label().and_then(|label| {
            let action = self.theory.spec.actions[label.action?].name.clone();
            let arguments = label
                .arguments
                .iter()
                .map(|argument| self.model.formulas.push(argument.clone()))
                .collect();
            Some(Label {
                owner: None,
                action,
                arguments,
            })
        });
        Ok((label, rule))
    }

    /// Whether a test reads only slots without terms. Edges are indexed by such tests.
    fn is_plain(&self, test: &Term) -> bool {
        let is_plain = |var: Var| {
            self.slot(&var.term())
                .is_some_and(|slot| self.model.slots[slot].terms.is_none())
        };
        !test.has_data() && test.variables().into_iter().all(is_plain)
    }

    fn add_readings(&mut self, is_running: &Term) {
        for reading in &self.system.readings {
            let mut presence = reading.presence.clone();
            match &reading.atom {
                Some(atom) => {
                    self.model
                        .observables
                        .insert(atom.clone(), reading.value.clone());
                    if !presence.is_true() {
                        self.model.presences.insert(atom.clone(), presence.clone());
                    }
                }
                None => presence = presence.and(is_running),
            }
            if !self
                .model
                .shown
                .iter()
                .any(|(name, value)| *name == reading.name || *value == reading.value)
            {
                let absent = self
                    .theory
                    .variables()
                    .declare("_", reading.value.sort())
                    .term();
                self.model.shown.push((
                    reading.name.clone(),
                    Term::if_else(&presence, &reading.value, &absent),
                ));
            }
        }
    }
}

/// Whether a rule may yet apply to it, or the rewriter may refuse it.
fn is_unfinished(term: &Term) -> bool {
    term.find(&|part| {
        part.as_call()
            .is_some_and(|(function, given)| !function.is_free || !function.admits(given))
    })
    .is_some()
}
