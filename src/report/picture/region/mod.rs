//! The values of one or two parameters for which claims hold.

mod axis;
mod draw;
mod plane;

use std::cmp::Reverse;

use self::axis::Axis;
use self::plane::{Corner, Half, Patch};
use crate::logic::{Node, Substitution, Term};
use crate::number::{Rational, Signs};
use crate::report::Spell;
use crate::synth::params::Stated;

/// Along each axis, where a border is not straight.
const SAMPLES: i64 = 60;
const MOST_PARTS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Undecided,
    Fails,
    Holds,
}

#[derive(Clone, Debug)]
pub struct Plot {
    /// One or two. With one, every corner has the height 0.
    axes: Vec<Axis>,
    patches: Vec<(Outcome, Patch)>,
    is_sampled: bool,
    /// Those that some values have, but none in the plot.
    out_of_view: Vec<Outcome>,
}

/// The parameters, each a variable or the rate.
struct Space<'a>(&'a [Term]);

impl Space<'_> {
    /// Gives values to those parameters that have one here.
    fn substitution(&self, values: [Option<&Rational>; 2]) -> Substitution {
        let given = self.0.iter().zip(values).filter_map(|(parameter, value)| Some((parameter, value?)));
        given.fold(Substitution::default(), |mut all, (parameter, value)| match parameter.as_var() {
            Some(var) => {
                all.insert(var.clone(), axis::value_of(var.sort(), value));
                all
            }
            None => all.with_rate(value.clone()),
        })
    }

    fn at(&self, term: &Term, [x, y]: &Corner) -> Term {
        self.substitution([Some(x), Some(y)]).apply(term)
    }
}

impl Plot {
    /// `None` unless there are one or two parameters, each a number, a truth value or a constant.
    pub fn new(stated: &Stated, spell: Spell<'_>) -> Option<Self> {
        let space = Space(Some(&stated.parameters[..]).filter(|all| matches!(all.len(), 1 | 2))?);
        let outcomes = [
            (Outcome::Undecided, &stated.undecided),
            (Outcome::Fails, &stated.fails),
            (Outcome::Holds, &stated.holds),
        ];
        let convex =
            outcomes.map(|(outcome, all)| (outcome, Vec::from_iter(all.iter().flat_map(without_holes))));
        let pieces = || convex.iter().flat_map(|(outcome, all)| all.iter().map(|own| (*outcome, own)));
        let borders = |(_, piece): (Outcome, &Term)| {
            Vec::from_iter(piece.conjuncts().iter().filter_map(|own| Half::of(own, &space)))
        };
        let landmarks = Vec::from_iter(pieces().flat_map(|own| plane::landmarks(&borders(own))));
        let axis = |(at, parameter)| {
            Axis::new(parameter, landmarks.iter().map(|corner: &Corner| &corner[at]), spell)
        };
        let axes = space.0.iter().enumerate().map(axis).collect::<Option<_>>()?;
        let mut plot = Self { axes, patches: Vec::new(), is_sampled: false, out_of_view: Vec::new() };
        for (outcome, piece) in pieces() {
            let patches = plot.patches_of(piece, &space);
            plot.patches.extend(patches.into_iter().map(|patch| (outcome, patch)));
        }
        // A line or a point would vanish under the areas beside it.
        plot.patches.sort_by_key(|(_, patch)| Reverse(patch.corners.len().min(3)));
        let is_shown = |outcome: &Outcome| plot.patches.iter().any(|own| own.0 == *outcome);
        plot.out_of_view = pieces().map(|own| own.0).filter(|own| !is_shown(own)).collect();
        plot.out_of_view.dedup();
        let regions = Vec::from_iter(
            plot.patches.iter().filter(|own| own.0 == Outcome::Holds).map(|own| own.1.clone()),
        );
        plot.patches.iter_mut().for_each(|(_, patch)| patch.merge_borders(&regions));
        Some(plot)
    }

    /// The stretches of an axis that patches are made for: each single value, or else all at once.
    fn stretches(&self, at: usize) -> Vec<[Rational; 2]> {
        self.axes.get(at).map_or_else(|| vec![[Rational::ZERO, Rational::ZERO]], Axis::stretches)
    }

    fn patches_of(&mut self, piece: &Term, space: &Space<'_>) -> Vec<Patch> {
        let mut patches = Vec::new();
        for across in self.stretches(0) {
            for up in self.stretches(1) {
                let fixed = [&across, &up].map(|[low, high]| (low == high).then_some(low));
                let slice = space.substitution(fixed).apply(piece);
                let literals = slice.conjuncts().iter().map(|literal| Half::of(literal, space));
                match literals.collect::<Option<Vec<_>>>() {
                    _ if slice.is_false() => {}
                    Some(halves) => patches.extend(Patch::within([&across, &up], halves)),
                    None => {
                        self.is_sampled = true;
                        patches.extend(sampled(&slice, [&across, &up], space));
                    }
                }
            }
        }
        patches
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
        let cut = parts.iter().flat_map(|part| sides.iter().map(|side| part.and(side)));
        parts = cut.filter(|part| !part.is_false()).collect();
        if parts.len() > MOST_PARTS {
            return vec![piece.clone()];
        }
    }
    parts
}

/// Strips of the cells at whose centres the condition holds.
fn sampled(condition: &Term, [across, up]: [&[Rational; 2]; 2], space: &Space<'_>) -> Vec<Patch> {
    let cells = |[low, high]: &[Rational; 2]| {
        let count = if low == high { 1 } else { SAMPLES };
        let end = |at: i64| low + &(&(high - low) * &(&Rational::from(at) / &Rational::from(count)));
        Vec::from_iter((0..count).map(|at| [end(at), end(at + 1)]))
    };
    let (columns, mut strips) = (cells(across), Vec::new());
    for row in cells(up) {
        let holds = |[low, high]: &[Rational; 2]| {
            space.at(condition, &[low.midpoint(high), row[0].midpoint(&row[1])]).is_true()
        };
        let tested = Vec::from_iter(columns.iter().map(|cell| (cell, holds(cell))));
        for run in tested.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1) {
            let ends = [run[0].0[0].clone(), run[run.len() - 1].0[1].clone()];
            strips.extend(Patch::within([&ends, &row], Vec::new()));
        }
    }
    strips
}
