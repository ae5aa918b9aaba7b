//! Chains of flushed blocks: which blocks go into one, and when a new chain begins.
//!
//! A block of a few lines has too little to learn from. So each block of a chain goes on from the
//! codec's state after the block before it.

use super::coded::{CodedBlock, unless_over_budget};
use super::settings::{EncoderSettings, Method};
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::frame::FrameHeader;
use crate::frame::layout::place::Place;
use crate::infer::shared::Live;

/// The most content of a chain. Damage costs the rest of a chain, and a range decodes its chain
/// from the start. But each new chain has to learn its heads and probabilities again.
const MAX_CHAIN_LEN: usize = 4 << 20;

/// A payload may be longer than its text by this many bytes, on average over the stream. A block
/// that defines many heads pays off only later, and storing it would end the chain.
const ALLOWED_EXPANSION: usize = 8;

#[derive(Default)]
pub struct ChainWriter {
    /// The encoder that learns from one flushed block to the next.
    live: Live,
    /// The allowed expansion that the blocks so far have not used.
    credit: usize,
}

impl ChainWriter {
    /// Whether `text`, which a flush has cut short, is best coded in a chain. It is not under a
    /// shared grammar or a reference, which know more than the stream's own past does.
    pub fn suits(settings: &EncoderSettings, frame: &FrameHeader, text: &[u8]) -> Result<bool> {
        let is_alone = settings.shared.is_none() && settings.reference.is_none();
        let is_allowed = frame.format > Format::One && settings.method == Method::Auto && is_alone;
        let fits = (1..=frame.layout.max_chain_len()).contains(&text.len());
        Ok(is_allowed && fits && Live::suits(text)?)
    }

    /// Codes `text` as the block at `place`, or returns `None` if it is best stored.
    pub fn code(
        &mut self,
        settings: &EncoderSettings,
        place: &Place,
        text: &[u8],
    ) -> Result<Option<CodedBlock>> {
        let max_chain_len = place.frame.layout.max_chain_len().min(MAX_CHAIN_LEN);
        let continues_chain = place.chain_len > 0 && place.chain_len + text.len() <= max_chain_len;
        if !continues_chain {
            self.live.end_chain();
        }
        let kind = if continues_chain { BlockKind::Chained } else { BlockKind::ChainStart };
        let payload = unless_over_budget(self.live.compress(text, settings.level))?;
        let max_len = self.credit.saturating_add(text.len() + ALLOWED_EXPANSION);
        let payload = payload.filter(|payload| payload.bytes.len() <= max_len);
        self.credit = max_len - payload.as_ref().map_or(text.len(), |payload| payload.bytes.len());
        Ok(payload.map(|payload| CodedBlock { kind, payload }))
    }
}
