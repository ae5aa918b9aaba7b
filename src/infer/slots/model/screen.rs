//! A quick score that picks, from all the heads near one head, the few that are worth pricing as
//! the key of its value cache.
//!
//! A key is good if the head's value often equals one of the last two values under the same key
//! value. For numbers it is also good if the value lies near the last one.

use std::hint::select_unpredictable as select;

use super::series::{AllSeries, bit_length};
use crate::grammar::ValueModel;
use crate::infer::slots::hash::mix;
use crate::memory::{self, Grow, OutOfMemory};

/// A head without a value cache gives at most this many of its low bits as a key value.
const PLAIN_KEY_BITS: u8 = 12;

/// A head as a possible key.
pub struct Key {
    pub head: usize,
    /// Its value before each use of the sample.
    pub values: Vec<u64>,
    /// The bits of its key values. `None` for the keyed head itself, whose ring is not sized yet.
    pub bits: Option<u8>,
}

impl Key {
    /// The `head` as a key for the uses `sample`. `model` is `None` for the keyed head itself.
    /// Returns `None` for a head whose key values do not identify its values.
    pub fn new(
        series: &AllSeries,
        head: usize,
        model: Option<ValueModel>,
        sample: &[u32],
    ) -> Result<Option<Key>, OutOfMemory> {
        let mut values = series.values_before(head, sample)?;
        let bits = match model.map(|model| model.cache) {
            None => None,
            Some(Some(cache)) if cache.deltas_only => return Ok(None),
            Some(Some(cache)) => Some(cache.ring_bits),
            Some(None) => {
                values.iter_mut().for_each(|value| *value &= (1 << PLAIN_KEY_BITS) - 1);
                // One bit more than the sample needs, for the values that it has missed.
                let width = values.iter().fold(1, |bits, value| bits | value).ilog2() as u8 + 2;
                Some(width.min(PLAIN_KEY_BITS))
            }
        };
        Ok(Some(Key { head, values, bits }))
    }
}

/// How a key did in the second half of a sample. The first half only fills the tables.
#[derive(Clone, Copy, Default)]
struct Score {
    /// Two for each value that was the last under its key value, and one for the last but one.
    hits: u64,
    /// The sum of the bit lengths of the distances from the last value under the key value.
    distance: u64,
}

/// Ranks keys for one head.
pub struct Screen<'a> {
    /// The head's values at the uses of the sample.
    values: &'a [u64],
    /// Whether the values are numbers, so that a near one helps.
    are_numbers: bool,
    /// The last two values under each key value, by its hash.
    recent: Vec<[u64; 2]>,
    /// The score of a constant key.
    unkeyed: Score,
    /// The keys that did better than a constant one.
    entrants: Vec<(Score, Key)>,
}

impl<'a> Screen<'a> {
    pub fn new(values: &'a [u64], are_numbers: bool) -> Result<Screen<'a>, OutOfMemory> {
        let recent = memory::filled([0; 2], values.len().next_power_of_two())?;
        let mut screen =
            Screen { values, are_numbers, recent, unkeyed: Score::default(), entrants: Vec::new() };
        screen.unkeyed = screen.score(std::iter::repeat(&0));
        Ok(screen)
    }

    #[inline(always)]
    fn score<'k>(&mut self, key_values: impl Iterator<Item = &'k u64>) -> Score {
        const UNSEEN: u64 = 1 << 63;
        self.recent.fill([UNSEEN; 2]);
        let mask = self.recent.len() - 1;
        let mut score = Score::default();
        let mut previous = 0;
        for (turn, (&value, &key_value)) in self.values.iter().zip(key_values).enumerate() {
            if turn == self.values.len() / 2 {
                score = Score::default();
            }
            let recent = &mut self.recent[(mix(0, key_value) >> 48) as usize & mask];
            let [last, older] = *recent;
            *recent = [value, select(value == last, older, last)];
            let last = select(last == UNSEEN, previous, last);
            score.hits += (2 * u64::from(value == last)).max((value == older).into());
            score.distance += bit_length(value.wrapping_sub(last));
            previous = value;
        }
        score
    }

    /// Scores `key`, and keeps it if it does clearly better than no key.
    pub fn enter(&mut self, key: Key) -> Result<(), OutOfMemory> {
        let score = self.score(key.values.iter());
        let is_nearer = self.are_numbers && 32 * score.distance < 31 * self.unkeyed.distance;
        let misses = |score: Score| self.values.len() as u64 + 1 - score.hits;
        if is_nearer || 64 * misses(score) < 63 * misses(self.unkeyed) {
            self.entrants.try_push((score, key))?;
        }
        Ok(())
    }

    /// At most `count` keys. For numbers they are taken in turn by their hits and their distances.
    pub fn finalists(mut self, count: usize) -> Result<Vec<Key>, OutOfMemory> {
        let mut finalists = Vec::new();
        for turn in 0..count {
            let by_distance = self.are_numbers && (turn + count) % 2 == 1;
            let rank = |&index: &usize| {
                let (score, _) = &self.entrants[index];
                if by_distance { score.distance } else { !score.hits }
            };
            let Some(best) = (0..self.entrants.len()).min_by_key(rank) else { break };
            let (_, key) = self.entrants.remove(best);
            finalists.try_push(key)?;
        }
        Ok(finalists)
    }
}
