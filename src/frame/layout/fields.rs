//! The fields that headers are made of.

use crate::error::{Error, Result};
use crate::memory::{Grow, OutOfMemory};

/// The largest value of a size field: of a block, a payload or a window.
pub const MAX_SIZE: usize = 1 << 30;

/// The bytes that the largest size takes.
pub const MAX_SIZE_LEN: usize = 5;

/// Reads a header from the front. Each field is checked as it is read, so a refusal does not
/// depend on how much input follows the fault.
pub struct Fields<'a> {
    bytes: &'a [u8],
    used: usize,
    offset: u64,
}

impl<'a> Fields<'a> {
    /// Over `bytes`, which lie at `offset` in the compressed input.
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Fields { bytes, used: 0, offset }
    }

    /// The bytes read so far.
    pub fn used(&self) -> &'a [u8] {
        &self.bytes[..self.used]
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.used..]
    }

    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let end = self.offset + self.bytes.len() as u64;
        let taken = self.rest().get(..len).ok_or(Error::Truncated { offset: end })?;
        self.used += len;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// A little-endian integer of up to four bytes.
    pub fn integer(&mut self, len: usize) -> Result<u32> {
        Ok(self.take(len)?.iter().rev().fold(0, |value, &byte| value << 8 | u32::from(byte)))
    }

    /// Seven bits a byte, least significant first, in as few bytes as possible.
    pub fn size(&mut self) -> Result<usize> {
        let mut value = 0;
        for place in 0..MAX_SIZE_LEN {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * place);
            self.require(byte != 0 || place == 0, "a size has a needless byte")?;
            if byte < 0x80 && value <= MAX_SIZE as u64 {
                return Ok(value as usize);
            }
        }
        Err(self.corrupt("a size is over 1 GiB"))
    }

    pub fn require(&self, rule: bool, cause: &'static str) -> Result<()> {
        if rule { Ok(()) } else { Err(self.corrupt(cause)) }
    }

    pub fn corrupt(&self, cause: &'static str) -> Error {
        Error::Corrupt { offset: self.offset, cause }
    }

    pub fn unsupported(&self, what: &'static str) -> Error {
        Error::Unsupported { offset: self.offset, what }
    }

    /// The refusal of bytes that begin no frame.
    pub fn foreign(&self) -> Error {
        let format = match self.bytes {
            [0x1F, 0x8B, ..] => Some("gzip"),
            [0xFD, b'7', ..] => Some("xz"),
            [0x28, 0xB5, ..] => Some("zstd"),
            [b'B', b'Z', b'h', ..] => Some("bzip2"),
            _ => None,
        };
        self.not_a_frame(format)
    }

    pub fn not_a_frame(&self, format: Option<&'static str>) -> Error {
        Error::NotPcfg { offset: self.offset, format }
    }
}

/// The inverse of [`Fields::size`].
pub fn write_size(out: &mut Vec<u8>, mut size: usize) -> Result<(), OutOfMemory> {
    while size >= 0x80 {
        out.try_push(size as u8 | 0x80)?;
        size >>= 7;
    }
    out.try_push(size as u8)
}

/// The bytes that [`write_size`] takes.
pub fn size_len(size: usize) -> usize {
    (size | 1).ilog2() as usize / 7 + 1
}
