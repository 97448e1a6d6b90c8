//! Slots packed into rows of words, each in as few bits as its values have needed.

use tmcrl_base::TableIndex;
use tmcrl_model::{SlotId, Value};

/// Once each row has been packed anew this often, and some more rows besides, every slot gets a bit
/// to spare. Otherwise a model with many slots could pay for each of them with a pass over the store.
const MAX_REPACKINGS: usize = 16;
/// Those further rows are at most so many, with at most so many slots in all.
const FREE_ROWS: usize = 1 << 16;
const FREE_SLOTS: usize = 1 << 22;

/// The bits of one slot, which hold its distance from `least`, modulo 2³².
#[derive(Clone, Copy, Default)]
struct Field {
    least: Value,
    mask: u32,
    shift: u32,
    word: u32,
}

impl Field {
    #[inline]
    fn offset(self, value: Value) -> u32 {
        value.wrapping_sub(self.least).cast_unsigned()
    }

    #[inline]
    fn value(self, word: u64) -> Value {
        self.least
            .wrapping_add_unsigned((word >> self.shift) as u32 & self.mask)
    }

    /// Doubles the range towards `value` until that is in it.
    fn admit(&mut self, value: Value) {
        while self.offset(value) > self.mask {
            if value < self.least {
                self.least = self.least.wrapping_sub_unsigned(self.mask + 1);
            }
            self.mask = 2 * self.mask + 1;
        }
    }
}

/// Where each slot lies in a row. No slot crosses from one word to the next.
pub struct Layout {
    fields: Vec<Field>,
    /// For each word of a row, the slot after its last.
    ends: Vec<usize>,
    /// The rows that were packed anew on the way to this layout.
    repacked: usize,
}

impl Layout {
    /// It fits nothing but zeros.
    pub fn new(slot_count: usize) -> Self {
        Self::arranged(vec![Field::default(); slot_count], 0)
    }

    fn arranged(mut fields: Vec<Field>, repacked: usize) -> Self {
        let mut ends = Vec::new();
        let mut used = 0;
        for (slot, field) in fields.iter_mut().enumerate() {
            if used + field.mask.count_ones() > u64::BITS {
                ends.push(slot);
                used = 0;
            }
            field.word = ends.len() as u32;
            field.shift = used % u64::BITS;
            used += field.mask.count_ones();
        }
        ends.push(fields.len());
        Self {
            fields,
            ends,
            repacked,
        }
    }

    /// One that also fits `values`, for a store of so many `rows`.
    pub fn widened(&self, values: impl Iterator<Item = (SlotId, Value)>, rows: usize) -> Self {
        let mut fields = self.fields.clone();
        let mut repacked = self.repacked + rows;
        values.for_each(|(slot, value)| fields[slot.index()].admit(value));
        let free_rows = FREE_ROWS.min(FREE_SLOTS / fields.len().max(1));
        if repacked > MAX_REPACKINGS * rows + free_rows {
            repacked = 0;
            fields
                .iter_mut()
                .for_each(|field| field.mask = field.mask << 1 | 1);
        }
        Self::arranged(fields, repacked)
    }

    pub fn slot_count(&self) -> usize {
        self.fields.len()
    }

    /// The same rows in a `new` layout, which must fit all that this one does.
    pub fn repacked(&self, rows: &[u64], new: &Self) -> Vec<u64> {
        let mut repacked = Vec::new();
        let mut slots = Vec::new();
        for row in rows.chunks(self.words()) {
            self.unpack(row, &mut slots);
            let fits = new.pack(&slots, &mut repacked);
            debug_assert!(fits);
        }
        repacked
    }

    /// The length of a row.
    #[inline]
    pub fn words(&self) -> usize {
        self.ends.len()
    }

    /// Appends a row, and says whether all values fit. If not, the row is of no use.
    #[inline]
    pub fn pack(&self, slots: &[Value], rows: &mut Vec<u64>) -> bool {
        let mut start = 0;
        let mut excess = 0;
        for &end in &self.ends {
            let mut word = 0;
            for (field, &value) in self.fields[start..end].iter().zip(&slots[start..end]) {
                excess |= field.offset(value) & !field.mask;
                word |= u64::from(field.offset(value)) << field.shift;
            }
            rows.push(word);
            start = end;
        }
        excess == 0
    }

    #[inline]
    pub fn unpack(&self, row: &[u64], slots: &mut Vec<Value>) {
        slots.clear();
        for (&end, &word) in self.ends.iter().zip(row) {
            slots.extend(
                self.fields[slots.len()..end]
                    .iter()
                    .map(|field| field.value(word)),
            );
        }
    }

    /// Changes one slot of a row and returns its old value, unless the new one does not fit.
    #[inline]
    pub fn replace(&self, row: &mut [u64], slot: SlotId, value: Value) -> Option<Value> {
        let field = self.fields[slot.index()];
        if field.offset(value) > field.mask {
            return None;
        }
        let word = &mut row[field.word as usize];
        let old = field.value(*word);
        *word ^= u64::from(field.offset(old) ^ field.offset(value)) << field.shift;
        Some(old)
    }
}
