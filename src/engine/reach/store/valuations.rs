//! The valuations of the slots that a search has met, each once, as packed rows.

use super::layout::Layout;

/// The number of a valuation. They count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValuationId(u32);

impl ValuationId {
    #[inline]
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
    /// Of a row.
    words: usize,
    rows: Vec<u64>,
    count: usize,
    /// Zero for a free bucket. Else the low bits, as many as a position in the table has, hold the
    /// number of a valuation plus one, and the others hold more of its hash.
    table: Vec<u32>,
}

/// Where to look for a row.
struct Probe {
    bucket: usize,
    /// The bits of a bucket that hold a number.
    number_mask: u32,
    /// What the others hold.
    tag: u32,
}

impl Valuations {
    pub fn new(words: usize) -> Self {
        Self {
            words,
            rows: Vec::new(),
            count: 0,
            table: vec![0; FIRST_CAPACITY],
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.rows.as_slice()) + size_of_val(self.table.as_slice())
    }

    #[inline]
    pub fn row(&self, valuation: ValuationId) -> &[u64] {
        &self.rows[valuation.index() * self.words..][..self.words]
    }

    #[inline]
    fn probe(&self, row: &[u64]) -> Probe {
        let hash = hash(row);
        let mask = self.table.len() - 1;
        let number_mask = u32::try_from(mask).unwrap_or(u32::MAX);
        Probe {
            bucket: hash as usize & mask,
            number_mask,
            tag: (hash >> 32) as u32 & !number_mask,
        }
    }

    /// Brings into the cache where these rows are to be looked up. The loads do not depend on each
    /// other, so the processor waits for many at once.
    pub fn prefetch(&self, rows: &[u64]) {
        let rows = rows.chunks_exact(self.words);
        let buckets = rows.map(|row| self.table[self.probe(row).bucket]);
        std::hint::black_box(buckets.fold(0, |all, bucket| all ^ bucket));
    }

    /// The number of a row, which is added if it is new.
    #[inline(always)]
    pub fn intern(&mut self, row: &[u64]) -> ValuationId {
        let Probe {
            mut bucket,
            number_mask,
            tag,
        } = self.probe(row);
        while self.table[bucket] != 0 {
            let known = ValuationId((self.table[bucket] & number_mask).wrapping_sub(1));
            // Word by word, since most rows are too short for a call of `memcmp` to pay.
            if self.table[bucket] & !number_mask == tag
                && self.row(known).iter().zip(row).all(|(a, b)| a == b)
            {
                return known;
            }
            bucket = (bucket + 1) & (self.table.len() - 1);
        }
        row.iter().for_each(|&word| self.rows.push(word));
        self.count += 1;
        self.table[bucket] = tag | self.count as u32;
        if 3 * self.count > 2 * self.table.len() {
            self.rebuild_table(2 * self.table.len());
        }
        ValuationId(self.count as u32 - 1)
    }

    /// Makes the table anew from the rows, so that the old one need not be kept beside it.
    fn rebuild_table(&mut self, capacity: usize) {
        self.table.clear();
        self.table.resize(capacity, 0);
        for (number, row) in (1..).zip(self.rows.chunks_exact(self.words)) {
            let Probe {
                mut bucket, tag, ..
            } = self.probe(row);
            while self.table[bucket] != 0 {
                bucket = (bucket + 1) & (capacity - 1);
            }
            self.table[bucket] = tag | number;
        }
    }

    pub fn repack(&mut self, old: &Layout, new: &Layout) {
        self.words = new.words();
        if self.count > 0 {
            self.rows = old.repacked(&self.rows, new);
            self.rebuild_table(self.table.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use tmcrl_base::TableIndex;
    use tmcrl_dice::for_random_cases;
    use tmcrl_model::{SlotId, Value};

    use super::*;

    /// Valuations with a layout that is widened as needed.
    struct Packed {
        layout: Layout,
        valuations: Valuations,
    }

    impl Packed {
        fn new(slot_count: usize) -> Self {
            let layout = Layout::new(slot_count);
            let valuations = Valuations::new(layout.words());
            Self { layout, valuations }
        }

        fn intern(&mut self, slots: &[Value]) -> ValuationId {
            let mut row = Vec::new();
            while !self.layout.pack(slots, &mut row) {
                let values = (0..).map(SlotId::new).zip(slots.iter().copied());
                let wider = self.layout.widened(values, self.valuations.count);
                self.valuations.repack(&self.layout, &wider);
                self.layout = wider;
                row.clear();
            }
            self.valuations.intern(&row)
        }
    }

    #[test]
    fn packed_valuations_behave_like_a_list() {
        for_random_cases(100, |dice| {
            let count = dice.below(12);
            let mut packed = Packed::new(count);
            let mut plain = vec![vec![0; count]];
            let mut slots = vec![0; count];
            let mut last = packed.intern(&plain[0]);
            for _ in (0..100).filter(|_| count > 0) {
                let any = dice.between(-70_000, 70_000) as Value;
                let values = [0, 0, 1, 1, 2, -1, any % 9, any, Value::MIN, Value::MAX];
                let slot = dice.below(count);
                let value = dice.pick(&values);
                let mut row = packed.valuations.row(last).to_vec();
                let old = std::mem::replace(&mut slots[slot], value);
                let replaced = packed.layout.replace(&mut row, SlotId::new(slot), value);
                if !plain.contains(&slots) {
                    plain.push(slots.clone());
                }
                last = packed.intern(&slots);
                assert_eq!(plain[last.index()], slots);
                if replaced.is_some() {
                    assert_eq!(replaced, Some(old));
                    assert_eq!(row, packed.valuations.row(last));
                }
            }
            for (id, expected) in (0..).map(ValuationId).zip(&plain) {
                packed.layout.unpack(packed.valuations.row(id), &mut slots);
                assert_eq!((&slots, packed.intern(expected)), (expected, id));
            }
        });
    }

    #[test]
    fn slots_that_are_first_set_late_do_not_each_cost_a_pass() {
        let mut packed = Packed::new(60);
        let mut slots = vec![0; 60];
        for value in 0..5000 {
            slots[0] = value;
            packed.intern(&slots);
        }
        for slot in 1..40 {
            slots[slot] = 1;
            packed.intern(&slots);
        }
        assert_eq!(packed.intern(&slots), ValuationId(5038));
        slots[59] = 1;
        assert!(packed.layout.pack(&slots, &mut Vec::new()));
    }
}
