//! Makes a monitor of the right side. It joins in each visible action of the left, lets any time
//! pass, and has an error where it has no such action itself.

use std::collections::BTreeSet;

use tmcrl_base::Exhaustion;
use tmcrl_base::number::Signs;
use tmcrl_process::linear::{Head, Label, LinearProcess, Next, Parameter, Summand};
use tmcrl_process::{MultiAction, Theory};
use tmcrl_term::logic::polyhedron::minimise;
use tmcrl_term::logic::{Node, Prover, Sort, Term, Var};

use super::effort::{FEW_BOUNDS, MAX_PIECES, MAX_REFUSALS, MAX_SPLITTING_WORK};
use super::visible::Visible;

/// What a search with the monitor is to show. The two differ only where the right side has
/// several ways to take an action, `tau`s without end, or sums that are beyond the prover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// It never hinders the left side. So if no run has an error, every trace is one of the right.
    Proof,
    /// It joins in only where the right side has one way to go on. So a run with an error has a
    /// trace that the right side lacks.
    Refutation,
}

pub struct Monitor {
    /// Its last parameter says whether there has been an error.
    pub process: LinearProcess,
    /// Whether it is known to serve the other aim as well.
    pub is_exact: bool,
}

/// For a left side that has the actions with these `names`.
pub fn of(
    theory: &Theory,
    right: &Visible,
    names: &BTreeSet<MultiAction>,
    aim: Aim,
) -> Result<Monitor, Exhaustion> {
    let prover = &theory.prover;
    let mut header = right.process.header.clone();
    let error = header.generate("error", Term::truth(false), Sort::Bool, theory.variables());
    let mut summands = vec![Summand::of(Head::Deadlock)];
    let mut is_exact = aim == Aim::Refutation && right.is_complete();
    for name in names {
        let steps = right
            .process
            .actions()
            .filter(|step| step.name() == Some(name));
        let namesakes = Namesakes {
            theory,
            steps: steps.collect(),
        };
        for &step in &namesakes.steps {
            prover.budget().poll()?;
            let is_ambiguous = match aim {
                Aim::Proof => Term::truth(false),
                Aim::Refutation => namesakes
                    .ambiguity(step)
                    .or(&may_be_missed(prover, right, step)),
            };
            is_exact &= is_ambiguous.is_false();
            summands.push(step.clone().guarded(&is_ambiguous.not()));
        }
        let mut refusal = any_step(theory, name);
        let mut cases = Vec::new();
        for step in &namesakes.steps {
            let is_matched = matches(theory, step, &refusal);
            cases.push(prover.exists(&step.vars, &is_matched).unwrap_or_else(|_| {
                is_exact = false;
                match aim {
                    Aim::Proof => Term::truth(false),
                    Aim::Refutation => prover.project(&step.vars, &is_matched),
                }
            }));
        }
        if aim == Aim::Refutation {
            cases.push(may_be_missed(prover, right, &refusal));
        }
        refusal.condition = Term::any(cases).not();
        refusal.next = Next::again([(error.clone(), Term::truth(true))]);
        summands.extend(by_control_state(prover, refusal, &header.parameters));
    }
    let summands = prover.until(prover.work() + MAX_SPLITTING_WORK, || {
        summands
            .into_iter()
            .flat_map(|summand| in_convex_pieces(prover, summand))
            .collect()
    });
    prover.budget().poll()?;
    Ok(Monitor {
        process: LinearProcess { header, summands },
        is_exact,
    })
}

/// A condition that holds wherever the right side may come to `action` by a run that it was not given.
fn may_be_missed(prover: &Prover, right: &Visible, action: &Summand) -> Term {
    let ends_before = |run: &Summand| {
        let run = run.fresh(prover);
        let is_earlier = run
            .time
            .iter()
            .zip(&action.time)
            .map(|(end, time)| end.at_most(time));
        prover.project(&run.vars, &run.condition.and(&Term::all(is_earlier)))
    };
    Term::any(right.unexplored.iter().map(ends_before))
}

/// The action of this name, with any data and at any time.
pub fn any_step(theory: &Theory, name: &MultiAction) -> Summand {
    let domain = name
        .actions()
        .iter()
        .flat_map(|&action| &theory.spec.actions[action].domain);
    let vars =
        Vec::from_iter(domain.map(|&sort| theory.variables().declare("x", theory.sort(sort))));
    let label = Label {
        name: name.clone(),
        arguments: vars.iter().map(Var::term).collect(),
    };
    let mut step = Summand {
        vars,
        ..Summand::of(Head::Action(label))
    };
    step.timed(theory.variables());
    step
}

/// The condition under which `step` is possible, with the data and the time of an `action` of its name.
pub fn matches(theory: &Theory, step: &Summand, action: &Summand) -> Term {
    let data = step
        .label()
        .zip(action.label())
        .map(|(a, b)| a.has_data_of(b, theory));
    let time = step
        .time
        .iter()
        .zip(&action.time)
        .map(|(a, b)| a.equals_number(b));
    step.condition.and(&Term::all(data.into_iter().chain(time)))
}

/// The steps of the right side that have one name.
struct Namesakes<'a> {
    theory: &'a Theory,
    steps: Vec<&'a Summand>,
}

impl Namesakes<'_> {
    /// A condition that holds wherever the action of `step` can lead to another state as well.
    fn ambiguity(&self, step: &Summand) -> Term {
        let prover = &self.theory.prover;
        let rewriter = prover.rewriter();
        let mut cases = Vec::new();
        for rival in &self.steps {
            if rival.vars.is_empty() && step.condition.and(&rival.condition).is_false() {
                continue;
            }
            let rival = rival.fresh(prover);
            let assigned = step.next.updates().chain(rival.next.updates());
            let assigned = Vec::from_iter(assigned.map(|(var, _)| var.term()));
            let [ours, theirs] = [step, &rival]
                .map(|summand| summand.next.substitution(rewriter).apply_all(&assigned));
            let differs =
                matches(self.theory, &rival, step).and(&rewriter.all_equal(&ours, &theirs).not());
            if !prover.refutes(&step.condition.and(&differs)) {
                cases.push(prover.project(&rival.vars, &differs));
            }
        }
        Term::any(cases)
    }
}

fn by_control_state(prover: &Prover, refusal: Summand, parameters: &[Parameter]) -> Vec<Summand> {
    let rewriter = prover.rewriter();
    let mut cases = vec![refusal];
    for Parameter {
        var, is_generated, ..
    } in parameters
    {
        if !is_generated || !matches!(var.sort(), Sort::Finite(_)) {
            continue;
        }
        let values = var.sort().values();
        if cases.len() * values.len() > MAX_REFUSALS || !cases.iter().any(|case| case.mentions(var))
        {
            continue;
        }
        let given = |case: &Summand, value: &Term| {
            let known = case.substituted(&rewriter.replacing(var, value.clone()));
            known.guarded(&rewriter.equals(&var.term(), value))
        };
        cases = values
            .iter()
            .flat_map(|value| cases.iter().map(move |case| given(case, value)))
            .collect();
    }
    cases.retain(|case| !prover.refutes(&case.condition));
    cases.iter().map(|case| case.fresh(prover)).collect()
}

/// A search multiplies out the disjunctions of a guard on clocks, and to miss k windows of time is a
/// conjunction of k of them. Only k + 1 of those cases are possible.
fn in_convex_pieces(prover: &Prover, summand: Summand) -> Vec<Summand> {
    let is_dense = |literal: &Term| literal.variables().iter().any(|var| var.sort().is_dense());
    let bounds = summand
        .condition
        .literals()
        .into_iter()
        .filter(|literal| is_dense(literal));
    if bounds.count() <= FEW_BOUNDS || prover.is_overdue() {
        return vec![summand];
    }

    let mut pieces = prover
        .cubes(&summand.condition, MAX_PIECES)
        .unwrap_or_else(|| vec![summand.condition.clone()]);
    let mut convex = Vec::new();
    while let Some(piece) = pieces.pop() {
        let disequality = piece.conjuncts().iter().find_map(|part| match part.node() {
            Node::Compare(sum, Signs::UNEQUAL) if is_dense(part) => Some((part, sum)),
            _ => None,
        });
        match disequality
            .filter(|_| convex.len() + pieces.len() < MAX_PIECES && !prover.is_overdue())
        {
            None => convex.push(piece),
            Some((part, sum)) => {
                let rest = Term::all(
                    piece
                        .conjuncts()
                        .iter()
                        .filter(|other| *other != part)
                        .cloned(),
                );
                let halves = [Signs::GREATER, Signs::LESS]
                    .map(|signs| rest.and(&Term::compare(sum.clone(), signs)));
                pieces.extend(halves.into_iter().filter(|half| !prover.refutes(half)));
            }
        }
    }
    let with = |piece: Term| {
        Summand {
            condition: minimise(prover, &piece),
            ..summand.clone()
        }
        .fresh(prover)
    };
    convex.into_iter().map(with).collect()
}
