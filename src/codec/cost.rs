//! Costs in fixed point: the encoder's decisions must not depend on the CPU's floating point.

/// A cost in 256ths of a bit.
pub type Bits = u32;

/// One bit.
pub const BIT: Bits = 256;

/// The fractional part of log2 for each 8-bit mantissa, by repeated squaring.
static FRACTIONS: [u8; 256] = {
    let mut table = [0; 256];
    let mut index = 0;
    while index < 256 {
        let mut value = (256 + index as u64) << 22;
        let mut fraction = 0u32;
        let mut round = 0;
        while round < 9 {
            value = (value * value) >> 30;
            let carry = value >> 31;
            value >>= carry;
            fraction = fraction << 1 | carry as u32;
            round += 1;
        }
        table[index] = fraction.div_ceil(2) as u8;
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
