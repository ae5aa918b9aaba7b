//! Judging a block's heads with the real coder, on a sample.
//!
//! A few windows of the block are coded with its heads, and again without some of them. Coding the
//! sample once for each head would take too long, so the estimates pick the suspects head by head,
//! and the suspects are dropped together. Trying the costliest suspects singly as well gains
//! nothing.

use std::ops::Range;

use super::skeleton;
use crate::codec::Fault;
use crate::codec::prices::{Cost, PriceList, bits};
use crate::infer::candidate::Script;
use crate::infer::slots::{Extraction, Settings, SlotHead, Use, total_len, windows};
use crate::memory::{self, Grow, OutOfMemory};

/// The sample is one part in this many of the block, within the level's bounds.
const SHARE: usize = 24;
/// The windows of the sample. More would see more of the block, and fewer of its repeats.
const WINDOWS: usize = 4;
/// The rules of this level are the quickest to find that still take every repeat.
const RULE_LEVEL: u8 = 2;
/// A numeral is a suspect if it costs more than this share of what its text would in the grammar.
const SURE_PERCENT: Cost = 64;
/// Heads decode faster than rules, so heads that the estimates are sure of are dropped only if that
/// saves one part in this many of the sample.
const MARGIN: Cost = 200;

/// The result of a trial.
pub struct Verdict {
    /// For each head, whether it has stood the trial.
    pub kept: Vec<bool>,
    /// What the whole block would cost with those heads, at the sample's rate. `None` if the sample
    /// was the whole block, or was not coded.
    pub forecast: Option<Cost>,
}

pub struct Trial<'a> {
    /// The windows of the sample, joined.
    text: Vec<u8>,
    /// The uses that lie in the windows, with their offsets in `text`.
    uses: Vec<Use>,
    extraction: &'a Extraction,
    prices: PriceList,
    /// The length of the text that the sample stands for.
    block_len: usize,
    /// For each head, whether the sample has a use of it. The trial says nothing of other heads.
    is_sampled: Vec<bool>,
    /// For each head, whether it is kept so far.
    kept: Vec<bool>,
    /// The price of the sample with the heads that are kept, once it is known.
    price: Option<Cost>,
}

impl<'a> Trial<'a> {
    /// A trial of the heads that were extracted from the `stretches` of `clean`.
    pub fn new(
        clean: &[u8],
        stretches: &[Range<usize>],
        extraction: &'a Extraction,
        settings: &Settings,
    ) -> Result<Trial<'a>, OutOfMemory> {
        let block_len = total_len(stretches);
        let most = settings.effort.trial;
        let windows =
            windows(clean, stretches, (block_len / SHARE).clamp(most / 8, most), WINDOWS)?;
        let mut text = memory::with_capacity(total_len(&windows))?;
        let mut uses = Vec::new();
        let mut is_sampled = memory::filled(false, extraction.heads.len())?;
        for window in windows {
            let first = extraction.uses.partition_point(|one| (one.start as usize) < window.start);
            for one in extraction.uses[first..].iter().take_while(|one| one.end() <= window.end) {
                let start = one.start - window.start as u32 + text.len() as u32;
                uses.try_push(Use { start, ..*one })?;
                is_sampled[usize::from(one.head)] = true;
            }
            text.extend_from_slice(&clean[window]);
        }
        let kept = memory::filled(true, extraction.heads.len())?;
        let prices = settings.prices;
        Ok(Trial { text, uses, extraction, prices, block_len, is_sampled, kept, price: None })
    }

    /// Judges the choices, and returns whether they were dropped.
    pub fn judge_choices(&mut self) -> Result<bool, Fault> {
        self.try_without(SlotHead::is_choice, true)
    }

    /// Judges the numerals whose estimated gain is small, and then all heads together.
    pub fn judge_others(&mut self) -> Result<(), Fault> {
        self.try_without(|head| head.cost > head.text_cost / 100 * SURE_PERCENT, false)?;
        self.try_without(|_| true, true).map(drop)
    }

    pub fn finish(self) -> Verdict {
        let price = self.price.filter(|_| self.text.len() < self.block_len);
        let forecast = price.map(|price| price * self.block_len as Cost / self.text.len() as Cost);
        Verdict { kept: self.kept, forecast }
    }

    /// Drops the `suspects` that the sample has, if the sample then costs less. With `needs_margin`
    /// it must cost less by the [`MARGIN`]. Returns whether they were dropped.
    fn try_without(
        &mut self,
        suspects: impl Fn(&SlotHead) -> bool,
        needs_margin: bool,
    ) -> Result<bool, Fault> {
        let heads = self.extraction.heads.iter().zip(&self.is_sampled).zip(&self.kept);
        let rival = memory::collect(
            heads.map(|((head, &is_sampled), &kept)| kept && !(is_sampled && suspects(head))),
        )?;
        if rival == self.kept {
            return Ok(false);
        }
        let price = self.price.map_or_else(|| self.price_with(&self.kept), Ok)?;
        let rival_price = self.price_with(&rival)?;
        let wins = rival_price + if needs_margin { rival_price / MARGIN } else { 0 } < price;
        self.price = Some(if wins { rival_price } else { price });
        if wins {
            self.kept = rival;
        }
        Ok(wins)
    }

    /// The price of the sample with the heads that are `kept`.
    fn price_with(&self, kept: &[bool]) -> Result<Cost, Fault> {
        let uses =
            memory::collect(self.uses.iter().copied().filter(|one| kept[usize::from(one.head)]))?;
        let extraction = self.extraction.for_sample(uses)?;
        let parse = skeleton::parse(&self.text, &Script::default(), extraction, RULE_LEVEL)?;
        match self.prices.parse(&parse, &self.text) {
            Err(Fault::Budget(_)) => Ok(bits(16 * self.text.len() as u64)),
            priced => priced,
        }
    }
}
