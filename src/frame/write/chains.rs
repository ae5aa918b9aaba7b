//! Which flushed blocks go on from the one before, and when a chain of them begins afresh.

use super::coded::{Coded, within_budget};
use super::settings::{Method, Settings};
use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::block::Kind;
use crate::frame::layout::frame::FrameHeader;
use crate::frame::layout::place::Place;
use crate::infer::shared::Live;

/// The most content of a chain. Damage costs the rest of one, and a range decodes it from its start;
/// but each begins by learning its heads and probabilities again.
const MAX_CHAIN: usize = 4 << 20;

/// Payloads may be longer than their texts by this much on average. A block that defines many heads
/// pays off only later, and storing it would end the chain.
const EXCESS: usize = 8;

#[derive(Default)]
pub struct Chains {
    live: Live,
    /// By how much the blocks so far have stayed below that.
    credit: usize,
}

impl Chains {
    /// Whether `text`, which a flush has cut short, is best coded in a chain. A shared grammar or a
    /// reference knows more than the stream's own past does.
    pub fn suit(settings: &Settings, frame: &FrameHeader, text: &[u8]) -> Result<bool> {
        let is_alone = settings.shared.is_none() && settings.reference.is_none();
        let is_allowed = frame.format > Format::One && settings.method == Method::Auto && is_alone;
        Ok(is_allowed && (1..=frame.layout.max_chain()).contains(&text.len()) && Live::suits(text)?)
    }

    /// The payload of `text` as the block at `place`, or `None` if it is best stored.
    pub fn next(
        &mut self,
        settings: &Settings,
        place: &Place,
        text: &[u8],
    ) -> Result<Option<Coded>> {
        let live = &mut self.live;
        let goes_on = place.chain > 0
            && place.chain + text.len() <= place.frame.layout.max_chain().min(MAX_CHAIN);
        if !goes_on {
            live.end_chain();
        }
        let kind = if goes_on { Kind::Chained } else { Kind::ChainStart };
        let payload = within_budget(live.compress(text, settings.level))?;
        let most = self.credit.saturating_add(text.len() + EXCESS);
        let payload = payload.filter(|payload| payload.bytes.len() <= most);
        self.credit = most - payload.as_ref().map_or(text.len(), |payload| payload.bytes.len());
        Ok(payload.map(|payload| Coded { kind, payload }))
    }
}
