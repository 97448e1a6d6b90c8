//! The greatest timed branching bisimulation within a set of states (Fokkink, Pang and Wijs 2005).
//!
//! States are removed while some attack has no answer in them. Where an attack has an answer is a
//! least fixed point in turn: the cone of states from which silent steps of the defender, through
//! states that remain, lead to a direct answer.

use std::cell::RefCell;

use indexmap::IndexMap;
use tmcrl_base::{Table, TableIndex};
use tmcrl_process::Theory;
use tmcrl_term::logic::{Obstacle, Prover, Term, Var, simplify};

use super::effort::{MAX_CONE_GROWTHS, MAX_SWEEPS, WIDENING_DELAY};
use super::graph::{CellId, Challenge, Coverage, Edge, Graph};
use super::idling::Wait;
use super::product::Product;
use crate::claims::game::{Attack, AttackId, Move};

/// States of one cell where every answer to an attack leads through a loss of lower rank.
pub struct Loss {
    pub rank: usize,
    pub attack: AttackId,
    pub region: Term,
    /// The same, with the values of the attack's variables that win.
    pub threat: Term,
}

pub enum Outcome {
    Won,
    /// The losses include a start of the game, or could not be told apart from one.
    Lost,
    Undecided,
}

/// What is done where one attack keeps finding losses in one cell, as when they count down a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Widening {
    Off,
    /// All that they seem to lead to is given up. What remains in the end is a bisimulation all the same.
    Allowed,
    Used,
}

/// For how long the defender may put off an answer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Postponement {
    Endless,
    Finite,
}

pub struct Fixpoint<'a> {
    pub theory: &'a Theory,
    pub product: &'a Product,
    pub graph: &'a Graph,
    /// In the order of their ranks.
    pub losses: Table<CellId, Vec<Loss>>,
    /// Why the losses may include states that are not lost.
    pub imprecision: RefCell<Option<Obstacle>>,
    pub widening: Widening,
    postponement: Postponement,
    /// For each attack, the rank that its latest losses have, or would have had.
    latest_ranks: Table<AttackId, Option<usize>>,
    next_rank: usize,
}

/// For each cell in which an attack is possible, where it is known to have an answer.
pub type Cones = IndexMap<CellId, Term>;

impl<'a> Fixpoint<'a> {
    pub fn new(
        theory: &'a Theory,
        product: &'a Product,
        graph: &'a Graph,
        widening: Widening,
    ) -> Self {
        Self {
            theory,
            product,
            graph,
            losses: graph.nodes.map(|_| Vec::new()),
            imprecision: RefCell::default(),
            widening,
            postponement: Postponement::Finite,
            latest_ranks: graph.challenges.map(|_| None),
            next_rank: 0,
        }
    }

    pub fn prover(&self) -> &'a Prover {
        &self.theory.prover
    }

    pub fn attack(&self, id: AttackId) -> &'a Attack {
        &self.product.game.attacks[id.index()]
    }

    /// The states of a cell that have a loss ranked under `below`.
    pub fn lost_below(&self, cell: CellId, below: usize) -> Term {
        let earlier = self.losses[cell]
            .iter()
            .take_while(|loss| loss.rank < below);
        Term::any(earlier.map(|loss| loss.region.clone())).and(&self.graph.explored(cell))
    }

    pub fn lost(&self, cell: CellId) -> Term {
        self.lost_below(cell, usize::MAX)
    }

    pub fn remaining(&self, cell: CellId) -> Term {
        self.graph.nodes[cell]
            .cell
            .facts
            .and(&self.lost(cell).not())
    }

    /// That an edge is possible, and leads to no loss.
    pub fn is_safe(&self, edge: &Edge) -> Term {
        let lost = edge.target.map(|target| edge.leads_to(&self.lost(target)));
        edge.answer.condition.and(&Term::any(lost).not())
    }

    pub fn lost_at_start(&self) -> Term {
        let starts = self.graph.starts.iter();
        Term::any(starts.map(|start| start.answer.condition.and(&self.is_safe(start).not())))
    }

    /// Most losses show while the defender may put off its answer for ever, which takes no least fixed
    /// point. So the cones are computed on what is nearly the relation.
    pub fn run(&mut self) -> Outcome {
        self.postponement = Postponement::Endless;
        let outcome = self.refine();
        self.postponement = Postponement::Finite;
        let mut silent_steps = self
            .graph
            .nodes
            .values()
            .flat_map(|node| node.silent_steps.iter().flatten());
        if !matches!(outcome, Outcome::Won) || silent_steps.all(|edge| edge.is_progress) {
            return outcome;
        }
        self.latest_ranks.values_mut().for_each(|rank| *rank = None);
        self.refine()
    }

    fn refine(&mut self) -> Outcome {
        for _ in 0..MAX_SWEEPS {
            let mut is_stable = true;
            // Idling and termination come last, and lose a state soonest.
            for attack in self.graph.challenges.ids().rev() {
                if self.is_outdated(attack) {
                    is_stable &= !self.remove_losses(attack);
                }
                if self.prover().is_overdue() {
                    return Outcome::Undecided;
                }
            }
            if !self.prover().refutes(&self.lost_at_start()) {
                return Outcome::Lost;
            } else if is_stable {
                return Outcome::Won;
            }
        }
        Outcome::Undecided
    }

    /// Whether a silent step answers an attack wherever it leads.
    pub fn is_answer(&self, edge: &Edge) -> bool {
        edge.is_progress || self.postponement == Postponement::Endless
    }

    /// Checks a win afresh, and so puts the facts that it rests on on record.
    pub fn certify(&self) -> bool {
        let prover = self.prover();
        let mut attacks = self.graph.challenges.ids();
        prover.proving("every move is answered within the relation", || {
            attacks.all(|attack| self.new_losses(attack).is_empty())
        }) && prover.proving("the claim starts within the relation", || {
            prover.refutes(&self.lost_at_start())
        })
    }

    /// Whether a cell that its answers touch has lost states since the attack was last tried.
    fn is_outdated(&self, attack: AttackId) -> bool {
        let Some(latest) = self.latest_ranks[attack] else {
            return true;
        };
        let has_lost = |cell: CellId| {
            self.losses[cell]
                .last()
                .is_some_and(|loss| loss.rank >= latest)
        };
        let defender = 1 - self.attack(attack).side;
        self.graph.challenges[attack]
            .iter()
            .any(|(&cell, challenge)| {
                let silent_steps = &self.graph.nodes[cell].silent_steps[defender];
                let edges = challenge.answers.iter().chain(silent_steps);
                has_lost(cell) || edges.filter_map(|edge| edge.target).any(has_lost)
            })
    }

    /// Gives whether there were any.
    fn remove_losses(&mut self, attack: AttackId) -> bool {
        let losses = self.new_losses(attack);
        let has_losses = !losses.is_empty();
        for (cell, mut loss) in losses {
            if let Some(region) = self.widened(cell, &loss) {
                loss.region = region;
                self.widening = Widening::Used;
            }
            self.losses[cell].push(loss);
        }
        self.latest_ranks[attack] = Some(self.next_rank);
        self.next_rank += 1;
        has_losses
    }

    /// What a new loss has in common with the one before it.
    fn widened(&self, cell: CellId, loss: &Loss) -> Option<Term> {
        let earlier = Vec::from_iter(
            self.losses[cell]
                .iter()
                .filter(|earlier| earlier.attack == loss.attack),
        );
        let is_due = self.widening != Widening::Off && earlier.len() >= WIDENING_DELAY;
        let previous = earlier.last().filter(|_| is_due)?.region.conjuncts();
        let common = loss
            .region
            .conjuncts()
            .iter()
            .filter(|part| previous.contains(part));
        Some(Term::all(common.cloned()))
    }

    /// Whether each loss is known to be one.
    pub fn is_precise(&self) -> bool {
        self.imprecision.borrow().is_none() && self.widening != Widening::Used
    }

    fn new_losses(&self, id: AttackId) -> Vec<(CellId, Loss)> {
        let prover = self.prover();
        let attack = self.attack(id);
        let wait = matches!(attack.kind, Move::Idle).then(|| Wait::new(self, attack));
        let mut vars = attack.vars.clone();
        vars.extend(wait.iter().flat_map(Wait::variables));

        let mut losses = Vec::new();
        for (cell, cone) in self.cones(id, wait.as_ref()) {
            let remaining = self.remaining(cell);
            let refutes = |case: &Term| prover.refutes(&remaining.and(case));
            let mut threat = self.graph.challenges[id][&cell].possible.and(&cone.not());
            if let Some(wait) = &wait {
                threat = threat.and(&wait.at_outset(cell));
            }
            if refutes(&threat) {
                continue;
            }
            let threat = simplify(&threat, &refutes);
            let region = self.for_attacker(&vars, &threat);
            if !refutes(&region) {
                let loss = Loss {
                    rank: self.next_rank,
                    attack: id,
                    region: simplify(&region, &refutes),
                    threat,
                };
                losses.push((cell, loss));
            }
        }
        losses
    }

    /// The least fixed point, on the states that remain and in which the attack is made.
    fn cones(&self, id: AttackId, wait: Option<&Wait<'_>>) -> Cones {
        let prover = self.prover();
        let attack = self.attack(id);
        let challenges = &self.graph.challenges[id];
        let mut cones = Cones::from_iter(challenges.keys().map(|&cell| (cell, Term::truth(false))));
        let mut growths = IndexMap::<CellId, usize>::new();
        let mut pending = indexmap::IndexSet::<CellId>::from_iter(challenges.keys().copied());
        let sources = self.sources_on_cycles(id);
        while let Some(cell) = pending.pop() {
            let challenge = &challenges[&cell];
            let attacked = wait.map_or(challenge.possible.clone(), |wait| wait.is_underway(cell));
            let context = self.remaining(cell).and(&attacked);
            let refutes = |case: &Term| prover.refutes(&context.and(case));
            if refutes(&cones[&cell].not()) {
                continue;
            }
            let postponed = self.postponed(attack, cell, &cones, wait);
            let mut cone = match wait {
                Some(wait) => wait.answered(cell, &postponed),
                None => self.answered_directly(attack, challenge).or(&postponed),
            };
            if refutes(&cone.and(&cones[&cell].not())) {
                continue;
            }
            let growth = growths.entry(cell).or_default();
            *growth += 1;
            if *growth > MAX_CONE_GROWTHS || cone.is_runaway() || prover.is_overdue() {
                cone = self.doubt(Obstacle::Budget, Term::truth(true), cones[&cell].clone());
            } else if refutes(&cone.not()) {
                cone = Term::truth(true);
            } else {
                cone = simplify(&cone, &refutes);
            }
            if cones.insert(cell, cone.clone()) != Some(cone) {
                pending.extend(sources.get(&cell).into_iter().flatten());
            }
        }
        cones
    }

    /// For each cell, those whose cone depends on its own.
    fn sources_on_cycles(&self, id: AttackId) -> IndexMap<CellId, Vec<CellId>> {
        let defender = 1 - self.attack(id).side;
        let mut sources = IndexMap::<CellId, Vec<CellId>>::new();
        for &cell in self.graph.challenges[id].keys() {
            let edges = self.graph.nodes[cell].silent_steps[defender].iter();
            for target in edges
                .filter(|edge| !self.is_answer(edge))
                .filter_map(|edge| edge.target)
            {
                sources.entry(target).or_default().push(cell);
            }
        }
        sources
    }

    pub fn answered_directly(&self, attack: &Attack, challenge: &Challenge) -> Term {
        let saves = |edge: &Edge| self.for_defender(attack, edge, &self.is_safe(edge));
        Term::any(challenge.answers.iter().map(saves))
    }

    /// That a silent step leads to a state that remains, and either makes progress or enters a cone.
    fn postponed(
        &self,
        attack: &Attack,
        cell: CellId,
        cones: &Cones,
        wait: Option<&Wait<'_>>,
    ) -> Term {
        let saves = |edge: &Edge| {
            let mut saves = self.is_safe(edge);
            // A cell without a cone is one in which the attack has come to an end.
            if let Some(target) = edge.target.filter(|_| !self.is_answer(edge))
                && let Some(cone) = cones.get(&target)
            {
                let goals = [cone.clone(), self.graph.explored(target).not()];
                let goal = Term::any(goals.into_iter().chain(wait.map(Wait::has_progressed)));
                saves = saves.and(&edge.leads_to(&goal));
            }
            self.for_defender(attack, edge, &saves)
        };
        let edges = &self.graph.nodes[cell].silent_steps[1 - attack.side];
        Term::any(edges.iter().map(saves))
    }

    /// That some values of the edge's variables meet `saves`.
    fn for_defender(&self, attack: &Attack, edge: &Edge, saves: &Term) -> Term {
        let saving = attack.saving(&edge.answer, saves, self.prover());
        match saving.imprecision {
            None => saving.condition,
            Some(obstacle) => {
                let more = self.prover().project(&edge.answer.vars, saves);
                self.doubt(obstacle, more, saving.condition)
            }
        }
    }

    /// That some values of `vars`, which the attacker picks, meet `wins`.
    pub fn for_attacker(&self, vars: &[Var], wins: &Term) -> Term {
        let prover = self.prover();
        prover.exists(vars, wins).unwrap_or_else(|obstacle| {
            self.doubt(obstacle, Term::truth(false), prover.project(vars, wins))
        })
    }

    /// Of two approximations, the one with which the outcome that is sought stays sound.
    pub fn doubt(
        &self,
        obstacle: Obstacle,
        favouring_defender: Term,
        favouring_attacker: Term,
    ) -> Term {
        match self.graph.coverage {
            Coverage::Partial => favouring_defender,
            Coverage::Complete => {
                self.imprecision.borrow_mut().get_or_insert(obstacle);
                favouring_attacker
            }
        }
    }
}
