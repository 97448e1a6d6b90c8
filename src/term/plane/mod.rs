//! Conditions on one or two parameters as sets in the plane, in exact arithmetic.
//!
//! A conjunction is split into its straight borders, which give a convex polygon, and a curved rest,
//! which is sampled.

mod convex;
mod outline;

use tmcrl_base::number::{Rational, Signs};

use self::convex::HalfPlane;
pub use self::convex::{Corner, Polygon, Window};
pub use self::outline::{Border, Outline, Segment};
use crate::effort::{MAX_CONVEX_PARTS, PLANE_SAMPLES};
use crate::logic::{Node, Operator, Sort, Substitution, Term};
use crate::rewriter::Rewriter;

/// One or two parameters, each a variable or the rate. With one, every corner has the height 0.
pub struct Plane<'a> {
    pub parameters: &'a [Term],
    pub rewriter: &'a Rewriter,
}

/// A conjunction, in which each parameter that has one value in a window is fixed to that.
pub struct Slice {
    half_planes: Vec<HalfPlane>,
    /// The rest of its condition.
    curved: Term,
}

/// The part of a window that a slice takes.
pub enum Extent {
    Exact(Polygon),
    /// Strips of cells, at whose centres the condition holds.
    Sampled(Vec<Polygon>),
    /// Some of this. The condition has a remainder, of which samples would give a false pattern.
    Periodic(Polygon),
}

impl Plane<'_> {
    /// Gives values to those parameters that have one here.
    fn substitution(&self, values: [Option<&Rational>; 2]) -> Substitution {
        let mut substitution = self.rewriter.substitution([]);
        for (parameter, value) in self.parameters.iter().zip(values) {
            let Some(value) = value else { continue };
            match parameter.as_var() {
                Some(var) => {
                    substitution.insert(var.clone(), value_at(var.sort(), value));
                }
                None => substitution = substitution.with_rate(value.clone()),
            }
        }
        substitution
    }

    fn evaluate(&self, term: &Term, [x, y]: &Corner) -> Term {
        self.substitution([Some(x), Some(y)]).apply(term)
    }

    /// The corners of the straight borders of a conjunction, or where they meet the axes.
    pub fn landmarks(&self, conjunction: &Term) -> Vec<Corner> {
        let straight = |literal| HalfPlane::of(literal, self);
        convex::landmarks(&Vec::from_iter(
            conjunction.conjuncts().iter().filter_map(straight),
        ))
    }
}

/// The values of a finite sort lie at 0, 1 and so on.
fn value_at(sort: &Sort, coordinate: &Rational) -> Term {
    if !sort.is_numeric()
        && let Some(Ok(index)) = coordinate.to_i64().map(usize::try_from)
        && let Some(constant) = sort.values().into_iter().nth(index)
    {
        constant
    } else if sort.is_integer() {
        Term::number(coordinate.floor())
    } else {
        Term::number(coordinate.clone())
    }
}

impl Slice {
    /// `None` if it is plainly empty.
    pub fn of(conjunction: &Term, window: Window<'_>, plane: &Plane<'_>) -> Option<Self> {
        let fixed = window.map(|[low, high]| (low == high).then_some(low));
        let condition = plane.substitution(fixed).apply(conjunction);
        if condition.is_false() {
            return None;
        }
        let fixing = |axis: usize| Some(HalfPlane::fixing(axis, fixed[axis]?));
        let mut half_planes = Vec::from_iter((0..2).filter_map(fixing));
        let mut curved = Vec::new();
        for literal in condition.conjuncts() {
            match HalfPlane::of(literal, plane) {
                Some(half_plane) => half_planes.push(half_plane),
                None => curved.push(literal.clone()),
            }
        }
        Some(Self {
            half_planes,
            curved: Term::all(curved),
        })
    }

    /// `None` if its straight borders leave nothing of the window.
    pub fn extent(&self, window: Window<'_>, plane: &Plane<'_>) -> Option<Extent> {
        let hull = Polygon::within(window, &self.half_planes)?;
        let divides =
            |term: &Term| matches!(term.node(), Node::Apply(Operator::Div | Operator::Mod, _));
        Some(if self.curved.is_true() {
            Extent::Exact(hull)
        } else if self.curved.find(&divides).is_some() {
            Extent::Periodic(hull)
        } else {
            let mut strips = self.sampled(window, plane);
            // A strip that only touches a straight border would be taken for a line.
            strips.retain(|strip| strip.dimension() == hull.dimension());
            Extent::Sampled(strips)
        })
    }

    /// Strips of the cells at whose centres the curved condition holds, cut off at the straight borders.
    fn sampled(&self, [across, up]: Window<'_>, plane: &Plane<'_>) -> Vec<Polygon> {
        let columns = cells(across);
        let mut strips = Vec::new();
        for row in cells(up) {
            let holds = |[low, high]: &[Rational; 2]| {
                let centre = [low.midpoint(high), row[0].midpoint(&row[1])];
                plane.evaluate(&self.curved, &centre).is_true()
            };
            let verdicts = Vec::from_iter(columns.iter().map(holds));
            let mut first = 0;
            for run in verdicts.chunk_by(PartialEq::eq) {
                let last = first + run.len() - 1;
                let ends = [columns[first][0].clone(), columns[last][1].clone()];
                if run[0]
                    && let Some(strip) = Polygon::within([&ends, &row], &self.half_planes)
                {
                    strips.push(strip);
                }
                first = last + 1;
            }
        }
        strips
    }
}

/// The ends of the cells into which a stretch of an axis is cut for sampling.
fn cells([low, high]: &[Rational; 2]) -> Vec<[Rational; 2]> {
    let count = if low == high { 1 } else { PLANE_SAMPLES };
    let width = &(high - low) / &Rational::from(count);
    let boundary = |index: i64| low + &(&width * &Rational::from(index));
    (0..count)
        .map(|index| [boundary(index), boundary(index + 1)])
        .collect()
}

/// The parts of a conjunction on either side of each `!=` in it, unless those are many.
pub fn convex_parts(conjunction: &Term) -> Vec<Term> {
    let mut parts = vec![Term::truth(true)];
    for literal in conjunction.conjuncts() {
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
        if parts.len() > MAX_CONVEX_PARTS {
            return vec![conjunction.clone()];
        }
    }
    parts
}
