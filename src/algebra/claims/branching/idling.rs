//! The answers to an attack by idling: the defender idles as well, and takes silent steps on the
//! way, through states that are related at every instant.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_term::logic::{Linear, Node, Sort, Substitution, Term, Var, simplify};

use super::fixpoint::Fixpoint;
use super::graph::{CellId, Edge};
use crate::claims::game::Attack;

pub struct Wait<'a> {
    fixpoint: &'a Fixpoint<'a>,
    attack: &'a Attack,
    /// If the defender has a cycle of silent steps: a time a fixed amount after the attack began. A
    /// silent step from then on counts as an answer, since the attacker can ask for the rest again
    /// only finitely often. Without it, a clock that ticks silently would need a round for each tick.
    horizon: Option<Var>,
    /// That amount is the least of these that is positive.
    periods: IndexSet<Term>,
}

impl<'a> Wait<'a> {
    pub fn new(fixpoint: &'a Fixpoint<'a>, attack: &'a Attack) -> Self {
        let nodes = fixpoint.graph.nodes.values();
        let edges = nodes.flat_map(|node| &node.silent_steps[1 - attack.side]);
        let on_cycles = Vec::from_iter(edges.filter(|edge| !fixpoint.is_answer(edge)));
        let horizon = || fixpoint.theory.variables().declare("horizon", Sort::Time);
        Self {
            fixpoint,
            attack,
            horizon: (!on_cycles.is_empty()).then(horizon),
            periods: periods(fixpoint, &on_cycles),
        }
    }

    fn now(&self) -> &'a Var {
        self.fixpoint.product.now()
    }

    /// Those that the attacker picks, beside the attack's own.
    pub fn variables(&self) -> Option<Var> {
        self.horizon.clone()
    }

    /// What holds of those when the attack begins.
    pub fn at_outset(&self, cell: CellId) -> Term {
        self.within_horizon(cell).and(&self.has_progressed().not())
    }

    fn within_horizon(&self, cell: CellId) -> Term {
        let Some(horizon) = &self.horizon else {
            return Term::truth(true);
        };
        let is_within = |period: &Term| {
            let end = self.now().term().plus(period);
            period
                .at_most(&Term::zero())
                .or(&horizon.term().at_most(&end))
        };
        let values = &self.fixpoint.graph.nodes[cell].cell.values;
        values.apply(&Term::all(self.periods.iter().map(is_within)))
    }

    pub fn has_progressed(&self) -> Term {
        let is_reached = |horizon: &Var| horizon.term().at_most(&self.now().term());
        self.horizon.as_ref().map_or(Term::truth(false), is_reached)
    }

    /// What holds in a cell from the start of the attack to its end, both included.
    pub fn is_underway(&self, cell: CellId) -> Term {
        let Fixpoint {
            theory,
            product,
            graph,
            ..
        } = self.fixpoint;
        let until = &self.attack.time;
        let (_, idles) = product.idles_until(theory, self.attack.side, until);
        let idles = graph.nodes[cell].cell.values.apply(&idles);
        Term::all([
            idles,
            self.now().term().at_most(until),
            self.within_horizon(cell),
        ])
    }

    /// That the defender can idle to the end of the attack, or to a state that meets `postponed`.
    pub fn answered(&self, cell: CellId, postponed: &Term) -> Term {
        let Fixpoint {
            theory,
            product,
            graph,
            ..
        } = self.fixpoint;
        let now = self.now().term();
        let until = &self.attack.time;
        let unexplored = graph.explored(cell).not();
        let interrupted = postponed.or(&unexplored);

        let end = theory.variables().copy(self.now());
        let at_end = theory.rewriter().replacing(self.now(), end.term());
        let (mut vars, idles) = product.idles_until(theory, 1 - self.attack.side, &end.term());
        let context = self.fixpoint.remaining(cell).and(&self.is_underway(cell));
        let within = now.below(&end.term()).and(&end.term().at_most(until));
        let idles = graph.nodes[cell].cell.values.apply(&idles);
        let mut waits = within.and(&idles);
        // Each elimination multiplies what the one before has left, so that is kept short.
        let shortened = |condition: &Term, given: &Term| {
            simplify(condition, &|case| {
                theory
                    .prover
                    .refutes(&Term::all([context.clone(), given.clone(), case.clone()]))
            })
        };
        waits = shortened(&waits, &Term::truth(true))
            .and(&shortened(&self.is_lost_before(cell, &end).not(), &waits));
        vars.push(end.clone());

        let waits_for = |goal: &Term| {
            let body = waits.and(goal);
            theory
                .prover
                .exists(&vars, &body)
                .unwrap_or_else(|obstacle| {
                    let more = theory.prover.project(&vars, &body);
                    self.fixpoint.doubt(obstacle, more, Term::truth(false))
                })
        };
        let mut answered = Term::any([
            until.at_most(&now),
            interrupted.clone(),
            waits_for(&end.term().equals_number(until)),
        ]);
        for goal in interrupted.disjuncts() {
            let open = waits.and(&answered.not());
            let goal = at_end.apply(goal);
            if !theory
                .prover
                .refutes(&Term::all([context.clone(), open.clone(), goal.clone()]))
            {
                let more = waits_for(&shortened(&goal, &open));
                answered = answered.or(&shortened(&more, &answered.not()));
            }
        }
        answered
    }

    /// That the state is lost at some instant after now, up to `end`.
    fn is_lost_before(&self, cell: CellId, end: &Var) -> Term {
        let theory = self.fixpoint.theory;
        let instant = theory.variables().copy(self.now());
        let at_instant = theory.rewriter().replacing(self.now(), instant.term());
        let is_between = self
            .now()
            .term()
            .below(&instant.term())
            .and(&instant.term().at_most(&end.term()));
        let lost = at_instant.apply(&self.fixpoint.lost(cell));
        let is_met = |case: &Term| {
            self.fixpoint
                .for_attacker(std::slice::from_ref(&instant), &is_between.and(case))
        };
        Term::any(lost.disjuncts().iter().map(is_met))
    }
}

/// Amounts that no step on a cycle changes, of which one is likely to be the period of that cycle. Any
/// would be sound; the smallest keeps the number of rounds low. A cycle without a period of its own may
/// have to keep pace with what the other steps test.
fn periods(fixpoint: &Fixpoint<'_>, on_cycles: &[&Edge]) -> IndexSet<Term> {
    if on_cycles.is_empty() {
        return IndexSet::new();
    }
    let mut varying = BTreeSet::from([fixpoint.product.now()]);
    let mut of_cycles = Vec::new();
    for edge in on_cycles {
        varying.extend(&edge.answer.vars);
        of_cycles.extend(tested_times(&edge.answer.condition));
        for (var, value) in edge.answer.updates.iter().flat_map(Substitution::iter) {
            varying.insert(var);
            of_cycles.extend(var.sort().is_dense().then(|| Linear::of(value)));
        }
    }
    let mut periods = offsets(&of_cycles, &varying);
    if periods.is_empty() {
        let attacks = &fixpoint.product.game.attacks;
        varying.extend(attacks.iter().flat_map(|attack| &attack.vars));
        let tested = attacks
            .iter()
            .flat_map(|attack| tested_times(&attack.condition));
        // A time of the other side does not change either, but is no amount.
        varying.extend(&fixpoint.product.game.system.parameters);
        periods = offsets(&Vec::from_iter(tested), &varying);
    }
    if periods.is_empty() {
        periods.insert(Term::number(1));
    }
    periods
}

/// What is left of the sums without the `varying` variables, with either sign that may be positive.
fn offsets(sums: &[Linear], varying: &BTreeSet<&Var>) -> IndexSet<Term> {
    let mut offsets = IndexSet::new();
    for sum in sums {
        let mut offset = sum.clone();
        for (term, _) in sum.terms() {
            if varying.iter().any(|var| term.mentions(var)) {
                offset = offset.split_off(term).map_or(offset, |(_, rest)| rest);
            }
        }
        let offset = offset.into_term();
        offsets.extend([Term::zero().minus(&offset), offset]);
    }
    offsets.retain(|offset| !offset.at_most(&Term::zero()).is_true());
    offsets
}

fn tested_times(condition: &Term) -> impl Iterator<Item = Linear> {
    let literals = condition.literals().into_iter();
    literals.filter_map(|literal| match literal.node() {
        Node::Compare(sum, _) if !sum.has_integer_terms() => Some(Linear::clone(sum)),
        _ => None,
    })
}
