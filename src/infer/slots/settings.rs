//! What one search for heads may do, and at which prices it judges.

use crate::codec::prices::{Cost, PriceList};
use crate::codec::{Aim, Format};
use crate::infer::level::{Level, NEUTRAL_EAGERNESS, SlotEffort};

/// The bytes that the coder's tables for all heads may take. More would allow a few more large
/// keys, and take memory in both the encoder and the decoder.
const TABLE_BYTES: u64 = 48 << 20;

/// The settings of one search. The selector varies them between attempts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub effort: SlotEffort,
    pub prices: PriceList,
    /// Whether the format has heads of letters and of printed floats.
    pub is_extended: bool,
    /// Whether slots of words may become choices.
    pub choices: bool,
    /// Whether binary records may get numerals.
    pub binary: bool,
    /// Whether a fraction of a second is read as part of its clock time.
    pub whole_clocks: bool,
    /// The bytes that the coder's tables for all heads may take.
    pub table_bytes: u64,
}

impl Settings {
    /// The first settings to try for a block of `len` bytes.
    pub fn new(aim: Aim, len: usize) -> Settings {
        Settings {
            effort: Level::of(aim.level).slots,
            prices: PriceList::new(aim.policy(), len),
            is_extended: aim.format > Format::One,
            choices: true,
            binary: true,
            whole_clocks: true,
            table_bytes: TABLE_BYTES,
        }
    }

    /// Allows smaller tables, and on the next call none. Returns `false` if none were allowed
    /// before.
    pub fn shrink(&mut self) -> bool {
        let smaller = if self.table_bytes == TABLE_BYTES { TABLE_BYTES / 16 } else { 0 };
        std::mem::replace(&mut self.table_bytes, smaller) > 0
    }

    /// The estimated cost of a slot's text in the grammar, weighted by the level's eagerness.
    pub(super) fn weigh(&self, text_cost: Cost) -> Cost {
        text_cost * self.effort.eagerness / NEUTRAL_EAGERNESS
    }
}
