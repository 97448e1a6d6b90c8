//! Simplification in context (Dillig, Dillig and Aiken, 2010): a literal goes when the rest of
//! the condition and what is known already decide it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::effort::{MAX_NEIGHBOURS, MAX_TRIED_CONSTANTS, MAX_UNITED_POLYHEDRA};
use crate::rewriter::Rewriter;
use crate::terms::{Node, Term, ValueSet, Var};

/// A condition equal to `condition` wherever the knowledge behind `refutes` holds.
pub fn simplify(condition: &Term, refutes: &dyn Fn(&Term) -> bool) -> Term {
    Simplifier {
        refutes,
        likely: None,
    }
    .simplify(condition)
}

/// As `simplify`, and a literal may also have one of its variables replaced by a `likely` value.
pub fn simplify_with(
    condition: &Term,
    likely: &[(Var, Term)],
    rewriter: &Rewriter,
    refutes: &dyn Fn(&Term) -> bool,
) -> Term {
    let likely = Some(LikelyValues {
        values: likely,
        rewriter,
    });
    Simplifier { refutes, likely }.simplify(condition)
}

struct Simplifier<'a> {
    refutes: &'a dyn Fn(&Term) -> bool,
    likely: Option<LikelyValues<'a>>,
}

struct LikelyValues<'a> {
    values: &'a [(Var, Term)],
    rewriter: &'a Rewriter,
}

/// Literals that are shorter to write than `literal`, and might say the same where it stands.
pub fn shorter_tests(literal: &Term) -> Vec<Term> {
    let Node::Member(term, values) = literal.node() else {
        return Vec::new();
    };
    let size = term.enumeration_size();
    if size > MAX_TRIED_CONSTANTS || values.count() == 1 {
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

impl Simplifier<'_> {
    fn simplify(&self, condition: &Term) -> Term {
        let once = self.within(condition, &Term::truth(true));
        if once == *condition || once.is_literal() {
            once
        } else {
            self.within(&once, &Term::truth(true))
        }
    }

    fn follows(&self, context: &Term, conclusion: &Term) -> bool {
        (self.refutes)(&context.and(&conclusion.not()))
    }

    /// A condition equal to `condition` wherever `context` holds.
    fn within(&self, condition: &Term, context: &Term) -> Term {
        let (mut parts, is_and) = match condition.node() {
            Node::Bool(_) => return condition.clone(),
            Node::And(parts) => (parts.clone(), true),
            Node::Or(parts) => (factor(parts), false),
            _ if (self.refutes)(&context.and(condition)) => return Term::truth(false),
            _ if self.follows(context, condition) => return Term::truth(true),
            _ => return self.shorten(condition, context),
        };
        // Of two parts that make each other redundant, the plainer one should stay.
        parts.sort_by_key(|part| Reverse((!part.is_control(), part.size())));
        for (index, others) in neighbours(&parts).into_iter().enumerate() {
            // A part matters only where the others leave the connective undecided.
            let undecided = |other: usize| {
                if is_and {
                    parts[other].clone()
                } else {
                    parts[other].not()
                }
            };
            let known = Term::all(others.into_iter().map(undecided).chain([context.clone()]));
            parts[index] = self.within(&parts[index], &known);
            if parts[index] == Term::truth(!is_and) {
                break;
            }
        }
        if is_and {
            return Term::all(parts);
        }
        let cases = Term::any(parts);
        match envelope(&cases, context, self.refutes) {
            Some(convex) => self.within(&convex, context),
            None => cases,
        }
    }

    fn shorten(&self, literal: &Term, context: &Term) -> Term {
        let literal = self.with_likely_values(literal, context);
        let agrees =
            |other: &Term| self.follows(context, &Term::if_else(&literal, other, &other.not()));
        shorter_tests(&literal)
            .into_iter()
            .find(agrees)
            .unwrap_or(literal)
    }

    /// A comparison with those of the likely values filled in that `context` implies.
    fn with_likely_values(&self, literal: &Term, context: &Term) -> Term {
        let (Some(LikelyValues { values, rewriter }), Node::Compare(..)) =
            (&self.likely, literal.node())
        else {
            return literal.clone();
        };
        let is_fixed = |(var, value): &&(Var, Term)| {
            literal.mentions(var) && self.follows(context, &rewriter.equals(&var.term(), value))
        };
        rewriter
            .substitution(values.iter().filter(is_fixed).cloned())
            .apply(literal)
    }
}

/// One conjunction for a few polyhedra whose union is convex, as overlapping intervals are.
fn envelope(cases: &Term, context: &Term, refutes: &dyn Fn(&Term) -> bool) -> Option<Term> {
    let is_bound = |part: &Term| matches!(part.node(), Node::Compare(..));
    let is_polyhedron =
        |case: &Term| case.conjuncts().len() > 1 && case.conjuncts().iter().all(is_bound);
    if !(2..=MAX_UNITED_POLYHEDRA).contains(&cases.disjuncts().len())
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
    if parts.len() <= MAX_NEIGHBOURS {
        return (0..parts.len())
            .map(|index| (0..parts.len()).filter(|&other| other != index).collect())
            .collect();
    }
    let mut users: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
    for (index, part) in parts.iter().enumerate() {
        for var in part.variables() {
            users.entry(var).or_default().push(index);
        }
    }
    let mut neighbours = vec![Vec::new(); parts.len()];
    for group in users.values().filter(|group| group.len() <= MAX_NEIGHBOURS) {
        for &index in group.iter() {
            neighbours[index].extend(group.iter().filter(|&&other| other != index))
        }
    }
    neighbours
}
