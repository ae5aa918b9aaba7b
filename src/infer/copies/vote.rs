//! The vote: which substitutions are inherited, and which are private.
//!
//! An alignment gives each copied byte a parent, so the bytes form a forest. Choosing the clean
//! letters is small parsimony on it: a byte pays for an edit if its clean letter is not its
//! parent's, and for private noise if it is not the letter seen. Sankoff's two passes solve that.
//!
//! A byte that agrees with its parent and all its children keeps its letter, and gives its parent
//! one edit's worth of support. So such bytes are only counted, by the segments over them, and the
//! work is in proportion to the mismatches.

use std::collections::BinaryHeap;

use super::segment::Segment;
use super::texts::{Diagonal, Texts};
use crate::memory::{self, Grow, OutOfMemory};

/// What is saved if a byte's clean letter is a given one.
type Support = i32;

/// The relative costs of the two kinds of noise. On a tie a letter is inherited, since a later
/// copy may yet want it.
const INHERITED: Support = 8;
const PRIVATE: Support = 9;

/// Where nearly every byte is contested, ballots are passed up only until there are this many
/// tallies, plus one for every [`BYTES_PER_TALLY`] bytes. That bounds time and memory.
const FREE_TALLIES: usize = 1 << 18;
/// See [`FREE_TALLIES`].
const BYTES_PER_TALLY: usize = 4;

/// An alignment, with the places where the text does not follow it. All lists are sorted.
#[derive(Default)]
pub struct Forest {
    pub segments: Vec<Segment>,
    /// The parts of the segments that were missing data, and now have the letters of their sources.
    pub filled: Vec<Segment>,
    /// The other bytes that differ from their parents.
    pub mismatches: Vec<u32>,
}

/// Support for a letter at a position.
#[derive(Clone, Copy)]
struct Ballot {
    position: u32,
    letter: u8,
    support: Support,
}

/// A ballot that a child passes up, in one word that sorts by position. That makes the heap faster.
/// Its support is at most one edit's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pending(u64);

impl Pending {
    fn new(Ballot { position, letter, support }: Ballot) -> Pending {
        Pending(u64::from(position) << 16 | u64::from(letter) << 8 | u64::from(support as u8))
    }

    fn ballot(self) -> Ballot {
        let position = (self.0 >> 16) as u32;
        let letter = (self.0 >> 8) as u8;
        Ballot { position, letter, support: (self.0 as i8).into() }
    }
}

/// Turns `text`, which depends on `base`, into the cheapest clean text under `forest`.
pub fn vote(base: &[u8], text: &mut [u8], forest: &Forest) -> Result<(), OutOfMemory> {
    let mut tallies = UpwardPass::new(text, forest)?.upwards()?;
    let mut segments = &forest.segments[..];
    let mut filled = forest.filled.iter().peekable();
    while let Some(&Ballot { position, .. }) = tallies.last() {
        while let Some(stretch) = filled.next_if(|stretch| stretch.start <= position) {
            stretch.fill(base, text);
        }
        let at = position as usize;
        let inherited = rising(&mut segments, position)
            .map(|diagonal| Texts::new(base, text).parent(diagonal, at));
        // The support, whether the letter is inherited (which breaks ties), and the letter.
        let mut best = inherited.map_or((0, false, text[at]), |letter| (INHERITED, true, letter));
        while let Some(sum) = tallies.pop_if(|sum| sum.position == position) {
            let stays = Some(sum.letter) == inherited;
            best = best.max((sum.support + if stays { INHERITED } else { 0 }, stays, sum.letter));
        }
        let (_, _, letter) = best;
        text[at] = letter;
    }
    filled.for_each(|stretch| stretch.fill(base, text));
    Ok(())
}

/// The diagonal of the segment that holds `position`, which is not below the last one asked for.
fn rising(segments: &mut &[Segment], position: u32) -> Option<Diagonal> {
    while segments.first()?.end <= position {
        segments.split_off_first();
    }
    segments.first().filter(|segment| segment.start <= position).map(|segment| segment.diagonal)
}

/// As [`rising`], for a `position` that is not above the last one asked for.
fn falling(segments: &mut &[Segment], position: u32) -> Option<Diagonal> {
    while segments.last()?.start > position {
        segments.split_off_last();
    }
    segments.last().filter(|segment| segment.end > position).map(|segment| segment.diagonal)
}

/// The upward pass, from the last contested position to the first.
struct UpwardPass<'a> {
    text: &'a [u8],
    forest: &'a Forest,
    /// By position: how the number of children changes from below it to there.
    borders: Vec<(u32, i32)>,
    /// How many children the byte at the current position has.
    children: i32,
    /// For positions yet to be reached: how their support differs from what `children` implies.
    pending: BinaryHeap<Pending>,
    /// The summed support for each letter at each position passed.
    tallies: Vec<Ballot>,
}

impl<'a> UpwardPass<'a> {
    fn new(text: &'a [u8], forest: &'a Forest) -> Result<UpwardPass<'a>, OutOfMemory> {
        let signed = |segments: &'a [Segment], sign| segments.iter().map(move |one| (one, sign));
        let voters = signed(&forest.segments, 1).chain(signed(&forest.filled, -1));
        let voters = voters.filter(|(segment, _)| !segment.diagonal.in_base);
        let mut borders = memory::collect(voters.flat_map(|(segment, sign)| {
            let source = segment.diagonal.offsets(segment.range());
            [(source.start as u32, sign), (source.end as u32, -sign)]
        }))?;
        borders.sort_unstable();
        let (pending, tallies) = Default::default();
        Ok(UpwardPass { text, forest, borders, children: 0, pending, tallies })
    }

    /// Returns the tallies, by descending position.
    fn upwards(mut self) -> Result<Vec<Ballot>, OutOfMemory> {
        let most_tallies = FREE_TALLIES + self.text.len() / BYTES_PER_TALLY;
        let mut segments = &self.forest.segments[..];
        let mut filled = &self.forest.filled[..];
        let mut mismatches = self.forest.mismatches.iter().rev().copied().peekable();
        while let Some(position) =
            self.pending.peek().map(|next| next.ballot().position).max(mismatches.peek().copied())
        {
            mismatches.next_if_eq(&position);
            let first = self.tallies.len();
            let is_known = falling(&mut filled, position).is_none();
            self.tally(position, is_known)?;
            let diagonal = falling(&mut segments, position).filter(|one| !one.in_base);
            if let Some(diagonal) = diagonal.filter(|_| self.tallies.len() < most_tallies) {
                self.pass_up(first, diagonal, is_known)?;
            }
        }
        Ok(self.tallies)
    }

    /// Sums the support for each letter at `position`.
    fn tally(&mut self, position: u32, is_known: bool) -> Result<(), OutOfMemory> {
        while let Some((_, change)) = self.borders.pop_if(|border| border.0 > position) {
            self.children -= change;
        }
        let first = self.tallies.len();
        let support = INHERITED * self.children + if is_known { PRIVATE } else { 0 };
        self.tallies.try_push(Ballot {
            position,
            letter: self.text[position as usize],
            support,
        })?;
        while let Some(ballot) = self.pending.peek().map(|next| next.ballot())
            && ballot.position == position
        {
            self.pending.pop();
            match self.tallies[first..].iter_mut().find(|sum| sum.letter == ballot.letter) {
                Some(sum) => sum.support += ballot.support,
                None => self.tallies.try_push(ballot)?,
            }
        }
        Ok(())
    }

    /// Passes the tallies from index `first` on to the parent byte. If the child `is_known`, the
    /// parent has already counted the child's support for its own letter, which is taken back.
    fn pass_up(
        &mut self,
        first: usize,
        diagonal: Diagonal,
        is_known: bool,
    ) -> Result<(), OutOfMemory> {
        let sums = &self.tallies[first..];
        let position = diagonal.offset(sums[0].position as usize) as u32;
        // A parent can cost its child no more than one edit.
        let floor = (sums.iter().map(|sum| sum.support).max().unwrap_or(0) - INHERITED).max(0);
        let letter = self.text[position as usize];
        let mut own = Ballot { position, letter, support: if is_known { -INHERITED } else { 0 } };
        self.pending.try_reserve(sums.len() + 1)?;
        for sum in sums.iter().filter(|sum| sum.support > floor) {
            let letter = diagonal.across(sum.letter);
            let support = sum.support - floor;
            if letter == own.letter {
                own.support += support;
            } else {
                self.pending.push(Pending::new(Ballot { position, letter, support }));
            }
        }
        if own.support != 0 {
            self.pending.push(Pending::new(own));
        }
        Ok(())
    }
}
