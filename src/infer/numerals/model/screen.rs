//! Quick scores that pick, from all the heads near one, the few that are worth pricing as its key
//! or its predictor.

use super::series::Series;
use crate::infer::numerals::hash::mix;
use crate::infer::numerals::price::wrap;
use crate::memory::{self, Grow, OutOfMemory};

/// Predictors are screened on one use in this many of their sample.
const THINNING: usize = 4;
/// The most keys that are told apart. More take longer to clear.
const MAX_SLOTS: usize = 1 << 15;

#[inline(always)]
fn bit_length(residual: u64) -> u64 {
    (64 - (residual as i64).unsigned_abs().leading_zeros()).into()
}

/// Of the heads `near`, the one whose values lie nearest to those at the uses `sample`, and the one
/// whose steps lie nearest to theirs.
pub fn predictors(
    series: &Series,
    sample: &[u32],
    near: &[usize],
    spare: u32,
) -> Result<[Option<usize>; 2], OutOfMemory> {
    let sample = memory::collect(sample.iter().step_by(THINNING).copied())?;
    let head = usize::from(series.uses[sample[0] as usize].head);
    let lasts = series.values_before(head, &sample)?;
    let mut best = [(u64::MAX, None); 2];
    for &other in near {
        let mut sums = [0, 0];
        for ((&index, last), (value, step)) in
            sample.iter().zip(&lasts).zip(series.states(other, &sample))
        {
            let own = series.value(index);
            sums[0] += bit_length(wrap(own.wrapping_sub(value), spare));
            sums[1] += bit_length(wrap(own.wrapping_sub(*last).wrapping_sub(step), spare));
        }
        best = [0, 1].map(|kind| best[kind].min((sums[kind], Some(other))));
    }
    Ok(best.map(|best| best.1))
}

/// How a key did in the second half of a sample.
#[derive(Clone, Copy, Default)]
struct Score {
    /// Two for each value that was the last under its key, and one for the last but one.
    hits: u64,
    /// The bits of the distances from the last value under the key.
    distance: u64,
}

/// A head and its value before each use of a sample.
type Entrant = (usize, Vec<u64>);

/// Ranks keys for the values of one head.
pub struct Screen<'a> {
    values: &'a [u64],
    /// Whether values are numbers, so that a near one helps.
    are_numbers: bool,
    /// The last two values under each key.
    slots: Vec<[u64; 2]>,
    unkeyed: Score,
    entrants: Vec<(Score, Entrant)>,
}

impl<'a> Screen<'a> {
    pub fn new(values: &'a [u64], are_numbers: bool) -> Result<Screen<'a>, OutOfMemory> {
        let slots = memory::filled([0; 2], values.len().next_power_of_two().min(MAX_SLOTS))?;
        let mut screen =
            Screen { values, are_numbers, slots, unkeyed: Score::default(), entrants: Vec::new() };
        screen.unkeyed = screen.score(std::iter::repeat(&0));
        Ok(screen)
    }

    #[inline(always)]
    fn score<'k>(&mut self, keys: impl Iterator<Item = &'k u64>) -> Score {
        const UNSEEN: u64 = 1 << 63;
        self.slots.fill([UNSEEN; 2]);
        let (mut score, mut before, mask) = (Score::default(), 0, self.slots.len() - 1);
        for (turn, (&value, &key)) in self.values.iter().zip(keys).enumerate() {
            if turn == self.values.len() / 2 {
                score = Score::default();
            }
            let slot = &mut self.slots[(mix(0, key) >> 48) as usize & mask];
            let [last, other] = *slot;
            *slot = [value, std::hint::select_unpredictable(value == last, other, last)];
            let last = std::hint::select_unpredictable(last == UNSEEN, before, last);
            score.hits += (2 * u64::from(value == last)).max((value == other).into());
            score.distance += bit_length(value.wrapping_sub(last));
            before = value;
        }
        score
    }

    /// Scores `head`, which has the values `keys`. One that does no better than no key is dropped.
    pub fn enter(&mut self, head: usize, keys: Vec<u64>) -> Result<(), OutOfMemory> {
        let (score, unkeyed) = (self.score(keys.iter()), self.unkeyed);
        let is_near = self.are_numbers && 32 * score.distance < 31 * unkeyed.distance;
        let misses = |score: Score| self.values.len() as u64 + 1 - score.hits;
        if is_near || 64 * misses(score) < 63 * misses(unkeyed) {
            self.entrants.try_push((score, (head, keys)))?;
        }
        Ok(())
    }

    /// At most `count` keys, taken in turn by their hits and by their distances.
    pub fn finalists(mut self, count: usize) -> Result<Vec<Entrant>, OutOfMemory> {
        let mut finalists = Vec::new();
        for turn in 0..count {
            let rank = |&index: &usize| {
                let Score { hits, distance } = self.entrants[index].0;
                if self.are_numbers && (turn + count) % 2 == 1 { distance } else { !hits }
            };
            let Some(best) = (0..self.entrants.len()).min_by_key(rank) else { break };
            finalists.try_push(self.entrants.remove(best).1)?;
        }
        Ok(finalists)
    }
}
