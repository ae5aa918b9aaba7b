//! The costs that the taped encoder weighs: bits, and a decoder's time converted into bits.

use crate::codec::coding::Tradeoff;
use crate::codec::cost::fine_log2;

/// A cost in units of 2^-16 bits.
pub type Cost = i64;
pub const BIT: Cost = 1 << 16;

/// About how long a decoder takes for each thing, in nanoseconds. Only the ratios matter much.
pub mod time {
    /// One token of the token list.
    pub const TOKEN: i64 = 60;
    /// One use of a choice, read from its tape.
    pub const TAPED_CHOICE: i64 = 15;
    /// One weight of a Markov model, read from a tape's header.
    pub const WEIGHT: i64 = 15;
    /// Building one state of a tANS table.
    pub const STATE: i64 = 2;
    /// What a value cache adds to one use.
    pub const CACHED_USE: i64 = 2;
}

#[derive(Clone, Copy)]
pub struct Prices {
    /// What a nanosecond of decoding is worth.
    pub nanosecond: Cost,
    /// The most symbols of a tape that are sampled to choose its Markov model.
    pub sample: usize,
}

impl Prices {
    /// At the default level, a tenth of the time of a typical log is worth a hundredth of its size.
    pub fn new(tradeoff: Tradeoff) -> Prices {
        match tradeoff {
            Tradeoff::Fastest => Prices { nanosecond: BIT / 32, sample: 4 << 10 },
            Tradeoff::Fast => Prices { nanosecond: BIT / 64, sample: 32 << 10 },
            Tradeoff::Small | Tradeoff::Smallest => {
                Prices { nanosecond: BIT / 1024, sample: 256 << 10 }
            }
        }
    }

    /// The cost of `count` things that each take a decoder `nanoseconds`.
    pub fn time(self, count: usize, nanoseconds: i64) -> Cost {
        count as Cost * nanoseconds * self.nanosecond
    }
}

#[inline]
pub fn log2(value: u64) -> Cost {
    fine_log2(value).into()
}

/// `count * log2(count)`. The entropy of a histogram is this function of its total, minus the sum
/// of this function of each count.
#[inline]
pub fn weighted_log2(count: u32) -> Cost {
    Cost::from(count) * log2(count.into())
}
