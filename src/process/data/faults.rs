//! Faults in data: the ways in which a term can turn out to have no value.

use std::collections::BTreeMap;
use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, Severity, Span};
use tmcrl_term::logic::{Function, Origin, Sort, Substitution, Term};

use super::convert::symbol_of;
use super::symbols::Meaning;
use super::{Data, Denotation, placed};
use crate::FunctionId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    ZeroDivisor,
    /// Of a number that is not positive.
    Logarithm,
    /// Of a function that is declared `Nat` or `Time`.
    NegativeResult,
}

impl FaultKind {
    /// What the term does, as the predicate of a sentence.
    pub fn deed(self) -> &'static str {
        match self {
            Self::ZeroDivisor => "divides by zero",
            Self::Logarithm => "takes the logarithm of a number that is not positive",
            Self::NegativeResult => "rewrites to a negative number, which its sort does not have",
        }
    }

    /// Rules that break their own declaration are bad input. The other faults leave a verdict unknown.
    pub(super) fn diagnostic(self, span: Option<Span>, subject: &str) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(span, format!("{subject} {}", self.deed()));
        if self == Self::NegativeResult {
            return diagnostic.help("declare the result as `Int` or `Real`");
        }
        diagnostic.severity = Severity::Limit;
        diagnostic
    }
}

/// One way in which the term at `span` can go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataFault {
    pub span: Span,
    pub kind: FaultKind,
}

impl DataFault {
    /// For a fault that is reached in evaluating `subject`, such as "a step".
    pub fn reached_by(self, subject: &str) -> Diagnostic {
        let subject = if self.kind == FaultKind::NegativeResult {
            "a function"
        } else {
            subject
        };
        self.kind.diagnostic(Some(self.span), subject)
    }
}

/// Faults, each with the condition under which it happens. The conditions are read off the source,
/// so no simplification loses one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hazards(BTreeMap<DataFault, Term>);

impl Hazards {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (DataFault, &Term)> {
        self.0.iter().map(|(fault, condition)| (*fault, condition))
    }

    /// The condition under which any of the faults happens.
    pub fn any(&self) -> Term {
        Term::any(self.0.values().cloned())
    }

    pub fn add(&mut self, fault: DataFault, condition: &Term) {
        if !condition.is_false() {
            let known = self.0.entry(fault).or_insert_with(|| Term::truth(false));
            *known = known.or(condition);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        other
            .iter()
            .for_each(|(fault, condition)| self.add(fault, condition));
    }

    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let mut changed = Self::default();
        self.iter()
            .for_each(|(fault, condition)| changed.add(fault, &change(condition)));
        changed
    }

    pub fn only_if(&self, guard: &Term) -> Self {
        self.map(|condition| condition.and(guard))
    }

    pub fn substituted(&self, substitution: &Substitution) -> Self {
        self.map(|condition| substitution.apply(condition))
    }
}

impl Data {
    /// The condition that rewriting a function's application meets `fault`. The logic finds it true
    /// where it does, whereas a search that evaluates it stops with the rewriter's own report.
    pub fn fault_test(&self, id: FunctionId, arguments: Vec<Term>, fault: DataFault) -> Term {
        let Denotation::Function(tested) = &self.functions[id] else {
            return Term::truth(false);
        };
        let known = self.fault_tests.borrow().get(&(id, fault.kind)).cloned();
        let test = known.unwrap_or_else(|| self.declare_fault_test(tested, fault.kind));
        self.fault_tests
            .borrow_mut()
            .insert((id, fault.kind), test.clone());
        Term::call(&placed(&test, Some(self.site(fault.span))), arguments)
    }

    fn declare_fault_test(&self, tested: &Function, kind: FaultKind) -> Rc<Function> {
        let name = self.unused_name(&format!("fault_in_{}", tested.name));
        let machine = &mut *self.machine.borrow_mut();
        let test = Rc::new(Function {
            name,
            arguments: tested.arguments.clone(),
            result: Sort::Bool,
            is_free: false,
            origin: Origin {
                evaluator: self.own.clone(),
                symbol: machine.symbols.len(),
                site: None,
            },
        });
        machine.declare(Meaning::FaultTest {
            test: test.clone(),
            tested: symbol_of(tested),
            kind,
        });
        test
    }

    /// Of a lazy function, the argument that is rewritten first and may make others needless.
    pub fn selector(&self, id: FunctionId) -> Option<usize> {
        let Denotation::Function(function) = &self.functions[id] else {
            return None;
        };
        self.machine.borrow().symbols[symbol_of(function)].selector
    }
}
