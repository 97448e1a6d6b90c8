//! The check that debug builds make after each operation.

use bytemuck::cast_slice;

use super::bits::{Ones, has_bit};
use super::entry::{ZERO, sum};
use super::lanes::{Block, Dimensions, Word};

/// Only paths through clock 0 and through the last row that is present are tried, which keeps an
/// operation quadratic.
pub fn assert<W: Word>(dimensions: Dimensions, zone: &[Block]) {
    let present = dimensions.present(zone);
    let row = |i| cast_slice::<_, W>(dimensions.row(zone, i));
    assert!(has_bit(present, 0), "row 0 is absent");
    let last = Ones::of(present).last().unwrap_or(0);
    for i in Ones::of(present) {
        let (entries, padding) = row(i).split_at(dimensions.size);
        assert_eq!(entries[i].into(), ZERO, "the diagonal of row {i}");
        let is_infinite = |&word: &W| word.into() == W::INFINITE;
        assert!(padding.iter().all(is_infinite), "the padding of row {i}");
        let fits = |word: &W| is_infinite(word) || (-W::LIMIT..W::LIMIT).contains(&word.to_entry());
        assert!(entries.iter().all(fits), "row {i} has overflowed");
        for via in [0, last] {
            if is_infinite(&entries[via]) {
                continue;
            }
            for (direct, onward) in entries.iter().zip(row(via)) {
                assert!(
                    is_infinite(onward)
                        || direct.to_entry() <= sum(entries[via].into(), onward.to_entry()),
                    "row {i} is not canonical: a path through clock {via} is shorter"
                );
            }
        }
    }
}
