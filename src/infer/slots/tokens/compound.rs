//! Tokens of several fields: dates, clock times and IPv4 addresses.
//!
//! The fields carry into each other like the digits of one number, so each such token is one value
//! in a mixed radix. Reading a token also builds the spelling that would write it back.

use super::digits::{DigitRun, PaddedText};
use super::token::{Form, Forms, LastMinute, Token};
use crate::grammar::{Date, Digits, RadixField};
use crate::memory::OutOfMemory;

/// A finer fraction of a second would overflow a date, and is a token of its own.
const MAX_CLOCK_PLACES: usize = 6;

/// The date, clock time or address that begins with `run` at `at`.
pub fn read(
    text: PaddedText,
    at: usize,
    run: DigitRun,
    whole_clocks: bool,
    forms: &mut Forms,
) -> Result<Option<Token>, OutOfMemory> {
    let token = text.token(at, run.len, run.value);
    let mut reader =
        CompoundReader { text, whole_clocks, token, digits: Digits::PLAIN, signature: 0 };
    let found = match (run.len, text.byte(at + run.len)) {
        (4, b':') => None,
        (4, separator) => reader.date(separator, &mut forms.last_minute),
        (1 | 2, b':') => reader.clock(b':'),
        (_, b'.') if text.before(at) != b'.' => reader.address(),
        _ => None,
    };
    let Some(()) = found else { return Ok(None) };
    let form = forms.index(reader.signature << 1, || Form::Compound(reader.digits))?;
    Ok(form.map(|form| Token { form, ..reader.token }))
}

/// A compound token being read.
#[derive(Clone, Copy)]
struct CompoundReader<'a> {
    text: PaddedText<'a>,
    /// Whether a fraction of a second is part of its clock time.
    whole_clocks: bool,
    /// The token so far.
    token: Token,
    /// Its spelling so far.
    digits: Digits,
    /// The separators and the last width, which tell forms apart.
    signature: u64,
}

impl CompoundReader<'_> {
    fn end(&self) -> usize {
        self.token.start as usize + usize::from(self.token.len)
    }

    /// The run of at most `most` digits after `separator`.
    #[inline(always)]
    fn peek(&self, separator: u8, most: usize) -> Option<DigitRun> {
        if self.text.byte(self.end()) != separator {
            return None;
        }
        Some(self.text.run(self.end() + 1, most + 1)).filter(|run| (1..=most).contains(&run.len))
    }

    /// Reads a field of up to `width` digits, and returns its value. The `modulus` is 0 for a month
    /// or a day, which the calendar folds into the value later.
    #[inline(always)]
    fn field(&mut self, separator: u8, width: u8, modulus: u64) -> Option<u64> {
        let run = self.peek(separator, width.into())?;
        if modulus > 0 {
            self.token.value =
                (run.value < modulus).then(|| self.token.value * modulus + run.value)?;
        }
        let index = self.digits.field_count;
        let padded = run.len > 1 && self.text.byte(self.end() + 1) == b'0';
        self.token.detail |= u8::from(padded) << index;
        self.token.narrow |= u8::from(run.len < width.into()) << index;
        self.token.len += 1 + run.len as u8;
        self.digits.fields[usize::from(index)] =
            RadixField { separator: Some(separator), width, modulus };
        self.digits.field_count += 1;
        self.signature = (self.signature & !7) << 7 | u64::from(separator) << 3 | u64::from(width);
        Some(run.value)
    }

    /// Reads what follows a year: the month, the day, and a clock time if there is one.
    fn date(&mut self, separator: u8, last: &mut LastMinute) -> Option<()> {
        let start = self.token.start;
        let ahead = self.text.0[start as usize..].first_chunk();
        if ahead == Some(&last.text) {
            self.token = Token { start, ..last.token };
            self.digits = last.digits;
            self.signature = last.signature;
            return self.seconds();
        }
        let month = self.field(separator, 2, 0)?;
        let day = self.field(separator, 2, 0)?;
        self.token.value = Date { year: self.token.value, month, day }.days()?;
        self.digits.calendar = true;
        let date = *self;
        let before_hour = self.text.byte(self.end());
        let joined = matches!(before_hour, b' ' | b'T' | b'_' | b'-' | b':');
        let timed = joined && self.field(before_hour, 2, 24).is_some() && {
            let separator = self.text.byte(self.end());
            matches!(separator, b':' | b'.' | b'-') && self.field(separator, 2, 60).is_some()
        };
        if let Some(&text) =
            ahead.filter(|_| timed && usize::from(self.token.len) + 1 == last.text.len())
        {
            *last = LastMinute {
                text,
                token: self.token,
                digits: self.digits,
                signature: self.signature,
            };
        }
        let timed = timed && self.seconds().is_some();
        if !timed {
            *self = date;
        }
        Some(())
    }

    /// Reads what follows an hour.
    fn clock(&mut self, separator: u8) -> Option<()> {
        self.field(separator, 2, 60)?;
        self.seconds()
    }

    /// Reads what follows a minute: the seconds and their fraction, if there are any.
    #[inline]
    fn seconds(&mut self) -> Option<()> {
        let separator = self.digits.fields().last()?.separator?;
        if self.field(separator, 2, 60).is_none() {
            return (self.token.narrow >> (self.digits.field_count - 1) == 0).then_some(());
        }
        let mark = self.text.byte(self.end());
        let places = match mark {
            _ if !self.whole_clocks => None,
            b':' => Some(3),
            b'.' => self.peek(mark, MAX_CLOCK_PLACES).map(|run| run.len as u8),
            // A comma before any other number of digits, or before a list, is a separator.
            b',' => self
                .peek(mark, 3)
                .filter(|run| {
                    run.len == 3
                        && !matches!(self.text.byte(self.end() + 4), b',' | b'.' | b'\r' | b'\n')
                })
                .map(|_| 3),
            _ => None,
        };
        if let Some(places) = places {
            self.field(mark, places, 10u64.pow(places.into()));
        }
        Some(())
    }

    /// Reads what follows the first byte of an IPv4 address.
    fn address(&mut self) -> Option<()> {
        (0..3).try_for_each(|_| self.field(b'.', 3, 256).map(drop))
    }
}
