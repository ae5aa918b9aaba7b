//! Spelling a column of dates and times, one field at a time.
//!
//! The divisions of one value wait for each other, but the same division of different values does
//! not. This pays only for values that lie far apart. Close ones share all but their last field,
//! which [`SeriesSpeller`](crate::grammar::SeriesSpeller) exploits.

use super::span::{MAX_COLUMN, Span};
use crate::grammar::spelling::calendar::Date;
use crate::grammar::spelling::kinds::{Digits, RadixField, Spelling};
use crate::grammar::spelling::write::{ZEROS, eight_digits};
use crate::memory::{self, OutOfMemory};

/// The bytes of output set aside for each value.
pub const STRIDE: usize = 48;
/// The longest text. A separator and a whole word of digits can still be stored at its end.
const LONGEST: usize = STRIDE - 9;

/// An unsigned mixed radix of two or more fields, whose texts all have the same length.
#[derive(Clone, Copy)]
pub struct Clock(Digits);

/// The state of the divisions for one column.
pub struct ClockScratch {
    /// For each value, the quotient that is still to be divided.
    rests: Vec<u64>,
    /// `parts[0]` has each value's leading part, and `parts[1 + n]` its field `n`.
    parts: Vec<[u32; MAX_COLUMN]>,
}

impl ClockScratch {
    pub fn new() -> Result<ClockScratch, OutOfMemory> {
        let parts = memory::filled([0; MAX_COLUMN], Digits::MAX_FIELDS + 1)?;
        Ok(ClockScratch { rests: memory::filled(0, MAX_COLUMN)?, parts })
    }
}

impl Clock {
    /// `None` if `spelling` is not of this form.
    pub fn of(spelling: &Spelling) -> Option<Clock> {
        let Spelling::Decimal(mut digits @ Digits { signed: false, trim: 0, spaces: false, .. }) =
            *spelling
        else {
            return None;
        };
        let has_fixed_width = |field: &RadixField| match field.modulus {
            0 => field.width == 2,
            modulus => field.width <= 8 && modulus <= 10u64.pow(field.width.into()),
        };
        digits.width = digits.width.max(if digits.calendar { 4 } else { 0 });
        let len: usize = digits.fields().iter().map(|field| 1 + usize::from(field.width)).sum();
        let fits = digits.width <= 8 && usize::from(digits.width) + len <= LONGEST;
        (digits.field_count >= 2 && fits && digits.fields().iter().all(has_fixed_width))
            .then_some(Clock(digits))
    }

    /// Whether more than a quarter of `values` probably differ from the value before them in more
    /// than the last field.
    #[inline(always)]
    pub fn are_far_apart(&self, values: &[u64]) -> bool {
        let last = self.0.fields[usize::from(self.0.field_count) - 1].modulus;
        let near = last / u64::from(self.0.unit) / 2;
        let far = values.iter().zip(&values[1..]).filter(|(a, b)| b.wrapping_sub(**a) > near);
        4 * far.count() > values.len()
    }

    /// As [`ColumnSpeller::spell`](super::ColumnSpeller::spell). Gives up if a leading part does
    /// not have the expected width.
    #[inline(always)]
    pub fn spell<S: From<Span>>(
        &self,
        values: &[u64],
        spans: &mut [S],
        out: &mut [u8],
        offset: u32,
        scratch: &mut ClockScratch,
    ) -> Option<usize> {
        self.divide(values, scratch)?;
        let places = &mut out.as_chunks_mut::<STRIDE>().0[..values.len()];
        let lead = RadixField { separator: None, width: self.0.width, modulus: 0 };
        let mut len = 0;
        for (field, parts) in [lead].iter().chain(self.0.fields()).zip(&scratch.parts) {
            let start = len.min(LONGEST);
            let width = u32::from(field.width);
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
        for (span, index) in spans.iter_mut().zip(0..) {
            *span = Span { at: offset + STRIDE as u32 * index, len: len as u32 }.into();
        }
        Some(STRIDE * values.len())
    }

    /// Splits each value into its parts. `None` if a leading part does not have the expected width.
    #[inline(always)]
    fn divide(
        &self,
        values: &[u64],
        ClockScratch { rests, parts }: &mut ClockScratch,
    ) -> Option<()> {
        let digits = &self.0;
        let rests = &mut rests[..values.len()];
        for (rest, &value) in rests.iter_mut().zip(values) {
            *rest = value.wrapping_mul(digits.unit.into());
        }
        let fields = digits.fields().iter().zip(&mut parts[1..]);
        for (&RadixField { modulus, .. }, parts) in
            fields.rev().filter(|(field, _)| field.modulus > 0)
        {
            for (rest, part) in rests.iter_mut().zip(parts) {
                // Read once, so that one division gives both results.
                let dividend = *rest;
                *rest = dividend / modulus;
                *part = (dividend % modulus) as u32;
            }
        }
        let [leads, months, days, ..] = &mut parts[..] else { return None };
        let least = if digits.calendar { 1000 } else { 0 };
        let leads_fit = least..10u64.pow(digits.width.into());
        for (((&rest, lead), month), day) in rests.iter().zip(leads).zip(months).zip(days) {
            let mut leading = rest;
            if digits.calendar {
                let date = Date::after(u32::try_from(rest).ok()?.into());
                leading = date.year;
                *month = date.month as u32;
                *day = date.day as u32;
            }
            *lead = leads_fit.contains(&leading).then_some(leading as u32)?;
        }
        Some(())
    }
}
