//! The sketch of a text: the seeds of its [`survey`](super::survey), indexed by key.
//!
//! Most lookups find nothing, so a bucket tells that from one word. A common variant has hundreds
//! of seeds, so a bucket is sorted and a lookup reads only those that it wants.

use super::gram::{Gram, Seed, scaled};
use super::survey::{Repeats, SPARSEST_IN_TEXT, survey};
use crate::infer::regions::Region;
use crate::memory::{self, OutOfMemory};

/// More seeds in a bucket make the index smaller, and its filters less selective.
const SEEDS_PER_BUCKET: usize = 4;
/// About this many seeds are considered as probes.
const PROBE_CANDIDATES: usize = 4096;

#[derive(Clone, Copy, Default)]
struct Bucket {
    /// The index of the bucket's first seed.
    start: u32,
    /// A Bloom filter: the [`marks`] of all keys in the bucket.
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
    /// By the top bits of a key. The last bucket only tells where the seeds end.
    buckets: Vec<Bucket>,
    /// The keys of some seeds that even the sparsest survey would sample, spread over the text.
    probes: Vec<u32>,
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
        let is_probe = |seed: &&Seed| {
            Gram::at(text, seed.position()).is_some_and(|gram| gram.is_sampled(SPARSEST_IN_TEXT))
        };
        let candidates = found.iter().step_by(found.len() / PROBE_CANDIDATES + 1);
        let probes = memory::collect(candidates.filter(is_probe).map(|seed| seed.key()))?;
        Ok(Sketch { seeds, buckets, probes, repeats })
    }

    /// All seeds, in an order that has nothing to do with the text's.
    pub fn seeds(&self) -> &[Seed] {
        &self.seeds
    }

    /// Whether an eighth or more of the new text under this sketch also occurs in the text of
    /// `other`. A text that is too short to have probes resembles any other.
    pub fn resembles(&self, other: &Sketch) -> bool {
        let hits = self.probes.iter().filter(|&&key| !other.find(key, usize::MAX).is_empty());
        8 * hits.count() >= self.probes.len()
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

/// The indexes of a block and of the text that it depends on.
#[derive(Clone, Copy)]
pub struct Sketches<'a> {
    pub own: &'a Sketch,
    /// Oldest first, each with the offset of its text in the base, which may be negative.
    pub earlier: &'a [(i64, &'a Sketch)],
}
