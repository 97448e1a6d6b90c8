//! How a rewriter gets its symbols and rules, and what it tells of them.

use std::sync::Arc;

use tmcrl_base::TableIndex;

use super::Rewriter;
use super::faults::FaultKind;
use super::store::SymbolId;
use super::symbols::{Connective, Meaning, Rule, Symbol, Template};
use super::system::RewriteSystem;
use crate::terms::{Function, Origin, Sort, Term};

/// A function that is to be declared.
pub struct Declaration {
    pub name: String,
    pub arguments: Vec<Sort>,
    pub result: Sort,
    pub kind: FunctionKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// A constructor whose values differ from each other's, and from those of its fellows.
    FreeConstructor,
    /// A constructor of a sort in which rules may make different terms equal.
    Constructor,
    /// A constant that a witness may use for some value of a sort without constructors. It differs from the others of its kind.
    Element,
    Map,
    /// It is written out before its arguments are evaluated, and their sorts are not checked.
    Abbreviation,
}

impl Rewriter {
    pub fn declare(&self, declaration: Declaration) -> Arc<Function> {
        let mut system = self.system();
        let kind = declaration.kind;
        let function = system.next_function(declaration);
        system.add_symbol(match kind {
            FunctionKind::FreeConstructor | FunctionKind::Constructor => {
                Meaning::Constructor(function.clone())
            }
            FunctionKind::Element => Meaning::Element(function.clone()),
            FunctionKind::Map => Meaning::Map(function.clone()),
            FunctionKind::Abbreviation => Meaning::Abbreviation(function.clone()),
        });
        function
    }

    /// A predicate on the arguments of `tested`: that rewriting its application meets a fault of
    /// that `kind`. `call` finds it true where it does, whereas a `Program` that evaluates it stops
    /// with the rewriter's report of the fault.
    pub fn declare_fault_test(
        &self,
        name: String,
        tested: &Function,
        kind: FaultKind,
    ) -> Arc<Function> {
        let mut system = self.system();
        let declaration = Declaration {
            name,
            arguments: tested.arguments.clone(),
            result: Sort::Bool,
            kind: FunctionKind::Map,
        };
        let test = system.next_function(declaration);
        system.add_symbol(Meaning::FaultTest {
            test: test.clone(),
            tested: SymbolId::new(tested.origin.symbol),
            kind,
        });
        test
    }

    /// A value, or a symbolic parameter, as a part of a rule.
    pub fn atom(&self, term: &Term) -> Template {
        Template::Atom(self.system().terms.atom(term))
    }

    /// Gives a function its rules, before it is applied to anything but variables.
    pub fn define(&self, function: &Function, rules: Vec<Rule>) {
        self.system().define(function, rules);
    }

    /// As `define`, for rules that are a left and a right side each.
    pub fn define_by_equations(&self, function: &Function, equations: &[(Term, Term)]) {
        let mut system = self.system();
        let mut rules = Vec::new();
        for (left, right) in equations {
            let vars = Vec::from_iter(left.variables());
            if let Template::Apply(_, patterns) = system.template(left, &vars) {
                rules.push(Rule {
                    patterns,
                    right: system.template(right, &vars),
                    sorts: vars.iter().map(|var| var.sort().clone()).collect(),
                });
            }
        }
        system.define(function, rules);
    }

    /// Notes which connective a function is, if any, once all that it uses is defined.
    pub fn recognise_connective(&self, function: &Function) {
        let mut system = self.system();
        if let Some(symbol) = system.symbol_of(function) {
            system.symbols[symbol].connective = system.connective_by_table(symbol);
            system.revision += 1;
        }
    }

    /// Makes a binary predicate the equality of its arguments' sort.
    pub fn use_as_equality(&self, function: &Function) {
        let mut system = self.system();
        if let Some(symbol) = system.symbol_of(function) {
            system
                .equalities
                .insert(function.arguments[0].clone(), symbol);
            system.revision += 1;
        }
    }

    /// Notes that a sum ranges over `sort`, once all constructors are declared.
    pub fn note_sum_over(&self, sort: Sort) {
        let system = &mut *self.system();
        let mut pending = vec![sort];
        while let Some(sort) = pending.pop() {
            let constructors = system.constructors.get(&sort).into_iter().flatten();
            if system.summed.insert(sort) {
                let functions =
                    constructors.filter_map(|&symbol| system.symbols[symbol].function());
                pending.extend(functions.flat_map(|function| function.arguments.iter().cloned()));
            }
        }
        system.revision += 1;
    }

    /// Whether it has a constructor or a map.
    pub fn has_functions(&self) -> bool {
        self.system().symbols.values().any(Symbol::is_declared)
    }

    /// Whether a function, or a sort with constructors, has that name.
    pub fn has_name(&self, name: &str) -> bool {
        let system = self.system();
        let mut functions = system.symbols.values().filter_map(Symbol::function);
        functions.any(|function| function.name == name)
            || system.constructors.contains_key(&Sort::Opaque(name.into()))
    }

    /// The connective that a user's function is, by its rules.
    pub fn connective(&self, function: &Function) -> Option<Connective> {
        let system = self.system();
        system.symbols[system.symbol_of(function)?].connective
    }

    /// Of a lazy function, the argument that is rewritten first and may make others needless.
    pub fn selector(&self, function: &Function) -> Option<usize> {
        let system = self.system();
        system.symbols[system.symbol_of(function)?].selector
    }
}

impl RewriteSystem {
    /// The function of the symbol that is added next.
    fn next_function(&self, declaration: Declaration) -> Arc<Function> {
        Arc::new(Function {
            name: declaration.name,
            arguments: declaration.arguments,
            result: declaration.result,
            is_free: matches!(
                declaration.kind,
                FunctionKind::FreeConstructor | FunctionKind::Element
            ),
            origin: Origin {
                symbol: self.symbols.len(),
                site: None,
            },
        })
    }

    fn add_symbol(&mut self, meaning: Meaning) {
        let symbol = SymbolId::new(self.symbols.len());
        if let Meaning::Constructor(function) = &meaning {
            self.constructors
                .entry(function.result.clone())
                .or_default()
                .push(symbol);
        }
        self.symbols.push(Symbol::new(meaning));
        self.revision += 1;
    }

    fn define(&mut self, function: &Function, rules: Vec<Rule>) {
        if let Some(symbol) = self.symbol_of(function) {
            self.symbols[symbol].define(rules, &self.terms);
            self.revision += 1;
        }
    }
}
