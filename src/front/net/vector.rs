//! Sparse vectors of exact numbers.

use tmcrl_base::number::Rational;

/// The entries that are not zero, in order of position.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vector(Vec<(usize, Rational)>);

impl Vector {
    pub fn unit(position: usize) -> Self {
        Self(vec![(position, Rational::ONE)])
    }

    pub fn entries(&self) -> &[(usize, Rational)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, position: usize) -> Rational {
        self.0
            .binary_search_by_key(&position, |entry| entry.0)
            .map_or(Rational::ZERO, |index| self.0[index].1.clone())
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::default().plus(factor, self)
    }

    /// With `factor` times `other` added.
    pub fn plus(&self, factor: &Rational, other: &Self) -> Self {
        self.0
            .iter()
            .cloned()
            .chain(
                other
                    .0
                    .iter()
                    .map(|(position, value)| (*position, value * factor)),
            )
            .collect()
    }

    /// The sum of its entries, each times the number that `other` has for its position.
    pub fn dot(&self, other: impl Fn(usize) -> Rational) -> Rational {
        self.0
            .iter()
            .fold(Rational::ZERO, |sum, (position, value)| {
                &sum + &(value * &other(*position))
            })
    }

    /// The greatest number of which all entries are whole multiples.
    pub fn divisor(&self) -> Rational {
        self.0
            .iter()
            .fold(Rational::ZERO, |divisor, (_, value)| divisor.gcd(value))
    }

    /// The least positive multiple with whole entries.
    pub fn primitive(&self) -> Self {
        if self.is_zero() {
            Self::default()
        } else {
            self.scaled(&self.divisor().inverse())
        }
    }

    /// The entries from `start` on, counted from there.
    pub fn tail(&self, start: usize) -> Self {
        self.0
            .iter()
            .filter_map(|(position, value)| Some((position.checked_sub(start)?, value.clone())))
            .collect()
    }

    /// About the machine words that it takes, by which work on it is counted.
    pub fn size(&self) -> u64 {
        self.0
            .iter()
            .map(|(_, value)| (1 + value.bits() / 64).pow(2))
            .sum()
    }
}

/// Entries at one position add up.
impl FromIterator<(usize, Rational)> for Vector {
    fn from_iter<Entries: IntoIterator<Item = (usize, Rational)>>(entries: Entries) -> Self {
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|later, first| {
            let is_repeated = later.0 == first.0;
            if is_repeated {
                first.1 = &first.1 + &later.1;
            }
            is_repeated
        });
        entries.retain(|entry| !entry.1.is_zero());
        Self(entries)
    }
}
