//! A block's place in its frame, and the mark by which a header states it.
//!
//! A mark has a check that takes constant time. So after damage a reader can try every byte for
//! one, and then knows which frame the block is of and where its content belongs.

use super::block::{BlockHeader, Kind, MAX_BLOCK_HEADER};
use super::fields::{Fields, MAX_COUNT_LEN, PEEK, Spelt, count_len};
use super::frame::{FrameHeader, MAGIC, descriptor};
use crate::error::{Error, Result};

/// The first byte of a mark.
pub const MARKER: u8 = 0xF9;

/// The most bytes between a mark's length and its check.
const MAX_CHECKED: usize = 2 * MAX_COUNT_LEN + MAX_BLOCK_HEADER;
/// The marker, the length and the check.
const ENVELOPE: usize = 6;
const _: () = assert!(MAX_CHECKED + ENVELOPE <= PEEK);

/// The cause of a fault where a writer died, and another appended to its file.
pub const UNFINISHED: &str = "a frame is unfinished, and another begins in place of its next block";

/// Where a block says that it lies: in the bytes of its frame, and in their content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub offset: u64,
    pub position: u64,
}

impl Mark {
    /// Reads a mark and the check. Returns it with a reader of the header in between.
    pub fn read<'a>(fields: &mut Fields<'a>) -> Result<(Mark, Fields<'a>)> {
        let marker = fields.byte()?;
        fields.require(marker == MARKER, "a block has no mark")?;
        let len = fields.byte()?.into();
        fields.require(len <= MAX_CHECKED, "a mark is too long")?;
        let checked = fields.take(len)?;
        fields.check()?;
        let mut inner = fields.within(checked);
        let mut count = || inner.count().map_err(too_short(fields));
        Ok((Mark { offset: count()?, position: count()? }, inner))
    }
}

/// Running out of the bytes within a mark is not the end of the input.
fn too_short(fields: &Fields) -> impl Fn(Error) -> Error + use<> {
    let corrupt = fields.corrupt("a mark is too short");
    move |error| if matches!(error, Error::Truncated { .. }) { corrupt } else { error }
}

/// All that the earlier headers of a frame say about the next block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub frame: FrameHeader,
    /// The frame's bytes before the block, and their content.
    pub offset: u64,
    pub position: u64,
    /// The content of the chain that the block may go on with.
    pub chain: usize,
}

impl Place {
    /// That of a frame's first block.
    pub fn first(frame: FrameHeader) -> Place {
        Place { frame, offset: frame.spelt().len() as u64, position: 0, chain: 0 }
    }

    /// Reads the header here, with its mark if it needs one.
    pub fn read(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let is_frame = opens_frame(fields.rest());
        let is_chained = |&flags: &u8| flags < 0x80 && Kind::of(flags) == Some(Kind::Chained);
        let header = if self.frame.is_marked() && !fields.rest().first().is_some_and(is_chained) {
            self.read_marked(fields)
        } else {
            self.read_copy(fields)
        };
        header.map_err(|error| match error {
            Error::Corrupt { .. } if is_frame => fields.corrupt(UNFINISHED),
            _ => error,
        })
    }

    fn read_marked(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let (mark, mut inner) = Mark::read(fields)?;
        let is_here = mark == Mark { offset: self.offset, position: self.position };
        fields.require(is_here, "a block is not where its mark says")?;
        let header = self.read_copy(&mut inner).map_err(too_short(fields))?;
        fields.require(header.kind != Kind::Chained, "a block within a chain has a mark")?;
        fields.require(inner.rest().is_empty(), "a mark is too long")?;
        Ok(header)
    }

    /// Reads the header as an index has it.
    pub fn read_copy(&self, fields: &mut Fields) -> Result<BlockHeader> {
        BlockHeader::read(fields, &self.frame, self.position, self.chain)
    }

    /// The inverse of [`Place::read`].
    pub fn spelt(&self, header: &BlockHeader) -> Spelt {
        let copy = header.spelt(&self.frame);
        if !self.has_check(header) {
            return copy;
        }
        let mut out = Spelt::of(&[MARKER, (self.header_len(header) - ENVELOPE) as u8]);
        out.count(self.offset);
        out.count(self.position);
        out.put(&copy);
        out.check();
        out
    }

    /// The bytes before the payload.
    pub fn header_len(&self, header: &BlockHeader) -> usize {
        let mark = ENVELOPE + count_len(self.offset) + count_len(self.position);
        header.spelt(&self.frame).len() + if self.has_check(header) { mark } else { 0 }
    }

    /// Whether `header` has a check here, so that its sizes can be trusted without decoding.
    pub fn has_check(&self, header: &BlockHeader) -> bool {
        self.frame.is_marked() && header.kind != Kind::Chained
    }

    /// The place after the block that is here.
    pub fn after(&self, header: &BlockHeader) -> Place {
        let size = self.header_len(header) as u64 + header.payload_len as u64;
        Place {
            frame: self.frame,
            offset: self.offset.saturating_add(size),
            position: self.position.saturating_add(header.len as u64),
            chain: header.chain_after(self.chain),
        }
    }

    /// Whether later blocks may lean on the block that is here.
    pub fn keeps(&self, header: &BlockHeader) -> bool {
        self.frame.layout.keeps(self.position, header.last)
    }
}

/// Whether `bytes` begin with the magic and a data frame's descriptor. In format 1 they also read
/// as the header of a block, though of none that an encoder would write.
pub fn opens_frame(bytes: &[u8]) -> bool {
    let descriptor = bytes.strip_prefix(&MAGIC).and_then(<[u8]>::first);
    descriptor.is_some_and(|&descriptor| descriptor::format(descriptor).is_some())
}
