//! Seeding the beam: where new diagonals come from.
//!
//! While nothing matches, the sampled grams of the text are looked up in the sketches. Once
//! something does, only its mismatches are: a better source must agree with the text at one of
//! them, and few others share the grams that span it.

use std::ops::Range;

use memchr::memmem;

use super::beam::{Beam, SOLID, Track, Workload};
use super::gram::{BEFORE_SITE, DENSEST, GRAM, Gram, Seed, Sparseness, first_marked, period};
use super::prices::Cost;
use super::segment::Segment;
use super::sketch::Sketches;
use super::survey::sparsest_in_sequence;
use super::texts::Diagonal;
use crate::infer::regions::RegionKind;
use crate::memory::OutOfMemory;

/// New text is scanned in bursts of this many grams, with ever longer leaps between them.
const BURST: usize = 64;
/// A leap is this fraction of the new text before it, up to [`MAX_LEAP`].
const LEAP_SHARE: usize = 16;
/// A shorter copy may be missed in a long stretch of new text.
const MAX_LEAP: usize = 1024;
/// After this much new sequence, a hurried scan looks up only the grams that every index samples.
const NOVEL: usize = 256;
/// After this many mismatches at which no better source turned up, the parent is probably found.
const PATIENCE: usize = 24;
/// From then on, at most one mismatch in this many is looked up.
const SPOT_CHECKS: usize = 8;

/// Feeds the beam of one region with new diagonals.
pub struct RegionSearch<'a> {
    beam: Beam<'a>,
    sketches: Sketches<'a>,
    kind: RegionKind,
    /// Grams that begin before this position have been looked up, or passed over.
    seeded: usize,
    /// The position of the last mismatch that was looked up.
    site: usize,
    /// The mismatches since a lookup last gave a better source.
    failed_lookups: usize,
    /// The cost below which a new track counts as a better source.
    to_beat: Cost,
}

impl<'a> RegionSearch<'a> {
    pub fn new(beam: Beam<'a>, sketches: Sketches<'a>, kind: RegionKind) -> RegionSearch<'a> {
        let seeded = beam.region.start;
        RegionSearch { beam, sketches, kind, seeded, site: 0, failed_lookups: 0, to_beat: 0 }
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
            if self.kind == RegionKind::Dense {
                self.seed_marked(start..limit)?;
                continue;
            }
            let reach = self.beam.reach;
            let end = limit.min(start + BURST);
            let is_sequence = self.kind == RegionKind::Sequence;
            let is_hurried = is_sequence && self.beam.count_scanned(end - start);
            let new_len = start - if is_hurried { self.beam.worthwhile } else { reach };
            let is_novel = is_hurried && new_len > NOVEL;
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
        let lag = self.beam.lag(&track);
        let effort = self.beam.effort;
        if track.path.end == self.beam.region.end || lag > effort.margin {
            return Ok(());
        }
        let mut continues = self.beam.substitute(track)?;
        if track.matched < SOLID / 2 {
            return Ok(());
        }
        let is_light = self.beam.load(track.path.end) == Workload::Light;
        if !continues && lag <= if is_light { effort.margin / 2 } else { 0 } {
            continues = self.beam.branch(track)? && !effort.thorough;
        }
        if lag <= effort.seeding_margin && track.path.end != self.site && is_light {
            self.failed_lookups += usize::from(lag == 0);
            let interval = (self.failed_lookups / SPOT_CHECKS).max(SPOT_CHECKS).next_power_of_two();
            if !continues
                || self.failed_lookups < PATIENCE
                || self.failed_lookups.is_multiple_of(interval)
            {
                self.seed_mismatch(track, continues)?;
            }
        }
        Ok(())
    }

    /// Looks up the grams that span the mismatch of `track`. `continues` tells whether the track
    /// has a solid match after it.
    fn seed_mismatch(&mut self, track: Track, continues: bool) -> Result<(), OutOfMemory> {
        let site = track.path.end;
        self.site = site;
        self.to_beat = track.path.cost + self.beam.prices.event;
        let centred = site.saturating_sub(BEFORE_SITE);
        if self.kind == RegionKind::Sequence
            && let Some(gram) = Gram::at(self.beam.texts.target, centred)
        {
            self.seed(gram, centred, false)?;
        }
        // After a mere substitution or indel in a sequence, a better source has the centred gram.
        let is_settled =
            continues && self.kind == RegionKind::Sequence && !self.beam.effort.thorough;
        if is_settled || self.kind == RegionKind::Dense {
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
            Workload::Light => self.beam.effort.latest,
            Workload::Heavy => 1,
            Workload::Exhausted => return Ok(()),
        };
        let Sketches { own, earlier } = self.sketches;
        let key = gram.key();
        let effort = self.beam.effort;
        let is_old = earlier.iter().fold(false, |any, (_, sketch)| any | sketch.may_have(key));
        let seeds = own.find(key, position);
        let diagonal = |offset: i64, in_base| {
            let first_letter = if reverse { GRAM as i64 - 1 } else { 0 };
            Diagonal::through(position, offset + first_letter, reverse, in_base)
        };
        for place in places(seeds, latest) {
            self.admit(diagonal(place, false), position + BEFORE_SITE)?;
        }

        // The first sequence to have a variant is the ancestor of the others, while of revisions
        // the last is the nearest.
        let mut blocks = earlier.iter();
        let is_sequence = self.kind == RegionKind::Sequence;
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
        if is_known && self.kind == RegionKind::Plain {
            self.seed_vicinity(position)
        } else {
            Ok(())
        }
    }

    /// Admits the place close to the last source that has the gram at `position`. The sketch
    /// knows only where text was new, while the last revision is the cheapest to go on from.
    fn seed_vicinity(&mut self, position: usize) -> Result<(), OutOfMemory> {
        let texts = self.beam.texts;
        let vicinity = self.beam.effort.vicinity;
        let path = self.beam.cheapest(position);
        let Some(last) = self.beam.diagonals(path).next() else { return Ok(()) };
        let source = if last.in_base { texts.base } else { &texts.clean[..position + GRAM - 1] };
        let last_offset = (last.offset(path.end).max(0) as usize).min(source.len());
        let start = last_offset.saturating_sub(vicinity / 16);
        let nearby = &source[start..source.len().min(last_offset + vicinity)];
        if let Some(found) = memmem::find(nearby, &texts.target[position..][..GRAM]) {
            let diagonal = Diagonal::through(position, (start + found) as i64, false, last.in_base);
            self.admit(diagonal, position)?;
        }
        Ok(())
    }

    /// Offers `diagonal` to the beam, and notes whether it was a better source.
    fn admit(&mut self, diagonal: Diagonal, position: usize) -> Result<(), OutOfMemory> {
        if self.beam.admit(diagonal, position)?.is_some_and(|cost| cost < self.to_beat) {
            self.failed_lookups = 0;
        }
        Ok(())
    }
}

/// The positions of the last `latest` of `seeds`, and of the first.
fn places(seeds: &[Seed], latest: usize) -> impl Iterator<Item = i64> {
    let last = seeds.iter().skip(1).rev().take(latest);
    last.chain(seeds.first()).map(|seed| seed.position() as i64)
}
