//! The header of a block, and the checksums that it carries.

use crc32fast::Hasher;

use super::fields::{CRC_LEN, Fields, HeaderBytes, MAX_SIZE, MAX_SIZE_LEN};
use super::frame::{FrameHeader, Layout, MAX_SHORT_CONTENT};
use super::list::MAX_CLOSURE_RATIO;
use crate::codec::{Coding, Format, Syntax};
use crate::error::Result;

/// The most bytes of a block header without its mark, in format 2: flags, syntax, two sizes and two
/// checksums.
pub const MAX_BLOCK_HEADER_2: usize = 2 + 2 * MAX_SIZE_LEN + 2 * CRC_LEN;

/// The same in format 3, which adds the role and the closure.
pub const MAX_BLOCK_HEADER_3: usize = MAX_BLOCK_HEADER_2 + 1 + MAX_SIZE_LEN;

/// The coding of a short frame's block, whose flags are not written.
pub const SHORT_CODING: Coding =
    Coding { mixing: false, memory_class: 2, syntax: Syntax::Adaptive };

/// What a block depends on. The discriminant is the value in bits 1 to 3 of the block's flags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BlockKind {
    /// Nothing, and the payload is the content itself.
    #[default]
    Stored,
    /// Nothing.
    Alone,
    /// The history of a seekable frame: its reference and its first few blocks.
    Leading,
    /// The history of any other frame: the text just before the block, reference included.
    Window,
    /// The shared grammar that the frame names.
    Shared,
    /// Nothing, but the next block may go on from the codec's state after this one.
    ChainStart,
    /// The codec's state after the block before it.
    Chained,
    /// The earlier blocks that the [`list`](super::list) at the start of its payload names.
    Listed,
}

/// How later blocks may depend on a block. The discriminant is the value in its header.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// Through the history, if the frame's layout retains the block. So it is before format 3.
    #[default]
    InHistory,
    /// By naming it on their lists.
    Nameable,
    /// Not at all.
    Transient,
}

impl BlockKind {
    /// The kind in a byte of flags.
    pub fn from_flags(flags: u8) -> BlockKind {
        use BlockKind::*;
        let kinds = [Stored, Alone, Leading, Window, Shared, ChainStart, Chained, Listed];
        kinds[usize::from(flags >> 1 & 7)]
    }

    /// The first format that has this kind.
    fn format(self) -> Format {
        match self {
            BlockKind::ChainStart | BlockKind::Chained => Format::Two,
            BlockKind::Listed => Format::Three,
            _ => Format::One,
        }
    }

    pub fn depends_on_history(self) -> bool {
        matches!(self, BlockKind::Leading | BlockKind::Window)
    }

    pub fn is_in_chain(self) -> bool {
        matches!(self, BlockKind::ChainStart | BlockKind::Chained)
    }

    /// Whether such a block is free to choose its estimator and syntax. Blocks that share the
    /// codec's state with a grammar or a chain are not.
    fn chooses_coding(self) -> bool {
        matches!(self, BlockKind::Alone | BlockKind::Listed) || self.depends_on_history()
    }

    /// Whether such a block's header has a byte for the syntax.
    fn has_syntax_byte(self, frame: &FrameHeader) -> bool {
        frame.format > Format::One && !matches!(self, BlockKind::Stored | BlockKind::Chained)
    }

    /// Whether such a block's header has a byte for the role. Other blocks are in the history.
    fn has_role_byte(self, frame: &FrameHeader) -> bool {
        frame.has_lists()
            && matches!(self, BlockKind::Stored | BlockKind::Alone | BlockKind::Listed)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockHeader {
    /// Whether this is the frame's last block.
    pub last: bool,
    pub kind: BlockKind,
    pub role: Role,
    /// `None` for a stored block. Under a shared grammar, the grammar's `mixing` overrides this one.
    pub coding: Option<Coding>,
    /// The size of the content.
    pub len: usize,
    pub payload_len: usize,
    /// A bound on the content of a listed block's closure, and 0 for any other block.
    pub closure: usize,
    /// See [`BlockHeader::checksum_of`].
    pub checksum: u32,
    /// Only a taped payload has a checksum of its own, since a search decodes only parts of it.
    pub payload_checksum: Option<u32>,
}

impl BlockHeader {
    /// Reads the header of a block of `frame`. `position` is the size of the frame's content before
    /// the block, and `chain_len` the content of the chain that the block may go on with.
    pub(super) fn read(
        fields: &mut Fields,
        frame: &FrameHeader,
        position: u64,
        chain_len: usize,
    ) -> Result<BlockHeader> {
        let layout = frame.layout;
        let mut block = Self::read_flags(fields, frame)?;
        let has_history = frame.reference.is_some() || position > 0 && layout.window() > 0;
        let has_dependency = match block.kind {
            BlockKind::Stored | BlockKind::Alone => true,
            BlockKind::Leading => has_history && layout.is_seekable(),
            BlockKind::Window => has_history && !layout.is_seekable(),
            BlockKind::Shared => frame.grammar.is_some(),
            BlockKind::ChainStart => layout.max_chain_len() > 0,
            BlockKind::Chained => chain_len > 0,
            BlockKind::Listed => frame.list_bounds.closure > 0 && position > 0,
        };
        fields.require(has_dependency, "a block depends on what its frame does not have")?;
        let may_have_more = layout.block_size().is_some();
        fields
            .require(block.last || may_have_more, "a frame's only block is not marked as last")?;

        if let Some(coding) = block.coding.as_mut().filter(|_| block.kind.has_syntax_byte(frame)) {
            coding.syntax = match fields.byte()? {
                0 => Syntax::Adaptive,
                1 if block.kind.chooses_coding() => Syntax::Extended,
                2 if block.kind.chooses_coding() && !coding.mixing => Syntax::Taped,
                _ => return Err(fields.unsupported("an unknown syntax of payload")),
            };
        }
        if block.kind.has_role_byte(frame) {
            block.role = match fields.byte()? {
                0 if block.kind != BlockKind::Listed => Role::InHistory,
                1 => Role::Nameable,
                2 => Role::Transient,
                _ => return Err(fields.unsupported("an unknown role of a block")),
            };
        }
        block.len = fields.size()?;
        let max_len = match layout {
            Layout::Short => MAX_SHORT_CONTENT,
            _ => layout.block_size().unwrap_or(MAX_SIZE),
        };
        fields.require(block.len <= max_len, "a block is larger than its frame allows")?;
        let may_be_empty = block.last && block.coding.is_none();
        fields.require(block.len > 0 || may_be_empty, "a block is empty")?;
        let fits_chain = block.chain_len_after(chain_len) <= layout.max_chain_len();
        fields.require(fits_chain, "a chain is longer than its frame allows")?;

        block.payload_len = if block.coding.is_some() { fields.size()? } else { block.len };
        let is_compact = block.role != Role::Nameable || block.payload_len <= block.len;
        fields.require(is_compact, "a nameable block's payload is longer than its content")?;
        if block.kind == BlockKind::Listed {
            block.closure = fields.size()?;
            let fits = block.closure <= frame.list_bounds.closure
                && (block.last || block.closure as u64 <= MAX_CLOSURE_RATIO * block.len as u64);
            fields.require(fits, "a block's closure is past its bound")?;
        }
        block.checksum = fields.integer(checksum_len(layout))?;
        if block.syntax() == Syntax::Taped {
            block.payload_checksum = Some(fields.integer(CRC_LEN)?);
        }
        Ok(block)
    }

    /// Reads the byte of flags, or supplies the flags that a short frame implies.
    fn read_flags(fields: &mut Fields, frame: &FrameHeader) -> Result<BlockHeader> {
        if frame.layout == Layout::Short {
            let coding = Some(SHORT_CODING);
            let kind = BlockKind::Shared;
            return Ok(BlockHeader { last: true, kind, coding, ..BlockHeader::default() });
        }
        let flags = fields.byte()?;
        let kind = Some(BlockKind::from_flags(flags)).filter(|kind| kind.format() <= frame.format);
        let kind = kind.unwrap_or_default();
        let coding = (kind != BlockKind::Stored).then_some(Coding {
            memory_class: flags >> 4 & 7,
            mixing: flags >= 0x80,
            syntax: Syntax::Adaptive,
        });
        let block = BlockHeader { last: flags & 1 != 0, kind, coding, ..BlockHeader::default() };
        // A reserved kind or bit was dropped above, so the flags then come out different.
        if block.flags() != flags {
            return Err(fields.unsupported("an unknown kind of block"));
        }
        Ok(block)
    }

    fn flags(&self) -> u8 {
        let last = u8::from(self.last);
        let Some(coding) = self.coding else { return last };
        let mixing = coding.mixing && self.kind.chooses_coding();
        last | (self.kind as u8) << 1 | coding.memory_class << 4 | u8::from(mixing) << 7
    }

    pub fn syntax(&self) -> Syntax {
        self.coding.map_or(Syntax::Adaptive, |coding| coding.syntax)
    }

    /// The content of the chain that ends with this block, given the `chain_len` before the block.
    /// It is 0 if the block is in no chain.
    pub(super) fn chain_len_after(&self, chain_len: usize) -> usize {
        match self.kind {
            BlockKind::ChainStart => self.len,
            BlockKind::Chained => chain_len + self.len,
            _ => 0,
        }
    }

    /// The header's bytes without a mark, as an index has them.
    pub fn to_bytes(self, frame: &FrameHeader) -> HeaderBytes {
        let mut out = HeaderBytes::default();
        if frame.layout != Layout::Short {
            out.put(&[self.flags()]);
        }
        if self.kind.has_syntax_byte(frame) {
            out.put(&[self.syntax() as u8]);
        }
        if self.kind.has_role_byte(frame) {
            out.put(&[self.role as u8]);
        }
        out.put_size(self.len);
        if self.coding.is_some() {
            out.put_size(self.payload_len);
        }
        if self.kind == BlockKind::Listed {
            out.put_size(self.closure);
        }
        out.put(&self.checksum.to_le_bytes()[..checksum_len(frame.layout)]);
        if let Some(checksum) = self.payload_checksum {
            out.put(&checksum.to_le_bytes());
        }
        out
    }

    /// The checksum that this block should have with `content`. It also covers the position and the
    /// flags, so a block that is moved, or wrongly marked as last, fails it.
    pub fn checksum_of(&self, layout: Layout, position: u64, content: &[u8]) -> u32 {
        let mut crc = Hasher::new();
        crc.update(&position.to_le_bytes());
        crc.update(&[self.flags()]);
        crc.update(content);
        crc.finalize() & u32::MAX >> (32 - 8 * checksum_len(layout))
    }

    /// The payload checksum that this block should have with `payload`, if it should have one.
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
    pub fn begin_payload_checksum(&self, frame: &FrameHeader, position: u64) -> Hasher {
        let mut crc = Hasher::new();
        crc.update(&position.to_le_bytes());
        crc.update(&BlockHeader { payload_checksum: None, ..*self }.to_bytes(frame));
        crc
    }
}

/// The bytes of a block's checksum. A short frame saves one.
fn checksum_len(layout: Layout) -> usize {
    if layout == Layout::Short { CRC_LEN - 1 } else { CRC_LEN }
}
