//! Costs in fixed point. The encoder's decisions must be the same on every CPU, so they never use
//! floating point.

/// A cost in 256ths of a bit.
pub type Bits = u32;

/// One bit.
pub const BIT: Bits = 256;

/// The first `bits` fractional bits of `log2(1 + index / 256)`. Squaring a number doubles its
/// logarithm, so each round shifts one bit of the logarithm out.
const fn fraction(index: usize, bits: u32) -> u32 {
    let mut value = (256 + index as u64) << 22;
    let mut fraction = 0;
    let mut round = 0;
    while round < bits {
        value = (value * value) >> 30;
        let carry = value >> 31;
        value >>= carry;
        fraction = fraction << 1 | carry as u32;
        round += 1;
    }
    fraction
}

/// The fractional part of log2 for each 8-bit mantissa.
static FRACTIONS: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        table[index] = fraction(index, 9).div_ceil(2) as u8;
        index += 1;
    }
    table
};

/// log2 of `value`, within a hundredth of a bit; 0 for 0.
#[inline]
pub fn log2(value: u64) -> Bits {
    let zeros = (value | 1).leading_zeros();
    (63 - zeros) * BIT + Bits::from(FRACTIONS[((value << zeros) >> 55) as usize & 255])
}

/// `log2(1 + index / 256)` for each index from 0 to 256, in units of 2^-16.
static FINE_FRACTIONS: [u32; 257] = {
    let mut table = [1 << 16; 257];
    let mut index = 0;
    while index < 256 {
        table[index] = fraction(index, 17).div_ceil(2);
        index += 1;
    }
    table
};

/// log2 of `value` in units of 2^-16, by linear interpolation. A cost needs this precision when
/// millions of nearly certain symbols add up.
#[inline]
pub fn fine_log2(value: u64) -> u32 {
    let zeros = (value | 1).leading_zeros();
    let index = ((value << zeros) >> 55) as usize & 255;
    let part = ((value << zeros) >> 47) as u8;
    let low = FINE_FRACTIONS[index];
    let high = FINE_FRACTIONS[index + 1];
    ((63 - zeros) << 16) + low + (((high - low) * u32::from(part)) >> 8)
}
