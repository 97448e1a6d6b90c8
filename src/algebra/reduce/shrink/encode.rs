//! Control parameters that go together become one (Groote and van Wamel 2001, section 3.2), or a
//! phase and an index, if that is shorter.
//!
//! They go together if a summand that changes one leaves each of them with one value, whichever
//! state it starts from. Then no summand has to be split.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tmcrl_process::Theory;
use tmcrl_process::derivation::Reason;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{LinearProcess, Parameter, Summand};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::control_flow::{ControlFlow, Edge};
use super::describe::{describe, tests_of};
use super::encoding::{Encoder, Encoding};
use super::group::Group;
use super::join::{Joiner, with_joins};
use super::names::{TakenNames, are_copies, has_named_values};
use super::series::MIN_NUMERIC_SERIES;
use super::shape::length;
use crate::derivation::Reasons;

/// `None` if no encoding makes the process shorter.
pub fn encode(
    theory: &Theory,
    process: &LinearProcess,
    graphs: &[ControlFlow],
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let mut encoded = process.clone();
    let mut taken = TakenNames::of(theory, process);
    let mut has_changed = false;
    for graph in graphs {
        for members in going_together(process, graph) {
            theory.prover.budget().poll().ok()?;
            // The numbers of a single parameter are ours to change only if we chose them.
            if members.len() == 1 && !members[0].is_generated {
                continue;
            }
            let group = Group::of(theory, members, graph, &encoded.summands);
            let encoder = Encoder {
                theory,
                group: &group,
                process: &encoded,
                taken: &taken,
            };
            if let Some(encoding) = shortest(&encoder, graph) {
                for parameter in &encoding.parameters {
                    taken.add_sort(parameter.var.sort());
                }
                reasons.give(|| restatements(theory, &group, &encoding));
                carry_out(&mut encoded, &group, &encoding);
                has_changed = true;
            }
        }
    }
    has_changed.then_some(encoded)
}

/// The user's flags and enumerations that `encode` will join with their copies. If one of them went
/// for being determined by the others, the state in which it is active would lose its name.
pub fn copies_to_join(
    theory: &Theory,
    process: &LinearProcess,
    invariant: &Invariant,
) -> BTreeSet<Var> {
    let mut copies = BTreeSet::new();
    let mut named = process
        .header
        .parameters
        .iter()
        .filter(|parameter| has_named_values(parameter));
    let mut stems = BTreeSet::new();
    if !process.header.operands.is_empty() || named.all(|parameter| stems.insert(&parameter.stem)) {
        return copies;
    }
    for graph in ControlFlow::all(theory, process, Some(invariant)) {
        for members in going_together(process, &graph) {
            if members.len() >= MIN_NUMERIC_SERIES
                && are_copies(&members)
                && has_named_values(members[0])
            {
                let group = Group::of(theory, members, &graph, &process.summands);
                let encoder = Encoder {
                    theory,
                    group: &group,
                    process,
                    taken: &TakenNames::of(theory, process),
                };
                if shortest(&encoder, &graph).is_some() {
                    copies.extend(group.members.iter().map(|member| member.var.clone()));
                }
            }
        }
    }
    copies
}

/// Splits the control parameters into groups. One that is read outside conditions is in none.
fn going_together<'a>(process: &'a LinearProcess, graph: &ControlFlow) -> Vec<Vec<&'a Parameter>> {
    let mut edges = BTreeMap::<usize, Vec<&Edge>>::new();
    for edge in &graph.edges {
        edges.entry(edge.summand).or_default().push(edge);
    }
    // For each parameter, those that a change of it may leave with several values.
    let mut apart = FxHashMap::<&Var, BTreeSet<&Var>>::default();
    for edges in edges.values() {
        let steps = Vec::from_iter(
            edges
                .iter()
                .filter_map(|edge| Some((edge.source, edge.target?))),
        );
        let differs = |var: &Var, a, b| graph.states[a].get(var) != graph.states[b].get(var);
        let is_open = |var: &&Var| steps.iter().any(|step| differs(var, step.1, steps[0].1));
        let is_changed = |var: &&Var| steps.iter().any(|step| differs(var, step.0, step.1));
        let open = Vec::from_iter(graph.control.iter().filter(is_open));
        for var in graph.control.iter().filter(is_changed) {
            apart.entry(var).or_default().extend(&open);
        }
    }
    let is_apart = |a: &Var, b: &Var| apart.get(a).is_some_and(|others| others.contains(b));

    let mut unsuitable = BTreeSet::new();
    for summand in graph.summands.iter().map(|&at| &process.summands[at]) {
        for term in summand.time.iter().chain(summand.payload()) {
            term.collect_variables(&mut unsuitable);
        }
    }
    let control = BTreeSet::from_iter(graph.control.iter().filter(|var| !unsuitable.contains(var)));
    let mut groups = Vec::<Vec<&Parameter>>::new();
    for parameter in &process.header.parameters {
        let var = &parameter.var;
        if !control.contains(var) {
            continue;
        }
        let goes_with =
            |other: &&Parameter| !is_apart(var, &other.var) && !is_apart(&other.var, var);
        match groups.iter_mut().find(|group| group.iter().all(goes_with)) {
            Some(group) => group.push(parameter),
            None => groups.push(vec![parameter]),
        }
    }
    groups
}

/// What some summands come to once they are joined.
struct Outcome {
    summands: usize,
    length: u64,
}

impl Outcome {
    /// `states` gives the values that some of the parameters can have together.
    fn of(
        theory: &Theory,
        parameters: &[Var],
        summands: &[Summand],
        states: &[Substitution],
    ) -> Self {
        let joiner = Joiner {
            theory,
            parameters,
            states: &|var| states[0].get(var).map(|_| states),
        };
        let joined = with_joins(summands, joiner.joins(summands));
        let lengths = joined
            .iter()
            .map(|summand| length(summand, parameters.len()));
        Self {
            summands: joined.len(),
            // Each parameter has a name, a sort and an initial value.
            length: lengths.sum::<u64>() + 3 * parameters.len() as u64,
        }
    }
}

/// The first encoding that is shorter and saves a parameter or a summand, unless a later one is
/// shorter still and saves a further summand.
fn shortest(encoder: &Encoder, graph: &ControlFlow) -> Option<Encoding> {
    let Encoder {
        theory,
        group,
        process,
        ..
    } = *encoder;
    let candidates = encoder.candidates();
    candidates.first()?;
    let summands = || graph.summands.iter().map(|&at| (at, &process.summands[at]));
    let mut least = Outcome::of(
        theory,
        &process.header.vars(),
        &Vec::from_iter(summands().map(|(_, summand)| summand.clone())),
        graph.states.values().as_slice(),
    );
    let mut best = None;
    for encoding in candidates {
        let mut parameters = process.header.vars();
        parameters.retain(|var| !group.has(var));
        parameters.extend(encoding.parameters.iter().map(|each| each.var.clone()));
        let encoded = summands().map(|(at, summand)| encoding.summand(group, at, summand));
        let states = encoding.states.values().as_slice();
        let outcome = Outcome::of(theory, &parameters, &Vec::from_iter(encoded), states);
        let is_first_merge = best.is_none() && parameters.len() < process.header.parameters.len();
        if outcome.length < least.length && (is_first_merge || outcome.summands < least.summands) {
            least = outcome;
            best = Some(encoding);
        }
    }
    best
}

/// One for each joint state. Of many members it names only those that tell the state apart.
fn restatements(theory: &Theory, group: &Group, encoding: &Encoding) -> Vec<Reason> {
    const FEW_MEMBERS: usize = 3;

    let vars = Vec::from_iter(group.members.iter().map(|member| member.var.clone()));
    let states = Vec::from_iter(
        group
            .states
            .values()
            .map(|values| theory.rewriter().binding(&vars, values)),
    );
    let restatement = |(position, new): (usize, &Substitution)| Reason::Restated {
        old: if vars.len() <= FEW_MEMBERS {
            tests_of(&states[position])
        } else {
            describe(&states, &[position].into())
        },
        new: tests_of(new),
        place: Term::truth(true),
    };
    encoding
        .states
        .values()
        .enumerate()
        .map(restatement)
        .collect()
}

/// The new parameters stand where the first member did.
fn carry_out(process: &mut LinearProcess, group: &Group, encoding: &Encoding) {
    for &position in group.uses.keys() {
        process.summands[position] = encoding.summand(group, position, &process.summands[position]);
    }
    let parameters = &mut process.header.parameters;
    let first = parameters.iter().position(|each| group.has(&each.var));
    let place = first.unwrap_or_default();
    parameters.splice(place..place, encoding.parameters.iter().cloned());
    process.retain_parameters(|var| !group.has(var));
}
