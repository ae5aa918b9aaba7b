//! The cheapest known way to derive each prefix of a region.
//!
//! A path may be cut short anywhere at no extra cost, and lengthened by new text. So it is enough
//! to keep the paths that no other beats in both reach and cost. With them a source can begin in
//! retrospect, wherever its match turns out to have started.

use super::prices::{Cost, EditPrices};
use super::segment::Segment;
use super::texts::Diagonal;
use crate::memory::{Grow, OutOfMemory};

/// How far an indel can slide in a repeat, and how long a short one is.
const NEAR: usize = 32;
/// How many of a path's last legs are searched for one that it was cut short before.
const LEGS_SEARCHED: usize = 8;
/// The most legs and paths that are kept before the best path so far is settled. It bounds the
/// search's memory at some 10 MiB, and costs a few bits each time.
const MAX_KEPT: usize = 1 << 17;

/// A way to derive the region up to `end`.
#[derive(Clone, Copy)]
pub struct Path {
    pub end: usize,
    pub cost: Cost,
    /// The index of its last leg. `None` for the empty path.
    leg: Option<u32>,
}

/// A stretch on one diagonal, which lasts until the path ends or a later leg begins.
#[derive(Clone, Copy)]
struct Leg {
    start: u32,
    diagonal: Diagonal,
    /// The index of the leg before this one.
    previous: Option<u32>,
    /// Where the leg before this one ends. The bytes from there to `start` are new text.
    previous_end: u32,
}

/// The paths through one region. They share their legs, as a tree.
#[derive(Default)]
pub struct Paths {
    legs: Vec<Leg>,
    /// The paths that no other beats, ascending in both end and cost. The first is the empty path.
    frontier: Vec<Path>,
}

impl Paths {
    /// Forgets all but the empty path at `start`.
    pub fn restart(&mut self, start: usize) -> Result<(), OutOfMemory> {
        self.legs.clear();
        self.frontier.clear();
        self.frontier.try_push(Path { end: start, cost: 0, leg: None })
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.legs.len() + self.frontier.len() > MAX_KEPT
    }

    /// The index of the first path that reaches `position`.
    #[inline]
    fn reaching(&self, position: usize) -> usize {
        // Nearly all questions are about the last few.
        let near = self.frontier.iter().rev().take(4).position(|path| path.end < position);
        match near {
            Some(later) => self.frontier.len() - later,
            None => self.frontier.partition_point(|path| path.end < position),
        }
    }

    /// The cheapest path to `position`. Its cost includes any new text after its end.
    #[inline(always)]
    pub fn cheapest(&self, position: usize, prices: &EditPrices) -> Path {
        let index = self.reaching(position);
        let cut = self.frontier.get(index).map(|&path| Path { end: position, ..path });
        let short = self.frontier[index.saturating_sub(1)];
        let cost = short.cost + prices.new_text(position - short.end);
        cut.filter(|cut| cut.cost <= cost).unwrap_or(Path { cost, ..short })
    }

    /// Keeps `path` if no other beats it, and drops those that it beats.
    #[inline]
    pub fn offer(&mut self, path: Path, prices: &EditPrices) -> Result<(), OutOfMemory> {
        // Without the price of opening new text, so that the last path before a position is the
        // best to go on from.
        let beats = |path: &Path, other: &Path| {
            path.cost + prices.letter * other.end.saturating_sub(path.end) as Cost <= other.cost
        };
        let index = self.reaching(path.end);
        let (before, after) = self.frontier.split_at(index);
        if before.last().into_iter().chain(after.first()).any(|other| beats(other, &path)) {
            return Ok(());
        }
        let costlier = before[1..].iter().rev().take_while(|other| beats(&path, other)).count();
        let beaten = after.iter().take_while(|other| beats(&path, other)).count();
        self.frontier.drain(index - costlier..index + beaten);
        self.frontier.try_reserve(1)?;
        self.frontier.insert(index - costlier, path);
        Ok(())
    }

    /// Extends `path` by a leg on `diagonal` from `start`. The caller sets the end and the cost.
    pub fn turn(
        &mut self,
        path: Path,
        diagonal: Diagonal,
        start: usize,
    ) -> Result<Path, OutOfMemory> {
        let previous = path.leg;
        let previous_end = path.end as u32;
        self.legs.try_push(Leg { start: start as u32, diagonal, previous, previous_end })?;
        Ok(Path { leg: Some(self.legs.len() as u32 - 1), ..path })
    }

    /// The diagonals of `path`, the last first.
    #[inline]
    pub fn diagonals(&self, path: Path) -> impl Iterator<Item = Diagonal> {
        self.legs_of(path).map(|leg| leg.diagonal)
    }

    /// The bytes of its source that `path` passes over by a short indel close to `position`;
    /// negative for an insertion.
    pub fn skip_near(&self, path: Path, position: usize) -> Option<i64> {
        let mut legs = self.legs_of(path).take(LEGS_SEARCHED);
        let leg = legs.find(|leg| leg.previous_end as usize <= position + NEAR)?;
        let skip = self.legs[leg.previous? as usize].diagonal.skip_to(leg.diagonal)?;
        let is_near = leg.start as usize + NEAR >= position;
        (is_near && (1..=NEAR as u64).contains(&skip.unsigned_abs())).then_some(skip)
    }

    #[inline]
    fn legs_of(&self, path: Path) -> impl Iterator<Item = &Leg> {
        let leg = |index: Option<u32>| index.map(|index| &self.legs[index as usize]);
        std::iter::successors(leg(path.leg), move |later| leg(later.previous))
    }

    /// Appends the segments of `path`, in order.
    pub fn trace(&self, path: Path, segments: &mut Vec<Segment>) -> Result<(), OutOfMemory> {
        let first = segments.len();
        let mut end = path.end as u32;
        for &Leg { start, diagonal, previous_end, .. } in self.legs_of(path) {
            if start < end {
                segments.try_push(Segment { start, end, diagonal })?;
            }
            end = end.min(previous_end);
        }
        segments[first..].reverse();
        Ok(())
    }
}
