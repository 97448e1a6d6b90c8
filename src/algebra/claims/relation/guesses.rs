//! Conditions that may relate the parameters of a game. None is believed: a region has those that
//! are proved of the step into it (Flanagan and Leino 2001).

use std::sync::Arc;

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_term::inductive::Definitions;
use tmcrl_term::logic::{Function, Node, Sort, Substitution, Term, Var};

use crate::claims::game::{Game, GameKind};
use crate::effort::{MAX_GUESSED_CALLS, MAX_GUESSED_MAPS};

/// The parameters that tell control states apart: those that steps give only constants.
pub fn control_parameters(game: &Game) -> Vec<Var> {
    let mut control = Vec::new();
    for side in &game.sides {
        let mut vars = side.header.vars();
        for (assigned, value) in side.actions().flat_map(|summand| summand.next.updates()) {
            if !value.is_value() && value.as_var() != Some(assigned) {
                vars.retain(|var| var != assigned);
            }
        }
        control.extend(vars.into_iter().filter(|var| !var.sort().is_opaque()));
    }
    if let GameKind::Branching { root } = &game.kind {
        // A protocol is in step by its flags, and polyhedra around several silent steps lose those.
        let flags = game
            .system
            .parameters
            .iter()
            .filter(|var| *var.sort() == Sort::Bool);
        let others = Vec::from_iter(
            flags
                .chain(root)
                .filter(|var| !control.contains(var))
                .cloned(),
        );
        control.extend(others);
    }
    let now = game.system.now();
    if game
        .system
        .steps
        .iter()
        .all(|step| step.updates.get(now).is_none())
    {
        control.push(now.clone());
    }
    control
}

/// Equalities between parameters, tests for constants, and what the claim says of its start.
pub fn plain(theory: &Theory, game: &Game) -> IndexSet<Term> {
    let rewriter = theory.rewriter();
    let mut guesses = IndexSet::new();
    for (a, b) in opposite_parameters(game) {
        if are_comparable(a.sort(), b.sort()) {
            guesses.insert(rewriter.equals(&a.term(), &b.term()));
        }
    }
    for var in &game.system.parameters {
        for constructor in rewriter.free_constructors(var.sort()) {
            if constructor.arguments.is_empty() {
                let constant = rewriter.call(&constructor, Vec::new());
                guesses.insert(rewriter.equals(&var.term(), &constant).not());
            }
        }
    }
    for fact in at_start(theory, game) {
        guesses.extend(off_by_one(&fact));
        guesses.insert(fact);
    }
    guesses
}

/// Lists of guesses that a parameter is a map of others, or that a test holds of them. Most are
/// true of small values only, and slow to break, so each list is about one map. The last has all
/// maps that give a number or a truth value, which are seldom needed together.
pub fn with_maps(theory: &Theory, definitions: &Definitions<'_>, game: &Game) -> Vec<Vec<Term>> {
    let mut maps = theory.rewriter().defined_maps();
    maps.retain(|map| map.arguments.len() <= 2 && map.arguments.iter().any(Sort::is_opaque));
    maps.sort_by_key(|map| (map.arguments.len(), !map.result.is_numeric()));

    let mut lists = Vec::new();
    let mut measures = Vec::new();
    for map in &maps {
        let guesses = with_map(theory, game, map);
        if !guesses.is_empty() && definitions.flaw(map).is_none() {
            if !map.result.is_opaque() {
                measures.push(guesses.clone());
            }
            lists.push(guesses);
        }
    }
    lists.truncate(MAX_GUESSED_MAPS);
    lists.extend((measures.len() > 1).then(|| measures.concat()));
    for guesses in &mut lists {
        guesses.truncate(MAX_GUESSED_CALLS);
    }
    lists
}

fn with_map(theory: &Theory, game: &Game, map: &Arc<Function>) -> Vec<Term> {
    let parameters = &game.system.parameters;
    let mut guesses = Vec::new();
    for call in applications(map, parameters) {
        if map.result == Sort::Bool {
            guesses.extend([call.not(), call.clone()]);
        }
        for var in parameters {
            if are_comparable(var.sort(), &map.result) && !call.mentions(var) {
                let equation = theory.rewriter().equals(&var.term(), &call);
                guesses.extend(off_by_one(&equation));
                guesses.push(equation);
                guesses.extend(in_step(game, var, &call));
            }
        }
    }
    guesses
}

/// The parameters of one side with those of the other, or with each other if there is no other.
pub fn opposite_parameters(game: &Game) -> Vec<(Var, Var)> {
    let first = game.sides[0].header.vars();
    let last = game.sides[game.sides.len() - 1].header.vars();
    let mut pairs = Vec::new();
    for a in &first {
        let others = last.iter().filter(|&b| game.sides.len() == 2 || a < b);
        pairs.extend(others.map(|b| (a.clone(), b.clone())));
    }
    pairs
}

fn are_comparable(a: &Sort, b: &Sort) -> bool {
    a == b || a.is_integer() && b.is_integer() || a.is_dense() && b.is_dense()
}

/// The claim's condition and the initial values. A variable of the claim is read from a parameter
/// that starts with it; if there is none, it stays, as a constant.
fn at_start(theory: &Theory, game: &Game) -> Vec<Term> {
    let rewriter = theory.rewriter();
    let start = &game.system.start;
    let held: Substitution = rewriter.substitution(start.vars.iter().filter_map(|var| {
        let mut updates = start.updates.iter();
        let (holder, _) = updates.find(|(_, value)| value.as_var() == Some(var))?;
        Some((var.clone(), holder.term()))
    }));
    let open = start
        .updates
        .iter()
        .filter(|(_, value)| value.has_variables());
    let initial = open.map(|(var, value)| rewriter.equals(&var.term(), &held.apply(value)));
    let condition = held.apply_all(start.condition.conjuncts());
    initial.chain(condition).collect()
}

/// That a whole number has changed by as much as `measure` since the start, up or down.
fn in_step(game: &Game, var: &Var, measure: &Term) -> Vec<Term> {
    let start = &game.system.start;
    let combinations = if var.sort().is_integer() {
        vec![var.term().minus(measure), var.term().plus(measure)]
    } else {
        Vec::new()
    };
    let is_kept = |sum: Term| {
        let initial = start.updates.apply(&sum);
        let is_constant = !start.vars.iter().any(|open| initial.mentions(open));
        is_constant.then(|| sum.equals_number(&initial))
    };
    combinations.into_iter().filter_map(is_kept).collect()
}

/// One side may count an item a step before the other stores it.
fn off_by_one(fact: &Term) -> Vec<Term> {
    match fact.node() {
        Node::Compare(sum, signs) if fact.has_data() && sum.is_integer() => {
            let shifted = |step: i64| sum.with_offset(sum.offset() + &step.into());
            [1, -1]
                .map(|step| Term::compare(shifted(step), *signs))
                .into()
        }
        _ => Vec::new(),
    }
}

/// To different parameters, in every way.
fn applications(map: &Arc<Function>, parameters: &[Var]) -> Vec<Term> {
    let mut lists = vec![Vec::new()];
    for sort in &map.arguments {
        let mut longer = Vec::new();
        for list in lists {
            for var in parameters.iter().filter(|var| var.sort() == sort) {
                if !list.contains(&var.term()) {
                    longer.push([&list[..], &[var.term()]].concat());
                }
            }
        }
        lists = longer;
    }
    let apply = |arguments| Term::unevaluated(map, arguments);
    lists.into_iter().map(apply).collect()
}
