//! Candidates for numerals: the stretches of a text that look like numbers.
//!
//! A date with its clock time, an IPv4 address and a decimal fraction are each one token. Their
//! parts carry into each other, so one difference describes them better than several, and one
//! value decodes faster.

use super::compound;
use super::digits::{DigitRun, PaddedText};
use super::token::{Form, Forms, HEX_PIECE, IdentifierPiece, MAX_DIGITS, Token};
use crate::infer::slots::{high_entropy, stride};
use crate::memory::OutOfMemory;

/// A run of this many digits is searched for a period.
const LONG_RUN: usize = 2048;
/// This many bytes are tested to tell whether a digit lies in a high-entropy token.
const TESTED_LETTERS: usize = 12;
/// A shorter word of hexadecimal digits is more often a name or a number with a suffix.
const MIN_HEX_WORD: usize = 6;
/// A longer word of hexadecimal digits is cut into several tokens.
const MAX_HEX_WORD: usize = 128;
const UUID_LEN: usize = 36;

/// Reads the tokens of one stretch of text.
pub struct Scanner<'a> {
    text: PaddedText<'a>,
    /// The end of the last token.
    done: usize,
    /// No hexadecimal word begins before this.
    words_done: usize,
    /// A run that is too long for one token is cut into pieces of this many digits.
    piece: usize,
    /// Whether a fraction of a second is part of its clock time.
    whole_clocks: bool,
}

impl<'a> Scanner<'a> {
    /// Reads `text[from..]`.
    pub fn new(text: &'a [u8], from: usize, whole_clocks: bool) -> Scanner<'a> {
        Scanner {
            text: PaddedText(text),
            done: from,
            words_done: from,
            piece: MAX_DIGITS,
            whole_clocks,
        }
    }

    /// The next token. A form that is new is added to `forms`.
    #[inline(always)]
    pub fn next(&mut self, forms: &mut Forms) -> Result<Option<Token>, OutOfMemory> {
        let Some(at) = self.next_run() else { return Ok(None) };
        let run = self.text.run(at, MAX_DIGITS + 1);
        let before = self.text.before(at);
        let after = self.text.byte(at + run.len);
        let mut token = None;
        if before.is_ascii_hexdigit() || after.is_ascii_alphanumeric() || run.len == 8 {
            token = self.hexadecimal(at, forms)?;
        } else if run.len <= 4 && matches!(after, b'-' | b'/' | b'.' | b':') {
            token = compound::read(self.text, at, run, self.whole_clocks, forms)?;
        }
        let mut token = token.unwrap_or_else(|| self.number(at, run));
        let first = token.start as usize - usize::from(token.negative);
        let spaces = self.text.0[self.done..first].iter().rev().take_while(|&&byte| byte == b' ');
        token.spaces = spaces.take(u8::MAX.into()).count() as u8;
        self.done = token.start as usize + usize::from(token.len + token.after);
        Ok(Some(token))
    }

    /// Where the next run of digits begins, outside high-entropy tokens.
    #[inline]
    fn next_run(&self) -> Option<usize> {
        let mut at = next_digit(self.text.0, self.done)?;
        while self.text.before(at).is_ascii_alphabetic() && is_high_entropy(&self.text.0[at..]) {
            let rest = self.text.0[at..].iter().take_while(|&&byte| is_base64(byte)).count();
            at = next_digit(self.text.0, at + rest)?;
        }
        Some(at)
    }

    /// The integer or decimal fraction that begins with `run` at `at`.
    #[inline]
    fn number(&mut self, mut at: usize, mut run: DigitRun) -> Token {
        let goes_on =
            self.text.before(at).is_ascii_digit() || self.text.byte(at + run.len).is_ascii_digit();
        if run.len > MAX_DIGITS && goes_on {
            (at, run) = self.cut(at);
        }
        let before = self.text.before(at);
        let mut token = self.text.token(at, run.len, run.value);
        token.negative =
            before == b'-' && at > self.done && !self.text.before(at - 1).is_ascii_alphanumeric();
        let mark = self.text.byte(at + run.len);
        if matches!(mark, b'.' | b',') && run.len < MAX_DIGITS {
            let before = self.text.before(at - usize::from(token.negative));
            // In a list, or a version such as 1.2.3, the mark has a neighbour like itself.
            if before != mark {
                let fraction = self.text.run(at + run.len + 1, MAX_DIGITS - run.len);
                let end = at + run.len + 1 + fraction.len;
                let listed =
                    self.text.byte(end) == mark && self.text.byte(end + 1).is_ascii_digit();
                let set_off = |byte: u8| matches!(byte, b';' | b'\t' | b'"' | b'|');
                let is_mark = mark == b'.' || set_off(before) || set_off(self.text.byte(end));
                if fraction.len > 0 && is_mark && !listed {
                    token.value = run.value * 10u64.pow(fraction.len as u32) + fraction.value;
                    token.len = (end - at) as u8;
                    token.detail = mark;
                    token.after = self.float_end(end);
                }
            }
        } else if before == b'.'
            && at > self.done
            && !self.text.before(at - 1).is_ascii_alphanumeric()
        {
            token.before = 1 + u8::from(at > self.done + 1 && self.text.before(at - 1) == b'-');
            token.after = self.float_end(at + run.len);
        }
        token
    }

    /// The length of what goes on with a fraction at `at`: a few more digits, and an exponent.
    #[inline(always)]
    fn float_end(&self, at: usize) -> u8 {
        const MORE_DIGITS: usize = 7;
        const EXPONENT_DIGITS: usize = 3;
        if !matches!(self.text.byte(at), b'0'..=b'9' | b'e' | b'E') {
            return 0;
        }
        let mut end = at + self.text.run(at, MORE_DIGITS).len;
        if self.text.byte(end) | 0x20 == b'e' {
            let first = end + 1 + usize::from(matches!(self.text.byte(end + 1), b'+' | b'-'));
            let digits = self.text.run(first, EXPONENT_DIGITS).len;
            end = if digits > 0 { first + digits } else { end };
        }
        if self.text.byte(end).is_ascii_digit() { 0 } else { (end - at) as u8 }
    }

    /// The next piece of a run at `at` that is too long for one token, and where it begins.
    #[inline(never)]
    fn cut(&mut self, at: usize) -> (usize, DigitRun) {
        if !self.text.before(at).is_ascii_digit() {
            let digits =
                self.text.0[at..].iter().take(LONG_RUN).take_while(|byte| byte.is_ascii_digit());
            let len = digits.clone().count();
            let zeros = digits.take_while(|&&byte| byte == b'0').count();
            if len < LONG_RUN && zeros + MAX_DIGITS >= len {
                let at = at + len - MAX_DIGITS;
                return (at, self.text.run(at, MAX_DIGITS));
            }
            // Numbers of one width may stand side by side, with nothing between them.
            let stride =
                (len == LONG_RUN).then(|| stride::find(&self.text.0[at..at + len])).flatten();
            self.piece = stride
                .map(|found| found.stride)
                .filter(|stride| (4..MAX_DIGITS).contains(stride))
                .unwrap_or(MAX_DIGITS);
        }
        (at, self.text.run(at, self.piece))
    }

    /// The hexadecimal word around the digit at `at`.
    fn hexadecimal(&mut self, at: usize, forms: &mut Forms) -> Result<Option<Token>, OutOfMemory> {
        if at < self.words_done {
            return Ok(None);
        }
        let hex_len = |from: usize| {
            self.text.0[from..]
                .iter()
                .take(MAX_HEX_WORD)
                .take_while(|byte| byte.is_ascii_hexdigit())
                .count()
        };
        let prefixed = self.text.0[at..].starts_with(b"0x");
        let letters = self.text.0[self.done..at].iter().rev().take(HEX_PIECE.into());
        let start = if prefixed {
            at + 2
        } else {
            at - letters.take_while(|byte| byte.is_ascii_hexdigit()).count()
        };
        let mut len = hex_len(start);
        let dashed = len == 8
            && (Form::Identifier { upper: false, dashed: true, len: 0 }).pieces().skip(1).all(
                |IdentifierPiece { offset, width }| {
                    let from = start + usize::from(offset);
                    self.text.before(from) == b'-' && hex_len(from) == width.into()
                },
            );
        if dashed {
            len = UUID_LEN;
        }
        let word = &self.text.0[start..start + len];
        let upper = word.iter().any(u8::is_ascii_uppercase);
        let lower = word.iter().any(u8::is_ascii_lowercase);
        let ends = len == MAX_HEX_WORD || !self.text.byte(start + len).is_ascii_alphanumeric();
        let begins = start == self.done || !self.text.before(start).is_ascii_alphanumeric();
        let plausible = prefixed || dashed || (upper || lower) && begins && len >= MIN_HEX_WORD;
        if len == 0 || upper && lower || !ends || !plausible {
            self.words_done = start + len;
            return Ok(None);
        }

        let (form, size) = if len <= HEX_PIECE.into() {
            (Form::Hex { upper }, 0)
        } else {
            (Form::Identifier { upper, dashed, len: len as u8 }, len as u64)
        };
        let signature = 1 | u64::from(upper) << 1 | u64::from(dashed) << 2 | size << 3;
        let lead = form.pieces().next().map_or(len, |piece| piece.width.into());
        let token = self.text.token(start, lead, hex_value(&word[..lead]));
        Ok(forms.index(signature, || form)?.map(|form| Token { form, len: len as u8, ..token }))
    }
}

/// Whether `text` begins like base64. Digits there are no numbers.
fn is_high_entropy(text: &[u8]) -> bool {
    text.first_chunk::<TESTED_LETTERS>().is_some_and(|bytes| {
        bytes.iter().all(|&byte| is_base64(byte)) && high_entropy::is_candidate(bytes)
    })
}

/// A dash or an underscore more often separates the parts of a name, so neither counts here.
fn is_base64(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/')
}

/// The value of at most 16 hexadecimal `digits`, in either case.
pub fn hex_value(digits: &[u8]) -> u64 {
    digits.iter().fold(0, |value, &digit| value << 4 | u64::from((digit & 15) + 9 * (digit >> 6)))
}

/// The offset of the first decimal digit from `at` on, looking at eight bytes at a time.
#[inline]
fn next_digit(text: &[u8], mut at: usize) -> Option<usize> {
    const BYTES: u64 = u64::MAX / 255;
    while let Some(&eight) = text[at..].first_chunk() {
        let word = u64::from_le_bytes(eight) ^ (BYTES * u64::from(b'0'));
        let above_nine = (word & (BYTES * 0x7F)) + BYTES * (0x80 - 10);
        let digits = !(above_nine | word) & (BYTES * 0x80);
        if digits != 0 {
            return Some(at + digits.trailing_zeros() as usize / 8);
        }
        at += 8;
    }
    text[at..].iter().position(u8::is_ascii_digit).map(|offset| at + offset)
}
