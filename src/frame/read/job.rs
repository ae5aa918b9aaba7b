//! Decoding and verifying one block. The jobs of a batch share nothing mutable, so each may run on
//! a thread of its own.

use super::located::LocatedBlock;
use super::nameable::NameableBlocks;
use crate::codec::tapes::{Filtered, Prefilter, Skipped};
use crate::codec::{self, Base, Chain, Coding, Fault, Unwrapped};
use crate::error::{Error, Result};
use crate::frame::grammars::SharedGrammar;
use crate::frame::layout::block::{BlockHeader, BlockKind};
use crate::frame::limits::DecoderLimits;
use crate::memory::Zeroed;

/// What the jobs of a batch have in common.
#[derive(Clone, Copy)]
pub struct JobContext<'a> {
    /// The earlier text that a block may copy from.
    pub history: &'a [u8],
    /// The base of the batch's first block, if that is a listed one. No other block of a batch is.
    pub listed_base: &'a [u8],
    pub grammar: Option<&'a SharedGrammar>,
    pub limits: DecoderLimits,
    /// A search's pre-filter, which may find that most of a block need not be derived.
    pub prefilter: Option<&'a dyn Prefilter>,
}

impl<'a> JobContext<'a> {
    /// How a block is coded, and the base that the codec starts from. `None` for a stored block.
    /// A block in a chain starts from the chain's state, and ignores this base.
    pub fn coding_and_base(&self, block: &BlockHeader) -> Option<(Coding, Base<'a>)> {
        let coding = block.coding?;
        Some(match (block.kind, self.grammar.map(SharedGrammar::prepared)) {
            (BlockKind::Shared, Some(prepared)) => {
                (Coding { mixing: prepared.mixing(), ..coding }, Base::Shared(prepared))
            }
            (BlockKind::Listed, _) => (coding, Base::Text(self.listed_base)),
            (kind, _) if kind.depends_on_history() => (coding, Base::Text(self.history)),
            _ => (coding, Base::Text(&[])),
        })
    }
}

/// A block of which a pre-filter left a part underived.
#[derive(Clone, Copy)]
pub struct PartlyDerived {
    /// The bytes of content that were derived.
    pub derived: usize,
    /// What the pre-filter knows of the other bytes.
    pub skipped: Skipped,
}

/// A block's payload, and the result of decoding it. The buffers are reused for later blocks.
#[derive(Default)]
pub struct BlockJob {
    pub block: LocatedBlock,
    /// Whether the block's text is to join the history.
    pub is_retained: bool,
    /// As much of the payload as has arrived.
    pub payload: Vec<u8>,
    /// The bytes of `payload` that a dependency list takes, once that is read.
    pub list_len: usize,
    /// Where the decoded text lies in the window's buffer.
    pub window_index: usize,
    /// The length of the text, which has no wraps.
    pub text_len: usize,
    /// The content of a retained block with wraps, since the window has to keep the text.
    pub wrapped: Zeroed<u8>,
    /// The checksum of the decoded content, if decoding came that far.
    pub computed_checksum: Option<u32>,
    pub partial: Option<PartlyDerived>,
    pub failure: Option<Error>,
}

impl BlockJob {
    /// The vacant bytes that the job needs in the window. A stored block that is not retained needs
    /// none, since its payload serves as its content.
    pub fn out_len(&self) -> usize {
        let header = &self.block.header;
        if self.is_retained || header.coding.is_some() { header.len } else { 0 }
    }

    pub fn has_whole_payload(&self) -> bool {
        self.payload.len() == self.block.header.payload_len
    }

    /// Verifies the payload checksum, if the block has one.
    pub fn check_payload(&self) -> Result<()> {
        let LocatedBlock { header, offset, place } = self.block;
        let checksum = header.payload_checksum_of(&place.frame, place.position, &self.payload);
        if checksum == header.payload_checksum { Ok(()) } else { Err(Error::Checksum { offset }) }
    }

    /// Reads the list of a listed block, and returns its base. For any other block that is empty.
    pub fn listed_base<'a>(
        &mut self,
        nameable: &'a mut NameableBlocks,
        limits: DecoderLimits,
    ) -> Result<&'a [u8]> {
        if self.block.header.kind != BlockKind::Listed {
            return Ok(&[]);
        }
        self.check_payload()?;
        let list = self.block.read_list(&self.payload)?;
        self.list_len = list.len;
        nameable.base(&self.block, &list.positions, limits)
    }

    /// Decodes into `out`, which has [`BlockJob::out_len`] bytes, and verifies the content.
    /// `chain` is the codec's state after the block before, if that block was in a chain.
    pub fn decode(
        &mut self,
        context: JobContext,
        chain: &mut Option<Chain>,
        out: &mut [u8],
    ) -> Result<()> {
        self.partial = None;
        self.check_payload()?;
        let LocatedBlock { header, offset, place } = self.block;
        let content = match self.derive(context, chain, out)? {
            Some(Filtered::Whole(unwrapped)) => self.restore_wraps(unwrapped, out)?,
            // A pre-filter only sees taped payloads, which their own checksum has verified.
            Some(Filtered::Part { derived, skipped }) => {
                self.text_len = header.len;
                self.partial = Some(PartlyDerived { derived, skipped });
                return Ok(());
            }
            None => {
                out.copy_from_slice(&self.payload[..out.len()]);
                self.text_len = header.len;
                &self.payload
            }
        };
        let checksum = header.checksum_of(place.frame.layout, place.position, content);
        self.computed_checksum = Some(checksum);
        if checksum == header.checksum { Ok(()) } else { Err(Error::Checksum { offset }) }
    }

    /// Runs the codec, which leaves the text at the start of `out`. `None` for a stored block.
    fn derive(
        &self,
        context: JobContext,
        chain: &mut Option<Chain>,
        out: &mut [u8],
    ) -> Result<Option<Filtered>> {
        let header = &self.block.header;
        let Some((coding, base)) = context.coding_and_base(header) else { return Ok(None) };
        let need = self.block.memory_need();
        let limits = context.limits.for_codec(need);
        let derived = if header.kind.is_in_chain() {
            self.derive_in_chain(chain, coding, limits, out).map(Filtered::Whole)
        } else {
            let has_base = header.kind.depends_on_history() || header.kind == BlockKind::Listed;
            let prefilter = context.prefilter.filter(|_| !has_base);
            codec::decode_filtered(
                &self.payload[self.list_len..],
                coding,
                base,
                limits,
                prefilter,
                out,
            )
        };
        derived.map(Some).map_err(|fault| context.limits.error(fault, need, self.block.offset))
    }

    fn derive_in_chain(
        &self,
        chain: &mut Option<Chain>,
        coding: Coding,
        limits: codec::Limits,
        out: &mut [u8],
    ) -> Result<Unwrapped, Fault> {
        if self.block.header.kind == BlockKind::ChainStart {
            // Free the old state first, so that two are never held.
            *chain = None;
            *chain = Some(Chain::new()?);
        }
        let chain = chain.as_mut().ok_or(Fault::Invalid("a chain has lost its start"))?;
        chain.decode(&self.payload, coding, limits, out)
    }

    /// Turns the text at the start of `out` into the content: in place, unless the window has to
    /// keep the text.
    fn restore_wraps<'a>(&'a mut self, text: Unwrapped, out: &'a mut [u8]) -> Result<&'a [u8]> {
        self.text_len = text.len;
        if !self.is_retained || text.len == out.len() {
            text.wrap(out);
            return Ok(out);
        }
        if self.wrapped.len() < out.len() {
            // Free the old buffer first, so that two are never held.
            self.wrapped = Zeroed::default();
            self.wrapped = Zeroed::new(out.len())?;
        }
        let content = &mut self.wrapped[..out.len()];
        content[..text.len].copy_from_slice(&out[..text.len]);
        text.wrap(content);
        Ok(content)
    }
}
