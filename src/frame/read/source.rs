//! Compressed input that can be read at any offset, for listings, ranges and recovery.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::blocks::BlockDecoder;
use super::located::LocatedBlock;
use crate::error::{Error, Result};
use crate::frame::layout::fields::{Fields, MAX_HEADER_LEN};
use crate::memory::Grow;

/// A scan reads small pieces first, since what it looks for is often near, and then larger ones.
const MIN_PIECE: u64 = 1 << 10;
const MAX_PIECE: u64 = 1 << 20;

pub struct CompressedSource<R> {
    pub inner: R,
    /// The size of the input when it was opened. Nothing beyond it is read.
    pub len: u64,
}

/// One piece of a scan.
pub struct ScannedPiece<'a> {
    /// Where the piece begins in the input.
    pub offset: u64,
    pub len: usize,
    /// The piece's bytes, and enough of the next piece to hold a header that begins in this one.
    pub bytes: &'a [u8],
}

impl<R: Read + Seek> CompressedSource<R> {
    pub fn new(mut inner: R) -> Result<Self> {
        let len = inner.seek(SeekFrom::End(0)).map_err(|error| read_error(0, &error))?;
        Ok(CompressedSource { inner, len })
    }

    /// Fills `buffer` with the bytes at `offset`.
    pub fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.inner
            .seek(SeekFrom::Start(offset))
            .and_then(|_| self.inner.read_exact(buffer))
            .map_err(|error| read_error(offset, &error))
    }

    /// Calls `read` on the header at `offset`.
    pub fn read_header<T>(
        &mut self,
        offset: u64,
        read: impl FnOnce(&mut Fields) -> Result<T>,
    ) -> Result<T> {
        let rest = self.len.checked_sub(offset).ok_or(Error::Truncated { offset: self.len })?;
        let bytes = &mut [0; MAX_HEADER_LEN][..rest.min(MAX_HEADER_LEN as u64) as usize];
        self.read(offset, bytes)?;
        read(&mut Fields::new(bytes, offset))
    }

    /// Gives `range` to `visit` piece by piece, until `visit` returns something.
    pub fn scan<T>(
        &mut self,
        range: Range<u64>,
        mut visit: impl FnMut(&mut Self, ScannedPiece) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let mut offset = range.start;
        let mut bytes = Vec::new();
        while offset < range.end {
            let len = (range.end - offset).min((offset - range.start).clamp(MIN_PIECE, MAX_PIECE));
            bytes.try_resize((self.len - offset).min(len + MAX_HEADER_LEN as u64) as usize, 0)?;
            self.read(offset, &mut bytes)?;
            let piece = ScannedPiece { offset, len: len as usize, bytes: &bytes };
            if let Some(found) = visit(self, piece)? {
                return Ok(Some(found));
            }
            offset += len;
        }
        Ok(None)
    }

    /// Makes `block`, which ends within the input, the only block in the queue of `blocks`.
    pub fn fetch(
        &mut self,
        block: &LocatedBlock,
        is_retained: bool,
        blocks: &mut BlockDecoder,
    ) -> Result<()> {
        blocks.clear_queue();
        blocks.enqueue(*block, is_retained)?;
        let payload = blocks.payload_mut();
        payload.try_resize(block.header.payload_len, 0)?;
        self.read(block.payload_offset(), payload)
    }

    /// Compares the payload of `block`, which ends within the input, with its payload checksum.
    pub fn check_payload(&mut self, block: &LocatedBlock) -> Result<()> {
        let mut crc = block.header.begin_payload_checksum(&block.place.frame, block.place.position);
        self.scan(block.payload_offset()..block.end(), |_, piece| {
            crc.update(&piece.bytes[..piece.len]);
            Ok(None::<()>)
        })?;
        let is_sound = block.header.payload_checksum == Some(crc.finalize());
        if is_sound { Ok(()) } else { Err(Error::Checksum { offset: block.offset }) }
    }
}

fn read_error(offset: u64, error: &io::Error) -> Error {
    Error::Read { offset, kind: error.kind() }
}
