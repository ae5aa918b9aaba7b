//! Reading a value off a text in a numeral's spelling.
//!
//! The text is parsed leniently, and the value is then spelt again. So what is accepted is exactly
//! what [`Speller`] writes.

use super::{Date, Digits, Speller, Spelling};

impl Spelling {
    /// The value that `text` begins with, taking as many digits as there are, and the length of
    /// its spelling. `None` if the text spells that value in another way.
    pub fn read(&self, text: &[u8]) -> Option<(u64, usize)> {
        let value = match *self {
            Spelling::Letters => return None,
            Spelling::Binary { bytes, big_endian } => {
                return Some((binary(text.get(..bytes.into())?, big_endian), bytes.into()));
            }
            Spelling::Hex { .. } => {
                let digits = text.iter().take(16).map_while(|&byte| char::from(byte).to_digit(16));
                digits.fold(0, |value, digit| value << 4 | u64::from(digit))
            }
            Spelling::Decimal(ref digits) => mixed_radix(digits, text)?,
            Spelling::Float(ref float) => return float.read(text),
        };
        let mut speller = Speller::new();
        let (spelt, len) = speller.spell(self, value);
        text.starts_with(&spelt[..len]).then_some((value, len))
    }
}

#[inline]
fn binary(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
}

fn mixed_radix(digits: &Digits, text: &[u8]) -> Option<u64> {
    let fields = digits.fields();
    let spaces = if digits.spaces { digits.width.into() } else { 0 };
    let mut text = &text[text.iter().take(spaces).take_while(|&&byte| byte == b' ').count()..];
    let negative = digits.signed && skip(&mut text, b'-');
    // A part leaves enough digits for the fields that follow it with no separator.
    let spared = |from: usize| -> usize {
        let joined = fields[from..].iter().take_while(|field| field.separator.is_none());
        joined.map(|field| usize::from(field.width)).sum()
    };

    let (mut value, _) = take_digits(&mut text, 20, spared(0))?;
    let mut month = 0;
    for (index, field) in fields.iter().enumerate() {
        let present = field.separator.is_none_or(|separator| skip(&mut text, separator));
        let widest = field.modulus.checked_sub(1).map_or(2, |most| most.max(1).ilog10() + 1);
        let most = if present { widest.max(field.width.into()) as usize } else { 0 };
        let (mut part, count) = take_digits(&mut text, most, spared(index + 1))?;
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

fn skip(text: &mut &[u8], byte: u8) -> bool {
    text.strip_prefix(&[byte]).map(|rest| *text = rest).is_some()
}

/// Takes up to `most` digits, sparing the run's last `spared`. Gives their value and number.
fn take_digits(text: &mut &[u8], most: usize, spared: usize) -> Option<(u64, u8)> {
    let run = text.iter().take(most + spared).take_while(|byte| byte.is_ascii_digit()).count();
    let digits = text.split_off(..run.saturating_sub(spared))?;
    let append = |value: u64, digit: &u8| value.checked_mul(10)?.checked_add((digit - b'0').into());
    Some((digits.iter().try_fold(0, append)?, digits.len() as u8))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tests::arbitrary::Random;
    use crate::grammar::Field;

    fn decimal(base: Digits, fields: &[(Option<u8>, u8, u64)]) -> Spelling {
        let mut digits = Digits { field_count: fields.len() as u8, ..base };
        for (field, &(separator, width, modulus)) in digits.fields.iter_mut().zip(fields) {
            *field = Field { separator, width, modulus };
        }
        Spelling::Decimal(digits)
    }

    #[test]
    fn what_is_spelt_is_read_back() {
        let plain = Digits::PLAIN;
        let (sixty, date) = ((Some(b':'), 2, 60), (Some(b'-'), 2, 0));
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
        let (mut random, mut speller) = (Random(1), Speller::new());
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
                let (spelt, len) = speller.spell(spelling, value);
                let text = [&spelt[..len], b" and more"].concat();
                assert_eq!(spelling.read(&text), Some((value, len)), "{spelling:?}");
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
