//! Sets of floating-point numbers, and the rank of each number in its set.

use std::ops::RangeInclusive;

use super::rounding::{Binary, Decimal};
use super::scale::{POWERS_OF_10, log2_of_tens, nearest, quarters};

/// The numbers with `precision` significant bits or digits that are multiples of `radix^least`.
///
/// With its lowest `least`, a binary format is that of IEEE 754, and a rank is the bit pattern. A
/// higher `least` leaves out the tiny numbers, which would lie between any two of opposite signs.
/// It also leaves out low bits that were lost in a sum with a larger number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FloatFormat {
    /// The least exponent of the last bit or digit.
    pub least: i16,
    /// 24 or 53 bits, or 1 to [`Self::MAX_DIGITS`] digits.
    pub precision: u8,
}

impl FloatFormat {
    pub const BINARY32: FloatFormat = FloatFormat { precision: 24, least: -149 };
    pub const BINARY64: FloatFormat = FloatFormat { precision: 53, least: -1074 };
    pub const MAX_DIGITS: u8 = 17;
    /// The exponents that a decimal format's last digit may have.
    pub const DECIMAL_EXPONENTS: RangeInclusive<i16> = -340..=308;

    /// The IEEE format of which a binary format is a subset.
    pub fn whole(self) -> FloatFormat {
        if self.precision == Self::BINARY32.precision { Self::BINARY32 } else { Self::BINARY64 }
    }

    /// The exponents that a binary format's last bit may have.
    pub fn binary_exponents(self) -> RangeInclusive<i16> {
        let whole = self.whole();
        whole.least..=if whole == Self::BINARY32 { 104 } else { 971 }
    }

    /// The number of a binary format that has this rank. Past the greatest number, the exponent
    /// stops growing.
    #[inline]
    pub(super) fn binary(self, rank: u64) -> Binary {
        let binade = (rank >> (self.precision - 1)).saturating_sub(1);
        let most = (self.binary_exponents().end() - self.least) as u64;
        Binary {
            significand: rank - (binade << (self.precision - 1)),
            exponent: i32::from(self.least) + binade.min(most) as i32,
        }
    }

    /// The rank of the binary number that is nearest to `number`, with ties to even. The exponent
    /// of `number` must be within ±400.
    #[inline]
    pub(super) fn binary_rank(self, number: Decimal) -> u64 {
        let Some(top) = number.significand.checked_ilog2() else { return 0 };
        let least = i32::from(self.least);
        // The exponent of the result's last bit, or one less.
        let twos = top as i32 + log2_of_tens(number.exponent) + 1 - i32::from(self.precision);
        if twos < least - 64 {
            return 0;
        }
        let mut twos = twos.max(least);
        let mut scaled = quarters(number.significand, -twos, number.exponent);
        if scaled >> (self.precision + 2) > 0 {
            scaled = scaled >> 1 | scaled & 1;
            twos += 1;
        }
        (((twos - least) as u64) << (self.precision - 1)) + nearest(scaled) as u64
    }

    /// The least significand that has all `precision` digits, and how many such significands there
    /// are.
    #[inline]
    fn decade(self) -> (u64, u64) {
        let first = POWERS_OF_10[usize::from(self.precision) - 1];
        (first, 9 * first)
    }

    /// The number of a decimal format that has this rank.
    #[inline]
    pub(super) fn decimal(self, rank: u64) -> Decimal {
        let (first, count) = self.decade();
        let decade = rank.saturating_sub(first) / count;
        let most = (Self::DECIMAL_EXPONENTS.end() - self.least) as u64;
        Decimal {
            significand: rank - decade * count,
            exponent: i32::from(self.least) + decade.min(most) as i32,
        }
    }

    /// The rank of a number of a decimal format that is nearest to `number`. `None` if that
    /// overflows.
    pub(super) fn decimal_rank(self, number: Decimal) -> Option<u64> {
        if number.significand == 0 {
            return Some(0);
        }
        let least = i32::from(self.least);
        let exponent = (number.magnitude() + 1 - i32::from(self.precision)).max(least);
        let below = self.decade().1.checked_mul((exponent - least) as u64)?;
        below.checked_add(number.count_of(exponent)?)
    }
}
