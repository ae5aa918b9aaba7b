//! What can be wrong with a grammar file, and where.

use std::fmt;

use crate::memory::OutOfMemory;

/// Why a grammar file was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("out of memory")]
    OutOfMemory,
    /// Lines and columns count from 1, and a column is a character.
    #[error("line {line}, column {column}: {cause}")]
    Mistake { line: u32, column: u32, cause: Cause },
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Error {
        Error::OutOfMemory
    }
}

/// The kinds of mistake in a grammar file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Cause {
    #[error("the file is too large for a grammar")]
    TooLarge,
    #[error("the file is in UTF-32; save it as UTF-8")]
    Utf32,
    #[error("the file begins as UTF-16, but this is not valid UTF-16")]
    BrokenUtf16,
    #[error("byte 0x{0:02x} is not UTF-8; save the file as UTF-8, or write \\x{0:02x} in quotes")]
    NotUtf8(u8),
    #[error("the grammar has no productions")]
    Empty,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("unexpected character {0:?}; literal text goes in straight quotes")]
    Unexpected(char),
    #[error("there is no operator {0:?}; use a head of its own, as in `As -> 'a' As | ''`")]
    Operator(char),
    #[error("a second `->`; each production needs a line of its own")]
    SecondArrow,
    #[error("this {0} is not closed on its line")]
    Unclosed(&'static str),
    #[error("unknown escape; use \\n, \\r, \\t, \\xNN, or \\ before punctuation")]
    Escape,
    #[error("the only directive is %start, and it is given once")]
    Directive,
    #[error("this class holds no byte")]
    EmptyClass,
    #[error("this range runs backwards")]
    BackwardRange,
    #[error("a class holds single bytes, and {0:?} is several; put it in quotes")]
    WideInClass(char),
    #[error("write a weight as in [0.25]; if this is a class, write a digit in it as \\xNN")]
    MalformedWeight,
    #[error("this weight is negative")]
    NegativeWeight,
    #[error("this weight is above 1; if it is a class, write a digit in it as \\xNN")]
    LargeWeight,
    #[error("this alternative has a weight already")]
    SecondWeight,
    #[error("this alternative of `{0}` has no weight; give one to all of them or to none")]
    MissingWeight(ShortName),
    #[error("the weights of `{head}` sum to {}, not to 1", *.millionths as f64 / 1e6)]
    WeightSum { head: ShortName, millionths: u64 },
    #[error("undefined head `{0}`; define it, or put it in quotes if it is literal text")]
    Undefined(ShortName),
    #[error("`{0}` derives nothing: no alternative of it ever comes to an end")]
    DerivesNothing(ShortName),
}

impl Cause {
    /// This mistake at a byte offset of the source.
    pub fn at(self, offset: usize) -> OffsetError {
        OffsetError::Mistake { offset, cause: self }
    }
}

/// An [`Error`] whose place is still a byte offset into the source.
#[derive(Clone, Copy, Debug)]
pub enum OffsetError {
    OutOfMemory,
    Mistake { offset: usize, cause: Cause },
}

impl From<OutOfMemory> for OffsetError {
    fn from(_: OutOfMemory) -> OffsetError {
        OffsetError::OutOfMemory
    }
}

impl OffsetError {
    /// Converts the offset to a line and a column of `source`.
    pub fn located_in(self, source: &[u8]) -> Error {
        let OffsetError::Mistake { offset, cause } = self else { return Error::OutOfMemory };
        let mut line = 1;
        let mut column = 1;
        let mut previous = 0;
        for &byte in &source[..offset] {
            match byte {
                b'\n' if previous == b'\r' => {}
                b'\n' | b'\r' => {
                    line += 1;
                    column = 1;
                }
                // The continuation bytes of a character.
                0x80..0xC0 => {}
                _ => column += 1,
            }
            previous = byte;
        }
        Error::Mistake { line, column, cause }
    }
}

/// The beginning of a head's name. It is stored inline, so that an error allocates nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortName {
    bytes: [u8; ShortName::MAX_LEN],
    len: u8,
    is_cut: bool,
}

impl ShortName {
    const MAX_LEN: usize = 38;

    pub fn new(name: &[u8]) -> ShortName {
        let mut bytes = [0; ShortName::MAX_LEN];
        let len = name.len().min(ShortName::MAX_LEN);
        bytes[..len].copy_from_slice(&name[..len]);
        ShortName { bytes, len: len as u8, is_cut: len < name.len() }
    }
}

impl fmt::Display for ShortName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let whole_characters = self.bytes[..self.len.into()].utf8_chunks().next();
        out.write_str(whole_characters.map_or("", |chunk| chunk.valid()))?;
        out.write_str(if self.is_cut { "..." } else { "" })
    }
}
