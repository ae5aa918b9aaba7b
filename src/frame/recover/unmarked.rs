//! Finding the next block in a frame of format 1, whose headers have neither mark nor check.
//!
//! Any byte may begin something that reads as a header. But nearly all blocks are full, and each
//! header leads to the next or to the frame's end, which chance seldom imitates.

use std::io::{Read, Seek};
use std::ops::Range;

use crc32fast::Hasher;

use super::cursor::Cursor;
use super::landmarks::Landmarks;
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::place::Place;
use crate::frame::read::{Located, Source};

/// So many headers in a row, each where the last leads, are believed whatever their sizes.
const CONVINCING: usize = 6;
/// If the frame's block size is lost, it is taken to be a multiple of this.
const ROUND: usize = 1 << 10;
/// No encoder writes a payload that is longer than its content by more than this.
const EXCESS: usize = 64;
/// The most positions that are tried for a block. Each doubling takes a bit from its checksum.
pub const MAX_POSITIONS: u64 = 1 << 10;

pub struct Search<'a, R> {
    pub source: &'a mut Source<R>,
    pub landmarks: &'a Landmarks,
}

impl<R: Read + Seek> Search<'_, R> {
    /// Whether a frame may end at `offset`.
    pub fn is_boundary(&self, offset: u64) -> bool {
        offset == self.source.len || self.landmarks.opening(offset) == Some(offset)
    }

    /// The block that a damaged one leads to, if that is to be believed.
    pub fn hop(&mut self, damaged: &Located, stride: usize) -> Result<Option<Located>> {
        let (mut block, mut first) = (*damaged, None);
        for _ in 0..CONVINCING {
            let Some(next) = self.after(&block)? else { return Ok(None) };
            block = next;
            first = first.or(Some(next));
            if next.header.last && !self.is_boundary(next.end()) {
                return Ok(None);
            } else if next.header.last || next.header.len == stride {
                break;
            }
        }
        Ok(first)
    }

    /// The first header within `range` that may be a block's of the cursor's frame.
    pub fn scan(&mut self, cursor: &Cursor, range: Range<u64>) -> Result<Option<Located>> {
        let (place, landmarks) = (Place { position: 1, ..cursor.place }, self.landmarks);
        self.source.scan(range, |source, start, len, bytes| {
            let mut search = Search { source, landmarks };
            for (at, offset) in (0..len).zip(start..) {
                let Ok(header) = place.read(&mut Fields::new(&bytes[at..], offset)) else {
                    continue;
                };
                let block = Located { header, offset, place };
                if search.is_likely(&block, cursor.stride)? {
                    return Ok(Some(block));
                }
            }
            Ok(None)
        })
    }

    fn is_likely(&mut self, block: &Located, stride: usize) -> Result<bool> {
        let BlockHeader { last, len, .. } = block.header;
        let is_like = |next: Located| next.header.len == len || next.header.last;
        let is_round = len.is_multiple_of(ROUND);
        if last {
            return Ok(self.fits(block) && self.is_boundary(block.end()));
        }
        Ok(self.fits(block)
            && (len == stride || is_round && self.after(block)?.is_some_and(is_like)))
    }

    fn fits(&self, block: &Located) -> bool {
        block.header.payload_len <= block.header.len + EXCESS && block.end() <= self.source.len
    }

    fn after(&mut self, block: &Located) -> Result<Option<Located>> {
        let (offset, place) = (block.end(), block.place.after(&block.header));
        match self.source.header(offset, |fields| place.read(fields)) {
            Ok(header) if !block.header.last => {
                Ok(Some(Located { header, offset, place }).filter(|next| self.fits(next)))
            }
            Err(error @ Error::Read { .. }) => Err(error),
            _ => Ok(None),
        }
    }
}

/// The one of `positions` at which the checksum of `block` would match, given the checksum that was
/// `found` for its content at its present place. A CRC is linear, so the content is not read again.
pub fn position_of(
    block: &Located,
    found: u32,
    mut positions: impl Iterator<Item = u64>,
) -> Option<u64> {
    let crc = |position: u64| crc32fast::hash(&position.to_le_bytes());
    let rest = Hasher::new_with_initial_len(0, 1 + block.header.len as u64);
    positions.find(|&position| {
        let mut change = Hasher::new_with_initial(crc(position) ^ crc(block.place.position));
        change.combine(&rest);
        found ^ change.finalize() == block.header.checksum
    })
}
