//! Summands that mark where a run meets a fault in the data.
//!
//! They stand beside the ordinary ones, whose terms may have been simplified until the fault no
//! longer shows. `a . P(0 * (1 div m))` becomes `a . P(0) + a . fault <| m == 0 |> delta@0`.

use tmcrl_process::linear::{Check, Head, Label};
use tmcrl_process::{Expr, Process};
use tmcrl_term::logic::Term;
use tmcrl_term::rewriter::Hazards;

use super::{Lowered, Lowering};
use crate::terms::{Evaluation, Node, NodeId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Faults {
    /// For a result that is written out, or compared with another.
    Ignored,
    Marked,
}

impl Lowering<'_> {
    pub(super) fn hazards<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Hazards {
        match self.faults {
            Faults::Ignored => Hazards::default(),
            Faults::Marked => self.theory.hazards(exprs, &mut self.scope),
        }
    }

    /// A system that does nothing but evaluate `exprs`.
    pub fn evaluation<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> NodeId {
        let hazards = self.hazards(exprs);
        let waiting = self.add(Node::Atom(Head::Deadlock));
        let body = self.with_faults_on_arrival(waiting, &hazards);
        let whole = Node::Whole(self.lift_sequential(body));
        self.add(whole)
    }

    /// `process`, and the faults that happen on arriving in it.
    pub(super) fn with_faults_on_arrival(&mut self, process: NodeId, hazards: &Hazards) -> NodeId {
        let marks = hazards
            .iter()
            .map(|(fault, condition)| self.mark(condition.clone(), Check::Fault(fault)));
        let marks = Vec::from_iter(marks);
        self.beside(process, marks)
    }

    /// `process`, and the faults that happen in evaluating something for a first step of `steps`.
    pub(super) fn with_faulty_steps(
        &mut self,
        process: NodeId,
        steps: NodeId,
        evaluation: Evaluation,
        hazards: &Hazards,
    ) -> NodeId {
        let mut marks = Vec::new();
        for (fault, condition) in hazards.iter() {
            let faulty = self.add(Node::Faulty(fault, evaluation, steps));
            marks.push(self.add(Node::Guard(condition.clone(), faulty)));
        }
        self.beside(process, marks)
    }

    fn beside(&mut self, process: NodeId, marks: Vec<NodeId>) -> NodeId {
        if marks.is_empty() {
            process
        } else {
            self.add(Node::Choice([marks, vec![process]].concat()))
        }
    }

    /// `action`, and the faults in its arguments. An argument without a value could have been any,
    /// so no partner can refuse it.
    pub(super) fn with_faulty_arguments(
        &mut self,
        action: NodeId,
        label: &Label,
        exprs: &[Expr],
    ) -> NodeId {
        let mut hazards = Hazards::default();
        let mut vague = label.clone();
        let mut unknowns = Vec::new();
        for (argument, expr) in vague.arguments.iter_mut().zip(exprs) {
            let of_argument = self.hazards([expr]);
            if !of_argument.is_empty() && !argument.sort().is_opaque() {
                let unknown = self
                    .theory
                    .variables()
                    .declare("undefined", argument.sort());
                *argument = unknown.term();
                unknowns.push(unknown);
            }
            hazards.merge(&of_argument);
        }
        if hazards.is_empty() {
            return action;
        }
        let step = self.add(Node::Atom(Head::Action(vague)));
        let steps = self.add(Node::Sum(unknowns, step));
        self.with_faulty_steps(action, steps, Evaluation::WithStep, &hazards)
    }

    /// A conditional whose condition has `hazards`.
    pub(super) fn partial_conditional(
        &mut self,
        condition: Term,
        both: &[Process; 2],
        hazards: &Hazards,
    ) -> Lowered {
        if condition.is_value() {
            let taken = self.head(&both[usize::from(condition.is_false())])?;
            return Ok(self.with_faults_on_arrival(taken, hazards));
        }
        let branches = vec![self.head(&both[0])?, self.head(&both[1])?];
        let then = self.add(Node::Guard(condition.clone(), branches[0]));
        let otherwise = self.add(Node::Guard(condition.not(), branches[1]));
        let conditional = self.add(Node::Choice(vec![then, otherwise]));
        let either = self.add(Node::Choice(branches));
        // A partner in a communication may yet fix a variable of a sum.
        let happens = hazards.any();
        let is_open = self.summed.iter().any(|var| happens.mentions(var));
        let evaluation = if is_open {
            Evaluation::WithStep
        } else {
            Evaluation::OnArrivalIfTimed
        };
        Ok(self.with_faulty_steps(conditional, either, evaluation, hazards))
    }
}
