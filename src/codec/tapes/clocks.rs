//! Spelling a column of dates and times that lie far apart, a field at a time.
//!
//! One value's divisions wait for each other, but those of a column do not.

use super::batch::MOST_ENTRIES;
use super::program::Piece;
use crate::grammar::{Date, Digits, Field, Spelling, ZEROS, eight_digits};
use crate::memory::{self, OutOfMemory};

/// The bytes that each value may take, and the most of them that its text may.
pub const PLACE: usize = 48;
const LONGEST: usize = PLACE - 9;

/// A mixed radix in which every part has its width.
#[derive(Clone, Copy)]
pub struct Clock(Digits);

/// What is left of each value, and its parts: the leading one, then each field's.
pub struct Parts {
    rests: Vec<u64>,
    parts: Vec<[u32; MOST_ENTRIES]>,
}

impl Parts {
    pub fn new() -> Result<Parts, OutOfMemory> {
        let parts = memory::filled([0; MOST_ENTRIES], Digits::MAX_FIELDS + 1)?;
        Ok(Parts { rests: memory::filled(0, MOST_ENTRIES)?, parts })
    }
}

impl Clock {
    pub fn of(spelling: &Spelling) -> Option<Clock> {
        let Spelling::Decimal(mut digits @ Digits { signed: false, trim: 0, spaces: false, .. }) =
            *spelling
        else {
            return None;
        };
        let is_even = |field: &Field| match field.modulus {
            0 => field.width == 2,
            modulus => field.width <= 8 && modulus <= 10u64.pow(field.width.into()),
        };
        digits.width = digits.width.max(if digits.calendar { 4 } else { 0 });
        let len: usize = digits.fields().iter().map(|field| 1 + usize::from(field.width)).sum();
        let fits = digits.width <= 8 && usize::from(digits.width) + len <= LONGEST;
        (digits.field_count >= 2 && fits && digits.fields().iter().all(is_even))
            .then_some(Clock(digits))
    }

    /// Whether so many of `values` leave the last field of the one before that keeping the text
    /// of the others does not pay.
    #[inline(always)]
    pub fn are_far_apart(&self, values: &[u64]) -> bool {
        let last = self.0.fields[usize::from(self.0.field_count) - 1].modulus;
        let near = last / u64::from(self.0.unit) / 2;
        let far = values.iter().zip(&values[1..]).filter(|(a, b)| b.wrapping_sub(**a) > near);
        4 * far.count() > values.len()
    }

    /// Spells `values` in `out`, which lies at `at` in the pool and has a place for each, and
    /// gives the bytes taken; unless a leading part is of another width.
    #[inline(always)]
    pub fn spell(
        &self,
        values: &[u64],
        pieces: &mut [Piece],
        (out, at): (&mut [u8], u32),
        parts: &mut Parts,
    ) -> Option<usize> {
        self.divide(values, parts)?;
        let places = &mut out.as_chunks_mut::<PLACE>().0[..values.len()];
        let lead = Field { separator: None, width: self.0.width, modulus: 0 };
        let mut len = 0;
        for (field, parts) in [lead].iter().chain(self.0.fields()).zip(&parts.parts) {
            let (start, width) = (len.min(LONGEST), u32::from(field.width));
            let (separator, skipped) = field.separator.map_or((0, 0), |byte| (byte, 1));
            for (place, &part) in places.iter_mut().zip(parts) {
                let part = u64::from(part);
                let tens = (part * 103) >> 10;
                let digits = match width {
                    2 => tens | (part - 10 * tens) << 8,
                    _ => eight_digits(part) >> (64 - 8 * width),
                };
                place[start] = separator;
                place[start + skipped..][..8].copy_from_slice(&(digits + ZEROS).to_le_bytes());
            }
            len += skipped + width as usize;
        }
        for (piece, index) in pieces.iter_mut().zip(0..) {
            *piece = Piece { at: at + PLACE as u32 * index, len: len as u32 };
        }
        Some(PLACE * values.len())
    }

    #[inline(always)]
    fn divide(&self, values: &[u64], Parts { rests, parts }: &mut Parts) -> Option<()> {
        let (digits, rests) = (&self.0, &mut rests[..values.len()]);
        for (rest, &value) in rests.iter_mut().zip(values) {
            *rest = value.wrapping_mul(digits.unit.into());
        }
        let fields = digits.fields().iter().zip(&mut parts[1..]);
        for (&Field { modulus, .. }, parts) in fields.rev().filter(|(field, _)| field.modulus > 0) {
            for (rest, part) in rests.iter_mut().zip(parts) {
                (*rest, *part) = (*rest / modulus, (*rest % modulus) as u32);
            }
        }
        let [leads, months, days, ..] = &mut parts[..] else { return None };
        let least = if digits.calendar { 1000 } else { 0 };
        let leads_fit = least..10u64.pow(digits.width.into());
        for (((&rest, lead), month), day) in rests.iter().zip(leads).zip(months).zip(days) {
            let mut leading = rest;
            if digits.calendar {
                let date = Date::after(u32::try_from(rest).ok()?.into());
                (leading, *month, *day) = (date.year, date.month as u32, date.day as u32);
            }
            *lead = leads_fit.contains(&leading).then_some(leading as u32)?;
        }
        Some(())
    }
}
