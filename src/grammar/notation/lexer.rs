//! Splitting a grammar file into lexemes.
//!
//! Square brackets hold a weight if they hold a number, as in NLTK, and otherwise a class of bytes.

use super::error::{Cause, OffsetError};
use super::weights::{self, Weight};
use crate::grammar::ByteSet;
use crate::memory::Grow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lexeme<'a> {
    Name(&'a [u8]),
    /// Quoted text, whose bytes are in [`Lexer::literal`].
    Literal,
    Class(ByteSet),
    Weight(Weight),
    Arrow,
    Bar,
    Percent,
    LineEnd,
    FileEnd,
}

pub struct Lexer<'a> {
    source: &'a [u8],
    /// The offset of the next byte to read.
    at: usize,
    /// The bytes of the last [`Lexeme::Literal`], with its escapes resolved.
    pub literal: Vec<u8>,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a [u8]) -> Lexer<'a> {
        Lexer { source, at: 0, literal: Vec::new() }
    }

    /// The next lexeme, and its offset in the source.
    pub fn token(&mut self) -> Result<(Lexeme<'a>, usize), OffsetError> {
        self.skip_blanks();
        let start = self.at;
        let (token, len) = match self.rest() {
            [] => (Lexeme::FileEnd, 0),
            [b'\n' | b'\r', ..] => (Lexeme::LineEnd, 1),
            [b'-', b'>', ..] => (Lexeme::Arrow, 2),
            [b'|', ..] => (Lexeme::Bar, 1),
            [operator @ (b'*' | b'+' | b'?' | b'(' | b'{'), ..] => {
                return Err(Cause::Operator(char::from(*operator)).at(start));
            }
            [b'%', ..] => (Lexeme::Percent, 1),
            [quote @ (b'\'' | b'"'), ..] => (self.quoted(*quote)?, 0),
            [b'[', ..] => (self.bracketed()?, 0),
            _ => (self.name()?, 0),
        };
        self.at += len;
        Ok((token, start))
    }

    fn rest(&self) -> &'a [u8] {
        &self.source[self.at..]
    }

    fn rest_of_line(&self) -> &'a [u8] {
        let rest = self.rest();
        &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())]
    }

    /// The next character. `None` at the end of a line or of the file.
    fn peek(&self) -> Result<Option<char>, OffsetError> {
        match self.rest() {
            [] | [b'\n' | b'\r', ..] => Ok(None),
            [ascii @ 0..0x80, ..] => Ok(Some(char::from(*ascii))),
            rest => {
                let chunk = rest[..rest.len().min(4)].utf8_chunks().next();
                let character = chunk.and_then(|chunk| chunk.valid().chars().next());
                character.map(Some).ok_or(Cause::NotUtf8(rest[0]).at(self.at))
            }
        }
    }

    /// Skips spaces, a comment, and a line end after a backslash.
    fn skip_blanks(&mut self) {
        while let Ok(Some(character)) = self.peek() {
            self.at += match character {
                '#' => self.rest_of_line().len(),
                '\\' if self.rest_of_line()[1..].trim_ascii().is_empty() => {
                    let len = self.rest_of_line().len();
                    let crlf = self.rest()[len..].starts_with(b"\r\n");
                    self.rest().len().min(len + 1 + usize::from(crlf))
                }
                // Files that were concatenated have byte-order marks in the middle.
                _ if character.is_whitespace() || character == '\u{FEFF}' => character.len_utf8(),
                _ => return,
            };
        }
    }

    /// Reads the name of a head, with the characters that NLTK allows.
    fn name(&mut self) -> Result<Lexeme<'a>, OffsetError> {
        let start = self.at;
        while let Some(character) = self.peek()? {
            let joins = matches!(character, '^' | '<' | '>' | '-') && self.at > start;
            if character.is_alphanumeric()
                || matches!(character, '_' | '/')
                || joins && !self.rest().starts_with(b"->")
            {
                self.at += character.len_utf8();
            } else if self.at == start {
                return Err(Cause::Unexpected(character).at(start));
            } else {
                break;
            }
        }
        Ok(Lexeme::Name(&self.source[start..self.at]))
    }

    /// Reads a literal, from its opening `quote` on, into `self.literal`.
    fn quoted(&mut self, quote: u8) -> Result<Lexeme<'a>, OffsetError> {
        let unclosed = Cause::Unclosed("quote").at(self.at);
        self.at += 1;
        self.literal.clear();
        loop {
            match self.peek()?.ok_or(unclosed)? {
                '\\' => {
                    let byte = self.escape()?;
                    self.literal.try_push(byte)?;
                }
                character if character == char::from(quote) => {
                    self.at += 1;
                    return Ok(Lexeme::Literal);
                }
                character => {
                    self.literal.try_extend(&self.source[self.at..][..character.len_utf8()])?;
                    self.at += character.len_utf8();
                }
            }
        }
    }

    /// Reads an escape, from its backslash on.
    fn escape(&mut self) -> Result<u8, OffsetError> {
        let hex = |digit: &u8| char::from(*digit).to_digit(16).ok_or(Cause::Escape.at(self.at));
        let (byte, len) = match &self.rest()[1..] {
            [b'n', ..] => (b'\n', 2),
            [b'r', ..] => (b'\r', 2),
            [b't', ..] => (b'\t', 2),
            [b'x', high, low, ..] => ((hex(high)? * 16 + hex(low)?) as u8, 4),
            [byte, ..] if byte.is_ascii_punctuation() => (*byte, 2),
            _ => return Err(Cause::Escape.at(self.at)),
        };
        self.at += len;
        Ok(byte)
    }

    /// Reads a weight or a class, from its opening bracket on.
    fn bracketed(&mut self) -> Result<Lexeme<'a>, OffsetError> {
        let start = self.at;
        self.at += 1;
        let rest = self.rest();
        let len = memchr::memchr3(b']', b'\n', b'\r', rest).filter(|&len| rest[len] == b']');
        let len = len.ok_or(Cause::Unclosed("bracket").at(start))?;
        match weights::read(&rest[..len]).map_err(|cause| cause.at(start))? {
            Some(weight) => {
                self.at += len + 1;
                Ok(Lexeme::Weight(weight))
            }
            None => self.class(start).map(Lexeme::Class),
        }
    }

    /// Reads the rest of a class, whose opening bracket is at `start`.
    fn class(&mut self, start: usize) -> Result<ByteSet, OffsetError> {
        let negated = self.rest().starts_with(b"^");
        self.at += usize::from(negated);
        let mut class = ByteSet::default();
        while !self.rest().starts_with(b"]") {
            let range_start = self.at;
            let low = self.member(start)?;
            let mut high = low;
            if self.rest().starts_with(b"-") && !self.rest().starts_with(b"-]") {
                self.at += 1;
                high = self.member(start)?;
            }
            if high < low {
                return Err(Cause::BackwardRange.at(range_start));
            }
            (low..=high).for_each(|byte| class.insert(byte));
        }
        self.at += 1;
        let class = if negated { class.complement() } else { class };
        if class.is_empty() { Err(Cause::EmptyClass.at(start)) } else { Ok(class) }
    }

    /// Reads one byte of the class whose opening bracket is at `start`.
    fn member(&mut self, start: usize) -> Result<u8, OffsetError> {
        match self.peek()?.ok_or(Cause::Unclosed("bracket").at(start))? {
            '\\' => self.escape(),
            character if character.is_ascii() => {
                self.at += 1;
                Ok(character as u8)
            }
            character => Err(Cause::WideInClass(character).at(self.at)),
        }
    }
}
