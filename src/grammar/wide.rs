//! Wide text: a block that is derived as UTF-8, and widened to UTF-16 last of all.
//!
//! A surrogate without its partner takes three bytes like any other unit, as in WTF-8. With a loose
//! byte at either end, every string of bytes therefore has a narrow form.

use std::fmt;

/// How a block's text is widened. Format 2 only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wide {
    pub big_endian: bool,
    /// The half of a unit with which the block begins, and the one with which it ends.
    pub lead: Option<u8>,
    pub trail: Option<u8>,
    /// How many bytes longer the block is for it: at least 1.
    pub added: u32,
}

impl Wide {
    /// How many bytes lie outside whole units.
    pub fn loose(&self) -> usize {
        usize::from(self.lead.is_some()) + usize::from(self.trail.is_some())
    }
}

impl fmt::Display for Wide {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(if self.big_endian { "UTF-16BE" } else { "UTF-16LE" })?;
        if let Some(byte) = self.lead {
            write!(out, ", after the byte {byte:#04x}")?;
        }
        self.trail.map_or(Ok(()), |byte| write!(out, ", before the byte {byte:#04x}"))
    }
}
