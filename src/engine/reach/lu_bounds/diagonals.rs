//! The diagonal guards of a model, with all that they become when read back through updates
//! (Gastin, Mukherjee and Srivathsan 2019).

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_model::{Model, Place, RealId, Statement};

use super::partial::constant;
use crate::reach::effort::MAX_DIAGONALS;

/// `plus - minus <= bound`, or `<`, with the bound scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Diagonal {
    pub plus: RealId,
    pub minus: RealId,
    pub is_strict: bool,
    pub bound: i64,
}

/// `plus - minus <= constant`, or `<`, as it stands in a model.
pub struct Comparison<'a> {
    pub plus: Option<&'a Place<RealId>>,
    pub minus: Option<&'a Place<RealId>>,
    pub is_strict: bool,
    /// Scaled; `None` if the slots decide it.
    pub constant: Option<i64>,
}

/// A value that a step may give a clock: `from + offset`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Source {
    from: Option<RealId>,
    /// Scaled; `None` if the slots decide it.
    offset: Option<i64>,
}

impl Diagonal {
    /// A diagonal and its negation cut zones alike, so only one of them is kept.
    fn cut(plus: RealId, minus: RealId, is_strict: bool, bound: i64) -> Self {
        if plus < minus {
            Self {
                plus,
                minus,
                is_strict,
                bound,
            }
        } else {
            Self {
                plus: minus,
                minus: plus,
                is_strict: !is_strict,
                bound: -bound,
            }
        }
    }
}

/// The diagonals among `comparisons`, closed under the model's updates, and the largest constant
/// that they compare a clock with, alone or not. `None` if the slots decide a constant, or if there
/// is no end to them.
pub fn close(
    model: &Model,
    comparisons: &[Comparison<'_>],
    scale: i64,
) -> Option<(Vec<Diagonal>, i64)> {
    let mut found = stated(comparisons)?;
    if found.is_empty() {
        return Some((Vec::new(), 0));
    }
    let sources = sources(model, scale);
    let mut largest = 0;
    for next in 0..=MAX_DIAGONALS {
        let Some(&diagonal) = found.get_index(next) else {
            return Some((found.into_iter().collect(), largest));
        };
        for plus in &sources[diagonal.plus] {
            for minus in &sources[diagonal.minus] {
                let bound = diagonal
                    .bound
                    .checked_sub(plus.offset?)?
                    .checked_add(minus.offset?)?;
                largest = bound.checked_abs()?.max(largest);
                if let (Some(plus), Some(minus)) = (plus.from, minus.from)
                    && plus != minus
                {
                    found.insert(Diagonal::cut(plus, minus, diagonal.is_strict, bound));
                }
            }
        }
    }
    None
}

/// An element of an array of clocks stands for all of them.
fn stated(comparisons: &[Comparison<'_>]) -> Option<IndexSet<Diagonal>> {
    let mut found = IndexSet::new();
    for comparison in comparisons {
        let (Some(plus_place), Some(minus_place)) = (comparison.plus, comparison.minus) else {
            continue;
        };
        let bound = comparison.constant?;
        for plus in plus_place.all() {
            for minus in minus_place.all().filter(|&minus| minus != plus) {
                found.insert(Diagonal::cut(plus, minus, comparison.is_strict, bound));
                if found.len() > MAX_DIAGONALS {
                    return None;
                }
            }
        }
    }
    Some(found)
}

/// What each clock may be after a step, its old value included.
fn sources(model: &Model, scale: i64) -> Table<RealId, IndexSet<Source>> {
    let unchanged = |clock| {
        IndexSet::from([Source {
            from: Some(clock),
            offset: Some(0),
        }])
    };
    let mut sources: Table<RealId, _> = model.reals.ids().map(unchanged).collect();
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| {
            let Statement::Reset {
                clock,
                from,
                offset,
            } = part
            else {
                return;
            };
            let offset = constant(offset, None, scale);
            let origins = match from {
                Some(place) => place.all().map(Some).collect(),
                None => vec![None],
            };
            for clock in clock.all() {
                sources[clock].extend(origins.iter().map(|&from| Source { from, offset }));
            }
        });
    }
    sources
}
