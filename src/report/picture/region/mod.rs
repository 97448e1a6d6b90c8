//! The values of one or two parameters for which claims hold.

mod axis;
mod draw;
mod outline;
mod plane;

use std::cmp::Reverse;

use tmcrl_base::number::{Rational, Signs};
use tmcrl_synth::params::Projection;
use tmcrl_term::logic::{Node, Operator, Substitution, Term};

use self::axis::Axis;
use self::outline::{Border, Outline};
use self::plane::{Corner, Half, Patch, Window};
use crate::Spell;

/// Along each axis, where a border is not straight.
const SAMPLES: i64 = 60;
const MOST_PARTS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    /// The verdict may alternate faster than samples show.
    Mixed,
    Undecided,
    Fails,
    Holds,
}

#[derive(Clone, Debug)]
pub struct Plot {
    /// One or two. With one, every corner has the height 0.
    axes: Vec<Axis>,
    patches: Vec<(Outcome, Patch)>,
    /// Of the values for which the claims hold.
    outline: Outline,
    is_sampled: bool,
    /// Those that some values have, but none in the plot.
    out_of_view: Vec<Outcome>,
}

/// A piece of a region, with each parameter that is drawn value by value fixed to one.
struct Slice {
    halves: Vec<Half>,
    /// The rest of its condition.
    curved: Term,
}

/// The parameters, each a variable or the rate.
struct Space<'a>(&'a [Term]);

impl Space<'_> {
    /// Gives values to those parameters that have one here.
    fn substitution(&self, values: [Option<&Rational>; 2]) -> Substitution {
        let given = self
            .0
            .iter()
            .zip(values)
            .filter_map(|(parameter, value)| Some((parameter, value?)));
        given.fold(
            Substitution::default(),
            |mut all, (parameter, value)| match parameter.as_var() {
                Some(var) => {
                    all.insert(var.clone(), axis::value_of(var.sort(), value));
                    all
                }
                None => all.with_rate(value.clone()),
            },
        )
    }

    fn at(&self, term: &Term, [x, y]: &Corner) -> Term {
        self.substitution([Some(x), Some(y)]).apply(term)
    }
}

impl Plot {
    /// `None` unless there are one or two parameters, each a number, a truth value or a constant.
    pub fn new(projection: &Projection, spell: Spell<'_>) -> Option<Self> {
        let space =
            Space(Some(&projection.parameters[..]).filter(|all| matches!(all.len(), 1 | 2))?);
        let outcomes = [
            (Outcome::Undecided, &projection.undecided),
            (Outcome::Fails, &projection.fails),
            (Outcome::Holds, &projection.holds),
        ];
        let convex = outcomes
            .map(|(outcome, all)| (outcome, Vec::from_iter(all.iter().flat_map(without_holes))));
        let pieces = || {
            convex
                .iter()
                .flat_map(|(outcome, all)| all.iter().map(|own| (*outcome, own)))
        };
        let borders = |(_, piece): (Outcome, &Term)| {
            Vec::from_iter(
                piece
                    .conjuncts()
                    .iter()
                    .filter_map(|own| Half::of(own, &space)),
            )
        };
        let landmarks = Vec::from_iter(pieces().flat_map(|own| plane::landmarks(&borders(own))));
        let axis = |(at, parameter)| {
            Axis::new(
                parameter,
                landmarks.iter().map(|corner: &Corner| &corner[at]),
                spell,
            )
        };
        let axes = space
            .0
            .iter()
            .enumerate()
            .map(axis)
            .collect::<Option<_>>()?;
        let outline = Outline::default();
        let mut plot = Self {
            axes,
            patches: Vec::new(),
            outline,
            is_sampled: false,
            out_of_view: Vec::new(),
        };
        let mut holding = Vec::new();
        for (outcome, piece) in pieces() {
            let slices = plot.add_piece(outcome, piece, &space);
            if outcome == Outcome::Holds {
                holding.extend(slices);
            }
        }
        plot.outline = plot.outline_of(&holding, &space);
        // A line or a point would vanish under the areas beside it.
        plot.patches.sort_by_key(|(outcome, patch)| {
            (Reverse(patch.dimension()), *outcome != Outcome::Mixed)
        });
        let is_shown = |outcome: &Outcome| plot.patches.iter().any(|own| own.0 == *outcome);
        plot.out_of_view = pieces()
            .map(|own| own.0)
            .filter(|own| !is_shown(own))
            .collect();
        plot.out_of_view.dedup();
        Some(plot)
    }

    /// The stretches of an axis that patches are made for: each single value, or else all at once.
    fn stretches(&self, at: usize) -> Vec<[Rational; 2]> {
        self.axes
            .get(at)
            .map_or_else(|| vec![[Rational::ZERO, Rational::ZERO]], Axis::stretches)
    }

    /// Adds the patches of a piece, and gives the slices that have any.
    fn add_piece(&mut self, outcome: Outcome, piece: &Term, space: &Space<'_>) -> Vec<Slice> {
        let mut slices = Vec::new();
        for across in self.stretches(0) {
            for up in self.stretches(1) {
                let window = [&across, &up];
                let Some(slice) = Slice::of(piece, window, space) else {
                    continue;
                };
                let Some(hull) = Patch::within(window, &slice.halves) else {
                    continue;
                };
                let (outcome, patches) = if slice.curved.is_true() {
                    (outcome, vec![hull])
                } else if slice.is_periodic() {
                    (Outcome::Mixed, vec![hull])
                } else {
                    self.is_sampled = true;
                    // A strip that only touches a straight border would be drawn as a line.
                    let strips = slice.sampled(window, space).into_iter();
                    (
                        outcome,
                        strips
                            .filter(|strip| strip.dimension() == hull.dimension())
                            .collect(),
                    )
                };
                slices.extend((!patches.is_empty()).then_some(slice));
                self.patches
                    .extend(patches.into_iter().map(|patch| (outcome, patch)));
            }
        }
        slices
    }

    fn outline_of(&self, holding: &[Slice], space: &Space<'_>) -> Outline {
        if self.axes.iter().all(|axis| axis.scale.is_discrete()) {
            let region = self
                .patches
                .iter()
                .filter(|(outcome, _)| *outcome == Outcome::Holds);
            let points = region.map(|(_, patch)| (patch.corners[0].clone(), Border::Included));
            return Outline {
                segments: Vec::new(),
                points: points.collect(),
            };
        }
        if self
            .patches
            .iter()
            .any(|(outcome, _)| *outcome == Outcome::Mixed)
        {
            return Outline::default();
        }
        let flat = [Rational::ZERO, Rational::ZERO];
        let window = [0, 1].map(|at| self.axes.get(at).map_or(&flat, |axis| &axis.ends));
        Outline::of(holding, window, space)
    }
}

impl Slice {
    /// `None` if it is plainly empty.
    fn of(piece: &Term, window: Window<'_>, space: &Space<'_>) -> Option<Self> {
        let fixed = window.map(|[low, high]| (low == high).then_some(low));
        let condition = Some(space.substitution(fixed).apply(piece))
            .filter(|condition| !condition.is_false())?;
        let mut halves =
            Vec::from_iter((0..2).filter_map(|axis| Some(Half::fixing(axis, fixed[axis]?))));
        let mut curved = Vec::new();
        for literal in condition.conjuncts() {
            match Half::of(literal, space) {
                Some(half) => halves.push(half),
                None => curved.push(literal.clone()),
            }
        }
        Some(Self {
            halves,
            curved: Term::all(curved),
        })
    }

    /// Whether it has a remainder or a whole quotient, of which samples would give a false pattern.
    fn is_periodic(&self) -> bool {
        let divides =
            |term: &Term| matches!(term.node(), Node::Apply(Operator::Div | Operator::Mod, _));
        self.curved.find(&divides).is_some()
    }

    /// Strips of the cells at whose centres the curved condition holds, cut off at the straight borders.
    fn sampled(&self, [across, up]: Window<'_>, space: &Space<'_>) -> Vec<Patch> {
        let cells = |[low, high]: &[Rational; 2]| {
            let count = if low == high { 1 } else { SAMPLES };
            let end =
                |at: i64| low + &(&(high - low) * &(&Rational::from(at) / &Rational::from(count)));
            Vec::from_iter((0..count).map(|at| [end(at), end(at + 1)]))
        };
        let columns = cells(across);
        let mut strips = Vec::new();
        for row in cells(up) {
            let holds = |[low, high]: &[Rational; 2]| {
                space
                    .at(
                        &self.curved,
                        &[low.midpoint(high), row[0].midpoint(&row[1])],
                    )
                    .is_true()
            };
            let tested = Vec::from_iter(columns.iter().map(|cell| (cell, holds(cell))));
            for run in tested.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1) {
                let ends = [run[0].0[0].clone(), run[run.len() - 1].0[1].clone()];
                strips.extend(Patch::within([&ends, &row], &self.halves));
            }
        }
        strips
    }
}

/// The parts of `piece` on either side of each `!=` in it, unless those are many.
fn without_holes(piece: &Term) -> Vec<Term> {
    let mut parts = vec![Term::truth(true)];
    for literal in piece.conjuncts() {
        let sides = match literal.node() {
            Node::Compare(sum, Signs::UNEQUAL) => {
                let sum = sum.clone().into_term();
                vec![sum.below(&Term::zero()), Term::zero().below(&sum)]
            }
            _ => vec![literal.clone()],
        };
        let cut = parts
            .iter()
            .flat_map(|part| sides.iter().map(|side| part.and(side)));
        parts = cut.filter(|part| !part.is_false()).collect();
        if parts.len() > MOST_PARTS {
            return vec![piece.clone()];
        }
    }
    parts
}
