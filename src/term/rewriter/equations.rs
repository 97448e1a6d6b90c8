//! The rules of a function as equations between terms, for proofs about all its arguments.

use std::sync::Arc;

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
            let mut room = limits::TERM_SIZE;
            equations.push(Equation {
                patterns: system.all_written_out(&rule.patterns, &vars, &mut room)?,
                right: system.written_out(&rule.right, &vars, &mut room)?,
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

impl RewriteSystem {
    fn all_written_out(
        &self,
        templates: &[Template],
        values: &[Term],
        room: &mut u32,
    ) -> Option<Vec<Term>> {
        let written = |template| self.written_out(template, values, room);
        templates.iter().map(written).collect()
    }

    /// Each symbol takes from `room`, since abbreviations can nest exponentially.
    fn written_out(&self, template: &Template, values: &[Term], room: &mut u32) -> Option<Term> {
        *room = room.checked_sub(1)?;
        let (symbol, parts) = match template {
            Template::Variable(number) => return Some(values[*number].clone()),
            Template::Atom(atom) => return self.terms.as_atom(*atom).cloned(),
            Template::Apply(symbol, parts) => (&self.symbols[*symbol], parts),
        };
        let arguments = self.all_written_out(parts, values, room)?;
        let term = match &symbol.meaning {
            Meaning::BuiltIn(operation) => operation.term(&arguments),
            Meaning::Abbreviation(_) => {
                self.written_out(&symbol.rules.first()?.right, &arguments, room)?
            }
            _ => Term::unevaluated(symbol.function()?, arguments),
        };
        Some(term).filter(|term| term.size() <= limits::TERM_SIZE)
    }
}
