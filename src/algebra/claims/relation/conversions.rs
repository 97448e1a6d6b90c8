//! Maps between two sorts that are declared alike, as the stack of a linear form is to that of its
//! source. A parameter of the one can be related to a parameter of the other only through such a map.

use std::sync::Arc;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_term::logic::{Function, Sort, Term, Var};

use super::guesses::opposite_parameters;
use crate::claims::game::Game;

#[derive(Default)]
pub struct Conversions {
    /// That one parameter is the conversion of another.
    pub guesses: Vec<Term>,
    pub rules: Vec<(Term, Term)>,
}

pub fn conversions(theory: &Theory, game: &Game) -> Conversions {
    let mut conversions = Conversions::default();
    let mut maps = IndexMap::new();
    for (source, target) in opposite_parameters(game) {
        let sorts = (source.sort().clone(), target.sort().clone());
        let map = maps
            .entry(sorts)
            .or_insert_with_key(|(from, to)| declare(theory, from, to, &mut conversions.rules));
        if let Some(map) = map {
            let converted = Term::unevaluated(map, vec![source.term()]);
            let guess = theory.rewriter().equals(&target.term(), &converted);
            conversions.guesses.push(guess);
        }
    }
    conversions
}

/// The map that takes each constructor of `from` to the first of `to` with the same fields that
/// is still free. `None` if they do not pair off.
fn declare(
    theory: &Theory,
    from: &Sort,
    to: &Sort,
    rules: &mut Vec<(Term, Term)>,
) -> Option<Arc<Function>> {
    let rewriter = theory.rewriter();
    let Sort::Opaque(name) = to else { return None };
    let mut unpaired = rewriter.free_constructors(to);
    let mut pairs = Vec::new();
    for constructor in rewriter.free_constructors(from) {
        let fields = constructor
            .arguments
            .iter()
            .map(|sort| if sort == from { to } else { sort });
        let is_alike = |other: &Arc<Function>| other.arguments.iter().eq(fields.clone());
        let counterpart = unpaired.remove(unpaired.iter().position(is_alike)?);
        pairs.push((constructor, counterpart));
    }
    if from == to || pairs.is_empty() || !unpaired.is_empty() {
        return None;
    }

    let map = theory.data.declare(
        &format!("as_{}", name.trim_end_matches('\'')),
        vec![from.clone()],
        to.clone(),
        false,
    );
    let converted = |field: &Var| match field.term() {
        term if field.sort() == from => Term::unevaluated(&map, vec![term]),
        term => term,
    };
    let rule = |(constructor, counterpart): (Arc<Function>, Arc<Function>)| {
        let any = |sort| theory.variables().any_of(sort);
        let fields = Vec::from_iter(constructor.arguments.iter().map(any));
        let pattern = Term::unevaluated(&constructor, fields.iter().map(Var::term).collect());
        let image = Term::unevaluated(&counterpart, fields.iter().map(converted).collect());
        (Term::unevaluated(&map, vec![pattern]), image)
    };
    let equations = Vec::from_iter(pairs.into_iter().map(rule));
    rewriter.define_by_equations(&map, &equations);
    rules.extend(equations);
    Some(map)
}
