//! Stored zones: in 16 bits while the entries allow it, and without the rows that bound nothing,
//! which are those of all clocks that are not read again.
//!
//! These serve `Search`, which works on whole matrices and reads a zone back without knowing its
//! state. A sweep has `Stacks`, whose zones are smaller but can be read only with their LU bounds.

use crate::reach::dbm::{Entry, INFINITE, ZERO};
use crate::reach::store::{Shelf, Shelves, Signature};

/// Without clocks there is only one zone.
pub struct Timeless;

impl Shelves for Timeless {
    type Cell = Entry;

    fn put(&mut self, _: &[Entry]) -> Option<Shelf> {
        Some(Shelf(0))
    }

    fn release(&mut self, _: Shelf) {}

    fn read(&self, _: Shelf, into: &mut Vec<Entry>) {
        [ZERO].as_slice().clone_into(into);
    }

    fn includes(&self, _: Shelf, _: &[Entry]) -> bool {
        true
    }

    fn is_within(&self, _: Shelf, _: &[Entry]) -> bool {
        true
    }

    fn bytes(&self) -> usize {
        0
    }
}

/// An entry as it is stored.
trait Word: Copy + Default {
    /// Of one that fits.
    fn of(entry: Entry) -> Self;
    fn entry(self) -> Entry;
}

impl Word for Entry {
    fn of(entry: Entry) -> Self {
        entry
    }

    fn entry(self) -> Entry {
        self
    }
}

impl Word for i16 {
    #[inline]
    fn of(entry: Entry) -> Self {
        entry.min(Self::MAX.into()) as Self
    }

    #[inline]
    fn entry(self) -> Entry {
        if self == Self::MAX {
            INFINITE
        } else {
            self.into()
        }
    }
}

fn is_open(row: &[Entry]) -> bool {
    row.iter()
        .map(|&entry| u32::from(entry != INFINITE))
        .sum::<u32>()
        == 1
}

/// A zone is a run of rows, each with its number before it. The first row is always that of clock
/// 0, and has the length of the run instead.
struct Rows<W> {
    size: usize,
    words: Vec<W>,
    /// By their length.
    free: Vec<Vec<Shelf>>,
    kept: Vec<usize>,
}

impl<W: Word> Rows<W> {
    fn run(&self, shelf: Shelf) -> &[W] {
        let words = &self.words[shelf.0 as usize * (self.size + 1)..];
        &words[..words[0].entry() as usize * (self.size + 1)]
    }

    /// Each with its number.
    #[inline]
    fn rows(&self, shelf: Shelf) -> impl Iterator<Item = (usize, &[W])> {
        let mut rest = self.run(shelf);
        let mut is_first = true;
        std::iter::from_fn(move || {
            let row = rest.split_off(..self.size + 1)?;
            Some((
                if std::mem::take(&mut is_first) {
                    0
                } else {
                    row[0].entry() as usize
                },
                &row[1..],
            ))
        })
    }

    fn row<'a>(&self, set: &'a [Entry], i: usize) -> &'a [Entry] {
        &set[i * self.size..][..self.size]
    }

    fn put(&mut self, set: &[Entry]) -> Option<Shelf> {
        let size = self.size;
        let stride = self.size + 1;
        self.kept.clear();
        self.kept
            .extend((0..size).filter(|&i| i == 0 || !is_open(&set[i * size..][..size])));
        let shelf = match self.free[self.kept.len()].pop() {
            Some(shelf) => shelf,
            None => {
                let shelf = Shelf(u32::try_from(self.words.len() / stride).ok()?);
                self.words
                    .resize(self.words.len() + self.kept.len() * stride, W::default());
                shelf
            }
        };
        for (row, &i) in self.words[shelf.0 as usize * stride..]
            .chunks_mut(stride)
            .zip(&self.kept)
        {
            row[0] = W::of(if i == 0 { self.kept.len() } else { i } as Entry);
            row[1..]
                .iter_mut()
                .zip(&set[i * size..])
                .for_each(|(word, &entry)| *word = W::of(entry));
        }
        Some(shelf)
    }

    fn release(&mut self, shelf: Shelf) {
        let length = self.run(shelf)[0].entry() as usize;
        self.free[length].push(shelf);
    }

    fn read(&self, shelf: Shelf, into: &mut Vec<Entry>) {
        into.clear();
        into.resize(self.size * self.size, INFINITE);
        into.iter_mut()
            .step_by(self.size + 1)
            .for_each(|entry| *entry = ZERO);
        for (i, row) in self.rows(shelf) {
            into[i * self.size..]
                .iter_mut()
                .zip(row)
                .for_each(|(entry, word)| *entry = word.entry());
        }
    }

    #[inline]
    fn everywhere(row: &[W], other: &[Entry], test: impl Fn(Entry, Entry) -> bool) -> bool {
        row.iter()
            .zip(other)
            .fold(true, |all, (own, &other)| all & test(own.entry(), other))
    }

    fn includes(&self, shelf: Shelf, set: &[Entry]) -> bool {
        self.rows(shelf)
            .all(|(i, row)| Self::everywhere(row, self.row(set, i), |own, other| own >= other))
    }

    fn is_within(&self, shelf: Shelf, set: &[Entry]) -> bool {
        let mut rows = self.rows(shelf).peekable();
        (0..self.size).all(|i| match rows.next_if(|own| own.0 == i) {
            Some((_, row)) => Self::everywhere(row, self.row(set, i), |own, other| own <= other),
            None => is_open(self.row(set, i)),
        })
    }
}

enum AnyRows {
    Narrow(Rows<i16>),
    Wide(Rows<Entry>),
}

/// Does the same with rows of either width.
macro_rules! either {
    ($any:expr, $rows:ident => $work:expr) => {
        match $any {
            AnyRows::Narrow($rows) => $work,
            AnyRows::Wide($rows) => $work,
        }
    };
}

pub struct Packed {
    rows: AnyRows,
    size: usize,
    /// A signature takes every entry beyond this as equal to it, and scales sums down by `shift`.
    cap: Entry,
    shift: u32,
}

impl Packed {
    pub fn new(size: usize, cap: i64) -> Self {
        let rows = Rows {
            size,
            words: Vec::new(),
            free: vec![Vec::new(); size + 1],
            kept: Vec::new(),
        };
        let terms = (size * size.div_ceil(LANES)) as i64;
        let cap = cap.min(i64::from(Entry::MAX) / terms).max(1);
        let shift = ((cap * terms).ilog2() + 1).saturating_sub(i16::BITS - 1);
        Self {
            rows: AnyRows::Narrow(rows),
            size,
            cap: cap as Entry,
            shift,
        }
    }
}

/// Half of a signature has sums of rows, and half has sums of columns.
const LANES: usize = 8;

impl Shelves for Packed {
    type Cell = Entry;

    fn put(&mut self, set: &[Entry]) -> Option<Shelf> {
        let fits = |entry: Entry| i16::of(entry).entry() == entry;
        if let AnyRows::Narrow(Rows {
            size, words, free, ..
        }) = &mut self.rows
            && !set
                .iter()
                .fold(fits(*size as Entry), |all, &entry| all & fits(entry))
        {
            let words = words.iter().map(|word| word.entry()).collect();
            self.rows = AnyRows::Wide(Rows {
                size: *size,
                words,
                free: std::mem::take(free),
                kept: Vec::new(),
            });
        }
        either!(&mut self.rows, rows => rows.put(set))
    }

    fn release(&mut self, shelf: Shelf) {
        either!(&mut self.rows, rows => rows.release(shelf));
    }

    fn read(&self, shelf: Shelf, into: &mut Vec<Entry>) {
        either!(&self.rows, rows => rows.read(shelf, into));
    }

    fn includes(&self, shelf: Shelf, set: &[Entry]) -> bool {
        either!(&self.rows, rows => rows.includes(shelf, set))
    }

    fn is_within(&self, shelf: Shelf, set: &[Entry]) -> bool {
        either!(&self.rows, rows => rows.is_within(shelf, set))
    }

    fn bytes(&self) -> usize {
        either!(&self.rows, rows => size_of_val(rows.words.as_slice()))
    }

    fn signature(&self, set: &[Entry]) -> Signature {
        let mut sums = [0; 2 * LANES];
        let capped = |entry: Entry| entry.min(self.cap).max(-self.cap);
        for (i, row) in set.chunks(self.size).enumerate() {
            let mut columns = [0; LANES];
            let mut parts = row.chunks_exact(LANES);
            for part in &mut parts {
                columns
                    .iter_mut()
                    .zip(part)
                    .for_each(|(sum, &entry)| *sum += capped(entry));
            }
            for (j, &entry) in parts.remainder().iter().enumerate() {
                sums[i % LANES] += capped(entry);
                sums[LANES + j] += capped(entry);
            }
            sums[i % LANES] += columns.iter().sum::<Entry>();
            sums[LANES..]
                .iter_mut()
                .zip(columns)
                .for_each(|(sum, own)| *sum += own);
        }
        Signature(sums.map(|sum| (sum >> self.shift) as i16))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reach::dbm::tests::random_zone;
    use tmcrl_dice::for_random_cases;

    #[test]
    fn packed_zones_behave_like_whole_matrices() {
        let mut inclusions = 0;
        let cases = for_random_cases(150, |dice| {
            let size = dice.pick(&[2, 3, 4, 9, 17]);
            let cap = dice.pick(&[2002, 8, 1 << 30]);
            let mut shelves = Packed::new(size, cap);
            let mut stored = Vec::new();
            let mut read = Vec::new();
            for _ in 0..12 {
                let unit = dice.pick(&[1, 1, 1, 1, 1, 1, 5461, 16383, 100_000]);
                let zone = random_zone(dice, size, unit);
                stored.push((shelves.put(&zone).unwrap(), zone.clone()));
                for (shelf, own) in &stored {
                    let includes = |a: &[Entry], b: &[Entry]| a.iter().zip(b).all(|(a, b)| a >= b);
                    shelves.read(*shelf, &mut read);
                    assert_eq!(&read, own);
                    assert_eq!(shelves.includes(*shelf, &zone), includes(own, &zone));
                    assert_eq!(shelves.is_within(*shelf, &zone), includes(&zone, own));
                    if includes(own, &zone) && *own != zone {
                        assert!(
                            shelves
                                .signature(own)
                                .may_include(&shelves.signature(&zone))
                        );
                        inclusions += 1;
                    }
                }
                if dice.one_in(3) {
                    shelves.release(stored.swap_remove(dice.below(stored.len())).0);
                }
            }
        });
        assert!(
            inclusions > cases,
            "only {inclusions} zones include another"
        );
    }
}
