//! Dates and clock times that are written as one run of digits, such as `20240229` or `235959`.
//!
//! One token cannot be told from a plain number. A whole series can, since all its values are
//! valid.

use crate::grammar::{Date, Digits, RadixField};

/// A series has to change this often, or its values may be valid by chance.
const MIN_CHANGES: usize = 24;

/// One form of such a number.
#[derive(Clone, Copy)]
pub struct Stamp {
    /// Whether it begins with a date. Otherwise it begins with an hour.
    dated: bool,
    /// The moduli of the two-digit fields that follow.
    moduli: &'static [u64],
}

const STAMPS: [Stamp; 5] = [
    Stamp { dated: true, moduli: &[] },
    Stamp { dated: true, moduli: &[24] },
    Stamp { dated: true, moduli: &[24, 60] },
    Stamp { dated: true, moduli: &[24, 60, 60] },
    Stamp { dated: false, moduli: &[60, 60] },
];

impl Stamp {
    /// The form that all `values` have, if they are plain numbers under `digits`.
    pub fn of(digits: &Digits, values: impl Iterator<Item = u64> + Clone) -> Option<Stamp> {
        if digits.field_count > 0 || digits.signed || digits.spaces {
            return None;
        }
        let stamp = STAMPS.into_iter().find(|stamp| {
            // The leading part always has a digit.
            let is_padded = usize::from(digits.width) > 2 * stamp.fields();
            let least = if is_padded { 0 } else { 100u64.pow(stamp.fields() as u32) };
            values.clone().all(|value| value >= least && stamp.count(value).is_some())
        })?;
        let changes =
            values.clone().zip(values.skip(1)).filter(|(one, next)| one / 100 != next / 100);
        (changes.take(MIN_CHANGES).count() == MIN_CHANGES).then_some(stamp)
    }

    /// The number of fields after the leading one.
    fn fields(self) -> usize {
        self.moduli.len() + if self.dated { 2 } else { 0 }
    }

    /// The days, hours, minutes or seconds that the digits of `value` stand for.
    pub fn count(self, mut value: u64) -> Option<u64> {
        let mut count = 0;
        let mut scale = 1;
        for &modulus in self.moduli.iter().rev() {
            count += scale * Some(value % 100).filter(|&part| part < modulus)?;
            value /= 100;
            scale *= modulus;
        }
        let date = Date { year: value / 10_000, month: value / 100 % 100, day: value % 100 };
        let lead = if self.dated {
            date.days().filter(|_| date.year >= 1000)
        } else {
            Some(value).filter(|&hour| hour < 24)
        };
        Some(count + scale * lead?)
    }

    /// Makes `digits` spell a [`Self::count`] as the digits that the count came from.
    pub fn spell(self, digits: &mut Digits) {
        let date: &[u64] = if self.dated { &[0, 0] } else { &[] };
        for (field, &modulus) in digits.fields.iter_mut().zip(date.iter().chain(self.moduli)) {
            *field = RadixField { separator: None, width: 2, modulus };
        }
        digits.field_count = self.fields() as u8;
        digits.calendar = self.dated;
        digits.width = digits.width.saturating_sub(2 * digits.field_count).max(1);
    }
}
