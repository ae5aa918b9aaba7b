//! Spelling one head's values in a row, faster than each could be spelt alone.
//!
//! What a spelling asks for is worked out once. A clock keeps the text of all but its last field,
//! which is most of the work and seldom changes.

use super::numeral::{Digits, Field, Spelling};
use super::spelling::{EIGHT_DIGITS, Spelt, ZEROS, eight_digits, in_order};

/// The longest text before a clock's last field that is kept.
const PREFIX: usize = 32;

/// The path that a spelling takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Integer,
    /// An integer and one field.
    FixedPoint,
    /// More fields, and no sign.
    Clock,
    Binary,
    Other,
}

#[derive(Clone, Copy)]
pub struct SeriesSpeller {
    pub form: Form,
    signed: bool,
    width: u8,
    trim: u8,
    prefix_len: u8,
    unit: u64,
    /// The last field. Its values all have its width.
    last: Field,
    /// The `span` values from `floor` on begin with the prefix.
    floor: u64,
    span: u64,
    prefix: [u8; PREFIX],
    spelling: Spelling,
}

impl SeriesSpeller {
    pub fn new(spelling: &Spelling) -> SeriesSpeller {
        let digits = if let Spelling::Decimal(digits) = spelling { digits } else { &Digits::PLAIN };
        // A date has no field that counts alone, so it is kept whole.
        let last = digits.fields().last().filter(|field| field.modulus > 0).copied();
        let is_even =
            |field: Field| field.width <= 8 && field.modulus <= 10u64.pow(field.width.into());
        let is_short = !digits.spaces && digits.width <= 8;
        let form = match digits.field_count {
            _ if matches!(spelling, Spelling::Binary { .. }) => Form::Binary,
            _ if !matches!(spelling, Spelling::Decimal(_)) || !last.is_none_or(is_even) => {
                Form::Other
            }
            0 if is_short => Form::Integer,
            1 if is_short => Form::FixedPoint,
            2.. if !digits.signed => Form::Clock,
            _ => Form::Other,
        };
        SeriesSpeller {
            form,
            signed: digits.signed,
            width: digits.width,
            trim: if last.is_some() { digits.trim } else { 0 },
            prefix_len: 0,
            unit: digits.unit.into(),
            last: last.unwrap_or(Field { separator: None, width: 0, modulus: 1 }),
            floor: 0,
            span: 0,
            prefix: [0; PREFIX],
            spelling: *spelling,
        }
    }

    /// As [`Spelling::write`].
    #[inline(always)]
    pub fn write(&mut self, value: u64, out: &mut Spelt) -> usize {
        match self.form {
            Form::Integer => self.integer(value, out),
            Form::FixedPoint => self.fixed_point(value, out),
            Form::Clock => self.clock(value, out),
            Form::Binary => self.binary(value, out),
            Form::Other => self.other(value, out),
        }
    }

    #[inline(always)]
    fn binary(&self, value: u64, out: &mut Spelt) -> usize {
        let Spelling::Binary { bytes, big_endian } = self.spelling else { return 0 };
        out[..8].copy_from_slice(&in_order(value, bytes, big_endian).to_le_bytes());
        bytes.into()
    }

    #[inline(always)]
    fn integer(&self, value: u64, out: &mut Spelt) -> usize {
        let (size, negative) = self.size(value);
        if size >= EIGHT_DIGITS {
            return self.other(value, out);
        }
        self.lead(size, negative, out)
    }

    #[inline(always)]
    fn fixed_point(&mut self, value: u64, out: &mut Spelt) -> usize {
        let (size, negative) = self.size(value);
        let (lead, part) = (size / self.last.modulus, size % self.last.modulus);
        if lead >= EIGHT_DIGITS {
            // Such as the seconds since 1970.
            return if negative { self.other(value, out) } else { self.clock(value, out) };
        }
        self.last_field(part, self.lead(lead, negative, out), out)
    }

    #[inline(always)]
    fn clock(&mut self, value: u64, out: &mut Spelt) -> usize {
        let part = value.wrapping_mul(self.unit).wrapping_sub(self.floor);
        if part >= self.span {
            return self.wind(value, out);
        }
        out[..PREFIX].copy_from_slice(&self.prefix);
        self.last_field(part, self.prefix_len.into(), out)
    }

    #[inline(never)]
    fn other(&self, value: u64, out: &mut Spelt) -> usize {
        self.spelling.write(value, out)
    }

    /// Spells a clock's value whole, and keeps its prefix.
    #[inline(never)]
    fn wind(&mut self, value: u64, out: &mut Spelt) -> usize {
        let (len, size) = (self.spelling.write(value, out), value.wrapping_mul(self.unit));
        let part = size % self.last.modulus;
        let prefix_len = len - self.last_text(part).1;
        let greatest = if self.signed { i64::MAX as u64 } else { u64::MAX };
        (self.floor, self.prefix_len) = (size - part, prefix_len as u8);
        self.span =
            if prefix_len > PREFIX { 0 } else { self.last.modulus.min(greatest - self.floor) };
        self.prefix.copy_from_slice(&out[..PREFIX]);
        len
    }

    #[inline(always)]
    fn size(&self, value: u64) -> (u64, bool) {
        let value = value.wrapping_mul(self.unit);
        let negative = self.signed & ((value as i64) < 0);
        (std::hint::select_unpredictable(negative, value.wrapping_neg(), value), negative)
    }

    /// Writes the sign and a leading part of up to eight digits.
    #[inline(always)]
    fn lead(&self, size: u64, negative: bool, out: &mut Spelt) -> usize {
        let (digits, sign) = (eight_digits(size), usize::from(negative));
        let zeros = (digits | 1 << (64 - 8 * u32::from(self.width))).trailing_zeros() / 8;
        out[0] = b'-';
        out[sign..sign + 8].copy_from_slice(&((digits + ZEROS) >> (8 * zeros)).to_le_bytes());
        sign + 8 - zeros as usize
    }

    /// The digits of the last field, and the length of its text with its separator.
    #[inline(always)]
    fn last_text(&self, part: u64) -> (u64, usize) {
        let digits = eight_digits(part);
        let width = u32::from(self.last.width);
        let kept = width - (digits.leading_zeros() / 8).min(self.trim.into());
        let separator = u32::from(self.last.separator.is_some() & (kept > 0));
        ((digits + ZEROS).wrapping_shr(64 - 8 * width), (separator + kept) as usize)
    }

    /// Writes the last field at `at`, which is at most [`PREFIX`], and gives the end.
    #[inline(always)]
    fn last_field(&self, part: u64, at: usize, out: &mut Spelt) -> usize {
        let ((digits, len), at) = (self.last_text(part), at % (2 * PREFIX));
        out[at] = self.last.separator.unwrap_or(0);
        let start = at + usize::from(self.last.separator.is_some());
        out[start..start + 8].copy_from_slice(&digits.to_le_bytes());
        at + len
    }
}
