//! Whether rules end, by the size-change principle (Lee, Jones and Ben-Amram 2001): in any endless
//! chain of calls, some measure of the arguments would fall for ever.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::definitions::{Definitions, Group};
use crate::effort::MAX_CALL_GRAPHS;
use crate::logic::{Function, Node, Operator, Prover, Sort, Term, Var};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Recursion {
    /// Each round takes constructors off the arguments, so open terms too are rewritten to the end.
    Structural,
    /// It ends for all values, thanks to its conditions.
    Guarded,
}

/// Something about the arguments at these positions that cannot fall for ever from above zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Measure {
    Size(usize),
    Number(usize),
    Difference(usize, usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Change {
    NoRise,
    Fall,
}

/// How measures of the callee's arguments relate to those of the caller's. The two are positions
/// in the group.
#[derive(Clone, PartialEq, Eq, Hash)]
struct SizeChangeGraph {
    caller: usize,
    callee: usize,
    changes: BTreeMap<(Measure, Measure), Change>,
}

/// A call on the right side of a rule, which is made only where `guard` holds.
#[derive(Clone)]
struct RecursiveCall {
    caller: usize,
    callee: usize,
    patterns: Vec<Term>,
    arguments: Vec<Term>,
    guard: Term,
}

/// The error is a function that may call itself without end.
pub fn recursion(definitions: &Definitions<'_>, group: &Group) -> Result<Recursion, Arc<Function>> {
    let prover = definitions.prover;
    let mut calls = Vec::new();
    for (caller, equations) in group.values().enumerate() {
        for (position, equation) in equations.iter().enumerate() {
            let mut found = Vec::new();
            for term in [&equation.right].into_iter().chain(&equation.cancelled) {
                guarded_calls(group, term, &Term::truth(true), &mut found);
            }

            for (call, guard) in found {
                let (function, arguments) = call.as_call().expect("it is a call");
                calls.push(RecursiveCall {
                    caller,
                    callee: group.get_index_of(function).expect("it is in the group"),
                    patterns: equation.patterns.clone(),
                    arguments: arguments.to_vec(),
                    guard: guard.and(&definitions.applicability(equations, position)),
                });
            }
        }
    }

    let graph = |call: &RecursiveCall, kind| call.graph(prover, group, kind);
    if endless_call(calls.iter().map(|call| graph(call, Recursion::Structural))).is_none() {
        return Ok(Recursion::Structural);
    }
    let cases = calls.iter().flat_map(|call| call.by_constructors(prover));
    let possible = cases.filter(|call| !prover.refutes(&call.guard));
    match endless_call(possible.map(|call| graph(&call, Recursion::Guarded))) {
        None => Ok(Recursion::Guarded),
        Some(caller) => Err(group.keys()[caller].clone()),
    }
}

/// Adds the calls of `group` in `term`, each with a condition without which its value is not needed.
fn guarded_calls<'a>(
    group: &Group,
    term: &'a Term,
    guard: &Term,
    into: &mut Vec<(&'a Term, Term)>,
) {
    let is_recursive = |term: &Term| {
        term.as_call()
            .is_some_and(|(function, _)| group.contains_key(function))
    };
    let is_plain = |term: &&Term| term.find(&is_recursive).is_none();
    if is_plain(&term) {
        return;
    }
    match term.node() {
        Node::Apply(Operator::If, parts) if is_plain(&&parts[0]) => {
            guarded_calls(group, &parts[1], &guard.and(&parts[0]), into);
            guarded_calls(group, &parts[2], &guard.and(&parts[0].not()), into);
        }
        Node::And(parts) | Node::Or(parts) => {
            let others = parts.iter().filter(is_plain).cloned();
            let undecided = match term.node() {
                Node::And(_) => Term::all(others),
                _ => Term::any(others).not(),
            };
            for part in parts {
                guarded_calls(group, part, &guard.and(&undecided), into);
            }
        }
        _ => {
            into.extend(is_recursive(term).then(|| (term, guard.clone())));
            for operand in term.operands() {
                guarded_calls(group, operand, guard, into);
            }
        }
    }
}

impl RecursiveCall {
    /// A case for each constructor of a variable that an argument takes apart, as `tail(l)` does.
    fn by_constructors(&self, prover: &Prover) -> Vec<Self> {
        let rewriter = prover.rewriter();
        let data = self.arguments.iter().filter(|term| term.sort().is_opaque());
        let inspected = data.flat_map(Term::calls_of_maps).flat_map(Term::variables);
        let mut splits = inspected.map(|var| (super::cases::shapes(prover, var.sort()), var));
        let Some((shapes, var)) = splits.find(|(shapes, _)| !shapes.is_empty()) else {
            return vec![self.clone()];
        };
        let case = |shape: Term| {
            let value = rewriter.replacing(&var, shape);
            Self {
                patterns: value.apply_all(&self.patterns),
                arguments: value.apply_all(&self.arguments),
                guard: value.apply(&self.guard),
                ..*self
            }
        };
        shapes.into_iter().map(case).collect()
    }

    fn graph(&self, prover: &Prover, group: &Group, kind: Recursion) -> SizeChangeGraph {
        let mut sizes = Sizes {
            prover,
            of_variables: FxHashMap::default(),
        };
        let mut measured = |function: usize, terms: &[Term]| {
            let all = measures(&group.keys()[function], kind).into_iter();
            Vec::from_iter(all.filter_map(|measure| Some((measure, sizes.take(measure, terms)?))))
        };
        let before = measured(self.caller, &self.patterns);
        let after = measured(self.callee, &self.arguments);
        let guard = match kind {
            Recursion::Structural => &Term::truth(true),
            Recursion::Guarded => &self.guard,
        };
        let mut changes = BTreeMap::new();
        for (old_measure, old) in &before {
            for (new_measure, new) in &after {
                let falls = new.below(old).and(&Term::zero().at_most(old));
                let change = match (old_measure, new_measure) {
                    (Measure::Difference(..), _) | (_, Measure::Difference(..))
                        if old_measure != new_measure =>
                    {
                        continue;
                    }
                    _ if prover.entails(guard, &falls) => Change::Fall,
                    _ if prover.entails(guard, &new.at_most(old)) => Change::NoRise,
                    _ => continue,
                };
                changes.insert((*old_measure, *new_measure), change);
            }
        }
        SizeChangeGraph {
            caller: self.caller,
            callee: self.callee,
            changes,
        }
    }
}

fn measures(function: &Function, kind: Recursion) -> Vec<Measure> {
    let positions = |test: fn(&Sort) -> bool| {
        let all = 0..function.arguments.len();
        Vec::from_iter(all.filter(|&position| test(&function.arguments[position])))
    };
    let mut measures = Vec::from_iter(positions(Sort::is_opaque).into_iter().map(Measure::Size));
    if kind == Recursion::Guarded {
        let numbers = positions(Sort::is_integer);
        for &first in &numbers {
            measures.push(Measure::Number(first));
            let others = numbers.iter().filter(|&&second| second != first);
            measures.extend(others.map(|&second| Measure::Difference(first, second)));
        }
    }
    measures
}

/// The numbers of constructors in terms, with an unknown for those of each variable.
struct Sizes<'a> {
    prover: &'a Prover,
    of_variables: FxHashMap<Var, Term>,
}

impl Sizes<'_> {
    fn take(&mut self, measure: Measure, terms: &[Term]) -> Option<Term> {
        match measure {
            Measure::Size(position) => self.of(&terms[position]),
            Measure::Number(position) => Some(terms[position].clone()),
            Measure::Difference(first, second) => Some(terms[first].minus(&terms[second])),
        }
    }

    /// `None` if rules may change it.
    fn of(&mut self, term: &Term) -> Option<Term> {
        if !term.sort().is_opaque() {
            return Some(Term::zero());
        }
        if let Some(var) = term.as_var() {
            let unknown = || self.prover.variables().any_of(&Sort::Nat).term();
            return Some(
                self.of_variables
                    .entry(var.clone())
                    .or_insert_with(unknown)
                    .clone(),
            );
        }
        let (_, fields) = term.as_call().filter(|(function, _)| function.is_free)?;
        let mut size = Term::number(1);
        for field in fields {
            size = size.plus(&self.of(field)?);
        }
        Some(size)
    }
}

impl SizeChangeGraph {
    fn then(&self, next: &Self) -> Self {
        let mut changes = BTreeMap::new();
        for (&(source, middle), &first) in &self.changes {
            let onward = next.changes.iter().filter(|((from, _), _)| *from == middle);
            for (&(_, target), &second) in onward {
                let known = changes.entry((source, target)).or_insert(Change::NoRise);
                *known = first.max(second).max(*known);
            }
        }
        Self {
            caller: self.caller,
            callee: next.callee,
            changes,
        }
    }

    fn may_repeat_for_ever(&self) -> bool {
        let falls = |(&(old, new), &change): (&(Measure, Measure), &Change)| {
            old == new && change == Change::Fall
        };
        self.caller == self.callee && !self.changes.iter().any(falls) && self.then(self) == *self
    }
}

/// A function from which a chain of these calls may go on for ever, or has too many forms to tell.
fn endless_call(calls: impl Iterator<Item = SizeChangeGraph>) -> Option<usize> {
    let calls = IndexSet::<SizeChangeGraph>::from_iter(calls);
    let mut chains = calls.clone();
    let mut next = 0;
    while let Some(chain) = chains.get_index(next).cloned() {
        if chain.may_repeat_for_ever() || chains.len() > MAX_CALL_GRAPHS {
            return Some(chain.caller);
        }
        let following = calls.iter().filter(|call| call.caller == chain.callee);
        chains.extend(following.map(|call| chain.then(call)));
        next += 1;
    }
    None
}
