//! The cheapest path through a text, by matches and new bytes.
//!
//! It is a shortest path over a stretch of positions at a time. Each keeps where its last match
//! ended, since going on from near there is the cheapest match of all. A long match ends a stretch,
//! so unchanged text is only compared.

use memchr::memmem;

use super::index::{self, Index, LONG_GRAM, ShortGrams};
use crate::codec::cost::{BIT, Bits, log2};
use crate::infer::copies::{common_prefix, common_suffix};
use crate::infer::level::Level;
use crate::memory::{Grow, OutOfMemory};

/// A match this long is taken whole, unless one that is found soon after reaches further.
const LONG: usize = 128;
/// How many more positions are tried once a long match is found.
const LOOKAHEAD: usize = 2 * LONG_GRAM;
/// The most positions of a stretch.
const STRETCH: usize = 4096;
const MIN_MATCH: usize = 3;
/// More bytes than this in place of as many are cheaper as an insertion and a jump.
pub const MAX_SUBSTITUTED: usize = 2;

/// After a long match, this many bytes of its source are searched for where the text resumes. That
/// finds a deletion however common its surroundings are.
const VICINITY: usize = 16 << 10;
/// The length of the grams for that search.
const NEAR_GRAM: usize = 12;
/// That search is made for this many positions after the long match.
const NEAR_POSITIONS: usize = 256;

/// What the events of a match cost if its source continues from that of the last match.
const SAME_SOURCE: Bits = 5 * BIT;
/// What they cost otherwise, not counting the address.
const JUMP: Bits = 6 * BIT;

/// A search is given up when it is this far over its share of the bytes that it has to beat. The
/// prices know nothing of contexts, so the share is taken twice.
const ALLOWANCE: u64 = 32 << 10;

/// A stretch of the text that equals the bytes at the address `source`. Addresses count through the
/// base, and on through the text.
#[derive(Clone, Copy, Default)]
pub struct Match {
    pub start: usize,
    pub end: usize,
    pub source: usize,
}

impl Match {
    pub fn source_end(&self) -> usize {
        self.source + self.end - self.start
    }
}

/// The cheapest way found to a position.
#[derive(Clone, Copy)]
struct Arrival {
    cost: Bits,
    /// Its last match, which may end earlier.
    last: Match,
}

/// What a patch may copy from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// The text that the block depends on. It begins with what is left of the reference.
    pub base: &'a [u8],
    /// The index of the whole reference.
    pub index: &'a Index,
    /// How many bytes at the start of the reference have left the window.
    pub gone: usize,
}

/// The matches that derive `text`, in order; or `None` once they look like taking over `most`
/// bytes.
pub fn find(
    sources: Sources,
    text: &[u8],
    level: u8,
    most: usize,
) -> Result<Option<Vec<Match>>, OutOfMemory> {
    let mut search = PathSearch {
        sources,
        text,
        own: index::short(text.len())?,
        depth: Level::of(level).diff_depth,
        letter: letter_price(text),
        start: 0,
        arrivals: Vec::new(),
        last_long: Match::default(),
        long: None,
    };
    let mut matches = Vec::new();
    let mut cost = 0;
    while search.start < text.len() {
        cost += u64::from(search.stretch(&mut matches)?);
        let share = 2 * most as u64 * search.start as u64 / text.len() as u64;
        if cost / u64::from(8 * BIT) > (share + ALLOWANCE).min(2 * most as u64) {
            return Ok(None);
        }
    }
    Ok(Some(matches))
}

/// What a new byte is taken to cost: its entropy without context, and a bit for the models'
/// learning.
fn letter_price(text: &[u8]) -> Bits {
    let mut counts = [0u32; 256];
    text.iter().step_by(text.len() / 9973 + 1).for_each(|&byte| counts[usize::from(byte)] += 1);
    let total = counts.iter().sum::<u32>().max(1).into();
    let counts = counts.into_iter().filter(|&count| count > 0).map(u64::from);
    let bits: u64 = counts.map(|count| count * u64::from(log2(total) - log2(count))).sum();
    (bits / total) as Bits + BIT
}

struct PathSearch<'a> {
    sources: Sources<'a>,
    text: &'a [u8],
    /// The grams of the text so far, but for those within long matches.
    own: ShortGrams,
    /// How many places of a gram are tried.
    depth: usize,
    /// The price of a new byte.
    letter: Bits,
    /// Where the current stretch begins.
    start: usize,
    /// The arrival at each position from `start` on.
    arrivals: Vec<Arrival>,
    /// The last long match before the stretch.
    last_long: Match,
    /// The best long match within the stretch.
    long: Option<Arrival>,
}

impl PathSearch<'_> {
    /// Adds the matches of the next stretch, and returns what it costs.
    fn stretch(&mut self, matches: &mut Vec<Match>) -> Result<Bits, OutOfMemory> {
        self.arrivals.clear();
        self.arrivals
            .try_push(Arrival { cost: 0, last: matches.last().copied().unwrap_or_default() })?;
        let mut at = self.start;
        let mut end = self.text.len().min(self.start + STRETCH);
        while at < end {
            let here = self.arrivals[at - self.start];
            self.arrivals
                .try_resize(at - self.start + LONG + 1, Arrival { cost: Bits::MAX, ..here })?;
            self.offer(at + 1, Arrival { cost: here.cost + self.letter, ..here });
            self.try_sources(at, here.last);
            self.own.add(self.text, at);
            at += 1;
            if let Some(long) = self.long {
                end = end.min(at + LOOKAHEAD).min(long.last.end);
            }
        }
        let long = self.long.take();
        let Arrival { cost, mut last } = long.unwrap_or(self.arrivals[end - self.start]);
        let first = matches.len();
        let next = long.map_or(end, |long| long.last.end);
        while last.end > self.start {
            matches.try_push(last)?;
            last = self.arrivals[last.start - self.start].last;
        }
        matches[first..].reverse();
        self.start = next;
        self.last_long = long.map_or(self.last_long, |long| long.last);
        Ok(cost)
    }

    /// Tries every candidate source for the text at `at`, whose cheapest path ends in the match
    /// `last`.
    fn try_sources(&mut self, at: usize, last: Match) {
        let Sources { base, index, gone } = self.sources;
        let text = &self.text[at..];
        let last_long = self.last_long;
        // The bytes since a match were substituted, or inserted.
        for earlier in [last, last_long] {
            self.try_source(at, earlier.source_end() + at - earlier.end, 0);
            self.try_source(at, earlier.source_end(), 0);
        }
        if let (Some(gram), Some(rest)) =
            (text.get(..NEAR_GRAM), base.get(last_long.source_end()..))
            && at - last_long.end < NEAR_POSITIONS
            && (at - last_long.end).is_multiple_of(NEAR_GRAM / 2)
            && let Some(skipped) = memmem::find(&rest[..rest.len().min(VICINITY)], gram)
        {
            self.try_source(at, last_long.source_end() + skipped, NEAR_GRAM);
        }
        for place in index.long.places(text).take(self.depth).filter_map(|it| it.checked_sub(gone))
        {
            self.try_source(at, place, LONG_GRAM);
        }
        if self.long.is_some() {
            return;
        }
        for place in index.short.places(text).take(self.depth).filter_map(|it| it.checked_sub(gone))
        {
            self.try_source(at, place, 0);
        }
        let mut own = [None; 4];
        own.iter_mut().zip(self.own.places(text)).for_each(|(own, place)| *own = Some(place));
        own.into_iter().flatten().for_each(|place| self.try_source(at, base.len() + place, 0));
    }

    /// Tries the match of `at` with `source`, from up to `before` bytes earlier too.
    #[inline]
    fn try_source(&mut self, at: usize, source: usize, before: usize) {
        let base = self.sources.base;
        let text = self.text;
        let (from, offset) = match source.checked_sub(base.len()) {
            None => (base, source),
            Some(offset) if offset < at => (text, offset),
            Some(_) => return,
        };
        // Beside a long match, only what passes its end is of use.
        let passes = |end: usize| {
            text.get(end).is_some_and(|byte| from.get(offset + end - at) == Some(byte))
        };
        if self.long.is_some_and(|long| !passes(long.last.end)) {
            return;
        }
        let len = common_prefix(&from[offset..], &text[at..]);
        if len < MIN_MATCH {
            return;
        }
        let most = before.min(offset).min(at - self.start);
        let before = common_suffix(&from[offset - most..offset], &text[at - most..at]);
        let start = at - before;
        let source = source - before;
        let entry = self.arrivals[start - self.start];
        let cost = entry.cost + self.source_price(entry.last, start, source);
        let ending = |end: usize| Arrival {
            cost: cost + log2((end - start) as u64),
            last: Match { start, end, source },
        };
        if len >= LONG || self.long.is_some() {
            // What a longer match covers more would take another.
            let gain =
                |it: &Arrival| it.last.end as i64 * i64::from(self.letter) - i64::from(it.cost);
            let new = Some(ending(at + len));
            self.long =
                new.filter(|new| self.long.is_none_or(|old| gain(new) > gain(&old))).or(self.long);
        } else {
            // Where a match does not improve an arrival, its shorter parts seldom do.
            (at + MIN_MATCH..=at + len).rev().all(|end| self.offer(end, ending(end)));
        }
    }

    /// What the events and the source of a match cost after the `last`.
    fn source_price(&self, last: Match, start: usize, source: usize) -> Bits {
        let last_source_end = last.source_end();
        let gap = start - last.end;
        let far = 2 * BIT + log2((self.sources.base.len() + start - source) as u64);
        let near = 2 * BIT + log2(source.abs_diff(last_source_end) as u64 + 1) * 5 / 4;
        let is_same_source =
            source == last_source_end || source == last_source_end + gap && gap <= MAX_SUBSTITUTED;
        if is_same_source { SAME_SOURCE } else { JUMP + far.min(near) }
    }

    /// Keeps `arrival` at the position `end` if it is the cheapest there, and returns whether it
    /// is.
    #[inline]
    fn offer(&mut self, end: usize, arrival: Arrival) -> bool {
        let old = &mut self.arrivals[end - self.start];
        let is_better = arrival.cost < old.cost;
        if is_better {
            *old = arrival;
        }
        is_better
    }
}
