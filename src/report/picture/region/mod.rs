//! The values of one or two parameters for which claims hold.

mod axis;
mod draw;

use std::cmp::Reverse;

use tmcrl_base::number::Rational;
use tmcrl_synth::params::Projection;
use tmcrl_term::logic::Term;
use tmcrl_term::plane::{Border, Extent, Outline, Plane, Polygon, Slice, convex_parts};

use self::axis::Axis;
use crate::Spell;

/// The second axis of a plot of one parameter.
const FLAT: [Rational; 2] = [Rational::ZERO, Rational::ZERO];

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
    /// One or two.
    axes: Vec<Axis>,
    patches: Vec<Patch>,
    /// Of the values for which the claims hold. `None` if it is too intricate to find.
    outline: Option<Outline>,
    is_sampled: bool,
    /// Those that some values have, but none in the plot.
    out_of_view: Vec<Outcome>,
}

#[derive(Clone, Debug)]
struct Patch {
    outcome: Outcome,
    polygon: Polygon,
}

impl Plot {
    /// `None` unless there are one or two parameters, each a number, a truth value or a constant.
    pub fn new(projection: &Projection, spell: Spell<'_>) -> Option<Self> {
        if !matches!(projection.parameters.len(), 1 | 2) {
            return None;
        }
        let plane = Plane {
            parameters: &projection.parameters,
            rewriter: &projection.rewriter,
        };
        let mut pieces = Vec::new();
        for (outcome, conjunctions) in [
            (Outcome::Undecided, &projection.undecided),
            (Outcome::Fails, &projection.fails),
            (Outcome::Holds, &projection.holds),
        ] {
            let parts = conjunctions.iter().flat_map(convex_parts);
            pieces.extend(parts.map(|part| (outcome, part)));
        }
        let landmarks = Vec::from_iter(pieces.iter().flat_map(|(_, piece)| plane.landmarks(piece)));
        let mut axes = Vec::new();
        for (dimension, parameter) in projection.parameters.iter().enumerate() {
            let coordinates = landmarks.iter().map(|corner| &corner[dimension]);
            axes.push(Axis::new(parameter, coordinates, spell)?);
        }

        let mut plot = Self {
            axes,
            patches: Vec::new(),
            outline: None,
            is_sampled: false,
            out_of_view: Vec::new(),
        };
        let mut holding = Vec::new();
        for (outcome, piece) in &pieces {
            let slices = plot.add_piece(*outcome, piece, &plane);
            if *outcome == Outcome::Holds {
                holding.extend(slices);
            }
        }
        plot.outline = plot.outline_of(&holding, &plane);
        // A line or a point would vanish under the areas beside it.
        plot.patches.sort_by_key(|Patch { outcome, polygon }| {
            (Reverse(polygon.dimension()), *outcome != Outcome::Mixed)
        });
        let outcomes = pieces.iter().map(|(outcome, _)| *outcome);
        plot.out_of_view = outcomes.filter(|&outcome| !plot.shows(outcome)).collect();
        plot.out_of_view.dedup();
        Some(plot)
    }

    fn shows(&self, outcome: Outcome) -> bool {
        self.patches.iter().any(|patch| patch.outcome == outcome)
    }

    /// The stretches of an axis that patches are made for: each single value, or else all at once.
    fn stretches(&self, dimension: usize) -> Vec<[Rational; 2]> {
        self.axes
            .get(dimension)
            .map_or_else(|| vec![FLAT], Axis::stretches)
    }

    /// Adds the patches of a piece, and gives the slices that have any.
    fn add_piece(&mut self, outcome: Outcome, piece: &Term, plane: &Plane<'_>) -> Vec<Slice> {
        let mut slices = Vec::new();
        for across in self.stretches(0) {
            for up in self.stretches(1) {
                let window = [&across, &up];
                let Some(slice) = Slice::of(piece, window, plane) else {
                    continue;
                };
                let (outcome, polygons) = match slice.extent(window, plane) {
                    None => continue,
                    Some(Extent::Exact(polygon)) => (outcome, vec![polygon]),
                    Some(Extent::Periodic(hull)) => (Outcome::Mixed, vec![hull]),
                    Some(Extent::Sampled(strips)) => {
                        self.is_sampled = true;
                        (outcome, strips)
                    }
                };
                if !polygons.is_empty() {
                    slices.push(slice);
                }
                let patch = |polygon| Patch { outcome, polygon };
                self.patches.extend(polygons.into_iter().map(patch));
            }
        }
        slices
    }

    fn outline_of(&self, holding: &[Slice], plane: &Plane<'_>) -> Option<Outline> {
        if self.axes.iter().all(|axis| axis.scale.is_discrete()) {
            let region = self
                .patches
                .iter()
                .filter(|patch| patch.outcome == Outcome::Holds);
            let points = region.map(|patch| (patch.polygon.corners[0].clone(), Border::Included));
            return Some(Outline {
                segments: Vec::new(),
                points: points.collect(),
            });
        }
        if self.shows(Outcome::Mixed) {
            return Some(Outline::default());
        }
        let flat = FLAT;
        let window =
            [0, 1].map(|dimension| self.axes.get(dimension).map_or(&flat, |axis| &axis.ends));
        Outline::of(holding, window, plane)
    }
}
