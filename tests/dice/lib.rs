//! Seeded choices, and the running of a property on many of them.

mod shrink;

use std::cell::RefCell;

use proptest::prelude::any;
use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

pub use shrink::for_shrinking_cases;

pub struct Dice {
    source: Source,
    /// The choices so far.
    made: Vec<usize>,
}

enum Source {
    /// A linear congruential generator, with Knuth's constants.
    Seed(u64),
    /// These choices, and then zeros.
    Script(Vec<usize>),
}

impl Dice {
    pub fn seeded(seed: u64) -> Self {
        Self::new(Source::Seed(seed))
    }

    fn new(source: Source) -> Self {
        Self {
            source,
            made: Vec::new(),
        }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let raw = match &mut self.source {
            Source::Seed(state) => {
                *state = state
                    .wrapping_mul(6_364_136_223_846_793_005)
                    .wrapping_add(1_442_695_040_888_963_407);
                (*state >> 33) as usize
            }
            Source::Script(choices) => choices.get(self.made.len()).copied().unwrap_or(0),
        };
        self.made.push(raw % bound);
        raw % bound
    }

    /// As `one_in`, but shrinking makes it false.
    pub fn rarely(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.below((high - low + 1) as usize) as i64
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

fn variable(name: &str) -> Option<u64> {
    std::env::var(name)
        .ok()
        .map(|value| value.parse().expect("the variable holds a whole number"))
}

/// Runs `property` on the same cases every time, and returns how many there were. For a longer or
/// a different run, `TMCRL_EFFORT` multiplies their number and `TMCRL_SEED` picks others.
pub fn for_random_cases(cases: u64, property: impl FnMut(&mut Dice)) -> u64 {
    let cases = cases * variable("TMCRL_EFFORT").unwrap_or(1);
    let config = Config {
        cases: u32::try_from(cases).expect("the effort is within reason"),
        rng_seed: RngSeed::Fixed(variable("TMCRL_SEED").unwrap_or(0)),
        failure_persistence: None,
        ..Config::default()
    };
    let property = RefCell::new(property);
    let outcome = TestRunner::new(config).run(&any::<u64>().no_shrink(), |seed| {
        property.borrow_mut()(&mut Dice::seeded(seed));
        Ok(())
    });
    match outcome {
        Ok(()) => cases,
        Err(TestError::Fail(_, seed)) => {
            panic!("the property fails for `Dice::seeded({seed})`, as shown above")
        }
        Err(TestError::Abort(reason)) => panic!("{reason}"),
    }
}
