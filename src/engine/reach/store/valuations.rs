//! The valuations of the slots that a search has met, each once, as packed rows.

use tmcrl_base::TableIndex;
use tmcrl_model::{SlotId, Value};

use super::Layout;

/// The number of a valuation. They count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Discrete(u32);

impl Discrete {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[inline]
fn hash(row: &[u64]) -> u64 {
    // A product alone would carry nothing from the high bits of a word to the low ones.
    let fold = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    fold(row.iter().fold(0x243f_6a88_85a3_08d3, fold), &0)
}

const FIRST_CAPACITY: usize = 16;

/// The table is open-addressed, with linear probing. Unlike with a library's, a lookup waits for
/// one place in memory, and that place is known beforehand: see `prefetch`.
pub struct Valuations {
    layout: Layout,
    rows: Vec<u64>,
    count: usize,
    /// Zero for a free place. Else the low bits, as many as a position in the table has, hold the
    /// number of a valuation plus one, and the others hold more of its hash.
    table: Vec<u32>,
    /// Scratch for a row.
    key: Vec<u64>,
}

impl Valuations {
    pub fn new(slot_count: usize) -> Self {
        let rows = Vec::new();
        let table = vec![0; FIRST_CAPACITY];
        let key = Vec::new();
        Self {
            layout: Layout::new(slot_count),
            rows,
            count: 0,
            table,
            key,
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.rows.as_slice()) + size_of_val(self.table.as_slice())
    }

    #[inline]
    pub fn row(&self, discrete: Discrete) -> &[u64] {
        &self.rows[discrete.index() * self.layout.words()..][..self.layout.words()]
    }

    pub fn read(&self, discrete: Discrete, slots: &mut Vec<Value>) {
        self.layout.unpack(self.row(discrete), slots);
    }

    /// Adds the valuation if it is new.
    pub fn number(&mut self, slots: &[Value]) -> Discrete {
        let mut key = std::mem::take(&mut self.key);
        key.clear();
        while !self.layout.pack(slots, &mut key) {
            let values = slots
                .iter()
                .enumerate()
                .map(|(at, &value)| (SlotId::new(at), value));
            self.repack(self.layout.widened(values, self.count));
            key.clear();
        }
        let discrete = self.number_of_row(&key);
        self.key = key;
        discrete
    }

    /// The first place to look, the bits for a number, and the others.
    #[inline]
    fn home(&self, row: &[u64]) -> (usize, u32, u32) {
        let hash = hash(row);
        let mask = self.table.len() - 1;
        let low = u32::try_from(mask).unwrap_or(u32::MAX);
        (hash as usize & mask, low, (hash >> 32) as u32 & !low)
    }

    /// Brings into the cache where these rows are to be looked up. The loads do not depend on each
    /// other, so the processor waits for many at once.
    pub fn prefetch(&self, rows: &[u64]) {
        let places = rows
            .chunks_exact(self.layout.words())
            .map(|row| self.table[self.home(row).0]);
        std::hint::black_box(places.fold(0, |all, own| all ^ own));
    }

    /// As `number`, of a row in the present layout.
    #[inline]
    pub fn number_of_row(&mut self, row: &[u64]) -> Discrete {
        let (mut at, low, tag) = self.home(row);
        while self.table[at] != 0 {
            let known = Discrete((self.table[at] & low).wrapping_sub(1));
            if self.table[at] & !low == tag
                && self
                    .row(known)
                    .iter()
                    .zip(row)
                    .all(|(own, word)| own == word)
            {
                return known;
            }
            at = (at + 1) & (self.table.len() - 1);
        }
        row.iter().for_each(|&word| self.rows.push(word));
        self.count += 1;
        self.table[at] = tag | self.count as u32;
        if 3 * self.count > 2 * self.table.len() {
            self.index(2 * self.table.len());
        }
        Discrete(self.count as u32 - 1)
    }

    /// Makes the table anew from the rows, so that the old one need not be kept beside it.
    fn index(&mut self, capacity: usize) {
        self.table.clear();
        self.table.resize(capacity, 0);
        for (number, row) in (1..).zip(self.rows.chunks_exact(self.layout.words())) {
            let (mut at, _, tag) = self.home(row);
            while self.table[at] != 0 {
                at = (at + 1) & (capacity - 1);
            }
            self.table[at] = tag | number;
        }
    }

    /// `layout` must fit all that the present one does.
    pub fn repack(&mut self, layout: Layout) {
        let old = std::mem::replace(&mut self.layout, layout);
        let mut values = Vec::new();
        for row in std::mem::take(&mut self.rows).chunks(old.words()) {
            old.unpack(row, &mut values);
            self.layout.pack(&values, &mut self.rows);
        }
        self.index(self.table.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use tmcrl_dice::for_random_cases;

    #[test]
    fn packed_valuations_behave_like_a_list() {
        for_random_cases(100, |dice| {
            let count = dice.below(12);
            let mut packed = Valuations::new(count);
            let mut plain = vec![vec![0; count]];
            let mut slots = vec![0; count];
            let mut last = packed.number(&plain[0]);
            for _ in (0..100).filter(|_| count > 0) {
                let any = dice.between(-70_000, 70_000) as Value;
                let values = [0, 0, 1, 1, 2, -1, any % 9, any, Value::MIN, Value::MAX];
                let slot = dice.below(count);
                let value = dice.pick(&values);
                let mut row = packed.row(last).to_vec();
                let old = std::mem::replace(&mut slots[slot], value);
                let replaced = packed.layout.replace(&mut row, SlotId::new(slot), value);
                if !plain.contains(&slots) {
                    plain.push(slots.clone());
                }
                last = packed.number(&slots);
                assert_eq!(plain[last.index()], slots);
                assert!(replaced.is_none() || replaced == Some(old) && row == packed.row(last));
            }
            for (number, own) in (0..).zip(&plain) {
                packed.read(Discrete(number), &mut slots);
                assert_eq!((&slots, packed.number(own)), (own, Discrete(number)));
            }
        });
    }

    #[test]
    fn slots_that_are_first_set_late_do_not_each_cost_a_pass() {
        let mut packed = Valuations::new(60);
        let mut slots = vec![0; 60];
        for value in 0..5000 {
            slots[0] = value;
            packed.number(&slots);
        }
        for at in 1..40 {
            slots[at] = 1;
            packed.number(&slots);
        }
        assert_eq!(packed.number(&slots), Discrete(5038));
        slots[59] = 1;
        assert!(packed.layout.pack(&slots, &mut Vec::new()));
    }
}
