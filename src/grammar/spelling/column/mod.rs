//! Spelling a whole column of one head's values at once.
//!
//! Spelling one value is a chain of dependent divisions. Doing each stage for all values before the
//! next stage lets the compiler use vector instructions. This works for short [`decimal`]s and for
//! [`clock`]s. Other spellings, and columns with a value out of range, are spelt one by one.

mod clock;
mod decimal;
mod span;

use self::clock::{Clock, ClockScratch};
use self::decimal::{DecimalScratch, ShortDecimal};
pub use self::span::{MAX_COLUMN, Span};
use super::kinds::Spelling;
use crate::memory::OutOfMemory;

/// A spelling that can be written a column at a time.
#[derive(Clone, Copy)]
pub struct ColumnSpeller(ColumnMethod);

#[derive(Clone, Copy)]
enum ColumnMethod {
    Decimal(ShortDecimal),
    Clock(Clock),
}

/// Working space that all column spellers can share.
pub struct ColumnScratch {
    decimal: DecimalScratch,
    clock: ClockScratch,
}

impl ColumnScratch {
    pub fn new() -> Result<ColumnScratch, OutOfMemory> {
        Ok(ColumnScratch { decimal: DecimalScratch::new()?, clock: ClockScratch::new()? })
    }
}

impl ColumnSpeller {
    /// `None` if `spelling` has no method for columns.
    pub fn new(spelling: &Spelling) -> Option<ColumnSpeller> {
        let clock = Clock::of(spelling).map(ColumnMethod::Clock);
        clock.or_else(|| ShortDecimal::of(spelling).map(ColumnMethod::Decimal)).map(ColumnSpeller)
    }

    /// The bytes of output that [`spell`](Self::spell) needs for each value.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        match self.0 {
            ColumnMethod::Decimal(_) => decimal::STRIDE,
            ColumnMethod::Clock(_) => clock::STRIDE,
        }
    }

    /// Spells 1 to [`MAX_COLUMN`] `values` into `out`, with gaps between the texts. Sets `spans` to
    /// where each text lies, counting the first byte of `out` as `offset`.
    ///
    /// Returns how much of `out` is used, or `None` if these values should be spelt one by one.
    #[inline(always)]
    pub fn spell<S: Copy + From<Span> + Into<Span>>(
        &self,
        values: &[u64],
        spans: &mut [S],
        out: &mut [u8],
        offset: u32,
        scratch: &mut ColumnScratch,
    ) -> Option<usize> {
        match &self.0 {
            ColumnMethod::Decimal(decimal) => {
                decimal.spell(values, spans, out, offset, &mut scratch.decimal)
            }
            ColumnMethod::Clock(clock) if clock.are_far_apart(values) => {
                clock.spell(values, spans, out, offset, &mut scratch.clock)
            }
            ColumnMethod::Clock(_) => None,
        }
    }
}
