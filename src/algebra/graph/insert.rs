//! From terms to expressions of the e-graph, with values for their variables.

use std::collections::BTreeSet;

use egg::{Id, Language, RecExpr};
use rustc_hash::FxHashMap;
use tmcrl_base::operator::Merge;
use tmcrl_process::linear::{Call, Check, Head, Label};
use tmcrl_process::{ActionId, Relabelling, Theory};
use tmcrl_term::logic::{Sort, Substitution, Supply, Term, Var};

use super::analysis::Context;
use super::language::ENode;
use crate::effort::MAX_INSERTED_OPERATORS;
use crate::terms::{Body, Node, NodeId, Origin, Parallel, Terms};

/// What becomes of the sequential operands of compositions, which lowering has given names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Components {
    /// They stay calls, which a plan can use.
    Called,
    /// They are written out, so that they equal what was written alike elsewhere.
    Inlined,
}

/// The canonical names of bound variables. A binder has the number after the highest among the
/// free variables of its sum. So terms that differ only in such names are the same, wherever they
/// stand, and nothing is captured.
#[derive(Default)]
pub struct Binders {
    by_number: FxHashMap<(usize, Sort), Var>,
    numbers: FxHashMap<Var, usize>,
}

impl Binders {
    fn for_sum(&mut self, bound: &Var, free: &BTreeSet<Var>, variables: &Supply) -> Var {
        let taken = free.iter().filter_map(|var| self.numbers.get(var));
        let number = taken.max().map_or(0, |highest| highest + 1);
        let binder = self.by_number.entry((number, bound.sort().clone()));
        let binder = binder.or_insert_with(|| variables.copy(bound));
        self.numbers.insert(binder.clone(), number);
        binder.clone()
    }

    pub fn variables(&self) -> impl Iterator<Item = &Var> {
        self.by_number.values()
    }
}

/// One expression, as it is built. Each method gives `None` for what the graph has no node for,
/// and for a sequential term that is too large to look into.
pub struct Builder<'a> {
    theory: &'a Theory,
    terms: &'a Terms,
    binders: &'a mut Binders,
    components: Components,
    expression: RecExpr<ENode>,
    /// How many more sequential operators it may have.
    room: usize,
}

impl Context<'_> {
    pub fn builder(&mut self, components: Components) -> Builder<'_> {
        Builder::new(
            self.setting.theory,
            self.setting.terms,
            &mut self.binders,
            components,
        )
    }
}

impl<'a> Builder<'a> {
    pub fn new(
        theory: &'a Theory,
        terms: &'a Terms,
        binders: &'a mut Binders,
        components: Components,
    ) -> Self {
        Self {
            theory,
            terms,
            binders,
            components,
            expression: RecExpr::default(),
            room: MAX_INSERTED_OPERATORS,
        }
    }

    pub fn term(mut self, id: NodeId, values: &Substitution) -> Option<RecExpr<ENode>> {
        let root = self.add_term(id, values)?;
        Some(self.finish(root))
    }

    /// The term as `hide(I, encap(H, p || q))`, with or without either operator, and without the
    /// equations that name these. `None` if it has no such form, or is written so.
    pub fn group(mut self, id: NodeId, values: &Substitution) -> Option<RecExpr<ENode>> {
        let root = self.add_group(id, values, &Relabelling::UNRESTRICTED)?;
        let written = self.add_term(id, values)?;
        Some(self.finish(root)).filter(|group| *group != self.finish(written))
    }

    fn add_group(
        &mut self,
        id: NodeId,
        values: &Substitution,
        restriction: &Relabelling,
    ) -> Option<Id> {
        let is_unrestricted = *restriction == Relabelling::UNRESTRICTED;
        let node = match &self.terms[id] {
            Node::Whole(call) => {
                let (body, values) = self
                    .terms
                    .equations
                    .static_body(&call.substituted(values))?;
                return self.add_group(body, &values, restriction);
            }
            Node::Relabel(operator, operand) if is_unrestricted && operator.is_restriction() => {
                return self.add_group(*operand, values, operator);
            }
            Node::Relabel(hiding @ Relabelling::Hide(hidden), operand)
                if commutes(restriction, hidden) =>
            {
                ENode::Relabel([
                    self.add_operator(hiding),
                    self.add_group(*operand, values, restriction)?,
                ])
            }
            Node::Merge(..) if is_unrestricted => return self.add_term(id, values),
            Node::Merge(
                Parallel {
                    kind: Merge::Full,
                    restriction: inner,
                    ..
                },
                operands,
            ) if *inner == Relabelling::UNRESTRICTED => {
                let operands = self.add_terms(operands, values)?;
                ENode::Merge([
                    self.add_operator(restriction),
                    self.add(ENode::Operands(operands)),
                ])
            }
            _ => return None,
        };
        Some(self.add(node))
    }

    /// The body of the equation, for the arguments of `call`.
    pub fn unfolded(mut self, call: &Call) -> Option<RecExpr<ENode>> {
        let root = self.add_body(call)?;
        Some(self.finish(root))
    }

    /// egg takes the last node for the root, and would add every other as well.
    fn finish(&self, root: Id) -> RecExpr<ENode> {
        self.expression[root].build_recexpr(|id| self.expression[id].clone())
    }

    fn add(&mut self, node: ENode) -> Id {
        self.expression.add(node)
    }

    fn add_operator(&mut self, operator: &Relabelling) -> Id {
        self.add(ENode::Operator(operator.clone().into()))
    }

    fn add_terms(&mut self, ids: &[NodeId], values: &Substitution) -> Option<Vec<Id>> {
        ids.iter().map(|&id| self.add_term(id, values)).collect()
    }

    fn add_term(&mut self, id: NodeId, values: &Substitution) -> Option<Id> {
        let node = match &self.terms[id] {
            Node::Whole(call) if self.components == Components::Called => {
                ENode::Call(call.substituted(values))
            }
            Node::Whole(call) => return Some(self.add_call(call, values)),
            Node::Relabel(operator, operand) => {
                let children = [
                    self.add_operator(operator),
                    self.add_term(*operand, values)?,
                ];
                ENode::applying(operator, children)
            }
            Node::Merge(parallel, operands) => {
                let restriction = self.add_operator(&parallel.restriction);
                let operands = self.add_terms(operands, values)?;
                match parallel.kind {
                    Merge::Full => ENode::Merge([restriction, self.add(ENode::Operands(operands))]),
                    kind => ENode::FirstStep(kind, [restriction, operands[0], operands[1]]),
                }
            }
            _ => return self.add_sequential(id, values),
        };
        Some(self.add(node))
    }

    fn add_sequential(&mut self, id: NodeId, values: &Substitution) -> Option<Id> {
        self.room = self.room.checked_sub(1)?;
        // Within a sequential term, nothing is a component of a plan.
        let components = std::mem::replace(&mut self.components, Components::Inlined);
        let added = self.add_sequential_operator(id, values);
        self.components = components;
        added
    }

    fn add_sequential_operator(&mut self, id: NodeId, values: &Substitution) -> Option<Id> {
        let node = match &self.terms[id] {
            Node::Atom(Head::Deadlock) => ENode::Atom(Head::Deadlock),
            Node::Atom(Head::Action(label)) => ENode::Atom(Head::Action(Label {
                name: label.name.clone(),
                arguments: values.apply_all(&label.arguments),
            })),
            Node::Atom(Head::Check(Check::Negative(_))) => {
                return Some(self.add_choice(Vec::new()));
            }
            Node::Call(call) => return Some(self.add_call(call, values)),
            Node::Choice(parts) => {
                let parts = self.add_terms(parts, values)?;
                return Some(self.add_choice(parts));
            }
            Node::Conditional(decision, branches) => {
                let branches = self.add_terms(branches, values)?;
                let guarded = decision.guards().into_iter().zip(branches);
                let guarded =
                    guarded.map(|(guard, branch)| self.add_guard(values.apply(&guard), branch));
                let parts = guarded.collect();
                return Some(self.add_choice(parts));
            }
            Node::Guard(condition, operand) => {
                let operand = self.add_term(*operand, values)?;
                return Some(self.add_guard(values.apply(condition), operand));
            }
            Node::Then(calls, first) => ENode::Then([
                self.add_term(*first, values)?,
                self.add_sequence(calls, values)?,
            ]),
            Node::At(time, operand) => ENode::At([
                self.add(ENode::Data(values.apply(time))),
                self.add_term(*operand, values)?,
            ]),
            Node::Before([operand, bound]) => ENode::Before([
                self.add_term(*operand, values)?,
                self.add_term(*bound, values)?,
            ]),
            Node::Sum(vars, body) => return self.add_sum(vars, *body, values),
            _ => return None,
        };
        Some(self.add(node))
    }

    fn add_sequence(&mut self, calls: &[Call], values: &Substitution) -> Option<Id> {
        let parts = Vec::from_iter(calls.iter().map(|call| self.add_call(call, values)));
        parts
            .into_iter()
            .rev()
            .reduce(|rest, first| self.add(ENode::Then([first, rest])))
    }

    /// A call of a lifted equation is written out, unless that fails.
    fn add_call(&mut self, call: &Call, values: &Substitution) -> Id {
        let call = call.substituted(values);
        let admitted = self.terms.equations.admits(&call);
        let is_lifted = self.terms.equations[call.equation].origin == Origin::Lifted;
        let body = is_lifted.then(|| self.add_body(&call)).flatten();
        let process = body.unwrap_or_else(|| self.add(ENode::Call(Call { risk: None, ..call })));
        self.add_guard(admitted, process)
    }

    fn add_body(&mut self, call: &Call) -> Option<Id> {
        let values = self.terms.equations.binding(call);
        match &self.terms.equations[call.equation].body {
            Body::Sequential(body) | Body::Static(body) => self.add_term(*body, &values),
            Body::Alias(calls) if calls.len() == 1 && self.components == Components::Called => {
                Some(self.add(ENode::Call(calls[0].substituted(&values))))
            }
            Body::Alias(calls) => {
                self.room = self.room.checked_sub(1)?;
                self.add_sequence(calls, &values)
            }
        }
    }

    fn add_sum(&mut self, vars: &[Var], body: NodeId, values: &Substitution) -> Option<Id> {
        let Some((bound, inner)) = vars.split_first() else {
            return self.add_term(body, values);
        };
        let mut free = BTreeSet::new();
        for var in self
            .terms
            .free_variables(body)
            .iter()
            .filter(|var| !vars.contains(var))
        {
            values.apply(&var.term()).collect_variables(&mut free);
        }
        let binder = self.binders.for_sum(bound, &free, self.theory.variables());
        let mut values = values.clone();
        values.insert(bound.clone(), binder.term());
        let children = [
            self.add(ENode::Data(binder.term())),
            self.add_sum(inner, body, &values)?,
        ];
        Some(self.add(ENode::Sum(children)))
    }

    fn add_guard(&mut self, condition: Term, process: Id) -> Id {
        if condition.is_true() || self.is_nothing(process) {
            process
        } else if condition.is_false() {
            self.add_choice(Vec::new())
        } else {
            let condition = self.add(ENode::Data(condition));
            self.add(ENode::Guard([condition, process]))
        }
    }

    fn add_choice(&mut self, mut parts: Vec<Id>) -> Id {
        parts.retain(|&part| !self.is_nothing(part));
        if let [only] = parts[..] {
            return only;
        }
        let operands = self.add(ENode::Operands(parts));
        self.add(ENode::Choice(operands))
    }

    /// Whether it is `delta@0`.
    fn is_nothing(&self, id: Id) -> bool {
        matches!(self.expression[id], ENode::Choice(operands) if self.expression[operands].is_leaf())
    }
}

/// Whether it makes no difference which of the two is applied first.
fn commutes(restriction: &Relabelling, hidden: &[ActionId]) -> bool {
    matches!(restriction, Relabelling::Encap(blocked) if !hidden.iter().any(|action| blocked.contains(action)))
}
