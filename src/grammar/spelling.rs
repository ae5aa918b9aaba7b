//! Writing a value in a numeral's spelling.

use super::{Date, Digits, Spelling};

/// Room for the longest spelling, which is written backwards from here.
const END: usize = 21 * (Digits::MAX_FIELDS + 1);
/// Spare bytes after it, so that a reader may take a fixed number at once.
const SLACK: usize = 32;

/// A scratch buffer for spelling numerals.
pub struct Speller {
    bytes: [u8; END + SLACK],
    start: usize,
}

impl Speller {
    pub fn new() -> Speller {
        Speller { bytes: [0; END + SLACK], start: END }
    }

    /// Bytes that begin with the spelling of `value`, and the length of that spelling.
    #[inline]
    pub fn spell(&mut self, spelling: &Spelling, value: u64) -> (&[u8], usize) {
        self.start = END;
        let mut end = END;
        match *spelling {
            Spelling::Binary { bytes, big_endian } => {
                let ordered =
                    if big_endian { (value << (64 - 8 * bytes)).swap_bytes() } else { value };
                self.bytes[END..END + 8].copy_from_slice(&ordered.to_le_bytes());
                end += usize::from(bytes);
            }
            Spelling::Hex { width, upper } => {
                let letters = if upper { b"0123456789ABCDEF" } else { b"0123456789abcdef" };
                for place in 0..((value | 1).ilog2() / 4 + 1).max(width.into()) {
                    self.put(letters[(value >> (4 * place)) as usize & 15]);
                }
            }
            Spelling::Decimal(ref digits) => {
                end = self.mixed_radix(digits, value.wrapping_mul(digits.unit.into()))
            }
        }
        (&self.bytes[self.start..], end - self.start)
    }

    /// Gives where the spelling ends once it is trimmed.
    #[inline]
    fn mixed_radix(&mut self, digits: &Digits, value: u64) -> usize {
        let negative = digits.signed && (value as i64) < 0;
        let mut rest = if negative { value.wrapping_neg() } else { value };
        let mut end = END;
        let mut month = 0;
        for (index, field) in digits.fields().iter().enumerate().rev() {
            let part;
            (rest, part) = match index {
                1 if digits.calendar => {
                    let date = Date::after(rest);
                    month = date.month;
                    (date.year, date.day)
                }
                0 if digits.calendar => (rest, month),
                _ => (rest / field.modulus, rest % field.modulus),
            };
            self.decimal(part, field.width);
            if index + 1 == digits.fields().len() {
                let zeros = self.bytes[..END].iter().rev().take(digits.trim.into());
                end -= zeros.take_while(|&&digit| digit == b'0').count();
            }
            if let Some(separator) = field.separator.filter(|_| self.start < end) {
                self.put(separator);
            }
        }
        let padded = self.start - usize::from(digits.width);
        self.decimal(rest, if digits.spaces { 1 } else { digits.width });
        if negative {
            self.put(b'-');
        }
        while self.start > padded {
            self.put(b' ');
        }
        end
    }

    #[inline]
    fn decimal(&mut self, mut value: u64, width: u8) {
        let padded = self.start - usize::from(width);
        while value > 0 || self.start > padded {
            self.put(b'0' + (value % 10) as u8);
            value /= 10;
        }
    }

    #[inline]
    fn put(&mut self, byte: u8) {
        self.start -= 1;
        self.bytes[self.start] = byte;
    }
}
