//! The slots of a state as shards keep them: a packed row, whose values also decide the shard.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::TableIndex;
use tmcrl_model::{SlotId, Value};

use super::term_numbers::TermNumbers;
use crate::reach::store::{Layout, ShardId};

/// The same in all shards of all processes. It never changes while threads are at work.
pub struct Codec {
    pub layout: Layout,
    pub term_numbers: TermNumbers,
    all_slots: Vec<SlotId>,
    /// One for each slot.
    weights: Vec<u64>,
    shards: u64,
}

/// A row, with the weighted sum of its values. Unlike a hash of its bits, that outlasts the layout
/// and can be adjusted slot by slot.
#[derive(Default)]
pub struct Row {
    pub words: Vec<u64>,
    pub sum: u64,
}

/// Values that the codec has to make room for.
#[derive(Default)]
pub struct Misfits {
    /// The least and the greatest of each slot.
    ranges: FxHashMap<SlotId, [Value; 2]>,
    /// Terms that have no agreed number yet.
    pub terms: FxHashSet<Value>,
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
#[inline]
pub fn mixed(mut word: u64) -> u64 {
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl Codec {
    pub fn new(layout: Layout, term_numbers: TermNumbers, shards: usize) -> Self {
        let slots = 0..layout.slot_count();
        let weight = |slot: usize| mixed(slot as u64 + 1) | 1;
        Self {
            layout,
            term_numbers,
            all_slots: slots.clone().map(SlotId::new).collect(),
            weights: slots.map(weight).collect(),
            shards: shards as u64,
        }
    }

    /// The shard of the rows with this sum.
    #[inline]
    pub fn shard(&self, sum: u64) -> ShardId {
        ShardId((((sum >> 32) * self.shards) >> 32) as u16)
    }

    /// The row of all zeros, which every layout fits.
    pub fn blank(&self, row: &mut Row) {
        row.words.clear();
        self.layout
            .pack(&vec![0; self.weights.len()], &mut row.words);
        row.sum = 0;
    }

    /// Changes a row, whose sum is given, to that of `slots`, and returns the new sum. They differ
    /// at most in the `changed` slots, if those are given. The row is of no use if something is
    /// added to `misfits`.
    #[inline(always)]
    pub fn update(
        &self,
        words: &mut [u64],
        mut sum: u64,
        slots: &[Value],
        changed: Option<&[SlotId]>,
        misfits: &mut Misfits,
    ) -> u64 {
        for &slot in changed.unwrap_or(&self.all_slots) {
            let value = slots[slot.index()];
            let Some(new) = self.term_numbers.agreed(slot, value) else {
                misfits.note_term(value);
                continue;
            };
            let Some(old) = self.layout.replace(words, slot, new) else {
                misfits.note_value(slot, new);
                continue;
            };
            let change = (i64::from(new) - i64::from(old)).cast_unsigned();
            sum = sum.wrapping_add(change.wrapping_mul(self.weights[slot.index()]));
        }
        sum
    }

    #[inline]
    pub fn decode(&self, words: &[u64], slots: &mut Vec<Value>) {
        self.layout.unpack(words, slots);
        self.term_numbers.localise(slots);
    }

    /// As `decode`, and makes `row` a copy from which those of successors can be worked out.
    #[inline]
    pub fn decode_source(&self, words: &[u64], slots: &mut Vec<Value>, row: &mut Row) {
        self.layout.unpack(words, slots);
        row.sum = 0;
        for (&value, &weight) in slots.iter().zip(&self.weights) {
            let part = i64::from(value).cast_unsigned().wrapping_mul(weight);
            row.sum = row.sum.wrapping_add(part);
        }
        row.words.clear();
        append_row(&mut row.words, words);
        self.term_numbers.localise(slots);
    }
}

/// Most rows have a word or two, for which a call of `memcpy` would cost more.
#[inline(always)]
pub fn append_row(rows: &mut Vec<u64>, row: &[u64]) {
    for &word in row {
        rows.push(word);
    }
}

impl Misfits {
    #[cold]
    fn note_term(&mut self, term: Value) {
        self.terms.insert(term);
    }

    #[cold]
    fn note_value(&mut self, slot: SlotId, value: Value) {
        let [least, greatest] = self.ranges.entry(slot).or_insert([value; 2]);
        *least = value.min(*least);
        *greatest = value.max(*greatest);
    }

    #[inline]
    pub fn has_values(&self) -> bool {
        !self.ranges.is_empty()
    }

    /// A layout that fits these fits all that was noted.
    pub fn drain_values(&mut self) -> impl Iterator<Item = (SlotId, Value)> {
        self.ranges
            .drain()
            .flat_map(|(slot, ends)| ends.map(|end| (slot, end)))
    }
}
