//! Re-Pair in rounds over flat arrays.
//!
//! A round counts all pairs, then replaces each one that is above a falling threshold and at least
//! as frequent as both of its neighbours. Counters are hashed and keep no keys, so both passes run
//! without a branch. A collision can only make a rule that is seldom used, which is inlined later.

use std::hint::select_unpredictable;

use super::draft::Draft;
use super::index::{PairIndex, hash_pair};
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// Symbols are rewritten this many at a time, so that each step finds them in the first cache.
const BATCH: usize = 512;

/// Adds rules for the pairs of `draft`; the threshold keeps `pace` sixteenths of itself a round.
pub fn replace(draft: &mut Draft, pace: u32) -> Result<(), OutOfMemory> {
    let mut rules = Rules { first: draft.symbol_count() as u32, ..Rules::default() };
    let mut counters = Zeroed::new(Counts::slots(draft.size(), 2))?;
    let mut threshold = (draft.size() as u32 / 16).max(2);
    for round in 0.. {
        let size = draft.size();
        let slots = Counts::slots(size, threshold).min(counters.len());
        let mut counts = Counts::new(&mut counters[..slots], round, draft.end);
        counts.add(&draft.start);
        counts.add(&draft.bodies);
        rewrite(&mut draft.start, &counts, threshold, &mut rules)?;
        rewrite(&mut draft.bodies, &counts, threshold, &mut rules)?;
        let replaced = size - draft.size();
        if threshold == 2 && replaced <= size / 24 {
            break;
        }
        if replaced <= size / 6 {
            threshold = (threshold * pace / 16).max(2);
        }
    }
    draft.bodies.try_reserve(3 * rules.pairs.len())?;
    for &[left, right] in &rules.pairs {
        draft.bodies.extend([left, right, draft.end]);
    }
    draft.reindex()
}

/// The rules made so far.
#[derive(Default)]
struct Rules {
    first: u32,
    pairs: Vec<[u32; 2]>,
    index: PairIndex,
}

impl Rules {
    #[inline(always)]
    fn of(&mut self, left: u32, right: u32) -> Result<u32, OutOfMemory> {
        let next = self.first + self.pairs.len() as u32;
        let rule = self.index.get_or_insert(left, right, next)?;
        if rule == next {
            self.pairs.try_push([left, right])?;
        }
        Ok(rule)
    }
}

/// An upper bound on how often each pair occurs.
struct Counts<'a> {
    counters: &'a mut [u32],
    /// Differs in each round, so that no collision lasts.
    seed: u32,
    shift: u32,
    end: u32,
}

impl<'a> Counts<'a> {
    /// Enough counters that few of `size` pairs reach `threshold` by collision.
    fn slots(size: usize, threshold: u32) -> usize {
        let sparse = (16 * size / threshold as usize).max(1 << 16);
        sparse.min(8 * size).clamp(64, 1 << 24).next_power_of_two()
    }

    fn new(counters: &'a mut [u32], round: u32, end: u32) -> Self {
        counters.fill(0);
        let shift = u32::BITS - counters.len().ilog2();
        Counts { counters, seed: round.wrapping_mul(0x632B_E5AB), shift, end }
    }

    #[inline(always)]
    fn hash(&self, left: u32, right: u32) -> u32 {
        hash_pair(left ^ self.seed, right)
    }

    fn add(&mut self, symbols: &[u32]) {
        for pair in symbols.windows(2) {
            self.counters[(self.hash(pair[0], pair[1]) >> self.shift) as usize] += 1;
        }
    }

    /// The count above bits of the hash, which break ties in the same way at each occurrence.
    #[inline(always)]
    fn rank(&self, left: u32, right: u32) -> u64 {
        let hash = self.hash(left, right);
        let rank = u64::from(self.counters[(hash >> self.shift) as usize]) << 32 | u64::from(hash);
        select_unpredictable((left == self.end) | (right == self.end), 0, rank)
    }
}

/// Replaces the pairs that reach `threshold` and rank no lower than their neighbours.
fn rewrite(
    symbols: &mut Vec<u32>,
    counts: &Counts,
    threshold: u32,
    rules: &mut Rules,
) -> Result<(), OutOfMemory> {
    let len = symbols.len();
    if len < 2 {
        return Ok(());
    }
    symbols.try_extend(&[counts.end; 2])?;
    let least = u64::from(threshold) << 32;
    let (mut before, mut rank) = (0, counts.rank(symbols[0], symbols[1]));
    let (mut written, mut taken) = (0, false);
    let mut chosen = [(0u32, 0u32); BATCH];
    for from in (0..len).step_by(BATCH) {
        let mut found = 0;
        for at in from..len.min(from + BATCH) {
            let (symbol, next) = (symbols[at], symbols[at + 1]);
            let after = counts.rank(next, symbols[at + 2]);
            let take = !taken & (rank >= least.max(before).max(after));
            symbols[written] = symbol;
            chosen[found % BATCH] = (written as u32, next);
            found += usize::from(take);
            written += usize::from(!taken);
            (before, rank, taken) = (rank, after, take);
        }
        for &(at, right) in &chosen[..found] {
            symbols[at as usize] = rules.of(symbols[at as usize], right)?;
        }
    }
    symbols.truncate(written);
    Ok(())
}
