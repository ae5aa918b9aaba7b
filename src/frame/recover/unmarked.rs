//! Finding the next block in a frame of format 1, whose headers have neither mark nor check.
//!
//! Almost any bytes read as a header. But nearly all blocks are full, and each header leads to the
//! next header or to the frame's end, which chance seldom imitates. The position of a block that is
//! found this way is recovered from its checksum.

use std::io::{Read, Seek};
use std::ops::Range;

use crc32fast::Hasher;

use super::cursor::FrameCursor;
use super::landmarks::Landmarks;
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::place::Place;
use crate::frame::read::{CompressedSource, LocatedBlock, ScannedPiece};

/// This many headers in a row, each where the last one leads, are believed whatever their sizes.
const CONVINCING_RUN: usize = 6;

/// If the frame's block size is lost, it is taken to be a multiple of this.
const ROUND_SIZE: usize = 1 << 10;

/// Every default block size is a multiple of this.
const DEFAULT_ROUND_SIZE: usize = 4 << 20;

/// No encoder writes a payload that is longer than its content by more than this.
const MAX_EXPANSION: usize = 64;

/// The most positions that are tried for a block: further on in the same frame, and from the start
/// of a later frame. Each doubling of their sum takes one bit of proof from the checksum.
const MAX_LATER_POSITIONS: u64 = 768;
const MAX_RESTARTED_POSITIONS: u64 = 256;

/// The positions of each sort that are tried however few bytes were lost, since some may be missing.
const MIN_POSITIONS: u64 = 16;

pub struct BlockFinder<'a, R> {
    pub source: &'a mut CompressedSource<R>,
    pub landmarks: &'a Landmarks,
}

impl<R: Read + Seek> BlockFinder<'_, R> {
    /// Whether a frame's blocks may end at `offset`: a frame, an index or nothing follows.
    pub fn is_boundary(&self, offset: u64) -> bool {
        offset == self.source.len || self.landmarks.frame_header_from(offset) == Some(offset)
    }

    /// The block that the header of `damaged` leads to, if the headers from there on are credible.
    pub fn hop(
        &mut self,
        damaged: &LocatedBlock,
        full_block_len: usize,
    ) -> Result<Option<LocatedBlock>> {
        let mut block = *damaged;
        let mut first = None;
        for _ in 0..CONVINCING_RUN {
            let Some(next) = self.block_after(&block)? else { return Ok(None) };
            block = next;
            first = first.or(Some(next));
            if next.header.last && !self.is_boundary(next.end()) {
                return Ok(None);
            } else if next.header.last || next.header.len == full_block_len {
                break;
            }
        }
        Ok(first)
    }

    /// The first likely block header within `range`, for a frame laid out like the cursor's.
    pub fn scan(
        &mut self,
        cursor: &FrameCursor,
        range: Range<u64>,
    ) -> Result<Option<LocatedBlock>> {
        // At any position but 0, a block may depend on the history.
        let place = Place { position: 1, ..cursor.place };
        let landmarks = self.landmarks;
        self.source.scan(range, |source, ScannedPiece { offset: start, len, bytes }| {
            let mut finder = BlockFinder { source, landmarks };
            for (at, offset) in (0..len).zip(start..) {
                let Ok(header) = place.read(&mut Fields::new(&bytes[at..], offset)) else {
                    continue;
                };
                let block = LocatedBlock { header, offset, place };
                if finder.is_likely(&block, cursor.full_block_len)? {
                    return Ok(Some(block));
                }
            }
            Ok(None)
        })
    }

    /// Whether `block` ends a frame, is full, or has a round size that the next block shares.
    fn is_likely(&mut self, block: &LocatedBlock, full_block_len: usize) -> Result<bool> {
        let BlockHeader { last, len, .. } = block.header;
        if !self.fits(block) {
            return Ok(false);
        }
        if last {
            return Ok(self.is_boundary(block.end()));
        }
        let is_alike = |next: LocatedBlock| next.header.len == len || next.header.last;
        Ok(len == full_block_len
            || len.is_multiple_of(ROUND_SIZE) && self.block_after(block)?.is_some_and(is_alike))
    }

    fn fits(&self, block: &LocatedBlock) -> bool {
        block.header.payload_len <= block.header.len + MAX_EXPANSION
            && block.end() <= self.source.len
    }

    fn block_after(&mut self, block: &LocatedBlock) -> Result<Option<LocatedBlock>> {
        let offset = block.end();
        let place = block.next_place();
        match self.source.read_header(offset, |fields| place.read(fields)) {
            Ok(header) if !block.header.last => {
                Ok(Some(LocatedBlock { header, offset, place }).filter(|next| self.fits(next)))
            }
            Err(error @ Error::Read { .. }) => Err(error),
            _ => Ok(None),
        }
    }
}

/// The position at which the checksum of `block` matches, if a whole number of full blocks leads
/// there from the cursor's last verified block, or from the start of a frame.
///
/// `computed` is the checksum that its content gave at its present position. `lost_bytes` is the
/// input that was passed over to reach it, which bounds the number of lost blocks.
pub fn true_position(
    block: &LocatedBlock,
    computed: u32,
    cursor: &FrameCursor,
    lost_bytes: u64,
) -> Option<u64> {
    // A CRC is linear: flipping one bit of the position changes it by a value that depends only on
    // the number of bytes after that bit. So the content is not read again.
    let after_position = Hasher::new_with_initial_len(0, 1 + block.header.len as u64);
    let crc = |position: u64| crc32fast::hash(&position.to_le_bytes());
    let change_for_bit: [u32; 64] = std::array::from_fn(|bit| {
        let mut change = Hasher::new_with_initial(crc(1 << bit) ^ crc(0));
        change.combine(&after_position);
        change.finalize()
    });
    let checksum_at = |position: u64| {
        let mut flipped = position ^ block.place.position;
        let mut checksum = computed;
        while flipped != 0 {
            checksum ^= change_for_bit[flipped.trailing_zeros() as usize];
            flipped &= flipped - 1;
        }
        checksum
    };
    let positions = |first: u64, most: u64, usual_len: usize| {
        let len = if cursor.full_block_len > 0 { cursor.full_block_len } else { usual_len };
        let count = lost_bytes.clamp(MIN_POSITIONS, most);
        (0..count).map(move |blocks| first.saturating_add(blocks * len as u64))
    };
    positions(cursor.verified_end.position, MAX_LATER_POSITIONS, ROUND_SIZE)
        .chain(positions(0, MAX_RESTARTED_POSITIONS, DEFAULT_ROUND_SIZE))
        .find(|&position| checksum_at(position) == block.header.checksum)
}
