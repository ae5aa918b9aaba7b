//! Writing one value in any spelling.
//!
//! Digits are made eight at a time in one 64-bit word, so there is no branch on a number's length.

use std::ops::Deref;

use super::calendar::Date;
use super::kinds::{Digits, Spelling};

/// Large enough for the longest spelling, and for a whole word stored at its end.
pub type SpellBuffer = [u8; 21 * (Digits::MAX_FIELDS + 1) + 8];

/// Eight ASCII zeros. Adding this to the result of [`eight_digits`] gives text.
pub const ZEROS: u64 = u64::from_le_bytes(*b"00000000");
/// The least number with more than eight digits.
pub const EIGHT_DIGITS: u64 = 100_000_000;

/// The text of one value.
pub struct SpeltValue {
    buffer: SpellBuffer,
    len: usize,
}

impl Deref for SpeltValue {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

impl Spelling {
    /// The text of `value`.
    pub fn spell(&self, value: u64) -> SpeltValue {
        let mut spelt = SpeltValue { buffer: [0; size_of::<SpellBuffer>()], len: 0 };
        spelt.len = self.write(value, &mut spelt.buffer);
        spelt
    }

    /// Spells `value` at the start of `out`, and returns the length. Later bytes of `out` may be
    /// overwritten too.
    #[inline(always)]
    pub fn write(&self, value: u64, out: &mut SpellBuffer) -> usize {
        let mut writer = DigitWriter { out, len: 0 };
        match *self {
            Spelling::Binary { bytes, big_endian } => {
                writer.word(in_order(value, bytes, big_endian), bytes.into());
            }
            Spelling::Hex { width, upper } => writer.hex(value, width, upper),
            Spelling::Decimal(ref digits) => {
                writer.mixed_radix(digits, value.wrapping_mul(digits.unit.into()));
            }
            Spelling::Float(ref float) => return float.write(value, writer.out),
        }
        writer.len
    }
}

/// Appends to the first `len` bytes of `out`.
struct DigitWriter<'a> {
    out: &'a mut SpellBuffer,
    len: usize,
}

impl DigitWriter<'_> {
    /// Appends the low `count` bytes of `word`.
    #[inline(always)]
    fn word(&mut self, word: u64, count: usize) {
        self.out[self.len..][..8].copy_from_slice(&word.to_le_bytes());
        self.len += count;
    }

    /// Appends `byte` if it is `wanted`, without a branch.
    #[inline(always)]
    fn byte_if(&mut self, byte: u8, wanted: bool) {
        self.out[self.len] = byte;
        self.len += usize::from(wanted);
    }

    #[inline]
    fn hex(&mut self, value: u64, width: u8, upper: bool) {
        let letters = if upper { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
        for place in (0..((value | 1).ilog2() / 4 + 1).max(width.into())).rev() {
            self.byte_if(letters[(value >> (4 * place)) as usize & 15], true);
        }
    }

    #[inline(always)]
    fn mixed_radix(&mut self, digits: &Digits, value: u64) {
        let negative = digits.signed & ((value as i64) < 0);
        let magnitude = if negative { value.wrapping_neg() } else { value };
        match digits.fields() {
            [] => self.leading_part(digits, magnitude, negative),
            fields => {
                let mut parts = [0; Digits::MAX_FIELDS];
                self.leading_part(digits, divide(digits, magnitude, &mut parts), negative);
                let mut last = 0;
                for (field, part) in fields.iter().zip(parts) {
                    last = self.len;
                    self.byte_if(field.separator.unwrap_or(0), field.separator.is_some());
                    self.decimal(part, field.width);
                }
                if digits.trim > 0 {
                    self.trim(digits.trim, last, fields[fields.len() - 1].separator.is_some());
                }
            }
        }
    }

    /// Writes the padding, the sign and the digits before the first field.
    #[inline(always)]
    fn leading_part(&mut self, digits: &Digits, value: u64, negative: bool) {
        if digits.spaces {
            let len = value.max(1).ilog10() as u8 + 1 + u8::from(negative);
            self.out[..24].fill(b' ');
            self.len = digits.width.saturating_sub(len).into();
        }
        self.byte_if(b'-', negative);
        self.decimal(value, if digits.spaces { 1 } else { digits.width });
    }

    /// Drops up to `most` trailing zeros from the field that begins at `start`, and its separator
    /// if no digit is left.
    #[inline(always)]
    fn trim(&mut self, most: u8, start: usize, is_separated: bool) {
        let last = self.out[..self.len].iter().rev().take(most.into());
        self.len -= last.take_while(|&&digit| digit == b'0').count();
        self.len -= usize::from(is_separated && self.len == start + 1);
    }

    /// Appends at least `width` digits of `value`.
    #[inline(always)]
    fn decimal(&mut self, value: u64, width: u8) {
        if width == 2 && value < 100 {
            // Divides by 10, which is exact below 100.
            let tens = (value * 103) >> 10;
            self.word((tens | (value - 10 * tens) << 8) + 0x3030, 2);
        } else if width <= 8 && value < EIGHT_DIGITS {
            self.short(value, width);
        } else {
            self.long(value, width);
        }
    }

    /// Appends at least `width` digits, from 1 to 8, of a value that has at most eight.
    #[inline(always)]
    fn short(&mut self, value: u64, width: u8) {
        let digits = eight_digits(value);
        let zeros = (digits.trailing_zeros() / 8).min(8 - u32::from(width));
        self.word((digits + ZEROS) >> (8 * zeros), 8 - zeros as usize);
    }

    /// Appends at least `width` digits of any value, in up to three groups of eight.
    #[inline(always)]
    fn long(&mut self, value: u64, width: u8) {
        let upper = value / EIGHT_DIGITS;
        let mut width = width.saturating_sub(8).max(1);
        if upper >= EIGHT_DIGITS || width > 8 {
            self.short(upper / EIGHT_DIGITS, width.saturating_sub(8).max(1));
            width = 8;
        }
        self.short(upper % EIGHT_DIGITS, width);
        self.short(value % EIGHT_DIGITS, 8);
    }
}

/// The low `bytes` bytes of `value`, arranged so that a little-endian store spells them.
#[inline(always)]
pub fn in_order(value: u64, bytes: u8, big_endian: bool) -> u64 {
    if big_endian { (value << (64 - 8 * bytes)).swap_bytes() } else { value }
}

/// The digits of a value below [`EIGHT_DIGITS`]: one in each byte, from 0 to 9, with the most
/// significant digit in the lowest byte.
#[inline(always)]
pub fn eight_digits(value: u64) -> u64 {
    // Each stage splits every lane of the word in two. One multiplication divides all lanes.
    let high = (value * 109_951_163) >> 40;
    let fours = high | (value - 10_000 * high) << 32;
    let high = (fours * 10_486) >> 20 & 0x7F_0000_007F;
    let twos = high | (fours - 100 * high) << 16;
    let high = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    high | (twos - 10 * high) << 8
}

/// Sets `parts` to the values of the fields, and returns the value of the leading part.
#[inline(always)]
fn divide(digits: &Digits, mut value: u64, parts: &mut [u64; Digits::MAX_FIELDS]) -> u64 {
    let dated = if digits.calendar { 2 } else { 0 };
    for (part, field) in parts.iter_mut().zip(digits.fields()).skip(dated).rev() {
        *part = value % field.modulus;
        value /= field.modulus;
    }
    if digits.calendar {
        let date = Date::after(value);
        value = date.year;
        parts[0] = date.month;
        parts[1] = date.day;
    }
    value
}
