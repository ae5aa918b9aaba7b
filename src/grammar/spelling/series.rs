//! Spelling the successive values of one head, faster than [`Spelling::write`] spells each alone.
//!
//! The spelling is classified once, and each common class has a short path without branches on the
//! value. A clock also caches its *prefix*, the text before its last field: successive timestamps
//! usually share it, and it is most of the work.

use super::kinds::{Digits, RadixField, Spelling};
use super::write::{EIGHT_DIGITS, SpellBuffer, ZEROS, eight_digits, in_order};

/// The longest prefix of a clock that is cached.
const MAX_PREFIX: usize = 32;

/// Which code spells a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum FastPath {
    /// No field, and a width of at most eight digits.
    Integer,
    /// An integer and one field.
    FixedPoint,
    /// Two or more fields, and no sign.
    Clock,
    Binary,
    /// No fast path: [`Spelling::write`].
    Other,
}

/// Spells the values of one head. `signed`, `width`, `trim` and `unit` are as in [`Digits`].
#[derive(Clone, Copy)]
pub struct SeriesSpeller {
    path: FastPath,
    signed: bool,
    width: u8,
    trim: u8,
    prefix_len: u8,
    unit: u64,
    /// The last field. On a fast path, all its values have exactly its width.
    last: RadixField,
    /// The cached `prefix` is right for `prefix_span` values (times the unit) from `prefix_start`
    /// on.
    prefix_start: u64,
    prefix_span: u64,
    prefix: [u8; MAX_PREFIX],
    spelling: Spelling,
}

impl SeriesSpeller {
    pub fn new(spelling: &Spelling) -> SeriesSpeller {
        let digits = if let Spelling::Decimal(digits) = spelling { digits } else { &Digits::PLAIN };
        // The day of a date has no modulus. A bare date is treated as all prefix, without a last
        // field.
        let last = digits.fields().last().filter(|field| field.modulus > 0).copied();
        let has_fixed_width =
            |field: RadixField| field.width <= 8 && field.modulus <= 10u64.pow(field.width.into());
        let is_short = !digits.spaces && digits.width <= 8;
        let path = match digits.field_count {
            _ if matches!(spelling, Spelling::Binary { .. }) => FastPath::Binary,
            _ if !matches!(spelling, Spelling::Decimal(_)) || !last.is_none_or(has_fixed_width) => {
                FastPath::Other
            }
            0 if is_short => FastPath::Integer,
            1 if is_short => FastPath::FixedPoint,
            2.. if !digits.signed => FastPath::Clock,
            _ => FastPath::Other,
        };
        SeriesSpeller {
            path,
            signed: digits.signed,
            width: digits.width,
            trim: if last.is_some() { digits.trim } else { 0 },
            prefix_len: 0,
            unit: digits.unit.into(),
            last: last.unwrap_or(RadixField { separator: None, width: 0, modulus: 1 }),
            prefix_start: 0,
            prefix_span: 0,
            prefix: [0; MAX_PREFIX],
            spelling: *spelling,
        }
    }

    /// Whether spelling a value costs more than copying a text that was saved for it.
    pub fn is_slow(&self) -> bool {
        matches!(self.path, FastPath::Clock | FastPath::Other)
    }

    /// As [`Spelling::write`].
    #[inline(always)]
    pub fn write(&mut self, value: u64, out: &mut SpellBuffer) -> usize {
        match self.path {
            FastPath::Integer => self.integer(value, out),
            FastPath::FixedPoint => self.fixed_point(value, out),
            FastPath::Clock => self.clock(value, out),
            FastPath::Binary => self.binary(value, out),
            FastPath::Other => self.other(value, out),
        }
    }

    #[inline(always)]
    fn binary(&self, value: u64, out: &mut SpellBuffer) -> usize {
        let Spelling::Binary { bytes, big_endian } = self.spelling else { return 0 };
        out[..8].copy_from_slice(&in_order(value, bytes, big_endian).to_le_bytes());
        bytes.into()
    }

    #[inline(always)]
    fn integer(&self, value: u64, out: &mut SpellBuffer) -> usize {
        let (magnitude, negative) = self.magnitude(value);
        if magnitude >= EIGHT_DIGITS {
            return self.other(value, out);
        }
        self.leading_part(magnitude, negative, out)
    }

    #[inline(always)]
    fn fixed_point(&mut self, value: u64, out: &mut SpellBuffer) -> usize {
        let (magnitude, negative) = self.magnitude(value);
        let lead = magnitude / self.last.modulus;
        let part = magnitude % self.last.modulus;
        if lead >= EIGHT_DIGITS {
            // Such as the seconds since 1970.
            return if negative { self.other(value, out) } else { self.clock(value, out) };
        }
        self.last_field(part, self.leading_part(lead, negative, out), out)
    }

    #[inline(always)]
    fn clock(&mut self, value: u64, out: &mut SpellBuffer) -> usize {
        let part = value.wrapping_mul(self.unit).wrapping_sub(self.prefix_start);
        if part >= self.prefix_span {
            return self.respell_clock(value, out);
        }
        out[..MAX_PREFIX].copy_from_slice(&self.prefix);
        self.last_field(part, self.prefix_len.into(), out)
    }

    #[inline(never)]
    fn other(&self, value: u64, out: &mut SpellBuffer) -> usize {
        self.spelling.write(value, out)
    }

    /// Spells a clock's value in full, and caches its prefix.
    #[inline(never)]
    fn respell_clock(&mut self, value: u64, out: &mut SpellBuffer) -> usize {
        let len = self.spelling.write(value, out);
        let magnitude = value.wrapping_mul(self.unit);
        let part = magnitude % self.last.modulus;
        let prefix_len = len - self.last_text(part).1;
        let greatest = if self.signed { i64::MAX as u64 } else { u64::MAX };
        self.prefix_start = magnitude - part;
        self.prefix_len = prefix_len as u8;
        self.prefix_span = if prefix_len > MAX_PREFIX {
            0
        } else {
            self.last.modulus.min(greatest - self.prefix_start)
        };
        self.prefix.copy_from_slice(&out[..MAX_PREFIX]);
        len
    }

    /// The absolute value of `value` times the unit, and whether it is negative.
    #[inline(always)]
    fn magnitude(&self, value: u64) -> (u64, bool) {
        let value = value.wrapping_mul(self.unit);
        let negative = self.signed & ((value as i64) < 0);
        (std::hint::select_unpredictable(negative, value.wrapping_neg(), value), negative)
    }

    /// Writes the sign and a leading part of up to eight digits, and returns their length.
    #[inline(always)]
    fn leading_part(&self, magnitude: u64, negative: bool, out: &mut SpellBuffer) -> usize {
        let digits = eight_digits(magnitude);
        let sign = usize::from(negative);
        let zeros = (digits | 1 << (64 - 8 * u32::from(self.width))).trailing_zeros() / 8;
        out[0] = b'-';
        out[sign..sign + 8].copy_from_slice(&((digits + ZEROS) >> (8 * zeros)).to_le_bytes());
        sign + 8 - zeros as usize
    }

    /// The ASCII digits of the last field, and the length of its text after trimming, separator
    /// included.
    #[inline(always)]
    fn last_text(&self, part: u64) -> (u64, usize) {
        let digits = eight_digits(part);
        let width = u32::from(self.last.width);
        let shown = width - (digits.leading_zeros() / 8).min(self.trim.into());
        let separator = u32::from(self.last.separator.is_some() & (shown > 0));
        ((digits + ZEROS).wrapping_shr(64 - 8 * width), (separator + shown) as usize)
    }

    /// Writes the last field at `at`, which is at most [`MAX_PREFIX`], and returns where it ends.
    #[inline(always)]
    fn last_field(&self, part: u64, at: usize, out: &mut SpellBuffer) -> usize {
        let (digits, len) = self.last_text(part);
        // This changes nothing, but lets the compiler drop the bounds checks.
        let at = at % (2 * MAX_PREFIX);
        out[at] = self.last.separator.unwrap_or(0);
        let start = at + usize::from(self.last.separator.is_some());
        out[start..start + 8].copy_from_slice(&digits.to_le_bytes());
        at + len
    }
}
