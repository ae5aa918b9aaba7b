//! Wide text: a block in UTF-16, which is derived as UTF-8 and widened last of all.
//!
//! A surrogate without its partner takes three bytes like any other unit, as in WTF-8. A block may
//! also begin or end with half a unit. So every string of bytes has a narrow form.

use std::fmt;

/// How a block's text is widened. Format 2 only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wide {
    pub big_endian: bool,
    /// The half of a unit with which the block begins, if any.
    pub lead: Option<u8>,
    /// The half of a unit with which the block ends, if any.
    pub trail: Option<u8>,
    /// How many bytes the widening adds. At least 1.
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
