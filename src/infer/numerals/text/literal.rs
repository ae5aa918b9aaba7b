//! What a token costs if it stays in the grammar.
//!
//! The grammar spells a text once and then names it. Where it often follows the same gap, a rule
//! takes in both, and the name costs only what tells it from the others there. The model is the
//! same with the token before the gap in the context too, and with the last few bytes as the context.
//! The cheapest of the three counts.

use super::context::{Key, Site};
use crate::codec::cost::{BIT, Bits, log2};
use crate::infer::numerals::hash::{hash, mix};
use crate::infer::numerals::tokens::Token;
use crate::memory::{self, OutOfMemory, Zeroed};

/// One digit that the grammar spells out.
const DIGIT: Bits = 15 * BIT / 4;
/// Naming a text that is known from elsewhere costs at least this, and more among many tokens.
const NAME: Bits = 10 * BIT;
/// Finding the way back into a template after a new text.
const BREAK: Bits = 5 * BIT;
/// Beyond this entropy a slot needs so many rules that it costs up to as much again.
const SPREAD: Bits = 2 * BIT;
/// Naming a head where there is no template; a token that stays saves this.
const HEAD_NAME: Bits = 4 * BIT;
/// From this many uses on, a text is frequent, and a label or a constant is more than chance.
const OFTEN: u32 = 4;
/// A gap before one token in this many separates a list, which is a template without a label.
const LIST_SHARE: u32 = 32;
/// The table of counts stays in cache up to this size.
const MAX_SLOTS: usize = 1 << 19;

/// Approximate counts of hashes. A slot holds a check above a count; a rare hash yields its slot.
struct Counts<'a> {
    slots: &'a mut [u32],
}

impl Counts<'_> {
    #[inline]
    fn locate(&self, hash: u64) -> (usize, u32) {
        ((hash >> 40) as usize & (self.slots.len() - 1), (hash >> 28) as u32 & 0xFFF)
    }

    #[inline]
    fn add(&mut self, hash: u64) {
        let (index, check) = self.locate(hash);
        let slot = self.slots[index];
        let other = if slot >> 12 <= 1 { 1 << 12 | check } else { slot };
        self.slots[index] =
            if slot & 0xFFF == check { slot.checked_add(1 << 12).unwrap_or(slot) } else { other };
    }

    #[inline(always)]
    fn add_both(&mut self, [one, other]: [u64; 2]) {
        self.add(one);
        self.add(other);
    }

    #[inline(always)]
    fn get_both(&self, [one, other]: [u64; 2]) -> [u32; 2] {
        [self.get(one), self.get(other)]
    }

    #[inline]
    fn get(&self, hash: u64) -> u32 {
        let (index, check) = self.locate(hash);
        let slot = self.slots[index];
        if slot & 0xFFF == check { (slot >> 12).max(1) } else { 1 }
    }
}

/// A hash of a token's text.
#[inline(always)]
fn word(text: &[u8], token: &Token) -> u64 {
    if token.len > 2 * token.lead.max(10) {
        hash(&text[token.start as usize..][..token.len.into()])
    } else {
        mix(u64::from(token.len) << 1 | u64::from(token.negative), token.value)
    }
}

/// What a sample has shown of the texts of tokens.
pub struct Habits {
    /// By the low bits of a gap's hash: a check of the gap and of the one text that follows it.
    constants: Vec<u32>,
    /// By the top bits of a text's hash.
    is_frequent: Vec<bool>,
}

impl Habits {
    /// The slots of `site` in both tables, and its check.
    #[inline(always)]
    fn locate(&self, site: &Site, word: u64) -> (usize, usize, u32) {
        let mask = self.constants.len() - 1;
        let check = (word >> 32) as u32 ^ u32::from(site.gap) << 1;
        (
            usize::from(site.gap) & mask,
            (word >> 48) as usize & (self.is_frequent.len() - 1),
            check | 1,
        )
    }

    /// Whether `site` is a constant. Also sets its [`Key::Frequent`].
    #[inline(always)]
    pub fn is_constant(&self, text: &[u8], site: &mut Site) -> bool {
        let (gap, word, check) = self.locate(site, word(text, &site.token));
        site.keys[Key::Frequent as usize] = self.is_frequent[word].into();
        self.constants[gap] == check
    }
}

/// The hashes that are counted for one token.
struct Hashes {
    word: u64,
    label: u64,
    /// The gap, the last eight bytes, and the gap with the token before it; each without and with
    /// this token.
    contexts: [[u64; 2]; 3],
}

impl Hashes {
    #[inline(always)]
    fn new(text: &[u8], site: &Site, previous: &mut u64) -> Hashes {
        let token = &site.token;
        let word = word(text, token);
        let near = mix(1, site.gap.into());
        let far = mix(near, std::mem::replace(previous, word));
        let raw =
            text[..token.start as usize].last_chunk().map_or(0, |&bytes| u64::from_le_bytes(bytes));
        let pair = |context: u64| [context, mix(context, word ^ 1)];
        let contexts = [pair(near), pair(mix(mix(3, raw), 0)), pair(far)];
        Hashes { word, label: mix(2, site.key(Key::Label).into()), contexts }
    }
}

/// The digits to count for a token. An identifier is priced by its first piece, so of the others
/// only what the grammar wastes counts.
fn digits(token: &Token) -> u8 {
    let is_identifier = token.len > 32 || token.len > 16 && token.lead == 16 && token.form > 0;
    if is_identifier { token.lead + token.len / 8 } else { token.len }
}

/// Whether a number is a part of a version such as 1.2.3. The grammar knows that as a whole, which
/// the price of its parts does not show.
fn is_in_version(text: &[u8], token: &Token) -> bool {
    let (before, rest) = text.split_at(token.start as usize);
    token.form == 0
        && (matches!(before, [.., last, b'.'] if last.is_ascii_alphanumeric())
            || matches!(rest[token.len.into()..], [b'.', next, ..] if next.is_ascii_alphanumeric()))
}

/// Sets each site's cost and [`Key::Frequent`], and removes the constants. Also gives how many
/// bytes lie in gaps that come only once. Unless it is `thorough`, the gap is the only context.
pub fn appraise(
    text: &[u8],
    sites: &mut Vec<Site>,
    thorough: bool,
) -> Result<(Habits, usize), OutOfMemory> {
    let hashes = sites.len() * if thorough { 8 } else { 4 };
    let mut slots = Zeroed::new(hashes.next_power_of_two().min(MAX_SLOTS))?;
    let mut counts = Counts { slots: &mut slots };
    let mut previous = 0;
    for site in &*sites {
        let Hashes { word, label, contexts: [near, raw, far] } =
            Hashes::new(text, site, &mut previous);
        counts.add_both([word, label]);
        counts.add_both(near);
        if thorough {
            counts.add_both(raw);
            counts.add_both(far);
        }
    }
    previous = 0;
    let (all, listed) = (log2(sites.len() as u64), OFTEN.max(sites.len() as u32 / LIST_SHARE));
    let room = (8 * sites.len()).next_power_of_two();
    let constants = memory::filled(0, room.min(1 << Key::BITS))?;
    let mut habits = Habits { constants, is_frequent: memory::filled(false, room.min(1 << 16))? };
    let mut novel = 0;
    sites.retain_mut(|site| {
        let hashes = Hashes::new(text, site, &mut previous);
        let near = counts.get_both(hashes.contexts[0]);
        novel += if near[0] == 1 { site.gap_len.into() } else { 0 };
        let (gap, word, check) = habits.locate(site, hashes.word);
        if near[0] >= OFTEN && near[0] == near[1] {
            habits.constants[gap] = check;
            return false;
        }
        let uses = counts.get(hashes.word);
        let spelt = DIGIT * Bits::from(digits(&site.token));
        // A second use is most often near the first, where a head can predict it too.
        let share = spelt / (uses - 1).max(1);
        let name = NAME.max(all.saturating_sub(log2(uses.into())));
        let named = if uses > 2 { name.min(spelt) } else { 0 };
        let in_template = counts.get(hashes.label) >= OFTEN || near[0] > listed;
        let first = if in_template { named + BREAK } else { named };
        let cost = |[context, together]: [u32; 2]| {
            let choice = log2(context.into()).saturating_sub(log2(together.into()));
            let choice = choice + choice.saturating_sub(SPREAD).min(SPREAD);
            (first + choice * (together - 1).min(1 << 10)) / together.min(1 << 10)
        };
        let mut least = cost(near);
        for &context in hashes.contexts[1..].iter().filter(|_| thorough) {
            least = least.min(cost(counts.get_both(context)));
        }
        let literal = (share + least).saturating_sub(if in_template { 0 } else { HEAD_NAME });
        let literal =
            if uses >= OFTEN && is_in_version(text, &site.token) { literal / 3 } else { literal };
        site.literal = literal.min(u16::MAX.into()) as u16;
        site.keys[Key::Frequent as usize] = (uses >= OFTEN).into();
        habits.is_frequent[word] |= uses >= OFTEN;
        true
    });
    Ok((habits, novel))
}
