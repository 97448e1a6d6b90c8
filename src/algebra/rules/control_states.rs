//! From sequential equations in head normal form to one linear equation, which by RSP has the
//! same solution. A control state is a stack of calls that are still to be made, and regular
//! recursion has finitely many; what other recursion leaves pending goes to a parameter. Their arguments share parameters by name and sort.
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
use tmcrl_term::logic::{Constants, Enumeration, Sort, Substitution, Term, Var};

use super::calls::{binding, resolve, solution};
use super::stack::{Resumption, Stack};
use crate::graph::{Body, Forms, Graph, Sharing, SummandId};
use crate::records::Entries;
use crate::rules::effort::MAX_CONTROL_STATES;

/// Name, sort, how many of the same are lower in the stack, and the formal if it shares with no other.
type SlotKey = (String, Sort, usize, Option<Var>);

#[derive(Default)]
struct Machine {
    /// Each stack, top first, as calls on the parameters that hold its arguments. The empty stack
    /// is the state after `delta@0`.
    states: IndexMap<Vec<EquationId>, Vec<Call>>,
    slots: IndexMap<SlotKey, (Var, bool)>,
    /// Summands with their state and, unless they end, the next one.
    steps: Vec<(usize, Summand, Option<usize>)>,
    entries: Entries,
    /// In the order in which they are first written.
    records: IndexSet<Var>,
    stack: Option<Stack>,
    /// The steps that finish their control state's calls, each with how many kinds of frame it has
    /// been made to go on with.
    returns: Vec<(usize, Summand, usize)>,
}

/// What is to be done after the calls of a summand.
#[derive(Clone, Copy)]
struct Pending<'a> {
    calls: &'a [Call],
    /// The stack below them, if it is not the whole.
    rest: Option<&'a Term>,
}

pub fn encode(graph: &mut Graph, call: &Call) -> Option<LinearProcess> {
    let reached = await_head_forms(graph, call.equation)?;
    let needs_stack = reached
        .iter()
        .any(|&equation| graph.analysis.equations[equation].may_pile_up);
    let mut machine = Machine {
        stack: needs_stack.then(|| Stack::new(&graph.analysis)),
        ..Machine::default()
    };
    let (calls, _) = resolve(graph, vec![call.clone()])?;
    let empty = machine.stack.as_ref().map(Stack::empty);
    let (_, mut initial) = machine.enter(
        graph,
        Pending {
            calls: &calls,
            rest: empty.as_ref(),
        },
    );
    let noted = machine.note(graph, &[], Some(call));
    let unset = |record: &Var| {
        (
            record.clone(),
            graph.analysis.theory.any_value(record.sort()),
        )
    };
    let unset: Substitution = noted.keys().map(unset).collect();
    initial.extend(
        noted
            .into_iter()
            .map(|(record, value)| (record, unset.apply(&value))),
    );
    let mut state = 0;
    while let Some((_, stack)) = machine.states.get_index(state) {
        if state >= MAX_CONTROL_STATES {
            graph.analysis.failure = Some(super::too_large(format!(
                "{MAX_CONTROL_STATES} control states"
            )));
            return None;
        }
        if let Some((stack, body)) = resolve(graph, stack.clone()) {
            let binding = binding(graph, &stack[0]);
            for summand in graph.head_form(body)? {
                machine.add(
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
        while machine.resume(graph)? {}
        state += 1;
    }
    Some(machine.finish(graph, call, &initial))
}

fn await_head_forms(graph: &mut Graph, start: EquationId) -> Option<IndexSet<EquationId>> {
    let mut reached = IndexSet::from([start]);
    let mut next = 0;
    while let Some(&equation) = reached.get_index(next) {
        match graph.analysis.equations[equation].body.clone() {
            Body::Alias(calls) => reached.extend(calls.iter().map(|call| call.equation)),
            Body::Static(body) => _ = reached.insert(solution(graph, equation, body)?.equation),
            Body::Sequential(body) => {
                for &leaf in graph[body].data.form.as_ref()?.summands.iter() {
                    if let Next::Calls(calls) = &graph.analysis.leaves[leaf].summand.next {
                        reached.extend(calls.iter().map(|call| call.equation));
                    }
                }
            }
        }
        next += 1;
    }
    Some(reached)
}

impl Machine {
    /// The state for what is pending, and the values that its parameters take.
    fn enter(&mut self, graph: &Graph, pending: Pending<'_>) -> (usize, Vec<(Var, Term)>) {
        let mut calls = pending.calls.to_vec();
        let spilled = self.stack.as_mut().map(|stack| {
            let rest = pending.rest.cloned().unwrap_or_else(|| stack.var.term());
            (
                stack.var.clone(),
                stack.spill(&graph.analysis, &mut calls, rest),
            )
        });
        let entry = self
            .states
            .entry(calls.iter().map(|call| call.equation).collect());
        let state = entry.index();
        let stack = entry.or_insert_with(|| {
            let mut taken: Vec<&Var> = Vec::new();
            let mut stack: Vec<Call> = Vec::new();
            for call in calls.iter().rev() {
                let equation = &graph.analysis.equations[call.equation];
                let mut arguments = Vec::new();
                for formal in &equation.formals {
                    let below = taken
                        .iter()
                        .filter(|other| {
                            other.name() == formal.name() && other.sort() == formal.sort()
                        })
                        .count();
                    let is_apart =
                        graph.analysis.sharing == Sharing::ExceptReals && formal.sort().is_dense();
                    let private = is_apart.then(|| formal.clone());
                    let slot = self.slots.entry((
                        formal.name().to_owned(),
                        formal.sort().clone(),
                        below,
                        private,
                    ));
                    arguments.push(
                        slot.or_insert_with(|| {
                            (formal.fresh(), equation.generated.contains(formal))
                        })
                        .0
                        .term(),
                    );
                    taken.push(formal);
                }
                stack.insert(
                    0,
                    Call {
                        equation: call.equation,
                        arguments,
                        risk: None,
                    },
                );
            }
            stack
        });
        let slots = stack
            .iter()
            .flat_map(|frame| &frame.arguments)
            .filter_map(|slot| slot.as_var().cloned());
        (
            state,
            slots
                .zip(calls.iter().flat_map(|call| call.arguments.iter().cloned()))
                .chain(spilled)
                .collect(),
        )
    }

    fn note(&mut self, graph: &Graph, notes: &[Call], call: Option<&Call>) -> Updates {
        let updates = self.entries.after(graph, notes, call);
        self.records.extend(updates.keys().cloned());
        updates
    }

    /// Makes the returns so far go on with the frames so far. False if there was nothing to do.
    fn resume(&mut self, graph: &mut Graph) -> Option<bool> {
        let before = self.steps.len();
        for at in 0..self.returns.len() {
            while let Some(Resumption {
                condition,
                call,
                rest,
            }) = self.stack.as_ref()?.resumption(self.returns[at].2)
            {
                self.returns[at].2 += 1;
                let (state, summand, _) = self.returns[at].clone();
                self.add(
                    graph,
                    state,
                    summand.guarded(&condition),
                    Pending {
                        calls: &[call],
                        rest: Some(&rest),
                    },
                )?;
            }
        }
        Some(self.steps.len() > before)
    }

    fn add(
        &mut self,
        graph: &mut Graph,
        state: usize,
        mut summand: Summand,
        below: Pending<'_>,
    ) -> Option<()> {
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
                self.returns.push((state, summand.clone(), 0));
                summand = summand.guarded(&stack.is_empty());
            }
            let next = if notes.is_empty() {
                summand.next
            } else {
                Next::TERMINATE
            };
            self.steps.push((state, Summand { next, ..summand }, None));
            return Some(());
        };
        let theory = graph.analysis.theory.clone();
        let admitted = graph.analysis.admits(first);
        let enabled = summand.reaches(&Term::zero());
        if !theory.prover.proving("arguments are not negative", || {
            theory.prover.entails(&enabled, &admitted)
        }) {
            let refused = Summand {
                refused_call: first.risk,
                ..summand.clone().guarded(&admitted.not())
            };
            let noted = self.note(graph, &notes, None);
            self.go(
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
            let following = &graph.analysis.leaves[*leaf].summand;
            following.is_deadlock() && {
                let following = following.fresh().substituted(&binding(graph, &calls[0]));
                let outlasts = following
                    .time
                    .as_ref()
                    .map_or(Term::truth(true), |until| time.below(until));
                theory
                    .prover
                    .refutes(&Term::all([enabled.clone(), following.condition, outlasts]))
            }
        };
        let is_locked = graph[body]
            .data
            .form
            .as_ref()?
            .summands
            .iter()
            .all(ends_by_then);
        self.go(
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

    fn go(
        &mut self,
        graph: &Graph,
        state: usize,
        summand: Summand,
        pending: Pending<'_>,
        noted: Updates,
    ) {
        let (target, updates) = self.enter(graph, pending);
        let next = Next::again(updates.into_iter().chain(noted));
        self.steps
            .push((state, Summand { next, ..summand }, Some(target)));
    }

    fn finish(self, graph: &mut Graph, call: &Call, initial: &[(Var, Term)]) -> LinearProcess {
        let name = graph.analysis.equations[call.equation].name.clone();
        let mut header = Header::new(name.clone(), Vec::new());
        let terminates = self
            .steps
            .iter()
            .any(|(_, summand, _)| summand.is_action() && summand.next.terminates());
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
        let control =
            (sort.size > 1).then(|| header.generate("s", value(0), Sort::Finite(sort.clone())));
        header.finished = control
            .clone()
            .filter(|_| terminates)
            .map(|var| (var, Term::constant(&sort, 0)));
        let stack = self.stack.as_ref().map(|stack| stack.var.clone());
        self.stack
            .into_iter()
            .for_each(|stack| stack.finish(&mut graph.analysis));
        let records = stack.into_iter().chain(self.records).map(|var| (var, true));
        for (var, is_generated) in self.slots.into_values().chain(records) {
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
        let numbered = |(state, mut summand, target): (usize, Summand, Option<usize>)| {
            let Some(control) = &control else {
                return summand;
            };
            if let Some(target) = target.filter(|&target| target != state) {
                summand.next.assign(control, value(target));
            }
            summand.guarded(&control.term().equals(&value(state)))
        };
        let process = LinearProcess {
            summands: self.steps.into_iter().map(numbered).collect(),
            header,
        };
        // Tests print in the order in which their variables were made.
        process.renamed(
            &process
                .header
                .vars()
                .iter()
                .map(Var::fresh)
                .collect::<Vec<_>>(),
        )
    }
}
