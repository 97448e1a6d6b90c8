//! States as shards keep them: a row of packed slots, which decides the shard, and a packed zone.

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::TableIndex;
use tmcrl_model::{SlotId, Value};

use super::lexicon::Lexicon;
use crate::reach::Abort;
use crate::reach::domain::Domain;
use crate::reach::store::{Layout, ShardId};
use crate::reach::zones::{Block, BoundsTable, PackedShape, StateBounds, Zones};

/// The same in all shards of all processes. It changes only between rounds.
pub struct Codec {
    pub layout: Layout,
    pub lexicon: Lexicon,
    pub all_slots: Vec<SlotId>,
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
    pub values: FxHashMap<SlotId, [Value; 2]>,
    /// Those that the lexicon has yet to learn, by the rewriter's numbers.
    pub terms: FxHashSet<Value>,
}

/// A state that was unpacked.
#[derive(Default)]
pub struct Restored {
    pub slots: Vec<Value>,
    pub row: Row,
    pub outlook: StateBounds,
    pub set: Vec<Block>,
    /// The slots that the outlook is of, and scratch.
    outlined: Option<Vec<Value>>,
    changed: Vec<SlotId>,
    shape: PackedShape,
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood 2014).
#[inline]
fn mixed(mut word: u64) -> u64 {
    word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl Codec {
    pub fn new(slot_count: usize, lexicon: Lexicon, shards: usize) -> Self {
        let weights = (1..=slot_count as u64).map(|at| mixed(at) | 1).collect();
        Self {
            layout: Layout::new(slot_count),
            lexicon,
            all_slots: (0..slot_count).map(SlotId::new).collect(),
            weights,
            shards: shards as u64,
        }
    }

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

    /// Changes a row, whose sum is given, to that of `slots`, and returns the new sum. They differ at
    /// most in the `changed` slots. The row is of no use if something is added to `misfits`.
    #[inline(always)]
    pub fn advance(
        &self,
        (row, mut sum): (&mut [u64], u64),
        (slots, changed): (&[Value], &[SlotId]),
        misfits: &mut Misfits,
    ) -> u64 {
        for &slot in changed {
            let value = slots[slot.index()];
            let agreed = self.lexicon.agreed(slot, value);
            match agreed.and_then(|new| {
                Some(i64::from(new) - i64::from(self.layout.replace(row, slot, new)?))
            }) {
                Some(change) => {
                    sum = sum.wrapping_add(
                        change
                            .cast_unsigned()
                            .wrapping_mul(self.weights[slot.index()]),
                    )
                }
                None => misfits.note(slot, value, agreed),
            }
        }
        sum
    }

    #[inline]
    pub fn restore_slots(&self, row: &[u64], into: &mut Restored) {
        self.layout.unpack(row, &mut into.slots);
        let parts = into.slots.iter().zip(&self.weights);
        let parts =
            parts.map(|(&value, &weight)| i64::from(value).cast_unsigned().wrapping_mul(weight));
        into.row.sum = parts.fold(0, u64::wrapping_add);
        into.row.words.clear();
        row.iter().for_each(|&word| into.row.words.push(word));
        self.lexicon.translate(&mut into.slots);
    }
}

impl Misfits {
    #[cold]
    fn note(&mut self, slot: SlotId, value: Value, agreed: Option<Value>) {
        let Some(value) = agreed else {
            self.terms.insert(value);
            return;
        };
        let [least, most] = self.values.entry(slot).or_insert([value; 2]);
        (*least, *most) = (value.min(*least), value.max(*most));
    }
}

impl Restored {
    /// Once the slots are restored.
    #[inline]
    pub fn restore_zone(
        &mut self,
        zones: &Zones<'_>,
        timetable: &BoundsTable<'_>,
        packed: &[Block],
    ) -> Result<(), Abort> {
        if self.set.is_empty() {
            self.set = zones.dbm.universe();
        }
        if timetable.is_empty {
            return Ok(());
        }
        // Neighbours in a batch differ in few slots.
        let last = self.outlined.take();
        let slots = &self.slots;
        self.changed.clear();
        if let Some(last) = &last {
            let pairs = last.iter().zip(slots).enumerate();
            self.changed.extend(
                pairs
                    .filter(|(_, (old, new))| old != new)
                    .map(|(at, _)| SlotId::new(at)),
            );
        }
        timetable.revise(
            &mut self.outlook,
            slots,
            last.is_some().then_some(&self.changed),
        )?;
        slots.clone_into(self.outlined.insert(last.unwrap_or_default()));
        if !zones.is_trivial() {
            zones.unpack(packed, &self.outlook, &mut self.shape, &mut self.set);
        }
        Ok(())
    }
}
