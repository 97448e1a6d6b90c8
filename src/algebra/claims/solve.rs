//! Decides a game, by ever more costly sets of states to play it on.

use tmcrl_process::Theory;
use tmcrl_process::evidence::{LinearClaim, Obligation, Reason, Verdict};
use tmcrl_process::invariant::Partition;
use tmcrl_process::linear::{Check, Generated, LinearProcess};
use tmcrl_term::inductive::Lemma;
use tmcrl_term::logic::{Term, Var};

use super::closure::{self, Closure};
use super::game::{Game, GameKind};
use super::refine::{Refined, Refinement};
use super::relation::{Attempts, Guesses};
use super::{evidence, play, unrolling};
use crate::effort::{CLAIMED_STATES, DISTANT_STATES, Extent, GAME_INVARIANT, NEARBY_STATES};
use crate::invariant::analyse;

/// Solves games on the linear processes of one e-graph.
pub struct Solver<'a> {
    pub theory: &'a Theory,
    /// Proved facts about data.
    pub lemmas: Vec<Lemma>,
    /// For the evidence, which outlives the graph.
    generated: Generated,
}

impl<'a> Solver<'a> {
    pub fn new(theory: &'a Theory, generated: Generated, lemmas: Vec<Lemma>) -> Self {
        Self {
            theory,
            lemmas,
            generated,
        }
    }

    pub fn linear_claim(&self, game: &Game) -> LinearClaim {
        LinearClaim {
            generated: self.generated.clone(),
            sides: game.sides.clone(),
            parameters: game.system.parameters.clone(),
            is_branching: matches!(game.kind, GameKind::Branching { .. }),
            open: game.open.clone(),
            conversions: Vec::new(),
            universals: Vec::new(),
        }
    }

    /// Whether no run of `process` reaches `check`, for any values of `open`.
    pub fn avoids(&self, process: LinearProcess, check: Check, open: &[Var]) -> Verdict {
        let game = Game::safety(self.theory, process, check, open.to_vec());
        self.solve(&game, &|| None)
    }

    /// `shortcut` is tried before the most costly sets.
    pub fn solve(&self, game: &Game, shortcut: &dyn Fn() -> Option<Verdict>) -> Verdict {
        let definitions = self.theory.definitions();
        let mut attempts = Attempts::new(self, &definitions, game);
        // Polyhedra say nothing of data types, and more of numbers than guesses do.
        let has_data = game.has_data();
        let mut by_guesses = |guesses| attempts.prove(guesses).map(Verdict::Holds);
        let mut obligation = None;
        let with_data = || {
            by_guesses(Guesses::Plain)
                .or_else(|| Some(self.refuted(game, &unrolling::losing_play(self.theory, game)?)))
                .or_else(|| by_guesses(Guesses::All))
        };
        let verdict = has_data
            .then(with_data)
            .flatten()
            .or_else(|| self.explore(game, CLAIMED_STATES, &mut obligation))
            .or_else(|| {
                let everything = || Partition::single(Term::truth(true), self.theory.rewriter());
                let states = self.polyhedra(game).unwrap_or_else(everything);
                self.refine(game, states, &mut obligation)
            })
            .or_else(shortcut)
            .or_else(|| self.explore(game, NEARBY_STATES, &mut obligation))
            .or_else(|| (!has_data).then(|| by_guesses(Guesses::All))?)
            .or_else(|| self.explore(game, DISTANT_STATES, &mut obligation));
        verdict.unwrap_or_else(|| {
            let is_about_arithmetic = |open: &Obligation| !has_data && open.obstacle.is_some();
            let obligation = match obligation {
                Some(open) if is_about_arithmetic(&open) => Some(open),
                other => attempts.obligation().or(other),
            };
            let reason = obligation.map(|open| Reason::Obligation(open.into()));
            Verdict::Unknown(reason.unwrap_or(Reason::OutOfEffort).into())
        })
    }

    /// Where several components offer the same action, a polyhedron around all answers forgets
    /// which is the right one. In this game the defender keeps like components `in_step`; losing it
    /// shows nothing, so the verdict can only be that the claim holds.
    pub fn prove_in_step(&self, game: &Game, in_step: &Term) -> Option<Verdict> {
        let prove = |states: Partition| {
            let mut refinement = Refinement::new(self.theory, game, states);
            let outcome = self.theory.prover.guessing(|| refinement.run());
            let is_won = matches!(outcome, Refined::Won) && refinement.certify();
            is_won.then(|| Verdict::Holds(evidence::proof(self.linear_claim(game), &refinement)))
        };
        prove(Partition::single(in_step.clone(), self.theory.rewriter()))
            .or_else(|| prove(self.polyhedra(game)?))
    }

    fn polyhedra(&self, game: &Game) -> Option<Partition> {
        let prover = &self.theory.prover;
        prover.guessing(|| analyse(prover, &game.system, GAME_INVARIANT))
    }

    fn explore(
        &self,
        game: &Game,
        extent: Extent,
        obligation: &mut Option<Obligation>,
    ) -> Option<Verdict> {
        match self
            .theory
            .prover
            .guessing(|| closure::explore(self.theory, game, extent))
        {
            Closure::Closed(states) => self.refine(game, states, obligation),
            Closure::Lost(play) => Some(self.refuted(game, &play)),
            Closure::Open => None,
        }
    }

    /// Plays on `states`. If that decides nothing, `obligation` keeps the first that was left open.
    fn refine(
        &self,
        game: &Game,
        states: Partition,
        obligation: &mut Option<Obligation>,
    ) -> Option<Verdict> {
        let prover = &self.theory.prover;
        let mut refinement = Refinement::new(self.theory, game, states);
        match prover.guessing(|| refinement.run()) {
            // Neither outcome is trusted: a win is checked afresh, and a loss is replayed with
            // values.
            Refined::Won if refinement.certify() => {
                let proof = evidence::proof(self.linear_claim(game), &refinement);
                return Some(Verdict::Holds(proof));
            }
            Refined::Lost => {
                if let Some(play) = prover.guessing(|| play::by_rank(&refinement)) {
                    return Some(self.refuted(game, &play));
                }
            }
            Refined::Won | Refined::Undecided => {}
        }
        if obligation.is_none() {
            *obligation = evidence::open_obligation(self.linear_claim(game), &refinement);
        }
        None
    }

    fn refuted(&self, game: &Game, play: &play::Play) -> Verdict {
        Verdict::Fails(evidence::witness(
            self.theory,
            self.linear_claim(game),
            game,
            play,
        ))
    }
}
