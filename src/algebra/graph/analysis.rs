//! The analysis that keeps the facts of each class. When two classes merge, their facts are joined.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use egg::{Analysis, DidMerge, EGraph, Id, Language, Symbol};
use rustc_hash::FxHashSet;
use tmcrl_process::linear::{Call, Head};
use tmcrl_process::{Relabelling, Theory};
use tmcrl_term::logic::Term;

use super::alphabet::{Alphabet, Expansion};
use super::insert::Binders;
use super::language::ENode;
use super::lemmas::Trigger;
use super::summary::{Facts, Summaries};
use crate::records::Records;
use crate::terms::{Lemma, Terms};

pub type Graph<'a> = EGraph<ENode, Context<'a>>;

/// All that a graph works with.
pub struct Setting<'a> {
    pub theory: &'a Theory,
    pub terms: &'a Terms,
    pub records: &'a Records,
    pub lemmas: &'a [Lemma],
    /// What is known of the free variables.
    pub premise: &'a Term,
    pub summaries: &'a mut Summaries,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// The cheapest composition.
    Plan,
    /// To find two terms in one class.
    Proof,
}

/// egg gives a law nothing but the graph, so the graph's analysis carries the rest.
pub struct Context<'a> {
    pub setting: Setting<'a>,
    pub aim: Aim,
    pub binders: Binders,
    pub triggers: Rc<[Trigger]>,
    /// How many more nodes may be looked at to find instances of lemmas.
    pub matching_room: Cell<usize>,
    /// The calls that are sides of the claim. They are unfolded even if they are recursive.
    pub sides: Vec<Call>,
    /// The classes of those sides, whatever they are.
    pub goals: Vec<Id>,
    pub unfolded: FxHashSet<Call>,
    /// The position of each trigger that was found, with the values of its variables.
    pub instances: FxHashSet<(usize, Vec<Term>)>,
    /// The instances that made the facts of a class stronger. A law may rest on those, and egg's
    /// explanations know nothing of it.
    pub informative: Vec<(Symbol, [Id; 2])>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    /// Of data and operators.
    None,
    Process(Rc<Facts>),
    /// A list repeats the facts of its members, so that its parents hear when those change.
    Operands(Vec<Rc<Facts>>),
}

pub fn new_graph(setting: Setting<'_>, aim: Aim) -> Graph<'_> {
    let context = Context {
        setting,
        aim,
        binders: Binders::default(),
        triggers: Rc::default(),
        matching_room: Cell::new(usize::MAX),
        sides: Vec::new(),
        goals: Vec::new(),
        unfolded: FxHashSet::default(),
        instances: FxHashSet::default(),
        informative: Vec::new(),
    };
    Graph::new(context).with_explanations_enabled()
}

impl Analysis<ENode> for Context<'_> {
    type Data = Data;

    fn make(graph: &mut EGraph<ENode, Self>, node: &ENode, _: Id) -> Data {
        match node {
            ENode::Data(_) | ENode::Operator(_) => Data::None,
            ENode::Operands(ids) => {
                Data::Operands(ids.iter().map(|&id| graph.facts(id).clone()).collect())
            }
            ENode::Call(call) => {
                let Setting {
                    theory,
                    terms,
                    summaries,
                    ..
                } = &mut graph.analysis.setting;
                let mut facts = summaries
                    .of_equation(theory, terms, call.equation)
                    .facts
                    .clone();
                facts.free_variables = call.arguments.iter().flat_map(Term::variables).collect();
                Data::Process(facts.into())
            }
            _ => Data::Process(facts_of(graph, node).into()),
        }
    }

    fn merge(&mut self, kept: &mut Data, other: Data) -> DidMerge {
        let joined = match (&*kept, &other) {
            _ if *kept == other => return DidMerge(false, false),
            (Data::Process(a), Data::Process(b)) => Data::Process(a.join(b).into()),
            (Data::Operands(a), Data::Operands(b)) => {
                Data::Operands(a.iter().zip(b).map(|(a, b)| a.join(b).into()).collect())
            }
            _ => unreachable!("only terms of one kind are equal"),
        };
        let changes = DidMerge(joined != *kept, joined != other);
        *kept = joined;
        changes
    }
}

fn facts_of(graph: &Graph<'_>, node: &ENode) -> Facts {
    let mut facts = Facts::default();
    for &child in node.children() {
        match &graph[child].data {
            Data::None => {}
            Data::Process(part) => facts.include(part),
            Data::Operands(parts) => parts.iter().for_each(|part| facts.include(part)),
        }
    }
    match node {
        ENode::Restrict([operator, _]) | ENode::Relabel([operator, _]) => {
            facts.alphabet = facts.alphabet.under(graph.operator(*operator))
        }
        ENode::Merge(_) | ENode::FirstStep(..) => facts.alphabet = graph.expansion(node).alphabet,
        ENode::Atom(Head::Action(label)) => {
            facts.alphabet = Alphabet::of_one_step(&label.name);
            facts.free_variables = label.arguments.iter().flat_map(Term::variables).collect();
        }
        ENode::Choice(operands) => facts.may_stop_time |= graph.operands(*operands).is_empty(),
        ENode::At([data, _]) | ENode::Guard([data, _]) => {
            facts.may_stop_time = true;
            graph
                .data(*data)
                .collect_variables(&mut facts.free_variables);
        }
        ENode::Sum([variable, _]) => facts
            .free_variables
            .retain(|var| !graph.data(*variable).mentions(var)),
        _ => {}
    }
    facts
}

/// Reading and adding the classes of each kind. One that is no process has a single node.
pub trait Classes {
    fn facts(&self, process: Id) -> &Rc<Facts>;
    fn data(&self, id: Id) -> &Term;
    fn operator(&self, id: Id) -> &Arc<Relabelling>;
    fn operands(&self, id: Id) -> &[Id];
    /// Of a merge of any kind.
    fn expansion(&self, merge: &ENode) -> Expansion;
    fn add_operator(&mut self, operator: Relabelling) -> Id;
    fn add_under(&mut self, operator: Relabelling, process: Id) -> Id;
    fn add_merge(&mut self, restriction: Relabelling, operands: Vec<Id>) -> Id;
}

impl Classes for Graph<'_> {
    fn facts(&self, process: Id) -> &Rc<Facts> {
        match &self[process].data {
            Data::Process(facts) => facts,
            _ => unreachable!("the class is a process"),
        }
    }

    fn data(&self, id: Id) -> &Term {
        match &self[id].nodes[0] {
            ENode::Data(term) => term,
            _ => unreachable!("the class is data"),
        }
    }

    fn operator(&self, id: Id) -> &Arc<Relabelling> {
        match &self[id].nodes[0] {
            ENode::Operator(operator) => operator,
            _ => unreachable!("the class is an operator"),
        }
    }

    fn operands(&self, id: Id) -> &[Id] {
        self[id].nodes[0].children()
    }

    fn expansion(&self, merge: &ENode) -> Expansion {
        let (restriction, operands) = match merge {
            ENode::Merge([restriction, operands]) => (restriction, self.operands(*operands)),
            ENode::FirstStep(_, [restriction, both @ ..]) => (restriction, both.as_slice()),
            _ => unreachable!("the node is a merge"),
        };
        let alphabets = Vec::from_iter(
            operands
                .iter()
                .map(|&operand| &self.facts(operand).alphabet),
        );
        Alphabet::merged(
            self.analysis.setting.theory,
            self.operator(*restriction),
            &alphabets,
        )
    }

    fn add_operator(&mut self, operator: Relabelling) -> Id {
        self.add(ENode::Operator(operator.into()))
    }

    fn add_under(&mut self, operator: Relabelling, process: Id) -> Id {
        let id = self.add_operator(operator);
        self.add_uncanonical(ENode::applying(self.operator(id), [id, process]))
    }

    fn add_merge(&mut self, restriction: Relabelling, operands: Vec<Id>) -> Id {
        let children = [
            self.add_operator(restriction),
            self.add_uncanonical(ENode::Operands(operands)),
        ];
        self.add_uncanonical(ENode::Merge(children))
    }
}
