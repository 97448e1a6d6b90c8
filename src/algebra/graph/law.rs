//! A law as an egg rewrite: a name, two patterns, and a condition.

use std::rc::Rc;
use std::sync::Arc;

use egg::{Applier, ENodeOrVar, Id, Language, Pattern, PatternAst, Rewrite, Subst, Symbol};
use tmcrl_process::{Relabelling, Theory};

use super::analysis::{Classes, Context, Graph};
use super::language::ENode;
use super::summary::Facts;
use crate::effort::MAX_NODES;
use crate::rule::Rule;

/// The law applies if it gives `Some`. It binds the variables that only the right side has.
pub type Condition = fn(&mut Match<'_, '_>) -> Option<()>;

pub struct Law {
    pub rule: Rule,
    pub left: &'static str,
    pub right: &'static str,
    pub condition: Condition,
}

/// One place where the left side of a law is found.
pub struct Match<'g, 'a> {
    pub graph: &'g mut Graph<'a>,
    variables: Subst,
}

impl Law {
    pub fn rewrite<'a>(&self) -> Rewrite<ENode, Context<'a>> {
        let [left, right] = [self.left, self.right].map(pattern);
        let applier = Conditional {
            condition: self.condition,
            right,
        };
        Rewrite::new(self.rule.name(), left, applier)
            .expect("the condition binds the other variables")
    }
}

pub fn pattern(text: &str) -> Pattern<ENode> {
    text.parse().expect("a law has well formed patterns")
}

/// Unlike egg's own conditions, this one can bind variables.
struct Conditional {
    condition: Condition,
    right: Pattern<ENode>,
}

impl<'a> Applier<ENode, Context<'a>> for Conditional {
    fn apply_one(
        &self,
        graph: &mut Graph<'a>,
        class: Id,
        variables: &Subst,
        left: Option<&PatternAst<ENode>>,
        name: Symbol,
    ) -> Vec<Id> {
        if is_full(graph) {
            return Vec::new();
        }
        let mut found = Match {
            graph,
            variables: variables.clone(),
        };
        if (self.condition)(&mut found).is_none() {
            return Vec::new();
        }
        let left = found.instance(left.expect("egg passes the pattern that it searched for"));
        let right = found.instance(&self.right.ast);
        Vec::from_iter(graph.union_trusted(left, right, name).then_some(class))
    }
}

/// One round can add many nodes, so each use of a law asks this, and not only each round.
pub fn is_full(graph: &Graph<'_>) -> bool {
    graph.total_size() > MAX_NODES
        || graph.analysis.matching_room.get() == 0
        || graph
            .analysis
            .setting
            .theory
            .prover
            .budget()
            .poll()
            .is_err()
}

fn variable(name: &str) -> egg::Var {
    name.parse()
        .expect("a variable starts with a question mark")
}

impl<'a> Match<'_, 'a> {
    pub fn theory(&self) -> &'a Theory {
        self.graph.analysis.setting.theory
    }

    pub fn class(&self, name: &str) -> Id {
        self.variables[variable(name)]
    }

    pub fn facts(&self, name: &str) -> Rc<Facts> {
        self.graph.facts(self.class(name)).clone()
    }

    pub fn operator(&self, name: &str) -> Arc<Relabelling> {
        self.graph.operator(self.class(name)).clone()
    }

    pub fn operands(&self, name: &str) -> Vec<Id> {
        let operands = self.graph.operands(self.class(name)).iter();
        operands.map(|&operand| self.graph.find(operand)).collect()
    }

    pub fn bind_operator(&mut self, name: &str, operator: Relabelling) -> Option<()> {
        let class = self.graph.add_operator(operator);
        self.variables.insert(variable(name), class);
        Some(())
    }

    /// Binds `?qs`, unless the `operands` are those of `?ps`, and there is nothing to rewrite.
    pub fn replace_operands(&mut self, operands: Vec<Id>) -> Option<()> {
        self.replace_operands_read_as(self.operands("?ps"), operands)
    }

    /// For a condition that has looked into the operands. It says which term it `read` in each
    /// class, so that an explanation has the steps that lead there.
    pub fn replace_operands_read_as(&mut self, read: Vec<Id>, operands: Vec<Id>) -> Option<()> {
        let classes = operands.iter().map(|&operand| self.graph.find(operand));
        if classes.eq(self.operands("?ps")) {
            return None;
        }
        for (name, list) in [("?ps", read), ("?qs", operands)] {
            let list = self.graph.add_uncanonical(ENode::Operands(list));
            self.variables.insert(variable(name), list);
        }
        Some(())
    }

    /// egg's own instances take any term of a variable's class, and so would skip steps.
    fn instance(&mut self, pattern: &PatternAst<ENode>) -> Id {
        let mut ids: Vec<Id> = Vec::new();
        for part in pattern {
            ids.push(match part {
                ENodeOrVar::Var(variable) => self.variables[*variable],
                ENodeOrVar::ENode(node) => {
                    let node = node.clone().map_children(|child| ids[usize::from(child)]);
                    self.graph.add_uncanonical(node)
                }
            });
        }
        ids[usize::from(pattern.root())]
    }
}
