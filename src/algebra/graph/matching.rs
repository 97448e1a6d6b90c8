//! Guesses the values of a lemma's variables for which one side is in a class.
//!
//! Data are leaves, so egg's matching cannot bind `t` in `P(t + 1)`. Nothing here is trusted: a
//! wrong guess only adds an instance of the lemma that equals nothing else.

use std::collections::BTreeSet;

use egg::{Id, Language};
use tmcrl_process::linear::Head;
use tmcrl_term::logic::{Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::analysis::Graph;
use super::language::ENode;
use super::lemmas::Trigger;
use crate::effort::MAX_MATCHING_STEPS;

#[derive(Clone)]
pub struct Guess {
    pub values: Substitution,
    /// Data of the pattern and of the graph that are to be equal, and give no value yet.
    unsolved: Vec<[Term; 2]>,
}

pub struct Matcher<'g, 'a> {
    graph: &'g Graph<'a>,
    trigger: &'g Trigger,
    /// How many more nodes may be looked at.
    room: usize,
}

/// Is shown the positions of the classes that match, and says whether the search is over.
pub type Accept<'f> = &'f mut dyn FnMut(&[usize], &Guess) -> bool;

impl<'g, 'a> Matcher<'g, 'a> {
    pub fn new(graph: &'g Graph<'a>, trigger: &'g Trigger) -> Self {
        Self {
            graph,
            trigger,
            room: MAX_MATCHING_STEPS.min(graph.analysis.matching_room.get()),
        }
    }

    fn rewriter(&self) -> &'a Rewriter {
        self.graph.analysis.setting.theory.rewriter()
    }

    fn no_guess(&self) -> Guess {
        Guess {
            values: self.rewriter().substitution([]),
            unsolved: Vec::new(),
        }
    }

    /// For the whole pattern.
    pub fn in_class(&mut self, class: Id) -> Vec<Guess> {
        self.extensions(class, &self.no_guess())
    }

    /// The same, with the values that `guess` has already.
    pub fn extensions(&mut self, class: Id, guess: &Guess) -> Vec<Guess> {
        self.matches(self.trigger.pattern.root(), class, guess)
    }

    /// Looks for a different one of the `classes` for each of the `patterns`.
    pub fn among(&mut self, patterns: &[Id], classes: &[Id], accept: Accept<'_>) {
        self.assign(patterns, classes, &mut Vec::new(), &self.no_guess(), accept);
    }

    fn assign(
        &mut self,
        patterns: &[Id],
        classes: &[Id],
        chosen: &mut Vec<usize>,
        guess: &Guess,
        accept: Accept<'_>,
    ) -> bool {
        let Some(&pattern) = patterns.get(chosen.len()) else {
            return accept(chosen, guess);
        };
        for (position, &class) in classes.iter().enumerate() {
            if self.room == 0 {
                return true;
            } else if chosen.contains(&position) {
                continue;
            }
            chosen.push(position);
            for guess in self.matches(pattern, class, guess) {
                if self.assign(patterns, classes, chosen, &guess, accept) {
                    return true;
                }
            }
            chosen.pop();
        }
        false
    }

    fn matches(&mut self, pattern: Id, class: Id, guess: &Guess) -> Vec<Guess> {
        let mut guesses = Vec::new();
        for node in self.graph[class].iter() {
            if self.room > 0 {
                self.room -= 1;
                self.graph.analysis.matching_room.update(|room| room - 1);
                guesses.extend(self.matches_node(&self.trigger.pattern[pattern], node, guess));
            }
        }
        guesses
    }

    fn matches_node(&mut self, pattern: &ENode, node: &ENode, guess: &Guess) -> Vec<Guess> {
        match (pattern, node) {
            (ENode::Data(wanted), ENode::Data(found)) => self.equate(
                guess,
                std::slice::from_ref(wanted),
                std::slice::from_ref(found),
            ),
            (ENode::Call(wanted), ENode::Call(found)) if wanted.equation == found.equation => {
                self.equate(guess, &wanted.arguments, &found.arguments)
            }
            (ENode::Atom(Head::Action(wanted)), ENode::Atom(Head::Action(found)))
                if wanted.name == found.name =>
            {
                self.equate(guess, &wanted.arguments, &found.arguments)
            }
            (ENode::Operands(patterns), ENode::Operands(classes))
                if patterns.len() == classes.len() =>
            {
                let mut first = None;
                self.assign(
                    patterns,
                    classes,
                    &mut Vec::new(),
                    guess,
                    &mut |_, guess| {
                        first = Some(guess.clone());
                        true
                    },
                );
                Vec::from_iter(first)
            }
            _ if pattern.matches(node) => {
                let mut guesses = vec![guess.clone()];
                for (&pattern, &class) in pattern.children().iter().zip(node.children()) {
                    guesses = guesses
                        .iter()
                        .flat_map(|guess| self.matches(pattern, class, guess))
                        .collect();
                }
                guesses
            }
            _ => Vec::new(),
        }
    }

    /// The guess with these equations too, unless they contradict it.
    fn equate(&self, guess: &Guess, wanted: &[Term], found: &[Term]) -> Vec<Guess> {
        let mut guess = guess.clone();
        let mut pending = std::mem::take(&mut guess.unsolved);
        pending.extend(
            wanted
                .iter()
                .zip(found)
                .map(|(wanted, found)| [wanted.clone(), found.clone()]),
        );
        while let Some([wanted, found]) = pending.pop() {
            let wanted = guess.values.apply(&wanted);
            let mut unknowns = wanted.variables();
            unknowns.retain(|var| self.trigger.unknowns.contains(var));
            let are_comparable = wanted.sort() == found.sort()
                || wanted.sort().is_numeric() && found.sort().is_numeric();
            if !are_comparable || unknowns.is_empty() && wanted != found {
                return Vec::new();
            }
            let solved = Vec::from_iter(unknowns.iter().filter_map(|var| {
                Some((var.clone(), self.solve(var, &wanted, &found, &unknowns)?))
            }));
            if solved.len() < unknowns.len() {
                guess.unsolved.push([wanted, found]);
            }
            if !solved.is_empty() {
                guess.values.extend(solved);
                pending.append(&mut guess.unsolved);
            }
        }
        vec![guess]
    }

    /// The value of `var` at which `wanted` is `found`, if that needs none of the `unknowns`.
    fn solve(
        &self,
        var: &Var,
        wanted: &Term,
        found: &Term,
        unknowns: &BTreeSet<Var>,
    ) -> Option<Term> {
        if wanted.as_var() == Some(var) {
            return Some(found.clone());
        }
        let (value, _) = self
            .rewriter()
            .solve_for(var, &self.rewriter().equals(wanted, found))?;
        value.variables().is_disjoint(unknowns).then_some(value)
    }
}
