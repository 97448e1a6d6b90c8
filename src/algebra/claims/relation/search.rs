//! One attempt at a relation. Each region is a control state with the facts that are proved of the
//! step into it (Graf and Saïdi 1997). Regions are taken to be won until an attack in one has no
//! answer, and then the attacks that led there are answered anew (Liu and Smolka 1998).

use std::cmp::Reverse;
use std::rc::Rc;

use indexmap::IndexSet;
use tmcrl_base::{Table, TableIndex};
use tmcrl_process::Theory;
use tmcrl_process::invariant::Cell;
use tmcrl_term::inductive::{InductiveProver, Status, Variables};
use tmcrl_term::logic::{Term, Var};

use super::convergence::{self, Divergence, Sizes};
use super::guesses::control_parameters;
use super::observers::Universals;
use super::regions::{Cause, Defence, Loss, Region, RegionId, Regions};
use super::successors::{Outcome, Successor, successors};
use crate::claims::game::{Answer, Attack, AttackId, Game, Move};
use crate::effort::MAX_REGIONS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Won,
    Lost,
    OutOfEffort,
}

/// What the facts of a region are made of.
#[derive(Clone)]
pub struct Basis {
    pub guesses: IndexSet<Term>,
    /// Proved of each side on its own. With one, a region has no other bounds on numbers.
    pub invariant: Option<Term>,
    pub universals: Universals,
}

impl Basis {
    pub fn of<'a>(guesses: impl Iterator<Item = &'a Term>) -> Self {
        Self {
            guesses: guesses.cloned().collect(),
            invariant: None,
            universals: Universals::default(),
        }
    }
}

pub struct Search<'a> {
    pub theory: &'a Theory,
    pub game: &'a Game,
    pub prover: InductiveProver<'a>,
    pub regions: Regions,
    pub basis: Basis,
    pub sizes: Rc<Sizes>,
    /// Once it is won: what the `tau`s count down with which answers are put off.
    pub measures: IndexSet<Term>,
    control: Vec<Var>,
    /// The attack that picks the values of the claim's variables.
    start: Attack,
}

impl<'a> Search<'a> {
    pub fn new(
        theory: &'a Theory,
        game: &'a Game,
        prover: InductiveProver<'a>,
        basis: Basis,
        sizes: Rc<Sizes>,
    ) -> Self {
        let control = control_parameters(game);
        let first = &game.system.start;
        let start = Attack {
            side: 0,
            kind: Move::Start,
            vars: first.vars.clone(),
            condition: first.condition.clone(),
            time: Term::zero(),
            answers: vec![Answer::always(Some(first.updates.clone()))],
        };
        let mut regions = Table::default();
        regions.push(Region {
            cell: Cell::before_start(&control, theory.rewriter()),
            proved: Term::truth(true),
            parent: None,
            pending: vec![AttackId::new(game.attacks.len())],
            defences: Vec::new(),
            loss: None,
        });
        Self {
            theory,
            game,
            prover,
            regions: Regions(regions),
            basis,
            sizes,
            measures: IndexSet::new(),
            control,
            start,
        }
    }

    pub fn attack(&self, id: AttackId) -> &Attack {
        self.game.attacks.get(id.index()).unwrap_or(&self.start)
    }

    /// It is `Won` only if each fact that the relation rests on is proved, and is on record.
    pub fn run(&mut self) -> Ending {
        let prover = &self.theory.prover;
        loop {
            match prover.guessing(|| self.explore()) {
                Ending::Won => {}
                ending => return ending,
            }
            let recorded = prover.obligation_count();
            match convergence::measures(self) {
                Ok(measures) => {
                    self.measures = measures;
                    return if self.certify() {
                        Ending::Won
                    } else {
                        Ending::OutOfEffort
                    };
                }
                Err(_) if prover.is_overdue() => return Ending::OutOfEffort,
                Err(divergence) => self.give_up(divergence),
            }
            prover.truncate_obligations(recorded);
        }
    }

    fn give_up(&mut self, Divergence { attack, regions }: Divergence) {
        let loss = |id: RegionId| {
            let mut defences = self.regions.0[id].defences.iter();
            let unanswered = defences
                .find(|defence| defence.attack == attack)?
                .attacked
                .clone();
            let status = Status::Possible(unanswered.clone());
            Some((
                id,
                Loss {
                    attack,
                    unanswered,
                    status,
                    cause: Cause::NoAnswer,
                },
            ))
        };
        for (id, loss) in Vec::from_iter(regions.into_iter().filter_map(loss)) {
            self.regions.lose(id, loss);
        }
    }

    fn explore(&mut self) -> Ending {
        while self.regions.0[Regions::root()].loss.is_none() {
            let reached = self.regions.reached();
            self.theory.prover.charge(reached.len() as u64);
            let is_pending = |id: &RegionId| !self.regions.0[*id].pending.is_empty();
            let Some(id) = reached.into_iter().find(is_pending) else {
                return Ending::Won;
            };
            while let Some(attack) = self.regions.0[id].pending.pop() {
                let defence = self.defend(id, attack);
                if self.theory.prover.is_overdue() || self.regions.0.len() > MAX_REGIONS {
                    return Ending::OutOfEffort;
                }
                match defence {
                    Ok(defence) => self.regions.0[id].defences.push(defence),
                    Err(loss) => {
                        self.regions.lose(id, loss);
                        break;
                    }
                }
            }
        }
        Ending::Lost
    }

    fn defend(&mut self, source: RegionId, id: AttackId) -> Result<Defence, Loss> {
        let mut cell = self.regions.0[source].cell.clone();
        let universals = &self.basis.universals;
        cell.facts = universals.instantiated(self.theory, &cell.facts, &self.attack(id).vars);

        let attacked = self.unanswered_at_once(&cell, self.attack(id));
        let mut defence = Defence {
            attack: id,
            moves: Vec::new(),
            unanswered: attacked.clone(),
            attacked,
        };
        let mut status = self.prover.decide(&defence.unanswered);
        let mut cause = Cause::NoAnswer;
        let options = match status {
            Status::Refuted => Vec::new(),
            _ => successors(
                self.theory,
                &self.prover,
                &self.control,
                &cell,
                self.attack(id),
            ),
        };
        let (postponements, answers): (Vec<_>, Vec<_>) = options
            .into_iter()
            .partition(|option| option.is_postponement);
        status = self.add_answers(source, &mut defence, answers, status, &mut cause);
        if !matches!(status, Status::Refuted) {
            status =
                self.add_postponements(source, &mut defence, postponements, status, &mut cause);
        }
        match status {
            Status::Refuted => Ok(defence),
            status => Err(Loss {
                attack: id,
                unanswered: defence.unanswered,
                status,
                cause,
            }),
        }
    }

    /// No more than it takes. Answers that lead to known regions go first, and then those after which
    /// most is known.
    fn add_answers(
        &mut self,
        source: RegionId,
        defence: &mut Defence,
        answers: Vec<Successor>,
        mut status: Status,
        cause: &mut Cause,
    ) -> Status {
        let mut strangers = Vec::new();
        for successor in answers {
            if matches!(status, Status::Refuted) {
                return status;
            } else if let Some(term) = self.stuck_term(&successor) {
                *cause = Cause::Stuck(term);
            } else if let Some(target) = self.known_region(&successor) {
                status = self.add_move(defence, successor, target);
            } else {
                strangers.push(successor);
            }
        }
        if matches!(status, Status::Refuted) {
            return status;
        }

        let with_outcome = |successor| (self.outcome(source, &successor), successor);
        let mut strangers = Vec::from_iter(strangers.into_iter().map(with_outcome));
        strangers.sort_by_key(|(outcome, _)| Reverse(self.agreement(outcome)));
        for (outcome, successor) in strangers {
            if !self
                .prover
                .refutes(&defence.unanswered.and(&successor.possible))
                && let Some(target) = self.new_region(source, &successor, outcome, cause)
            {
                status = self.add_move(defence, successor, target);
            }
        }
        status
    }

    /// All that are not known to lose, since only the finished relation shows which lead to an answer.
    fn add_postponements(
        &mut self,
        source: RegionId,
        defence: &mut Defence,
        postponements: Vec<Successor>,
        mut status: Status,
        cause: &mut Cause,
    ) -> Status {
        for successor in postponements {
            if let Some(term) = self.stuck_term(&successor) {
                *cause = Cause::Stuck(term);
                continue;
            }
            let target = self.known_region(&successor).or_else(|| {
                let outcome = self.outcome(source, &successor);
                self.new_region(source, &successor, outcome, cause)
            });
            if let Some(target) = target {
                status = self.add_move(defence, successor, target);
            }
        }
        status
    }

    /// `None` if it would be lost, which then becomes the `cause` unless there is one.
    fn new_region(
        &mut self,
        source: RegionId,
        successor: &Successor,
        outcome: Outcome,
        cause: &mut Cause,
    ) -> Option<RegionId> {
        let Some(lost) = self.lost_region(successor, &outcome) else {
            return Some(self.add_region(source, successor, outcome));
        };
        if matches!(cause, Cause::NoAnswer) {
            *cause = Cause::Leads(lost, outcome.doubts);
        }
        None
    }

    /// That the attack is made, and has no answer that ends the game.
    fn unanswered_at_once(&self, cell: &Cell, attack: &Attack) -> Term {
        let attacked = cell.values.apply(&attack.condition);
        self.theory.prover.charge(1);
        if attacked.is_false() {
            return attacked;
        }
        let endings = attack
            .answers
            .iter()
            .filter(|answer| answer.updates.is_none());
        let saves = |answer: &Answer| {
            let condition = cell.values.apply(&answer.condition);
            attack
                .saving(answer, &condition, &self.theory.prover)
                .condition
        };
        Term::all([
            attacked,
            cell.facts.clone(),
            Term::any(endings.map(saves)).not(),
        ])
    }

    /// The prover takes the parameters for values only if every step gives them values.
    fn stuck_term(&self, successor: &Successor) -> Option<Term> {
        match self.prover.variables() {
            Variables::Values => successor.stuck_term(&self.prover),
            Variables::AnyTerms => None,
        }
    }

    fn known_region(&self, successor: &Successor) -> Option<RegionId> {
        let holds_it = |region: &Region| {
            region.loss.is_none() && successor.establishes(&self.prover, &region.proved)
        };
        let mut regions = self.regions.at(successor.target());
        regions
            .find(|(_, region)| holds_it(region))
            .map(|(id, _)| id)
    }

    /// A lost region within the states that have these facts, which are therefore lost too.
    fn lost_region(&self, successor: &Successor, outcome: &Outcome) -> Option<RegionId> {
        let facts = Term::all(outcome.facts.iter().cloned());
        let is_within = |region: &Region| {
            region.loss.is_some() && self.theory.prover.entails(&region.proved, &facts)
        };
        let mut regions = self.regions.at(successor.target());
        regions
            .find(|(_, region)| is_within(region))
            .map(|(id, _)| id)
    }

    fn outcome(&self, source: RegionId, successor: &Successor) -> Outcome {
        let ancestor = self.regions.ancestor_at(source, successor.target());
        let earlier = ancestor.map(|region| &region.proved);
        let shown = match self.basis.invariant {
            Some(_) => successor.constants(&self.game.system.parameters, earlier),
            None => successor.polyhedra(self.theory, &self.control, earlier),
        };
        let candidates = self.basis.guesses.iter().cloned().chain(shown);
        let mut outcome = successor.outcome(
            self.theory,
            &self.prover,
            &self.control,
            candidates.collect(),
        );
        // A fact that held before the step is more likely to be the one that is missed.
        let before = self.regions.0[source].proved.conjuncts();
        outcome
            .doubts
            .sort_by_key(|doubt| !before.contains(&doubt.fact));
        outcome
    }

    /// The number of guesses that hold.
    fn agreement(&self, outcome: &Outcome) -> usize {
        outcome.facts.intersection(&self.basis.guesses).count()
    }

    fn add_region(
        &mut self,
        source: RegionId,
        successor: &Successor,
        outcome: Outcome,
    ) -> RegionId {
        let proved = Term::all(outcome.facts);
        let mut cell = Cell::new(
            &self.control,
            successor.target().clone(),
            proved.clone(),
            self.theory.rewriter(),
        );
        if let Some(invariant) = &self.basis.invariant {
            cell.facts = proved.and(&cell.values.apply(invariant));
        }
        // Idling and violations come last among the attacks, and lose a region soonest.
        let attacks = (0..self.game.attacks.len()).map(AttackId::new);
        self.regions.0.push(Region {
            cell,
            proved,
            parent: Some(source),
            pending: attacks.collect(),
            defences: Vec::new(),
            loss: None,
        })
    }

    /// Gives whether the attack can still go unanswered.
    fn add_move(&self, defence: &mut Defence, successor: Successor, target: RegionId) -> Status {
        defence.unanswered = defence.unanswered.and(&successor.possible.not());
        defence.moves.push((Rc::new(successor), target));
        self.prover.decide(&defence.unanswered)
    }

    fn certify(&self) -> bool {
        let reached = self.regions.reached();
        let defences = reached.iter().flat_map(|&id| &self.regions.0[id].defences);
        let stays_within = |(successor, target): &(Rc<Successor>, RegionId)| {
            successor.establishes(&self.prover, &self.regions.0[*target].proved)
                && self.stuck_term(successor).is_none()
        };
        let prover = &self.theory.prover;
        defences.into_iter().all(|defence| {
            let is_answered = || self.prover.refutes(&defence.unanswered);
            prover.proving("every move is answered within the relation", is_answered)
                && prover.proving("the invariant is inductive", || {
                    defence.moves.iter().all(stays_within)
                })
        })
    }
}
