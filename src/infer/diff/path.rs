//! The cheapest path through a text, by matches and new bytes.
//!
//! It is a shortest path over a stretch of positions at a time. Each keeps where its last match
//! ended, since going on from near there is the cheapest match of all. A long match ends a stretch,
//! so unchanged text is only compared.

use memchr::memmem;

use super::index::{self, Index, LONG_GRAM, Short};
use crate::codec::cost::{BIT, Bits, log2};
use crate::infer::copies::{common_prefix, common_suffix};
use crate::memory::{Grow, OutOfMemory};

/// A match this long is taken whole, unless one that is found soon after reaches further.
const LONG: usize = 128;
const LOOKAHEAD: usize = 2 * LONG_GRAM;
/// The most positions of a stretch.
const STRETCH: usize = 4096;
const MIN_MATCH: usize = 3;
/// More bytes than this in place of as many are cheaper as an insertion and a jump.
pub const MAX_SUBSTITUTED: usize = 2;

/// After a long match, its source is searched this far on for where the text resumes: by grams of
/// this length, at so many positions. A deletion is found so, however common its surroundings are.
const VICINITY: usize = 16 << 10;
const NEAR_GRAM: usize = 12;
const NEAR_POSITIONS: usize = 256;

/// What the events of a match cost, if its source goes on from the last one's, and if not.
const IN_STEP: Bits = 5 * BIT;
const JUMP: Bits = 6 * BIT;

/// A search is given up when it is this far over its share of the bytes that it has to beat. The
/// prices know nothing of contexts, so the share is taken twice.
const GRACE: u64 = 32 << 10;

/// Addresses count through the base, and on through the text.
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

/// The index of a reference, whose text less its first `gone` bytes begins `base`.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    pub base: &'a [u8],
    pub index: &'a Index,
    pub gone: usize,
}

/// The matches that derive `text`, in order; or `None` once they look like taking over `most` bytes.
pub fn find(
    sources: Sources,
    text: &[u8],
    level: u8,
    most: usize,
) -> Result<Option<Vec<Match>>, OutOfMemory> {
    let mut search = Search {
        sources,
        text,
        own: index::short(text.len())?,
        depth: match level {
            ..=3 => 4,
            4..=6 => 32,
            _ => 256,
        },
        letter: letter_price(text),
        start: 0,
        arrivals: Vec::new(),
        home: Match::default(),
        long: None,
    };
    let (mut matches, mut cost) = (Vec::new(), 0);
    while search.start < text.len() {
        cost += u64::from(search.stretch(&mut matches)?);
        let share = 2 * most as u64 * search.start as u64 / text.len() as u64;
        if cost / u64::from(8 * BIT) > (share + GRACE).min(2 * most as u64) {
            return Ok(None);
        }
    }
    Ok(Some(matches))
}

/// What a new byte is taken to cost: its entropy without context, and a bit for the models' learning.
fn letter_price(text: &[u8]) -> Bits {
    let mut counts = [0u32; 256];
    text.iter().step_by(text.len() / 9973 + 1).for_each(|&byte| counts[usize::from(byte)] += 1);
    let total = counts.iter().sum::<u32>().max(1).into();
    let counts = counts.into_iter().filter(|&count| count > 0).map(u64::from);
    let bits: u64 = counts.map(|count| count * u64::from(log2(total) - log2(count))).sum();
    (bits / total) as Bits + BIT
}

struct Search<'a> {
    sources: Sources<'a>,
    text: &'a [u8],
    /// The grams of the text so far, but for those within long matches.
    own: Short,
    /// How many places of a gram are tried.
    depth: usize,
    letter: Bits,
    /// Where the stretch begins, and the arrivals from there on.
    start: usize,
    arrivals: Vec<Arrival>,
    /// The last long match before the stretch.
    home: Match,
    /// The best long match within it.
    long: Option<Arrival>,
}

impl Search<'_> {
    /// Adds the matches of the next stretch, and tells what it costs.
    fn stretch(&mut self, matches: &mut Vec<Match>) -> Result<Bits, OutOfMemory> {
        self.arrivals.clear();
        self.arrivals
            .try_push(Arrival { cost: 0, last: matches.last().copied().unwrap_or_default() })?;
        let (mut at, mut end) = (self.start, self.text.len().min(self.start + STRETCH));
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
        let (first, next) = (matches.len(), long.map_or(end, |long| long.last.end));
        while last.end > self.start {
            matches.try_push(last)?;
            last = self.arrivals[last.start - self.start].last;
        }
        matches[first..].reverse();
        (self.start, self.home) = (next, long.map_or(self.home, |long| long.last));
        Ok(cost)
    }

    fn try_sources(&mut self, at: usize, last: Match) {
        let (Sources { base, index, gone }, text, home) =
            (self.sources, &self.text[at..], self.home);
        // The bytes since a match were substituted, or inserted.
        for earlier in [last, home] {
            self.try_source(at, earlier.source_end() + at - earlier.end, 0);
            self.try_source(at, earlier.source_end(), 0);
        }
        if let (Some(gram), Some(rest)) = (text.get(..NEAR_GRAM), base.get(home.source_end()..))
            && at - home.end < NEAR_POSITIONS
            && (at - home.end).is_multiple_of(NEAR_GRAM / 2)
            && let Some(skipped) = memmem::find(&rest[..rest.len().min(VICINITY)], gram)
        {
            self.try_source(at, home.source_end() + skipped, NEAR_GRAM);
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
        let (base, text) = (self.sources.base, self.text);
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
        let (start, source) = (at - before, source - before);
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
        let (stood, gap) = (last.source_end(), start - last.end);
        let far = 2 * BIT + log2((self.sources.base.len() + start - source) as u64);
        let near = 2 * BIT + log2(source.abs_diff(stood) as u64 + 1) * 5 / 4;
        let is_in_step = source == stood || source == stood + gap && gap <= MAX_SUBSTITUTED;
        if is_in_step { IN_STEP } else { JUMP + far.min(near) }
    }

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
