//! The pairs of a sequence, by frequency.
//!
//! Every occurrence of a pair appears in the round that makes its younger symbol, and from then on
//! occurrences only vanish. So a pair's places are listed once, and the count under which it was
//! queued stays an upper bound that is corrected only when the pair comes to the top.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::sequence::{Pair, Place, Sequence};
use crate::grammar::Symbol;
use crate::memory::{self, Grow, OutOfMemory};

/// An index into `Pairs::records`.
pub type PairId = u32;

const NONE: PairId = PairId::MAX;

struct PairRecord {
    symbols: Pair,
    /// Its part of `Pairs::places`: where it ever occurred, in ascending order.
    places: Range<u32>,
    /// How many of those occurrences are left, the overlapping ones included.
    left: u32,
}

/// A sequence with the occurrences of all its pairs.
pub struct Pairs {
    pub sequence: Sequence,
    /// The pair that begins at each place.
    pair_at: Vec<PairId>,
    /// By [`PairId`].
    records: Vec<PairRecord>,
    /// The places of all pairs, each pair's in one run.
    places: Vec<Place>,
    /// Each pair that may still occur twice, under an upper bound on its count.
    queue: BinaryHeap<(u32, Reverse<Pair>, PairId)>,
}

impl Pairs {
    pub fn new(text: &[u8]) -> Result<Pairs, OutOfMemory> {
        let mut pairs = Pairs {
            sequence: Sequence::new(text)?,
            pair_at: memory::filled(NONE, text.len())?,
            records: Vec::new(),
            places: Vec::new(),
            queue: BinaryHeap::new(),
        };
        pairs.count(0..text.len() as Place)?;
        Ok(pairs)
    }

    pub fn symbols(&self, pair: PairId) -> Pair {
        self.records[pair as usize].symbols
    }

    pub fn pair_at(&self, place: Place) -> PairId {
        self.pair_at[place as usize]
    }

    /// Takes the most frequent pair off the queue, if it occurs more than once.
    pub fn most_frequent(&mut self) -> Option<PairId> {
        loop {
            let (bound, symbols, pair) = self.queue.pop()?;
            let count = self.frequency(pair, bound);
            if count == bound {
                return Some(pair);
            }
            if count > 1 {
                // The queue has capacity, because the pair has just been popped.
                self.queue.push((count, symbols, pair));
            }
        }
    }

    /// The number of occurrences that do not overlap, or else an upper bound that is below `bound`.
    fn frequency(&self, pair: PairId, bound: u32) -> u32 {
        let PairRecord { symbols: [first, second], ref places, left } = self.records[pair as usize];
        if first != second || left < bound {
            return left;
        }
        let mut count = 0;
        let mut taken = None;
        for &place in &self.places[places.start as usize..places.end as usize] {
            if self.pair_at(place) == pair && Some(place) != taken {
                count += 1;
                taken = self.sequence.next(place);
            }
        }
        count
    }

    /// Replaces `pair` by `head` from left to right, and adds the places to `replaced`.
    pub fn replace(
        &mut self,
        pair: PairId,
        head: Symbol,
        replaced: &mut Vec<Place>,
    ) -> Result<(), OutOfMemory> {
        for at in self.records[pair as usize].places.clone() {
            let place = self.places[at as usize];
            if self.pair_at(place) == pair {
                let broken =
                    [self.sequence.previous(place), Some(place), self.sequence.next(place)];
                broken.into_iter().flatten().for_each(|place| self.forget(place));
                self.sequence.merge(place, head);
                replaced.try_push(place)?;
            }
        }
        Ok(())
    }

    /// Removes the occurrence of the pair that begins at `place`.
    fn forget(&mut self, place: Place) {
        let pair = std::mem::replace(&mut self.pair_at[place as usize], NONE);
        if let Some(record) = self.records.get_mut(pair as usize) {
            record.left -= 1;
        }
    }

    /// Ends a round: counts the pairs that the new head forms at all its `places`.
    pub fn count_around(&mut self, places: &[Place]) -> Result<(), OutOfMemory> {
        let sequence = &self.sequence;
        let before = places.iter().filter_map(|&place| {
            sequence
                .previous(place)
                .filter(|&before| sequence.symbol(before) != sequence.symbol(place))
        });
        self.count(memory::collect(places.iter().copied().chain(before))?)
    }

    /// Lists and queues the pairs that begin at `places`, which are all their occurrences.
    fn count(&mut self, places: impl IntoIterator<Item = Place>) -> Result<(), OutOfMemory> {
        let found =
            places.into_iter().filter_map(|place| Some((self.sequence.pair(place)?, place)));
        let mut found = memory::collect(found)?;
        found.sort_unstable();
        for occurrences in found.chunk_by(|a, b| a.0 == b.0) {
            let symbols = occurrences[0].0;
            let pair = self.records.len() as PairId;
            let start = self.places.len() as u32;
            let left = occurrences.len() as u32;
            self.records.try_push(PairRecord { symbols, places: start..start + left, left })?;
            for &(_, place) in occurrences {
                self.places.try_push(place)?;
                self.pair_at[place as usize] = pair;
            }
            if left > 1 {
                self.queue.try_reserve(1)?;
                self.queue.push((left, Reverse(symbols), pair));
            }
        }
        Ok(())
    }
}
