//! A block's place in its frame, and the mark by which a block states its place.
//!
//! A mark wraps the block header: a marker byte, a length, the block's offset and position, the
//! header, and a CRC of all those. Testing for a mark takes constant time. So after damage a reader
//! can try every byte, and then knows which frame a block is of and where its content belongs.
//!
//! In format 3 a mark also has a *link*: a running CRC of the frame's earlier headers, and so of
//! its earlier content. A block of another frame fails it, even at the right offset and position.

use super::block::{BlockHeader, BlockKind, MAX_BLOCK_HEADER_2, MAX_BLOCK_HEADER_3, Role};
use super::fields::{CRC_LEN, Fields, HeaderBytes, MAX_COUNT_LEN, MAX_HEADER_LEN, count_len};
use super::frame::{FrameHeader, MAGIC, descriptor};
use super::list::RETAINED_OVERHEAD;
use crate::codec::Format;
use crate::error::{Error, Result};

/// The first byte of a mark, in format 2 and in format 3.
pub const MARKER_2: u8 = 0xF9;
pub const MARKER_3: u8 = 0xFA;

/// The most bytes between a mark's length and its check, in format 2 and in format 3.
const MAX_MARK_BODY_2: usize = 2 * MAX_COUNT_LEN + MAX_BLOCK_HEADER_2;
const MAX_MARK_BODY_3: usize = 2 * MAX_COUNT_LEN + CRC_LEN + MAX_BLOCK_HEADER_3;

/// The bytes around those: the marker, the length and the check.
const MARK_ENVELOPE: usize = 2 + CRC_LEN;
const _: () = assert!(MAX_MARK_BODY_3 + MARK_ENVELOPE <= MAX_HEADER_LEN);

/// The cause that is reported where one writer died, and another appended to its file.
pub const UNFINISHED: &str = "a frame is unfinished, and another begins in place of its next block";

/// Where a block says that it lies in its frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    /// The compressed bytes of the frame before the block.
    pub offset: u64,
    /// The content of the frame before the block.
    pub position: u64,
    /// The running CRC of the frame's earlier headers, in format 3.
    pub link: Option<u32>,
}

impl Mark {
    /// The format of the frame that has such a mark.
    pub fn format(&self) -> Format {
        if self.link.is_some() { Format::Three } else { Format::Two }
    }

    /// Reads and checks a whole mark. Returns it with a reader of the block header inside it.
    pub fn read<'a>(fields: &mut Fields<'a>, format: Format) -> Result<(Mark, Fields<'a>)> {
        let has_link = format >= Format::Three;
        let first = fields.byte()?;
        fields.require(first == marker(format), "a block has no mark")?;
        let body_len = fields.byte()?.into();
        let max_body_len = if has_link { MAX_MARK_BODY_3 } else { MAX_MARK_BODY_2 };
        fields.require(body_len <= max_body_len, "a mark is too long")?;
        let body = fields.take(body_len)?;
        fields.check()?;
        let mut body = fields.within(body);
        let mut read_mark = || {
            let offset = body.count()?;
            let position = body.count()?;
            let link = has_link.then(|| body.integer(CRC_LEN)).transpose()?;
            Ok(Mark { offset, position, link })
        };
        let mark = read_mark().map_err(|error| inside_mark(error, fields))?;
        Ok((mark, body))
    }
}

fn marker(format: Format) -> u8 {
    if format >= Format::Three { MARKER_3 } else { MARKER_2 }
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
    /// The running CRC of the frame's earlier headers, in format 3.
    pub link: Option<u32>,
    /// What the earlier nameable blocks count towards the frame's bound on retained bytes.
    pub retained_len: u64,
    /// The content of those blocks.
    pub nameable_len: u64,
}

impl Place {
    /// The place of a frame's first block.
    pub fn first(frame: FrameHeader) -> Place {
        let bytes = frame.to_bytes();
        // The CRC of any bytes followed by their own CRC is a constant, so the check is left out.
        let unchecked_len = bytes.len() - if frame.is_marked() { CRC_LEN } else { 0 };
        let link =
            (frame.format >= Format::Three).then(|| crc32fast::hash(&bytes[..unchecked_len]));
        Place { frame, offset: bytes.len() as u64, link, ..Place::default() }
    }

    /// The place that `mark` states, in the same frame.
    pub fn at_mark(&self, mark: Mark) -> Place {
        Place {
            offset: mark.offset,
            position: mark.position,
            link: mark.link,
            chain_len: 0,
            ..*self
        }
    }

    /// The mark that a block here should have.
    pub fn mark(&self) -> Mark {
        Mark { offset: self.offset, position: self.position, link: self.link }
    }

    /// Reads the header of the block here, inside its mark if it needs one.
    pub fn read(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let looks_like_frame = opens_frame(fields.rest());
        let is_chained =
            |&flags: &u8| flags < 0x80 && BlockKind::from_flags(flags) == BlockKind::Chained;
        let header = if self.frame.is_marked() && !fields.rest().first().is_some_and(is_chained) {
            self.read_marked(fields)
        } else if self.has_lone_check() {
            self.read_checked(fields)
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
        let (mark, mut body) = Mark::read(fields, self.frame.format)?;
        let is_here = mark.offset == self.offset && mark.position == self.position;
        fields.require(is_here, "a block is not where its mark says")?;
        fields.require(mark.link == self.link, "a block is of another frame")?;
        let header = self.read_unmarked(&mut body).map_err(|error| inside_mark(error, fields))?;
        fields.require(header.kind != BlockKind::Chained, "a block within a chain has a mark")?;
        fields.require(body.rest().is_empty(), "a mark is too long")?;
        Ok(header)
    }

    /// Reads the header of a frame's only block, and the check that follows it in format 3.
    fn read_checked(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let header = self.read_unmarked(fields)?;
        let is_sound = Some(fields.integer(CRC_LEN)?) == self.link_after(&header);
        if is_sound { Ok(header) } else { Err(fields.wrong_checksum()) }
    }

    /// Reads the bare header of the block here, as an index has it.
    pub fn read_unmarked(&self, fields: &mut Fields) -> Result<BlockHeader> {
        let header = BlockHeader::read(fields, &self.frame, self.position, self.chain_len)?;
        let fits = self.retained_len_after(&header) <= self.frame.list_bounds.retained as u64;
        fields.require(fits, "the nameable blocks are past their frame's bound")?;
        Ok(header)
    }

    /// The bytes that [`Place::read`] reads as `header`.
    pub fn header_bytes(&self, header: &BlockHeader) -> HeaderBytes {
        let mut bare = header.to_bytes(&self.frame);
        if !self.has_mark(header) {
            if let Some(check) = self.link_after(header).filter(|_| self.has_lone_check()) {
                bare.put(&check.to_le_bytes());
            }
            return bare;
        }
        let body_len = self.header_len(header) - MARK_ENVELOPE;
        let mut out = HeaderBytes::new(&[marker(self.frame.format), body_len as u8]);
        out.put_count(self.offset);
        out.put_count(self.position);
        if let Some(link) = self.link {
            out.put(&link.to_le_bytes());
        }
        out.put(&bare);
        out.put_check();
        out
    }

    /// The length of [`Place::header_bytes`]: the bytes from here to the payload.
    pub fn header_len(&self, header: &BlockHeader) -> usize {
        let link_len = self.link.map_or(0, |_| CRC_LEN);
        let extra_len = match self.has_mark(header) {
            true => MARK_ENVELOPE + count_len(self.offset) + count_len(self.position) + link_len,
            false if self.has_lone_check() => CRC_LEN,
            false => 0,
        };
        header.to_bytes(&self.frame).len() + extra_len
    }

    /// Whether `header` has a check here, so that its sizes can be trusted without decoding.
    pub fn has_check(&self, header: &BlockHeader) -> bool {
        self.has_mark(header) || self.has_lone_check()
    }

    fn has_mark(&self, header: &BlockHeader) -> bool {
        self.frame.is_marked() && header.kind != BlockKind::Chained
    }

    /// Whether the block here has a check without a mark, as in a single frame of format 3.
    fn has_lone_check(&self) -> bool {
        self.link.is_some() && !self.frame.is_marked()
    }

    fn link_after(&self, header: &BlockHeader) -> Option<u32> {
        let mut crc = crc32fast::Hasher::new_with_initial(self.link?);
        crc.update(&header.to_bytes(&self.frame));
        Some(crc.finalize())
    }

    fn retained_len_after(&self, header: &BlockHeader) -> u64 {
        match header.role {
            Role::Nameable => self.retained_len + header.payload_len as u64 + RETAINED_OVERHEAD,
            Role::InHistory | Role::Transient => self.retained_len,
        }
    }

    /// The place of the next block, if the block here has `header`.
    pub fn after(&self, header: &BlockHeader) -> Place {
        let size = self.header_len(header) as u64 + header.payload_len as u64;
        let nameable_len = if header.role == Role::Nameable { header.len as u64 } else { 0 };
        Place {
            frame: self.frame,
            offset: self.offset.saturating_add(size),
            position: self.position.saturating_add(header.len as u64),
            chain_len: header.chain_len_after(self.chain_len),
            link: self.link_after(header),
            retained_len: self.retained_len_after(header),
            nameable_len: self.nameable_len + nameable_len,
        }
    }

    /// Whether the text of the block here joins the history, for later blocks to copy from.
    pub fn retains(&self, header: &BlockHeader) -> bool {
        header.role == Role::InHistory && self.frame.layout.retains(self.position, header.last)
    }
}

/// Whether `bytes` begin with the magic and a data frame's descriptor. In format 1 such bytes also
/// read as a block header, though as none that an encoder would write.
pub fn opens_frame(bytes: &[u8]) -> bool {
    let descriptor = bytes.strip_prefix(&MAGIC).and_then(<[u8]>::first);
    descriptor.is_some_and(|&descriptor| descriptor::format(descriptor).is_some())
}
