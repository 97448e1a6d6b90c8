//! The diagonal guards of a model, with all that they become when read back through updates.

use indexmap::IndexSet;
use tmcrl_base::Table;
use tmcrl_model::{Model, Place, RealId, Statement};

use super::reads::constant;

const MOST_DIAGONALS: usize = 500;

/// `plus - minus <= bound`, or `<`, with the bound scaled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Diagonal {
    pub plus: RealId,
    pub minus: RealId,
    pub is_strict: bool,
    pub bound: i64,
}

type Side = Option<Place<RealId>>;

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

/// Also gives the largest constant that they compare a clock with, alone or not. `None` if the
/// slots decide a constant, or if there is no end to them.
pub fn close(
    model: &Model,
    differences: &[(&Side, &Side, bool, Option<i64>)],
    scale: i64,
) -> Option<(Vec<Diagonal>, i64)> {
    let mut found = IndexSet::new();
    let mut largest = 0;
    for &(plus, minus, is_strict, bound) in differences {
        let (Some(plus), Some(minus)) = (plus, minus) else {
            continue;
        };
        for (plus, minus) in plus
            .all()
            .flat_map(|plus| minus.all().map(move |minus| (plus, minus)))
        {
            found.extend((plus != minus).then_some(Diagonal::cut(plus, minus, is_strict, bound?)));
            if found.len() > MOST_DIAGONALS {
                return None;
            }
        }
    }
    if found.is_empty() {
        return Some((Vec::new(), 0));
    }
    let mut sources: Table<RealId, _> = model
        .reals
        .ids()
        .map(|clock| IndexSet::from([(Some(clock), Some(0))]))
        .collect();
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
            let from: Vec<_> = from
                .as_ref()
                .map_or(vec![None], |from| from.all().map(Some).collect());
            for clock in clock.all() {
                let own = from
                    .iter()
                    .map(|&from| (from, constant(offset, None, scale)));
                sources[clock].extend(own);
            }
        });
    }
    for next in 0..=MOST_DIAGONALS {
        let Some(&diagonal) = found.get_index(next) else {
            return Some((found.into_iter().collect(), largest));
        };
        for &(plus, up) in &sources[diagonal.plus] {
            for &(minus, down) in &sources[diagonal.minus] {
                let bound = diagonal.bound.checked_sub(up?)?.checked_add(down?)?;
                largest = bound.checked_abs()?.max(largest);
                if let (Some(plus), Some(minus), true) = (plus, minus, plus != minus) {
                    found.insert(Diagonal::cut(plus, minus, diagonal.is_strict, bound));
                }
            }
        }
    }
    None
}
