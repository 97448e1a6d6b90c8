//! Classic data types: rewriting on hash-consed terms, and sums solved by narrowing.
//!
//! Terms of the logic call back here whenever a user's function is applied, and a search runs
//! compiled `Program`s on the numbers of terms.

mod built_in;
mod conditions;
mod convert;
mod faults;
mod finite;
mod index;
mod load;
mod machine;
mod matching;
mod narrowing;
mod program;
mod ranges;
mod report;
mod samples;
mod spelling;
mod symbols;
mod terms;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

pub use convert::is_computable;
pub use faults::{DataFault, FaultKind, Hazards};
pub use finite::finite_sorts;
pub use load::{Signature, signs_of};
pub use program::Program;
pub use spelling::Spelling;
pub use symbols::Connective;
pub use terms::TermId;

use tmcrl_base::Table;
use tmcrl_base::source::{Span, limits};
use tmcrl_term::logic::{Evaluator, Function, Origin, Site, Sort, Term};

use crate::{FunctionId, Spec};
use built_in::BuiltIn;
use convert::symbol_of;
use machine::Machine;
use samples::MOST_SAMPLES;
use symbols::{Meaning, Rule, Symbol, Template};

/// Rules applied to an open term, which is rewritten only in the hope of a shorter one.
const MOST_OPEN_STEPS: usize = 1_000;
/// The logic tries each value of a constructor sort that has at most this many.
const FEW_VALUES: usize = 64;

/// What a function of the specification is in the logic.
enum Denotation {
    Function(Rc<Function>),
    /// Of a finite sort. It has no symbol.
    Constant(Term),
}

pub struct Data {
    spec: Arc<Spec>,
    machine: RefCell<Machine>,
    functions: Table<FunctionId, Denotation>,
    sites: RefCell<IndexSet<Span>>,
    fault_tests: RefCell<FxHashMap<(FunctionId, FaultKind), Rc<Function>>>,
    /// A term of the logic stays as it is written if its normal form has more symbols than this.
    longest: Cell<u32>,
    own: Weak<Self>,
}

impl Data {
    pub fn site(&self, span: Span) -> Site {
        Site(self.sites.borrow_mut().insert_full(span).0)
    }

    /// A function of the specification, applied at `span` if that is in a process or a claim.
    pub fn apply(&self, id: FunctionId, arguments: Vec<Term>, span: Option<Span>) -> Term {
        match (&self.functions[id], span) {
            (Denotation::Function(function), None) => Term::call(function, arguments),
            (Denotation::Function(function), Some(span)) => {
                let site = self.site(span);
                self.machine.borrow_mut().symbols[symbol_of(function)]
                    .site
                    .get_or_insert(site);
                Term::call(&placed(function, Some(site)), arguments)
            }
            (Denotation::Constant(constant), _) => constant.clone(),
        }
    }

    /// For a result that is to be read back, in which `times(ten, thousand)` must not be spelt out.
    pub fn keep_terms_short(&self) {
        self.longest.set(limits::BRACKET_NESTING as u32 / 4);
    }

    /// Whether the specification has anything for a rewriter to do.
    pub fn is_needed(&self) -> bool {
        let is_opaque = self
            .spec
            .sorts
            .values()
            .any(|sort| sort.constants.is_none());
        is_opaque
            || self
                .machine
                .borrow()
                .symbols
                .values()
                .any(Symbol::is_declared)
    }

    /// The connective that a user's function is, by its rules.
    pub fn connective(&self, function: &Function) -> Option<Connective> {
        self.machine.borrow().symbols[symbol_of(function)].connective
    }

    /// `wanted`, with primes if a sort, a function, an action or a process has that name.
    pub fn unused_name(&self, wanted: &str) -> String {
        let spec = &self.spec;
        let machine = self.machine.borrow();
        let functions = machine.symbols.values().filter_map(Symbol::function);
        let is_taken = (spec.sorts.values().map(|own| &own.name))
            .chain(spec.functions.values().map(|own| &own.name))
            .chain(spec.actions.values().map(|own| &own.name))
            .chain(spec.processes.values().map(|own| &own.name))
            .chain(spec.locals.values().map(|own| &own.name))
            .chain(functions.map(|own| &own.name))
            .any(|own| own == wanted)
            || machine
                .constructors
                .contains_key(&Sort::Opaque(wanted.into()));
        if is_taken {
            self.unused_name(&format!("{wanted}'"))
        } else {
            wanted.to_owned()
        }
    }

    /// A function of our own, under an unused name like `name`.
    pub fn declare(
        &self,
        name: &str,
        arguments: Vec<Sort>,
        result: Sort,
        is_free: bool,
    ) -> Rc<Function> {
        let name = self.unused_name(name);
        let machine = &mut *self.machine.borrow_mut();
        let origin = Origin {
            evaluator: self.own.clone(),
            symbol: machine.symbols.len(),
            site: None,
        };
        let function = Rc::new(Function {
            name,
            arguments,
            result,
            is_free,
            origin,
        });
        machine.declare(if is_free {
            Meaning::Constructor
        } else {
            Meaning::Map
        }(function.clone()));
        function
    }

    /// Gives such a function its rules, before it is applied to anything but variables.
    pub fn define(&self, function: &Function, rules: &[(Term, Term)]) {
        let machine = &mut *self.machine.borrow_mut();
        let rule = |(left, right): &(Term, Term)| {
            let vars = Vec::from_iter(left.variables());
            let Template::Apply(_, patterns) = machine.template(left, &vars) else {
                return None;
            };
            let sorts = vars.iter().map(|var| var.sort().clone()).collect();
            Some(Rule {
                patterns,
                right: machine.template(right, &vars),
                sorts,
            })
        };
        let rules = rules.iter().filter_map(rule).collect();
        machine.symbols[symbol_of(function)].define(rules, &machine.terms);
    }

    pub fn number_of(&self, term: &Term) -> TermId {
        self.machine.borrow_mut().import(term)
    }

    pub fn term(&self, id: TermId) -> Term {
        self.machine.borrow_mut().export(id)
    }

    pub fn bytes(&self) -> usize {
        self.machine.borrow().terms.bytes()
    }
}

fn placed(function: &Function, site: Option<Site>) -> Rc<Function> {
    Rc::new(Function {
        origin: Origin {
            site,
            ..function.origin.clone()
        },
        ..function.clone()
    })
}

// While a result is exported the machine is busy, and the logic's constructors get no answer.
impl Evaluator for Data {
    fn simplify(&self, application: &Term) -> Option<Term> {
        let (function, _) = application.as_call()?;
        let mut machine = self.machine.try_borrow_mut().ok()?;
        if let Meaning::FaultTest { kind, .. } = machine.symbols[symbol_of(function)].meaning {
            let test = machine.import(application);
            return match machine.normal(test) {
                Ok(normal) => normal.as_truth().map(Term::truth),
                Err(failure) => (failure.fault_kind() == Some(kind)).then(|| Term::truth(true)),
            };
        }
        if machine.symbols[symbol_of(function)].rules.is_empty() {
            return None;
        }
        let given = machine.import(application);
        let is_open = machine.terms.is_open(given);
        let normal = if is_open {
            machine.normal_within(given, MOST_OPEN_STEPS)
        } else {
            machine.normal(given)
        };
        let normal = normal.ok().filter(|normal| *normal != given)?;
        let most = if is_open && machine.terms.is_open(normal) {
            application.size()
        } else {
            self.longest.get()
        };
        if machine.terms.size(normal) > most || !machine.is_evaluated(normal) {
            return None;
        }
        let result = Some(machine.export(normal)).filter(|result| result.size() <= most)?;
        Some(match result.as_call() {
            Some((head, arguments)) if !head.is_free => {
                Term::unevaluated(&placed(head, function.origin.site), arguments.to_vec())
            }
            _ => result,
        })
    }

    fn are_equal(&self, a: &Term, b: &Term) -> Option<bool> {
        let mut machine = self.machine.try_borrow_mut().ok()?;
        let sides = [a, b].map(|side| machine.import(side));
        let equation = machine.terms.apply(BuiltIn::Equal.symbol(), &sides);
        machine.normal(equation).ok()?.as_truth()
    }

    fn few_values(&self, sort: &Sort) -> Option<Vec<Term>> {
        let mut machine = self.machine.try_borrow_mut().ok()?;
        machine
            .count_of(sort)
            .filter(|count| *count <= FEW_VALUES)?;
        let unknown = machine.terms.unknown(0, sort);
        let values = machine.solutions(TermId::TRUE, &[unknown], 1).ok()?;
        Some(
            values
                .into_iter()
                .map(|own| machine.export(own[0]))
                .collect(),
        )
    }

    fn samples(&self, sort: &Sort) -> Vec<Term> {
        self.small_terms(sort, Symbol::is_constructor, MOST_SAMPLES)
    }
}
