//! The message for a text that a written grammar cannot derive, in terms of the notation.

use std::fmt;

use super::print::Class;
use crate::grammar::ByteSet;

/// What a text has at some offset, and what the grammar allows there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The byte at that offset. `None` at the end of the text.
    pub found: Option<u8>,
    pub expected: ByteSet,
    /// The grammar would also allow the text to end there.
    pub may_end: bool,
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        const END: &str = "the end of the text";
        out.write_str("expected ")?;
        let mut expected = self.expected.bytes();
        match (expected.next(), expected.next()) {
            (None, _) => out.write_str(if self.may_end { END } else { "nothing" })?,
            (Some(byte), None) => write!(out, "'{}'", byte.escape_ascii())?,
            _ => write!(out, "one of {}", Class(self.expected))?,
        }
        if self.may_end && !self.expected.is_empty() {
            write!(out, " or {END}")?;
        }
        match self.found {
            Some(byte) => write!(out, ", but found '{}'", byte.escape_ascii()),
            None => write!(out, ", but found {END}"),
        }
    }
}
