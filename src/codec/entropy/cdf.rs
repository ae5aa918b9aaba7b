//! The adaptive cumulative distribution (CDF) of one digit of up to sixteen values.
//!
//! One comparison of vectors finds the digit and one multiplication learns from it, where binary
//! counters would take four decisions in a row.

use super::lanes::{self, Lanes};
use super::range::{Coder, WHOLE};

/// The counters whose memory one table takes.
pub const CELLS: usize = size_of::<Lanes>() / size_of::<i32>();

/// Rates of learning, in units of 2^-16. A table that starts from equal shares has most to learn.
const FRESH_RATE: i16 = 16_000;
/// The rate of a table that starts from its parent's shares.
const INHERITED_RATE: i16 = 10_000;
/// A table with a higher rate than this also teaches its parent.
const YOUNG_RATE: i16 = 4096;
/// The rate at which a table ends up. It remembers about 90 digits.
const LEAST_RATE: i16 = 720;

/// Where each lane goes when a digit is seen: every other value keeps a share of 1.
static TARGETS: [Lanes; 16] = {
    let (mut targets, mut index) = ([[0; 16]; 16], 0);
    while index < 256 {
        let (digit, lane) = (index / 16, index % 16);
        targets[digit][lane] = (lane + if lane > digit { WHOLE as usize - 16 } else { 0 }) as i16;
        targets[digit][0] = LEAST_RATE;
        index += 1;
    }
    targets
};

/// Masks the rate out. The compiler makes a branch of any other way to say so.
static IS_START: Lanes = [0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1];

/// Lane `v` is where the share of the value `v` starts. The first share starts at 0, so lane 0
/// holds the rate of learning instead, in units of 2^-16; that is 0 until the table is first used.
pub struct Cdf<'a>(&'a mut Lanes);

impl<'a> Cdf<'a> {
    /// The table that lies in [`CELLS`] counters.
    #[inline(always)]
    pub fn new(cells: &'a mut [i32]) -> Cdf<'a> {
        Cdf(bytemuck::cast_mut(&mut cells.as_chunks_mut::<CELLS>().0[0]))
    }

    /// Whether it is unused, or young enough to teach its parent.
    #[inline(always)]
    pub fn is_young(&self) -> bool {
        (self.0[0] - 1) as u16 >= YOUNG_RATE as u16
    }

    /// Gives an unused table equal shares of `2^bits` values.
    pub fn start(&mut self, bits: u32) {
        if self.0[0] == 0 {
            let start = |lane: usize| (lane as u32 * (WHOLE >> bits)).min(WHOLE - 16 + lane as u32);
            *self.0 = std::array::from_fn(|lane| start(lane) as i16);
            self.0[0] = FRESH_RATE;
        }
    }

    /// Gives an unused table the shares of `parent`.
    pub fn inherit(&mut self, parent: &Cdf) {
        if self.0[0] == 0 {
            *self.0 = *parent.0;
            self.0[0] = INHERITED_RATE;
        }
    }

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

    /// The rate falls by its own square, as 1/n does, until it reaches [`LEAST_RATE`].
    #[inline(always)]
    pub fn learn(&mut self, digit: u32) {
        lanes::approach(self.0, &TARGETS[digit as usize % 16]);
    }
}
