//! Makes linear processes ready to run beside each other.

use std::collections::BTreeMap;

use tmcrl_process::Theory;
use tmcrl_process::linear::{Head, LinearProcess, Next, Parameter, Summand};
use tmcrl_term::logic::{Prover, Sort, Supply, Term, Var};

use crate::graph::Features;
use crate::idling::Idling;

/// It never terminates, but goes to a state in which it idles for ever, and its
/// conditions say that it can idle until its last action.
pub struct Operand {
    pub process: LinearProcess,
    /// The parameter and the value that mean it has terminated.
    pub finished: Option<(Var, Term)>,
    /// The time of its last action, if its own summands may not idle that long.
    pub last: Option<Var>,
    pub idling: Idling,
}

/// The operands of a merge, over separate variables.
pub fn prepare(theory: &Theory, features: Features, processes: Vec<LinearProcess>) -> Vec<Operand> {
    let operands = processes
        .into_iter()
        .map(|process| Operand::new(theory, features, process));
    rename_apart(theory, operands.collect())
}

impl Operand {
    fn new(theory: &Theory, features: Features, mut process: LinearProcess) -> Self {
        let prover = &theory.prover;
        let terminates = process.actions().any(|summand| summand.next.terminates());
        let finished = terminates.then(|| keep_running(&mut process, prover.variables()));
        if !features.may_stop_time {
            let idling = Idling::of(prover, [&Summand::of(Head::Deadlock)]);
            return Self {
                process,
                finished,
                last: None,
                idling,
            };
        }
        let has_finished = finished
            .as_ref()
            .map_or(Term::truth(false), |(var, value)| {
                prover.rewriter().equals(&var.term(), value)
            });
        let by_summands = Idling::of(prover, &process.summands).or(prover, &has_finished);
        let mut idling = by_summands.with_start(prover);
        let keeps_time = |summand: &Summand| {
            let mut summand = summand.clone();
            let time = summand.timed(prover.variables());
            let mut after = summand.next.substitution(prover.rewriter());
            after.insert(idling.until.clone(), time);
            let can_idle = after.apply(&idling.condition);
            prover.proving("a component can idle until its last action", || {
                prover.entails(&summand.reaches(&Term::zero()), &can_idle)
            })
        };
        let is_trusted = process.header.is_well_timed || idling.condition.is_true();
        let is_step = |summand: &Summand| summand.is_action() && summand.fault().is_none();
        let falls_behind: Vec<bool> = process
            .summands
            .iter()
            .map(|summand| !is_trusted && is_step(summand) && !keeps_time(summand))
            .collect();
        let last = falls_behind.contains(&true).then(|| {
            process
                .header
                .generate("last", Term::zero(), Sort::Time, prover.variables())
        });
        if let Some(last) = &last {
            for (summand, falls_behind) in process.summands.iter_mut().zip(falls_behind) {
                // An older time does no harm where the next state can idle long enough.
                if falls_behind || summand.is_action() && summand.time.is_some() {
                    let time = summand.timed(prover.variables());
                    summand.next.assign(last, time);
                }
            }
            idling = Idling {
                condition: by_summands
                    .condition
                    .or(&by_summands.until.term().at_most(&last.term())),
                ..by_summands
            };
        }
        Self {
            process,
            finished,
            last,
            idling,
        }
    }

    fn renamed(self, vars: &[Var], prover: &Prover) -> Self {
        let renaming = prover
            .rewriter()
            .renaming(&self.process.header.vars(), vars);
        let rename = |var: Var| {
            renaming
                .get(&var)
                .and_then(Term::as_var)
                .cloned()
                .unwrap_or(var)
        };
        Self {
            process: self.process.renamed(vars, prover),
            finished: self.finished.map(|(var, value)| (rename(var), value)),
            last: self.last.map(rename),
            idling: Idling {
                condition: renaming.apply(&self.idling.condition),
                ..self.idling
            },
        }
    }
}

/// Makes the process go to a state of its own where it would terminate, and gives that state.
fn keep_running(process: &mut LinearProcess, variables: &Supply) -> (Var, Term) {
    let (var, value) = process.header.finished.clone().unwrap_or_else(|| {
        let done = process
            .header
            .generate("done", Term::truth(false), Sort::Bool, variables);
        for summand in process.summands.iter_mut() {
            summand.condition = summand.condition.and(&done.term().not());
        }
        (done, Term::truth(true))
    });
    for summand in process
        .summands
        .iter_mut()
        .filter(|summand| summand.is_action() && summand.next.terminates())
    {
        summand.next = Next::again([(var.clone(), value.clone())]);
    }
    (var, value)
}

/// Gives every parameter a variable of its own, named after the variable handed to it if there is
/// one, and told apart from its namesakes by its component.
fn rename_apart(theory: &Theory, mut operands: Vec<Operand>) -> Vec<Operand> {
    let mut position = 0;
    for operand in &mut operands {
        let parameters = &mut operand.process.header.parameters;
        for parameter in parameters.iter_mut() {
            parameter.component.position += position;
        }
        position = parameters
            .last()
            .map_or(position, |last| last.component.position + 1);
    }
    let mut all: Vec<&mut Parameter> = operands
        .iter_mut()
        .flat_map(|operand| &mut operand.process.header.parameters)
        .collect();
    let handed = tally(
        all.iter()
            .filter_map(|parameter| parameter.initial.as_var().cloned()),
    );
    for parameter in &mut all {
        if let Some(var) = parameter
            .initial
            .as_var()
            .filter(|var| handed[*var] == 1 && !theory.is_global(var))
        {
            parameter.stem = var.name().to_owned();
        }
    }
    let by_stem = tally(all.iter().map(|parameter| parameter.stem.clone()));
    let by_process = tally(
        all.iter()
            .map(|parameter| (parameter.stem.clone(), parameter.component.name.clone())),
    );
    let mut copies: BTreeMap<(String, String), usize> = BTreeMap::new();
    let mut name = |Parameter {
                        stem, component, ..
                    }: &Parameter| {
        let key = (stem.clone(), component.name.clone());
        let namesakes = by_stem[stem];
        let alike = by_process[&key];
        let copy = copies.entry(key).or_default();
        *copy += 1;
        match (namesakes, alike) {
            (1, _) => stem.clone(),
            (_, 1) => format!("{stem}_{}", component.name),
            _ if namesakes == alike => format!("{stem}_{copy}"),
            _ => format!("{stem}_{}{copy}", component.name),
        }
    };
    let renamed = |operand: Operand| {
        let vars: Vec<Var> = operand
            .process
            .header
            .parameters
            .iter()
            .map(|parameter| {
                theory
                    .variables()
                    .declare(name(parameter), parameter.var.sort().clone())
            })
            .collect();
        operand.renamed(&vars, &theory.prover)
    };
    operands.into_iter().map(renamed).collect()
}

fn tally<T: Ord>(keys: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    keys.for_each(|key| *counts.entry(key).or_default() += 1);
    counts
}
