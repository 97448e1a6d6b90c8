//! The data types of a specification, as the functions and rules of a `Rewriter`.

mod finite;
mod load;

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tmcrl_base::Table;
use tmcrl_base::source::Span;
use tmcrl_term::logic::{Function, Sort, Term};
use tmcrl_term::rewriter::{DataFault, Declaration, FaultKind, FunctionKind, Rewriter};

pub use finite::finite_sorts;
pub use load::{Signature, note_summed_sorts, signs_of};

use crate::{FunctionId, Spec};

/// What a function of the specification is in the logic.
enum Denotation {
    Function(Arc<Function>),
    /// Of a finite sort. The rewriter has no symbol for it.
    Constant(Term),
}

/// The functions of a specification, and the rewriter that has their rules.
pub struct DataTypes {
    spec: Arc<Spec>,
    rewriter: Rewriter,
    functions: Table<FunctionId, Denotation>,
    /// Each is declared when it is first needed.
    fault_tests: RefCell<FxHashMap<(FunctionId, FaultKind), Arc<Function>>>,
}

impl DataTypes {
    pub fn rewriter(&self) -> &Rewriter {
        &self.rewriter
    }

    /// A function of the specification, applied at `site` if that is in a process or a claim.
    pub fn apply(&self, id: FunctionId, arguments: Vec<Term>, site: Option<Span>) -> Term {
        match (&self.functions[id], site) {
            (Denotation::Function(function), None) => self.rewriter.call(function, arguments),
            (Denotation::Function(function), Some(site)) => {
                self.rewriter.call_at(function, arguments, site)
            }
            (Denotation::Constant(constant), _) => constant.clone(),
        }
    }

    /// The condition that rewriting a function's application meets `fault`.
    pub fn fault_test(&self, id: FunctionId, arguments: Vec<Term>, fault: DataFault) -> Term {
        let Denotation::Function(tested) = &self.functions[id] else {
            return Term::truth(false);
        };
        let mut tests = self.fault_tests.borrow_mut();
        let test = tests.entry((id, fault.kind)).or_insert_with(|| {
            let name = self.unused_name(&format!("fault_in_{}", tested.name));
            self.rewriter.declare_fault_test(name, tested, fault.kind)
        });
        self.rewriter.call_at(test, arguments, fault.span)
    }

    /// `None` for a constant of a finite sort.
    pub fn function(&self, id: FunctionId) -> Option<&Arc<Function>> {
        match &self.functions[id] {
            Denotation::Function(function) => Some(function),
            Denotation::Constant(_) => None,
        }
    }

    /// Gives a sort without constructors `count` constants, by which a witness can tell its values apart.
    pub fn declare_elements(&self, sort: &Sort, count: usize) {
        let Sort::Opaque(name) = sort else { return };
        if self.rewriter.has_constructors(sort)
            || !self.rewriter.samples_with_elements(sort).is_empty()
        {
            return;
        }
        for number in 1..=count {
            self.rewriter.declare(Declaration {
                name: self.unused_name(&format!("{}{number}", name.to_lowercase())),
                arguments: Vec::new(),
                result: sort.clone(),
                kind: FunctionKind::Element,
            });
        }
    }

    /// Of a lazy function, the argument that is rewritten first and may make others needless.
    pub fn selector(&self, id: FunctionId) -> Option<usize> {
        self.rewriter.selector(self.function(id)?)
    }

    /// Whether the specification has anything for a rewriter to do.
    pub fn is_needed(&self) -> bool {
        self.spec
            .sorts
            .values()
            .any(|sort| sort.constants.is_none())
            || self.rewriter.has_functions()
    }

    /// `wanted`, with primes if a sort, a function, an action, a process or a variable has that name.
    pub fn unused_name(&self, wanted: &str) -> String {
        let spec = &self.spec;
        let is_taken = (spec.sorts.values().map(|sort| &sort.name))
            .chain(spec.functions.values().map(|function| &function.name))
            .chain(spec.actions.values().map(|action| &action.name))
            .chain(spec.processes.values().map(|process| &process.name))
            .chain(spec.locals.values().map(|local| &local.name))
            .any(|name| name == wanted);
        if is_taken || self.rewriter.has_name(wanted) {
            self.unused_name(&format!("{wanted}'"))
        } else {
            wanted.to_owned()
        }
    }

    /// A generated function, under an unused name like `name`: a free constructor, or else a map.
    pub fn declare(
        &self,
        name: &str,
        arguments: Vec<Sort>,
        result: Sort,
        is_free: bool,
    ) -> Arc<Function> {
        self.rewriter.declare(Declaration {
            name: self.unused_name(name),
            arguments,
            result,
            kind: if is_free {
                FunctionKind::FreeConstructor
            } else {
                FunctionKind::Map
            },
        })
    }
}
