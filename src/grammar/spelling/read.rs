//! Reading a value from a text in a given spelling.
//!
//! The text is parsed leniently, and the value is then spelt again and compared. So exactly the
//! texts that [`Spelling::write`] produces are accepted.

use super::calendar::Date;
use super::kinds::{Digits, Spelling};

/// A value that was read from the start of a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReadValue {
    pub value: u64,
    /// The length of its spelling.
    pub len: usize,
}

impl Spelling {
    /// The value that `text` begins with, taking as many digits as there are. `None` if there is no
    /// such value, or if this spelling would write it differently.
    pub fn read(&self, text: &[u8]) -> Option<ReadValue> {
        let value = match *self {
            Spelling::Binary { bytes, big_endian } => {
                let len = bytes.into();
                return Some(ReadValue { value: binary(text.get(..len)?, big_endian), len });
            }
            Spelling::Hex { .. } => {
                let digits = text.iter().take(16).map_while(|&byte| char::from(byte).to_digit(16));
                digits.fold(0, |value, digit| value << 4 | u64::from(digit))
            }
            Spelling::Decimal(ref digits) => mixed_radix(digits, text)?,
            Spelling::Float(ref float) => {
                return float.read(text).map(|(value, len)| ReadValue { value, len });
            }
        };
        let spelt = self.spell(value);
        text.starts_with(&spelt).then_some(ReadValue { value, len: spelt.len() })
    }
}

#[inline]
fn binary(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

/// Parses a [`Digits`] spelling leniently: padding and the ranges of fields are not checked.
fn mixed_radix(digits: &Digits, text: &[u8]) -> Option<u64> {
    let fields = digits.fields();
    let spaces = if digits.spaces { digits.width.into() } else { 0 };
    let mut text = &text[text.iter().take(spaces).take_while(|&&byte| byte == b' ').count()..];
    let negative = digits.signed && skip(&mut text, b'-');
    // A part leaves enough digits for the fields that follow it with no separator.
    let reserved = |from: usize| -> usize {
        let joined = fields[from..].iter().take_while(|field| field.separator.is_none());
        joined.map(|field| usize::from(field.width)).sum()
    };

    let (mut value, _) = take_digits(&mut text, 20, reserved(0))?;
    let mut month = 0;
    for (index, field) in fields.iter().enumerate() {
        let present = field.separator.is_none_or(|separator| skip(&mut text, separator));
        let widest = field.modulus.checked_sub(1).map_or(2, |most| most.max(1).ilog10() + 1);
        let most = if present { widest.max(field.width.into()) as usize } else { 0 };
        let (mut part, count) = take_digits(&mut text, most, reserved(index + 1))?;
        if index + 1 == fields.len() && digits.trim > 0 {
            part =
                part.checked_mul(10u64.checked_pow(field.width.saturating_sub(count).into())?)?;
        }
        match index {
            0 if digits.calendar => month = part,
            1 if digits.calendar => value = Date { year: value, month, day: part }.days()?,
            _ => value = value.checked_mul(field.modulus)?.checked_add(part)?,
        }
    }
    value /= u64::from(digits.unit);
    Some(if negative { value.wrapping_neg() } else { value })
}

/// Consumes `byte` if `text` begins with it, and tells whether it did.
fn skip(text: &mut &[u8], byte: u8) -> bool {
    text.strip_prefix(&[byte]).map(|rest| *text = rest).is_some()
}

/// Consumes up to `most` digits, but leaves the last `reserved` digits of the run. Returns their
/// value and their count.
fn take_digits(text: &mut &[u8], most: usize, reserved: usize) -> Option<(u64, u8)> {
    let run = text.iter().take(most + reserved).take_while(|byte| byte.is_ascii_digit()).count();
    let digits = text.split_off(..run.saturating_sub(reserved))?;
    let append = |value: u64, digit: &u8| value.checked_mul(10)?.checked_add((digit - b'0').into());
    Some((digits.iter().try_fold(0, append)?, digits.len() as u8))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tests::arbitrary::Random;
    use crate::grammar::RadixField;

    fn decimal(base: Digits, fields: &[(Option<u8>, u8, u64)]) -> Spelling {
        let mut digits = Digits { field_count: fields.len() as u8, ..base };
        for (field, &(separator, width, modulus)) in digits.fields.iter_mut().zip(fields) {
            *field = RadixField { separator, width, modulus };
        }
        Spelling::Decimal(digits)
    }

    /// Whether `text` matches the pattern that `spelling` gives for values up to `greatest`.
    fn matches_runs(spelling: &Spelling, greatest: u64, text: &[u8]) -> bool {
        // Every offset at which the runs so far can end.
        let mut ends = vec![0];
        let Ok(()) = spelling.try_for_each_run(greatest, |run| {
            let after = |&start: &usize| {
                let longest =
                    text[start..].iter().take_while(|byte| run.bytes.contains(byte)).count();
                start + usize::from(run.min)..=start + longest.min(run.max.into())
            };
            ends = ends.iter().flat_map(after).collect();
            Ok::<_, std::convert::Infallible>(())
        });
        ends.contains(&text.len())
    }

    #[test]
    fn what_is_spelt_is_read_back_and_matches_its_runs() {
        let plain = Digits::PLAIN;
        let sixty = (Some(b':'), 2, 60);
        let date = (Some(b'-'), 2, 0);
        let spellings = [
            Spelling::Binary { bytes: 5, big_endian: true },
            Spelling::Binary { bytes: 8, big_endian: false },
            Spelling::Hex { width: 6, upper: true },
            decimal(Digits { width: 7, unit: 1000, ..plain }, &[]),
            decimal(Digits { width: 7, spaces: true, signed: true, ..plain }, &[]),
            decimal(Digits { signed: true, trim: 3, ..plain }, &[(Some(b'.'), 3, 1000)]),
            decimal(Digits { width: 2, ..plain }, &[(None, 2, 60), (None, 2, 60)]),
            decimal(plain, &[(Some(b':'), 1, 60), (Some(b':'), 1, 1000)]),
            decimal(Digits { calendar: true, ..plain }, &[date, date, sixty, sixty]),
        ];
        let mut random = Random(1);
        for spelling in &spellings {
            for _ in 0..2000 {
                let mut value = random.next() >> (31 + random.below(33));
                match spelling {
                    Spelling::Decimal(digits) if digits.calendar => value += 3600 * 400,
                    Spelling::Decimal(digits) if digits.signed && random.one_in(2) => {
                        value = value.wrapping_neg();
                    }
                    _ => {}
                }
                let spelt = spelling.spell(value);
                assert!(matches_runs(spelling, value, &spelt), "{spelling:?} {value}");
                let text = [&spelt[..], b" and more"].concat();
                assert_eq!(
                    spelling.read(&text),
                    Some(ReadValue { value, len: spelt.len() }),
                    "{spelling:?}"
                );
            }
        }
    }

    #[test]
    fn another_spelling_is_refused() {
        let padded = decimal(Digits { width: 3, ..Digits::PLAIN }, &[]);
        for text in ["", "12", "0012", "-123", "99999999999999999999"] {
            assert_eq!(padded.read(text.as_bytes()), None, "{text}");
        }
    }
}
