//! Seeding the beam: where new diagonals come from.
//!
//! While nothing matches, the sampled grams of the text are looked up in the sketches. Once
//! something does, only its mismatches are: a better source must agree with the text at one of
//! them, and few others share the grams that span it.

use std::ops::Range;

use memchr::memmem;

use super::beam::{Beam, Load, SOLID, Track};
use super::gram::{BEFORE_SITE, DENSEST, GRAM, Gram, Seed, Sparseness, first_marked, period};
use super::prices::Cost;
use super::segment::Segment;
use super::sketch::Sketches;
use super::survey::sparsest_in_sequence;
use super::texts::Diagonal;
use crate::infer::regions::Kind;
use crate::memory::OutOfMemory;

/// New text is scanned in bursts of this many grams, with ever longer leaps between them.
const BURST: usize = 64;
/// A leap is this fraction of the new text before it, up to [`MAX_LEAP`].
const LEAP_SHARE: usize = 16;
/// A shorter copy may be missed in a long stretch of new text.
const MAX_LEAP: usize = 1024;
/// After this much new sequence, a hasty scan looks up only the grams that every index samples.
const NOVEL: usize = 256;
/// After this many mismatches at which no better source turned up, the parent is likely found...
const PATIENCE: usize = 24;
/// ...and only one in this many is still looked up, and ever fewer.
const SPOT_CHECKS: usize = 8;

pub struct Search<'a> {
    beam: Beam<'a>,
    sketches: Sketches<'a>,
    kind: Kind,
    /// Grams that begin before this have been looked up, or passed over.
    seeded: usize,
    /// The last mismatch that was looked up.
    site: usize,
    /// The mismatches since a lookup last gave a better source.
    fruitless: usize,
    /// The cost below which a new track counts as a better source.
    to_beat: Cost,
}

impl<'a> Search<'a> {
    pub fn new(beam: Beam<'a>, sketches: Sketches<'a>, kind: Kind) -> Search<'a> {
        let seeded = beam.region.start;
        Search { beam, sketches, kind, seeded, site: 0, fruitless: 0, to_beat: 0 }
    }

    /// Appends the cheapest segments found for the beam's region.
    pub fn align(&mut self, segments: &mut Vec<Segment>) -> Result<(), OutOfMemory> {
        loop {
            self.scan()?;
            self.beam.settle(segments)?;
            match self.beam.pop() {
                Some(track) => self.advance(track)?,
                None => return self.beam.finish(segments),
            }
        }
    }

    /// Looks up the text that no solid match covers, as far as the next mismatch of a track.
    fn scan(&mut self) -> Result<(), OutOfMemory> {
        loop {
            let start = self.seeded.max(self.beam.reach);
            let limit = self.beam.next_mismatch().unwrap_or(self.beam.region.end);
            if start >= limit {
                return Ok(());
            }
            if self.kind == Kind::Dense {
                self.seed_marked(start..limit)?;
                continue;
            }
            let (reach, end) = (self.beam.reach, limit.min(start + BURST));
            let is_sequence = self.kind == Kind::Sequence;
            let is_hasty = is_sequence && self.beam.count_scanned(end - start);
            let new_len = start - if is_hasty { self.beam.worthwhile } else { reach };
            let is_novel = is_hasty && new_len > NOVEL;
            let sparseness =
                if is_novel { sparsest_in_sequence(self.beam.region.len()) } else { DENSEST };
            for position in start..end {
                self.seed_sampled(position..position + 1, sparseness, is_sequence)?;
                if self.beam.reach > position + GRAM {
                    break;
                }
            }
            if self.beam.reach == reach && end == start + BURST {
                if let Some(period) = period(self.beam.texts.target, end) {
                    self.admit(Diagonal::through(period, 0, false, false), end)?;
                }
                self.seeded += (new_len / LEAP_SHARE).min(MAX_LEAP);
            }
        }
    }

    /// Takes `track` past its mismatch in every way that may pay.
    fn advance(&mut self, track: Track) -> Result<(), OutOfMemory> {
        let (lag, effort) = (self.beam.lag(&track), self.beam.effort);
        if track.path.end == self.beam.region.end || lag > effort.margin {
            return Ok(());
        }
        let mut goes_on = self.beam.substitute(track)?;
        if track.matched < SOLID / 2 {
            return Ok(());
        }
        let is_light = self.beam.load(track.path.end) == Load::Light;
        if !goes_on && lag <= if is_light { effort.margin / 2 } else { 0 } {
            goes_on = self.beam.branch(track)? && !effort.thorough;
        }
        if lag <= effort.seeding_margin && track.path.end != self.site && is_light {
            self.fruitless += usize::from(lag == 0);
            let interval = (self.fruitless / SPOT_CHECKS).max(SPOT_CHECKS).next_power_of_two();
            if !goes_on || self.fruitless < PATIENCE || self.fruitless.is_multiple_of(interval) {
                self.seed_mismatch(track, goes_on)?;
            }
        }
        Ok(())
    }

    fn seed_mismatch(&mut self, track: Track, goes_on: bool) -> Result<(), OutOfMemory> {
        let site = track.path.end;
        (self.site, self.to_beat) = (site, track.path.cost + self.beam.prices.event);
        let centred = site.saturating_sub(BEFORE_SITE);
        if self.kind == Kind::Sequence
            && let Some(gram) = Gram::at(self.beam.texts.target, centred)
        {
            self.seed(gram, centred, false)?;
        }
        // After a mere substitution or indel in a sequence, a better source has the centred gram.
        let is_settled = goes_on && self.kind == Kind::Sequence && !self.beam.effort.thorough;
        if is_settled || self.kind == Kind::Dense {
            return Ok(());
        }
        let first = self.seeded.max(self.beam.region.start);
        let spanning = first.max((site + 1).saturating_sub(GRAM))..site + 1;
        self.seed_sampled(spanning, DENSEST, track.diagonal.reverse)
    }

    /// Looks up the first marked gram at `positions`. The longer nothing matches, the fewer count.
    fn seed_marked(&mut self, positions: Range<usize>) -> Result<(), OutOfMemory> {
        let sparseness = DENSEST + ((positions.start - self.beam.reach) / BURST + 1).ilog2();
        let end = self.beam.region.end.min(positions.end + GRAM - 1);
        let found = first_marked(&self.beam.texts.target[positions.start..end], sparseness);
        self.seeded = found.map_or(positions.end, |(skipped, _)| positions.start + skipped + 1);
        found.map_or(Ok(()), |(_, gram)| self.seed(gram, self.seeded - 1, false))
    }

    /// Looks up the sampled grams that begin at `positions`.
    #[inline]
    fn seed_sampled(
        &mut self,
        positions: Range<usize>,
        sparseness: Sparseness,
        both_strands: bool,
    ) -> Result<(), OutOfMemory> {
        self.seeded = self.seeded.max(positions.end);
        for position in positions {
            let text = &self.beam.texts.target[..self.beam.region.end];
            let Some(gram) = Gram::at(text, position) else { break };
            if gram.is_sampled(sparseness) {
                self.seed(gram, position, false)?;
            }
            if both_strands && gram.mirrored().is_sampled(sparseness) {
                self.seed(gram.mirrored(), position, true)?;
            }
        }
        Ok(())
    }

    /// Admits the places where the sketches have `gram`, which the text has at `position`.
    fn seed(&mut self, gram: Gram, position: usize, reverse: bool) -> Result<(), OutOfMemory> {
        let latest = match self.beam.load(position) {
            Load::Light => self.beam.effort.latest,
            Load::Heavy => 1,
            Load::Exhausted => return Ok(()),
        };
        let (Sketches { own, earlier }, key, effort) =
            (self.sketches, gram.key(), self.beam.effort);
        let is_old = earlier.iter().fold(false, |any, (_, sketch)| any | sketch.may_have(key));
        let seeds = own.find(key, position);
        let diagonal = |offset: i64, leans| {
            let first_letter = if reverse { GRAM as i64 - 1 } else { 0 };
            Diagonal::through(position, offset + first_letter, reverse, leans)
        };
        for place in places(seeds, latest) {
            self.admit(diagonal(place, false), position + BEFORE_SITE)?;
        }

        // The first sequence to have a variant is the ancestor of the others, while of revisions
        // the last is the nearest.
        let (mut blocks, is_sequence) = (earlier.iter(), self.kind == Kind::Sequence);
        let blocks =
            std::iter::from_fn(|| if is_sequence { blocks.next() } else { blocks.next_back() });
        let found = blocks.map(|&(start, sketch)| (start, sketch.find(key, usize::MAX)));
        let mut is_known = !seeds.is_empty();
        for (start, seeds) in found.filter(|(_, seeds)| !seeds.is_empty()).take(if is_old {
            effort.blocks
        } else {
            0
        }) {
            is_known = true;
            for place in places(seeds, latest / 4) {
                self.admit(diagonal(start + place, true), position + BEFORE_SITE)?;
            }
        }
        if is_known && self.kind == Kind::Plain { self.seed_vicinity(position) } else { Ok(()) }
    }

    /// Admits the place close to the last source that has the gram at `position`. The sketch
    /// knows only where text was new, while the last revision is the cheapest to go on from.
    fn seed_vicinity(&mut self, position: usize) -> Result<(), OutOfMemory> {
        let (texts, vicinity) = (self.beam.texts, self.beam.effort.vicinity);
        let path = self.beam.cheapest(position);
        let Some(last) = self.beam.diagonals(path).next() else { return Ok(()) };
        let source = if last.leans { texts.base } else { &texts.clean[..position + GRAM - 1] };
        let stood = (last.offset(path.end).max(0) as usize).min(source.len());
        let start = stood.saturating_sub(vicinity / 16);
        let nearby = &source[start..source.len().min(stood + vicinity)];
        if let Some(found) = memmem::find(nearby, &texts.target[position..][..GRAM]) {
            let diagonal = Diagonal::through(position, (start + found) as i64, false, last.leans);
            self.admit(diagonal, position)?;
        }
        Ok(())
    }

    fn admit(&mut self, diagonal: Diagonal, position: usize) -> Result<(), OutOfMemory> {
        if self.beam.admit(diagonal, position)?.is_some_and(|cost| cost < self.to_beat) {
            self.fruitless = 0;
        }
        Ok(())
    }
}

/// The positions of the `latest` last of `seeds`, and of the first.
fn places(seeds: &[Seed], latest: usize) -> impl Iterator<Item = i64> {
    let last = seeds.iter().skip(1).rev().take(latest);
    last.chain(seeds.first()).map(|seed| seed.position() as i64)
}
