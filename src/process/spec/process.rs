//! Typed process terms, with the operators of timed µCRL (Groote 1997).

use tmcrl_base::operator::Merge;
use tmcrl_base::source::Span;
use tmcrl_term::query::ProcessId;

use super::{ActionId, Expr, LocalId};
use crate::{Relabelling, Spec};

#[derive(Clone, Debug)]
pub struct Process {
    pub kind: ProcessKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ProcessKind {
    Delta,
    Tau,
    Action(ActionId, Vec<Expr>),
    Call(ProcessId, Vec<Expr>),
    /// A call of the enclosing equation that gives these formals new values, and keeps the others.
    Update(ProcessId, Vec<LocalId>, Vec<Expr>),
    At(Box<Process>, Expr),
    Sequence(Vec<Process>),
    /// `p << q`.
    Before(Box<[Process; 2]>),
    Merge(Merge, Box<[Process; 2]>),
    /// The first operand if the condition holds, and else the second.
    Conditional(Expr, Box<[Process; 2]>),
    Choice(Vec<Process>),
    Sum(Vec<LocalId>, Box<Process>),
    /// The merge of a copy for each value of the variable, from the first bound to the second.
    Par(LocalId, Box<[Expr; 2]>, Box<Process>),
    Relabel(Relabelling, Box<Process>),
}

impl Process {
    pub fn parts(&self) -> &[Self] {
        use ProcessKind::*;
        match &self.kind {
            Delta | Tau | Action(..) | Call(..) | Update(..) => &[],
            At(p, _) | Sum(_, p) | Par(_, _, p) | Relabel(_, p) => std::slice::from_ref(p),
            Before(both) | Merge(_, both) | Conditional(_, both) => both.as_slice(),
            Sequence(parts) | Choice(parts) => parts,
        }
    }

    /// The data terms of the outermost operator.
    pub fn data(&self) -> &[Expr] {
        use ProcessKind::*;
        match &self.kind {
            Action(_, arguments) | Call(_, arguments) | Update(_, _, arguments) => arguments,
            At(_, expr) | Conditional(expr, _) => std::slice::from_ref(expr),
            Par(_, range, _) => range.as_slice(),
            _ => &[],
        }
    }

    /// The process that it calls, if it is a call.
    pub fn callee(&self) -> Option<ProcessId> {
        match self.kind {
            ProcessKind::Call(id, _) | ProcessKind::Update(id, ..) => Some(id),
            _ => None,
        }
    }

    /// The formals to which a call hands its `data`.
    pub fn receivers<'a>(&'a self, spec: &'a Spec) -> &'a [LocalId] {
        match &self.kind {
            ProcessKind::Call(id, _) => &spec.processes[*id].formals,
            ProcessKind::Update(_, formals, _) => formals,
            _ => &[],
        }
    }

    /// Whether the outermost operator stays around its operands for as long as they run.
    pub fn is_static(&self) -> bool {
        matches!(
            self.kind,
            ProcessKind::Merge(..) | ProcessKind::Par(..) | ProcessKind::Relabel(..)
        )
    }

    pub fn visit<'a>(&'a self, visitor: &mut impl FnMut(&'a Self)) {
        visitor(self);
        for part in self.parts().iter() {
            part.visit(visitor);
        }
    }

    /// The process of each call in it, from left to right.
    pub(crate) fn callees(&self) -> Vec<ProcessId> {
        let mut callees = Vec::new();
        self.visit(&mut |process| {
            if let Some(id) = process.callee() {
                callees.push(id);
            }
        });
        callees
    }

    pub fn visit_data<'a>(&'a self, visitor: &mut impl FnMut(&'a Expr)) {
        self.visit(&mut |process| process.data().iter().for_each(|expr| expr.visit(visitor)));
    }
}
