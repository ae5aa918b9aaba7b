//! Spelling a column of decimals of up to eight digits, in loops that compile to vector
//! instructions.
//!
//! Every value is split into two groups of four digits, then four pairs, then eight digits. All
//! eight are written, and the value's span just begins after the leading zeros.

use super::span::{MAX_COLUMN, Span};
use crate::grammar::spelling::kinds::{Digits, Spelling};
use crate::grammar::spelling::write::EIGHT_DIGITS;
use crate::memory::{OutOfMemory, filled};

/// The bytes of output set aside for each value.
pub const STRIDE: usize = 16;

/// An integer or a fixed-point number. `signed`, `unit` and `trim` are as in [`Digits`].
#[derive(Clone, Copy)]
pub struct ShortDecimal {
    signed: bool,
    unit: u64,
    /// The least number of digits, counting the fraction's.
    width: u32,
    /// The number of digits after the separator; 0 for an integer.
    fraction: u32,
    separator: u8,
    trim: u32,
}

/// The stages of splitting a column into digits.
pub struct DecimalScratch {
    /// The absolute value of each number, times the unit.
    magnitudes: Vec<u32>,
    /// Each magnitude as two groups of four digits.
    fours: Vec<[u16; 2]>,
    /// Each group of four as two pairs.
    twos: Vec<[u16; 2]>,
    /// Each pair as two ASCII digits.
    digits: Vec<[u8; 2]>,
}

impl DecimalScratch {
    pub fn new() -> Result<DecimalScratch, OutOfMemory> {
        Ok(DecimalScratch {
            magnitudes: filled(0, MAX_COLUMN)?,
            fours: filled([0; 2], MAX_COLUMN)?,
            twos: filled([0; 2], 2 * MAX_COLUMN)?,
            digits: filled([0; 2], 4 * MAX_COLUMN)?,
        })
    }
}

impl ShortDecimal {
    /// `None` if `spelling` is not of this form.
    pub fn of(spelling: &Spelling) -> Option<ShortDecimal> {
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
        let width = u32::from(width) + fraction;
        let trim = trim.into();
        (width <= 8).then_some(ShortDecimal {
            signed,
            unit: unit.into(),
            width,
            fraction,
            separator,
            trim,
        })
    }

    /// As [`ColumnSpeller::spell`](super::ColumnSpeller::spell). Gives up if a value has more than
    /// eight digits.
    #[inline(always)]
    pub fn spell<S: Copy + From<Span> + Into<Span>>(
        self,
        values: &[u64],
        spans: &mut [S],
        out: &mut [u8],
        offset: u32,
        scratch: &mut DecimalScratch,
    ) -> Option<usize> {
        let magnitudes = &mut scratch.magnitudes[..values.len()];
        let any_negative = self.measure(values, magnitudes)?;
        let is_plain = self.fraction == 0 && !any_negative;
        let digits = if is_plain { out.as_chunks_mut().0 } else { &mut scratch.digits[..] };
        split(magnitudes, &mut scratch.fours, |magnitude| {
            [(magnitude / 10_000) as u16, (magnitude % 10_000) as u16]
        });
        let fours = scratch.fours[..magnitudes.len()].as_flattened();
        split(fours, &mut scratch.twos, |four| [four / 100, four % 100]);
        let twos = scratch.twos[..fours.len()].as_flattened();
        split(twos, digits, |two| (two / 10 + ((two % 10) << 8) + 0x3030).to_le_bytes());

        // Plain integers are already in place. Others leave a byte for the sign before their
        // digits.
        let stride = if is_plain { 8 } else { STRIDE as u32 };
        let end = offset + if is_plain { 8 } else { 9 };
        for ((span, &magnitude), index) in spans.iter_mut().zip(&*magnitudes).zip(0..) {
            let above = |power: u32| u32::from(magnitude as i32 >= 10i32.pow(power));
            let len =
                1 + above(1) + above(2) + above(3) + above(4) + above(5) + above(6) + above(7);
            let len = len.max(self.width);
            *span = Span { at: end + stride * index - len, len }.into();
        }
        if !is_plain {
            let digits = scratch.digits.as_flattened().as_chunks().0;
            self.punctuate(values, digits, spans, out, offset);
        }
        Some(stride as usize * values.len())
    }

    /// Sets the magnitude of each value, and tells whether any value is negative. `None` if a
    /// magnitude has more than eight digits.
    #[inline(always)]
    fn measure(self, values: &[u64], magnitudes: &mut [u32]) -> Option<bool> {
        // Testing before the multiplication by the unit rules out an overflow in it.
        let most = ((EIGHT_DIGITS - 1) / self.unit) as u32;
        let unit = self.unit as u32;
        let mut high = 0;
        let mut signs = 0;
        let mut greatest = 0;
        for (magnitude, &value) in magnitudes.iter_mut().zip(values) {
            let sign = (value >> 63).wrapping_neg();
            let whole = (value ^ sign).wrapping_sub(sign);
            high |= whole;
            signs |= sign;
            *magnitude = whole as u32;
        }
        for magnitude in magnitudes {
            greatest = greatest.max(*magnitude);
            *magnitude = magnitude.wrapping_mul(unit);
        }
        (high >> 32 == 0 && greatest <= most && (self.signed || signs == 0)).then_some(signs != 0)
    }

    /// Copies each value's digits to `out`, adds its sign and its separator, and adjusts its span.
    #[inline(always)]
    fn punctuate<S: Copy + From<Span> + Into<Span>>(
        self,
        values: &[u64],
        digits: &[[u8; 8]],
        spans: &mut [S],
        out: &mut [u8],
        offset: u32,
    ) {
        let places = out.as_chunks_mut::<STRIDE>().0.iter_mut();
        let point = 8 * (8 - self.fraction);
        let fraction = self.fraction;
        for (((place, digits), span), &value) in places.zip(digits).zip(spans).zip(values) {
            let digits = u64::from_le_bytes(*digits);
            // What the separator adds to the length, minus the trimmed zeros.
            let mut tail = 0;
            place[1..9].copy_from_slice(&digits.to_le_bytes());
            if fraction > 0 {
                let zeros = ((digits & 0x0F0F_0F0F_0F0F_0F0F).leading_zeros() / 8).min(self.trim);
                let after = u64::from(self.separator) | digits >> point << 8;
                place[(9 - fraction as usize) % 9..][..8].copy_from_slice(&after.to_le_bytes());
                tail = u32::from(zeros < fraction).wrapping_sub(zeros);
            }
            let negative = (value >> 63) as u32;
            let Span { at, len } = (*span).into();
            place[(at - offset - 1) as usize % STRIDE] = b'-';
            *span = Span { at: at - negative, len: (len + negative).wrapping_add(tail) }.into();
        }
    }
}

/// Maps `wholes` to `halves` in a loop of its own, which the compiler can vectorise.
#[inline(always)]
fn split<A: Copy, B>(wholes: &[A], halves: &mut [B], split: impl Fn(A) -> B) {
    halves.iter_mut().zip(wholes).for_each(|(halves, &whole)| *halves = split(whole));
}
