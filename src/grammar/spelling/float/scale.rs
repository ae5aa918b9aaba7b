//! Exact products of an integer with powers of 2 and of 10, for converting between binary and
//! decimal.
//!
//! Usual sizes take one 128-bit multiplication or division. Others fall back on a small big
//! integer.

const POWERS_OF_5: [u64; 28] = powers(5);
pub const POWERS_OF_10: [u64; 20] = powers(10);
/// The greatest power of 5 that fits in a `u64`.
const MOST_FIVES: u32 = POWERS_OF_5.len() as u32 - 1;

const fn powers<const N: usize>(base: u64) -> [u64; N] {
    let mut table = [1; N];
    let mut at = 1;
    while at < N {
        table[at] = table[at - 1] * base;
        at += 1;
    }
    table
}

/// `floor(log2(10^tens))`, for `tens` within ±1233.
pub fn log2_of_tens(tens: i32) -> i32 {
    (tens * 1_741_647) >> 19
}

/// `floor(log10(2^twos))`, for `twos` within ±1500.
pub fn log10_of_twos(twos: i32) -> i32 {
    (twos * 1_262_611) >> 22
}

/// Four times `n * 2^twos * 10^tens`, rounded to odd: the last bit is set if anything was cut off.
/// That is enough to compare the product with any half.
///
/// The result must be below 2^100, `tens` within ±400, and the product not under 2^-300.
#[inline]
pub fn quarters(n: u64, twos: i32, tens: i32) -> u128 {
    let shift = twos + tens + 2;
    match POWERS_OF_5.get(tens.unsigned_abs() as usize) {
        Some(&fives) if tens >= 0 && shift > -128 => {
            let product = u128::from(n) * u128::from(fives);
            if shift >= 0 {
                return product << shift;
            }
            product >> -shift | u128::from(product.trailing_zeros() < shift.unsigned_abs() && n > 0)
        }
        Some(&fives) if tens < 0 && (-64..64 + n.leading_zeros() as i32).contains(&shift) => {
            let above = u128::from(n) << shift.max(0);
            let below = u128::from(fives) << (-shift).max(0);
            let quotient = above / below;
            quotient | u128::from(quotient * below != above)
        }
        _ => long_quarters(n, shift, tens),
    }
}

/// The integer nearest to a result of [`quarters`], with ties to even.
#[inline]
pub fn nearest(quarters: u128) -> u128 {
    (quarters + 1 + (quarters >> 2 & 1)) >> 2
}

/// `n * 2^shift * 5^fives`, rounded to odd.
#[cold]
fn long_quarters(n: u64, shift: i32, fives: i32) -> u128 {
    let factors = |count: i32| {
        let count = count.max(0) as u32;
        let whole = std::iter::repeat_n(MOST_FIVES, (count / MOST_FIVES) as usize);
        whole.chain([count % MOST_FIVES]).map(|power| POWERS_OF_5[power as usize])
    };
    // The binary point stands between two limbs, so that only whole limbs are cut off.
    let point = ((-shift).max(0) as usize).div_ceil(64);
    let mut long = Long::new(n, (shift + 64 * point as i32) as usize);
    factors(fives).for_each(|factor| long.multiply(factor));
    let remainders = factors(-fives).fold(0, |any, divisor| any | long.divide(divisor));
    let (fraction, whole) = long.limbs.split_at(point);
    let is_cut = remainders != 0 || fraction.iter().any(|&limb| limb != 0);
    u128::from(whole[0]) | u128::from(whole[1]) << 64 | u128::from(is_cut)
}

/// An unsigned integer of `len` limbs, the lowest first.
struct Long {
    limbs: [u64; 24],
    len: usize,
}

impl Long {
    /// `n * 2^shift`.
    fn new(n: u64, shift: usize) -> Long {
        let mut long = Long { limbs: [0; 24], len: shift / 64 + 1 };
        long.limbs[shift / 64] = n;
        long.multiply(1 << (shift % 64));
        long
    }

    fn multiply(&mut self, factor: u64) {
        let mut carry = 0;
        for limb in &mut self.limbs[..self.len] {
            let product = u128::from(*limb) * u128::from(factor) + u128::from(carry);
            *limb = product as u64;
            carry = (product >> 64) as u64;
        }
        self.limbs[self.len] = carry;
        self.len += usize::from(carry > 0);
    }

    /// Divides in place, and returns the remainder.
    fn divide(&mut self, divisor: u64) -> u64 {
        let mut rest = 0;
        for limb in self.limbs[..self.len].iter_mut().rev() {
            let part = u128::from(rest) << 64 | u128::from(*limb);
            *limb = (part / u128::from(divisor)) as u64;
            rest = (part as u64).wrapping_sub(limb.wrapping_mul(divisor));
        }
        self.len -= usize::from(self.len > 1 && self.limbs[self.len - 1] == 0);
        rest
    }
}
