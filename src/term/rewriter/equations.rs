//! The rules of a function as equations between terms, for proofs about all its arguments.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use tmcrl_base::source::limits;

use super::Rewriter;
use super::symbols::{Meaning, Symbol, Template};
use super::system::RewriteSystem;
use crate::terms::{Function, Sort, Supply, Term, Var};

/// One rule, with its abbreviations written out and nothing else rewritten.
#[derive(Clone)]
pub struct Equation {
    pub patterns: Vec<Term>,
    pub right: Term,
    /// The calls that the rewriter makes, but that are gone from `right`, as in `f(n) - f(n)`.
    pub cancelled: Vec<Term>,
}

impl Equation {
    /// Those of maps on its right side.
    pub fn calls(&self) -> impl Iterator<Item = &Term> {
        let terms = [&self.right].into_iter().chain(&self.cancelled);
        terms.flat_map(Term::calls_of_maps)
    }
}

/// Turns the templates of one rule into terms.
struct Writer<'a> {
    system: &'a RewriteSystem,
    /// Each symbol takes from it, since abbreviations can nest exponentially.
    room: u32,
    cancelled: Vec<Term>,
}

impl Rewriter {
    /// In the order of the file. `None` if a right side is too large to write out.
    pub fn equations(&self, function: &Function, variables: &Supply) -> Option<Vec<Equation>> {
        let system = self.system();
        let rules = &system.symbols[system.symbol_of(function)?].rules;
        let mut equations = Vec::new();
        for rule in rules {
            let vars = rule.sorts.iter().map(|sort| variables.any_of(sort).term());
            let vars = Vec::from_iter(vars);
            let mut writer = Writer {
                system: &system,
                room: limits::TERM_SIZE,
                cancelled: Vec::new(),
            };
            equations.push(Equation {
                patterns: writer.terms(&rule.patterns, &vars)?,
                right: writer.term(&rule.right, &vars)?,
                cancelled: writer.cancelled,
            });
        }
        Some(equations)
    }

    /// Those of a sort whose values they make, each in one way only. Any other sort has none.
    pub fn free_constructors(&self, sort: &Sort) -> Vec<Arc<Function>> {
        let system = self.system();
        let symbols = system.constructors.get(sort).into_iter().flatten();
        let functions = symbols.filter_map(|&symbol| system.symbols[symbol].function());
        functions
            .filter(|function| function.is_free)
            .cloned()
            .collect()
    }

    /// Whether the sort has constructors, free or not.
    pub fn has_constructors(&self, sort: &Sort) -> bool {
        self.system().constructors.contains_key(sort)
    }

    /// The maps that have rules.
    pub fn defined_maps(&self) -> Vec<Arc<Function>> {
        let is_defined =
            |symbol: &&Symbol| symbol.declared_result().is_some() && !symbol.rules.is_empty();
        let system = self.system();
        let defined = system.symbols.values().filter(is_defined);
        defined.filter_map(Symbol::function).cloned().collect()
    }
}

impl Supply {
    /// A new variable that is named after its sort.
    pub fn any_of(&self, sort: &Sort) -> Var {
        let sort_name = match sort {
            Sort::Bool => "b",
            Sort::Nat => "n",
            Sort::Int => "i",
            Sort::Time => "t",
            Sort::Real => "r",
            Sort::Finite(enumeration) => &enumeration.name,
            Sort::Opaque(name) => name,
        };
        let initial = sort_name.chars().find(char::is_ascii_alphabetic);
        self.declare(initial.unwrap_or('x').to_ascii_lowercase(), sort.clone())
    }
}

impl Writer<'_> {
    fn terms(&mut self, templates: &[Template], values: &[Term]) -> Option<Vec<Term>> {
        let written = |template| self.term(template, values);
        templates.iter().map(written).collect()
    }

    fn term(&mut self, template: &Template, values: &[Term]) -> Option<Term> {
        let system = self.system;
        self.room = self.room.checked_sub(1)?;
        let (symbol, parts) = match template {
            Template::Variable(number) => return Some(values[*number].clone()),
            Template::Atom(atom) => return system.terms.as_atom(*atom).cloned(),
            Template::Apply(symbol, parts) => (&system.symbols[*symbol], parts),
        };
        let arguments = self.terms(parts, values)?;
        let term = match &symbol.meaning {
            Meaning::BuiltIn(operation) => {
                let term = operation.term(&arguments);
                let kept = FxHashSet::from_iter(term.calls_of_maps());
                let written = arguments.iter().flat_map(Term::calls_of_maps);
                let gone = written.filter(|call| !kept.contains(call));
                self.cancelled.extend(gone.cloned());
                term
            }
            Meaning::Abbreviation(_) => self.term(&symbol.rules.first()?.right, &arguments)?,
            _ => Term::unevaluated(symbol.function()?, arguments),
        };
        Some(term).filter(|term| term.size() <= limits::TERM_SIZE)
    }
}
