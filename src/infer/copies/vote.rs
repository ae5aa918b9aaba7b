//! The vote: which substitutions are inherited, and which are private.
//!
//! An alignment gives each copied byte a parent, so the bytes form a forest. Choosing the clean
//! letters is small parsimony on it: a byte pays for an edit if its clean letter is not its
//! parent's, and for private noise if it is not the letter seen. Sankoff's two passes solve that.
//! Support for the letter seen flows up whole segments at a time, in one array; only the rare
//! support for other letters is handled byte by byte.
//!
//! A run of N or of dashes says nothing about the letters under it, so it may abstain.

use std::collections::BinaryHeap;
use std::ops::Range;

use super::Segment;
use super::texts::{Diagonal, Texts, common_prefix};
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// What is saved if a byte's clean letter is a given one.
type Support = u16;

/// A copy that overlaps itself more closely than this has no say: it would go a few bytes a step.
const MIN_DISTANCE: usize = 8;

/// The relative costs of the two kinds of noise.
#[derive(Clone, Copy)]
pub struct Weights {
    pub inherited: Support,
    pub private: Support,
}

/// Support for a letter at a position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ballot {
    position: u32,
    letter: u8,
    support: Support,
}

/// Overwrites `clean` with the cheapest clean text for `text` under `segments`. The bytes of
/// `unknown`, which is sorted, abstain.
pub fn vote(
    texts: Texts,
    segments: &[Segment],
    unknown: &[Range<u32>],
    weights: Weights,
    clean: &mut [u8],
) -> Result<(), OutOfMemory> {
    let mut support = Zeroed::new(clean.len())?;
    support.fill(weights.private);
    unknown.iter().for_each(|run| support[run.start as usize..run.end as usize].fill(0));
    let (pending, tallies) = Default::default();
    let mut count = Count { texts, weights, support: &mut support, pending, tallies };
    for piece in segments.iter().rev().flat_map(|segment| pieces(segment).rev()) {
        count.tally_down_to(piece.end as usize, None)?;
        count.pass_up(piece)?;
    }
    count.tally_down_to(0, None)?;

    let mut done = 0;
    for piece in segments.iter().flat_map(pieces) {
        count.elect_roots(done..piece.start as usize, clean);
        count.elect(piece, clean);
        done = piece.end as usize;
    }
    count.elect_roots(done..clean.len(), clean);
    Ok(())
}

/// Cuts `segment` so that no piece reads what it writes.
fn pieces(&segment: &Segment) -> impl DoubleEndedIterator<Item = Segment> {
    let Diagonal { origin, reverse, leans } = segment.diagonal;
    let len = if reverse || leans { u32::MAX } else { origin.unsigned_abs() as u32 };
    let end = if (len as usize) < MIN_DISTANCE { segment.start } else { segment.end };
    (segment.start..end).step_by(len as usize).map(move |start| Segment {
        start,
        end: end.min(start.saturating_add(len)),
        ..segment
    })
}

struct Count<'a> {
    texts: Texts<'a>,
    weights: Weights,
    /// For the letter seen at each position.
    support: &'a mut [Support],
    /// For other letters, at positions that the upward pass has yet to reach.
    pending: BinaryHeap<Ballot>,
    /// For all letters at the contested positions that it has passed, the last position first.
    tallies: Vec<Ballot>,
}

impl Count<'_> {
    /// Passes the support of the bytes of `piece` to their parents.
    fn pass_up(&mut self, piece: Segment) -> Result<(), OutOfMemory> {
        let (range, diagonal) = (piece.range(), piece.diagonal);
        if diagonal.leans {
            return self.tally_down_to(range.start, None);
        }
        let mut at = self.texts.match_end(diagonal, range.clone());
        while at < range.end {
            if self.support[at] > 0 {
                self.cast(at, self.texts.target[at], 0)?;
            }
            at = self.texts.match_end(diagonal, at + 1..range.end);
        }
        self.tally_down_to(range.start, Some(diagonal))?;

        let (before, children) = self.support[..range.end].split_at_mut(range.start);
        let (first, edit) = (diagonal.offset(range.start) as usize, self.weights.inherited);
        let add = |(parent, child): (&mut Support, &Support)| {
            *parent = parent.saturating_add(edit.min(*child));
        };
        if diagonal.reverse {
            before[..=first].iter_mut().rev().zip(&*children).for_each(add);
        } else {
            before[first..].iter_mut().zip(&*children).for_each(add);
        }
        Ok(())
    }

    fn cast(&mut self, position: usize, letter: u8, support: Support) -> Result<(), OutOfMemory> {
        self.pending.try_reserve(1)?;
        self.pending.push(Ballot { position: position as u32, letter, support });
        Ok(())
    }

    /// Sums the ballots of each contested position from `start` on, and passes them to its parent
    /// on `diagonal`.
    fn tally_down_to(
        &mut self,
        start: usize,
        diagonal: Option<Diagonal>,
    ) -> Result<(), OutOfMemory> {
        while let Some(&Ballot { position, .. }) = self.pending.peek()
            && position as usize >= start
        {
            let (at, first) = (position as usize, self.tallies.len());
            let support = std::mem::take(&mut self.support[at]);
            self.tallies.try_push(Ballot { position, letter: self.texts.target[at], support })?;
            while let Some(&ballot) = self.pending.peek().filter(|next| next.position == position) {
                self.pending.pop();
                match self.tallies[first..].iter_mut().find(|sum| sum.letter == ballot.letter) {
                    Some(sum) => sum.support = sum.support.saturating_add(ballot.support),
                    None => self.tallies.try_push(ballot)?,
                }
            }
            let Some(diagonal) = diagonal else { continue };
            // A parent can cost its child no more than one edit.
            let most = self.tallies[first..].iter().map(|sum| sum.support).max().unwrap_or(0);
            let floor = most.saturating_sub(self.weights.inherited);
            let parent = diagonal.offset(at) as usize;
            for index in first..self.tallies.len() {
                let Ballot { letter, support, .. } = self.tallies[index];
                let (letter, support) = (diagonal.across(letter), support.saturating_sub(floor));
                if letter == self.texts.target[parent] {
                    self.support[parent] = self.support[parent].saturating_add(support);
                } else if support > 0 {
                    self.cast(parent, letter, support)?;
                }
            }
        }
        Ok(())
    }

    /// Settles the contested positions before `end`. Each holds the letter that it would inherit,
    /// and keeps it unless another has more support by over `edit`.
    fn settle(&mut self, end: usize, edit: Support, clean: &mut [u8]) {
        while let Some(&Ballot { position, .. }) = self.tallies.last()
            && (position as usize) < end
        {
            let inherited = clean[position as usize];
            let mut best = (edit, true, inherited);
            while let Some(sum) = self.tallies.pop_if(|sum| sum.position == position) {
                let stays = sum.letter == inherited;
                let bonus = if stays { edit } else { 0 };
                best = best.max((sum.support.saturating_add(bonus), stays, sum.letter));
            }
            clean[position as usize] = best.2;
        }
    }

    fn elect_roots(&mut self, range: Range<usize>, clean: &mut [u8]) {
        clean[range.clone()].copy_from_slice(&self.texts.target[range.clone()]);
        self.settle(range.end, 0, clean);
    }

    fn elect(&mut self, piece: Segment, clean: &mut [u8]) {
        let (range, diagonal) = (piece.range(), piece.diagonal);
        let (before, own) = clean[..range.end].split_at_mut(range.start);
        own.copy_from_slice(Texts { clean: before, ..self.texts }.read(diagonal, range.clone()));
        if diagonal.reverse {
            own.reverse();
            own.iter_mut().for_each(|letter| *letter = diagonal.across(*letter));
        }
        // Contested positions have no support left in the array, so this passes them by.
        let (seen, mut at) = (&self.texts.target[range.clone()], 0);
        loop {
            at += common_prefix(&own[at..], &seen[at..]);
            let Some(letter) = own.get_mut(at) else { break };
            if self.support[range.start + at] > self.weights.inherited {
                *letter = seen[at];
            }
            at += 1;
        }
        self.settle(range.end, self.weights.inherited, clean);
    }
}
