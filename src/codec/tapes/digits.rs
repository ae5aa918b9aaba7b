//! Spelling a column of short decimals at once, in loops that compile to vector instructions.
//!
//! Every value gets all eight digits, and its piece of text just begins after the zeros.

use super::batch::MOST_ENTRIES;
use super::program::Piece;
use crate::grammar::{Digits, Spelling};
use crate::memory::{OutOfMemory, filled};

/// The bytes that each value may take.
pub const PLACE: usize = 16;
const EIGHT_DIGITS: u64 = 100_000_000;

/// An integer, or one with a decimal fraction.
#[derive(Clone, Copy)]
pub struct Decimal {
    signed: bool,
    unit: u64,
    /// The least number of digits, and those of the fraction.
    width: u32,
    fraction: u32,
    separator: u8,
    trim: u32,
}

/// The digits of a column, and the halves and quarters that they are made from.
pub struct Scratch {
    sizes: Vec<u32>,
    fours: Vec<[u16; 2]>,
    twos: Vec<[u16; 2]>,
    digits: Vec<[u8; 2]>,
}

impl Scratch {
    pub fn new() -> Result<Scratch, OutOfMemory> {
        Ok(Scratch {
            sizes: filled(0, MOST_ENTRIES)?,
            fours: filled([0; 2], MOST_ENTRIES)?,
            twos: filled([0; 2], 2 * MOST_ENTRIES)?,
            digits: filled([0; 2], 4 * MOST_ENTRIES)?,
        })
    }
}

impl Decimal {
    pub fn of(spelling: &Spelling) -> Option<Decimal> {
        let Spelling::Decimal(digits @ Digits { spaces: false, .. }) = spelling else {
            return None;
        };
        let (fraction, separator) = match digits.fields() {
            [] => (0, 0),
            [field] if field.width < 8 && field.modulus == 10u64.pow(field.width.into()) => {
                (field.width.into(), field.separator?)
            }
            _ => return None,
        };
        let Digits { signed, unit, width, trim, .. } = *digits;
        let (width, trim) = (u32::from(width) + fraction, trim.into());
        (width <= 8).then_some(Decimal {
            signed,
            unit: unit.into(),
            width,
            fraction,
            separator,
            trim,
        })
    }

    /// Spells `values` in `out`, which lies at `at` in the pool and has a place for each, and
    /// gives the bytes taken; unless one of them has over eight digits.
    #[inline(always)]
    pub fn spell(
        self,
        values: &[u64],
        pieces: &mut [Piece],
        (out, at): (&mut [u8], u32),
        scratch: &mut Scratch,
    ) -> Option<usize> {
        let sizes = &mut scratch.sizes[..values.len()];
        let any_negative = self.measure(values, sizes)?;
        let is_plain = self.fraction == 0 && !any_negative;
        let digits = if is_plain { out.as_chunks_mut().0 } else { &mut scratch.digits[..] };
        split(sizes, &mut scratch.fours, |size| [(size / 10_000) as u16, (size % 10_000) as u16]);
        let fours = scratch.fours[..sizes.len()].as_flattened();
        split(fours, &mut scratch.twos, |four| [four / 100, four % 100]);
        let twos = scratch.twos[..fours.len()].as_flattened();
        split(twos, digits, |two| (two / 10 + ((two % 10) << 8) + 0x3030).to_le_bytes());

        let (stride, end) = if is_plain { (8, at + 8) } else { (PLACE as u32, at + 9) };
        for ((piece, &size), index) in pieces.iter_mut().zip(&*sizes).zip(0..) {
            let above = |power: u32| u32::from(size as i32 >= 10i32.pow(power));
            let len =
                1 + above(1) + above(2) + above(3) + above(4) + above(5) + above(6) + above(7);
            let len = len.max(self.width);
            *piece = Piece { at: end + stride * index - len, len };
        }
        if !is_plain {
            self.punctuate(values, scratch.digits.as_flattened().as_chunks().0, pieces, (out, at));
        }
        Some(stride as usize * values.len())
    }

    /// Sets the size of each value, and tells whether any is negative.
    #[inline(always)]
    fn measure(self, values: &[u64], sizes: &mut [u32]) -> Option<bool> {
        // Sizes that pass this test before the product cannot overflow in it.
        let (most, unit) = (((EIGHT_DIGITS - 1) / self.unit) as u32, self.unit as u32);
        let (mut high, mut signs, mut greatest) = (0, 0, 0);
        for (size, &value) in sizes.iter_mut().zip(values) {
            let sign = (value >> 63).wrapping_neg();
            let whole = (value ^ sign).wrapping_sub(sign);
            (high, signs, *size) = (high | whole, signs | sign, whole as u32);
        }
        for size in sizes {
            (greatest, *size) = (greatest.max(*size), size.wrapping_mul(unit));
        }
        (high >> 32 == 0 && greatest <= most && (self.signed || signs == 0)).then_some(signs != 0)
    }

    /// Puts each value's digits in its place, from the second byte on, with a sign and a separator.
    #[inline(always)]
    fn punctuate(
        self,
        values: &[u64],
        digits: &[[u8; 8]],
        pieces: &mut [Piece],
        (out, at): (&mut [u8], u32),
    ) {
        let places = out.as_chunks_mut::<PLACE>().0.iter_mut();
        let (point, fraction) = (8 * (8 - self.fraction), self.fraction);
        for (((place, digits), piece), &value) in places.zip(digits).zip(pieces).zip(values) {
            let digits = u64::from_le_bytes(*digits);
            let mut tail = 0;
            place[1..9].copy_from_slice(&digits.to_le_bytes());
            if fraction > 0 {
                let zeros = ((digits & 0x0F0F_0F0F_0F0F_0F0F).leading_zeros() / 8).min(self.trim);
                let after = u64::from(self.separator) | digits >> point << 8;
                place[(9 - fraction as usize) % 9..][..8].copy_from_slice(&after.to_le_bytes());
                tail = u32::from(zeros < fraction).wrapping_sub(zeros);
            }
            let negative = (value >> 63) as u32;
            place[(piece.at - at - 1) as usize % PLACE] = b'-';
            *piece =
                Piece { at: piece.at - negative, len: (piece.len + negative).wrapping_add(tail) };
        }
    }
}

#[inline(always)]
fn split<A: Copy, B>(wholes: &[A], halves: &mut [B], split: impl Fn(A) -> B) {
    halves.iter_mut().zip(wholes).for_each(|(halves, &whole)| *halves = split(whole));
}
