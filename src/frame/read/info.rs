//! What a listing says of frames and blocks.

use super::slot::Located;
use crate::codec::Format;
use crate::frame::layout::block::Kind;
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
    /// The format that it is written in: 1 or 2.
    pub format: u32,
    /// It has no content, but a user's own bytes after a header of 8.
    pub skippable: bool,
    /// It has an index, and no block leans on any but the first few.
    pub seekable: bool,
    /// No block has more content.
    pub block_size: u64,
    /// How far a block may read back into earlier ones.
    pub window: u64,
    /// The [`id`](crate::SharedGrammar::id) of the shared grammar that it needs.
    pub shared_grammar: Option<u32>,
    /// The [`size`](crate::Reference::size) and [`checksum`](crate::Reference::checksum) of the
    /// reference that it needs.
    pub reference: Option<(u64, u32)>,
    /// A [memory limit](crate::Decoder::set_max_memory) under which it decodes. It is the least,
    /// unless a block has a very large grammar: that is charged only what it turns out to take.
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
    /// It holds its content as it is.
    pub stored: bool,
    /// The format that its payload is written in, which is at most its frame's.
    pub format: u32,
    /// What else decoding it needs.
    pub leaning: Leaning,
    /// The content of the earlier blocks that have to be decoded before it.
    pub earlier_size: u64,
    pub(crate) located: Located,
}

/// What a block leans on: what a decoder needs besides the block itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leaning {
    /// It decodes alone.
    #[default]
    Nothing,
    /// The first blocks of its seekable frame, and the frame's reference if it has one.
    FirstBlock,
    /// The blocks before it, as far back as the window reaches, and likewise the reference.
    Window,
    /// The shared grammar that its frame names.
    SharedGrammar,
    /// The reference that its frame names, and no block.
    Reference,
    /// The state in which the block before it ended, as the blocks of a live log do.
    PreviousBlock,
}

impl FrameInfo {
    /// The frame at `offset`, without its blocks.
    pub(super) fn new(offset: u64, header_len: u64, opening: Opening) -> FrameInfo {
        let frame = FrameInfo { offset, size: header_len, format: 1, ..FrameInfo::default() };
        match opening {
            Opening::Skippable { len } => {
                FrameInfo { size: header_len + u64::from(len), skippable: true, ..frame }
            }
            Opening::Data(header @ FrameHeader { format, layout, grammar, reference }) => {
                FrameInfo {
                    format: number(format),
                    seekable: layout.is_seekable(),
                    block_size: layout.block_size().unwrap_or(0) as u64,
                    window: if layout.is_seekable() { 0 } else { layout.window() as u64 },
                    shared_grammar: grammar,
                    reference: reference.map(|name| (name.len as u64, name.crc)),
                    header,
                    ..frame
                }
            }
        }
    }

    pub(super) fn count(&mut self, block: &BlockInfo) {
        self.size += block.size;
        self.content_size = self.content_size.saturating_add(block.content_size);
        self.block_size = self.block_size.max(block.content_size);
        self.memory = self.memory.max(block.located.need().total());
    }
}

impl BlockInfo {
    /// A block after `kept` bytes of content that blocks may lean on.
    pub(super) fn new(located: Located, kept: u64) -> BlockInfo {
        let Located { header, offset, place } = located;
        let (leaning, earlier_size) = match header.kind {
            Kind::Stored | Kind::Alone | Kind::ChainStart => (Leaning::Nothing, 0),
            Kind::Leading | Kind::Window if kept == 0 => (Leaning::Reference, 0),
            Kind::Leading => (Leaning::FirstBlock, kept),
            Kind::Window => (Leaning::Window, kept),
            Kind::Shared => (Leaning::SharedGrammar, 0),
            Kind::Chained => (Leaning::PreviousBlock, place.chain as u64),
        };
        BlockInfo {
            offset,
            size: located.end() - offset,
            content_offset: place.position,
            content_size: header.len as u64,
            stored: header.coding.is_none(),
            format: number(header.syntax().format()),
            leaning,
            earlier_size,
            located,
        }
    }
}

fn number(format: Format) -> u32 {
    format as u32 + 1
}
