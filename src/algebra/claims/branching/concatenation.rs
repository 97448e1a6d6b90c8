//! Joins two lists, for a specification that has no map of its own for that. The items of a system lie
//! in several lists, and those of its service in one.

use std::sync::Arc;

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_term::logic::{Function, Sort, Term, Var};

use crate::claims::game::Game;

/// Declares one for each sort of lists among the parameters that lacks it, and gives their rules.
pub fn declare_missing(theory: &Theory, game: &Game) -> Vec<(Term, Term)> {
    let maps = theory.rewriter().defined_maps();
    let has_one = |sort: &Sort| {
        let joins = |map: &Arc<Function>| {
            map.result == *sort && map.arguments == [sort.clone(), sort.clone()]
        };
        maps.iter().any(joins)
    };
    let sorts = IndexSet::<&Sort>::from_iter(game.system.parameters.iter().map(Var::sort));
    let lacking = sorts
        .into_iter()
        .filter(|sort| sort.is_opaque() && !has_one(sort));
    lacking
        .filter_map(|sort| declare(theory, sort))
        .flatten()
        .collect()
}

/// `None` unless the sort has one constant, and one constructor that takes one value of the sort.
fn declare(theory: &Theory, sort: &Sort) -> Option<[(Term, Term); 2]> {
    let mut constructors = theory.rewriter().free_constructors(sort);
    constructors.sort_by_key(|constructor| constructor.arguments.len());
    let [empty, longer] = &constructors[..] else {
        return None;
    };
    let rests = longer
        .arguments
        .iter()
        .filter(|field| *field == sort)
        .count();
    if !empty.arguments.is_empty() || rests != 1 {
        return None;
    }

    let map = theory
        .data
        .declare("append", vec![sort.clone(); 2], sort.clone(), false);
    let second = theory.variables().any_of(sort).term();
    let appended = |first: Term| Term::unevaluated(&map, vec![first, second.clone()]);
    let any = |field| theory.variables().any_of(field);
    let fields = Vec::from_iter(longer.arguments.iter().map(any));
    let joined = |field: &Var| match field.term() {
        rest if field.sort() == sort => appended(rest),
        item => item,
    };
    let rules = [
        (
            appended(Term::unevaluated(empty, Vec::new())),
            second.clone(),
        ),
        (
            appended(Term::unevaluated(
                longer,
                fields.iter().map(Var::term).collect(),
            )),
            Term::unevaluated(longer, fields.iter().map(joined).collect()),
        ),
    ];
    theory.rewriter().define_by_equations(&map, &rules);
    Some(rules)
}
