//! Calls as a reader knows them. Lowering names the parts of a term, and those names mean nothing
//! until they are defined, or replaced by what they stand for.

use tmcrl_process::derivation::{ProcessTerm, Reason};
use tmcrl_process::linear::{Call, EquationId};
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::terms::{Body, Node, NodeId, Origin, Terms};

/// So many calls are written out. Each control state of a long sequence would otherwise show the
/// whole rest of it.
const MAX_SHOWN_CALLS: usize = 6;

/// The sequence of `calls`, in the words of the source.
pub fn as_written(terms: &Terms, calls: &[Call]) -> ProcessTerm {
    let mut writer = Writer {
        terms,
        calls_left: MAX_SHOWN_CALLS,
    };
    writer.sequence(Vec::new(), calls)
}

/// What the control states stand for, each given by its test and its calls, and what the `shapes` of a
/// `stack` do. The linear process has the parameters that `renaming` gives for those in them.
pub fn meanings<'a>(
    terms: &Terms,
    states: impl Iterator<Item = (Term, &'a [Call])>,
    stack: Option<&Var>,
    shapes: &[(Term, Call)],
    renaming: &Substitution,
) -> Vec<Reason> {
    let state = |(test, calls): (Term, &[Call])| Reason::ControlState {
        test: renaming.apply(&test),
        meaning: as_written(terms, calls).substituted(renaming),
    };
    let stack = stack.and_then(|stack| renaming.get(stack)?.as_var());
    let generated = stack.map(|stack| Reason::Generated {
        parameter: stack.clone(),
        stem: stack.name().to_owned(),
        operand: None,
    });
    let frame = |(shape, call): &(Term, Call)| Reason::Frame {
        shape: renaming.apply(shape),
        meaning: as_written(terms, std::slice::from_ref(call)),
    };
    states
        .map(state)
        .chain(generated)
        .chain(shapes.iter().map(frame))
        .collect()
}

/// The two sides of the equation, if it only names the term `body`.
pub fn definition(terms: &Terms, equation: EquationId, body: NodeId) -> Option<[ProcessTerm; 2]> {
    let defined = &terms.equations[equation];
    (defined.origin == Origin::Lifted).then(|| {
        let call = Call {
            equation,
            arguments: defined.formals.iter().map(Var::term).collect(),
            risk: None,
        };
        [ProcessTerm::Call(call), quoted(terms, body)]
    })
}

fn quoted(terms: &Terms, id: NodeId) -> ProcessTerm {
    let operands = terms[id].operands().iter();
    terms[id].quoted(operands.map(|&operand| quoted(terms, operand)).collect())
}

struct Writer<'a> {
    terms: &'a Terms,
    calls_left: usize,
}

impl Writer<'_> {
    fn sequence(&mut self, mut parts: Vec<ProcessTerm>, calls: &[Call]) -> ProcessTerm {
        for (position, call) in calls.iter().enumerate() {
            if position == MAX_SHOWN_CALLS && !matches!(parts.last(), Some(ProcessTerm::Elided)) {
                parts.push(ProcessTerm::Elided);
            }
            if matches!(parts.last(), Some(ProcessTerm::Elided)) {
                break;
            }
            match self.call(call) {
                ProcessTerm::Sequence(inner) => parts.extend(inner),
                part => parts.push(part),
            }
        }
        match parts.len() {
            0 => ProcessTerm::NOTHING,
            1 => parts.remove(0),
            _ => ProcessTerm::Sequence(parts),
        }
    }

    fn call(&mut self, call: &Call) -> ProcessTerm {
        let equations = &self.terms.equations;
        if equations[call.equation].origin != Origin::Lifted {
            return ProcessTerm::Call(call.clone());
        }
        let Some(calls_left) = self.calls_left.checked_sub(1) else {
            return ProcessTerm::Elided;
        };
        self.calls_left = calls_left;
        let body = match &equations[call.equation].body {
            Body::Sequential(body) | Body::Static(body) => self.term(*body),
            Body::Alias(calls) => self.sequence(Vec::new(), calls),
        };
        body.substituted(&equations.binding(call))
    }

    fn term(&mut self, id: NodeId) -> ProcessTerm {
        let terms = self.terms;
        let is_lifted = |call: &Call| terms.equations[call.equation].origin == Origin::Lifted;
        match &terms[id] {
            Node::Call(call) | Node::Whole(call) if is_lifted(call) => self.call(call),
            Node::Then(calls, first) => {
                let first = self.term(*first);
                self.sequence(vec![first], calls)
            }
            node => node.quoted(node.operands().iter().map(|&id| self.term(id)).collect()),
        }
    }
}
