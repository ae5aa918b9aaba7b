//! A block's place in its frame, and the mark by which a block states its place.
//!
//! A mark wraps the block header: a marker byte, a length, the block's offset and position, the
//! header, and a CRC of all those. Testing for a mark takes constant time. So after damage a reader
//! can try every byte, and then knows which frame a block is of and where its content belongs.

use super::block::{BlockHeader, BlockKind, MAX_BLOCK_HEADER};
use super::fields::{CRC_LEN, Fields, HeaderBytes, MAX_COUNT_LEN, MAX_HEADER_LEN, count_len};
use super::frame::{FrameHeader, MAGIC, descriptor};
use crate::error::{Error, Result};

/// The first byte of a mark.
pub const MARKER: u8 = 0xF9;

/// The most bytes between a mark's length and its check.
const MAX_MARK_BODY: usize = 2 * MAX_COUNT_LEN + MAX_BLOCK_HEADER;

/// The bytes around those: the marker, the length and the check.
const MARK_ENVELOPE: usize = 2 + CRC_LEN;
const _: () = assert!(MAX_MARK_BODY + MARK_ENVELOPE <= MAX_HEADER_LEN);

/// The cause that is reported where one writer died, and another appended to its file.
pub const UNFINISHED: &str = "a frame is unfinished, and another begins in place of its next block";

/// Where a block says that it lies in its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    /// The compressed bytes of the frame before the block.
    pub offset: u64,
    /// The content of the frame before the block.
    pub position: u64,
}

impl Mark {
    /// Reads and checks a whole mark. Returns it with a reader of the block header inside it.
    pub fn read<'a>(fields: &mut Fields<'a>) -> Result<(Mark, Fields<'a>)> {
        let marker = fields.byte()?;
        fields.require(marker == MARKER, "a block has no mark")?;
        let body_len = fields.byte()?.into();
        fields.require(body_len <= MAX_MARK_BODY, "a mark is too long")?;
        let body = fields.take(body_len)?;
        fields.check()?;
        let mut body = fields.within(body);
        let mut count = || body.count().map_err(|error| inside_mark(error, fields));
        Ok((Mark { offset: count()?, position: count()? }, body))
    }
}

/// Corrects an error from reading a mark's body: the end of the body is not the end of the input.
fn inside_mark(error: Error, fields: &Fields) -> Error {
    match error {
        Error::Truncated { .. } => fields.corrupt("a mark is too short"),
        other => other,
    }
}

/// All that a frame's earlier headers say about its next block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub frame: FrameHeader,
    /// The compressed bytes of the frame before the block.
    pub offset: u64,
    /// The content of the frame before the block.
    pub position: u64,
    /// The content of the chain that the block may go on with, or 0.
    pub chain_len: usize,
}

impl Place {
    /// The place of a frame's first block.
    pub fn first(frame: FrameHeader) -> Place {
        Place { frame, offset: frame.to_bytes().len() as u64, position: 0, chain_len: 0 }
    }

    /// The place that `mark` states, in the same frame.
    pub fn at_mark(&self, mark: Mark) -> Place {
        Place { frame: self.frame, offset: mark.offset, position: mark.position, chain_len: 0 }
    }

    /// The mark that a block here should have.
    pub fn mark(&self) -> Mark {
        Mark { offset: self.offset, position: self.position }
    }

    /// Reads the header of the block here, inside its mark if it needs one.
    pub fn read(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let looks_like_frame = opens_frame(fields.rest());
        let is_chained =
            |&flags: &u8| flags < 0x80 && BlockKind::from_flags(flags) == Some(BlockKind::Chained);
        let header = if self.frame.is_marked() && !fields.rest().first().is_some_and(is_chained) {
            self.read_marked(fields)
        } else {
            self.read_unmarked(fields)
        };
        header.map_err(|error| match error {
            Error::Corrupt { .. } if looks_like_frame => fields.corrupt(UNFINISHED),
            _ => error,
        })
    }

    /// As [`Place::read`], but refuses anything that begins like a frame. That is the only safe
    /// reading for a caller that will not decode the block.
    pub fn read_unless_frame(&self, fields: &mut Fields) -> Result<BlockHeader> {
        fields.require(!opens_frame(fields.rest()), UNFINISHED)?;
        self.read(fields)
    }

    fn read_marked(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let (mark, mut body) = Mark::read(fields)?;
        fields.require(mark == self.mark(), "a block is not where its mark says")?;
        let header = self.read_unmarked(&mut body).map_err(|error| inside_mark(error, fields))?;
        fields.require(header.kind != BlockKind::Chained, "a block within a chain has a mark")?;
        fields.require(body.rest().is_empty(), "a mark is too long")?;
        Ok(header)
    }

    /// Reads the bare header of the block here, as an index has it.
    pub fn read_unmarked(&self, fields: &mut Fields) -> Result<BlockHeader> {
        BlockHeader::read(fields, &self.frame, self.position, self.chain_len)
    }

    /// The bytes that [`Place::read`] reads as `header`.
    pub fn header_bytes(&self, header: &BlockHeader) -> HeaderBytes {
        let bare = header.to_bytes(&self.frame);
        if !self.has_check(header) {
            return bare;
        }
        let mut out = HeaderBytes::new(&[MARKER, (self.header_len(header) - MARK_ENVELOPE) as u8]);
        out.put_count(self.offset);
        out.put_count(self.position);
        out.put(&bare);
        out.put_check();
        out
    }

    /// The length of [`Place::header_bytes`]: the bytes from here to the payload.
    pub fn header_len(&self, header: &BlockHeader) -> usize {
        let mark_len = MARK_ENVELOPE + count_len(self.offset) + count_len(self.position);
        header.to_bytes(&self.frame).len() + if self.has_check(header) { mark_len } else { 0 }
    }

    /// Whether `header` has a check here, so that its sizes can be trusted without decoding.
    pub fn has_check(&self, header: &BlockHeader) -> bool {
        self.frame.is_marked() && header.kind != BlockKind::Chained
    }

    /// The place of the next block, if the block here has `header`.
    pub fn after(&self, header: &BlockHeader) -> Place {
        let size = self.header_len(header) as u64 + header.payload_len as u64;
        Place {
            frame: self.frame,
            offset: self.offset.saturating_add(size),
            position: self.position.saturating_add(header.len as u64),
            chain_len: header.chain_len_after(self.chain_len),
        }
    }

    /// Whether the text of the block here joins the history, for later blocks to copy from.
    pub fn retains(&self, header: &BlockHeader) -> bool {
        self.frame.layout.retains(self.position, header.last)
    }
}

/// Whether `bytes` begin with the magic and a data frame's descriptor. In format 1 such bytes also
/// read as a block header, though as none that an encoder would write.
pub fn opens_frame(bytes: &[u8]) -> bool {
    let descriptor = bytes.strip_prefix(&MAGIC).and_then(<[u8]>::first);
    descriptor.is_some_and(|&descriptor| descriptor::format(descriptor).is_some())
}
