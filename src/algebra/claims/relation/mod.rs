//! Wins a game with a relation that is made of guesses. The defender picks the answers that keep
//! it, and the prover knows the rules of the data types, so this is how equalities over data are
//! proved. A game that is lost here may be lost for want of a better guess, and shows nothing.

mod convergence;
mod conversions;
mod evidence;
mod guesses;
mod observers;
mod premise;
mod regions;
mod responses;
mod search;
mod stated;
mod successors;

use std::rc::Rc;

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{LinearClaim, Obligation, Proof, Suggestion};
use tmcrl_process::invariant::Partition;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::inductive::{Conjecture, Definitions, InductiveProver, Lemma, Source, Variables};
use tmcrl_term::logic::{Node, Term};

use super::game::Game;
use super::lemma::with_effort;
use super::solve::Solver;
use crate::effort::{MAX_STRENGTHENINGS, MAX_SUGGESTED_LEMMAS, MAX_WORK_WITH_MAPS};
use crate::invariant::{Extent, find_invariant};
use convergence::Sizes;
pub use guesses::control_parameters;
use observers::Universals;
use search::{Basis, Ending, Search};

/// The attempts at one game.
pub struct Attempts<'a> {
    theory: &'a Theory,
    game: &'a Game,
    definitions: &'a Definitions<'a>,
    lemmas: &'a [Lemma],
    claim: LinearClaim,
    plain: IndexSet<Term>,
    sizes: Rc<Sizes>,
    has_begun: bool,
    /// Those in which the parameters were taken for values.
    lost: Vec<Search<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guesses {
    /// Equalities between parameters, and what the claim says of its start.
    Plain,
    All,
}

impl<'a> Attempts<'a> {
    pub fn new(solver: &'a Solver<'a>, definitions: &'a Definitions<'a>, game: &'a Game) -> Self {
        Self {
            theory: solver.theory,
            game,
            definitions,
            lemmas: &solver.lemmas,
            claim: solver.linear_claim(game),
            plain: IndexSet::new(),
            sizes: Rc::default(),
            has_begun: false,
            lost: Vec::new(),
        }
    }

    pub fn prove(&mut self, guesses: Guesses) -> Option<Vec<Proof>> {
        let theory = self.theory;
        let plain = with_effort(theory, || self.with_plain_guesses());
        if plain.is_some() || guesses == Guesses::Plain {
            return plain;
        }
        self.with_maps()
            .or_else(|| with_effort(theory, || self.strengthened()))
            .or_else(|| self.with_observers())
            .or_else(|| self.within_invariants())
    }

    /// The rules of maps that later guesses may have, and the specification lacks.
    pub fn add_definitions(&mut self, rules: Vec<(Term, Term)>) {
        self.claim.conversions.extend(rules);
    }

    /// With these as the only guesses about data.
    pub fn prove_with(&mut self, guesses: &IndexSet<Term>) -> Option<Vec<Proof>> {
        let without_data = self.plain.iter().filter(|guess| !guess.has_data());
        let basis = Basis::of(without_data.chain(guesses));
        with_effort(self.theory, || self.attempt(&basis))
    }

    fn with_plain_guesses(&mut self) -> Option<Vec<Proof>> {
        if std::mem::replace(&mut self.has_begun, true) {
            return None;
        }
        let conversions = conversions::conversions(self.theory, self.game);
        self.claim.conversions = conversions.rules;
        self.plain = guesses::plain(self.theory, self.game);
        self.plain.extend(conversions.guesses);
        self.plain.extend(stated::guesses(self.theory, self.game));
        self.attempt(&Basis::of(self.plain.iter()))
    }

    fn with_maps(&mut self) -> Option<Vec<Proof>> {
        // If the plain attempt ran out of effort, so would these.
        self.lost.first()?;
        let theory = self.theory;
        // A list that is mapped to another is the same list while it is short, and knowing that
        // as well sends an induction astray.
        let is_about_data = |guess: &Term| matches!(guess.node(), Node::Equal(..));
        let mut unequal = self.plain.clone();
        unequal.retain(|guess| !is_about_data(guess));

        let mut bases = Vec::new();
        for further in with_effort(theory, || {
            guesses::with_maps(theory, self.definitions, self.game)
        }) {
            bases.push(Basis::of(self.plain.iter().chain(&further)));
            if further.iter().any(is_about_data) {
                bases.push(Basis::of(unequal.iter().chain(&further)));
            }
        }
        self.first_to_win(&bases)
    }

    fn with_observers(&mut self) -> Option<Vec<Proof>> {
        self.lost.first()?;
        let mut universals = Universals::default();
        let guesses = with_effort(self.theory, || {
            universals.guesses(self.theory, self.definitions, self.game)
        });
        self.claim.universals = universals.vars();
        let without_data = self.plain.iter().filter(|guess| !guess.has_data());
        let mut bases = Vec::new();
        for guess in &guesses {
            bases.push(Basis {
                universals: universals.clone(),
                ..Basis::of(without_data.clone().chain(guess.conjuncts()))
            });
        }

        self.first_to_win(&bases)
    }

    fn first_to_win(&mut self, bases: &[Basis]) -> Option<Vec<Proof>> {
        let theory = self.theory;
        let attempts = || {
            bases
                .iter()
                .find_map(|basis| with_effort(theory, || self.attempt(basis)))
        };
        theory
            .prover
            .until(theory.prover.work() + MAX_WORK_WITH_MAPS, attempts)
    }

    /// Adds to the guesses what would have ruled out the attack that lost the attempt before.
    fn strengthened(&mut self) -> Option<Vec<Proof>> {
        let mut missing = self.lost.first()?.missing_fact()?;
        let mut basis = Basis::of(self.plain.iter());
        for _ in 0..MAX_STRENGTHENINGS {
            let known = basis.guesses.len();
            basis.guesses.extend(missing.conjuncts().iter().cloned());
            if basis.guesses.len() == known {
                break;
            }
            if let Some(proof) = self.attempt(&basis) {
                return Some(proof);
            }
            missing = self.lost.last()?.missing_fact()?;
        }
        None
    }

    /// A linear form is simplified under an invariant of its source, so it equals that only there.
    fn within_invariants(&mut self) -> Option<Vec<Proof>> {
        let [left, right] = &self.game.sides[..] else {
            return None;
        };
        let invariant = self.invariant_of(left).and(&self.invariant_of(right));
        let basis = Basis {
            invariant: Some(invariant),
            ..Basis::of(self.plain.iter())
        };
        with_effort(self.theory, || self.attempt(&basis))
    }

    fn invariant_of(&self, side: &LinearProcess) -> Term {
        let found = find_invariant(self.theory, side, Term::truth(true), Extent::WholeSystem);
        let invariant = Term::all(found.factors.iter().map(Partition::formula));
        if side.is_timed() {
            return self
                .game
                .since_last_action(self.theory, &invariant, &found.now);
        }
        // The analysis of a process without times takes all its steps at 0.
        let at_start = self.theory.rewriter().replacing(&found.now, Term::zero());
        at_start.apply(&invariant)
    }

    fn search(&self, basis: &Basis, lemmas: &[Lemma], variables: Variables) -> Search<'a> {
        let prover = InductiveProver::new(self.definitions, lemmas, variables);
        Search::new(
            self.theory,
            self.game,
            prover,
            basis.clone(),
            self.sizes.clone(),
        )
    }

    fn attempt(&mut self, basis: &Basis) -> Option<Vec<Proof>> {
        let mut search = self.search(basis, self.lemmas, Variables::Values);
        match search.run() {
            Ending::Won => return Some(search.proof(&self.claim)),
            Ending::OutOfEffort => return None,
            Ending::Lost => {}
        }
        let has_stuck_term = search.has_met_stuck_term();
        self.lost.push(search);
        // Without cases on its parameters, it does not matter what they hold.
        let mut search =
            has_stuck_term.then(|| self.search(basis, self.lemmas, Variables::AnyTerms))?;
        (search.run() == Ending::Won).then(|| search.proof(&self.claim))
    }

    /// What stayed open in the first attempt, or in a later one that only lemmas kept from winning.
    /// `None` if no attempt came to an end.
    pub fn obligation(&self) -> Option<Obligation> {
        let prover = &self.theory.prover;
        let suggestion =
            |lost| prover.guessing(|| with_effort(self.theory, || self.missing_lemmas(lost)));
        let (first, later) = self.lost.split_first()?;
        // A lemma for one step of a relation that was guessed wrongly would be of no use.
        let by_later = || {
            let closing = |lost| match suggestion(lost)? {
                lemmas @ Suggestion::Lemmas(_) => Some((lost, Some(lemmas))),
                _ => None,
            };
            let deadline = prover.work() + MAX_WORK_WITH_MAPS;
            prover.until(deadline, || later.iter().find_map(closing))
        };
        let (lost, suggestion) = match suggestion(first) {
            None => by_later().unwrap_or((first, None)),
            lemmas => (first, lemmas),
        };
        let obligation = || lost.obligation(&self.claim, self.definitions);
        Some(Obligation {
            suggestion,
            ..prover.guessing(|| with_effort(self.theory, obligation))?
        })
    }

    /// Takes the conjectures of one lost attempt after another for true, to see if they are enough.
    fn missing_lemmas(&self, lost: &Search<'a>) -> Option<Suggestion> {
        let mut conjectures = vec![lost.conjecture()?];
        loop {
            let assumed = |Conjecture { vars, fact }: Conjecture| Lemma {
                vars,
                fact,
                source: Source::Claim(String::new()),
            };
            let mut lemmas = self.lemmas.to_vec();
            lemmas.extend(conjectures.iter().cloned().map(assumed));
            let mut search = self.search(&lost.basis, &lemmas, Variables::Values);
            let ending = search.run();
            let another = (ending == Ending::Lost && conjectures.len() < MAX_SUGGESTED_LEMMAS)
                .then(|| search.conjecture());
            match another.flatten() {
                Some(conjecture) => conjectures.push(conjecture),
                None if ending == Ending::Won => return Some(Suggestion::Lemmas(conjectures)),
                None => return Some(Suggestion::FirstLemma(conjectures.swap_remove(0))),
            }
        }
    }
}
