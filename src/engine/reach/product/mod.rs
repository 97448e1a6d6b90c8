//! Bisimilarity and refinement of two timed systems, on the zones of their product (Weise and
//! Lenzkes 1997).
//!
//! Each side is first made one `automaton`, and the two are `compose`d to a model that the search
//! explores. On what it finds, a `game` is `solve`d backwards. If the defender loses, a `play` shows
//! how, and is checked by a `replay`; otherwise the `matching` describes the relation.

mod answers;
mod automaton;
mod compose;
mod flatten;
mod game;
mod matching;
mod play;
mod position;
mod replay;
mod solve;
mod structure;
mod subsets;

use std::cell::RefCell;

use tmcrl_base::number::Rational;
use tmcrl_base::{Equivalence, Verdict};
use tmcrl_term::logic::{Prover, Spell};

pub use self::automaton::Automaton;
use self::compose::{Product, SilentSteps};
use self::game::{Attack, Game, Rules};
pub use self::matching::{Described, Listing, Matching};
use self::play::{Play, PlayedStep};
use self::replay::{Observation, longest_match};
use self::solve::Solution;
use self::structure::{Likeness, classify};
use super::effort::MAX_PAIRS_BEFORE_STRONG;
use super::{Abort, Figures, GaveUp, Limits, Stop};
use crate::lts::align::Labelled;
use crate::lts::{Alphabet, LabelId, Side};

/// What is to hold between two systems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Bisimilarity(Equivalence),
    /// Every timed trace of the left side is one of the right.
    Refinement,
}

/// A refinement is unknown if the right side does not simulate the left, and yet has the trace that
/// shows this.
pub type Finding = Verdict<Matching, Experiment, Experiment>;

pub struct Comparison {
    pub verdict: Finding,
    /// The one that was asked for.
    pub relation: Relation,
    /// Whether it holds because the sides are strongly bisimilar, and the matching shows that.
    pub is_strong: bool,
    /// Of the search of the product.
    pub figures: Figures,
    /// Whether a label with `T` or `F` was taken for one with `true` or `false`.
    pub has_respelt: bool,
}

/// A timed trace, after which one side can do something that the other cannot.
#[derive(Clone, Debug)]
pub struct Experiment {
    pub events: Vec<Event>,
    pub able: Side,
    pub ability: Ability,
    /// Up to which both sides idle after the events.
    pub now: Rational,
    /// Of the action or the termination, or up to which it idles.
    pub time: Rational,
    /// Whether the other side is unable however it follows the events.
    pub is_certain: bool,
}

#[derive(Clone, Debug)]
pub struct Event {
    pub time: Rational,
    pub action: String,
    /// The side that attacks when it happens.
    pub chooser: Side,
    /// The one side that takes a silent step.
    pub only: Option<Side>,
}

#[derive(Clone, Debug)]
pub enum Ability {
    Act(String),
    Idle,
    Terminate,
}

/// What the searches for one comparison work with.
pub struct Context<'a> {
    /// For each side, whether `T` and `F` may be its truth values.
    pub may_abbreviate: [bool; 2],
    pub prover: &'a Prover,
    pub limits: &'a Limits,
}

struct Comparer<'a, 'b> {
    context: &'a Context<'a>,
    alphabet: Alphabet,
    spell: RefCell<[Spell<'b>; 2]>,
}

/// Termination is observed where the sides have it, unless the relation is refinement. `spell`
/// writes the terms of each side.
pub fn compare(
    sides: [&Automaton; 2],
    relation: Relation,
    context: &Context<'_>,
    spell: [Spell<'_>; 2],
) -> Result<Comparison, Stop> {
    let comparer = Comparer {
        context,
        alphabet: Alphabet::new(sides.map(Labelled::labels), context.may_abbreviate),
        spell: RefCell::new(spell),
    };
    let pairs = sides[0]
        .locations
        .len()
        .saturating_mul(sides[1].locations.len());
    if pairs > MAX_PAIRS_BEFORE_STRONG {
        for likeness in [Likeness::LabelsAndClocks, Likeness::Labels] {
            if let Some(found) = comparer.by_structure(sides, relation, likeness)? {
                return Ok(found);
            }
        }
    }
    comparer.decide(sides, relation)
}

impl Comparer<'_, '_> {
    /// A side under the common labels, and with what the relation makes of `tau` and termination.
    fn prepared(&self, sides: [&Automaton; 2], side: Side, relation: Relation) -> Automaton {
        let mut automaton = match relation {
            Relation::Refinement => sides[side as usize].without_termination(None),
            Relation::Bisimilarity(_) => sides[side as usize].clone(),
        };
        automaton.relabel(|label| self.alphabet.common(side, label));
        if sides.iter().any(|side| side.is_timed) {
            automaton.stop_time_at_end();
        }
        if relation != Relation::Bisimilarity(Equivalence::Strong) {
            automaton.silence_taus();
        }
        if relation == Relation::Bisimilarity(Equivalence::RootedBranching) {
            automaton.add_root();
        }
        automaton
    }

    /// Tries for strong bisimilarity, which implies every relation, with a defender that keeps to
    /// the structure of the sides.
    fn by_structure(
        &self,
        sides: [&Automaton; 2],
        relation: Relation,
        likeness: Likeness,
    ) -> Result<Option<Comparison>, Stop> {
        let Context { prover, limits, .. } = *self.context;
        let strong = Relation::Bisimilarity(Equivalence::Strong);
        let mut sides = Side::BOTH.map(|side| self.prepared(sides, side, strong));
        if !classify(&mut sides, likeness, &limits.budget)? {
            return Ok(None);
        }
        let product = Product::new(sides.each_ref(), SilentSteps::Alone);
        product.in_arena(prover, limits, |arena, monitor| {
            let game = Game::new(arena, &product, Rules::Bisimulation)?;
            let solution = game.solve(monitor)?;
            if solution.is_start_lost {
                return Ok(None);
            }
            Ok(Some(Comparison {
                verdict: Verdict::Holds(self.matching(&game, &solution)?),
                relation,
                is_strong: true,
                figures: arena.figures(),
                has_respelt: self.alphabet.has_respelt,
            }))
        })
    }

    fn matching(&self, game: &Game<'_>, solution: &Solution) -> Result<Matching, Abort> {
        let [left, right] = &mut *self.spell.borrow_mut();
        game.matching(&solution.lost, &self.alphabet, [*left, *right])
    }

    fn decide(&self, sides: [&Automaton; 2], relation: Relation) -> Result<Comparison, Stop> {
        let [left, right] = Side::BOTH.map(|side| self.prepared(sides, side, relation));
        let (verdict, figures) = match relation {
            Relation::Refinement => self.refinement([&left, &right])?,
            Relation::Bisimilarity(_) => match self.solve([&left, &right], Rules::Bisimulation)? {
                (Ok(matching), figures) => (Verdict::Holds(matching), figures),
                (Err(play), figures) => (
                    Verdict::Fails(self.experiment(&play, [&left, &right])?),
                    figures,
                ),
            },
        };
        Ok(Comparison {
            verdict,
            relation,
            is_strong: relation == Relation::Bisimilarity(Equivalence::Strong),
            figures,
            has_respelt: self.alphabet.has_respelt,
        })
    }

    fn refinement(&self, [left, right]: [&Automaton; 2]) -> Result<(Finding, Figures), Stop> {
        let simulate = |right: &Automaton| {
            let mut follower = right.clone();
            follower.let_fall_behind();
            Ok::<_, Stop>(match self.solve([left, &follower], Rules::Simulation)? {
                (Ok(matching), figures) => (Verdict::Holds(matching), figures),
                (Err(play), figures) => (self.judge_trace(&play, [left, right])?, figures),
            })
        };
        let outcome = simulate(right)?;
        if let (Verdict::Unknown(_), _) = outcome
            && let Some(deterministic) = right.determinised(&self.context.limits.budget)?
        {
            return simulate(&deterministic);
        }
        Ok(outcome)
    }

    /// The relation, or a play that both sides have replayed.
    fn solve(
        &self,
        sides: [&Automaton; 2],
        rules: Rules,
    ) -> Result<(Result<Matching, Play>, Figures), Stop> {
        let Context { prover, limits, .. } = *self.context;
        let silent_steps = match rules {
            Rules::Bisimulation => SilentSteps::AloneOrTogether,
            Rules::Simulation => SilentSteps::Alone,
        };
        let product = Product::new(sides, silent_steps);
        let (outcome, figures) = product.in_arena(prover, limits, |arena, monitor| {
            let game = Game::new(arena, &product, rules)?;
            let solution = game.solve(monitor)?;
            let outcome = if solution.is_start_lost {
                Err(game.play(&solution)?)
            } else {
                Ok(self.matching(&game, &solution)?)
            };
            Ok((outcome, arena.figures()))
        })?;
        if let Err(play) = &outcome {
            for side in Side::BOTH {
                if !play.is_run_of(side, sides[side as usize], &limits.budget)? {
                    return Err(GaveUp::Witness.into());
                }
            }
        }
        Ok((outcome, figures))
    }

    fn longest_match(
        &self,
        automaton: &Automaton,
        observations: &[Observation],
    ) -> Result<usize, Stop> {
        longest_match(
            automaton,
            observations,
            self.context.prover,
            self.context.limits,
        )
    }

    fn ability(&self, label: Option<LabelId>) -> Ability {
        match label {
            None => Ability::Idle,
            Some(label) => self
                .alphabet
                .action(label)
                .map_or(Ability::Terminate, Ability::Act),
        }
    }

    fn experiment(&self, play: &Play, sides: [&Automaton; 2]) -> Result<Experiment, Stop> {
        let able = sides[play.attacker as usize];
        let observations = play.observations(able);
        let matched = self.longest_match(sides[play.attacker.other() as usize], &observations);
        self.context.limits.poll()?;
        let event = |step: &PlayedStep| {
            let mover = Side::BOTH
                .into_iter()
                .find(|&side| step.edges[side as usize].is_some())?;
            let edge = &sides[mover as usize].edges[step.edges[mover as usize]?];
            Some(Event {
                time: step.time.clone(),
                action: self.alphabet.action(edge.label)?,
                chooser: step.attacker,
                only: step.edges.contains(&None).then_some(mover),
            })
        };
        Ok(Experiment {
            events: play.steps.iter().filter_map(event).collect(),
            able: play.attacker,
            ability: self.ability(match play.attack {
                Attack::Step(edge) => Some(able.edges[edge].label),
                Attack::Idle { .. } => None,
            }),
            now: play.now.clone(),
            time: play.until.clone(),
            is_certain: matched.is_ok_and(|matched| matched < observations.len()),
        })
    }

    /// A lost simulation refutes a refinement only if no run of the right side has its trace.
    fn judge_trace(&self, play: &Play, [left, right]: [&Automaton; 2]) -> Result<Finding, Stop> {
        let mut trace = play.observations(left);
        let matched = self.longest_match(right, &trace)?;
        let is_certain = matched < trace.len();
        trace.truncate(matched + 1);
        let (time, label) = trace.pop().ok_or(GaveUp::Witness)?;
        let event = |(time, label): Observation| {
            Some(Event {
                time,
                action: self.alphabet.action(label?)?,
                chooser: Side::Left,
                only: None,
            })
        };
        let experiment = Experiment {
            events: trace.into_iter().filter_map(event).collect(),
            able: Side::Left,
            ability: self.ability(label),
            now: time.clone(),
            time,
            is_certain,
        };
        Ok(if is_certain {
            Verdict::Fails(experiment)
        } else {
            Verdict::Unknown(experiment)
        })
    }
}
