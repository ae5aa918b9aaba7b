//! Tokens of several fields: dates, clock times and IPv4 addresses.

use super::digits::{Run, Source};
use super::token::{Form, Forms, Minute, Token};
use crate::grammar::{Date, Digits, RadixField};
use crate::memory::OutOfMemory;

/// A finer fraction of a second would overflow a date, and is a token of its own.
const MAX_CLOCK_PLACES: usize = 6;

/// The date, clock time or address that begins with `run` at `at`.
pub fn read(
    source: Source,
    at: usize,
    run: Run,
    whole_clocks: bool,
    forms: &mut Forms,
) -> Result<Option<Token>, OutOfMemory> {
    let token = source.token(at, run.len, run.value);
    let mut parts = Parts { source, whole_clocks, token, digits: Digits::PLAIN, key: 0 };
    let found = match (run.len, source.byte(at + run.len)) {
        (4, b':') => None,
        (4, separator) => parts.date(separator, &mut forms.last_minute),
        (1 | 2, b':') => parts.clock(b':'),
        (_, b'.') if source.before(at) != b'.' => parts.address(),
        _ => None,
    };
    let Some(()) = found else { return Ok(None) };
    let form = forms.index(parts.key << 1, || Form::Compound(parts.digits))?;
    Ok(form.map(|form| Token { form, ..parts.token }))
}

/// A compound token being read.
#[derive(Clone, Copy)]
struct Parts<'a> {
    source: Source<'a>,
    /// Whether a fraction of a second is part of its clock time.
    whole_clocks: bool,
    token: Token,
    digits: Digits,
    /// The separators and the last width, which tell forms apart.
    key: u64,
}

impl Parts<'_> {
    fn end(&self) -> usize {
        self.token.start as usize + usize::from(self.token.len)
    }

    /// The run of at most `most` digits after `separator`.
    #[inline(always)]
    fn peek(&self, separator: u8, most: usize) -> Option<Run> {
        if self.source.byte(self.end()) != separator {
            return None;
        }
        Some(self.source.run(self.end() + 1, most + 1)).filter(|run| (1..=most).contains(&run.len))
    }

    /// Takes a field of up to `width` digits and gives its value. A modulus of 0 is for a date.
    #[inline(always)]
    fn field(&mut self, separator: u8, width: u8, modulus: u64) -> Option<u64> {
        let run = self.peek(separator, width.into())?;
        if modulus > 0 {
            self.token.value =
                (run.value < modulus).then(|| self.token.value * modulus + run.value)?;
        }
        let index = self.digits.field_count;
        let padded = run.len > 1 && self.source.byte(self.end() + 1) == b'0';
        self.token.detail |= u8::from(padded) << index;
        self.token.narrow |= u8::from(run.len < width.into()) << index;
        self.token.len += 1 + run.len as u8;
        self.digits.fields[usize::from(index)] =
            RadixField { separator: Some(separator), width, modulus };
        self.digits.field_count += 1;
        self.key = (self.key & !7) << 7 | u64::from(separator) << 3 | u64::from(width);
        Some(run.value)
    }

    fn date(&mut self, separator: u8, last: &mut Minute) -> Option<()> {
        let start = self.token.start;
        let text = self.source.0[start as usize..].first_chunk();
        if text == Some(&last.text) {
            (self.token, self.digits, self.key) =
                (Token { start, ..last.token }, last.digits, last.key);
            return self.seconds();
        }
        let (month, day) = (self.field(separator, 2, 0)?, self.field(separator, 2, 0)?);
        self.token.value = Date { year: self.token.value, month, day }.days()?;
        self.digits.calendar = true;
        let (date, before_hour) = (*self, self.source.byte(self.end()));
        let joined = matches!(before_hour, b' ' | b'T' | b'_' | b'-' | b':');
        let timed = joined && self.field(before_hour, 2, 24).is_some() && {
            let separator = self.source.byte(self.end());
            matches!(separator, b':' | b'.' | b'-') && self.field(separator, 2, 60).is_some()
        };
        if let Some(&text) =
            text.filter(|_| timed && usize::from(self.token.len) + 1 == last.text.len())
        {
            *last = Minute { text, token: self.token, digits: self.digits, key: self.key };
        }
        let timed = timed && self.seconds().is_some();
        if !timed {
            *self = date;
        }
        Some(())
    }

    /// What follows an hour.
    fn clock(&mut self, separator: u8) -> Option<()> {
        self.field(separator, 2, 60)?;
        self.seconds()
    }

    /// What follows a minute.
    #[inline]
    fn seconds(&mut self) -> Option<()> {
        let separator = self.digits.fields().last()?.separator?;
        if self.field(separator, 2, 60).is_none() {
            return (self.token.narrow >> (self.digits.field_count - 1) == 0).then_some(());
        }
        let mark = self.source.byte(self.end());
        let places = match mark {
            _ if !self.whole_clocks => None,
            b':' => Some(3),
            b'.' => self.peek(mark, MAX_CLOCK_PLACES).map(|run| run.len as u8),
            // A comma before any other number of digits, or before a list, is a separator.
            b',' => self
                .peek(mark, 3)
                .filter(|run| {
                    run.len == 3
                        && !matches!(self.source.byte(self.end() + 4), b',' | b'.' | b'\r' | b'\n')
                })
                .map(|_| 3),
            _ => None,
        };
        if let Some(places) = places {
            self.field(mark, places, 10u64.pow(places.into()));
        }
        Some(())
    }

    fn address(&mut self) -> Option<()> {
        (0..3).try_for_each(|_| self.field(b'.', 3, 256).map(drop))
    }
}
