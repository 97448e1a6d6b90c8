//! Rewriting open terms with the rules that a proof may use, also where that makes them longer.

use std::sync::Arc;

use super::definitions::Definitions;
use super::termination::Recursion;
use crate::effort::{MAX_CASE_SIZE, MAX_UNFOLDINGS};
use crate::logic::{Function, Node, Operator, Substitution, Term};
use crate::rewriter::Equation;

/// What the rules say of one application.
pub enum Unfolding {
    /// Its value in each of these cases, which exclude each other. In any other case it is stuck.
    Cases(Vec<(Term, Term)>),
    /// That depends on the constructor of this term.
    Blocked(Term),
}

/// An attempt to match the patterns of one rule.
struct Matching {
    values: Substitution,
    conditions: Vec<Term>,
    blocked: Option<Term>,
}

impl Matching {
    fn add(&mut self, pattern: &Term, term: &Term) {
        let rewriter = self.values.rewriter().clone();
        if let Some(var) = pattern.as_var() {
            if let Some(earlier) = self.values.get(var) {
                self.conditions.push(rewriter.equals(earlier, term));
            } else if var.sort().is_integer() && !term.is_integer() {
                self.blocked.get_or_insert_with(|| term.clone());
            } else {
                self.conditions.push(var.sort().admits(term));
                self.values.insert(var.clone(), term.clone());
            }
            return;
        }
        match (pattern.as_call(), term.as_call()) {
            (None, _) => self.conditions.push(rewriter.equals(term, pattern)),
            (Some((wanted, patterns)), Some((found, fields))) if found.is_free => {
                if wanted == found {
                    for (pattern, field) in patterns.iter().zip(fields) {
                        self.add(pattern, field);
                    }
                } else {
                    self.conditions.push(Term::truth(false));
                }
            }
            _ => _ = self.blocked.get_or_insert_with(|| term.clone()),
        }
    }
}

impl Definitions<'_> {
    fn matching(&self, patterns: &[Term], arguments: &[Term]) -> Matching {
        let mut matching = Matching {
            values: self.prover.rewriter().substitution([]),
            conditions: Vec::new(),
            blocked: None,
        };
        for (pattern, argument) in patterns.iter().zip(arguments) {
            matching.add(pattern, argument);
        }
        matching
    }

    /// A condition on its variables without which the rule at `position` is not the first to match.
    pub(super) fn applicability(&self, equations: &[Equation], position: usize) -> Term {
        let takes_over = |earlier: &Equation| {
            let matching = self.matching(&earlier.patterns, &equations[position].patterns);
            matching
                .blocked
                .is_none()
                .then(|| Term::all(matching.conditions))
        };
        Term::any(equations[..position].iter().filter_map(takes_over)).not()
    }

    pub(super) fn unfolding(&self, call: &Term) -> Unfolding {
        let mut cases = Vec::new();
        let Some((function, arguments)) = call.as_call() else {
            return Unfolding::Cases(cases);
        };
        let Ok(definition) = self.of(function) else {
            return Unfolding::Cases(cases);
        };
        let mut is_unmatched = Term::truth(true);
        for Equation {
            patterns, right, ..
        } in &definition.equations
        {
            self.prover.charge(1);
            let matching = self.matching(patterns, arguments);
            let matches = Term::all(matching.conditions);
            let applies = matches.and(&is_unmatched);
            if applies.is_false() {
                continue;
            }
            if let Some(term) = matching.blocked {
                return Unfolding::Blocked(term);
            }
            cases.push((applies, matching.values.apply(right)));
            is_unmatched = is_unmatched.and(&matches.not());
            if is_unmatched.is_false() {
                break;
            }
        }
        Unfolding::Cases(cases)
    }

    /// An equal term, in which no rule is sure to apply.
    pub fn normal(&self, term: &Term) -> Term {
        self.normal_within(term, &mut MAX_UNFOLDINGS.clone())
    }

    fn normal_within(&self, term: &Term, rewrites: &mut usize) -> Term {
        if !term.has_calls() {
            return term.clone();
        }
        if let Some(known) = self.normal_forms.borrow().get(term) {
            return known.clone();
        }
        self.prover.charge(1 + u64::from(term.size()) / 8);
        let rewriter = self.prover.rewriter();
        let inner = rewriter.map_operands(term, &mut |part| self.normal_within(part, rewrites));
        let rewritten = match inner.as_call() {
            _ if *rewrites == 0 => None,
            // The `Rewriter` may have had a rule for it, whose result is not yet looked at.
            _ if inner != *term => Some(inner.clone()),
            Some((function, _)) if !function.is_free => self.rewritten(function, &inner),
            _ => None,
        };
        let normal = match rewritten {
            Some(result) => {
                *rewrites -= 1;
                self.normal_within(&result, rewrites)
            }
            None => inner.clone(),
        };
        let normal = if normal.size() > MAX_CASE_SIZE.max(inner.size()) {
            inner
        } else {
            normal
        };
        if *rewrites > 0 {
            let mut known = self.normal_forms.borrow_mut();
            known.insert(term.clone(), normal.clone());
        }
        normal
    }

    /// One step at the root of `call`, if a rule is sure to apply.
    fn rewritten(&self, function: &Arc<Function>, call: &Term) -> Option<Term> {
        let definition = self.of(function).ok()?;
        match self.unfolding(call) {
            Unfolding::Blocked(term) => {
                let Node::Apply(Operator::If, parts) = term.node() else {
                    return None;
                };
                let with = |branch: &Term| self.prover.rewriter().replace(call, &term, branch);
                Some(Term::if_else(&parts[0], &with(&parts[1]), &with(&parts[2])))
            }
            Unfolding::Cases(mut cases) => {
                let is_covered = Term::any(cases.iter().map(|(applies, _)| applies.clone()));
                let is_complete = is_covered.is_true() || self.prover.refutes(&is_covered.not());
                // Guarded recursion ends too, for as long as its conditions are decided.
                let ends = definition.recursion == Recursion::Structural
                    || matches!(&cases[..], [(_, value)] if !recurs_under_condition(&definition.group, value));
                let (_, last) = cases.pop().filter(|_| is_complete && ends)?;
                let choose = |otherwise: Term, (applies, value): (Term, Term)| {
                    Term::if_else(&applies, &value, &otherwise)
                };
                Some(cases.into_iter().rev().fold(last, choose))
            }
        }
    }
}

fn recurs_under_condition(group: &[Arc<Function>], term: &Term) -> bool {
    let is_recursive = |part: &Term| {
        part.as_call()
            .is_some_and(|(function, _)| group.contains(function))
    };
    let is_conditional = |part: &Term| {
        matches!(
            part.node(),
            Node::Apply(Operator::If, _) | Node::And(_) | Node::Or(_)
        ) && part.find(&is_recursive).is_some()
    };
    term.find(&is_conditional).is_some()
}
