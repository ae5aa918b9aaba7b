//! The headers of frames and blocks, as `spec/frame.md` lays them out.

use super::fields::{Fields, MAX_SIZE, MAX_SIZE_LEN, write_size};
use super::index::FOOTER_LEN;
use crate::codec::Coding;
use crate::error::Result;
use crate::memory::{Grow, OutOfMemory};

/// Its first byte occurs in no UTF-8 text.
pub const MAGIC: [u8; 3] = [0xF7, b'P', b'G'];
const SHORT_MAGIC: u8 = 0xF8;

/// The byte after the magic. That of a data frame has flags in its low four bits.
pub mod descriptor {
    pub const DATA: u8 = 0x10;
    pub const SHARED_GRAMMAR: u8 = 0x20;
    pub const SKIPPABLE: u8 = 0xF0;

    pub(super) const WINDOWED: u8 = 1;
    pub(super) const SEEKABLE: u8 = 2;
    pub(super) const NAMES_GRAMMAR: u8 = 4;
}

pub const MAX_FRAME_HEADER: usize = MAGIC.len() + 1 + 2 * MAX_SIZE_LEN + 4;
pub const MAX_BLOCK_HEADER: usize = 1 + 2 * MAX_SIZE_LEN + 4;

/// Enough for any header or footer.
pub const PEEK: usize = 18;
const _: () = assert!(PEEK >= MAX_FRAME_HEADER && PEEK >= MAX_BLOCK_HEADER && PEEK >= FOOTER_LEN);

/// The most content that a short frame holds.
pub const MAX_SHORT: usize = 1 << 16;
/// The coding that a short frame implies.
pub const SHORT_CODING: Coding =
    Coding { syntax: crate::codec::Syntax::Adaptive, mixing: false, room: 2 };

/// The header of a frame that decoders pass over. `len` bytes of the caller's own must follow it.
///
/// ```
/// let mut file = pcfg::skippable_header(5).to_vec();
/// file.extend(b"notes");
/// file.extend(pcfg::compress(b"content", 0)?);
/// assert_eq!(pcfg::decompress(&file)?, b"content");
/// # Ok::<(), pcfg::Error>(())
/// ```
pub fn skippable_header(len: u32) -> [u8; 8] {
    let mut header = [MAGIC[0], MAGIC[1], MAGIC[2], descriptor::SKIPPABLE, 0, 0, 0, 0];
    header[4..].copy_from_slice(&len.to_le_bytes());
    header
}

/// Reads the magic, and returns the descriptor after it.
pub fn read_descriptor(fields: &mut Fields) -> Result<u8> {
    for expected in MAGIC {
        if fields.byte()? != expected {
            return Err(fields.foreign());
        }
    }
    fields.byte()
}

/// What a frame begins with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    Data(FrameHeader),
    Skippable { len: u32 },
}

impl Opening {
    pub fn read(fields: &mut Fields) -> Result<Opening> {
        use descriptor::*;
        if fields.rest().first() == Some(&SHORT_MAGIC) {
            fields.byte()?;
            let grammar = Some(fields.integer(4)?);
            return Ok(Opening::Data(FrameHeader { layout: Layout::Short, grammar }));
        }
        let descriptor = read_descriptor(fields)?;
        let layout = match descriptor {
            SKIPPABLE => return Ok(Opening::Skippable { len: fields.integer(4)? }),
            SHARED_GRAMMAR => return Err(fields.not_a_frame(Some("shared grammar"))),
            _ => match (descriptor & !NAMES_GRAMMAR) ^ DATA {
                0 => Layout::Single,
                WINDOWED => {
                    Layout::Windowed { block_size: block_size(fields)?, window: fields.size()? }
                }
                SEEKABLE => Layout::Seekable { block_size: block_size(fields)? },
                _ => return Err(fields.unsupported("an unknown kind of frame")),
            },
        };
        let grammar = (descriptor & NAMES_GRAMMAR != 0).then(|| fields.integer(4)).transpose()?;
        Ok(Opening::Data(FrameHeader { layout, grammar }))
    }
}

fn block_size(fields: &mut Fields) -> Result<usize> {
    let size = fields.size()?;
    fields.require(size > 0, "the frame's block size is zero")?;
    Ok(size)
}

/// How a frame's blocks are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// One block.
    #[default]
    Single,
    /// One small block under a shared grammar, with its flags implied.
    Short,
    /// Blocks that may lean on the last `window` bytes of text before them.
    Windowed { block_size: usize, window: usize },
    /// Blocks that may lean on the first, then an index.
    Seekable { block_size: usize },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameHeader {
    pub layout: Layout,
    /// The id of the shared grammar.
    pub grammar: Option<u32>,
}

impl FrameHeader {
    pub fn write(&self, out: &mut Vec<u8>) -> Result<(), OutOfMemory> {
        use descriptor::*;
        let named = if self.grammar.is_some() { NAMES_GRAMMAR } else { 0 };
        let mut open = |layout: u8, sizes: &[usize]| {
            out.try_extend(&MAGIC)?;
            out.try_push(DATA | layout | named)?;
            sizes.iter().try_for_each(|&size| write_size(out, size))
        };
        match self.layout {
            Layout::Single => open(0, &[])?,
            Layout::Windowed { block_size, window } => open(WINDOWED, &[block_size, window])?,
            Layout::Seekable { block_size } => open(SEEKABLE, &[block_size])?,
            Layout::Short => out.try_push(SHORT_MAGIC)?,
        }
        self.grammar.map_or(Ok(()), |id| out.try_extend(&id.to_le_bytes()))
    }
}

impl Layout {
    /// The bound that a frame of many blocks declares for each.
    pub fn block_size(self) -> Option<usize> {
        match self {
            Layout::Single | Layout::Short => None,
            Layout::Windowed { block_size, .. } | Layout::Seekable { block_size } => {
                Some(block_size)
            }
        }
    }

    pub fn window(self) -> usize {
        if let Layout::Windowed { window, .. } = self { window } else { 0 }
    }

    pub fn is_seekable(self) -> bool {
        matches!(self, Layout::Seekable { .. })
    }

    /// Whether later blocks may lean on the block whose content begins at `position`.
    pub fn keeps(self, position: u64, last: bool) -> bool {
        !last && if self.is_seekable() { position == 0 } else { self.window() > 0 }
    }

    fn checksum_len(self) -> usize {
        if self == Layout::Short { 3 } else { 4 }
    }
}

/// What a block leans on: what a decoder needs besides the block itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Leaning {
    /// It decodes alone.
    #[default]
    Nothing,
    /// The first block of its frame.
    FirstBlock,
    /// The blocks before it, as far back as the window reaches.
    Window,
    /// The shared grammar that its frame names.
    SharedGrammar,
}

/// The kinds of coded block, from 1 on; 0 is a stored one.
const KINDS: [Leaning; 4] =
    [Leaning::Nothing, Leaning::FirstBlock, Leaning::Window, Leaning::SharedGrammar];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub last: bool,
    pub leaning: Leaning,
    /// `None` for a stored block. Under a shared grammar, `mixing` is the grammar's to say.
    pub coding: Option<Coding>,
    /// The size of the content.
    pub len: usize,
    pub payload_len: usize,
    pub checksum: u32,
}

impl BlockHeader {
    /// Reads the header of the block whose content begins at `position` in that of `frame`.
    pub fn read(fields: &mut Fields, frame: &FrameHeader, position: u64) -> Result<BlockHeader> {
        let (mut block, max_len) = if frame.layout == Layout::Short {
            let (leaning, coding) = (Leaning::SharedGrammar, Some(SHORT_CODING));
            (BlockHeader { last: true, leaning, coding, ..BlockHeader::default() }, MAX_SHORT)
        } else {
            (Self::read_flags(fields)?, frame.layout.block_size().unwrap_or(MAX_SIZE))
        };
        let may_lean = match block.leaning {
            Leaning::Nothing => true,
            Leaning::FirstBlock => position > 0 && frame.layout.is_seekable(),
            Leaning::Window => position > 0 && frame.layout.window() > 0,
            Leaning::SharedGrammar => frame.grammar.is_some(),
        };
        fields.require(may_lean, "a block leans on what its frame does not have")?;
        let may_go_on = frame.layout.block_size().is_some();
        fields.require(block.last || may_go_on, "a frame's only block is not marked as last")?;

        block.len = fields.size()?;
        fields.require(block.len <= max_len, "a block is larger than its frame allows")?;
        let may_be_empty = block.last && block.coding.is_none();
        fields.require(block.len > 0 || may_be_empty, "a block is empty")?;
        block.payload_len = if block.coding.is_some() { fields.size()? } else { block.len };
        block.checksum = fields.integer(frame.layout.checksum_len())?;
        Ok(block)
    }

    fn read_flags(fields: &mut Fields) -> Result<BlockHeader> {
        let flags = fields.byte()?;
        let (last, kind) = (flags & 1 != 0, usize::from(flags >> 1 & 7));
        let coding = (kind > 0).then_some(Coding {
            syntax: crate::codec::Syntax::Adaptive,
            room: flags >> 4 & 7,
            mixing: flags >= 0x80,
        });
        let leaning = KINDS.get(kind.saturating_sub(1)).copied().unwrap_or_default();
        let block = BlockHeader { last, leaning, coding, ..BlockHeader::default() };
        // Reserved kinds and bits do not survive the way back.
        if block.flags() != flags {
            return Err(fields.unsupported("an unknown kind of block"));
        }
        Ok(block)
    }

    fn flags(&self) -> u8 {
        let Some(Coding { mixing, room, .. }) = self.coding else { return u8::from(self.last) };
        let mixing = mixing && self.leaning != Leaning::SharedGrammar;
        u8::from(self.last) | (self.leaning as u8 + 1) << 1 | room << 4 | u8::from(mixing) << 7
    }

    pub fn write(&self, layout: Layout, out: &mut Vec<u8>) -> Result<(), OutOfMemory> {
        if layout != Layout::Short {
            out.try_push(self.flags())?;
        }
        write_size(out, self.len)?;
        if self.coding.is_some() {
            write_size(out, self.payload_len)?;
        }
        out.try_extend(&self.checksum.to_le_bytes()[..layout.checksum_len()])
    }

    /// The checksum that this block should have. It covers the position and the flags, so a block
    /// that is moved, or wrongly marked as last, fails it.
    pub fn checksum_of(&self, layout: Layout, position: u64, content: &[u8]) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&position.to_le_bytes());
        crc.update(&[self.flags()]);
        crc.update(content);
        crc.finalize() & u32::MAX >> (32 - 8 * layout.checksum_len())
    }
}
