//! The steps between two terms of a class, read off egg's explanations (Flatt and others 2022).

use std::rc::Rc;

use egg::{Id, Language, RecExpr, TreeTerm};
use rustc_hash::FxHashSet;
use tmcrl_base::operator::Merge;
use tmcrl_process::derivation::{Justification, ProcessTerm, Rewrite};

use super::analysis::Graph;
use super::language::ENode;
use super::lemmas::LEMMA_PREFIX;
use crate::rule::Rule;

/// Terms of which each is rewritten to the next.
type Chain = [Rc<TreeTerm<ENode>>];

/// Each is shown in the direction in which it is taken, and one that recurs is shown once.
pub fn explain(graph: &mut Graph<'_>, start: Id, end: Id) -> Vec<Rewrite> {
    let explanation = graph.explain_id_equivalence(start, end);
    let mut steps = Vec::new();
    collect_steps(
        &explanation.explanation_trees,
        &mut FxHashSet::default(),
        &mut steps,
    );
    [premises(graph, &steps), steps].concat()
}

/// For each lemma that the conditions of the laws among `steps` may rest on, an instance, unless it
/// is a step itself.
fn premises(graph: &Graph<'_>, steps: &[Rewrite]) -> Vec<Rewrite> {
    let is_law = |step: &Rewrite| matches!(step.rule, Justification::Rule(name) if name != Rule::Unfold.name());
    if !steps.iter().any(is_law) {
        return Vec::new();
    }
    let mut named = FxHashSet::from_iter(steps.iter().map(|step| step.rule.clone()));
    let mut premises = Vec::new();
    for (name, sides) in &graph.analysis.informative {
        let lemma = justification(name.as_str());
        if named.insert(lemma.clone()) {
            let [found, other] = sides
                .map(|side| graph.id_to_expr(side))
                .map(|side| quoted(&side, side.root()));
            premises.push(Rewrite::new(lemma, found, other));
        }
    }
    premises
}

fn collect_steps(
    chain: &Chain,
    seen: &mut FxHashSet<*const TreeTerm<ENode>>,
    steps: &mut Vec<Rewrite>,
) {
    for (index, term) in chain.iter().enumerate() {
        if !seen.insert(Rc::as_ptr(term)) {
            continue;
        }
        if let (Some(name), 1..) = (term.forward_rule.or(term.backward_rule), index) {
            let before = end_of(&chain[index - 1], Chain::last);
            let after = end_of(term, Chain::first);
            steps.push(Rewrite::new(justification(name.as_str()), before, after));
        }
        for operand in &term.child_proofs {
            collect_steps(operand, seen, steps);
        }
    }
}

fn justification(name: &'static str) -> Justification {
    match name.strip_prefix(LEMMA_PREFIX) {
        Some(lemma) => Justification::Lemma(lemma.to_owned()),
        None => Justification::Rule(name),
    }
}

type End = fn(&Chain) -> Option<&Rc<TreeTerm<ENode>>>;

/// The term before the steps in its operands, or after them.
fn end_of(term: &TreeTerm<ENode>, end: End) -> ProcessTerm {
    fn add(term: &TreeTerm<ENode>, end: End, expression: &mut RecExpr<ENode>) -> Id {
        let mut operands = term.child_proofs.iter().filter_map(|chain| end(chain));
        let node = term.node.clone().map_children(|_| {
            add(
                operands.next().expect("each child has a proof"),
                end,
                expression,
            )
        });
        expression.add(node)
    }
    let mut expression = RecExpr::default();
    let root = add(term, end, &mut expression);
    quoted(&expression, root)
}

pub fn quoted(expression: &RecExpr<ENode>, id: Id) -> ProcessTerm {
    let process = |id: Id| quoted(expression, id);
    let all = |ids: &[Id]| Vec::from_iter(ids.iter().copied().map(process));
    let node = &expression[id];
    match (
        node,
        node.children().first().map(|&first| &expression[first]),
    ) {
        (ENode::Call(call), _) => ProcessTerm::Call(call.clone()),
        (ENode::Atom(head), _) => ProcessTerm::Atom(head.clone()),
        (ENode::Choice(_), Some(ENode::Operands(parts))) => ProcessTerm::Choice(all(parts)),
        (ENode::Then(both), _) => ProcessTerm::Sequence(all(both)),
        (ENode::Before(both), _) => ProcessTerm::Before(both.map(process).into()),
        (ENode::At([_, operand]), Some(ENode::Data(time))) => {
            ProcessTerm::At(process(*operand).into(), time.clone())
        }
        (ENode::Guard([_, operand]), Some(ENode::Data(condition))) => {
            process(*operand).guarded(condition.clone())
        }
        (ENode::Sum([_, body]), Some(ENode::Data(variable))) => {
            ProcessTerm::Sum(Vec::from_iter(variable.variables()), process(*body).into())
        }
        (
            ENode::Restrict([_, operand]) | ENode::Relabel([_, operand]),
            Some(ENode::Operator(operator)),
        ) => process(*operand).under(operator),
        (ENode::Merge([_, operands]), Some(ENode::Operator(restriction))) => {
            ProcessTerm::Merge(Merge::Full, all(expression[*operands].children()))
                .under(restriction)
        }
        (ENode::FirstStep(kind, [_, both @ ..]), Some(ENode::Operator(restriction))) => {
            ProcessTerm::Merge(*kind, all(both)).under(restriction)
        }
        _ => unreachable!("laws equate only processes"),
    }
}
