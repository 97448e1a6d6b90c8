//! Actions whose arguments depend on reals, and still have only a few values.
//!
//! `sense(level >= 8)` is `sense(true)` where `level >= 8`, and `sense(false)` elsewhere.

use tmcrl_base::number::Rational;
use tmcrl_term::logic::{Linear, Node, Operator, Outcome, Prover, Sort, Term};
use tmcrl_term::rewriter::Rewriter;

use super::{Condition, EdgeId, Model, ModelParts};
use crate::effort::MAX_LABEL_CASES;

/// The arguments of an action where a condition holds.
pub struct LabelCase {
    pub condition: Term,
    pub arguments: Vec<Term>,
}

/// Cases of which just one holds, and in which each part of `arguments` that `is_open` and has few
/// values has one of them. `None` if there is no such part, or the cases are beyond the prover.
pub fn label_cases(
    prover: &Prover,
    arguments: &[Term],
    is_open: &dyn Fn(&Term) -> bool,
) -> Option<Vec<LabelCase>> {
    split_first(arguments, is_open, prover.rewriter())?;
    let mut pending = vec![LabelCase {
        condition: Term::truth(true),
        arguments: arguments.to_vec(),
    }];
    let mut cases = Vec::new();
    while let Some(case) = pending.pop() {
        let Some(parts) = split_first(&case.arguments, is_open, prover.rewriter()) else {
            cases.push(case);
            continue;
        };
        for LabelCase {
            condition,
            arguments,
        } in parts.into_iter().rev()
        {
            let condition = case.condition.and(&condition);
            match prover.solve(&condition) {
                Outcome::Sat(_) => pending.push(LabelCase {
                    condition,
                    arguments,
                }),
                Outcome::Unsat => {}
                Outcome::Unknown(_) => return None,
            }
        }
        if cases.len() + pending.len() > MAX_LABEL_CASES {
            return None;
        }
    }
    Some(cases)
}

fn split_first(
    arguments: &[Term],
    is_open: &dyn Fn(&Term) -> bool,
    rewriter: &Rewriter,
) -> Option<Vec<LabelCase>> {
    let mut positions = arguments.iter().enumerate();
    let (position, values) = positions
        .find_map(|(position, argument)| Some((position, split(argument, is_open, rewriter)?)))?;
    let case = |(condition, value): (Term, Term)| {
        let mut arguments = arguments.to_vec();
        arguments[position] = value;
        LabelCase {
            condition,
            arguments,
        }
    };
    Some(values.into_iter().map(case).collect())
}

/// Conditions, each with a simpler term that equals `term` where it holds.
fn split(
    term: &Term,
    is_open: &dyn Fn(&Term) -> bool,
    rewriter: &Rewriter,
) -> Option<Vec<(Term, Term)>> {
    // A search cannot apply a user's function to a real, so that must stay out of the guard.
    if is_open(term) && !term.has_data() {
        if let Some(values) = few_values(term) {
            return Some(
                values
                    .into_iter()
                    .map(|value| (rewriter.equals(term, &value), value))
                    .collect(),
            );
        }
        if let Node::Apply(operator @ (Operator::Min | Operator::Max), operands) = term.node()
            && term.is_integer()
        {
            let first = operands[0].clone();
            let second = operands[1].clone();
            let is_first = if *operator == Operator::Min {
                first.at_most(&second)
            } else {
                second.at_most(&first)
            };
            return Some(vec![(is_first.clone(), first), (is_first.not(), second)]);
        }
    }
    match term.node() {
        Node::Apply(operator, operands) => {
            let cases = split_first(operands, is_open, rewriter)?.into_iter();
            Some(
                cases
                    .map(|case| (case.condition, rewriter.apply(operator, case.arguments)))
                    .collect(),
            )
        }
        Node::Linear(sum) => sum.terms().iter().find_map(|(part, factor)| {
            let values = split(part, is_open, rewriter)?;
            let rest = sum.split_off(part)?.1;
            let whole = |value: &Term| rest.plus_scaled(&Linear::of(value), factor).into_term();
            Some(
                values
                    .into_iter()
                    .map(|(condition, value)| (condition, whole(&value)))
                    .collect(),
            )
        }),
        _ => None,
    }
}

/// All that the sort or the form of `term` allows, if those are few.
fn few_values(term: &Term) -> Option<Vec<Term>> {
    match (term.node(), term.sort()) {
        (_, Sort::Finite(sort)) if sort.size as usize > MAX_LABEL_CASES => None,
        (_, sort @ (Sort::Bool | Sort::Finite(_))) => Some(sort.values()),
        (Node::Apply(Operator::Mod, operands), _) => {
            let modulus = operands[1].as_rational().map(Rational::abs)?.to_i64()?;
            (1..=MAX_LABEL_CASES as i64)
                .contains(&modulus)
                .then(|| (0..modulus).map(Term::number).collect())
        }
        _ => None,
    }
}

impl Model {
    /// Gives an edge a copy for each of the `label_cases` of its action.
    pub fn split_labels(&mut self, prover: &Prover) {
        self.edit(|parts| parts.split_edges_by_label(prover));
    }
}

impl ModelParts {
    /// Whether the slots leave the value of `term` open. A symbolic parameter does that too, since
    /// states have constraints on those as on reals.
    pub fn is_open(&self, term: &Term) -> bool {
        term.variables()
            .iter()
            .any(|var| self.slot_of(var).is_none())
    }

    /// Whether an edge may have other values in its action from one valuation of the reals to the
    /// next.
    pub fn has_open_labels(&self) -> bool {
        self.edges.ids().any(|edge| {
            self.arguments(edge)
                .iter()
                .any(|argument| self.is_open(argument))
        })
    }

    fn split_edges_by_label(&mut self, prover: &Prover) {
        for id in self.edges.ids() {
            let Some(cases) = label_cases(prover, &self.arguments(id), &|term| self.is_open(term))
            else {
                continue;
            };
            let whole = self.edges[id].clone();
            for (index, case) in cases.into_iter().enumerate() {
                let mut edge = whole.clone();
                edge.rule.guard =
                    Condition::All(vec![edge.rule.guard, self.condition(&case.condition)]);
                if let Some(label) = &mut edge.label {
                    label.arguments = case
                        .arguments
                        .into_iter()
                        .map(|value| self.formulas.push(value))
                        .collect();
                }
                if index == 0 {
                    self.edges[id] = edge;
                } else {
                    let twin = self.edges.push(edge);
                    self.synchronise_alike(id, twin);
                }
            }
        }
    }

    /// Lets `twin` take part in every synchronisation that `edge` does.
    pub(super) fn synchronise_alike(&mut self, edge: EdgeId, twin: EdgeId) {
        for sync in self.syncs.ids() {
            let parts = self.syncs[sync].parts.iter_mut();
            for part in parts.filter(|part| part.edges.contains(&edge)) {
                part.edges.push(twin);
            }
        }
    }

    fn arguments(&self, edge: EdgeId) -> Vec<Term> {
        let formulas = self.edges[edge]
            .label
            .iter()
            .flat_map(|label| &label.arguments);
        formulas.map(|&id| self.formulas[id].clone()).collect()
    }
}
