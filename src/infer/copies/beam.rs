//! The beam: the diagonals that are being followed, each by its cheapest path.
//!
//! A *diagonal* pairs each position with a byte of a source. A *track* is a diagonal in the beam.
//! Between mismatches there is nothing to decide, so a track always stands at its next mismatch,
//! and the one that stands earliest moves first. A new diagonal is followed backwards as well,
//! through the edits that it shares with the best path: a parent that shows itself only by a late
//! variant still takes over the whole sequence.

use std::ops::Range;

use super::compare::{last_run_length, run_length};
use super::paths::{Path, Paths};
use super::prices::{Cost, EditPrices, bits};
use super::segment::Segment;
use super::texts::{Diagonal, Texts};
use crate::infer::level::CopyEffort;
use crate::memory::{Grow, OutOfMemory};

/// A match this long is taken to be no accident.
pub const SOLID: usize = 10;
/// A shorter match among nucleotides saves less than its source costs, if it stands alone.
const WORTHWHILE: usize = 24;
/// A letter that repeats this often at a mismatch is passed as one run.
const MIN_RUN: usize = 5;
/// Naming the source that the path had before its last one.
const RETURN_TO_SOURCE: Cost = bits(6);
/// How far a new diagonal may fall behind, going backwards, before the search turns round.
const SLACK: Cost = bits(24);
/// How many bytes may be compared backwards for each byte of a region and each place in the beam.
/// It keeps the time linear when many diagonals tie.
const BACKWARD_BYTES: usize = 4;
/// The work that a block may take however short it is.
const FREE_WORK: u64 = 1 << 15;
/// How many times its allowance a search may take to find any source at all.
const EXHAUSTED: u64 = 4;

/// How the work done so far compares with the allowance. The search degrades in stages, because
/// stopping it outright would spell whole sequences anew.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Workload {
    /// The search also seeks better sources for text that has one.
    Light,
    /// The search seeks a source only for text that has none.
    Heavy,
    /// The search seeks no source. This happens in DNA of low complexity, where everything matches
    /// a little.
    Exhausted,
}

/// A diagonal that is being followed.
#[derive(Clone, Copy)]
pub struct Track {
    pub diagonal: Diagonal,
    /// The cheapest path onto the diagonal. It ends at the track's next mismatch.
    pub path: Path,
    /// The length of the match before that mismatch.
    pub matched: usize,
}

/// The buffers and counters of a beam, which serve one region after another. See [`Beam`].
#[derive(Default)]
pub struct BeamScratch {
    pub paths: Paths,
    tracks: Vec<Track>,
    trail: Vec<Segment>,
    work: u64,
    scanned: usize,
}

/// The search state for one region.
pub struct Beam<'a> {
    pub texts: Texts<'a>,
    pub effort: CopyEffort,
    pub prices: EditPrices,
    pub region: Range<usize>,
    /// The furthest end of a solid match.
    pub reach: usize,
    /// The furthest end of a match that is long enough to pay for naming its source.
    pub worthwhile: usize,
    paths: &'a mut Paths,
    /// Sorted by the ends of their paths, the furthest first.
    tracks: &'a mut Vec<Track>,
    /// The segments of a diagonal that is being followed backwards, the last first.
    trail: &'a mut Vec<Segment>,
    /// How many more bytes may be compared backwards in this region.
    backward_allowance: usize,
    /// How many matches have been followed, in all regions so far.
    work: &'a mut u64,
    /// How many positions of new sequence have been scanned, in all regions so far.
    scanned: &'a mut usize,
}

impl<'a> Beam<'a> {
    pub fn new(
        texts: Texts<'a>,
        region: Range<usize>,
        prices: EditPrices,
        effort: CopyEffort,
        BeamScratch { paths, tracks, trail, work, scanned }: &'a mut BeamScratch,
    ) -> Result<Beam<'a>, OutOfMemory> {
        tracks.clear();
        paths.restart(region.start)?;
        let reach = region.start;
        let backward_allowance = region.len().saturating_mul(BACKWARD_BYTES * effort.beam);
        Ok(Beam {
            texts,
            effort,
            prices,
            region,
            reach,
            worthwhile: reach,
            paths,
            tracks,
            trail,
            backward_allowance,
            work,
            scanned,
        })
    }

    /// Appends the segments of the cheapest path through the region.
    pub fn finish(&self, segments: &mut Vec<Segment>) -> Result<(), OutOfMemory> {
        self.paths.trace(self.cheapest(self.region.end), segments)
    }

    /// If too many paths have piled up, appends the segments of the cheapest as far as the next
    /// mismatch, and goes on from there with the same tracks alone.
    #[inline]
    pub fn settle(&mut self, segments: &mut Vec<Segment>) -> Result<(), OutOfMemory> {
        let Some(at) = self.next_mismatch().filter(|_| self.paths.is_full()) else { return Ok(()) };
        let best = self.cheapest(at);
        self.paths.trace(best, segments)?;
        self.paths.restart(at)?;
        self.region.start = at;
        self.reach = self.tracks[0].path.end;
        self.worthwhile = self.worthwhile.min(self.reach);
        let empty = self.cheapest(at);
        for track in self.tracks.iter_mut().rev() {
            let Path { end, cost, .. } = track.path;
            track.path = self.paths.turn(empty, track.diagonal, at.max(end - track.matched))?;
            track.path.end = end;
            track.path.cost = cost.saturating_sub(best.cost);
            if end > at {
                self.paths.offer(track.path, &self.prices)?;
            }
        }
        Ok(())
    }

    #[inline]
    pub fn cheapest(&self, position: usize) -> Path {
        self.paths.cheapest(position, &self.prices)
    }

    /// The diagonals of `path`, the last first.
    pub fn diagonals(&self, path: Path) -> impl Iterator<Item = Diagonal> {
        self.paths.diagonals(path)
    }

    /// How the work done compares with the allowance for the text up to `position`.
    #[inline]
    pub fn load(&self, position: usize) -> Workload {
        let allowed = FREE_WORK + position as u64 * self.effort.work as u64 / 16;
        match *self.work {
            work if work <= allowed => Workload::Light,
            work if work <= EXHAUSTED * allowed => Workload::Heavy,
            _ => Workload::Exhausted,
        }
    }

    /// Counts `len` positions of new sequence, and returns whether the block has had so much that
    /// the scan should hurry.
    pub fn count_scanned(&mut self, len: usize) -> bool {
        *self.scanned += len;
        *self.scanned > self.effort.close_scans
    }

    /// The earliest mismatch of any track.
    pub fn next_mismatch(&self) -> Option<usize> {
        self.tracks.last().map(|track| track.path.end)
    }

    /// Takes out the track that stands earliest.
    pub fn pop(&mut self) -> Option<Track> {
        self.tracks.pop()
    }

    /// How much costlier `track` is than the best path to its end.
    #[inline]
    pub fn lag(&self, track: &Track) -> Cost {
        track.path.cost.saturating_sub(self.cheapest(track.path.end).cost)
    }

    /// Puts `track` back past its mismatch, and returns whether a solid match follows.
    pub fn substitute(&mut self, track: Track) -> Result<bool, OutOfMemory> {
        let Track { diagonal, path, matched } = track;
        let limit = self.texts.span(diagonal, &self.region).end;
        if path.end >= limit {
            return Ok(false);
        }
        let (len, cost) = self.mismatch(run_length(&self.texts.target[path.end..limit]), matched);
        let start = path.end + len;
        let end = self.texts.match_end(diagonal, start..limit);
        self.push(diagonal, path, path.cost + cost, start..end)?;
        Ok(end - start >= SOLID)
    }

    /// The length and cost of the event for a mismatch whose letter repeats `run` times.
    #[inline]
    fn mismatch(&self, run: usize, gap: usize) -> (usize, Cost) {
        if run >= MIN_RUN {
            return (run, self.prices.event + self.prices.run);
        }
        (1, self.prices.substitution(gap))
    }

    /// The short indels to try, each as the bytes inserted and the bytes deleted.
    fn indels(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (1..=self.effort.indel).flat_map(|len| [(0, len), (len, 0)])
    }

    fn indel_cost(&self, inserted: usize, deleted: usize) -> Cost {
        let EditPrices { event, letter, .. } = self.prices;
        event + self.prices.near((inserted + deleted) as i64) + letter * inserted as Cost
    }

    /// Branches from the mismatch of `track` by the shortest indel that a solid match follows,
    /// and returns whether there is one.
    pub fn branch(&mut self, track: Track) -> Result<bool, OutOfMemory> {
        for (inserted, deleted) in self.indels() {
            let diagonal = track.diagonal.skipping(deleted as i64 - inserted as i64);
            let start = track.path.end + inserted;
            let span = self.texts.span(diagonal, &self.region);
            if !span.contains(&start) {
                continue;
            }
            let end = self.texts.match_end(diagonal, start..span.end);
            if end >= start + SOLID {
                let cost = track.path.cost + self.indel_cost(inserted, deleted);
                if let Some(twin) = self.tracks.iter().position(|other| other.diagonal == diagonal)
                {
                    if self.tracks[twin].path.cost <= cost {
                        return Ok(true);
                    }
                    self.tracks.remove(twin);
                }
                let path = self.paths.turn(track.path, diagonal, start)?;
                return self.push(diagonal, path, cost, start..end).map(|()| true);
            }
        }
        Ok(false)
    }

    /// Starts a track on `diagonal` if it has a solid match at `position`, and returns its cost.
    pub fn admit(
        &mut self,
        diagonal: Diagonal,
        position: usize,
    ) -> Result<Option<Cost>, OutOfMemory> {
        let span = self.texts.span(diagonal, &self.region);
        if !span.contains(&position) || self.tracks.iter().any(|track| track.diagonal == diagonal) {
            return Ok(None);
        }
        let end = self.texts.match_end(diagonal, position..span.end);
        if end == position {
            return Ok(None);
        }
        let start = self.match_start(diagonal, span.start..position);
        if end - start < SOLID {
            return Ok(None);
        }
        let (mut path, cost) = self.look_back(Segment::new(start..end, diagonal))?;
        for segment in self.trail.iter().rev() {
            path = self.paths.turn(path, segment.diagonal, segment.start as usize)?;
            path.end = segment.end as usize;
        }
        self.push(diagonal, path, cost, start..end)?;
        Ok(Some(cost))
    }

    /// Where the match that ends with `range` starts, as far as the backward allowance can tell.
    fn match_start(&mut self, diagonal: Diagonal, range: Range<usize>) -> usize {
        *self.work += 1;
        let floor = range.start.max(range.end.saturating_sub(self.backward_allowance + SOLID));
        let start = self.texts.match_start(diagonal, floor..range.end);
        self.backward_allowance = self.backward_allowance.saturating_sub(range.end - start + 1);
        start
    }

    /// Finds the cheapest place to turn onto the source of `matched`, at or before its start.
    /// Returns the path up to that place and the total cost, and leaves the segments that follow in
    /// `trail`.
    fn look_back(&mut self, matched: Segment) -> Result<(Path, Cost), OutOfMemory> {
        self.trail.clear();
        self.trail.try_push(matched)?;
        let (mut best, mut least) = self.entry(matched);
        // How much of the trail the best entry keeps, and where its first segment starts.
        let mut kept_len = 1;
        let mut kept_start = matched.start;
        let mut segment = matched;
        let mut spent = 0;
        while let Some((earlier, cost)) = self.step_back(segment) {
            if earlier.diagonal == segment.diagonal {
                self.trail.pop();
            }
            self.trail.try_push(earlier)?;
            segment = earlier;
            spent += cost;
            let (path, cost) = self.entry(segment);
            if cost + spent < least {
                best = path;
                least = cost + spent;
                kept_len = self.trail.len();
                kept_start = segment.start;
            } else if cost + spent > least + SLACK {
                break;
            }
        }
        self.trail.truncate(kept_len);
        self.trail[kept_len - 1].start = kept_start;
        Ok((best, least))
    }

    /// Crosses the mismatch before `segment`: gives the segment that then comes first, and the
    /// cost of the event.
    fn step_back(&mut self, segment: Segment) -> Option<(Segment, Cost)> {
        let diagonal = segment.diagonal;
        let at = segment.start as usize;
        let floor = self.texts.span(diagonal, &self.region).start;
        if at <= floor || self.backward_allowance == 0 {
            return None;
        }
        let run = last_run_length(&self.texts.target[floor..at]);
        let end = at - self.mismatch(run, 0).0;
        let start = self.match_start(diagonal, floor..end);
        if end - start < SOLID
            && let Some(across) = self.indel_before(segment)
        {
            return Some(across);
        }
        Some((Segment { start: start as u32, ..segment }, self.mismatch(run, end - start).1))
    }

    /// The solid match before an indel at the start of `segment`, if the best path turns there
    /// too: any other indel would only put the new source further behind.
    fn indel_before(&mut self, segment: Segment) -> Option<(Segment, Cost)> {
        let at = segment.start as usize;
        let skip = self.paths.skip_near(self.cheapest(at + SOLID), at)?;
        let inserted = (-skip).max(0) as usize;
        let deleted = skip.max(0) as usize;
        let diagonal = segment.diagonal.skipping(-skip);
        let end = at.checked_sub(inserted)?;
        let span = self.texts.span(diagonal, &self.region);
        if end <= span.start || end > span.end {
            return None;
        }
        let start = self.match_start(diagonal, span.start..end);
        (end - start >= SOLID)
            .then(|| (Segment::new(start..end, diagonal), self.indel_cost(inserted, deleted)))
    }

    /// The cheapest path to the start of `segment`, and its cost with the turn onto it.
    #[inline]
    fn entry(&self, segment: Segment) -> (Path, Cost) {
        let path = self.cheapest(segment.start as usize);
        let inserted = segment.start as i64 - path.end as i64;
        let mut diagonals = self.paths.diagonals(path);
        let skip = diagonals.next().and_then(|last| last.skip_to(segment.diagonal));
        let mut name = skip.map_or(self.prices.far, |skip| self.prices.near(skip + inserted));
        if skip == Some(0) || diagonals.next() == Some(segment.diagonal) {
            name = name.min(RETURN_TO_SOURCE);
        }
        // The first source of a region has no gap before it.
        let event = if path.end == self.region.start { 0 } else { self.prices.event };
        (path, path.cost + event + name)
    }

    /// Adds the track that `path` becomes at `cost`, with the match `matched`.
    #[inline]
    fn push(
        &mut self,
        diagonal: Diagonal,
        mut path: Path,
        cost: Cost,
        matched: Range<usize>,
    ) -> Result<(), OutOfMemory> {
        *self.work += 1;
        path.end = matched.end;
        path.cost = cost;
        self.paths.offer(path, &self.prices)?;
        if matched.len() >= SOLID {
            self.reach = self.reach.max(matched.end);
        }
        if matched.len() >= WORTHWHILE {
            self.worthwhile = self.worthwhile.max(matched.end);
        }
        let place = self.tracks.partition_point(|track| track.path.end > path.end);
        self.tracks.try_reserve(1)?;
        self.tracks.insert(place, Track { diagonal, path, matched: matched.len() });
        if self.tracks.len() > self.effort.beam {
            let lags = self.tracks.iter().map(|track| (self.lag(track), track.path.cost));
            let worst = lags.zip(0..).max().map_or(0, |(_, index)| index);
            self.tracks.remove(worst);
        }
        Ok(())
    }
}
