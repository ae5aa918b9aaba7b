//! The fields that headers are made of.

use std::ops::Deref;

use crate::error::{Error, Result};

/// The largest value of a size field: of a block, a payload or a window.
pub const MAX_SIZE: usize = 1 << 30;

/// The bytes that the largest size takes, and the largest count.
pub const MAX_SIZE_LEN: usize = 5;
pub const MAX_COUNT_LEN: usize = 9;

/// Enough for any header, with its mark, or for a footer.
pub const PEEK: usize = 44;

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

    pub fn size(&mut self) -> Result<usize> {
        let size = self.varint(MAX_SIZE_LEN)?.filter(|&size| size <= MAX_SIZE as u64);
        size.map(|size| size as usize).ok_or(self.corrupt("a size is over 1 GiB"))
    }

    pub fn count(&mut self) -> Result<u64> {
        self.varint(MAX_COUNT_LEN)?.ok_or(self.corrupt("a count is over 63 bits"))
    }

    /// Seven bits a byte, least significant first, in as few bytes as possible.
    fn varint(&mut self, max_len: usize) -> Result<Option<u64>> {
        let mut value = 0;
        for place in 0..max_len {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * place);
            self.require(byte != 0 || place == 0, "a size has a needless byte")?;
            if byte < 0x80 {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Reads the CRC of all the bytes before it.
    pub fn check(&mut self) -> Result<()> {
        let is_sound = crc32fast::hash(self.used()) == self.integer(4)?;
        if is_sound { Ok(()) } else { Err(Error::Checksum { offset: self.offset }) }
    }

    /// A reader of some of these bytes, whose refusals name the same offset.
    pub fn within(&self, bytes: &'a [u8]) -> Self {
        Fields::new(bytes, self.offset)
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

/// The bytes of a header. Each method that adds some is the inverse of one of [`Fields`].
#[derive(Clone, Copy)]
pub struct Spelt {
    bytes: [u8; PEEK],
    len: usize,
}

impl Spelt {
    pub fn of(bytes: &[u8]) -> Spelt {
        let mut spelt = Spelt::default();
        spelt.put(bytes);
        spelt
    }

    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    pub fn size(&mut self, size: usize) {
        self.count(size as u64);
    }

    pub fn count(&mut self, mut count: u64) {
        while count >= 0x80 {
            self.put(&[count as u8 | 0x80]);
            count >>= 7;
        }
        self.put(&[count as u8]);
    }

    pub fn check(&mut self) {
        self.put(&crc32fast::hash(self).to_le_bytes());
    }
}

impl Default for Spelt {
    fn default() -> Self {
        Spelt { bytes: [0; PEEK], len: 0 }
    }
}

impl Deref for Spelt {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// The bytes that [`Spelt::count`] takes.
pub fn count_len(count: u64) -> usize {
    (count | 1).ilog2() as usize / 7 + 1
}
