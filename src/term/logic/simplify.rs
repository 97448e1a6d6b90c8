//! Simplification in context (Dillig, Dillig and Aiken, 2010): a literal goes when the rest of
//! the condition and what is known already decide it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::{Node, Substitution, Term, ValueSet, Var};

/// In a connective with more parts than this, each part is judged by its neighbours alone: those
/// that share with it a variable which at most this many parts have.
const SMALL: usize = 12;

/// A disjunction of up to this many polyhedra is tested for being one.
const FEW_POLYHEDRA: usize = 4;

/// Tests of enumerations up to this size are tried against each single value.
const SMALL_ENUMERATION: u32 = 16;

/// A condition equal to `condition` wherever the knowledge behind `refutes` holds.
pub fn simplify(condition: &Term, refutes: &impl Fn(&Term) -> bool) -> Term {
    simplify_with(condition, &[], refutes)
}

/// As `simplify`, and a literal may also have one of its variables replaced by a `likely` value.
pub fn simplify_with(
    condition: &Term,
    likely: &[(Var, Term)],
    refutes: &impl Fn(&Term) -> bool,
) -> Term {
    let once = within(condition, &Term::truth(true), likely, refutes);
    if once == *condition || once.is_literal() {
        once
    } else {
        within(&once, &Term::truth(true), likely, refutes)
    }
}

/// Literals that are shorter to write than `literal`, and might say the same where it stands.
pub fn shorter_tests(literal: &Term) -> Vec<Term> {
    let Node::Member(term, values) = literal.node() else {
        return Vec::new();
    };
    let size = term.enumeration_size();
    if size > SMALL_ENUMERATION || values.count() == 1 {
        return Vec::new();
    }
    let is = |value: u32| term.member(ValueSet::single(value));
    let others = values.complement(size);
    values
        .iter()
        .map(is)
        .chain(
            others
                .iter()
                .filter(|_| others.count() > 1)
                .map(|value| is(value).not()),
        )
        .collect()
}

fn shorten(
    literal: &Term,
    context: &Term,
    likely: &[(Var, Term)],
    refutes: &impl Fn(&Term) -> bool,
) -> Term {
    let fixed = likely
        .iter()
        .filter(|(var, _)| literal.mentions(var) && matches!(literal.node(), Node::Compare(..)));
    let is_fixed =
        |(var, value): &&(Var, Term)| refutes(&context.and(&var.term().equals(value).not()));
    let literal = fixed
        .filter(is_fixed)
        .cloned()
        .collect::<Substitution>()
        .apply(literal);
    let agrees = |other: &Term| refutes(&context.and(&literal.equals(other).not()));
    shorter_tests(&literal)
        .into_iter()
        .find(agrees)
        .unwrap_or(literal)
}

fn within(
    condition: &Term,
    context: &Term,
    likely: &[(Var, Term)],
    refutes: &impl Fn(&Term) -> bool,
) -> Term {
    let (mut parts, is_and) = match condition.node() {
        Node::Bool(_) => return condition.clone(),
        Node::And(parts) => (parts.clone(), true),
        Node::Or(parts) => (factor(parts), false),
        _ if refutes(&context.and(condition)) => return Term::truth(false),
        _ if refutes(&context.and(&condition.not())) => return Term::truth(true),
        _ => return shorten(condition, context, likely, refutes),
    };
    // Of two parts that make each other redundant, the plainer one should stay.
    parts.sort_by_key(|part| Reverse((!part.is_control(), part.size())));
    for (at, others) in neighbours(&parts).into_iter().enumerate() {
        let known = others.into_iter().map(|other| {
            if is_and {
                parts[other].clone()
            } else {
                parts[other].not()
            }
        });
        parts[at] = within(
            &parts[at],
            &Term::all(known.chain([context.clone()])),
            likely,
            refutes,
        );
        if parts[at] == Term::truth(!is_and) {
            break;
        }
    }
    if is_and {
        return Term::all(parts);
    }
    let cases = Term::any(parts);
    envelope(&cases, context, refutes)
        .map_or(cases, |convex| within(&convex, context, likely, refutes))
}

/// One conjunction for a few polyhedra whose union is convex, as overlapping intervals are.
fn envelope(cases: &Term, context: &Term, refutes: &impl Fn(&Term) -> bool) -> Option<Term> {
    let is_bound = |part: &Term| matches!(part.node(), Node::Compare(..));
    let is_polyhedron =
        |case: &Term| case.conjuncts().len() > 1 && case.conjuncts().iter().all(is_bound);
    if !(2..=FEW_POLYHEDRA).contains(&cases.disjuncts().len())
        || !cases.disjuncts().iter().all(is_polyhedron)
    {
        return None;
    }
    let holds = |bound: &&Term| refutes(&Term::all([context.clone(), cases.clone(), bound.not()]));
    let around = Term::all(cases.literals().into_iter().filter(holds).cloned());
    refutes(&Term::all([context.clone(), around.clone(), cases.not()])).then_some(around)
}

/// Joins the cases that differ only in their tests of finite sorts.
fn factor(cases: &[Term]) -> Vec<Term> {
    let mut groups: IndexMap<Term, Vec<Term>> = IndexMap::new();
    for case in cases {
        let (control, data): (Vec<Term>, Vec<Term>) =
            case.conjuncts().iter().cloned().partition(Term::is_control);
        groups
            .entry(Term::all(data))
            .or_default()
            .push(Term::all(control));
    }
    groups
        .into_iter()
        .flat_map(|(data, controls)| data.and(&Term::any(controls)).disjuncts().to_vec())
        .collect()
}

fn neighbours(parts: &[Term]) -> Vec<Vec<usize>> {
    if parts.len() <= SMALL {
        return (0..parts.len())
            .map(|at| (0..parts.len()).filter(|&other| other != at).collect())
            .collect();
    }
    let mut users: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (at, part) in parts.iter().enumerate() {
        part.variables()
            .into_iter()
            .for_each(|var| users.entry(var).or_default().push(at));
    }
    let mut neighbours = vec![Vec::new(); parts.len()];
    for group in users.values().filter(|group| group.len() <= SMALL) {
        group
            .iter()
            .for_each(|&at| neighbours[at].extend(group.iter().filter(|&&other| other != at)));
    }
    neighbours
}
