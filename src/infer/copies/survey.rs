//! The survey: a quick greedy pass that indexes only what is new in a text.
//!
//! It follows each repeat to its end, and indexes the sampled grams that no repeat covers. In a
//! sequence it keeps to its first source through substitutions, and indexes the gram centred on
//! each. So a variant leads to just the sequences that have it, and a rare one to the true parent.
//! Size and time grow with the differences in a collection, not with its length.

use super::compare::{common_prefix, run_length};
use super::gram::{
    BEFORE_SITE, DENSEST, GRAM, Gram, MAX_PERIOD, Seed, Sparseness, first_marked, first_sampled,
    period, scaled, scores_key,
};
use crate::infer::regions::{Region, RegionKind};
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// A repeat of plain text this long is more than a line or a record that recurs.
pub const LONG_REPEAT: usize = 512;

/// The sparsest sampling of plain text. Sequences and encoded text are sampled more densely.
pub const SPARSEST_IN_TEXT: Sparseness = 7;

/// A text that is mostly repeats of this length may be revised heavily, or noisy.
const NOISY_REPEAT: usize = 64;
/// A repeat this long is best copied whatever the text around it is.
const HUGE_REPEAT: usize = 8 << 10;
/// A sequence this long is sampled half as densely. It has long repeats or none that matter, and
/// a chromosome's index takes most of the time at level 1.
const LONG_SEQUENCE: usize = 1 << 14;
/// A stretch without a sampled gram is suspected of a short period, once this many were due.
const OVERDUE: usize = 16;

/// How many bytes of plain text lie in repeats.
#[derive(Clone, Copy, Default)]
pub struct Repeats {
    /// The bytes in long repeats that have no short period.
    pub long: usize,
    /// The bytes in those long repeats that end at a digit, as records with a counter do.
    pub before_digits: usize,
    /// The bytes in shorter repeats, which may have single substitutions.
    pub noisy: usize,
    /// The bytes in huge repeats.
    pub huge: usize,
}

/// The seeds and the repeats of `text`, which `regions` cover.
pub fn survey(text: &[u8], regions: &[Region]) -> Result<(Vec<Seed>, Repeats), OutOfMemory> {
    let mut survey = Survey::new(text, regions)?;
    regions.iter().try_for_each(|region| survey.region(region))?;
    Ok((survey.seeds, survey.repeats))
}

struct Survey<'a> {
    text: &'a [u8],
    /// A hash table of grams. An entry has a position plus one in its low bits, and some bits of
    /// the gram's key above.
    seen: Zeroed<u32>,
    /// The mask of the bits of an entry that no position needs.
    tags: u32,
    seeds: Vec<Seed>,
    /// How many grams were sampled, in each kind of region.
    sampled: [usize; 5],
    repeats: Repeats,
}

impl<'a> Survey<'a> {
    fn new(text: &'a [u8], regions: &[Region]) -> Result<Survey<'a>, OutOfMemory> {
        let slots = |region: &Region| region.range().len() >> sampling(region.kind, 0).sparsest;
        let slots = regions.iter().map(slots).sum::<usize>().min(1 << 19);
        let seen = Zeroed::new(slots + (text.len() / 4).min(1 << 15) + 1)?;
        let tags = !(u32::MAX >> (text.len() as u32 | 1).leading_zeros());
        Ok(Survey {
            text,
            seen,
            tags,
            seeds: Vec::new(),
            sampled: [0; 5],
            repeats: Repeats::default(),
        })
    }

    fn region(&mut self, region: &Region) -> Result<(), OutOfMemory> {
        let text = &self.text[..region.end as usize];
        let kind = region.kind;
        if kind == RegionKind::Scores {
            let key = scores_key(&text[region.range()]);
            return key
                .map_or(Ok(()), |key| self.seeds.try_push(Seed::new(key, region.range().start)));
        }
        let first = if kind == RegionKind::Dense { first_marked } else { first_sampled };
        let mut at = region.start as usize;
        while at + GRAM <= text.len() {
            let sparseness = self.sparseness(region);
            let end = text.len().min(at + (OVERDUE << sparseness) + GRAM);
            let end = match first(&text[at..end], sparseness) {
                Some((skipped, gram)) => {
                    at += skipped;
                    self.note(text, gram, at, kind)?
                }
                None => self.pass_period(text, end - GRAM, kind) + GRAM,
            };
            // The grams that span the mismatch are the ones that tell this text from its source.
            at = (at + 1).max((end + 1).saturating_sub(GRAM));
        }
        Ok(())
    }

    /// How sparsely `region` is sampled, given the seeds so far.
    fn sparseness(&self, region: &Region) -> Sparseness {
        let Sampling { step, sparsest } = sampling(region.kind, region.range().len());
        // Nearly always so, which spares a division.
        if self.sampled[region.kind as usize] >= step << (sparsest - DENSEST) {
            return sparsest;
        }
        (DENSEST + (self.sampled[region.kind as usize] / step + 1).ilog2()).min(sparsest)
    }

    /// Notes `gram`, and returns the end of the repeat that begins with it.
    #[inline]
    fn note(
        &mut self,
        text: &[u8],
        gram: Gram,
        at: usize,
        kind: RegionKind,
    ) -> Result<usize, OutOfMemory> {
        self.sampled[kind as usize] += 1;
        self.seeds.try_push(Seed::new(gram.key(), at))?;
        let Some(source) = self.earlier(gram, at, kind) else { return Ok(at) };
        if kind == RegionKind::Sequence {
            return self.follow(text, at, at - source);
        }
        let len = common_prefix(&text[at..], &text[source..]);
        if kind == RegionKind::Plain && len >= LONG_REPEAT {
            let long = if at - source > MAX_PERIOD { len } else { 0 };
            let before_digit = text.get(at + len).is_some_and(u8::is_ascii_digit);
            self.repeats.long += long;
            self.repeats.before_digits += if before_digit { long } else { 0 };
            self.repeats.huge += if len >= HUGE_REPEAT { len } else { 0 };
            return Ok(at + len);
        }
        if kind == RegionKind::Plain && at - source > MAX_PERIOD {
            let end = noisy_end(text, at + len, at - source);
            if end - at >= NOISY_REPEAT && !text.get(end).is_some_and(u8::is_ascii_digit) {
                self.repeats.noisy += end - at;
                return Ok(end);
            }
        }
        Ok(at + len)
    }

    /// The last gram of the text with a short period that begins at `at`, or `at` if there is none.
    fn pass_period(&mut self, text: &[u8], at: usize, kind: RegionKind) -> usize {
        let Some(period) = period(text, at) else { return at };
        let len = common_prefix(&text[at..], &text[at - period..]);
        self.repeats.huge += if kind == RegionKind::Plain && len >= HUGE_REPEAT { len } else { 0 };
        at + len - GRAM
    }

    /// Where `gram` was seen before. Sequences keep its first place, other text its latest.
    #[inline]
    fn earlier(&mut self, gram: Gram, at: usize, kind: RegionKind) -> Option<usize> {
        let slot = scaled(gram.key(), self.seen.len());
        let tag = gram.key().reverse_bits() & self.tags;
        let slot = &mut self.seen[slot];
        // The tag spares a cache miss in the text for nearly every gram that is new.
        let source = ((*slot ^ tag) as usize).checked_sub(1).filter(|&from| from < at);
        let source = source.filter(|&from| self.text[from..][..GRAM] == self.text[at..][..GRAM]);
        if source.is_none() || kind != RegionKind::Sequence {
            *slot = tag | (at as u32 + 1);
        }
        source
    }

    /// Follows a sequence at `distance` from its source, until they part.
    fn follow(
        &mut self,
        text: &[u8],
        mut at: usize,
        distance: usize,
    ) -> Result<usize, OutOfMemory> {
        loop {
            at += common_prefix(&text[at..], &text[at - distance..]);
            let Some(gram) = Gram::at(text, at - BEFORE_SITE) else { return Ok(at) };
            self.seeds.try_push(Seed::new(gram.key(), at - BEFORE_SITE))?;
            let run = run_length(&text[at..]);
            let next = at + if run >= GRAM / 2 { run } else { 1 };
            if !continues(text, next, distance) {
                return Ok(next - 1);
            }
            at = next;
        }
    }
}

/// Whether the text from `at` is much as it was `distance` bytes before.
fn continues(text: &[u8], at: usize, distance: usize) -> bool {
    let pairs = text[at..].iter().zip(&text[at - distance..]).take(GRAM);
    pairs.filter(|(a, b)| a != b).count() <= GRAM / 4
}

/// Follows a repeat from its mismatch at `at` through single letters. Digits are for numerals, so
/// one ends it.
fn noisy_end(text: &[u8], mut at: usize, distance: usize) -> usize {
    while text.get(at).is_some_and(|byte| !byte.is_ascii_digit())
        && continues(text, at + 1, distance)
    {
        at += 1 + common_prefix(&text[at + 1..], &text[at + 1 - distance..]);
    }
    at
}

/// The sampling grows sparser each time the seeds double from `step`, so that a text with little
/// repetition passes quickly.
struct Sampling {
    /// The number of seeds at which the sampling first gets sparser.
    step: usize,
    sparsest: Sparseness,
}

fn sampling(kind: RegionKind, len: usize) -> Sampling {
    match kind {
        RegionKind::Sequence => Sampling { step: 1 << 13, sparsest: sparsest_in_sequence(len) },
        RegionKind::Plain => Sampling { step: 1 << 13, sparsest: SPARSEST_IN_TEXT },
        RegionKind::Encoded => Sampling { step: 1 << 11, sparsest: 6 },
        RegionKind::Dense | RegionKind::Scores => Sampling { step: 1 << 9, sparsest: 8 },
    }
}

/// Sparser sampling of a sequence of `len` letters makes a smaller index, and misses more distant
/// relatives.
pub const fn sparsest_in_sequence(len: usize) -> Sparseness {
    if len < LONG_SEQUENCE { 4 } else { 5 }
}
