//! Where a recovery stands, and what it expects to read there.

use crate::error::Result;
use crate::frame::layout::block::BlockHeader;
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::layout::frame::{FrameHeader, Layout};
use crate::frame::layout::index::FOOTER_LEN;
use crate::frame::layout::place::{Mark, Place};
use crate::frame::read::LocatedBlock;
use crate::memory::Grow;

/// What should begin at the offset that is read next.
#[derive(Clone, Copy)]
pub enum Expected {
    FrameHeader,
    Block(FrameCursor),
    Index(ExpectedIndex),
    /// Nothing: the recovery is over.
    End,
}

/// What is known of the index that may follow a frame's last block.
#[derive(Clone, Copy)]
pub struct ExpectedIndex {
    /// False if the frame's header was lost, so that the frame may have no index.
    pub is_required: bool,
    /// The checksum of the last block, which tells this frame's index from another's.
    pub last_checksum: u32,
    /// Its length with the footer, if every block header of the frame was seen.
    pub len: Option<u64>,
}

/// How the cursor came to its place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evidence {
    /// A verified block, a frame header, a mark or an index leads there.
    Stated,
    /// The unchecked header of a failed block leads there. The position is a guess.
    Hopped,
    /// The bytes there look like a block header. The position is a guess, and so is the frame.
    Scanned,
}

/// The place of the next block in a frame.
#[derive(Clone, Copy)]
pub struct FrameCursor {
    pub place: Place,
    pub evidence: Evidence,
    /// Where the frame begins in the input. It is negative if the input has lost its start.
    pub frame_start: i64,
    /// Whether the frame's header was lost, so that `place.frame` is a guess.
    pub is_header_guessed: bool,
    /// The content size of a full block, or 0 if that is not known.
    pub full_block_len: usize,
    /// The offset and position in the frame that follow its last verified block.
    pub verified_end: Mark,
    /// The length of an index of the headers so far, unless a header was lost.
    pub index_len: Option<u64>,
}

impl FrameCursor {
    /// The cursor at the first block of a frame whose header is known.
    pub fn new(frame: FrameHeader, frame_start: i64) -> FrameCursor {
        let place = Place::first(frame);
        FrameCursor {
            place,
            evidence: Evidence::Stated,
            frame_start,
            is_header_guessed: false,
            full_block_len: frame.layout.block_size().unwrap_or(0),
            verified_end: place.mark(),
            index_len: Some(place.offset + FOOTER_LEN as u64),
        }
    }

    /// The cursor at the first block of a frame whose header is lost, and is taken to be `guess`.
    pub fn guessed(guess: FrameHeader, frame_start: i64) -> FrameCursor {
        let cursor = FrameCursor::new(guess, frame_start);
        FrameCursor { is_header_guessed: true, full_block_len: 0, index_len: None, ..cursor }
    }

    /// This cursor with no bound on a block's size: the bound may be damaged, or another frame's.
    pub fn without_size_bound(mut self) -> FrameCursor {
        if let Layout::Windowed { block_size, .. } | Layout::Seekable { block_size, .. } =
            &mut self.place.frame.layout
        {
            *block_size = MAX_SIZE;
        }
        self
    }

    /// What is expected after the block here, once it has verified.
    pub fn after_verified(mut self, header: &BlockHeader) -> Expected {
        let header_len = header.to_bytes(&self.place.frame).len() as u64;
        let follows_verified = self.place.position == self.verified_end.position;
        self.index_len = self.index_len.filter(|_| follows_verified).map(|len| len + header_len);
        self.place = self.place.after(header);
        self.evidence = Evidence::Stated;
        self.verified_end = self.place.mark();
        if header.last { self.after_last(header) } else { Expected::Block(self) }
    }

    /// What is expected after the frame's `last` block.
    pub fn after_last(&self, last: &BlockHeader) -> Expected {
        let is_required = self.place.frame.layout.is_seekable();
        if !is_required && !self.is_header_guessed {
            return Expected::FrameHeader;
        }
        let len = self.index_len;
        Expected::Index(ExpectedIndex { is_required, last_checksum: last.checksum, len })
    }
}

/// The checksums of the current frame's latest verified blocks, by which a repeated one is known.
#[derive(Default)]
pub struct SeenBlocks {
    checksums: Vec<u32>,
}

impl SeenBlocks {
    /// At least this many blocks are remembered, and at most twice as many.
    const REMEMBERED: usize = 512;

    pub fn clear(&mut self) {
        self.checksums.clear();
    }

    pub fn add(&mut self, block: &LocatedBlock) -> Result<()> {
        if self.checksums.len() == 2 * Self::REMEMBERED {
            self.checksums.drain(..Self::REMEMBERED);
        }
        Ok(self.checksums.try_push(block.header.checksum)?)
    }

    /// A checksum covers the position, so two blocks of a frame differ even if their content is
    /// equal.
    pub fn contains(&self, header: &BlockHeader) -> bool {
        self.checksums.contains(&header.checksum)
    }
}
