//! What the encoder of tapes weighs: bits, and the time that a decoder takes.

use crate::codec::cost::fine_log2;

/// A cost in units of 2^-16 bits.
pub type Cost = i64;
pub const BIT: Cost = 1 << 16;

/// What a decoder takes for each thing, in nanoseconds. Only their ratios matter much.
pub mod time {
    pub const TOKEN: i64 = 60;
    pub const TAPED_CHOICE: i64 = 15;
    pub const WEIGHT: i64 = 15;
    pub const STATE: i64 = 2;
    /// What a memory adds to a use.
    pub const RECALL: i64 = 2;
}

#[derive(Clone, Copy)]
pub struct Prices {
    /// What a nanosecond of decoding is worth.
    pub nanosecond: Cost,
    /// The most symbols of a tape that its chain is chosen by.
    pub sample: usize,
}

impl Prices {
    /// At the default level, a tenth of the time of a typical log is worth a hundredth of its size.
    pub fn at(level: u8) -> Prices {
        match level {
            ..=2 => Prices { nanosecond: BIT / 32, sample: 4 << 10 },
            3..=6 => Prices { nanosecond: BIT / 64, sample: 32 << 10 },
            _ => Prices { nanosecond: BIT / 1024, sample: 256 << 10 },
        }
    }

    pub fn time(self, count: usize, nanoseconds: i64) -> Cost {
        count as Cost * nanoseconds * self.nanosecond
    }
}

#[inline]
pub fn log2(value: u64) -> Cost {
    fine_log2(value).into()
}

/// `count` times its log2. The entropy of some counts is that of their sum, less that of each.
#[inline]
pub fn weighted_log2(count: u32) -> Cost {
    Cost::from(count) * log2(count.into())
}
