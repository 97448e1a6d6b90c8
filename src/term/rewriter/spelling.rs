//! Closed terms in a form that another rewriter of the same specification can read.

use crate::terms::{Node, Sort, Term};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;

use super::Rewriter;
use super::store::{Head, SymbolId, TermId};

/// The distinct subterms, each after its arguments.
#[derive(Serialize, Deserialize)]
pub struct Spelling(Vec<Part>);

#[derive(Serialize, Deserialize)]
enum Part {
    Truth(bool),
    /// As `-3/2`.
    Number(String),
    /// The name and size of its sort, and its position there.
    Constant(String, u32, u32),
    /// A symbol, and the positions of the parts that are its arguments.
    Apply(usize, Vec<usize>),
    /// What has no value.
    Other,
}

fn atom(term: &Term) -> Part {
    match (term.node(), term.as_rational()) {
        (Node::Bool(value), _) => Part::Truth(*value),
        (Node::Constant(sort, index), _) => Part::Constant(sort.name.clone(), sort.size, *index),
        (_, Some(number)) => Part::Number(number.to_string()),
        _ => Part::Other,
    }
}

fn number(text: &str) -> Option<Rational> {
    if let Some(magnitude) = text.strip_prefix('-') {
        return Some(-&number(magnitude)?);
    }
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    let denominator = Rational::from_decimal(denominator).filter(|value| !value.is_zero())?;
    Some(&Rational::from_decimal(numerator)? / &denominator)
}

impl Rewriter {
    pub fn spell(&self, root: TermId) -> Spelling {
        let terms = &self.system().terms;
        let mut parts = Vec::new();
        let mut positions = FxHashMap::default();
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let arguments = terms.arguments(term);
            if let Some(&due) = arguments
                .iter()
                .find(|argument| !positions.contains_key(*argument))
            {
                pending.push(due);
                continue;
            }
            pending.pop();
            positions.insert(term, parts.len());
            parts.push(match terms.head(term) {
                Head::Symbol(symbol) => Part::Apply(
                    symbol.index(),
                    arguments
                        .iter()
                        .map(|argument| positions[argument])
                        .collect(),
                ),
                _ => terms.as_atom(term).map_or(Part::Other, atom),
            });
        }
        Spelling(parts)
    }

    pub fn read(&self, spelling: &Spelling) -> Option<TermId> {
        let mut ids = Vec::<TermId>::new();
        for part in &spelling.0 {
            let id = match part {
                Part::Truth(value) => TermId::truth(*value),
                Part::Number(text) => self.number_of(&Term::number(number(text)?)),
                Part::Constant(name, size, index) => {
                    self.number_of(&self.constant(name, *size, *index)?)
                }
                Part::Apply(symbol, arguments) => {
                    let arguments = Vec::from_iter(arguments.iter().map(|&position| ids[position]));
                    self.system()
                        .terms
                        .apply(SymbolId::new(*symbol), &arguments)
                }
                Part::Other => return None,
            };
            ids.push(id);
        }
        ids.pop()
    }

    /// A constant in a term is of a sort that some function takes.
    fn constant(&self, name: &str, size: u32, index: u32) -> Option<Term> {
        let system = self.system();
        let functions = system
            .symbols
            .values()
            .filter_map(|symbol| symbol.function());
        let mut sorts =
            functions.flat_map(|function| function.arguments.iter().chain([&function.result]));
        sorts.find_map(|sort| match sort {
            Sort::Finite(enumeration) if enumeration.name == name && enumeration.size == size => {
                Some(Term::constant(enumeration, index))
            }
            _ => None,
        })
    }
}
