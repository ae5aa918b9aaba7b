//! The header of a frame: its format, the layout of its blocks, and what else decoding needs.

use super::fields::{CRC_LEN, Fields, HeaderBytes, MAX_HEADER_LEN, MAX_SIZE, MAX_SIZE_LEN};
use crate::codec::Format;
use crate::error::Result;

/// Every frame but a short one begins with these bytes. The first occurs in no UTF-8 text.
pub const MAGIC: [u8; 3] = [0xF7, b'P', b'G'];

/// A short frame begins with this byte alone.
pub const SHORT_MAGIC: u8 = 0xF8;

/// The descriptor is the byte after the magic. In a data frame its high four bits give the format,
/// and its low four bits are flags.
pub mod descriptor {
    use crate::codec::Format;

    pub const SHARED_GRAMMAR: u8 = 0x20;
    pub const SKIPPABLE: u8 = 0xF0;

    pub(super) const FORMAT_1: u8 = 0x10;
    pub(super) const FORMAT_2: u8 = 0x30;
    /// No single flipped bit turns it into the descriptor of another frame.
    pub(super) const FORMAT_3: u8 = 0x60;

    /// The two bits of the layout, and their values.
    pub(super) const LAYOUT: u8 = 3;
    pub(super) const SINGLE: u8 = 0;
    pub(super) const WINDOWED: u8 = 1;
    pub(super) const SEEKABLE: u8 = 2;

    pub(super) const NAMES_GRAMMAR: u8 = 4;
    pub(super) const NAMES_REFERENCE: u8 = 8;

    /// The format of a data frame with this descriptor, or `None` if it is no data frame's.
    pub fn format(descriptor: u8) -> Option<Format> {
        match descriptor & 0xF0 {
            FORMAT_1 => Some(Format::One),
            FORMAT_2 => Some(Format::Two),
            FORMAT_3 => Some(Format::Three),
            _ => None,
        }
    }
}

const MAX_FRAME_HEADER: usize = MAGIC.len() + 1 + 6 * MAX_SIZE_LEN + 3 * CRC_LEN;
const _: () = assert!(MAX_FRAME_HEADER <= MAX_HEADER_LEN);

/// An encoder's window unless it is given another. It reaches over some twenty bacterial genomes.
pub const DEFAULT_WINDOW: usize = 128 << 20;

/// The most content that a short frame holds.
pub const MAX_SHORT_CONTENT: usize = 1 << 16;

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
            return Err(fields.wrong_magic());
        }
    }
    fields.byte()
}

/// The header that opens a frame of either sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// Blocks follow.
    Data(FrameHeader),
    /// `len` bytes follow, which decoders pass over.
    Skippable { len: u32 },
}

impl Opening {
    pub fn read(fields: &mut Fields) -> Result<Opening> {
        if fields.rest().first() == Some(&SHORT_MAGIC) {
            fields.byte()?;
            let grammar = Some(fields.integer(4)?);
            let frame = FrameHeader { layout: Layout::Short, grammar, ..FrameHeader::default() };
            return Ok(Opening::Data(frame));
        }
        match read_descriptor(fields)? {
            descriptor::SKIPPABLE => Ok(Opening::Skippable { len: fields.integer(4)? }),
            descriptor::SHARED_GRAMMAR => Err(fields.not_a_frame(Some("shared grammar"))),
            descriptor => FrameHeader::read(fields, descriptor).map(Opening::Data),
        }
    }
}

/// How many blocks a frame has, and which earlier blocks each may depend on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Layout {
    /// One block.
    #[default]
    Single,
    /// One small block under a shared grammar, behind the shortest possible header.
    Short,
    /// Any number of blocks. Each may depend on the last `window` bytes of text before it.
    Windowed { block_size: usize, window: usize },
    /// Any number of blocks, and then an index. Each may depend on the *leading* blocks, which are
    /// those that begin within the first `window` bytes of content.
    Seekable { block_size: usize, window: usize },
}

impl Layout {
    /// The most content that a block may have, or `None` for a frame of one block.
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

    /// Whether the text of the block at `position` joins the history, for later blocks to copy from.
    pub fn retains(self, position: u64, is_last: bool) -> bool {
        let window = self.window() as u64;
        !is_last && if self.is_seekable() { position < window } else { window > 0 }
    }

    /// The most content that a chain of flushed blocks may have.
    pub fn max_chain_len(self) -> usize {
        if let Layout::Windowed { block_size, window } = self { block_size.min(window) } else { 0 }
    }
}

/// The fields by which a frame names its reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReferenceName {
    /// The reference's size in bytes, and the CRC-32 of those bytes.
    pub len: usize,
    pub crc: u32,
    /// Lines of at least this many letters lose their line ends in the reference's text. With 0,
    /// none does.
    pub width: usize,
}

/// What the dependency lists of a frame may cost a decoder. Both are 0 unless the frame is a marked
/// one of format 3.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ListBounds {
    /// The most content in any block's closure.
    pub closure: usize,
    /// The most bytes that all the nameable blocks count for: their payloads, and an overhead each.
    pub retained: usize,
}

impl ListBounds {
    /// An encoder's bounds for a frame that is not seekable, with the default window. The retained
    /// bytes hold a human genome.
    pub const DEFAULT: ListBounds = ListBounds { closure: 2 * DEFAULT_WINDOW, retained: MAX_SIZE };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameHeader {
    pub format: Format,
    pub layout: Layout,
    pub list_bounds: ListBounds,
    /// The id of the shared grammar that decoding needs.
    pub grammar: Option<u32>,
    /// The reference that decoding needs.
    pub reference: Option<ReferenceName>,
}

impl Default for FrameHeader {
    fn default() -> Self {
        FrameHeader {
            format: Format::One,
            layout: Layout::Single,
            list_bounds: ListBounds::default(),
            grammar: None,
            reference: None,
        }
    }
}

impl FrameHeader {
    /// Whether the frame's headers have checks, and its blocks have marks that say where they belong.
    pub fn is_marked(&self) -> bool {
        self.format > Format::One && self.layout != Layout::Single
    }

    /// Whether the frame's blocks have roles, and may have dependency lists.
    pub fn has_lists(&self) -> bool {
        self.format >= Format::Three && self.is_marked()
    }

    /// The size of the frame's reference, or 0 if it has none.
    pub fn reference_len(&self) -> usize {
        self.reference.map_or(0, |reference| reference.len)
    }

    /// Reads what follows the descriptor `flags`.
    fn read(fields: &mut Fields, flags: u8) -> Result<FrameHeader> {
        use descriptor::*;
        let unknown = fields.unsupported("an unknown kind of frame");
        let names_reference = flags & NAMES_REFERENCE != 0;
        let format = format(flags)
            .filter(|&format| format > Format::One || !names_reference)
            .ok_or(unknown)?;
        let layout = match flags & LAYOUT {
            SINGLE => Layout::Single,
            WINDOWED => {
                Layout::Windowed { block_size: read_block_size(fields)?, window: fields.size()? }
            }
            SEEKABLE => Layout::Seekable {
                block_size: read_block_size(fields)?,
                // In format 1, only the first block is a leading one.
                window: if format > Format::One { fields.size()? } else { 1 },
            },
            _ => return Err(unknown),
        };
        let mut list_bounds = ListBounds::default();
        if format >= Format::Three && layout != Layout::Single {
            list_bounds = ListBounds { closure: fields.size()?, retained: fields.size()? };
        }
        let grammar = (flags & NAMES_GRAMMAR != 0).then(|| fields.integer(4)).transpose()?;
        let reference = names_reference.then(|| read_reference_name(fields)).transpose()?;
        let frame = FrameHeader { format, layout, list_bounds, grammar, reference };
        let fits = frame.reference_len() + layout.window() <= MAX_SIZE;
        fields.require(fits, "the reference and the window are over 1 GiB together")?;
        if frame.is_marked() {
            fields.check()?;
        }
        Ok(frame)
    }

    pub fn to_bytes(self) -> HeaderBytes {
        let mut out = HeaderBytes::default();
        match self.layout {
            Layout::Short => out.put(&[SHORT_MAGIC]),
            _ => out.put(&[MAGIC[0], MAGIC[1], MAGIC[2], self.descriptor()]),
        }
        if let Some(block_size) = self.layout.block_size() {
            out.put_size(block_size);
            if self.format > Format::One || !self.layout.is_seekable() {
                out.put_size(self.layout.window());
            }
        }
        if self.has_lists() {
            out.put_size(self.list_bounds.closure);
            out.put_size(self.list_bounds.retained);
        }
        if let Some(id) = self.grammar {
            out.put(&id.to_le_bytes());
        }
        if let Some(ReferenceName { len, crc, width }) = self.reference {
            out.put_size(len);
            out.put(&crc.to_le_bytes());
            out.put_size(width);
        }
        if self.is_marked() {
            out.put_check();
        }
        out
    }

    fn descriptor(&self) -> u8 {
        use descriptor::*;
        let format = match self.format {
            Format::One => FORMAT_1,
            Format::Two => FORMAT_2,
            Format::Three => FORMAT_3,
        };
        let layout = match self.layout {
            Layout::Single | Layout::Short => SINGLE,
            Layout::Windowed { .. } => WINDOWED,
            Layout::Seekable { .. } => SEEKABLE,
        };
        let grammar = self.grammar.map_or(0, |_| NAMES_GRAMMAR);
        let reference = self.reference.map_or(0, |_| NAMES_REFERENCE);
        format | layout | grammar | reference
    }
}

fn read_block_size(fields: &mut Fields) -> Result<usize> {
    let size = fields.size()?;
    fields.require(size > 0, "the frame's block size is zero")?;
    Ok(size)
}

fn read_reference_name(fields: &mut Fields) -> Result<ReferenceName> {
    Ok(ReferenceName { len: fields.size()?, crc: fields.integer(CRC_LEN)?, width: fields.size()? })
}
