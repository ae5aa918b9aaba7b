//! The header of a block, and its checksums.

use super::fields::{Fields, MAX_SIZE, MAX_SIZE_LEN, Spelt};
use super::frame::{FrameHeader, Layout, MAX_SHORT};
use crate::codec::{Coding, Format, Syntax};
use crate::error::Result;

/// Without a mark.
pub const MAX_BLOCK_HEADER: usize = 2 + 2 * MAX_SIZE_LEN + 2 * 4;

/// The coding that a short frame implies.
pub const SHORT_CODING: Coding =
    Coding { mixing: false, memory_class: 2, syntax: Syntax::Adaptive };

/// What a block starts from, numbered as in its flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Stored,
    Alone,
    /// The history of a seekable frame.
    Leading,
    /// The history of any other.
    Window,
    Shared,
    ChainStart,
    /// The state in which the block before it ended.
    Chained,
}

impl Kind {
    /// The kind that a byte of flags has, unless that is reserved.
    pub fn of(flags: u8) -> Option<Kind> {
        use Kind::*;
        let kinds = [Stored, Alone, Leading, Window, Shared, ChainStart, Chained];
        kinds.get(usize::from(flags >> 1 & 7)).copied()
    }

    pub fn leans_on_history(self) -> bool {
        matches!(self, Kind::Leading | Kind::Window)
    }

    pub fn is_in_chain(self) -> bool {
        matches!(self, Kind::ChainStart | Kind::Chained)
    }

    /// Whether the block chooses its own estimator and syntax.
    fn chooses(self) -> bool {
        self == Kind::Alone || self.leans_on_history()
    }

    fn states_syntax(self, frame: &FrameHeader) -> bool {
        frame.format > Format::One && !matches!(self, Kind::Stored | Kind::Chained)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockHeader {
    pub last: bool,
    pub kind: Kind,
    /// `None` for a stored block. Under a shared grammar, `mixing` is the grammar's to say.
    pub coding: Option<Coding>,
    /// The size of the content.
    pub len: usize,
    pub payload_len: usize,
    pub checksum: u32,
    /// There is one if the payload is taped.
    pub payload_checksum: Option<u32>,
}

impl BlockHeader {
    /// Reads the header of the block whose content begins at `position` in that of `frame`, after
    /// a chain with `chain` bytes of content.
    pub(super) fn read(
        fields: &mut Fields,
        frame: &FrameHeader,
        position: u64,
        chain: usize,
    ) -> Result<BlockHeader> {
        let layout = frame.layout;
        let (mut block, max_len) = if layout == Layout::Short {
            let (kind, coding) = (Kind::Shared, Some(SHORT_CODING));
            (BlockHeader { last: true, kind, coding, ..BlockHeader::default() }, MAX_SHORT)
        } else {
            (Self::read_flags(fields, frame)?, layout.block_size().unwrap_or(MAX_SIZE))
        };
        let has_history = frame.reference.is_some() || position > 0 && layout.window() > 0;
        let may_lean = match block.kind {
            Kind::Stored | Kind::Alone => true,
            Kind::Leading => has_history && layout.is_seekable(),
            Kind::Window => has_history && !layout.is_seekable(),
            Kind::Shared => frame.grammar.is_some(),
            Kind::ChainStart => layout.max_chain() > 0,
            Kind::Chained => chain > 0,
        };
        fields.require(may_lean, "a block leans on what its frame does not have")?;
        let may_go_on = layout.block_size().is_some();
        fields.require(block.last || may_go_on, "a frame's only block is not marked as last")?;

        if let Some(coding) = block.coding.as_mut().filter(|_| block.kind.states_syntax(frame)) {
            coding.syntax = match fields.byte()? {
                0 => Syntax::Adaptive,
                1 if block.kind.chooses() => Syntax::Extended,
                2 if block.kind.chooses() && !coding.mixing => Syntax::Taped,
                _ => return Err(fields.unsupported("an unknown syntax of payload")),
            };
        }
        block.len = fields.size()?;
        fields.require(block.len <= max_len, "a block is larger than its frame allows")?;
        let may_be_empty = block.last && block.coding.is_none();
        fields.require(block.len > 0 || may_be_empty, "a block is empty")?;
        let fits = block.chain_after(chain) <= layout.max_chain();
        fields.require(fits, "a chain is longer than its frame allows")?;
        block.payload_len = if block.coding.is_some() { fields.size()? } else { block.len };
        block.checksum = fields.integer(checksum_len(layout))?;
        block.payload_checksum =
            (block.syntax() == Syntax::Taped).then(|| fields.integer(4)).transpose()?;
        Ok(block)
    }

    fn read_flags(fields: &mut Fields, frame: &FrameHeader) -> Result<BlockHeader> {
        let flags = fields.byte()?;
        let kind = Kind::of(flags).filter(|kind| frame.format > Format::One || !kind.is_in_chain());
        let kind = kind.unwrap_or_default();
        let coding = Coding {
            memory_class: flags >> 4 & 7,
            mixing: flags >= 0x80,
            syntax: Syntax::Adaptive,
        };
        let coding = (kind != Kind::Stored).then_some(coding);
        let block = BlockHeader { last: flags & 1 != 0, kind, coding, ..BlockHeader::default() };
        // Reserved kinds and bits do not survive the way back.
        if block.flags() != flags {
            return Err(fields.unsupported("an unknown kind of block"));
        }
        Ok(block)
    }

    fn flags(&self) -> u8 {
        let Some(Coding { mixing, memory_class, .. }) = self.coding else {
            return u8::from(self.last);
        };
        let mixing = mixing && self.kind.chooses();
        u8::from(self.last) | (self.kind as u8) << 1 | memory_class << 4 | u8::from(mixing) << 7
    }

    pub fn syntax(&self) -> Syntax {
        self.coding.map_or(Syntax::Adaptive, |coding| coding.syntax)
    }

    /// The content of the chain that ends with this block, given that of the one before it.
    pub(super) fn chain_after(&self, chain: usize) -> usize {
        match self.kind {
            Kind::ChainStart => self.len,
            Kind::Chained => chain + self.len,
            _ => 0,
        }
    }

    /// Its bytes without a mark, as an index has them.
    pub fn spelt(&self, frame: &FrameHeader) -> Spelt {
        let mut out = Spelt::default();
        if frame.layout != Layout::Short {
            out.put(&[self.flags()]);
        }
        if self.kind.states_syntax(frame) {
            out.put(&[self.syntax() as u8]);
        }
        out.size(self.len);
        if self.coding.is_some() {
            out.size(self.payload_len);
        }
        out.put(&self.checksum.to_le_bytes()[..checksum_len(frame.layout)]);
        if let Some(checksum) = self.payload_checksum {
            out.put(&checksum.to_le_bytes());
        }
        out
    }

    /// The checksum that this block should have. It covers the position and the flags, so a block
    /// that is moved, or wrongly marked as last, fails it.
    pub fn checksum_of(&self, layout: Layout, position: u64, content: &[u8]) -> u32 {
        let crc = crc([&position.to_le_bytes(), &[self.flags()], content]);
        crc & u32::MAX >> (32 - 8 * checksum_len(layout))
    }

    /// The checksum that its payload should have, if any.
    pub fn payload_checksum_of(
        &self,
        frame: &FrameHeader,
        position: u64,
        payload: &[u8],
    ) -> Option<u32> {
        (self.syntax() == Syntax::Taped).then(|| {
            let mut crc = self.begin_payload_checksum(frame, position);
            crc.update(payload);
            crc.finalize()
        })
    }

    /// The CRC of what the payload checksum covers before the payload: the position and the header.
    pub fn begin_payload_checksum(&self, frame: &FrameHeader, position: u64) -> crc32fast::Hasher {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&position.to_le_bytes());
        crc.update(&BlockHeader { payload_checksum: None, ..*self }.spelt(frame));
        crc
    }
}

fn crc(parts: [&[u8]; 3]) -> u32 {
    let mut crc = crc32fast::Hasher::new();
    parts.iter().for_each(|part| crc.update(part));
    crc.finalize()
}

fn checksum_len(layout: Layout) -> usize {
    if layout == Layout::Short { 3 } else { 4 }
}
