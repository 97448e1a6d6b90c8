//! Vectors of entries, and the choice of instructions for them.
//!
//! A *kernel* is code that takes [`Lanes`]. It gets the processor's vector instructions only if it
//! is inlined into [`vectorised`], so kernels are `#[inline(always)]` and have no closures.

use std::marker::PhantomData;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;

use super::entry::{self, Entry};

/// One vector of entries.
pub type Block = [u64; 4];

/// An entry as it is stored. The greatest value stands for no bound.
pub trait Word: Pod + Ord + Into<i64> {
    const INFINITE: i64;
    /// Finite entries are at least the negation of this, and less than this.
    const LIMIT: i64 = Self::INFINITE / 2 + 1;
    const LANE_NUMBERS: [Self; 16];

    /// The number must fit.
    fn of(number: i64) -> Self;

    /// The entry must be infinite, or fit.
    #[inline(always)]
    fn from_entry(entry: Entry) -> Self {
        Self::of(entry.min(Self::INFINITE))
    }

    #[inline(always)]
    fn to_entry(self) -> Entry {
        if self.into() == Self::INFINITE {
            entry::INFINITE
        } else {
            self.into()
        }
    }
}

impl Word for i16 {
    const INFINITE: i64 = Self::MAX as i64;
    const LANE_NUMBERS: [Self; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    #[inline(always)]
    fn of(number: i64) -> Self {
        number as Self
    }
}

impl Word for i32 {
    const INFINITE: i64 = Self::MAX as i64;
    const LANE_NUMBERS: [Self; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    #[inline(always)]
    fn of(number: i64) -> Self {
        number as Self
    }
}

impl Word for i64 {
    const INFINITE: i64 = Self::MAX;
    const LANE_NUMBERS: [Self; 16] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

    #[inline(always)]
    fn of(number: i64) -> Self {
        number
    }
}

/// The size of a stored entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordSize {
    /// For constants up to 8,191.
    Bits16,
    /// For constants up to 536,870,911.
    Bits32,
    /// For constants below 2^61.
    Bits64,
}

impl WordSize {
    /// The next size, to be tried after an overflow.
    pub fn wider(self) -> Option<Self> {
        match self {
            Self::Bits16 => Some(Self::Bits32),
            Self::Bits32 => Some(Self::Bits64),
            Self::Bits64 => None,
        }
    }
}

/// Evaluates `$work` with `$word` as the type of a word of this size.
macro_rules! with_word {
    ($word_size:expr, $word:ident => $work:expr) => {
        match $word_size {
            WordSize::Bits16 => {
                type $word = i16;
                $work
            }
            WordSize::Bits32 => {
                type $word = i32;
                $work
            }
            WordSize::Bits64 => {
                type $word = i64;
                $work
            }
        }
    };
}

pub(super) use with_word;

/// Where the parts of a matrix lie among its blocks.
#[derive(Clone, Copy)]
pub struct Dimensions {
    /// The rows: the clocks and zero.
    pub size: usize,
    /// The blocks of one row.
    pub stride: usize,
    /// The blocks before the first row.
    pub head: usize,
    /// The `u64`s that it takes to have a bit for each row.
    pub bit_words: usize,
}

impl Dimensions {
    pub fn new(size: usize, word_bytes: usize) -> Self {
        let bit_words = size.div_ceil(64);
        Self {
            size,
            stride: (size * word_bytes).div_ceil(size_of::<Block>()),
            head: (2 * bit_words * size_of::<u64>()).div_ceil(size_of::<Block>()),
            bit_words,
        }
    }

    /// The same if the stride is 1, but in constants, so that the compiler drops the loops over them.
    #[inline(always)]
    pub fn with_constant_stride(self) -> Self {
        Self {
            size: self.size,
            stride: 1,
            head: 1,
            bit_words: 1,
        }
    }

    #[inline(always)]
    pub fn row_start(self, i: usize) -> usize {
        self.head + i * self.stride
    }

    #[inline(always)]
    pub fn row(self, zone: &[Block], i: usize) -> &[Block] {
        &zone[self.row_start(i)..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(self, zone: &mut [Block], i: usize) -> &mut [Block] {
        &mut zone[self.row_start(i)..][..self.stride]
    }

    /// A bit for each row that is present.
    #[inline(always)]
    pub fn present(self, zone: &[Block]) -> &[u64] {
        &zone.as_flattened()[..self.bit_words]
    }
}

/// Runs `$work` with the best of two sets of instructions. Each set is another copy of every
/// kernel. SSE4.2 and AVX-512 are left out, since they add little to SSE2 and AVX2 on 256 bits.
#[cfg(target_arch = "x86_64")]
macro_rules! with_simd {
    ($level:expr, $simd:ident => $work:expr) => {
        if let Some($simd) = $level.as_avx2() {
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            )
        } else {
            let $simd = $level.as_sse2().expect("SSE2 is a part of x86-64");
            fearless_simd::Simd::vectorize(
                $simd,
                #[inline(always)]
                || $work,
            )
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) use fearless_simd::dispatch as with_simd;
#[cfg(target_arch = "x86_64")]
pub(super) use with_simd;

/// Compiles a kernel for each word size, and once more for 16-bit rows of one block, and runs the
/// copy that suits `$dbm`.
macro_rules! vectorised {
    ($dbm:expr, $lanes:ident => $kernel:expr) => {{
        use fearless_simd::{i16x16, i32x8, i64x4};
        use $crate::reach::dbm::lanes::{Lanes, with_simd};
        match $dbm.word_size {
            WordSize::Bits16 if $dbm.dimensions.stride == 1 => with_simd!($dbm.level, simd => {
                let $lanes = Lanes::<_, i16x16<_>>::new(simd, $dbm.dimensions.with_constant_stride());
                $kernel
            }),
            WordSize::Bits16 => with_simd!($dbm.level, simd => {
                let $lanes = Lanes::<_, i16x16<_>>::new(simd, $dbm.dimensions);
                $kernel
            }),
            WordSize::Bits32 => with_simd!($dbm.level, simd => {
                let $lanes = Lanes::<_, i32x8<_>>::new(simd, $dbm.dimensions);
                $kernel
            }),
            WordSize::Bits64 => with_simd!($dbm.level, simd => {
                let $lanes = Lanes::<_, i64x4<_>>::new(simd, $dbm.dimensions);
                $kernel
            }),
        }
    }};
}

pub(super) use vectorised;

/// The instructions `S` on vectors `V`, for matrices of given dimensions.
#[derive(Clone, Copy)]
pub struct Lanes<S, V> {
    pub simd: S,
    pub dimensions: Dimensions,
    vector: PhantomData<V>,
}

impl<S: Simd, V: SimdInt<S, Element: Word>> Lanes<S, V> {
    #[inline(always)]
    pub fn new(simd: S, dimensions: Dimensions) -> Self {
        Self {
            simd,
            dimensions,
            vector: PhantomData,
        }
    }

    /// The number in every lane.
    #[inline(always)]
    pub fn splat(self, number: i64) -> V {
        V::splat(self.simd, Word::of(number))
    }

    #[inline(always)]
    pub fn infinite(self) -> V {
        self.splat(V::Element::INFINITE)
    }

    #[inline(always)]
    pub fn load(self, block: &Block) -> V {
        V::from_slice(self.simd, cast_slice(block))
    }

    #[inline(always)]
    pub fn store(self, vector: V, block: &mut Block) {
        vector.store_slice(cast_slice_mut(block));
    }

    /// The columns that the lanes of a block of a row stand for.
    #[inline(always)]
    fn columns(self, block: usize) -> V {
        V::from_slice(self.simd, &V::Element::LANE_NUMBERS[..V::LEN])
            + self.splat((block * V::LEN) as i64)
    }

    /// The lane of `column`, if that lies in this block.
    #[inline(always)]
    pub fn is_column(self, block: usize, column: usize) -> V::Mask {
        self.columns(block).simd_eq(self.splat(column as i64))
    }

    /// A block of a row, with infinite padding.
    #[inline(always)]
    pub fn padded(self, block: usize, vector: V) -> V {
        let last_column = self.splat(self.dimensions.size as i64 - 1);
        let is_padding = self.columns(block).simd_gt(last_column);
        is_padding.select(self.infinite(), vector)
    }

    /// The sums of entries. They do not wrap, but they may be too large to be stored.
    #[inline(always)]
    pub fn sum(self, first: V, second: V) -> V {
        let finite_sum = first + second - ((first | second) & self.splat(1));
        let is_infinite = first.max(second).simd_eq(self.infinite());
        is_infinite.select(self.infinite(), finite_sum)
    }

    /// Negative in the lanes whose entry is finite and too large to be stored, either way.
    #[inline(always)]
    pub fn excess(self, vector: V) -> V {
        let is_infinite = vector.simd_eq(self.infinite());
        // An entry from `LIMIT` on makes this wrap round.
        is_infinite.select(self.splat(0), vector) + self.splat(V::Element::LIMIT)
    }
}
