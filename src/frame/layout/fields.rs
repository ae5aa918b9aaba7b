//! The fields that headers are made of: bytes, little-endian integers, varints and CRCs.
//!
//! The format has two varints. A *size* is at most 1 GiB, and a *count* is below 2^63.

use std::ops::Deref;

use crate::error::{Error, Result};

/// The largest value of a size field: of a block, a payload or a window.
pub const MAX_SIZE: usize = 1 << 30;

/// The bytes that the largest size takes.
pub const MAX_SIZE_LEN: usize = 5;

/// The bytes that the largest count takes.
pub const MAX_COUNT_LEN: usize = 9;

/// The bytes that a CRC-32 takes.
pub const CRC_LEN: usize = 4;

/// The most bytes of any header, including its mark, and of an index's footer.
pub const MAX_HEADER_LEN: usize = 54;

/// Reads the fields of a header in order. Each field is checked as it is read, so a refusal does
/// not depend on how much input follows the fault.
pub struct Fields<'a> {
    /// The input from the header's first byte on. It may end before the header does.
    bytes: &'a [u8],
    /// How many of `bytes` have been read.
    used: usize,
    /// Where `bytes` begin in the compressed input. Refusals name this offset.
    offset: u64,
}

impl<'a> Fields<'a> {
    /// A reader of `bytes`, which lie at `offset` in the compressed input.
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Fields { bytes, used: 0, offset }
    }

    /// The bytes read so far.
    pub fn used(&self) -> &'a [u8] {
        &self.bytes[..self.used]
    }

    /// The bytes not yet read.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.used..]
    }

    /// Reads `len` bytes, or fails with [`Error::Truncated`].
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let end = self.offset + self.bytes.len() as u64;
        let taken = self.rest().get(..len).ok_or(Error::Truncated { offset: end })?;
        self.used += len;
        Ok(taken)
    }

    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Reads a little-endian integer of `len` bytes, at most four.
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

    /// Reads seven bits a byte, least significant first. Only the shortest form of a value is
    /// valid. Returns `None` if the value does not end within `max_len` bytes.
    fn varint(&mut self, max_len: usize) -> Result<Option<u64>> {
        let mut value = 0;
        for index in 0..max_len {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << (7 * index);
            self.require(byte != 0 || index == 0, "a size has a needless byte")?;
            if byte < 0x80 {
                return Ok(Some(value));
            }
        }
        Ok(None)
    }

    /// Reads a CRC, and compares it with the CRC of all the bytes read before it.
    pub fn check(&mut self) -> Result<()> {
        let is_sound = crc32fast::hash(self.used()) == self.integer(CRC_LEN)?;
        if is_sound { Ok(()) } else { Err(self.wrong_checksum()) }
    }

    pub fn wrong_checksum(&self) -> Error {
        Error::Checksum { offset: self.offset }
    }

    /// A reader of `bytes`, a part of this header, whose refusals name the header's offset.
    pub fn within(&self, bytes: &'a [u8]) -> Self {
        Fields::new(bytes, self.offset)
    }

    /// Refuses the header as corrupt unless a rule `holds`.
    pub fn require(&self, holds: bool, cause: &'static str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.corrupt(cause)) }
    }

    pub fn corrupt(&self, cause: &'static str) -> Error {
        Error::Corrupt { offset: self.offset, cause }
    }

    pub fn unsupported(&self, what: &'static str) -> Error {
        Error::Unsupported { offset: self.offset, what }
    }

    /// The refusal of bytes that lack our magic. It names another compressor that has theirs.
    pub fn wrong_magic(&self) -> Error {
        let format = match self.bytes {
            [0x1F, 0x8B, ..] => Some("gzip"),
            [0xFD, b'7', ..] => Some("xz"),
            [0x28, 0xB5, ..] => Some("zstd"),
            [b'B', b'Z', b'h', ..] => Some("bzip2"),
            _ => None,
        };
        self.not_a_frame(format)
    }

    /// The refusal of bytes that are no frame, but a file of `format` if that is known.
    pub fn not_a_frame(&self, format: Option<&'static str>) -> Error {
        Error::NotPcfg { offset: self.offset, format }
    }
}

/// A header's bytes, built without allocating. Each `put` method is the inverse of a method of
/// [`Fields`].
#[derive(Clone, Copy)]
pub struct HeaderBytes {
    bytes: [u8; MAX_HEADER_LEN],
    /// How many of `bytes` are in use.
    len: usize,
}

impl HeaderBytes {
    pub fn new(bytes: &[u8]) -> HeaderBytes {
        let mut header = HeaderBytes::default();
        header.put(bytes);
        header
    }

    pub fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    pub fn put_size(&mut self, size: usize) {
        self.put_count(size as u64);
    }

    pub fn put_count(&mut self, mut count: u64) {
        while count >= 0x80 {
            self.put(&[count as u8 | 0x80]);
            count >>= 7;
        }
        self.put(&[count as u8]);
    }

    /// Appends the CRC of all the bytes so far.
    pub fn put_check(&mut self) {
        self.put(&crc32fast::hash(self).to_le_bytes());
    }
}

impl Default for HeaderBytes {
    fn default() -> Self {
        HeaderBytes { bytes: [0; MAX_HEADER_LEN], len: 0 }
    }
}

impl Deref for HeaderBytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// The number of bytes that `count` takes as a varint.
pub fn count_len(count: u64) -> usize {
    (count | 1).ilog2() as usize / 7 + 1
}
