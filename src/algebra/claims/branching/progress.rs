//! Finds silent steps that no run of silent steps takes infinitely often, by a lexicographic ranking
//! (Alias, Darte, Feautrier and Gonnord 2010). The defender may put off an answer with such a step at
//! no cost, so a loop that counts down needs no fixed point. These are the progressing `tau`s of Groote
//! and Springintveld (2001).

use std::collections::BTreeMap;

use indexmap::IndexSet;
use tmcrl_base::components;
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_term::logic::{Linear, Node, Term, Var};

use super::product::is_silent;

/// A silent step between two numbered sets of states.
pub trait SilentStep {
    fn ends(&self) -> (usize, usize);

    /// The values of a term over the parameters, before the step and after it.
    fn values(&self, measure: &Term) -> (Term, Term);

    /// Whether that is proved wherever the step is taken.
    fn ensures(&self, fact: &Term) -> bool;
}

pub struct Progress {
    /// For each step.
    pub is_made: Vec<bool>,
    /// Those that some step decreases.
    pub measures: IndexSet<Term>,
}

/// `nodes` is the number of sets. `measures` is called only if the steps have a cycle.
pub fn progress(
    nodes: usize,
    steps: &[impl SilentStep],
    measures: &dyn Fn() -> Vec<Term>,
) -> Progress {
    let mut progress = Progress {
        is_made: vec![false; steps.len()],
        measures: IndexSet::new(),
    };
    loop {
        let open = Vec::from_iter((0..steps.len()).filter(|&step| !progress.is_made[step]));
        let component = components(nodes, open.iter().map(|&step| steps[step].ends()));
        let mut cycles = BTreeMap::<usize, Vec<usize>>::new();
        for step in open {
            let (source, target) = steps[step].ends();
            if component[source] == component[target] {
                cycles.entry(component[source]).or_default().push(step);
            } else {
                progress.is_made[step] = true;
            }
        }

        let mut is_stable = true;
        for cycle in cycles.values() {
            let ranking = |measure: Term| Some((decreasing(steps, cycle, &measure)?, measure));
            if let Some((descents, measure)) = measures().into_iter().find_map(ranking) {
                for step in descents {
                    progress.is_made[step] = true;
                }
                progress.measures.insert(measure);
                is_stable = false;
            }
        }
        if is_stable {
            return progress;
        }
    }
}

/// Those of `cycle` that take at least 1 from a `measure` that is not negative. `None` if there are
/// none, or if another may increase it.
fn decreasing(steps: &[impl SilentStep], cycle: &[usize], measure: &Term) -> Option<Vec<usize>> {
    let mut descents = Vec::new();
    for &step in cycle {
        let (before, after) = steps[step].values(measure);
        if before == after {
            continue;
        }
        let is_smaller = after.plus(&Term::number(1)).at_most(&before);
        if steps[step].ensures(&is_smaller.and(&Term::zero().at_most(&before))) {
            descents.push(step);
        } else if !steps[step].ensures(&after.at_most(&before)) {
            return None;
        }
    }
    (!descents.is_empty()).then_some(descents)
}

/// The parameters that a `tau` assigns.
pub fn changed_silently(process: &LinearProcess) -> IndexSet<&Var> {
    let silent = process.actions().filter(|summand| is_silent(summand));
    let updates = silent.flat_map(|summand| summand.next.updates());
    updates.map(|(var, _)| var).collect()
}

/// Numbers that the `tau`s of a process may count down: the parameters that they change, and the
/// distances to the bounds that they test.
pub fn numeric_measures(process: &LinearProcess) -> Vec<Term> {
    let changed = changed_silently(process);
    let numbers = changed.iter().filter(|var| var.sort().is_numeric());
    let mut measures = IndexSet::<Term>::from_iter(numbers.map(|var| var.term()));
    for summand in process.actions().filter(|summand| is_silent(summand)) {
        for distance in tested_distances(summand) {
            if changed.iter().any(|var| distance.mentions(var)) {
                measures.extend([Term::zero().minus(&distance), distance]);
            }
        }
    }
    measures.into_iter().collect()
}

fn tested_distances(summand: &Summand) -> impl Iterator<Item = Term> {
    let distance = |literal: &Term| match literal.node() {
        Node::Compare(sum, _) => Some(Linear::clone(sum).into_term()),
        _ => None,
    };
    let distances = summand
        .condition
        .literals()
        .into_iter()
        .filter_map(distance);
    distances.filter(|distance| !summand.vars.iter().any(|var| distance.mentions(var)))
}
