//! Summands that differ only in an index become one, if that is shorter.
//!
//! `a(1) . P(x + 1) + a(2) . P(x + 2) + a(3) . P(x + 3)` becomes
//! `sum(i: Nat, a(i) . P(x + i) <| 1 <= i <= 3)`. If each summand tests that a parameter has its
//! index, that parameter is read, and there is no sum.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_process::derivation::Reason;
use tmcrl_process::linear::{LinearProcess, Next, Provenance, Summand};
use tmcrl_process::{MultiAction, Theory};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::control_flow::ControlFlow;
use super::series::{Family, Series};
use super::shape::{Shape, Shapes, length};
use crate::derivation::Reasons;
use crate::effort::MAX_JOINED_SIZE;

/// Summands, by their positions in increasing order, and the one that equals their choice.
pub struct Join {
    pub members: Vec<usize>,
    pub summand: Summand,
}

pub struct Joiner<'a> {
    pub theory: &'a Theory,
    /// Of the process.
    pub parameters: &'a [Var],
    /// For a control parameter, values of it and its fellows with one of which each reachable state
    /// agrees.
    pub states: &'a dyn Fn(&Var) -> Option<&'a [Substitution]>,
}

/// A quick test, without which there is nothing to join.
pub fn has_candidates(process: &LinearProcess) -> bool {
    !alike(&process.summands).is_empty()
}

/// `None` if no summands can be joined. Only the states of `graphs` are read.
pub fn join(
    theory: &Theory,
    process: &LinearProcess,
    graphs: &[ControlFlow],
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let mut states = FxHashMap::default();
    for graph in graphs {
        let values = graph.states.values().as_slice();
        states.extend(graph.control.iter().map(|var| (var, values)));
    }
    let joiner = Joiner {
        theory,
        parameters: &process.header.vars(),
        states: &|var| states.get(var).copied(),
    };
    let joins = joiner.joins(&process.summands);
    joins.first()?;
    reasons.give(|| {
        let id = |&position: &usize| process.summands[position].provenance.id;
        joins
            .iter()
            .map(move |join| Reason::Joined(join.members.iter().map(id).collect()))
    });
    Some(LinearProcess {
        header: process.header.clone(),
        summands: with_joins(&process.summands, joins),
    })
}

/// Each joined summand stands where the first of its members did.
pub fn with_joins(summands: &[Summand], joins: Vec<Join>) -> Vec<Summand> {
    let mut places = Vec::from_iter(summands.iter().cloned().map(Some));
    for Join { members, summand } in joins {
        for &position in &members {
            places[position] = None;
        }
        let provenance = Provenance::joined(
            members
                .iter()
                .map(|&position| &summands[position].provenance),
        );
        places[members[0]] = Some(Summand {
            provenance,
            ..summand
        });
    }
    places.into_iter().flatten().collect()
}

/// Summands with one action, which assign the same parameters if each is taken to assign those that
/// most of them do.
struct Alike {
    assigned: BTreeSet<Var>,
    positions: Vec<usize>,
}

fn alike(summands: &[Summand]) -> Vec<Alike> {
    let mut by_action = IndexMap::<Option<&MultiAction>, Vec<usize>>::new();
    for (position, summand) in summands.iter().enumerate() {
        if !summand.is_check() && summand.share.is_none() && summand.size() <= MAX_JOINED_SIZE {
            by_action.entry(summand.name()).or_default().push(position);
        }
    }
    let assigned_by = |position: usize| summands[position].next.updates().map(|(var, _)| var);
    let mut groups = Vec::new();
    for positions in by_action.into_values() {
        let mut counts = BTreeMap::<&Var, usize>::new();
        for var in positions.iter().flat_map(|&position| assigned_by(position)) {
            *counts.entry(var).or_default() += 1;
        }
        counts.retain(|_, count| 2 * *count >= positions.len());
        let mut by_assigned = IndexMap::<BTreeSet<Var>, Vec<usize>>::new();
        for &position in &positions {
            let assigned = assigned_by(position).chain(counts.keys().copied());
            let group = by_assigned.entry(assigned.cloned().collect()).or_default();
            group.push(position);
        }
        by_assigned.retain(|_, positions| positions.len() > 1);
        groups.extend(by_assigned.into_iter().map(|(assigned, positions)| Alike {
            assigned,
            positions,
        }));
    }
    groups
}

/// Then the bounds on the index stay, or a reader of the result could not tell that it does not.
fn may_go_negative(summand: &Summand, index: &Var) -> bool {
    let is_doubtful =
        |term: &Term| term.sort().is_numeric() && term.mentions(index) && !term.is_nonnegative();
    summand.payload().any(is_doubtful)
}

impl Joiner<'_> {
    /// No two have a member in common.
    pub fn joins(&self, summands: &[Summand]) -> Vec<Join> {
        let mut shapes = Shapes::new(self.theory);
        let mut families = IndexMap::<Shape, IndexMap<usize, Vec<Term>>>::new();
        for Alike {
            assigned,
            positions,
        } in alike(summands)
        {
            for position in positions {
                let instance = shapes.take_apart(&summands[position], &assigned);
                let rows = families.entry(instance.shape).or_default();
                rows.insert(position, instance.constants);
            }
        }

        let mut joins = Vec::new();
        for (shape, rows) in families.iter().filter(|(_, rows)| rows.len() > 1) {
            if self.theory.prover.budget().poll().is_err() {
                break;
            }
            let family = Family {
                theory: self.theory,
                tested: &shape.tested,
                rows,
            };
            for series in family.series(&self.index_name(shape)) {
                let summand = self.generalise(shape, &series);
                let members = Vec::from_iter(series.members.iter().map(|(at, _)| &summands[*at]));
                if self.has_instances(&mut shapes, &summand, &series, summands)
                    && let summand = self.bounded(summand, &series, members[0])
                    && self.is_shorter(&summand, &members)
                {
                    let mut members = Vec::from_iter(series.members.iter().map(|(at, _)| *at));
                    members.sort_unstable();
                    joins.push(Join { members, summand });
                }
            }
        }
        joins
    }

    fn index_name(&self, shape: &Shape) -> String {
        let vars = self.parameters.iter().chain(&shape.template.vars);
        let taken = FxHashSet::from_iter(vars.map(Var::name));
        let free = ["i", "j", "k"]
            .into_iter()
            .find(|name| !taken.contains(name));
        free.unwrap_or("i").to_owned()
    }

    /// The summand for any value of the index.
    fn generalise(&self, shape: &Shape, series: &Series) -> Summand {
        let rewriter = self.theory.rewriter();
        let (tested_values, fillings) = series.columns.split_at(shape.tested.len());
        let tests = shape.tested.iter().zip(tested_values);
        let tests = Term::all(tests.map(|(var, value)| rewriter.equals(&var.term(), value)));
        let filled = shape
            .template
            .substituted(&rewriter.binding(&shape.holes, fillings));
        filled.guarded(&tests)
    }

    /// Whether `general` at the index of each member is that member. Series are only guessed, so
    /// soundness rests on this.
    fn has_instances(
        &self,
        shapes: &mut Shapes,
        general: &Summand,
        series: &Series,
        summands: &[Summand],
    ) -> bool {
        series.members.iter().all(|(position, value)| {
            let at_index = self
                .theory
                .rewriter()
                .replacing(&series.index, value.clone());
            let member = shapes.with_common_binders(&summands[*position]);
            let test = self.theory.rewriter().equals(&series.index.term(), value);
            let is_tested = member.condition.conjuncts().contains(&test);
            (is_tested || !self.parameters.contains(&series.index))
                && self.canonical(general, &at_index) == self.canonical(&member, &at_index)
        })
    }

    /// The summand under `known`, with no assignment that this or its own tests show to be idle.
    fn canonical(&self, summand: &Summand, known: &Substitution) -> Summand {
        let mut canonical = summand.substituted(known);
        let conjuncts = canonical.condition.conjuncts();
        if let Next::Again(updates) = &mut canonical.next {
            updates.retain(|var, value| {
                let keeps_it = self.theory.rewriter().equals(&var.term(), value);
                known.get(var) != Some(value) && !conjuncts.contains(&keeps_it)
            });
        }
        canonical
    }

    /// Confines the index to the values of the members, and binds it if it is no parameter. The
    /// other bound variables get the names that they have in `first`.
    fn bounded(&self, general: Summand, series: &Series, first: &Summand) -> Summand {
        let index = &series.index;
        let rewriter = self.theory.rewriter();
        let mut summand = general.with_vars(first.vars.clone(), rewriter);
        let values = Vec::from_iter(series.members.iter().map(|(_, value)| value));
        let mut bounds = if index.sort().is_numeric() {
            let [low, high] = [0, values.len() - 1].map(|end| values[end]);
            vec![low.at_most(&index.term()), index.term().at_most(high)]
        } else {
            let tests = values
                .iter()
                .map(|value| rewriter.equals(&index.term(), value));
            vec![Term::any(tests)]
        };
        if !self.parameters.contains(index) {
            summand.vars.insert(0, index.clone());
        } else if let Some(states) = (self.states)(index)
            && !may_go_negative(&summand, index)
        {
            let is_relevant = |state: &&Substitution| !state.apply(&summand.condition).is_false();
            let relevant = Vec::from_iter(states.iter().filter(is_relevant));
            bounds.retain(|bound| relevant.iter().any(|state| !state.apply(bound).is_true()));
        }
        summand.guarded(&Term::all(bounds))
    }

    fn is_shorter(&self, summand: &Summand, members: &[&Summand]) -> bool {
        let length = |summand: &Summand| length(summand, self.parameters.len());
        length(summand) < members.iter().copied().map(length).sum()
    }
}
