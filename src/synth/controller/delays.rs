//! From single delays that work to intervals with slack.
//!
//! Each delay in turn is widened as far as the engine still proves every goal, the others being as
//! they are, and gets an interval well inside that range. Goals include progress along the path,
//! which a region for one safety claim would not keep.

use tmcrl_base::number::Rational;
use tmcrl_engine::reach::Stop;
use tmcrl_model::Question;
use tmcrl_term::logic::Term;

use super::closed_loop::ClosedLoop;
use super::composite::Composite;
use super::machine::Machine;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limit {
    pub value: Rational,
    pub is_open: bool,
}

/// The times at which a command may be sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    pub low: Limit,
    pub high: Option<Limit>,
}

/// The interval that was chosen, and the range around it that would do as well.
#[derive(Clone, Debug)]
pub struct Delay {
    pub chosen: [Rational; 2],
    /// Without an upper limit, no delay is too long for safety.
    pub admissible: Window,
}

impl Limit {
    fn closed(value: Rational) -> Self {
        Self {
            value,
            is_open: false,
        }
    }

    fn orders(&self, smaller: &Term, larger: &Term) -> Term {
        if self.is_open {
            smaller.below(larger)
        } else {
            smaller.at_most(larger)
        }
    }

    pub fn relation(&self) -> &'static str {
        if self.is_open { "<" } else { "<=" }
    }
}

impl Window {
    pub fn closed([low, high]: &[Rational; 2]) -> Self {
        Self {
            low: Limit::closed(low.clone()),
            high: Some(Limit::closed(high.clone())),
        }
    }

    pub fn has_begun(&self, elapsed: &Term) -> Term {
        self.low
            .orders(&Term::number(self.low.value.clone()), elapsed)
    }

    pub fn is_not_over(&self, elapsed: &Term) -> Term {
        Term::all(
            self.high
                .iter()
                .map(|high| high.orders(elapsed, &Term::number(high.value.clone()))),
        )
    }
}

pub struct DelaySearch<'a> {
    pub composite: &'a Composite<'a>,
    pub machine: &'a Machine,
    pub draft: &'a ClosedLoop<'a>,
    pub goals: &'a [Question],
    /// For each timed command.
    pub chosen: Vec<[Rational; 2]>,
}

impl DelaySearch<'_> {
    pub fn delays(mut self) -> Result<Vec<Delay>, Stop> {
        for index in 0..self.chosen.len() {
            let wanted = inside(&self.range(index)?, &self.composite.unit());
            if self.works(index, Window::closed(&wanted), self.goals)? {
                self.chosen[index] = wanted;
            }
        }
        let delay = |index: usize| {
            Ok(Delay {
                chosen: self.chosen[index].clone(),
                admissible: self.range(index)?,
            })
        };
        (0..self.chosen.len()).map(delay).collect()
    }

    fn works(&self, index: usize, window: Window, goals: &[Question]) -> Result<bool, Stop> {
        let mut windows = Vec::from_iter(self.chosen.iter().map(Window::closed));
        windows[index] = window;
        self.draft
            .proves(&self.draft.timed(self.machine, &windows), goals)
    }

    fn range(&self, index: usize) -> Result<Window, Stop> {
        let composite = self.composite;
        let [low, high] = &self.chosen[index];
        // The limits are sums and differences of the constants, unless a delay repeats in a race.
        let step = self
            .chosen
            .iter()
            .flatten()
            .fold(composite.unit(), |step, delay| step.gcd(delay));
        let longest = &(&composite.longest_delay().max(high.clone()) / &step).ceil() * &step;
        // Where the plant stops time, a command that may be sent early hides that a late one is stuck.
        let may_stop_time = composite
            .vertices
            .ids()
            .any(|vertex| composite.may_stop_time(vertex));
        let up_to = |limit: &Limit| {
            let last = Window::closed(&[limit.value.clone(), limit.value.clone()]);
            Ok(self.works(
                index,
                Window {
                    low: Limit::closed(low.clone()),
                    high: Some(limit.clone()),
                },
                self.goals,
            )? && (!may_stop_time || !limit.is_open && self.works(index, last, self.goals)?))
        };
        let high = Some(furthest(high, &longest, &step, up_to)?);
        let from = |limit: &Limit| {
            self.works(
                index,
                Window {
                    low: limit.clone(),
                    high: high.clone(),
                },
                self.goals,
            )
        };
        let low = furthest(low, &Rational::ZERO, &-&step, from)?;
        let endless = Window {
            low: low.clone(),
            high: None,
        };
        let is_endless = high == Some(Limit::closed(longest))
            && self.works(index, endless.clone(), &self.draft.safety())?;
        Ok(if is_endless {
            endless
        } else {
            Window { low, high }
        })
    }
}

/// The last limit from `good` to `end`, in multiples of `step`, that `works`.
fn furthest(
    good: &Rational,
    end: &Rational,
    step: &Rational,
    works: impl Fn(&Limit) -> Result<bool, Stop>,
) -> Result<Limit, Stop> {
    if good == end || works(&Limit::closed(end.clone()))? {
        return Ok(Limit::closed(end.clone()));
    }
    let mut good = good.clone();
    let mut bad = end.clone();
    while (&bad - &good).abs() > step.abs() {
        let middle = &(&good.midpoint(&bad) / step).floor() * step;
        if works(&Limit::closed(middle.clone()))? {
            good = middle
        } else {
            bad = middle
        }
    }
    let open = Limit {
        value: bad,
        is_open: true,
    };
    Ok(if works(&open)? {
        open
    } else {
        Limit::closed(good)
    })
}

/// An interval with round ends in the first half of `range`, which leaves room to later delays.
fn inside(range: &Window, unit: &Rational) -> [Rational; 2] {
    let low = &range.low.value;
    let quarter = range
        .high
        .as_ref()
        .map(|high| &(&high.value - low) / &Rational::from(4));
    let step = match quarter {
        Some(quarter) if quarter.is_zero() => return [low.clone(), low.clone()],
        Some(quarter) if low.is_zero() => round_below(&quarter.min(unit.clone())),
        Some(quarter) => round_below(&quarter),
        None => round_below(unit),
    };
    let first = &(&(low / &step).floor() + &Rational::ONE) * &step;
    [first.clone(), &first + &step]
}

/// The greatest of 1, 2 and 5 times a power of ten that is at most the positive `number`.
fn round_below(number: &Rational) -> Rational {
    let ten = Rational::from(10);
    let mut power = Rational::ONE;
    while power > *number {
        power = &power / &ten;
    }
    while &power * &ten <= *number {
        power = &power * &ten;
    }
    [5, 2]
        .into_iter()
        .map(|factor| &power * &Rational::from(factor))
        .find(|round| round <= number)
        .unwrap_or(power)
}
