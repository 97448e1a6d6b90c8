//! From sequential equations in head normal form to one linear equation, which by RSP has the
//! same solution (Groote, Ponse and Usenko 2001).
//!
//! A control state is a stack of calls that are still to be made, and regular recursion has
//! finitely many; what other recursion leaves pending goes to a parameter. The arguments of the
//! calls share parameters by name and sort.
//!
//! `P(n) = a . b(n) . P(n + 1)`
//!
//! becomes
//!
//! `P(s, n) = a . P(2, n) <| s == 1 |> delta@0 + b(n) . P(1, n + 1) <| s == 2 |> delta@0`

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use tmcrl_process::linear::{
    Call, Component, EquationId, Header, LinearProcess, Next, Parameter, Summand, Updates,
};
use tmcrl_term::logic::{Constants, Enumeration, Sort, Supply, Term, Var};

use super::calls::{resolve, solution};
use super::entries::Entries;
use super::stack::Stack;
use crate::effort::MAX_CONTROL_STATES;
use crate::error::Limit;
use crate::graph::{Body, Equations, Forms, Graph, Sharing, SummandId};

/// The formals with one key share a parameter.
#[derive(PartialEq, Eq, Hash)]
struct SharingKey {
    name: String,
    sort: Sort,
    /// How many of that name and sort are lower in the stack.
    depth: usize,
    /// The formal itself, if it shares with no other.
    private: Option<Var>,
}

struct SharedParameter {
    var: Var,
    is_generated: bool,
}

struct Transition {
    source: usize,
    summand: Summand,
    /// `None` if the summand leads to no state.
    target: Option<usize>,
}

/// A step that finishes the calls of its control state, and so goes on with the stack parameter.
#[derive(Clone)]
struct Return {
    source: usize,
    summand: Summand,
    /// With how many kinds of frame it has been made to go on.
    resumed_kinds: usize,
}

#[derive(Default)]
struct Encoder {
    /// Each stack, top first, as calls on the parameters that hold its arguments. The empty stack
    /// is the state after `delta@0`.
    states: IndexMap<Vec<EquationId>, Vec<Call>>,
    parameters: IndexMap<SharingKey, SharedParameter>,
    transitions: Vec<Transition>,
    entries: Entries,
    /// In the order in which they are first written.
    records: IndexSet<Var>,
    stack: Option<Stack>,
    returns: Vec<Return>,
}

/// What is to be done after the calls of a summand.
#[derive(Clone, Copy)]
struct Pending<'a> {
    calls: &'a [Call],
    /// The stack below them, if it is not the whole.
    rest: Option<&'a Term>,
}

/// The linear form of `call`. `None` if the rule has to wait, or has failed.
pub fn encode(graph: &mut Graph, call: &Call) -> Option<LinearProcess> {
    let reached = reachable_equations(graph, call.equation)?;
    let needs_stack = reached
        .iter()
        .any(|&equation| graph.analysis.equations[equation].may_pile_up);
    let mut encoder = Encoder {
        stack: needs_stack.then(|| Stack::new(&graph.analysis.theory)),
        ..Encoder::default()
    };
    let (calls, _) = resolve(graph, vec![call.clone()])?;
    let empty = encoder.stack.as_ref().map(Stack::empty);
    let (_, mut initial) = encoder.enter(
        graph,
        Pending {
            calls: &calls,
            rest: empty.as_ref(),
        },
    );
    let noted = encoder.note(graph, &[], Some(call));
    let unset = |record: &Var| {
        (
            record.clone(),
            graph.analysis.theory.any_value(record.sort()),
        )
    };
    let unset = graph
        .analysis
        .theory
        .rewriter()
        .substitution(noted.keys().map(unset));
    initial.extend(
        noted
            .into_iter()
            .map(|(record, value)| (record, unset.apply(&value))),
    );
    let mut state = 0;
    while let Some((_, stack)) = encoder.states.get_index(state) {
        if state >= MAX_CONTROL_STATES {
            graph.analysis.agenda.error = Some(Limit::ControlStates.into());
            return None;
        }
        if let Some((stack, body)) = resolve(graph, stack.clone()) {
            let binding = graph.analysis.equations.binding(&stack[0]);
            for summand in graph.head_form(body)? {
                encoder.add(
                    graph,
                    state,
                    summand.substituted(&binding),
                    Pending {
                        calls: &stack[1..],
                        rest: None,
                    },
                )?;
            }
        }
        while encoder.resume(graph)? {}
        state += 1;
    }
    Some(encoder.finish(graph, call, &initial))
}

/// `None` while one of them has no head normal form.
fn reachable_equations(graph: &mut Graph, start: EquationId) -> Option<IndexSet<EquationId>> {
    let mut reached = IndexSet::from([start]);
    let mut next = 0;
    while let Some(&equation) = reached.get_index(next) {
        match graph.analysis.equations[equation].body.clone() {
            Body::Alias(calls) => reached.extend(calls.iter().map(|call| call.equation)),
            Body::Static(body) => _ = reached.insert(solution(graph, equation, body)?.equation),
            Body::Sequential(body) => {
                for &leaf in graph[body].data.form.as_ref()?.summands.iter() {
                    if let Next::Calls(calls) = &graph.analysis.leaves.summand(leaf).next {
                        reached.extend(calls.iter().map(|call| call.equation));
                    }
                }
            }
        }
        next += 1;
    }
    Some(reached)
}

impl Encoder {
    /// The state for what is pending, and the values that its parameters take.
    fn enter(&mut self, graph: &Graph, pending: Pending<'_>) -> (usize, Vec<(Var, Term)>) {
        let mut calls = pending.calls.to_vec();
        let spilled = self.stack.as_mut().map(|stack| {
            let rest = pending.rest.cloned().unwrap_or_else(|| stack.var.term());
            (
                stack.var.clone(),
                stack.spill(
                    &graph.analysis.theory,
                    &graph.analysis.equations,
                    &mut calls,
                    rest,
                ),
            )
        });
        let equations = Vec::from_iter(calls.iter().map(|call| call.equation));
        let state = match self.states.get_index_of(&equations) {
            Some(known) => known,
            None => {
                let frames = self.frames(
                    &graph.analysis.equations,
                    graph.analysis.sharing,
                    &equations,
                    graph.analysis.theory.variables(),
                );
                self.states.insert_full(equations, frames).0
            }
        };
        let parameters = self.states[state]
            .iter()
            .flat_map(|frame| &frame.arguments)
            .filter_map(|parameter| parameter.as_var().cloned());
        let arguments = calls.iter().flat_map(|call| call.arguments.iter().cloned());
        let mut values = Vec::from_iter(parameters.zip(arguments));
        if let Some(assignment) = spilled {
            values.push(assignment);
        }
        (state, values)
    }

    /// A call of each equation in `stack`, on the parameters that hold its arguments there.
    fn frames(
        &mut self,
        equations: &Equations,
        sharing: Sharing,
        stack: &[EquationId],
        variables: &Supply,
    ) -> Vec<Call> {
        let mut lower: Vec<&Var> = Vec::new();
        let mut frames = Vec::new();
        for &id in stack.iter().rev() {
            let equation = &equations[id];
            let mut arguments = Vec::new();
            for formal in &equation.formals {
                let is_alike =
                    |other: &Var| other.name() == formal.name() && other.sort() == formal.sort();
                let is_private = sharing == Sharing::ExceptReals && formal.sort().is_dense();
                let key = SharingKey {
                    name: formal.name().to_owned(),
                    sort: formal.sort().clone(),
                    depth: lower.iter().filter(|other| is_alike(other)).count(),
                    private: is_private.then(|| formal.clone()),
                };
                let parameter = self
                    .parameters
                    .entry(key)
                    .or_insert_with(|| SharedParameter {
                        var: variables.copy(formal),
                        is_generated: equation.generated.contains(formal),
                    });
                arguments.push(parameter.var.term());
                lower.push(formal);
            }
            frames.push(Call {
                equation: id,
                arguments,
                risk: None,
            });
        }
        frames.reverse();
        frames
    }

    fn note(&mut self, graph: &Graph, notes: &[Call], call: Option<&Call>) -> Updates {
        let updates = self.entries.after(graph, notes, call);
        self.records.extend(updates.keys().cloned());
        updates
    }

    /// Makes the returns so far go on with the frames so far. False if there was nothing to do.
    fn resume(&mut self, graph: &mut Graph) -> Option<bool> {
        let before = self.transitions.len();
        for index in 0..self.returns.len() {
            while let Some(resumption) = self
                .stack
                .as_ref()?
                .resumption(self.returns[index].resumed_kinds)
            {
                self.returns[index].resumed_kinds += 1;
                let Return {
                    source, summand, ..
                } = self.returns[index].clone();
                let pending = Pending {
                    calls: &[resumption.call],
                    rest: Some(&resumption.rest),
                };
                self.add(
                    graph,
                    source,
                    summand.guarded(&resumption.condition),
                    pending,
                )?;
            }
        }
        Some(self.transitions.len() > before)
    }

    /// Adds the transitions for a summand of the top call in `state`.
    fn add(
        &mut self,
        graph: &mut Graph,
        state: usize,
        mut summand: Summand,
        below: Pending<'_>,
    ) -> Option<()> {
        graph.analysis.theory.prover.budget().poll().ok()?;
        let (notes, calls): (Vec<Call>, Vec<Call>) = match &summand.next {
            Next::Calls(following) if summand.is_action() => {
                (following.iter().chain(below.calls).cloned())
                    .partition(|call| graph.analysis.records.is_note(call))
            }
            _ => Default::default(),
        };
        let Some(first) = calls.first() else {
            if let (Some(stack), Next::Calls(_), true) =
                (&self.stack, &summand.next, summand.is_action())
            {
                self.returns.push(Return {
                    source: state,
                    summand: summand.clone(),
                    resumed_kinds: 0,
                });
                summand = summand.guarded(&stack.is_empty());
            }
            let next = if notes.is_empty() {
                summand.next
            } else {
                Next::TERMINATE
            };
            self.transitions.push(Transition {
                source: state,
                summand: Summand { next, ..summand },
                target: None,
            });
            return Some(());
        };
        let theory = graph.analysis.theory.clone();
        let admitted = graph.analysis.equations.admits(first);
        let enabled = summand.reaches(&Term::zero());
        if !theory.prover.proving("arguments are not negative", || {
            theory.prover.entails(&enabled, &admitted)
        }) {
            let refused = Summand {
                refused_call: first.risk,
                ..summand.clone().guarded(&admitted.not())
            };
            let noted = self.note(graph, &notes, None);
            self.add_transition(
                graph,
                state,
                refused,
                Pending {
                    calls: &[],
                    ..below
                },
                noted,
            );
            summand = summand.guarded(&admitted);
            if summand.condition.is_false() {
                return Some(());
            }
        }
        let noted = self.note(graph, &notes, Some(first));
        let (calls, body) = resolve(graph, calls)?;
        let time = summand.time.clone().unwrap_or_else(Term::zero);
        let ends_by_then = |leaf: &SummandId| {
            let following = graph.analysis.leaves.summand(*leaf);
            following.is_deadlock() && {
                let following = following
                    .fresh(&theory.prover)
                    .substituted(&graph.analysis.equations.binding(&calls[0]));
                let outlasts = following
                    .time
                    .as_ref()
                    .map_or(Term::truth(true), |until| time.below(until));
                theory
                    .prover
                    .refutes(&Term::all([enabled.clone(), following.condition, outlasts]))
            }
        };
        // A process that can neither act nor idle any longer is `delta@0`, and needs no state.
        let is_locked = graph[body]
            .data
            .form
            .as_ref()?
            .summands
            .iter()
            .all(ends_by_then);
        self.add_transition(
            graph,
            state,
            summand,
            Pending {
                calls: if is_locked { &[] } else { &calls },
                ..below
            },
            noted,
        );
        Some(())
    }

    fn add_transition(
        &mut self,
        graph: &Graph,
        state: usize,
        summand: Summand,
        pending: Pending<'_>,
        noted: Updates,
    ) {
        let (target, updates) = self.enter(graph, pending);
        let next = Next::again(updates.into_iter().chain(noted));
        self.transitions.push(Transition {
            source: state,
            summand: Summand { next, ..summand },
            target: Some(target),
        });
    }

    fn finish(self, graph: &mut Graph, call: &Call, initial: &[(Var, Term)]) -> LinearProcess {
        let name = graph.analysis.equations[call.equation].name.clone();
        let mut header = Header::new(name.clone(), Vec::new());
        let terminates = self
            .transitions
            .iter()
            .any(|Transition { summand, .. }| summand.is_action() && summand.next.terminates());
        // States are numbered from 1, and 0 is kept for termination.
        let index =
            |state: usize| u32::try_from(state + usize::from(terminates)).unwrap_or(u32::MAX);
        let constants = Constants::Numbered {
            first: u32::from(!terminates),
        };
        let sort = Arc::new(Enumeration {
            name: "Nat".to_owned(),
            size: index(self.states.len()),
            constants,
        });
        let value = |state: usize| Term::constant(&sort, index(state));
        let control = (sort.size > 1).then(|| {
            header.generate(
                "s",
                value(0),
                Sort::Finite(sort.clone()),
                graph.analysis.theory.variables(),
            )
        });
        header.finished = control
            .clone()
            .filter(|_| terminates)
            .map(|var| (var, Term::constant(&sort, 0)));
        let stack = self.stack.as_ref().map(|stack| stack.var.clone());
        if let Some(finished) = self.stack {
            graph
                .analysis
                .stacks
                .push(finished.finish(&graph.analysis.theory));
        }
        let added = stack
            .into_iter()
            .chain(self.records)
            .map(|var| SharedParameter {
                var,
                is_generated: true,
            });
        for SharedParameter { var, is_generated } in self.parameters.into_values().chain(added) {
            let given = initial
                .iter()
                .find(|(assigned, _)| *assigned == var)
                .map(|(_, value)| value.clone());
            let initial = given.unwrap_or_else(|| graph.analysis.theory.any_value(var.sort()));
            let component = Component {
                position: 0,
                name: name.clone(),
            };
            header.parameters.push(Parameter {
                stem: var.name().to_owned(),
                records: graph.analysis.records.held_in(&var).to_vec(),
                var,
                initial,
                component,
                is_generated,
            });
        }
        let numbered = |Transition {
                            source,
                            mut summand,
                            target,
                        }| {
            let Some(control) = &control else {
                return summand;
            };
            if let Some(target) = target.filter(|&target| target != source) {
                summand.next.assign(control, value(target));
            }
            summand.guarded(
                &graph
                    .analysis
                    .theory
                    .rewriter()
                    .equals(&control.term(), &value(source)),
            )
        };
        let process = LinearProcess {
            summands: self.transitions.into_iter().map(numbered).collect(),
            header,
        };
        // Tests print in the order in which their variables were made.
        process.renamed(
            &process
                .header
                .vars()
                .iter()
                .map(|var| graph.analysis.theory.variables().copy(var))
                .collect::<Vec<_>>(),
            &graph.analysis.theory.prover,
        )
    }
}
