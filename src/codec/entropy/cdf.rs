//! The adaptive cumulative distribution function (CDF) of one *digit*, a value of up to four bits.
//!
//! The CDF is a vector of sixteen lanes. One vector comparison finds the digit and one
//! multiplication learns from it, where binary counters would take four decisions in a row. Like a
//! counter, a CDF may have a parent that it starts from, and that it updates while it is young.

use super::lanes::{self, Lanes};
use super::range::{Coder, WHOLE};

/// A CDF lies in the array of counters, and takes the space of this many.
pub const CELLS: usize = size_of::<Lanes>() / size_of::<i32>();

/// The first learning rate of a CDF that starts from equal shares. Rates are in units of 2^-16.
const FRESH_RATE: i16 = 16_000;
/// The first learning rate of a CDF that starts from its parent's shares.
const INHERITED_RATE: i16 = 10_000;
/// A CDF with a higher rate than this also updates its parent.
const YOUNG_RATE: i16 = 4096;
/// The rate at which a CDF ends up. It then remembers about 90 digits.
const LEAST_RATE: i16 = 720;

/// For each digit, the CDF towards which the lanes move when that digit is seen. Every other value
/// has a share of 1 in it, and lane 0 has the least rate.
static TARGETS: [Lanes; 16] = {
    let mut targets = [[0; 16]; 16];
    let mut index = 0;
    while index < 256 {
        let digit = index / 16;
        let lane = index % 16;
        targets[digit][lane] = (lane + if lane > digit { WHOLE as usize - 16 } else { 0 }) as i16;
        targets[digit][0] = LEAST_RATE;
        index += 1;
    }
    targets
};

/// A mask that turns lane 0, the rate, into the start of the first share. The compiler makes a
/// branch of any other way to write that.
static IS_START: Lanes = [0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1];

/// Lane `v` is where the share of the value `v` starts, out of [`WHOLE`]. The first share starts at
/// 0, so lane 0 holds the learning rate instead. The rate is 0 until the CDF is first used.
pub struct Cdf<'a>(&'a mut Lanes);

impl<'a> Cdf<'a> {
    /// The CDF that lies in the first [`CELLS`] of `cells`.
    #[inline(always)]
    pub fn new(cells: &'a mut [i32]) -> Cdf<'a> {
        Cdf(bytemuck::cast_mut(&mut cells.as_chunks_mut::<CELLS>().0[0]))
    }

    /// Whether the CDF is unused, or young enough to update its parent. A rate of 0 wraps round to
    /// pass the one comparison.
    #[inline(always)]
    pub fn is_young(&self) -> bool {
        (self.0[0] - 1) as u16 >= YOUNG_RATE as u16
    }

    /// If the CDF is unused, gives it equal shares for `2^bits` values.
    pub fn start(&mut self, bits: u32) {
        if self.0[0] == 0 {
            let start = |lane: usize| (lane as u32 * (WHOLE >> bits)).min(WHOLE - 16 + lane as u32);
            *self.0 = std::array::from_fn(|lane| start(lane) as i16);
            self.0[0] = FRESH_RATE;
        }
    }

    /// If the CDF is unused, gives it the shares of `parent`.
    pub fn inherit(&mut self, parent: &Cdf) {
        if self.0[0] == 0 {
            *self.0 = *parent.0;
            self.0[0] = INHERITED_RATE;
        }
    }

    /// Codes a digit of `bits` bits, without learning from it.
    #[inline(always)]
    pub fn code<C: Coder>(&self, coder: &mut C, bits: u32, digit: u32) -> u32 {
        let count = 1 << bits;
        let digit = match coder.point() {
            Some(point) => {
                ((lanes::above(self.0, point as i16) | 1 << count) >> 1).trailing_zeros()
            }
            None => digit % count,
        };
        let start = self.0[digit as usize % 16] & IS_START[digit as usize % 16];
        let end = self.0[(digit as usize + 1) % 16];
        coder.part(start as u16, end as u16, digit == count - 1);
        digit
    }

    /// Moves the CDF towards `digit`. The same operation lowers the rate by about its own square,
    /// so it falls as 1/n does until it reaches [`LEAST_RATE`].
    #[inline(always)]
    pub fn learn(&mut self, digit: u32) {
        lanes::approach(self.0, &TARGETS[digit as usize % 16]);
    }
}
