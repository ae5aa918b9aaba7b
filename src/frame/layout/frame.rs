//! The header of a frame.

use super::fields::{Fields, MAX_SIZE, MAX_SIZE_LEN, PEEK, Spelt};
use crate::codec::Format;
use crate::error::Result;

/// Its first byte occurs in no UTF-8 text.
pub const MAGIC: [u8; 3] = [0xF7, b'P', b'G'];
pub const SHORT_MAGIC: u8 = 0xF8;

/// The byte after the magic. That of a data frame has flags in its low four bits.
pub mod descriptor {
    use crate::codec::Format;

    pub const SHARED_GRAMMAR: u8 = 0x20;
    pub const SKIPPABLE: u8 = 0xF0;

    pub(super) const FORMAT_1: u8 = 0x10;
    pub(super) const FORMAT_2: u8 = 0x30;
    pub(super) const LAYOUT: u8 = 3;
    pub(super) const WINDOWED: u8 = 1;
    pub(super) const SEEKABLE: u8 = 2;
    pub(super) const NAMES_GRAMMAR: u8 = 4;
    pub(super) const NAMES_REFERENCE: u8 = 8;

    /// The format, if it is a data frame's.
    pub fn format(descriptor: u8) -> Option<Format> {
        match descriptor & 0xF0 {
            FORMAT_1 => Some(Format::One),
            FORMAT_2 => Some(Format::Two),
            _ => None,
        }
    }
}

const MAX_FRAME_HEADER: usize = MAGIC.len() + 1 + 4 * MAX_SIZE_LEN + 3 * 4;
const _: () = assert!(MAX_FRAME_HEADER <= PEEK);

/// An encoder's, unless it is told otherwise. It reaches back over some twenty bacterial genomes.
pub const USUAL_WINDOW: usize = 128 << 20;

/// The most content that a short frame holds.
pub const MAX_SHORT: usize = 1 << 16;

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
        if fields.rest().first() == Some(&SHORT_MAGIC) {
            fields.byte()?;
            let (layout, grammar) = (Layout::Short, Some(fields.integer(4)?));
            return Ok(Opening::Data(FrameHeader { layout, grammar, ..FrameHeader::default() }));
        }
        match read_descriptor(fields)? {
            descriptor::SKIPPABLE => Ok(Opening::Skippable { len: fields.integer(4)? }),
            descriptor::SHARED_GRAMMAR => Err(fields.not_a_frame(Some("shared grammar"))),
            descriptor => FrameHeader::read(fields, descriptor).map(Opening::Data),
        }
    }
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
    /// Blocks that may lean on the leading ones, which begin within `window`; then an index.
    Seekable { block_size: usize, window: usize },
}

impl Layout {
    /// The bound that a frame of many blocks declares for each.
    pub fn block_size(self) -> Option<usize> {
        match self {
            Layout::Single | Layout::Short => None,
            Layout::Windowed { block_size, .. } | Layout::Seekable { block_size, .. } => {
                Some(block_size)
            }
        }
    }

    pub fn window(self) -> usize {
        match self {
            Layout::Single | Layout::Short => 0,
            Layout::Windowed { window, .. } | Layout::Seekable { window, .. } => window,
        }
    }

    pub fn is_seekable(self) -> bool {
        matches!(self, Layout::Seekable { .. })
    }

    /// Whether later blocks may lean on the block whose content begins at `position`.
    pub fn keeps(self, position: u64, last: bool) -> bool {
        !last && self.window() as u64 > if self.is_seekable() { position } else { 0 }
    }

    /// The most content that a chain of blocks may have.
    pub fn max_chain(self) -> usize {
        if let Layout::Windowed { block_size, window } = self { block_size.min(window) } else { 0 }
    }
}

/// The reference, as a frame names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReferenceName {
    pub len: usize,
    pub crc: u32,
    /// The least width of the lines that are joined, or 0.
    pub width: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameHeader {
    pub format: Format,
    pub layout: Layout,
    /// The id of the shared grammar.
    pub grammar: Option<u32>,
    pub reference: Option<ReferenceName>,
}

impl Default for FrameHeader {
    fn default() -> Self {
        FrameHeader { format: Format::One, layout: Layout::Single, grammar: None, reference: None }
    }
}

impl FrameHeader {
    /// Whether its headers have checks, and say where they belong.
    pub fn is_marked(&self) -> bool {
        self.format > Format::One && self.layout != Layout::Single
    }

    pub fn reference_len(&self) -> usize {
        self.reference.map_or(0, |reference| reference.len)
    }

    fn read(fields: &mut Fields, flags: u8) -> Result<FrameHeader> {
        use descriptor::*;
        let unknown = fields.unsupported("an unknown kind of frame");
        let names_reference = flags & NAMES_REFERENCE != 0;
        let format = format(flags)
            .filter(|&format| format > Format::One || !names_reference)
            .ok_or(unknown)?;
        let layout = match flags & LAYOUT {
            0 => Layout::Single,
            WINDOWED => {
                Layout::Windowed { block_size: block_size(fields)?, window: fields.size()? }
            }
            SEEKABLE => Layout::Seekable {
                block_size: block_size(fields)?,
                window: if format > Format::One { fields.size()? } else { 1 },
            },
            _ => return Err(unknown),
        };
        let grammar = (flags & NAMES_GRAMMAR != 0).then(|| fields.integer(4)).transpose()?;
        let reference = names_reference.then(|| reference(fields)).transpose()?;
        let frame = FrameHeader { format, layout, grammar, reference };
        let fits = frame.reference_len() + layout.window() <= MAX_SIZE;
        fields.require(fits, "the reference and the window are over 1 GiB together")?;
        if frame.is_marked() {
            fields.check()?;
        }
        Ok(frame)
    }

    pub fn spelt(&self) -> Spelt {
        let mut out = Spelt::default();
        match self.layout {
            Layout::Short => out.put(&[SHORT_MAGIC]),
            _ => out.put(&[MAGIC[0], MAGIC[1], MAGIC[2], self.descriptor()]),
        }
        if let Some(block_size) = self.layout.block_size() {
            out.size(block_size);
            if self.format > Format::One || !self.layout.is_seekable() {
                out.size(self.layout.window());
            }
        }
        if let Some(id) = self.grammar {
            out.put(&id.to_le_bytes());
        }
        if let Some(ReferenceName { len, crc, width }) = self.reference {
            out.size(len);
            out.put(&crc.to_le_bytes());
            out.size(width);
        }
        if self.is_marked() {
            out.check();
        }
        out
    }

    fn descriptor(&self) -> u8 {
        use descriptor::*;
        let layout = match self.layout {
            Layout::Single | Layout::Short => 0,
            Layout::Windowed { .. } => WINDOWED,
            Layout::Seekable { .. } => SEEKABLE,
        };
        let names = self.grammar.map_or(0, |_| NAMES_GRAMMAR)
            | self.reference.map_or(0, |_| NAMES_REFERENCE);
        layout | names | if self.format > Format::One { FORMAT_2 } else { FORMAT_1 }
    }
}

fn block_size(fields: &mut Fields) -> Result<usize> {
    let size = fields.size()?;
    fields.require(size > 0, "the frame's block size is zero")?;
    Ok(size)
}

fn reference(fields: &mut Fields) -> Result<ReferenceName> {
    Ok(ReferenceName { len: fields.size()?, crc: fields.integer(4)?, width: fields.size()? })
}
