//! From a binary number to the decimal that a printer gives for it.

use super::scale::{POWERS_OF_10, log10_of_twos, nearest, quarters};

/// `significand * 2^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binary {
    pub significand: u64,
    pub exponent: i32,
}

/// `significand * 10^exponent`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub significand: u64,
    pub exponent: i32,
}

impl Decimal {
    /// The number of digits of the significand. 0 has one.
    #[inline]
    pub fn len(self) -> i32 {
        self.significand.max(1).ilog10() as i32 + 1
    }

    /// The power of 10 of the first digit. It is 0 for zero.
    #[inline]
    pub fn magnitude(self) -> i32 {
        if self.significand == 0 { 0 } else { self.exponent + self.len() - 1 }
    }

    /// The same number, with no zeros at the end of its significand.
    pub fn reduced(mut self) -> Decimal {
        while self.significand > 0 && self.significand.is_multiple_of(10) {
            self = Decimal { significand: self.significand / 10, exponent: self.exponent + 1 };
        }
        self
    }

    /// The number in units of `10^exponent`, rounded to the nearest. `None` if that overflows.
    pub fn count_of(self, exponent: i32) -> Option<u64> {
        let gap = self.exponent - exponent;
        match POWERS_OF_10.get(gap.unsigned_abs() as usize) {
            Some(&power) if gap >= 0 => self.significand.checked_mul(power),
            Some(&power) => Some(self.significand.checked_add(power / 2)? / power),
            None => (gap < 0 || self.significand == 0).then_some(0),
        }
    }
}

impl Binary {
    /// The nearest decimal with 1 to 19 significant `digits`, with ties to even.
    #[inline]
    pub fn rounded(self, digits: u8) -> Decimal {
        let Some(top) = self.significand.checked_ilog2() else { return Decimal::default() };
        let mut exponent = log10_of_twos(self.exponent + top as i32) + 1 - i32::from(digits);
        let mut scaled = quarters(self.significand, self.exponent, -exponent);
        if scaled >> 2 >= POWERS_OF_10[usize::from(digits)].into() {
            exponent += 1;
            scaled = quarters(self.significand, self.exponent, -exponent);
        }
        Decimal { significand: nearest(scaled) as u64, exponent }
    }

    /// The shortest decimal that reads back as this number, in a format of `bits` significant bits
    /// whose least exponent is `least`. Of several it is the nearest, and then the even one.
    ///
    /// This is Giulietti's Schubfach with exact products: it takes the power of 10 of which the
    /// rounding interval holds at least one multiple, and at most one multiple of the next.
    #[inline]
    pub fn shortest(self, bits: u32, least: i32) -> Decimal {
        let Some(top) = self.significand.checked_ilog2() else { return Decimal::default() };
        let shift = ((bits - 1 - top) as i32).min(self.exponent - least);
        let middle = self.significand << shift;
        let twos = self.exponent - shift;
        // Just below a power of 2, numbers are twice as dense.
        let is_lopsided = middle == 1 << (bits - 1) && twos > least;
        let exponent = (twos * 1_262_611 - if is_lopsided { 524_031 } else { 0 }) >> 22;
        let scaled = |n: u64| quarters(n, twos - 2, -exponent) as u64;
        // The rounding interval excludes its ends if the significand is odd.
        let is_open = middle & 1;
        let low = scaled(4 * middle - 2 + u64::from(is_lopsided)) + is_open;
        let high = scaled(4 * middle + 2) - is_open;
        let middle = scaled(4 * middle);

        // `floor` is the number rounded down, and `coarse` is that with one digit fewer.
        let floor = middle / 4;
        let coarse = middle / 40 * 10;
        let significand = if floor >= 10 && low <= 4 * coarse {
            coarse
        } else if floor >= 10 && 4 * (coarse + 10) <= high {
            coarse + 10
        } else if low > 4 * floor {
            floor + 1
        } else if 4 * (floor + 1) > high {
            floor
        } else {
            nearest(middle.into()) as u64
        };
        Decimal { significand, exponent }
    }
}
