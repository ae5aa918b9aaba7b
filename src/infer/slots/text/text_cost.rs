//! What a token costs if it stays in the grammar.
//!
//! The grammar spells a text once and then names it. Where a text often follows the same context, a
//! rule takes in both, and the name costs only what tells the text from the others in that context.
//! Three contexts are tried, and the cheapest counts: the token's gap, the eight bytes before the
//! token, and the gap with the token before it.

use super::site::{Feature, Site};
use crate::codec::cost::{BIT, Bits, log2};
use crate::codec::prices::{head, text};
use crate::infer::slots::hash::{hash, mix};
use crate::infer::slots::tokens::Token;
use crate::memory::{self, OutOfMemory, Zeroed};

/// Beyond this entropy, a slot needs so many rules that they cost up to this much again.
const SPREAD: Bits = 2 * BIT;
/// From this many uses on, a text is frequent, and a label or a constant is more than chance.
const OFTEN: u32 = 4;
/// A gap before one token in this many separates a list, which is a template without a label.
const LIST_SHARE: u32 = 32;
/// The table of counts stays in the cache up to this many entries.
const MAX_COUNTERS: usize = 1 << 19;

/// Approximate counts of hashes. Each entry holds a count above a 12-bit check. A hash that has
/// come only once gives up its entry to another.
struct Counts<'a> {
    entries: &'a mut [u32],
}

impl Counts<'_> {
    const ONE: u32 = 1 << 12;

    /// The index of the entry for `hash`, and its check.
    #[inline]
    fn locate(&self, hash: u64) -> (usize, u32) {
        ((hash >> 40) as usize & (self.entries.len() - 1), (hash >> 28) as u32 % Self::ONE)
    }

    #[inline]
    fn add(&mut self, hash: u64) {
        let (index, check) = self.locate(hash);
        let entry = self.entries[index];
        let if_equal = entry.checked_add(Self::ONE).unwrap_or(entry);
        let if_different = if entry / Self::ONE <= 1 { Self::ONE | check } else { entry };
        self.entries[index] = if entry % Self::ONE == check { if_equal } else { if_different };
    }

    /// The count of a `hash` that has been added, so at least 1.
    #[inline]
    fn get(&self, hash: u64) -> u32 {
        let (index, check) = self.locate(hash);
        let entry = self.entries[index];
        if entry % Self::ONE == check { (entry / Self::ONE).max(1) } else { 1 }
    }
}

/// A hash of a token's text.
#[inline(always)]
fn text_hash(text: &[u8], token: &Token) -> u64 {
    if token.len > 2 * token.lead.max(10) {
        hash(&text[token.start as usize..][..token.len.into()])
    } else {
        mix(u64::from(token.len) << 1 | u64::from(token.negative), token.value)
    }
}

/// What a sample has shown about the texts of tokens, for use on the rest of the block.
pub struct KnownTexts {
    /// By the low bits of a gap's hash: a check of the gap and of the only text that follows it.
    constants: Vec<u32>,
    /// By the top bits of a text's hash.
    is_frequent: Vec<bool>,
}

impl KnownTexts {
    #[inline(always)]
    fn constant_index(&self, site: &Site) -> usize {
        usize::from(site.gap) & (self.constants.len() - 1)
    }

    #[inline(always)]
    fn frequent_index(&self, text_hash: u64) -> usize {
        (text_hash >> 48) as usize & (self.is_frequent.len() - 1)
    }

    #[inline(always)]
    fn check(site: &Site, text_hash: u64) -> u32 {
        (text_hash >> 32) as u32 ^ u32::from(site.gap) << 1 | 1
    }

    /// Whether the token of `site` is a constant of its template. Also sets its
    /// [`Feature::Frequent`].
    #[inline(always)]
    pub fn is_constant(&self, text: &[u8], site: &mut Site) -> bool {
        let hash = text_hash(text, &site.token);
        site.features[Feature::Frequent as usize] =
            self.is_frequent[self.frequent_index(hash)].into();
        self.constants[self.constant_index(site)] == KnownTexts::check(site, hash)
    }
}

/// One context of a token, as two hashes.
#[derive(Clone, Copy)]
struct Context {
    alone: u64,
    with_token: u64,
}

/// The hashes that are counted for one token.
struct Hashes {
    text: u64,
    label: u64,
    gap: Context,
    /// The eight bytes before the token, and the gap with the token before it.
    wider: [Context; 2],
}

impl Hashes {
    /// `previous` is the hash of the last token's text, and becomes that of this token's.
    #[inline(always)]
    fn new(text: &[u8], site: &Site, previous: &mut u64) -> Hashes {
        let own = text_hash(text, &site.token);
        let gap = mix(1, site.gap.into());
        let after_previous = mix(gap, std::mem::replace(previous, own));
        let before = text[..site.token.start as usize].last_chunk();
        let bytes = mix(mix(3, before.map_or(0, |&bytes| u64::from_le_bytes(bytes))), 0);
        let context = |alone: u64| Context { alone, with_token: mix(alone, own ^ 1) };
        Hashes {
            text: own,
            label: mix(2, site.feature(Feature::Label).into()),
            gap: context(gap),
            wider: [context(bytes), context(after_previous)],
        }
    }

    /// The contexts beyond the gap, if the level is `thorough`.
    #[inline(always)]
    fn wider(&self, thorough: bool) -> &[Context] {
        if thorough { &self.wider } else { &[] }
    }
}

/// The digits to charge for. An identifier's head is priced by its first piece, so of the other
/// pieces only what the grammar would waste counts.
fn charged_digits(token: &Token) -> u8 {
    let is_identifier = token.len > 32 || token.len > 16 && token.lead == 16 && !token.is_number();
    if is_identifier { token.lead + token.len / 8 } else { token.len }
}

/// Whether a number is part of a version such as 1.2.3. The grammar knows a version as a whole,
/// which the prices of its parts do not show.
fn is_in_version(text: &[u8], token: &Token) -> bool {
    let (before, rest) = text.split_at(token.start as usize);
    token.is_number()
        && (matches!(before, [.., last, b'.'] if last.is_ascii_alphanumeric())
            || matches!(rest[token.len.into()..], [b'.', next, ..] if next.is_ascii_alphanumeric()))
}

/// What [`appraise`] learns besides the costs.
pub struct Appraisal {
    pub known: KnownTexts,
    /// The bytes in gaps that come only once, which is about how much prose there is.
    pub prose_len: usize,
}

/// Sets each site's cost and [`Feature::Frequent`], and removes the sites of constants.
pub fn appraise(
    text: &[u8],
    sites: &mut Vec<Site>,
    thorough: bool,
) -> Result<Appraisal, OutOfMemory> {
    let hash_count = sites.len() * if thorough { 8 } else { 4 };
    let mut entries = Zeroed::new(hash_count.next_power_of_two().min(MAX_COUNTERS))?;
    let mut counts = Counts { entries: &mut entries };
    let mut previous = 0;
    for site in &*sites {
        let hashes = Hashes::new(text, site, &mut previous);
        counts.add(hashes.text);
        counts.add(hashes.label);
        counts.add(hashes.gap.alone);
        counts.add(hashes.gap.with_token);
        for context in hashes.wider(thorough) {
            counts.add(context.alone);
            counts.add(context.with_token);
        }
    }

    let total = sites.len() as u32;
    let table_len = (8 * sites.len()).next_power_of_two();
    let mut known = KnownTexts {
        constants: memory::filled(0, table_len.min(1 << Feature::BITS))?,
        is_frequent: memory::filled(false, table_len.min(1 << 16))?,
    };
    let mut prose_len = 0;
    previous = 0;
    sites.retain_mut(|site| {
        let hashes = Hashes::new(text, site, &mut previous);
        let gap_count = counts.get(hashes.gap.alone);
        prose_len += if gap_count == 1 { site.gap_len.into() } else { 0 };
        if gap_count >= OFTEN && gap_count == counts.get(hashes.gap.with_token) {
            let index = known.constant_index(site);
            known.constants[index] = KnownTexts::check(site, hashes.text);
            return false;
        }
        let is_frequent = counts.get(hashes.text) >= OFTEN;
        let mut cost = token_cost(&site.token, &hashes, &counts, total, thorough);
        if is_frequent && is_in_version(text, &site.token) {
            cost /= 3;
        }
        site.text_cost = cost.min(u16::MAX.into()) as u16;
        site.features[Feature::Frequent as usize] = is_frequent.into();
        let index = known.frequent_index(hashes.text);
        known.is_frequent[index] |= is_frequent;
        true
    });
    Ok(Appraisal { known, prose_len })
}

/// The cost of one use of `token`, among `total` tokens.
#[inline(always)]
fn token_cost(token: &Token, hashes: &Hashes, counts: &Counts, total: u32, thorough: bool) -> Bits {
    let uses = counts.get(hashes.text);
    let spelt = text::LETTER as Bits * Bits::from(charged_digits(token));
    // A second use is most often near the first, where a head would predict it too.
    let spelling_share = spelt / (uses - 1).max(1);
    let name = (text::NAME as Bits).max(log2(total.into()).saturating_sub(log2(uses.into())));
    let named = if uses > 2 { name.min(spelt) } else { 0 };
    let is_in_template = counts.get(hashes.label) >= OFTEN
        || counts.get(hashes.gap.alone) > OFTEN.max(total / LIST_SHARE);
    // The first use in a context names the text. Later uses choose among that context's rules.
    let first = if is_in_template { named + text::BREAK as Bits } else { named };
    let mean_in = |context: &Context| {
        let together = counts.get(context.with_token);
        let choice = log2(counts.get(context.alone).into()).saturating_sub(log2(together.into()));
        let choice = choice + choice.saturating_sub(SPREAD).min(SPREAD);
        (first + choice * (together - 1).min(1 << 10)) / together.min(1 << 10)
    };
    let least = hashes.wider(thorough).iter().map(mean_in).fold(mean_in(&hashes.gap), Bits::min);
    // Outside a template a head would have to be named too, which the token saves.
    (spelling_share + least).saturating_sub(if is_in_template { 0 } else { head::NAME as Bits })
}
