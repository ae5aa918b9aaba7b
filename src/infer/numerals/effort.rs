//! How hard each level searches for heads, and which way it leans where estimates are unsure.

use super::price::{Cost, MAX_VALUES};
use crate::codec::cost::BIT;
use crate::codec::{Aim, Format};

/// More room allows a few more large keys, and takes memory in both directions.
const ROOM: u64 = 48 << 20;
/// A trial takes one part in this many of a block. A larger one is surer, and slower.
const TRIAL_SHARE: usize = 24;
/// The eagerness that takes estimates as they are.
const EAGERNESS: Cost = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    /// The newest whose heads may be used.
    format: Format,
    /// The bytes that the tables of all heads may take.
    pub(super) room: u64,
    /// Plans and models are learnt from one part in this many...
    pub(super) share: usize,
    /// ...but from at least and at most this many bytes of text, and at most this many rows.
    pub(super) least_sample: usize,
    pub(super) most_sample: usize,
    pub(super) rows: usize,
    /// The most bytes on which heads are tried with the real coder.
    trial: usize,
    /// A split is priced on this many tokens, and a predictor on this many values.
    pub(super) tokens: usize,
    pub(super) values: usize,
    /// A memory is tried on at least this many uses.
    pub(super) replayed: usize,
    /// This many other heads are screened as its key, and this many of them priced.
    pub(super) keys: usize,
    pub(super) finalists: usize,
    /// Whether tokens are priced in all contexts, and groups that hold one series are joined.
    pub(super) thorough: bool,
    /// Binary data is probed for records in one window of this many.
    pub(super) probe_gap: usize,
    /// What a use of a head is charged for its time: in text, in a table's row, in a binary record.
    pub(super) time: Cost,
    pub(super) cell_time: Cost,
    pub(super) field_time: Cost,
    /// Numerals slow the decoding of prose and gain it little. So they have to save this much for
    /// each byte that belongs to no template.
    pub(super) penalty: Cost,
    /// The estimated cost in the grammar counts for this many sixteenths. Where a trial follows,
    /// it pays to lift what is in doubt.
    eagerness: Cost,
    /// Whether a fraction of a second is part of its clock time.
    pub(super) whole_clocks: bool,
    /// Whether fields of words become choices, and binary records get numerals.
    pub(super) words: bool,
    pub(super) binary: bool,
    /// Whether strings in quotes and random words count as fields.
    pub(super) strings: bool,
}

/// A change of leaning, which only coding the block can judge.
pub type Variant = fn(&mut Effort);

const VARIANTS: [Variant; 7] = [
    // Larger samples are not always wiser, and a higher level should not lose to a lower.
    |effort| *effort = Effort::at(Aim { format: effort.format, level: 6 }),
    |effort| effort.words = false,
    |effort| effort.eagerness = 0,
    |effort| effort.binary = false,
    |effort| effort.whole_clocks = false,
    |effort| effort.eagerness = EAGERNESS,
    |effort| effort.eagerness = EAGERNESS - 4,
];

impl Effort {
    pub fn at(Aim { format, level }: Aim) -> Effort {
        let bit = Cost::from(BIT);
        let usual = Effort {
            format,
            room: ROOM,
            share: 8,
            least_sample: 192 << 10,
            most_sample: 1 << 20,
            rows: 4096,
            trial: 256 << 10,
            tokens: 2048,
            values: MAX_VALUES,
            replayed: 1024,
            keys: 16,
            finalists: 2,
            thorough: true,
            probe_gap: 1,
            time: bit / 8,
            cell_time: bit / 4,
            field_time: 3 * bit / 2,
            penalty: bit / 10,
            eagerness: EAGERNESS + 8,
            whole_clocks: true,
            words: true,
            binary: true,
            strings: true,
        };
        let unchecked = Effort { trial: 0, eagerness: EAGERNESS, ..usual };
        let quick = Effort {
            share: 32,
            least_sample: 32 << 10,
            most_sample: 256 << 10,
            rows: 512,
            tokens: 256,
            values: 128,
            replayed: 256,
            keys: 4,
            finalists: 1,
            thorough: false,
            probe_gap: 4,
            ..unchecked
        };
        match level {
            ..=1 => Effort { strings: false, ..quick },
            2 => quick,
            3 => Effort { share: 16, rows: 2048, replayed: 512, keys: 8, ..quick },
            4 => unchecked,
            5 | 6 => usual,
            7.. => Effort {
                share: 2,
                least_sample: 4 << 20,
                most_sample: 8 << 20,
                rows: 1 << 13,
                trial: 1 << 20,
                tokens: 1 << 13,
                replayed: 1 << 15,
                keys: 32,
                finalists: 5,
                time: 0,
                cell_time: bit / 16,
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
            7 => &VARIANTS[..3],
            8 => &VARIANTS[..5],
            _ => &VARIANTS,
        }
    }

    /// How many of a block's `len` bytes its heads are tried on with the real coder.
    pub fn trial_size(&self, len: usize) -> usize {
        (len / TRIAL_SHARE).clamp(self.trial / 8, self.trial)
    }

    /// Allows no more choices. `false` if there were none already.
    pub fn forgo_choices(&mut self) -> bool {
        std::mem::take(&mut self.words)
    }

    /// Allows fewer and smaller heads, and then none. `false` if there were none already.
    pub fn shrink(&mut self) -> bool {
        let smaller = if self.room == ROOM { ROOM / 16 } else { 0 };
        std::mem::replace(&mut self.room, smaller) > 0
    }

    /// Whether heads of letters and of floats may be used.
    pub(super) fn is_extended(&self) -> bool {
        self.format > Format::One
    }

    pub(super) fn weigh(&self, literal: Cost) -> Cost {
        literal * self.eagerness / EAGERNESS
    }
}
