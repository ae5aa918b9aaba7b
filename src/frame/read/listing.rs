//! What the headers say, without decoding: by hopping from block to block, or from the indexes.

use std::io::{self, Read, Seek, SeekFrom};

use super::blocks::{Located, memory_needed};
use crate::error::{Error, Result};
use crate::frame::layout::fields::Fields;
use crate::frame::layout::header::{BlockHeader, FrameHeader, Leaning, Opening, PEEK};
use crate::frame::layout::index::{Digest, FOOTER_LEN};
use crate::memory::{Grow, Zeroed};

/// A frame, as its headers describe it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FrameInfo {
    /// Where it begins in the compressed input.
    pub offset: u64,
    /// Its size there.
    pub size: u64,
    /// Where its content begins in the content of all frames.
    pub content_offset: u64,
    /// The size of its content.
    pub content_size: u64,
    /// It has no content, but a user's own bytes after a header of 8.
    pub skippable: bool,
    /// It has an index, and no block leans on any but the first.
    pub seekable: bool,
    /// No block has more content.
    pub block_size: u64,
    /// How far a block may read back into earlier ones.
    pub window: u64,
    /// The [`id`](crate::SharedGrammar::id) of the shared grammar that it needs.
    pub shared_grammar: Option<u32>,
    /// The least [memory limit](crate::Decoder::set_max_memory) under which it decodes.
    pub memory: u64,
    /// Its blocks, in order.
    pub blocks: Vec<BlockInfo>,
    pub(super) header: FrameHeader,
}

/// A block, as its header describes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// Where it begins in the compressed input.
    pub offset: u64,
    /// Its size there, with its header.
    pub size: u64,
    /// Where its content begins in the content of all frames.
    pub content_offset: u64,
    /// The size of its content.
    pub content_size: u64,
    /// It holds its content as it is.
    pub stored: bool,
    /// What else decoding it needs.
    pub leaning: Leaning,
    pub(super) located: Located,
}

/// Describes every frame of `source`, from its first byte to its last.
///
/// Only headers and indexes are read, so damage to the content goes unseen. Seekable frames take
/// two reads each; other frames take one for each block.
pub fn list(source: impl Read + Seek) -> Result<Vec<FrameInfo>> {
    Source::new(source)?.frames()
}

/// Sums over all frames.
#[derive(Default)]
pub struct Totals {
    pub content_size: u64,
    /// The most that any frame needs.
    pub memory: u64,
}

/// Allocates nothing.
pub fn totals(source: impl Read + Seek) -> Result<Totals> {
    let (mut source, mut totals, mut offset) = (Source::new(source)?, Totals::default(), 0);
    while offset == 0 || offset < source.len {
        let frame = source.hop(offset, false)?;
        totals.content_size = totals.content_size.saturating_add(frame.content_size);
        totals.memory = totals.memory.max(frame.memory);
        offset += frame.size;
    }
    Ok(totals)
}

/// Compressed input that can be read at any place.
pub struct Source<R> {
    pub inner: R,
    len: u64,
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

    pub fn frames(&mut self) -> Result<Vec<FrameInfo>> {
        let mut indexed: Vec<FrameInfo> = Vec::new();
        while let Some(frame) = self.indexed(indexed.last().map_or(self.len, |next| next.offset))? {
            indexed.try_push(frame)?;
        }
        // An index counts only where the frames before it lead to its frame: otherwise it is a
        // piece of some frame's content.
        let (mut frames, mut offset, mut content_offset) = (Vec::new(), 0, 0u64);
        while offset == 0 || offset < self.len {
            while indexed.pop_if(|frame| frame.offset < offset).is_some() {}
            let known = indexed.pop_if(|frame| frame.offset == offset);
            let mut frame = known.map_or_else(|| self.hop(offset, true), Ok)?;
            frame.content_offset = content_offset;
            for block in &mut frame.blocks {
                block.content_offset = content_offset.saturating_add(block.located.position);
            }
            content_offset = content_offset.saturating_add(frame.content_size);
            offset += frame.size;
            frames.try_push(frame)?;
        }
        Ok(frames)
    }

    /// The frame at `offset`, from its own headers.
    fn hop(&mut self, offset: u64, with_blocks: bool) -> Result<FrameInfo> {
        let frame = describe(offset, with_blocks, |at, _, peek| {
            let len = self.len.saturating_sub(at).min(PEEK as u64) as usize;
            self.read(at.min(self.len), &mut peek[..len]).map(|()| len)
        });
        match frame {
            Ok(frame) if frame.size <= self.len - offset => Ok(frame),
            Ok(_) | Err(Error::Truncated { .. }) => Err(Error::Truncated { offset: self.len }),
            Err(error) => Err(error),
        }
    }

    /// The frame that ends at `end`, if a sound index ends there.
    fn indexed(&mut self, end: u64) -> Result<Option<FrameInfo>> {
        let Some(index) = self.index(end)? else { return Ok(None) };
        let from_index = |offset, with_blocks| {
            describe(offset, with_blocks, |_, at, peek| {
                let rest = &index[at as usize..];
                let len = rest.len().min(PEEK);
                peek[..len].copy_from_slice(&rest[..len]);
                Ok(len)
            })
        };
        match from_index(0, false) {
            Ok(frame) if frame.seekable && frame.size <= end => {
                from_index(end - frame.size, true).map(Some)
            }
            _ => Ok(None),
        }
    }

    fn index(&mut self, end: u64) -> Result<Option<Zeroed<u8>>> {
        let Some(index_end) = end.checked_sub(FOOTER_LEN as u64) else { return Ok(None) };
        let mut footer = [0; FOOTER_LEN];
        self.read(index_end, &mut footer)?;
        let digest = Digest::from_footer(&footer);
        let Some(digest) = digest.filter(|digest| digest.len <= (index_end / 2).min(MAX_INDEX))
        else {
            return Ok(None);
        };
        let mut index = Zeroed::new(digest.len as usize)?;
        self.read(index_end - digest.len, &mut index)?;
        Ok((Digest::of(&index) == digest).then_some(index))
    }
}

/// A footer that claims more, enough for millions of blocks, is not believed: hopping finds the
/// same blocks without that allocation.
const MAX_INDEX: u64 = 64 << 20;

fn read_error(offset: u64, error: &io::Error) -> Error {
    Error::Read { offset, kind: error.kind() }
}

/// Describes the frame at `offset`. `peek` is given a header's place in the input and among the
/// frame's headers; it fetches the bytes there, and returns how many there are.
fn describe(
    offset: u64,
    with_blocks: bool,
    mut peek: impl FnMut(u64, u64, &mut [u8; PEEK]) -> Result<usize>,
) -> Result<FrameInfo> {
    let mut bytes = [0; PEEK];
    let len = peek(offset, 0, &mut bytes)?;
    let mut fields = Fields::new(&bytes[..len], offset);
    let opening = Opening::read(&mut fields)?;
    let mut headers_len = fields.used().len() as u64;
    let mut frame = FrameInfo::new(offset, headers_len, opening);

    let mut ended = frame.skippable;
    while !ended {
        let (offset, position) = (offset + frame.size, frame.content_size);
        let len = peek(offset, headers_len, &mut bytes)?;
        let mut fields = Fields::new(&bytes[..len], offset);
        let header = BlockHeader::read(&mut fields, &frame.header, position)?;
        let header_len = fields.used().len() as u64;
        let block = BlockInfo::new(Located { header, offset, position }, header_len);
        frame.count(&block);
        if with_blocks {
            frame.blocks.try_push(block)?;
        }
        (headers_len, ended) = (headers_len + header_len, header.last);
    }
    if frame.seekable {
        frame.size += headers_len + FOOTER_LEN as u64;
    }
    Ok(frame)
}

impl FrameInfo {
    fn new(offset: u64, header_len: u64, opening: Opening) -> FrameInfo {
        let frame = FrameInfo { offset, size: header_len, ..FrameInfo::default() };
        match opening {
            Opening::Skippable { len } => {
                FrameInfo { size: header_len + u64::from(len), skippable: true, ..frame }
            }
            Opening::Data(header) => FrameInfo {
                seekable: header.layout.is_seekable(),
                block_size: header.layout.block_size().unwrap_or(0) as u64,
                window: header.layout.window() as u64,
                shared_grammar: header.grammar,
                header,
                ..frame
            },
        }
    }

    fn count(&mut self, block: &BlockInfo) {
        self.size += block.size;
        self.content_size = self.content_size.saturating_add(block.content_size);
        self.block_size = self.block_size.max(block.content_size);
        self.memory = self.memory.max(memory_needed(self.header.layout, &block.located.header));
    }
}

impl BlockInfo {
    fn new(located: Located, header_len: u64) -> BlockInfo {
        let Located { header, offset, position } = located;
        BlockInfo {
            offset,
            size: header_len + header.payload_len as u64,
            content_offset: position,
            content_size: header.len as u64,
            stored: header.coding.is_none(),
            leaning: header.leaning,
            located,
        }
    }
}
