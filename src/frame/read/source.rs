//! Compressed input that can be read at any place.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::BlockDecoder;
use super::slot::Located;
use crate::error::{Error, Result};
use crate::frame::layout::fields::{Fields, PEEK};
use crate::memory::Grow;

/// The least and the most that a search reads at once.
const PIECES: (u64, u64) = (1 << 10, 1 << 20);

pub struct Source<R> {
    pub inner: R,
    pub len: u64,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut inner: R) -> Result<Self> {
        let len = inner.seek(SeekFrom::End(0)).map_err(|error| read_error(0, &error))?;
        Ok(Source { inner, len })
    }

    pub fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let read = self.inner.seek(SeekFrom::Start(offset));
        read.and_then(|_| self.inner.read_exact(buffer)).map_err(|error| read_error(offset, &error))
    }

    /// Reads the header at `offset` with `read`.
    pub fn header<T>(
        &mut self,
        offset: u64,
        read: impl FnOnce(&mut Fields) -> Result<T>,
    ) -> Result<T> {
        let rest = self.len.checked_sub(offset).ok_or(Error::Truncated { offset: self.len })?;
        let peek = &mut [0; PEEK][..rest.min(PEEK as u64) as usize];
        self.read(offset, peek)?;
        read(&mut Fields::new(peek, offset))
    }

    /// Gives `range` to `search` piece by piece, until that finds something. It gets a piece's
    /// offset, its length, and its bytes with enough of the next to hold any header.
    pub fn scan<T>(
        &mut self,
        range: Range<u64>,
        mut search: impl FnMut(&mut Self, u64, usize, &[u8]) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (mut start, mut bytes) = (range.start, Vec::new());
        while start < range.end {
            // What is near costs little to find.
            let len = (range.end - start).min((start - range.start).clamp(PIECES.0, PIECES.1));
            bytes.try_resize((self.len - start).min(len + PEEK as u64) as usize, 0)?;
            self.read(start, &mut bytes)?;
            if let Some(found) = search(self, start, len as usize, &bytes)? {
                return Ok(Some(found));
            }
            start += len;
        }
        Ok(None)
    }

    /// Makes `block`, which ends within the input, the only one in the queue of `blocks`.
    pub fn fetch(&mut self, block: &Located, kept: bool, blocks: &mut BlockDecoder) -> Result<()> {
        blocks.abandon();
        blocks.enqueue(*block, kept)?;
        let payload = blocks.payload();
        payload.try_resize(block.header.payload_len, 0)?;
        self.read(block.payload_offset(), payload)
    }

    /// Compares the payload of `block`, which ends within the input, with its payload checksum.
    pub fn check_payload(&mut self, block: &Located) -> Result<()> {
        let mut crc = block.header.begin_payload_checksum(&block.place.frame, block.place.position);
        self.scan(block.payload_offset()..block.end(), |_, _, len, bytes| {
            crc.update(&bytes[..len]);
            Ok(None::<()>)
        })?;
        let is_sound = block.header.payload_checksum == Some(crc.finalize());
        if is_sound { Ok(()) } else { Err(Error::Checksum { offset: block.offset }) }
    }
}

fn read_error(offset: u64, error: &io::Error) -> Error {
    Error::Read { offset, kind: error.kind() }
}
