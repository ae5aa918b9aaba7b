//! The adaptive probability of one binary decision.
//!
//! A counter keeps the running mean of the bits that it has seen. It may have a *parent*, a counter
//! for a wider context. A fresh counter then starts from its parent's probability, and while it is
//! young its decisions update the parent too.

use std::hint::select_unpredictable;

use super::range::Probability;

/// A counter that has seen fewer decisions than this also updates its parent.
pub const YOUNG: u32 = 6;

/// The count with which a fresh counter starts from its parent's probability, at most.
const INHERITED: u32 = 2;

/// The learning rate for each count: `1 / (count + 1.5)` in units of 2^-16.
pub static RATES: [u16; 256] = {
    let mut rates = [0; 256];
    let mut count = 0;
    while count < 256 {
        rates[count] = ((1 << 17) / (2 * count + 3)) as u16;
        count += 1;
    }
    rates
};

/// The top 24 bits are the probability of a 1, minus one half. The low 8 bits count the decisions
/// seen. So a fresh counter is all zeros, and tables of counters take no physical memory until
/// used.
#[derive(Clone, Copy, Default)]
pub struct Counter(pub i32);

impl Counter {
    /// The probability of a 1. It is never 0.
    #[inline(always)]
    pub fn probability(self) -> Probability {
        (self.0 as u32 ^ 1 << 31) & !0xFF | 0x80
    }

    #[inline(always)]
    pub fn count(self) -> u32 {
        self.0 as u32 & 0xFF
    }

    /// This counter, or if it is fresh one that starts from `parent`.
    #[inline(always)]
    pub fn or_inherit(self, parent: Counter) -> Counter {
        let inherited = Counter(parent.0 & !0xFF | parent.count().min(INHERITED) as i32);
        select_unpredictable(self.count() == 0, inherited, self)
    }

    /// The counter after seeing `bit`. Its count stops at `limit`.
    #[inline(always)]
    pub fn learn(self, bit: bool, limit: u32) -> Counter {
        let target = select_unpredictable(bit, (1 << 23) - 1, -(1 << 23));
        let change =
            (i64::from(target - (self.0 >> 8)) * i64::from(RATES[self.count() as usize])) >> 16;
        Counter(self.0.wrapping_add((change as i32) << 8) + i32::from(self.count() < limit))
    }
}
