//! The sketch of a text: the seeds of its [`survey`](super::survey), indexed by key.
//!
//! Most lookups find nothing, so a bucket tells that from one word. A common variant has hundreds
//! of seeds, so a bucket is sorted and a lookup reads only those that it wants.

use super::gram::{Seed, scaled};
use super::survey::{Repeats, survey};
use crate::infer::regions::Region;
use crate::memory::{self, OutOfMemory};

/// More make the index smaller, and its filters less sure.
const SEEDS_PER_BUCKET: usize = 4;

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// Where its seeds begin.
    start: u32,
    /// The [`marks`] of all its keys.
    filter: u32,
}

/// Two bits of a filter, by bits of `key` that do not choose the bucket.
#[inline(always)]
fn marks(key: u32) -> u32 {
    1 << (key % 32) | 1 << (key / 32 % 32)
}

#[derive(Default)]
pub struct Sketch {
    /// Sorted.
    seeds: Vec<Seed>,
    /// The last one only tells where the seeds end.
    buckets: Vec<Bucket>,
    pub repeats: Repeats,
}

impl Sketch {
    /// Surveys `text`, which `regions` cover.
    pub fn new(text: &[u8], regions: &[Region]) -> Result<Sketch, OutOfMemory> {
        let (found, repeats) = survey(text, regions)?;
        let count = found.len() / SEEDS_PER_BUCKET + 1;
        let mut buckets = memory::filled(Bucket::default(), count + 1)?;
        for seed in &found {
            let bucket = &mut buckets[scaled(seed.key(), count)];
            *bucket = Bucket { start: bucket.start + 1, filter: bucket.filter | marks(seed.key()) };
        }
        let mut total = 0;
        for bucket in &mut buckets {
            total += bucket.start;
            bucket.start = total;
        }
        let mut seeds = memory::filled(Seed::default(), found.len())?;
        for seed in found.iter().rev() {
            let bucket = &mut buckets[scaled(seed.key(), count)];
            bucket.start -= 1;
            seeds[bucket.start as usize] = *seed;
        }
        for pair in buckets.windows(2) {
            seeds[pair[0].start as usize..pair[1].start as usize].sort_unstable();
        }
        Ok(Sketch { seeds, buckets, repeats })
    }

    /// All seeds, in an order that has nothing to do with the text's.
    pub fn seeds(&self) -> &[Seed] {
        &self.seeds
    }

    /// False if no seed has `key`. Without a branch on the answer, asking several sketches takes
    /// about as long as asking one.
    #[inline]
    pub fn may_have(&self, key: u32) -> bool {
        self.buckets.get(self.bucket(key)).is_some_and(|bucket| marks(key) & !bucket.filter == 0)
    }

    #[inline]
    fn bucket(&self, key: u32) -> usize {
        scaled(key, self.buckets.len().saturating_sub(1))
    }

    /// The seeds under `key` at positions below `before`, in order.
    #[inline]
    pub fn find(&self, key: u32, before: usize) -> &[Seed] {
        if !self.may_have(key) {
            return &[];
        }
        let start = |bucket: usize| self.buckets[bucket].start as usize;
        let seeds = &self.seeds[start(self.bucket(key))..start(self.bucket(key) + 1)];
        let seeds = &seeds[seeds.partition_point(|seed| seed.key() < key)..];
        &seeds[..seeds.partition_point(|&seed| seed < Seed::new(key, before))]
    }
}

/// The indexes of a block and of the text that it leans on.
#[derive(Clone, Copy)]
pub struct Sketches<'a> {
    pub own: &'a Sketch,
    /// Oldest first, each with the offset of its text in the base, which may be negative.
    pub earlier: &'a [(i64, &'a Sketch)],
}
