//! Seeding the beam: where new diagonals come from.
//!
//! While nothing matches, the sampled grams of the text are looked up in the sketches. Once
//! something does, only its mismatches are: a better source must agree with the text at one of
//! them, and few others share the grams that span it.

use std::ops::Range;

use memchr::memmem;

use super::beam::{Beam, SOLID, Track};
use super::gram::{BEFORE_SITE, GRAM, Gram};
use super::prices::{Cost, Effort, Prices};
use super::sketch::{SPARSENESS, Sketch};
use super::texts::{Diagonal, Texts};
use super::{Segment, Sketches};
use crate::infer::regions::{Kind, Region};
use crate::memory::OutOfMemory;

/// How many of the best path's earlier diagonals are tried again at a mismatch.
const RETRIED: usize = 4;
/// New text is scanned in bursts of this many grams, with ever longer leaps between them.
const BURST: usize = 64;
/// A leap is this fraction of the new text before it, up to [`MAX_LEAP`].
const LEAP_SHARE: usize = 16;
/// A shorter copy may be missed in a long stretch of new text.
const MAX_LEAP: usize = 1024;
/// After this many mismatches at which no better source turned up, the parent is likely found...
const PATIENCE: usize = 24;
/// ...and only one in this many is still looked up.
const SPOT_CHECKS: usize = 8;

pub struct Search<'a> {
    beam: Beam<'a>,
    sketches: Sketches<'a>,
    is_sequence: bool,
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
    pub fn new(texts: Texts<'a>, sketches: Sketches<'a>, effort: Effort) -> Search<'a> {
        let beam = Beam::new(texts, effort);
        Search { beam, sketches, is_sequence: false, seeded: 0, site: 0, fruitless: 0, to_beat: 0 }
    }

    /// Appends the cheapest segments found for `region`.
    pub fn align(
        &mut self,
        region: &Region,
        prices: Prices,
        segments: &mut Vec<Segment>,
    ) -> Result<(), OutOfMemory> {
        self.beam.restart(region.range(), prices)?;
        self.is_sequence = region.kind == Kind::Sequence;
        (self.seeded, self.fruitless) = (region.start as usize, 0);
        loop {
            self.scan()?;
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
            let (reach, end) = (self.beam.reach, limit.min(start + BURST));
            for position in start..end {
                self.seed_sampled(position..position + 1, self.is_sequence)?;
                if self.beam.reach > position + GRAM {
                    break;
                }
            }
            if self.beam.reach == reach && end == start + BURST {
                self.seeded += ((start - reach) / LEAP_SHARE).min(MAX_LEAP);
            }
        }
    }

    /// Takes `track` past its mismatch in every way that may pay.
    fn advance(&mut self, track: Track) -> Result<(), OutOfMemory> {
        let (lag, effort) = (self.beam.lag(&track), self.beam.effort);
        if track.path.end == self.beam.region.end || lag > effort.margin {
            return Ok(());
        }
        let goes_on = self.beam.substitute(track)?;
        if track.matched < SOLID / 2 {
            return Ok(());
        }
        if !goes_on && lag <= effort.margin / 2 {
            self.beam.branch(track)?;
        }
        if lag <= effort.seeding_margin && track.path.end != self.site {
            self.fruitless += usize::from(lag == 0);
            if !goes_on || self.fruitless < PATIENCE || self.fruitless.is_multiple_of(SPOT_CHECKS) {
                self.seed_mismatch(track)?;
            }
        }
        Ok(())
    }

    fn seed_mismatch(&mut self, track: Track) -> Result<(), OutOfMemory> {
        let site = track.path.end;
        (self.site, self.to_beat) = (site, track.path.cost + self.beam.prices.event);
        let mut earlier = [track.diagonal; RETRIED];
        let diagonals = self.beam.diagonals(track.path).skip(1);
        earlier.iter_mut().zip(diagonals).for_each(|(slot, diagonal)| *slot = diagonal);
        for diagonal in earlier {
            self.admit(diagonal, site)?;
        }
        let centred = site.saturating_sub(BEFORE_SITE);
        if self.is_sequence
            && let Some(gram) = Gram::at(self.beam.texts.target, centred)
        {
            self.seed(gram, centred, false)?;
        }
        let spanning = self.seeded.max((site + 1).saturating_sub(GRAM))..site + 1;
        self.seed_sampled(spanning, track.diagonal.reverse)
    }

    /// Looks up the sampled grams that begin at `positions`.
    #[inline]
    fn seed_sampled(
        &mut self,
        positions: Range<usize>,
        both_strands: bool,
    ) -> Result<(), OutOfMemory> {
        self.seeded = self.seeded.max(positions.end);
        for position in positions {
            let text = &self.beam.texts.target[..self.beam.region.end];
            let Some(gram) = Gram::at(text, position) else { break };
            if gram.is_sampled(SPARSENESS) {
                self.seed(gram, position, false)?;
            }
            if both_strands && gram.mirrored().is_sampled(SPARSENESS) {
                self.seed(gram.mirrored(), position, true)?;
            }
        }
        Ok(())
    }

    /// Admits the places where the sketches have `gram`, which the text has at `position`.
    fn seed(&mut self, gram: Gram, position: usize, reverse: bool) -> Result<(), OutOfMemory> {
        let Sketches { own, earlier } = self.sketches;
        let (key, latest) = (gram.key(), self.beam.effort.latest);
        let first_letter = if reverse { GRAM as i64 - 1 } else { 0 };
        let mut is_known = false;
        let mut look = |sketch: &Sketch, start: i64, leans: bool| {
            let (before, latest) =
                if leans { (usize::MAX, latest / 4) } else { (position, latest) };
            sketch.find(key, before, latest).try_for_each(|found| {
                is_known = true;
                let offset = start + found as i64 + first_letter;
                let diagonal = Diagonal::through(position, offset, reverse, leans);
                self.admit(diagonal, position + BEFORE_SITE)
            })
        };
        look(own, 0, false)?;
        earlier.iter().rev().try_for_each(|&(start, sketch)| look(sketch, start, true))?;
        if is_known && !self.is_sequence { self.seed_vicinity(position) } else { Ok(()) }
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
