//! The public descriptions of frames and blocks, which a listing makes from their headers.

use super::located::LocatedBlock;
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{FrameHeader, Opening};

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
    /// Whether a checksum vouches for `content_size`. If not, damage to a header may have changed
    /// it, and with it the `content_offset` of later frames. A [`RangeReader`](crate::RangeReader)
    /// verifies such a size by decoding the frame's last block, before it relies on it.
    pub size_verified: bool,
    /// The format that it is written in: 1, 2 or 3.
    pub format: u32,
    /// Whether it is a skippable frame: no content, but a user's own bytes after an 8-byte header.
    pub skippable: bool,
    /// Whether it has an index, and its blocks depend only on a few others.
    pub seekable: bool,
    /// An upper bound on the content of each block.
    pub block_size: u64,
    /// How far a block may read back into earlier ones.
    pub window: u64,
    /// The [`id`](crate::SharedGrammar::id) of the shared grammar that it needs.
    pub shared_grammar: Option<u32>,
    /// The [`size`](crate::Reference::size) and [`checksum`](crate::Reference::checksum) of the
    /// reference that it needs.
    pub reference: Option<(u64, u32)>,
    /// A [memory limit](crate::Decoder::set_max_memory) under which it decodes. It is the least
    /// such limit, unless a block has a very large grammar, which is charged only as it grows.
    pub memory: u64,
    /// Its blocks, in order.
    pub blocks: Vec<BlockInfo>,
    pub(crate) header: FrameHeader,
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
    /// Whether it holds its content uncompressed.
    pub stored: bool,
    /// The format that its payload is written in, which is at most its frame's.
    pub format: u32,
    /// What else decoding it needs.
    pub leaning: Leaning,
    /// The content size of the earlier blocks that have to be decoded before it. For a
    /// [`Listed`](Leaning::Listed) block it is an upper bound.
    pub earlier_size: u64,
    pub(crate) located: LocatedBlock,
}

/// What a block depends on: what a decoder needs besides the block itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leaning {
    /// It decodes alone.
    #[default]
    Nothing,
    /// The first blocks of its seekable frame, and the frame's reference if it has one.
    FirstBlock,
    /// The blocks before it, and any reference, as far back as the window reaches.
    Window,
    /// The shared grammar that its frame names.
    SharedGrammar,
    /// The reference that its frame names, and no block.
    Reference,
    /// The codec's state after the block before it, as in a live log.
    PreviousBlock,
    /// The earlier blocks that it names, anywhere in its frame, and the blocks that those name.
    Listed,
}

impl FrameInfo {
    /// Reads the header of the frame at `offset`. The result has no blocks yet.
    pub(super) fn read(fields: &mut Fields, offset: u64) -> Result<FrameInfo> {
        let opening = Opening::read(fields)?;
        let header_len = fields.used().len() as u64;
        let frame = FrameInfo { offset, size: header_len, format: 1, ..FrameInfo::default() };
        Ok(match opening {
            Opening::Skippable { len } => {
                FrameInfo { size: header_len + u64::from(len), skippable: true, ..frame }
            }
            Opening::Data(header @ FrameHeader { format, layout, grammar, reference, .. }) => {
                FrameInfo {
                    format: format_number(format),
                    seekable: layout.is_seekable(),
                    block_size: layout.block_size().unwrap_or(0) as u64,
                    window: if layout.is_seekable() { 0 } else { layout.window() as u64 },
                    shared_grammar: grammar,
                    reference: reference.map(|name| (name.len as u64, name.crc)),
                    header,
                    ..frame
                }
            }
        })
    }

    /// Counts `block` in the frame's sizes and memory.
    pub(super) fn add_to_totals(&mut self, block: &BlockInfo) {
        self.size += block.size;
        self.content_size = self.content_size.saturating_add(block.content_size);
        self.block_size = self.block_size.max(block.content_size);
        self.memory = self.memory.max(block.located.memory_need().total());
    }
}

impl BlockInfo {
    /// Describes a block. The frame's first `retained_size` bytes of content are its history. The
    /// `content_offset` counts from the frame's start, until the listing adds the earlier frames.
    pub(super) fn new(located: LocatedBlock, retained_size: u64) -> BlockInfo {
        let LocatedBlock { header, offset, place } = located;
        let (leaning, earlier_size) = match header.kind {
            BlockKind::Stored | BlockKind::Alone | BlockKind::ChainStart => (Leaning::Nothing, 0),
            BlockKind::Leading | BlockKind::Window if retained_size == 0 => (Leaning::Reference, 0),
            BlockKind::Leading => (Leaning::FirstBlock, retained_size),
            BlockKind::Window => (Leaning::Window, retained_size),
            BlockKind::Shared => (Leaning::SharedGrammar, 0),
            BlockKind::Chained => (Leaning::PreviousBlock, place.chain_len as u64),
            BlockKind::Listed => (Leaning::Listed, header.closure as u64),
        };
        BlockInfo {
            offset,
            size: located.end() - offset,
            content_offset: place.position,
            content_size: header.len as u64,
            stored: header.coding.is_none(),
            format: format_number(header.syntax().format()),
            leaning,
            earlier_size,
            located,
        }
    }
}

/// The number by which users know `format`.
fn format_number(format: Format) -> u32 {
    format as u32 + 1
}
