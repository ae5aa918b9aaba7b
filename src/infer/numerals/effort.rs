//! How hard each level searches for heads, and which way it leans where estimates are unsure.

use super::price::{Cost, MAX_VALUES};
use crate::codec::cost::BIT;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    /// A split is priced on this many tokens, and a series on this many values.
    pub(super) tokens: usize,
    pub(super) values: usize,
    /// A memory is tried on this many uses, with this many other heads as its key.
    pub(super) opening: usize,
    pub(super) keys: usize,
    /// Whether tokens are priced in all contexts, and groups that hold one series are joined.
    pub(super) thorough: bool,
    /// Binary data is probed for records in one window of this many.
    pub(super) probe_gap: usize,
    /// What a use of a numeral is charged for its time, in text and in binary records.
    pub(super) time: Cost,
    pub(super) field_time: Cost,
    /// Numerals slow the decoding of prose and gain it little. So they have to save this much for
    /// each byte that belongs to no template.
    pub(super) penalty: Cost,
    /// The estimated cost of staying in the grammar counts for this many sixteenths.
    eagerness: Cost,
    /// Whether a fraction of a second is part of its clock time.
    pub(super) whole_clocks: bool,
    /// Whether fields of words become choices, and binary records get numerals.
    pub(super) words: bool,
    pub(super) binary: bool,
}

/// The eagerness that takes estimates as they are.
const EAGERNESS: Cost = 16;

/// A change of leaning, which only coding the block can pricer.
pub type Variant = fn(&mut Effort);

const VARIANTS: [Variant; 7] = [
    // Larger samples are not always wiser, and a higher level should not lose to a lower.
    |effort| *effort = Effort::at(6),
    |effort| effort.eagerness = 0,
    |effort| effort.words = false,
    |effort| effort.binary = false,
    |effort| effort.whole_clocks = false,
    |effort| effort.eagerness = EAGERNESS + 4,
    |effort| effort.eagerness = EAGERNESS - 4,
];

impl Effort {
    pub fn at(level: u8) -> Effort {
        let bit = Cost::from(BIT);
        let usual = Effort {
            tokens: 8192,
            values: 512,
            opening: 4096,
            keys: 6,
            thorough: true,
            probe_gap: 1,
            time: bit / 8,
            field_time: 3 * bit / 2,
            penalty: bit / 10,
            eagerness: EAGERNESS,
            whole_clocks: true,
            words: true,
            binary: true,
        };
        match level {
            ..4 => Effort {
                tokens: 512,
                values: 64,
                opening: 256,
                keys: 3,
                thorough: false,
                probe_gap: 4,
                ..usual
            },
            4..7 => usual,
            _ => Effort {
                tokens: 1 << 15,
                values: MAX_VALUES,
                opening: 1 << 15,
                keys: 12,
                time: 0,
                field_time: bit / 3,
                penalty: bit / 64,
                ..usual
            },
        }
    }

    /// The changes that `level` tries, one after another.
    pub fn variants(level: u8) -> &'static [Variant] {
        match level {
            ..7 => &[],
            7 => &VARIANTS[..2],
            8 => &VARIANTS[..5],
            _ => &VARIANTS,
        }
    }

    pub(super) fn weigh(&self, literal: Cost) -> Cost {
        literal * self.eagerness / EAGERNESS
    }
}
