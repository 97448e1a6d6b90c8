//! Parameters that are never live together share one, as variables share a register.
//!
//! `sum(d, get(d) . P(2, d, e) <| s == 1) + put(d) . P(3, d, e) <| s == 2 + ...`, where `e` is read
//! only in other states, becomes `sum(d, get(d) . P(2, d) <| s == 1) + put(d_e) . P(3, d_e) + ...`.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tmcrl_base::TableIndex;
use tmcrl_base::number::Scalar;
use tmcrl_process::Theory;
use tmcrl_process::derivation::Reason;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{LinearProcess, Parameter};
use tmcrl_term::logic::{Sort, Term, Var};

use super::control_flow::ControlFlow;
use super::describe::describe;
use super::live_ranges::{LiveRange, live_ranges};
use super::names::{ParameterNames, joint_stem};
use super::weights::Weights;
use crate::derivation::Reasons;

/// Parameters that can have one place.
#[derive(Clone)]
struct Class<'a> {
    members: Vec<&'a Parameter>,
    range: LiveRange,
    weight: Scalar,
}

impl Class<'_> {
    fn admits(&self, other: &Self) -> bool {
        let are_alike = |a: &Parameter, b: &Parameter| {
            // The reals of different components measure different things, unless they have one name.
            let are_two_quantities =
                *a.var.sort() == Sort::Real && a.component != b.component && a.stem != b.stem;
            a.var.sort() == b.var.sort() && !are_two_quantities
        };
        are_alike(self.members[0], other.members[0])
            && self.weight == other.weight
            && !self.range.interferes_with(&other.range)
    }
}

/// Which parameters could share one.
pub struct Interference<'a> {
    /// Each parameter alone, with the position of its graph.
    singletons: FxHashMap<&'a Var, (usize, Class<'a>)>,
}

impl<'a> Interference<'a> {
    pub fn of(theory: &Theory, process: &'a LinearProcess, invariant: &Invariant) -> Self {
        let weights = Weights::of(theory, process);
        let parameters = by_variable(process);
        let mut all = FxHashMap::default();
        let graphs = ControlFlow::all(theory, process, Some(invariant));
        for (position, graph) in graphs.iter().enumerate() {
            for class in singletons(&parameters, &live_ranges(process, graph), &weights) {
                let member: &'a Parameter = class.members[0];
                all.insert(&member.var, (position, class));
            }
        }
        Self { singletons: all }
    }

    pub fn may_share(&self, a: &Var, b: &Var) -> bool {
        match (self.singletons.get(a), self.singletons.get(b)) {
            (Some((graph_of_a, a)), Some((graph_of_b, b))) => {
                graph_of_a == graph_of_b && a.admits(b)
            }
            _ => false,
        }
    }
}

/// `None` if no two parameters can share one.
pub fn share(
    theory: &Theory,
    process: &LinearProcess,
    graphs: &[ControlFlow],
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let mut with_choice = graphs
        .iter()
        .filter(|graph| graph.data.len() > 1)
        .peekable();
    with_choice.peek()?;
    let weights = Weights::of(theory, process);
    let parameters = by_variable(process);
    let mut allocations = Vec::new();
    for graph in with_choice {
        theory.prover.budget().poll().ok()?;
        let ranges = live_ranges(process, graph);
        // Namesakes are paired first, so that as many names as possible stay.
        let namesakes = coloured(singletons(&parameters, &ranges, &weights), |a, b| {
            a.stem == b.stem
        });
        let mut classes = coloured(namesakes, |_, _| true);
        classes.retain(|class| class.members.len() > 1);
        if !classes.is_empty() {
            allocations.push(Allocation {
                graph,
                ranges,
                classes,
            });
        }
    }
    allocations.first()?;

    let mut names = ParameterNames::beside(
        &process.header,
        allocations.iter().flat_map(Allocation::members),
    );
    let mut shared = process.clone();
    let mut places = FxHashMap::default();
    let mut renaming = theory.rewriter().substitution([]);
    for allocation in &allocations {
        allocation.drop_dead_assignments(&mut shared, reasons);
        for class in &allocation.classes {
            let place = allocation.place(theory, class, &mut names);
            renaming.extend(
                class
                    .members
                    .iter()
                    .map(|member| (member.var.clone(), place.var.term())),
            );
            reasons.give(|| {
                class
                    .members
                    .iter()
                    .map(|member| allocation.restatement(member, &place))
            });
            places.insert(&class.members[0].var, place);
        }
    }
    for parameter in &mut shared.header.parameters {
        if let Some(place) = places.remove(&parameter.var) {
            *parameter = place;
        }
    }
    for summand in &mut shared.summands {
        *summand = summand.renamed(&renaming);
    }
    // That leaves the idle predicates.
    shared.substitute(&renaming);
    shared.retain_parameters(|var| renaming.get(var).is_none());
    Some(shared)
}

/// The classes of several parameters in one graph.
struct Allocation<'a> {
    graph: &'a ControlFlow,
    ranges: BTreeMap<Var, LiveRange>,
    classes: Vec<Class<'a>>,
}

impl<'a> Allocation<'a> {
    fn members(&self) -> impl Iterator<Item = &'a Parameter> {
        self.classes
            .iter()
            .flat_map(|class| class.members.iter().copied())
    }

    /// One to a member of a class would overwrite a live value. One to another parameter might be
    /// computed from a place that now holds something else, unless it is a constant.
    fn drop_dead_assignments(&self, process: &mut LinearProcess, reasons: &mut Reasons<'_>) {
        let members = BTreeSet::from_iter(self.members().map(|member| &member.var));
        for position in &self.graph.summands {
            let summand = &mut process.summands[*position];
            let goes = |(var, value): &(&Var, &Term)| {
                let is_dead = |range: &LiveRange| !range.after.contains(position);
                self.ranges.get(var).is_some_and(is_dead)
                    && (members.contains(var) || !value.is_value())
            };
            let parameters = Vec::from_iter(
                summand
                    .next
                    .updates()
                    .filter(goes)
                    .map(|(var, _)| var.clone()),
            );
            for var in &parameters {
                summand.next.unassign(var);
            }
            let summand = summand.provenance.id;
            reasons.give(|| {
                (!parameters.is_empty()).then_some(Reason::DeadAssignments {
                    parameters,
                    summand,
                })
            });
        }
    }

    /// It starts with the value of the member that is live at the start, if one is.
    fn place(&self, theory: &Theory, class: &Class, names: &mut ParameterNames) -> Parameter {
        let members = &class.members;
        let is_live_at_start = |member: &&&Parameter| {
            self.ranges[&member.var]
                .states
                .contains(&self.graph.initial())
        };
        let starting = members.iter().find(is_live_at_start).unwrap_or(&members[0]);
        let stem = joint_stem(members);
        Parameter {
            var: theory
                .variables()
                .renamed(&members[0].var, names.claim(&stem, members[0])),
            initial: starting.initial.clone(),
            stem,
            is_generated: members.iter().all(|member| member.is_generated),
            ..members[0].clone()
        }
    }

    fn restatement(&self, member: &Parameter, place: &Parameter) -> Reason {
        let live = self.ranges[&member.var]
            .states
            .iter()
            .map(|state| state.index());
        Reason::Restated {
            old: member.var.term(),
            new: place.var.term(),
            place: describe(self.graph.states.values().as_slice(), &live.collect()),
        }
    }
}

fn by_variable(process: &LinearProcess) -> FxHashMap<&Var, &Parameter> {
    let parameters = process.header.parameters.iter();
    parameters
        .map(|parameter| (&parameter.var, parameter))
        .collect()
}

fn singletons<'a>(
    parameters: &FxHashMap<&'a Var, &'a Parameter>,
    ranges: &BTreeMap<Var, LiveRange>,
    weights: &Weights,
) -> Vec<Class<'a>> {
    let singleton = |(var, range): (&Var, &LiveRange)| Class {
        members: vec![parameters[var]],
        range: range.clone(),
        weight: weights.of_var(var),
    };
    ranges.iter().map(singleton).collect()
}

/// Puts each class with the first that admits it, and whose first member is `related` to its own.
fn coloured<'a>(
    classes: Vec<Class<'a>>,
    related: impl Fn(&Parameter, &Parameter) -> bool,
) -> Vec<Class<'a>> {
    let mut larger = Vec::<Class>::new();
    for class in classes {
        let fits =
            |host: &&mut Class| related(host.members[0], class.members[0]) && host.admits(&class);
        match larger.iter_mut().find(fits) {
            Some(host) => {
                host.members.extend(class.members);
                host.range.include(&class.range);
            }
            None => larger.push(class),
        }
    }
    larger
}
