//! What is known of a called equation without looking into it in the graph.

use std::collections::BTreeSet;
use std::rc::Rc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_process::Theory;
use tmcrl_process::linear::{EquationId, Head};
use tmcrl_term::logic::Var;

use super::alphabet::Alphabet;
use crate::terms::{Body, Node, NodeId, Origin, Terms};

/// What laws ask of a process. They form a semilattice: each field only ever says more.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    pub alphabet: Alphabet,
    /// Its behaviour depends on no others.
    pub free_variables: BTreeSet<Var>,
    /// If not, it can idle for ever in every state.
    pub may_stop_time: bool,
    /// The user's equations that it may call. Their copies are numbered in the order written.
    pub processes: BTreeSet<EquationId>,
}

impl Facts {
    /// What is known of a process of which both are known.
    pub fn join(&self, other: &Self) -> Self {
        Self {
            alphabet: self.alphabet.join(&other.alphabet),
            free_variables: &self.free_variables & &other.free_variables,
            may_stop_time: self.may_stop_time && other.may_stop_time,
            processes: &self.processes & &other.processes,
        }
    }

    /// Whether the conditions of laws would answer alike for both.
    pub fn is_as_strong_as(&self, other: &Self) -> bool {
        let names = |facts: &Self| {
            facts
                .alphabet
                .listed()
                .map(|counts| Vec::from_iter(counts.keys().cloned()))
        };
        names(self) == names(other)
            && self.free_variables == other.free_variables
            && self.may_stop_time == other.may_stop_time
    }

    /// Adds what a part of the same process brings to it.
    pub fn include(&mut self, part: &Self) {
        self.alphabet.include(&part.alphabet);
        self.free_variables
            .extend(part.free_variables.iter().cloned());
        self.may_stop_time |= part.may_stop_time;
        self.processes.extend(&part.processes);
    }
}

/// Of an equation as it is written. The free variables are left to each call.
#[derive(Clone, Default)]
pub struct Summary {
    pub facts: Facts,
    /// About how many summands are built on the way to its linear form.
    pub work: u64,
}

#[derive(Default)]
pub struct Summaries(FxHashMap<EquationId, Rc<Summary>>);

impl Summary {
    fn include(&mut self, part: &Self) {
        self.facts.include(&part.facts);
        self.work = self.work.saturating_add(part.work);
    }
}

impl Summaries {
    /// One that `of_equation` has given.
    pub fn known(&self, equation: EquationId) -> &Summary {
        &self.0[&equation]
    }

    pub fn of_equation(
        &mut self,
        theory: &Theory,
        terms: &Terms,
        equation: EquationId,
    ) -> Rc<Summary> {
        if let Some(known) = self.0.get(&equation) {
            return known.clone();
        }
        let mut summary = match terms.equations[equation].body {
            Body::Static(body) => self.of_composition(theory, terms, body),
            _ => self.of_sequential(theory, terms, equation),
        };
        if terms.equations[equation].origin != Origin::Lifted {
            summary.facts.processes.insert(equation);
        }
        let summary = Rc::new(summary);
        self.0.insert(equation, summary.clone());
        summary
    }

    pub fn of_composition(&mut self, theory: &Theory, terms: &Terms, id: NodeId) -> Summary {
        let node = &terms[id];
        if let Node::Whole(call) = node {
            return Summary::clone(&self.of_equation(theory, terms, call.equation));
        }
        let operands = node.operands().iter();
        let operands =
            Vec::from_iter(operands.map(|&operand| self.of_composition(theory, terms, operand)));
        let mut summary = Summary::default();
        for operand in &operands {
            summary.include(operand);
        }
        match node {
            Node::Merge(parallel, _) => {
                let alphabets =
                    Vec::from_iter(operands.iter().map(|operand| &operand.facts.alphabet));
                let expansion = Alphabet::merged(theory, &parallel.restriction, &alphabets);
                summary.facts.alphabet = expansion.alphabet;
                summary.work = summary.work.saturating_add(expansion.work);
            }
            Node::Relabel(operator, _) => {
                summary.facts.alphabet = summary.facts.alphabet.under(operator)
            }
            Node::Assuming(..) => summary.facts.may_stop_time = true,
            _ => {}
        }
        summary
    }

    /// Counts a summand for each action that is written in the equations that it reaches.
    fn of_sequential(&mut self, theory: &Theory, terms: &Terms, start: EquationId) -> Summary {
        let mut summary = Summary::default();
        let mut reached = IndexSet::from([start]);
        let mut next = 0;
        while let Some(&id) = reached.get_index(next) {
            let equation = &terms.equations[id];
            if equation.origin != Origin::Lifted {
                summary.facts.processes.insert(id);
            }
            match &equation.body {
                Body::Static(_) => summary.include(&self.of_equation(theory, terms, id)),
                Body::Alias(calls) => reached.extend(calls.iter().map(|call| call.equation)),
                Body::Sequential(body) => {
                    for node in terms.subterms(*body) {
                        reached.extend(node.calls().iter().map(|call| call.equation));
                        summary.facts.may_stop_time |= node.may_stop_time()
                            || matches!(node, Node::Guard(..) | Node::Atom(Head::Check(_)));
                        if let Node::Atom(Head::Action(label)) = node {
                            summary
                                .facts
                                .alphabet
                                .include(&Alphabet::of_one_step(&label.name));
                            summary.work = summary.work.saturating_add(1);
                        }
                    }
                }
            }
            next += 1;
        }
        summary
    }
}
