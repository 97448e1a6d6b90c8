//! Removes the states in which the attacker wins from a set that is closed under steps. What is
//! left when nothing more goes is a bisimulation, or for an invariant a set of safe states.

use std::cell::RefCell;

use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Partition};
use tmcrl_term::logic::{Obstacle, Prover, Substitution, Term, simplify};

use super::game::{Answer, Attack, Game};
use crate::effort::{MAX_REFINEMENT_WORK, MAX_SWEEPS};
use crate::invariant::is_inductive;

/// States of one cell where every answer to an attack leads to a loss of lower rank.
pub struct Loss {
    pub rank: usize,
    pub attack: usize,
    pub region: Term,
}

pub enum Refined {
    Won,
    /// The losses include a start of the game, or could not be told apart from one.
    Lost,
    Undecided,
}

pub struct Refinement<'a> {
    pub theory: &'a Theory,
    pub game: &'a Game,
    pub states: Partition,
    /// For each cell.
    pub losses: Vec<Vec<Loss>>,
    /// Why the losses may include states that are not lost.
    pub imprecision: RefCell<Option<Obstacle>>,
    /// Whether a state can pass the control tests of two cells.
    overlaps: bool,
}

impl<'a> Refinement<'a> {
    pub fn new(theory: &'a Theory, game: &'a Game, states: Partition) -> Self {
        let is_mixed = |column: usize| {
            states
                .cells
                .windows(2)
                .any(|pair| pair[0].key[column].is_some() != pair[1].key[column].is_some())
        };
        let overlaps = (0..states.control.len()).any(is_mixed);
        let losses = states.cells.iter().map(|_| Vec::new()).collect();
        Self {
            theory,
            game,
            states,
            losses,
            imprecision: RefCell::default(),
            overlaps,
        }
    }

    /// On no states, so that a threat is an attack that has no answer at all.
    pub fn without_losses(theory: &'a Theory, game: &'a Game) -> Self {
        let states = Partition {
            control: Vec::new(),
            cells: Vec::new(),
        };
        Self::new(theory, game, states)
    }

    fn prover(&self) -> &'a Prover {
        &self.theory.prover
    }

    /// The states of a cell that are not known to be lost.
    pub fn remaining(&self, cell: usize) -> Term {
        self.states.cells[cell]
            .facts
            .and(&Term::any(self.losses[cell].iter().map(|loss| loss.region.clone())).not())
    }

    /// The condition that `updates` lead from the state `values` to a loss ranked under `below`.
    fn lost_after(&self, values: &Substitution, updates: &Substitution, below: usize) -> Term {
        let mut after = values.clone();
        after.extend(
            updates
                .iter()
                .map(|(var, value)| (var.clone(), values.apply(value))),
        );
        let lost_in = |(cell, losses): (&Cell, &Vec<Loss>)| {
            losses.first().filter(|first| first.rank < below)?;
            let arrives = Term::all(cell.values.iter().map(|(var, value)| {
                self.theory
                    .rewriter()
                    .equals(&after.apply(&var.term()), value)
            }));
            let regions = losses
                .iter()
                .take_while(|loss| loss.rank < below)
                .map(|loss| after.apply(&loss.region));
            let inside = if self.overlaps {
                &cell.facts
            } else {
                &Term::truth(true)
            };
            (!arrives.is_false())
                .then(|| Term::all([arrives, after.apply(inside), Term::any(regions)]))
        };
        Term::any(
            self.states
                .cells
                .iter()
                .zip(&self.losses)
                .filter_map(lost_in),
        )
    }

    /// The condition on the attack's variables and on what `values` leaves open that it can be
    /// made, and that every answer leads to a loss ranked under `below`.
    pub fn threat(&self, values: &Substitution, attack: &Attack, below: usize) -> Term {
        let possible = values.apply(&attack.condition);
        self.prover().charge(1);
        if possible.is_false() {
            return possible;
        }
        let unanswered = |answer: &Answer| {
            let mut saves = values.apply(&answer.condition);
            if let (Some(updates), false) = (&answer.updates, saves.is_false()) {
                saves = saves.and(&self.lost_after(values, updates, below).not());
            }
            let saving = attack.saving(answer, &saves, self.prover());
            if let Some(obstacle) = saving.imprecision {
                self.imprecision.borrow_mut().get_or_insert(obstacle);
            }
            saving.condition.not()
        };
        Term::all(
            [possible]
                .into_iter()
                .chain(attack.answers.iter().map(unanswered)),
        )
    }

    pub fn lost_at_start(&self) -> Term {
        let start = &self.game.system.start;
        start.condition.and(&self.lost_after(
            &self.theory.rewriter().substitution([]),
            &start.updates,
            usize::MAX,
        ))
    }

    pub fn run(&mut self) -> Refined {
        let deadline = self.prover().work() + MAX_REFINEMENT_WORK;
        let mut rank = 0;
        for _ in 0..MAX_SWEEPS {
            let before = rank;
            for cell in (0..self.states.cells.len()).rev() {
                for attack in 0..self.game.attacks.len() {
                    let loss = self
                        .prover()
                        .until(deadline, || self.new_loss(cell, &self.game.attacks[attack]));
                    if self.prover().budget().poll().is_err() {
                        return Refined::Undecided;
                    }
                    if self.prover().work() > deadline
                        || loss.as_ref().is_some_and(Term::is_runaway)
                    {
                        return if self.prover().refutes(&self.lost_at_start()) {
                            Refined::Undecided
                        } else {
                            Refined::Lost
                        };
                    }
                    if let Some(region) = loss {
                        self.losses[cell].push(Loss {
                            rank,
                            attack,
                            region,
                        });
                        rank += 1;
                    }
                }
            }
            if !self.prover().refutes(&self.lost_at_start()) {
                return Refined::Lost;
            } else if rank == before {
                return Refined::Won;
            }
        }
        Refined::Undecided
    }

    fn new_loss(&self, cell: usize, attack: &Attack) -> Option<Term> {
        let prover = self.prover();
        let threat = Some(self.threat(&self.states.cells[cell].values, attack, usize::MAX))
            .filter(|threat| !threat.is_false())?;
        let remaining = self.remaining(cell);
        let refutes = |case: &Term| prover.refutes(&remaining.and(case));
        if refutes(&threat) {
            return None;
        }
        let threat = simplify(&threat, &refutes);
        let region = prover
            .exists(&attack.vars, &threat)
            .unwrap_or_else(|obstacle| {
                self.imprecision.borrow_mut().get_or_insert(obstacle);
                prover.project(&attack.vars, &threat)
            });
        (!refutes(&region)).then(|| simplify(&region, &refutes))
    }

    /// Checks the result afresh, and so puts the facts that it rests on on record.
    pub fn certify(&self) -> bool {
        let prover = self.prover();
        let is_closed = |cell: usize| {
            self.game.attacks.iter().all(|attack| {
                prover.budget().poll().is_ok() && self.new_loss(cell, attack).is_none()
            })
        };
        is_inductive(&self.states, prover, &self.game.system)
            && prover.proving("every move is answered within the relation", || {
                (0..self.states.cells.len()).all(is_closed)
            })
            && prover.proving("the claim starts within the relation", || {
                prover.refutes(&self.lost_at_start())
            })
    }
}
