//! The sizes past which input is refused. `docs/formats.md` states them for users.

/// The highest DIMACS variable number.
pub const MAX_VARIABLE: u32 = i32::MAX as u32;

/// The most digits in a number.
pub const MAX_DIGITS: usize = 10_000;

/// The most decimal places in a number, and the largest exponent. Every 64-bit float prints within this.
pub const MAX_PLACES: u32 = 400;

/// The most bytes in a name.
pub const MAX_NAME: usize = 4096;

/// The most literals, terms and constraints in a file, all counted together.
pub const MAX_SIZE: usize = i32::MAX as usize;

/// The most variable numbers below the highest that may go unused. A model lists them all.
pub const MAX_GAPS: usize = 1 << 24;

/// The most unused variables that an OPB header may declare, beyond one for each used variable. Each gets a name.
pub const MAX_UNUSED_NAMES: usize = 1 << 16;

/// The most parentheses that may be open at once in a formula.
pub const MAX_NESTING: usize = 200;

/// The most objectives of a problem.
pub const MAX_OBJECTIVES: usize = 100;
