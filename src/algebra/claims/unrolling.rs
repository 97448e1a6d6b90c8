//! Looks for a short play that the attacker wins, along every path from the start in turn (Biere
//! and others 1999). A state keeps its terms, of which a polyhedron would forget all but the numbers.

use std::collections::VecDeque;

use tmcrl_process::Theory;
use tmcrl_process::invariant::Step;
use tmcrl_term::inductive::{InductiveProver, Variables};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::game::Game;
use super::play::{self, Play};
use super::refine::Refinement;
use crate::effort::{MAX_UNROLLING_REPLAYS, MAX_UNROLLING_WORK};

/// A run of the game's system, with a variable for each choice.
struct Path {
    /// Their positions in the system.
    steps: Vec<usize>,
    condition: Term,
    state: Substitution,
}

pub fn losing_play(theory: &Theory, game: &Game) -> Option<Play> {
    let prover = &theory.prover;
    let search = || prover.until(prover.work() + MAX_UNROLLING_WORK, || unroll(theory, game));
    prover.guessing(|| theory.rewriter().briefly(search))
}

fn unroll(theory: &Theory, game: &Game) -> Option<Play> {
    let prover = &theory.prover;
    let without_losses = Refinement::without_losses(theory, game);
    let mut paths = VecDeque::from([Path {
        steps: Vec::new(),
        condition: game.system.start.condition.clone(),
        state: game.system.start.updates.clone(),
    }]);
    let definitions = theory.definitions();
    let inductive = InductiveProver::new(&definitions, &[], Variables::Values);
    // The prover has only a few values of a data type, whatever numbers the condition asks for.
    let example = |condition: &Term, vars: &[Var]| {
        let by_constructors = || inductive.example(condition, vars);
        prover.example(condition, vars).or_else(by_constructors)
    };
    let mut replays = 0..MAX_UNROLLING_REPLAYS;
    while let Some(path) = paths.pop_front().filter(|_| !prover.is_overdue()) {
        for attack in &game.attacks {
            if !prover.refutes(
                &without_losses
                    .threat(&path.state, attack, 0)
                    .and(&path.condition),
            ) {
                replays.next()?;
                if let Some(play) = play::along(&without_losses, &path.steps, attack, example) {
                    return Some(play);
                }
            }
        }
        let steps = game.system.steps.iter().enumerate();
        paths.extend(steps.filter_map(|(position, step)| path.then(theory, position, step)));
    }
    None
}

impl Path {
    /// `None` if the step is not possible here.
    fn then(&self, theory: &Theory, position: usize, step: &Step) -> Option<Self> {
        let mut values = self.state.clone();
        let choices = theory.variables().copies(&step.vars);
        values.extend(step.vars.iter().cloned().zip(choices.iter().map(Var::term)));
        let mut path = Self {
            steps: [&self.steps[..], &[position]].concat(),
            condition: values.apply(&step.condition).and(&self.condition),
            state: self.state.clone(),
        };
        theory.prover.charge(step.condition.size().into());
        if theory.prover.refutes(&path.condition) {
            return None;
        }
        for (var, value) in step.updates.iter() {
            path.state.insert(var.clone(), values.apply(value));
        }
        for choice in choices.iter().rev() {
            path.solve_for(choice);
        }
        let sizes = path.state.iter().map(|(_, value)| u64::from(value.size()));
        theory.prover.charge(sizes.sum());
        Some(path).filter(|path| !path.state.iter().any(|(_, value)| value.is_runaway()))
    }

    /// So that the two sides hold the same term where they have taken the same data.
    fn solve_for(&mut self, choice: &Var) {
        let rewriter = self.state.rewriter().clone();
        if let Some((value, proviso)) = rewriter.solve_for(choice, &self.condition) {
            let solution = rewriter.replacing(choice, value);
            self.condition = solution.apply(&self.condition).and(&proviso);
            let state = self.state.iter();
            self.state = rewriter
                .substitution(state.map(|(var, value)| (var.clone(), solution.apply(value))));
        }
    }
}
