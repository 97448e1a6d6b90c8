//! Reads a proof, or what stayed open, off a search for a relation.

use indexmap::IndexSet;
use tmcrl_process::evidence::{
    Goal, LinearClaim, Method, Obligation, Obstacle, Proof, Region as Shown,
};
use tmcrl_term::inductive::{Conjecture, Definitions, Status};
use tmcrl_term::logic::{Term, polyhedron, simplify};

use super::premise::Premise;
use super::regions::{Cause, Defence, Doubt, Loss, Region, RegionId, Regions};
use super::search::Search;
use crate::claims::branching::mapping::{Related, cones_and_foci};
use crate::claims::evidence::{goal_of, states, summand_of, transition};
use crate::claims::game::{GameKind, Move};
use crate::claims::lemma::obstacle;

impl Search<'_> {
    /// For a search that is won. A region that lies within another is not shown.
    pub fn proof(&self, claim: &LinearClaim) -> Vec<Proof> {
        let mut claim = claim.clone();
        claim.conversions.extend(self.sizes.rules());
        let prover = &self.theory.prover;
        let mut reached = self.regions.reached();
        reached.shift_remove(&Regions::root());
        let shown_as = |id: RegionId| prover.guessing(|| self.widest_around(id, &reached));
        let shown = IndexSet::<RegionId>::from_iter(reached.iter().map(|&id| shown_as(id)));

        let region = |&id: &RegionId| {
            let region = &self.regions.0[id];
            let mut transitions = Vec::new();
            for defence in region.defences.iter().rev() {
                let attack = self.attack(defence.attack);
                for (successor, target) in defence
                    .moves
                    .iter()
                    .filter(|(successor, _)| !successor.is_postponement)
                {
                    let target = shown.get_index_of(&shown_as(*target));
                    transitions.extend(transition(attack, successor.partner, target));
                }
                let is_possible = || {
                    let attacked = region.cell.values.apply(&attack.condition);
                    !self.prover.refutes(&attacked.and(&region.cell.facts))
                };
                let terminates = attack
                    .summand()
                    .is_some_and(|summand| summand.next.terminates());
                if terminates && prover.guessing(is_possible) {
                    transitions.extend(transition(attack, None, None));
                }
            }
            Shown {
                condition: self.condition_of(region),
                transitions,
            }
        };
        let method = match self.game.kind {
            GameKind::Branching { .. } => {
                let related = |id: &RegionId| Related {
                    cell: self.regions.0[*id].cell.clone(),
                    needs_silent_steps: prover.guessing(|| self.needs_silent_steps(*id)),
                    shown: region(id),
                };
                let relation = shown.iter().map(related).collect();
                let cones = cones_and_foci(self.theory, self.game, relation, self.measures.clone());
                Method::ConesAndFoci(claim.into(), cones.into())
            }
            _ => Method::Induction(claim.into(), shown.iter().map(region).collect()),
        };
        let lemmas = self.prover.used_lemmas().into_iter().map(Method::Lemma);
        lemmas.chain([method]).map(Proof::from).collect()
    }

    /// The states of a region in which some action has no direct answer.
    fn needs_silent_steps(&self, id: RegionId) -> Term {
        let region = &self.regions.0[id];
        let prover = &self.theory.prover;
        let refutes = |case: &Term| self.prover.refutes(&region.cell.facts.and(case));
        let unanswered = |defence: &Defence| {
            let direct = defence
                .moves
                .iter()
                .filter(|(successor, _)| !successor.is_postponement);
            let answered = Term::any(direct.map(|(successor, _)| successor.possible.clone()));
            let unanswered = simplify(&defence.attacked.and(&answered.not()), &refutes);
            prover.project(&self.attack(defence.attack).vars, &unanswered)
        };
        let is_idling = |defence: &Defence| matches!(self.attack(defence.attack).kind, Move::Idle);
        let defences = region
            .defences
            .iter()
            .filter(|defence| defence.postpones() && !is_idling(defence));
        Term::any(defences.map(unanswered))
    }

    fn widest_around(&self, id: RegionId, reached: &IndexSet<RegionId>) -> RegionId {
        let cell = &self.regions.0[id].cell;
        let mut later = self
            .regions
            .at(&cell.key)
            .take_while(|(other, _)| *other != id);
        let wider = later.find(|(other, region)| {
            reached.contains(other) && self.entails(&cell.facts, &region.cell.facts)
        });
        wider.map_or(id, |(wider, _)| self.widest_around(wider, reached))
    }

    fn entails(&self, premise: &Term, conclusion: &Term) -> bool {
        let premise = Premise::new(self.theory, premise);
        conclusion
            .conjuncts()
            .iter()
            .all(|fact| premise.entails(&self.prover, fact))
    }

    fn condition_of(&self, region: &Region) -> Term {
        let prover = &self.theory.prover;
        let facts = prover.guessing(|| polyhedron::minimise(prover, &region.cell.facts));
        states(self.game, &region.cell, &facts)
    }

    pub fn has_met_stuck_term(&self) -> bool {
        let mut losses = self
            .regions
            .0
            .values()
            .filter_map(|region| region.loss.as_ref());
        losses.any(|loss| matches!(loss.cause, Cause::Stuck(..)))
    }

    /// A condition on the parameters that rules out the attack with which the losing line ends.
    pub fn missing_fact(&self) -> Option<Term> {
        let (region, loss) = self.regions.losing_line().pop()?;
        let fact = self.place_of(region, loss).not();
        Some(fact).filter(|fact| !fact.is_value())
    }

    /// The states of the region in which the attack goes unanswered, with no word of the region.
    fn place_of(&self, region: &Region, loss: &Loss) -> Term {
        let prover = &self.theory.prover;
        prover.guessing(|| {
            let place = prover.project(&self.attack(loss.attack).vars, &loss.unanswered);
            simplify(&place, &|case| prover.refutes(&region.cell.facts.and(case)))
        })
    }

    /// The first lemma that was missed on the losing line, and that a user can write.
    pub fn conjecture(&self) -> Option<Conjecture> {
        let mut statuses = Vec::new();
        for (_, loss) in self.regions.losing_line() {
            match &loss.cause {
                Cause::Leads(_, doubts) => {
                    statuses.extend(doubts.iter().map(|doubt| &doubt.status))
                }
                Cause::NoAnswer => statuses.push(&loss.status),
                Cause::Stuck(..) => {}
            }
        }
        statuses.into_iter().find_map(|status| match status {
            Status::Open(Some(conjecture)) if self.prover.is_worth_stating(conjecture) => {
                Some(Conjecture::clone(conjecture))
            }
            _ => None,
        })
    }

    /// For a search that is lost: the first fact on the losing line that could be neither proved
    /// nor broken, or else the attack with which that line ends.
    pub fn obligation(
        &self,
        claim: &LinearClaim,
        definitions: &Definitions<'_>,
    ) -> Option<Obligation> {
        let line = self.regions.losing_line();
        let doubt_of = |loss: &Loss| match &loss.cause {
            Cause::Leads(_, doubts) => doubts.first().cloned(),
            Cause::NoAnswer | Cause::Stuck(..) => None,
        };
        let doubted = line.iter().position(|(_, loss)| doubt_of(loss).is_some());
        let end = doubted.unwrap_or(line.len().checked_sub(1)?);
        let (region, loss) = line[end];
        let attack = self.attack(loss.attack);

        let mut place = states(self.game, &region.cell, &Term::truth(true));
        let (goal, obstacle) = match (doubt_of(loss), &loss.cause) {
            (Some(Doubt { fact, status }), _) => {
                let obstacle = obstacle(definitions, &fact, &status);
                (Goal::Keep(fact), obstacle)
            }
            (None, Cause::Stuck(term)) => {
                let flaw = definitions.flaw_in(term).map(Obstacle::Rules);
                (Goal::HaveValue(term.clone()), flaw)
            }
            (None, _) => {
                place = place.and(&self.place_of(region, loss));
                // A fact with such a function is lost on the way, and not where it is missed.
                let mut met = line.iter().map(|(_, loss)| &loss.unanswered);
                let flaw = met.find_map(|term| definitions.flaw_in(term));
                let obstacle = obstacle(definitions, &loss.unanswered, &loss.status);
                (goal_of(attack), flaw.map(Obstacle::Rules).or(obstacle))
            }
        };
        let regions = line[..=end].iter().skip(1);
        Some(Obligation {
            claim: claim.clone(),
            relation: regions
                .map(|(region, _)| self.condition_of(region))
                .collect(),
            summand: summand_of(attack),
            at_start: self
                .at_start(&line)
                .filter(|_| obstacle.is_none() && !matches!(goal, Goal::HaveValue(_))),
            suggestion: None,
            goal,
            place,
            obstacle,
        })
    }

    /// What holds at the start, and still does where the losing line last passes its control
    /// state, without the states that are lost there.
    fn at_start(&self, line: &[(&Region, &Loss)]) -> Option<Term> {
        let (first, _) = line.get(1)?;
        let mut later = line[1..].iter().rev();
        let (region, loss) = later.find(|(region, _)| region.cell.key == first.cell.key)?;
        let known = self.condition_of(region);
        let holds_at_start = |fact: &&Term| self.entails(&first.cell.formula(), fact);
        let mut condition = Term::all(known.conjuncts().iter().filter(holds_at_start).cloned());
        if matches!(loss.cause, Cause::NoAnswer) {
            condition = condition.and(&self.place_of(region, loss).not());
        }
        Some(condition)
    }
}
