//! The adaptive probability of one binary decision.

use std::hint::select_unpredictable;

use super::range::Probability;

/// A counter that has seen fewer decisions than this also teaches its parent.
pub const YOUNG: u32 = 6;

/// What a parent's opinion is worth to a fresh counter, in decisions seen.
const INHERITED: u32 = 2;

/// 1 / (count + 1.5) in units of 2^-16: the running mean, with a light prior.
pub static RATES: [u16; 256] = {
    let mut rates = [0; 256];
    let mut count = 0;
    while count < 256 {
        rates[count] = ((1 << 17) / (2 * count + 3)) as u16;
        count += 1;
    }
    rates
};

/// A 24-bit probability less one half, above an 8-bit count: all zeros is the fresh state, so
/// that tables of counters cost no memory until they are used.
#[derive(Clone, Copy, Default)]
pub struct Counter(pub i32);

impl Counter {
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
        let heir = Counter(parent.0 & !0xFF | parent.count().min(INHERITED) as i32);
        select_unpredictable(self.count() == 0, heir, self)
    }

    /// The count stops at `limit`, and from there on the counter forgets.
    #[inline(always)]
    pub fn learn(self, bit: bool, limit: u32) -> Counter {
        let target = select_unpredictable(bit, (1 << 23) - 1, -(1 << 23));
        let step =
            (i64::from(target - (self.0 >> 8)) * i64::from(RATES[self.count() as usize])) >> 16;
        Counter(self.0.wrapping_add((step as i32) << 8) + i32::from(self.count() < limit))
    }
}
