//! The names in the syntax of process equations, wherever they are declared, bound or used.

use tmcrl_syntax::{Binding, Expr, ExprKind, Name, Process, ProcessKind, Section};

/// One word may name a thing of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Sort,
    Data,
    /// An action or a process.
    Behaviour,
}

pub struct Visitor<'a>(pub &'a mut dyn FnMut(Kind, &mut Name));

impl Visitor<'_> {
    fn all<'n>(&mut self, kind: Kind, names: impl IntoIterator<Item = &'n mut Name>) {
        names.into_iter().for_each(|name| self.0(kind, name));
    }

    fn bindings<'n>(&mut self, bindings: impl IntoIterator<Item = &'n mut Binding>) {
        for Binding { name, sort } in bindings {
            self.0(Kind::Data, name);
            self.0(Kind::Sort, sort);
        }
    }

    /// It does not enter DEVS models and claims.
    pub fn section(&mut self, section: &mut Section) {
        match section {
            Section::Sorts(sorts) => sorts.iter_mut().for_each(|own| {
                self.0(Kind::Sort, &mut own.name);
                self.all(Kind::Data, own.constants.iter_mut().flatten());
            }),
            Section::Constructors(signatures) | Section::Maps(signatures) => {
                signatures.iter_mut().for_each(|own| {
                    self.all(Kind::Data, &mut own.names);
                    self.all(Kind::Sort, own.domain.iter_mut().chain([&mut own.result]));
                })
            }
            Section::Variables(bindings) => self.bindings(bindings),
            Section::Rules(rules) => self.exprs(
                rules
                    .iter_mut()
                    .flat_map(|own| [&mut own.left, &mut own.right]),
            ),
            Section::Definitions(definitions) => definitions.iter_mut().for_each(|own| {
                self.0(Kind::Data, &mut own.name);
                self.bindings(&mut own.formals);
                self.0(Kind::Sort, &mut own.sort);
                self.expr(&mut own.body);
            }),
            Section::Parameters(parameters) => parameters.iter_mut().for_each(|own| {
                self.bindings([&mut own.binding]);
                self.exprs(&mut own.value);
            }),
            Section::Assumptions(conditions) => self.exprs(conditions),
            Section::Actions(actions) => actions.iter_mut().for_each(|own| {
                self.all(Kind::Behaviour, &mut own.names);
                self.all(Kind::Sort, &mut own.domain);
            }),
            Section::Communications(communications) => communications.iter_mut().for_each(|own| {
                self.all(
                    Kind::Behaviour,
                    [&mut own.left, &mut own.right, &mut own.result],
                )
            }),
            Section::Equations(equations) => equations.iter_mut().for_each(|own| {
                self.0(Kind::Behaviour, &mut own.name);
                self.bindings(&mut own.formals);
                self.process(&mut own.body);
            }),
            Section::Init(process) => self.process(process),
            Section::Model(_) | Section::Claims(_) => {}
        }
    }

    fn exprs<'n>(&mut self, exprs: impl IntoIterator<Item = &'n mut Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            // Only queries have paths.
            ExprKind::Number(_) | ExprKind::Path(_) => {}
            ExprKind::Named(name, arguments) => {
                self.0(Kind::Data, name);
                self.exprs(arguments);
            }
            ExprKind::Not(a) | ExprKind::Negative(a) => self.expr(a),
            ExprKind::Binary(_, a, b) => self.exprs([&mut **a, &mut **b]),
            ExprKind::Compare(first, rest) => {
                self.exprs(rest.iter_mut().map(|(_, own)| own).chain([&mut **first]))
            }
            ExprKind::And(parts) | ExprKind::Or(parts) => self.exprs(parts),
        }
    }

    pub fn process(&mut self, process: &mut Process) {
        match &mut process.kind {
            ProcessKind::Named(name, arguments) => {
                self.0(Kind::Behaviour, name);
                self.exprs(arguments);
            }
            ProcessKind::At(_, expr) | ProcessKind::Conditional(_, expr, _) => self.expr(expr),
            ProcessKind::Sum(bindings, _) => self.bindings(bindings),
            ProcessKind::Par(index, range, _) => {
                self.0(Kind::Data, index);
                self.exprs(range.iter_mut());
            }
            ProcessKind::Encap(names, _) | ProcessKind::Hide(names, _) => {
                self.all(Kind::Behaviour, names)
            }
            ProcessKind::Rename(pairs, _) => self.all(
                Kind::Behaviour,
                pairs.iter_mut().flat_map(|(from, to)| [from, to]),
            ),
            ProcessKind::Sequence(_)
            | ProcessKind::Choice(_)
            | ProcessKind::Before(..)
            | ProcessKind::Merge(..) => {}
        }
        process
            .operands_mut()
            .into_iter()
            .for_each(|operand| self.process(operand));
    }
}
