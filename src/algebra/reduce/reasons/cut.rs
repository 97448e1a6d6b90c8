//! Cuts an invariant down to the facts that its uses need, and those that keep these inductive.
//!
//! The facts grow from none. Taking them away one by one would not get rid of a set in which each
//! only supports the others.

use std::collections::BTreeMap;

use tmcrl_base::TableIndex;
use tmcrl_base::number::Scalar;
use tmcrl_process::Theory;
use tmcrl_process::derivation::{CaseId, InductionStep, UsedInvariant};
use tmcrl_process::invariant::{Cell, Step};
use tmcrl_process::linear::{LinearProcess, Next, Summand, SummandId};
use tmcrl_term::logic::{Node, Term};

use super::facts::{Fact, Facts, Goal, Place, Scope};
use crate::invariant::branches;
use crate::merge::waiting;

/// The start, or the part of a summand that leads from one cell to one control state.
struct Edge {
    source: Option<(Place, SummandId)>,
    /// `None` if the factor has no such cell, and so the edge must never be taken.
    target: Option<Place>,
    /// Without the facts of the source.
    step: Step,
}

impl Edge {
    /// That `conclusion`, about the new values, holds whenever the edge is taken.
    fn goal(&self, conclusion: &Term) -> Goal {
        Goal {
            scope: self
                .source
                .map_or(Scope::Factors(Vec::new()), |(place, _)| Scope::Cell(place)),
            condition: self
                .step
                .condition
                .and(&self.step.updates.apply(conclusion).not()),
        }
    }

    /// That it leads to a state with these facts.
    fn keeps(&self, facts: &Facts<'_>) -> Goal {
        self.goal(
            &self
                .target
                .map_or(Term::truth(false), |target| facts.at(target)),
        )
    }
}

/// `whole` is an invariant of `process`. `None` if the work runs out.
pub fn cut<'a>(
    theory: &Theory,
    whole: &Facts<'a>,
    process: &LinearProcess,
    uses: &[Goal],
) -> Option<(Facts<'a>, UsedInvariant)> {
    let prover = whole.prover;
    let (kept, edges) = prover.guessing(|| {
        let available = with_weaker_facts(whole);
        let mut kept = whole.none();
        kept.unused_factors = unused_factors(whole, uses)?;
        let edges = edges(theory, &kept, process)?;
        grow(&mut kept, &available, uses, &edges)?;
        prune(&mut kept, uses, &edges);
        Some((kept, edges))
    })?;

    // Nothing above is trusted.
    let is_inductive = prover.proving("the invariant that is shown is inductive", || {
        edges.iter().all(|edge| kept.proves(&edge.keeps(&kept)))
    });
    let is_enough = prover.proving("the invariant that is shown is enough", || {
        uses.iter()
            .all(|goal| kept.proves(goal) || has_all(&kept, whole, &goal.scope))
    });
    (is_inductive && is_enough).then(|| {
        let induction = prover.guessing(|| induction(&kept, &edges));
        let used = kept.to_invariant(induction);
        (kept, used)
    })
}

/// The step was proved with these, though not by the question that the goal puts.
fn has_all(kept: &Facts<'_>, whole: &Facts<'_>, scope: &Scope) -> bool {
    let present = kept.within(scope);
    whole
        .within(scope)
        .iter()
        .all(|fact| present.contains(fact))
}

/// Adds `x <= y` beside `x + 303/26 <= y`, since often no more is needed.
fn with_weaker_facts<'a>(whole: &Facts<'a>) -> Facts<'a> {
    let mut available = whole.clone();
    for (place, fact) in whole.within(&Scope::Factors(whole.used_factors().collect())) {
        if let Node::Compare(sum, signs) = fact.node() {
            let weaker = Term::compare(sum.with_offset(Scalar::from(0)), *signs);
            if weaker != fact && !weaker.is_value() && whole.prover.entails(&fact, &weaker) {
                available.insert((place, weaker));
            }
        }
    }
    available
}

/// Of the factors about single components, those without which all uses are proved.
fn unused_factors(whole: &Facts<'_>, uses: &[Goal]) -> Option<std::collections::BTreeSet<usize>> {
    let mut rest = whole.clone();
    if whole.cases().is_some() {
        return Some(rest.unused_factors);
    }
    rest.unused_factors.extend(whole.used_factors());
    for goal in uses {
        if let Scope::Factors(factors) = &goal.scope
            && !rest.proves(goal)
        {
            let mut tried = factors.clone();
            tried.retain(|factor| rest.unused_factors.remove(factor));
            for factor in tried {
                rest.unused_factors.insert(factor);
                if !rest.proves(goal) {
                    rest.unused_factors.remove(&factor);
                }
            }
        }
        if whole.prover.is_overdue() {
            return None;
        }
    }
    Some(rest.unused_factors)
}

fn edges(theory: &Theory, facts: &Facts<'_>, process: &LinearProcess) -> Option<Vec<Edge>> {
    let prover = facts.prover;
    let now = &facts.invariant.now;
    let is_timed = process.is_timed();
    let step_of = |summand: &Summand| {
        let mut step = Step::of(
            &waiting(&process.header, summand, prover),
            now,
            is_timed,
            prover,
        );
        step.condition = step.condition.and(&facts.invariant.known);
        (summand.provenance.id, step)
    };
    let continuing = process
        .actions()
        .filter(|action| matches!(action.next, Next::Again(_)));
    let steps = Vec::from_iter(continuing.map(step_of));
    let start = Step::start(theory, &[&process.header], now);

    let mut edges = Vec::new();
    for factor in facts.used_factors() {
        let states = facts.partition(factor);
        let keys = states.cells.iter().map(|cell| &cell.key);
        let places = BTreeMap::from_iter(keys.zip(facts.places(factor)));
        let mut add = |cell: &Cell, source: Option<(Place, SummandId)>, step: &Step| {
            for branch in branches(cell, prover, &states.control, step)? {
                let target = places.get(&branch.target).copied();
                edges.push(Edge {
                    source,
                    target,
                    step: branch.step,
                });
            }
            (!prover.is_overdue()).then_some(())
        };
        add(
            &Cell::before_start(&states.control, prover.rewriter()),
            None,
            &start,
        )?;
        for (cell, place) in states.cells.iter().zip(facts.places(factor)) {
            for (summand, step) in &steps {
                add(cell, Some((place, *summand)), step)?;
            }
        }
    }
    Some(edges)
}

/// Adds the facts that the uses need, and then for each new fact those that make it hold on entry.
fn grow(kept: &mut Facts<'_>, available: &Facts<'_>, uses: &[Goal], edges: &[Edge]) -> Option<()> {
    let mut entering = BTreeMap::<Option<Place>, Vec<&Edge>>::new();
    for edge in edges {
        entering.entry(edge.target).or_default().push(edge);
    }
    let forbidden = entering.get(&None).into_iter().flatten();
    let mut pending = Vec::from_iter(forbidden.map(|edge| edge.keeps(kept)));
    pending.extend(uses.iter().rev().cloned());
    while let Some(goal) = pending.pop() {
        for (place, fact) in kept.extend_to_prove(&goal, available) {
            let edges = entering.get(&Some(place)).into_iter().flatten();
            pending.extend(edges.map(|edge| edge.goal(&fact)));
        }
        if kept.prover.is_overdue() {
            return None;
        }
    }
    Some(())
}

/// Drops the facts that later ones have made superfluous.
fn prune(kept: &mut Facts<'_>, uses: &[Goal], edges: &[Edge]) {
    let is_enough = |rest: &Facts<'_>, (place, _): &Fact| {
        let reads_it = |goal: &&Goal| match &goal.scope {
            Scope::Cell(cell) => cell == place,
            Scope::Factors(factors) => factors.contains(&place.factor),
        };
        let mut leaving = edges
            .iter()
            .filter(|edge| edge.source.is_some_and(|(source, _)| source == *place));
        uses.iter().filter(reads_it).all(|goal| rest.proves(goal))
            && leaving.all(|edge| rest.proves(&edge.keeps(rest)))
    };
    let everywhere = Scope::Factors(kept.used_factors().collect());
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) && !kept.prover.is_overdue() {
        for fact in kept.within(&everywhere) {
            has_changed |= kept.can_drop(&fact, |rest| is_enough(rest, &fact));
        }
    }
}

/// The edges that can be taken.
fn induction(kept: &Facts<'_>, edges: &[Edge]) -> Vec<InductionStep> {
    let factors = Vec::from_iter(kept.used_factors());
    let step = |edge: &Edge| {
        let target = edge
            .target
            .filter(|_| !kept.proves(&edge.goal(&Term::truth(false))))?;
        let given = edge
            .source
            .map_or(Term::truth(true), |(source, _)| kept.at(source));
        Some(InductionStep {
            factor: factors.binary_search(&target.factor).ok()?,
            source: edge
                .source
                .map(|(source, summand)| (CaseId::new(source.cell), summand)),
            target: CaseId::new(target.cell),
            premise: given.and(&edge.step.condition),
            conclusion: edge.step.updates.apply(&kept.at(target)),
        })
    };
    edges.iter().filter_map(step).collect()
}
