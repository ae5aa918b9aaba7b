//! Bounds on the work that a recovery does in vain, so that a crafted input cannot keep it busy.

use crate::error::{Error, Limit, Result};
use crate::frame::limits::DecoderLimits;
use crate::frame::read::LocatedBlock;

/// Damaged headers may claim payloads that overlap. The blocks that fail may together have this
/// many times the input's size, plus [`MIN_REREAD_BYTES`].
const REREADS: u64 = 16;
const MIN_REREAD_BYTES: u64 = 64 << 20;

/// The extra charge, in bytes, for a failed block without a mark: its position was searched for.
const POSITION_SEARCH_COST: u64 = 4 << 10;

/// The extra charge for a block that the limit on work had to stop.
const RUNAWAY_COST: u64 = 1 << 20;

/// A mark can claim any position. Gaps that the damaged bytes cannot account for, as when a part
/// of the file was dropped, may together be this many times the input, plus [`MIN_GAP_BYTES`].
const GAP_RATIO: u64 = 1 << 10;
const MIN_GAP_BYTES: u64 = 256 << 20;

pub struct Allowance {
    /// The size of the whole input.
    input_len: u64,
    /// The input that may still be read for blocks that fail.
    reread_bytes: u64,
    /// The content that may still be reported as lost on the word of a mark alone.
    gap_bytes: u64,
    /// The text produced so far that was not output: failed blocks, and stand-ins in the window.
    wasted_bytes: u64,
    /// The limit on output also applies, separately, to `wasted_bytes`.
    limits: DecoderLimits,
}

impl Allowance {
    pub fn new(input_len: u64, limits: DecoderLimits) -> Allowance {
        Allowance {
            input_len,
            reread_bytes: input_len.saturating_mul(REREADS).saturating_add(MIN_REREAD_BYTES),
            gap_bytes: input_len.saturating_mul(GAP_RATIO).saturating_add(MIN_GAP_BYTES),
            wasted_bytes: 0,
            limits,
        }
    }

    /// Whether the search must give up, and report the rest of the input as lost.
    pub fn is_exhausted(&self) -> bool {
        self.reread_bytes == 0
    }

    /// Charges for a block that failed with `cause`.
    pub fn charge_failure(&mut self, block: &LocatedBlock, cause: Error) -> Result<()> {
        let mut cost = block.end().min(self.input_len) - block.offset;
        if !block.place.frame.is_marked() {
            cost += POSITION_SEARCH_COST;
        }
        if matches!(cause, Error::Limit { limit: Limit::Work, .. }) {
            cost += RUNAWAY_COST;
        }
        self.reread_bytes = self.reread_bytes.saturating_sub(cost);
        let was_decoded = block.end() <= self.input_len;
        self.charge_waste(if was_decoded { block.header.len as u64 } else { 0 })
    }

    /// Charges for `len` bytes of text that will not be output.
    pub fn charge_waste(&mut self, len: u64) -> Result<()> {
        self.wasted_bytes = self.wasted_bytes.saturating_add(len);
        self.limits.admit_output(self.wasted_bytes)
    }

    /// As [`Allowance::charge_waste`], for work that recovery can do without. Such work is declined
    /// beyond half the limit, so that it does not end a recovery that would otherwise go on.
    pub fn grant_optional_waste(&mut self, len: u64) -> bool {
        let wasted_bytes = self.wasted_bytes.saturating_add(len);
        let is_granted = wasted_bytes <= self.limits.output / 2;
        if is_granted {
            self.wasted_bytes = wasted_bytes;
        }
        is_granted
    }

    /// Whether a gap of `len` bytes, for which there is only a mark's word, may become zeros.
    pub fn grant_gap(&mut self, len: u64) -> bool {
        let is_granted = len <= self.gap_bytes;
        if is_granted {
            self.gap_bytes -= len;
        }
        is_granted
    }
}
