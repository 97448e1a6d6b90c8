//! The answers to an attack by idling: the defender idles as well, and takes silent steps on the
//! way, through states that are related at every instant.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_term::logic::{Linear, Node, Sort, Substitution, Term, Var};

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
        let on_cycles = Vec::from_iter(edges.filter(|edge| !edge.is_progress));
        let horizon = || fixpoint.theory.variables().declare("horizon", Sort::Time);
        Self {
            fixpoint,
            attack,
            horizon: (!on_cycles.is_empty()).then(horizon),
            periods: periods(&on_cycles, fixpoint.product.now()),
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
        let waits = Term::all([
            now.below(&end.term()),
            end.term().at_most(until),
            graph.nodes[cell].cell.values.apply(&idles),
            self.is_lost_before(cell, &end).not(),
        ]);
        vars.push(end.clone());

        let goals = [end.term().equals_number(until), at_end.apply(&interrupted)];
        let waits_for = |goal: Term| {
            let body = waits.and(&goal);
            theory
                .prover
                .exists(&vars, &body)
                .unwrap_or_else(|obstacle| {
                    let more = theory.prover.project(&vars, &body);
                    self.fixpoint.doubt(obstacle, more, Term::truth(false))
                })
        };
        Term::any(
            [until.at_most(&now), interrupted]
                .into_iter()
                .chain(goals.map(waits_for)),
        )
    }

    /// That the state is lost at some instant after now, up to `end`.
    fn is_lost_before(&self, cell: CellId, end: &Var) -> Term {
        let theory = self.fixpoint.theory;
        let instant = theory.variables().copy(self.now());
        let at_instant = theory.rewriter().replacing(self.now(), instant.term());
        let is_lost = Term::all([
            self.now().term().below(&instant.term()),
            instant.term().at_most(&end.term()),
            at_instant.apply(&self.fixpoint.lost(cell)),
        ]);
        self.fixpoint.for_attacker(&[instant], &is_lost)
    }
}

/// Amounts that no step on a cycle changes, of which one is likely to be the period of that cycle. Any
/// would be sound; the smallest keeps the number of rounds low.
fn periods(on_cycles: &[&Edge], now: &Var) -> IndexSet<Term> {
    let mut varying = BTreeSet::from([now]);
    for edge in on_cycles {
        varying.extend(&edge.answer.vars);
        varying.extend(updates(edge).map(|(var, _)| var));
    }
    let mut periods = IndexSet::new();
    for sum in on_cycles.iter().flat_map(|edge| sums_about_time(edge)) {
        let mut offset = sum.clone();
        for (term, _) in sum.terms() {
            if varying.iter().any(|var| term.mentions(var)) {
                offset = offset.split_off(term).map_or(offset, |(_, rest)| rest);
            }
        }
        let offset = offset.into_term();
        periods.extend([Term::zero().minus(&offset), offset]);
    }
    periods.retain(|period| !period.at_most(&Term::zero()).is_true());
    if periods.is_empty() {
        periods.insert(Term::number(1));
    }
    periods
}

fn updates(edge: &Edge) -> impl Iterator<Item = (&Var, &Term)> {
    edge.answer.updates.iter().flat_map(Substitution::iter)
}

fn sums_about_time(edge: &Edge) -> Vec<Linear> {
    let tested = edge.answer.condition.literals().into_iter();
    let tested = tested.filter_map(|literal| match literal.node() {
        Node::Compare(sum, _) if !sum.has_integer_terms() => Some(Linear::clone(sum)),
        _ => None,
    });
    let stored = updates(edge).filter(|(var, _)| var.sort().is_dense());
    tested
        .chain(stored.map(|(_, value)| Linear::of(value)))
        .collect()
}
