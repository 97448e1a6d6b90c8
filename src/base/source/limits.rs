//! Limits on input. The book's chapter on limits lists them for users.

/// Of a file, together with all that it includes.
pub const FILE_BYTES: usize = 64 << 20;
/// Included files that include others.
pub const INCLUDE_NESTING: usize = 32;
pub const INCLUDED_FILES: usize = 1_000;
/// Far more than a specification may have, since no person writes an `.aut` file.
pub const STATE_SPACE_BYTES: usize = 2 << 30;
/// Brackets inside brackets.
pub const BRACKET_NESTING: usize = 1_000;
/// Operators inside operators, which long chains of arithmetic reach without any bracket.
pub const OPERATOR_NESTING: u32 = 4_000;
pub const NUMERAL_DIGITS: usize = 1_000;
/// The size of a number that results from arithmetic on numerals.
pub const NUMBER_BITS: u64 = 1 << 15;
/// Components in one parallel composition, the copies of `par` included.
pub const COMPONENTS: usize = 2_000;
/// The integers of a file of automata, counting every element of an array; and the locals of an edge.
pub const INTEGERS: usize = 100_000;
/// The clocks of a file of automata.
pub const CLOCKS: usize = 1_000;
/// The edges that its synchronisations name, each counted once for every one that does.
pub const SYNCHRONISED_EDGES: usize = 10_000_000;
/// Coupled DEVS models inside each other.
pub const PART_NESTING: usize = 100;
/// Links that one `link by name` makes.
pub const LINKS: usize = 100_000;
/// Symbols in one data term once its abbreviations are written out.
pub const TERM_SIZE: u32 = 100_000;
/// Different prefixes in one file.
pub const XML_NAMESPACES: usize = 100;
/// Diagnostics reported in one run.
pub const DIAGNOSTICS: usize = 50;
/// Enough stack for every recursion over input within the limits above.
pub const STACK_BYTES: usize = 512 << 20;
