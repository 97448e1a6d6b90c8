//! A relation of guesses may answer an attack with a `tau`, after which it is still to be answered.
//! This shows that such `tau`s need not go on for ever (Namjoshi 1997).

use std::cell::RefCell;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::TableIndex;
use tmcrl_process::Theory;
use tmcrl_term::logic::{Function, Sort, Term, Var};

use super::regions::{Defence, RegionId};
use super::search::Search;
use super::successors::Successor;
use crate::claims::branching::progress::{self, SilentStep};
use crate::claims::game::AttackId;

/// For each recursive sort that has needed it, the map that counts the recursive constructors in
/// a value, with its rules.
#[derive(Default)]
pub struct Sizes(RefCell<IndexMap<Sort, Size>>);

struct Size {
    map: Arc<Function>,
    rules: Vec<(Term, Term)>,
}

struct Postponement<'a> {
    search: &'a Search<'a>,
    source: RegionId,
    successor: &'a Successor,
    target: RegionId,
}

/// An attack that may be put off for ever in these regions.
pub struct Divergence {
    pub attack: AttackId,
    pub regions: Vec<RegionId>,
}

/// The measures by which every attack comes to its answer, in a search whose attacks all have a defence.
pub fn measures(search: &Search<'_>) -> Result<IndexSet<Term>, Divergence> {
    let mut by_attack = IndexMap::<AttackId, IndexMap<RegionId, &Defence>>::new();
    for region in search.regions.reached() {
        let defences = search.regions.0[region].defences.iter();
        for defence in defences.filter(|defence| defence.postpones()) {
            by_attack
                .entry(defence.attack)
                .or_default()
                .insert(region, defence);
        }
    }
    let mut measures = IndexSet::new();
    for (attack, defences) in by_attack {
        let defender = &search.game.sides[1 - search.attack(attack).side];
        let candidates = || {
            let changed = progress::changed_silently(defender).into_iter();
            let sizes = changed.filter_map(|var| search.sizes.of(search.theory, var));
            Vec::from_iter(
                progress::numeric_measures(defender)
                    .into_iter()
                    .chain(sizes),
            )
        };
        let found = converge(search, defences, &candidates);
        measures.extend(found.map_err(|regions| Divergence { attack, regions })?);
    }
    Ok(measures)
}

/// `open` has the regions in which one attack may be put off. The error has those in which it may be for ever.
fn converge(
    search: &Search<'_>,
    mut open: IndexMap<RegionId, &Defence>,
    candidates: &dyn Fn() -> Vec<Term>,
) -> Result<IndexSet<Term>, Vec<RegionId>> {
    let mut progressing = Vec::<&Successor>::new();
    let mut measures = IndexSet::new();
    loop {
        let is_answered = |defence: &Defence| {
            let leads_on = |successor: &Successor, target: &RegionId| {
                !successor.is_postponement
                    || !open.contains_key(target)
                    || progressing
                        .iter()
                        .any(|&known| std::ptr::eq(known, successor))
            };
            let moves = defence
                .moves
                .iter()
                .filter(|(successor, target)| leads_on(successor, target));
            let possible = Term::any(moves.map(|(successor, _)| successor.possible.clone()));
            search
                .prover
                .refutes(&defence.attacked.and(&possible.not()))
        };
        let topic = "silent steps lead to a focus point";
        let answered = || {
            Vec::from_iter(
                open.keys()
                    .copied()
                    .filter(|region| is_answered(open[region])),
            )
        };
        let answered = search.theory.prover.proving(topic, answered);
        open.retain(|region, _| !answered.contains(region));
        if open.is_empty() {
            return Ok(measures);
        } else if !answered.is_empty() {
            continue;
        } else if !progressing.is_empty() {
            return Err(open.into_keys().collect());
        }

        let mut steps = Vec::new();
        for (&source, defence) in &open {
            for (successor, target) in &defence.moves {
                if successor.is_postponement && open.contains_key(target) {
                    steps.push(Postponement {
                        search,
                        source,
                        successor,
                        target: *target,
                    });
                }
            }
        }
        let rank = || progress::progress(search.regions.0.len(), &steps, candidates);
        let progress = search.theory.prover.proving(topic, rank);
        let made = steps
            .iter()
            .zip(progress.is_made)
            .filter(|(_, is_made)| *is_made);
        progressing = made.map(|(step, _)| step.successor).collect();
        measures = progress.measures;
        if progressing.is_empty() {
            return Err(open.into_keys().collect());
        }
    }
}

impl SilentStep for Postponement<'_> {
    fn ends(&self) -> (usize, usize) {
        (self.source.index(), self.target.index())
    }

    fn values(&self, measure: &Term) -> (Term, Term) {
        let before = self.search.regions.0[self.source]
            .cell
            .values
            .apply(measure);
        (before, self.successor.after(measure))
    }

    fn ensures(&self, fact: &Term) -> bool {
        self.successor.ensures(&self.search.prover, fact)
    }
}

impl Sizes {
    /// `None` unless the sort of `var` is made by free constructors, some from values of that sort.
    fn of(&self, theory: &Theory, var: &Var) -> Option<Term> {
        let sort = var.sort();
        let constructors = theory.rewriter().free_constructors(sort);
        constructors
            .iter()
            .find(|constructor| constructor.arguments.contains(sort))?;
        let mut sizes = self.0.borrow_mut();
        let size = sizes
            .entry(sort.clone())
            .or_insert_with(|| Size::declare(theory, sort, &constructors));
        Some(Term::unevaluated(&size.map, vec![var.term()]))
    }

    pub fn rules(&self) -> Vec<(Term, Term)> {
        self.0
            .borrow()
            .values()
            .flat_map(|size| size.rules.clone())
            .collect()
    }
}

impl Size {
    fn declare(theory: &Theory, sort: &Sort, constructors: &[Arc<Function>]) -> Self {
        let map = theory
            .data
            .declare("size", vec![sort.clone()], Sort::Nat, false);
        let size_of = |value: Term| Term::unevaluated(&map, vec![value]);
        let rule = |constructor: &Arc<Function>| {
            let any = |sort| theory.variables().any_of(sort);
            let fields = Vec::from_iter(constructor.arguments.iter().map(any));
            let pattern = Term::unevaluated(constructor, fields.iter().map(Var::term).collect());
            let parts = fields.iter().filter(|field| field.sort() == sort);
            let is_recursive = constructor.arguments.contains(sort);
            let sum = parts.fold(Term::number(i64::from(is_recursive)), |sum, part| {
                sum.plus(&size_of(part.term()))
            });
            (size_of(pattern), sum)
        };
        let rules = Vec::from_iter(constructors.iter().map(rule));
        theory.rewriter().define_by_equations(&map, &rules);
        Self { map, rules }
    }
}
