//! Sets of rows, as bits in slices of words.

/// The positions of the bits that are set, in ascending order.
pub struct Ones<'a> {
    words: &'a [u64],
    index: usize,
    /// What is left of the word at `index`.
    word: u64,
}

impl<'a> Ones<'a> {
    /// There must be at least one word.
    #[inline(always)]
    pub fn of(words: &'a [u64]) -> Self {
        Self {
            words,
            index: 0,
            word: words[0],
        }
    }
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.word == 0 {
            self.index += 1;
            self.word = *self.words.get(self.index)?;
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(64 * self.index + bit)
    }
}

#[inline(always)]
pub fn has_bit(words: &[u64], position: usize) -> bool {
    words[position / 64] >> (position % 64) & 1 == 1
}

#[inline(always)]
pub fn set_bit(words: &mut [u64], position: usize) {
    words[position / 64] |= 1 << (position % 64);
}
