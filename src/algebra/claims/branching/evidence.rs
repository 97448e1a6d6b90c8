//! Reads a verdict, or what stayed open, off a fixed point.

use indexmap::IndexSet;
use tmcrl_process::evidence::{
    ConesAndFoci, LinearClaim, Method, Obligation, Obstacle, Region, Verdict,
};
use tmcrl_process::invariant::Cell;
use tmcrl_term::logic::{self, Prover, Term, polyhedron, simplify};

use super::experiment;
use super::fixpoint::{Fixpoint, Outcome};
use super::graph::CellId;
use super::mapping::{self, Related};
use crate::claims::evidence::{goal_of, states, summand_of, transition};
use crate::claims::game::{Attack, Move};

impl Fixpoint<'_> {
    /// Neither outcome is trusted: a win is checked afresh, and a loss is played with values.
    pub fn verdict(&self, outcome: Outcome, claim: &LinearClaim) -> Option<Verdict> {
        match outcome {
            Outcome::Won if self.certify() => {
                let method =
                    Method::ConesAndFoci(claim.clone().into(), self.cones_and_foci().into());
                Some(Verdict::Holds(vec![method.into()]))
            }
            Outcome::Lost if self.is_precise() => {
                let play = || experiment::witness(self, claim.clone());
                self.prover().guessing(play).map(Verdict::Fails)
            }
            Outcome::Won | Outcome::Lost | Outcome::Undecided => None,
        }
    }

    fn cones_and_foci(&self) -> ConesAndFoci {
        let prover = self.prover();
        let mut cells = IndexSet::<CellId>::from_iter(
            self.graph.starts.iter().filter_map(|start| start.target),
        );
        let mut relation = Vec::new();
        // A proof is discarded if the budget runs out.
        while let Some(&cell) = cells
            .get_index(relation.len())
            .filter(|_| prover.budget().poll().is_ok())
        {
            relation.push(prover.guessing(|| self.related(cell, &mut cells)));
        }
        mapping::cones_and_foci(
            self.theory,
            &self.product.game,
            relation,
            self.graph.measures.clone(),
        )
    }

    /// Adds the cells to which its answers lead.
    fn related(&self, id: CellId, cells: &mut IndexSet<CellId>) -> Related {
        let prover = self.prover();
        let node = &self.graph.nodes[id];
        let facts = factored(prover, &self.remaining(id));
        let mut transitions = Vec::new();
        let mut needs = Vec::new();
        for (attack, challenges) in self.graph.challenges.iter() {
            let Some(challenge) = challenges.get(&id) else {
                continue;
            };
            let attack = self.attack(attack);
            let attacked = facts.and(&challenge.possible);
            for edge in &challenge.answers {
                if let Some(target) = edge.target
                    && !prover.refutes(&attacked.and(&self.is_safe(edge)))
                {
                    let (position, _) = cells.insert_full(target);
                    transitions.extend(transition(attack, edge.answer.partner, Some(position)));
                }
            }
            let unanswered = match attack.kind {
                Move::Idle => self.cannot_idle(id, attack),
                _ => self.answered_directly(attack, challenge).not(),
            };
            needs.push(prover.project(&attack.vars, &challenge.possible.and(&unanswered)));
        }
        let cell = Cell {
            facts,
            ..node.cell.clone()
        };
        Related {
            shown: Region {
                condition: states(&self.product.game, &cell, &cell.facts),
                transitions,
            },
            needs_silent_steps: Term::any(needs),
            cell,
        }
    }

    /// That the defender cannot let any time pass.
    fn cannot_idle(&self, id: CellId, attack: &Attack) -> Term {
        let now = self.product.now();
        let later = self.theory.variables().copy(now);
        let (mut vars, idles) =
            self.product
                .idles_until(self.theory, 1 - attack.side, &later.term());
        let idles = self.graph.nodes[id]
            .cell
            .values
            .apply(&idles)
            .and(&now.term().below(&later.term()));
        vars.push(later);
        self.prover().project(&vars, &idles).not()
    }

    /// For a game that is neither won nor lost by a play with values: the loss that was found first.
    pub fn open_obligation(&self, claim: LinearClaim) -> Option<Obligation> {
        let game = &self.product.game;
        let first_losses = self
            .losses
            .iter()
            .filter_map(|(id, losses)| Some((id, losses.first()?)));
        let (id, loss) = first_losses.min_by_key(|(_, loss)| loss.rank)?;
        let cell = &self.graph.nodes[id].cell;
        let attack = self.attack(loss.attack);
        let obstacle = match &*self.imprecision.borrow() {
            Some(logic::Obstacle::Term(term)) => Some(term.clone()),
            _ => loss.region.find(&Term::is_uninterpreted).cloned(),
        };
        Some(Obligation {
            claim,
            goal: goal_of(attack),
            relation: vec![states(game, cell, &cell.facts)],
            place: states(game, cell, &loss.region),
            summand: summand_of(attack),
            obstacle: obstacle.map(Obstacle::Arithmetic),
            at_start: None,
            suggestion: None,
        })
    }
}

/// The same condition, with what all its cases have in common in front of them.
fn factored(prover: &Prover, condition: &Term) -> Term {
    let literals = IndexSet::<&Term>::from_iter(condition.literals());
    let common = literals
        .into_iter()
        .filter(|literal| prover.entails(condition, literal));
    let common = polyhedron::minimise(prover, &Term::all(common.cloned()));
    common.and(&simplify(condition, &|case| {
        prover.refutes(&common.and(case))
    }))
}
