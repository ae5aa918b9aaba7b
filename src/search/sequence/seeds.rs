//! Hash tables of seeds, which tell where a pattern may lie.
//!
//! A probe's *seed* is its longest stretch that spells only a few different k-mers. Every match of
//! the probe holds one of those k-mers. Seeds come in a few fixed lengths, with a table for each.
//! A scan keeps the last 32 bases in one word, at two bits each, and looks its end up in a table.

use super::patterns::{Base, BaseSet, Patterns, Probe};
use crate::memory::{self, Grow, OutOfMemory};

/// The lengths that a seed may have. Each one in use costs a pass over the content.
const SEED_LENGTHS: [usize; 8] = [32, 24, 16, 12, 8, 4, 2, 1];

/// A seed spells at most 2^this different k-mers.
const MAX_AMBIGUITY: u32 = 6;

/// The filter has about 2^this bits for each k-mer, and at least 2^`MIN_FILTER_BITS` in all.
const FILTER_BITS_PER_KMER: u32 = 5;
const MIN_FILTER_BITS: u32 = 16;

/// One k-mer of a seed.
#[derive(Clone, Copy)]
struct Kmer {
    hash: u64,
    probe: Probe,
    /// Where the seed begins in the probe.
    offset: u32,
}

/// The seeds of one length.
pub struct SeedTable {
    seed_len: usize,
    /// The greatest offset of a seed in its probe.
    max_offset: usize,
    /// Sorted by hash.
    kmers: Vec<Kmer>,
    /// A bit for each value of a hash's top `filter_bits` bits, set if some k-mer has that value.
    /// Most lookups end here, in a table that is small enough for the cache.
    filter: Vec<u64>,
    filter_bits: u32,
    /// For each word of the filter, the first k-mer that falls in it. One more entry ends the last.
    firsts: Vec<u32>,
}

/// Builds a table for each seed length that `patterns` need.
pub fn tables(patterns: &Patterns) -> Result<Vec<SeedTable>, OutOfMemory> {
    let mut by_length = SEED_LENGTHS.map(|_| Vec::new());
    for probe in 0..patterns.probe_count() {
        let accepted = patterns.probe(probe);
        // One position is always a seed, so the search succeeds.
        for (&len, kmers) in SEED_LENGTHS.iter().zip(&mut by_length) {
            if let Some(offset) = least_ambiguous(accepted, len) {
                add_kmers(kmers, &accepted[offset..offset + len], probe, offset as u32)?;
                break;
            }
        }
    }
    let mut tables = Vec::new();
    for (len, kmers) in SEED_LENGTHS.into_iter().zip(by_length) {
        if !kmers.is_empty() {
            tables.try_push(SeedTable::new(len, kmers)?)?;
        }
    }
    Ok(tables)
}

/// The offset of the first stretch of `len` positions with the fewest k-mers, if those are few.
fn least_ambiguous(accepted: &[BaseSet], len: usize) -> Option<usize> {
    // The logarithm of the number of bases in a set, rounded up.
    let ambiguity = |set: &BaseSet| set.count_ones().next_power_of_two().ilog2();
    let mut current: u32 = accepted.get(..len)?.iter().map(ambiguity).sum();
    let mut least = current;
    let mut best_offset = 0;
    for (offset, (leaving, entering)) in (1..).zip(accepted.iter().zip(&accepted[len..])) {
        current = current + ambiguity(entering) - ambiguity(leaving);
        if current < least {
            least = current;
            best_offset = offset;
        }
    }
    (least <= MAX_AMBIGUITY).then_some(best_offset)
}

/// Adds every k-mer that `seed` spells.
fn add_kmers(
    kmers: &mut Vec<Kmer>,
    seed: &[BaseSet],
    probe: Probe,
    offset: u32,
) -> Result<(), OutOfMemory> {
    let count: u32 = seed.iter().map(|set| set.count_ones()).product();
    for number in 0..count {
        // The digits of `number`, in a mixed radix, choose a base from each set.
        let mut digits = number;
        let mut packed = 0;
        for &set in seed {
            let mut rest = set;
            if !set.is_power_of_two() {
                (0..digits % set.count_ones()).for_each(|_| rest &= rest - 1);
                digits /= set.count_ones();
            }
            packed = packed << 2 | u64::from(rest.trailing_zeros());
        }
        kmers.try_push(Kmer {
            hash: packed.wrapping_mul(multiplier(seed.len())),
            probe,
            offset,
        })?;
    }
    Ok(())
}

/// Multiplying packed bases by this hashes the last `seed_len` of them. The shift pushes earlier
/// bases out of the word, and the odd factor gives each k-mer a hash of its own.
fn multiplier(seed_len: usize) -> u64 {
    0x9E37_79B9_7F4A_7C15 << (64 - 2 * seed_len)
}

impl SeedTable {
    fn new(seed_len: usize, mut kmers: Vec<Kmer>) -> Result<SeedTable, OutOfMemory> {
        u32::try_from(kmers.len()).map_err(|_| OutOfMemory)?;
        kmers.sort_unstable_by_key(|kmer| kmer.hash);
        let filter_bits = (kmers.len().ilog2() + 1 + FILTER_BITS_PER_KMER).max(MIN_FILTER_BITS);
        let words = 1 << (filter_bits - u64::BITS.ilog2());
        let mut filter = memory::filled(0u64, words)?;
        let mut firsts = memory::filled(0, words + 1)?;
        for kmer in &kmers {
            let bit = kmer.hash >> (64 - filter_bits);
            filter[(bit / 64) as usize] |= 1 << (bit % 64);
            firsts[(bit / 64) as usize + 1] += 1;
        }
        for word in 0..words {
            firsts[word + 1] += firsts[word];
        }
        let max_offset = kmers.iter().map(|kmer| kmer.offset as usize).max().unwrap_or(0);
        Ok(SeedTable { seed_len, max_offset, kmers, filter, filter_bits, firsts })
    }

    /// Calls `each` with the start and the probe of every match that may begin in the first
    /// `starts` of `bases`. The caller must check each, since an unknown base is read as an A here.
    pub fn candidates(
        &self,
        bases: &[Base],
        starts: usize,
        mut each: impl FnMut(usize, Probe) -> Result<(), OutOfMemory>,
    ) -> Result<(), OutOfMemory> {
        let bases = &bases[..bases.len().min(starts + self.max_offset + self.seed_len)];
        let multiplier = multiplier(self.seed_len);
        let shift = 64 - self.filter_bits;
        let mut packed = 0u64;
        for (last, &base) in bases.iter().enumerate() {
            packed = packed << 2 | u64::from(base & 3);
            let hash = packed.wrapping_mul(multiplier);
            let word = (hash >> shift >> 6) as usize;
            if self.filter[word] >> ((hash >> shift) % 64) & 1 == 0 {
                continue;
            }
            let kmers = &self.kmers[self.firsts[word] as usize..self.firsts[word + 1] as usize];
            for kmer in kmers.iter().filter(|kmer| kmer.hash == hash) {
                let start = (last + 1).checked_sub(self.seed_len + kmer.offset as usize);
                if let Some(start) = start.filter(|&start| start < starts) {
                    each(start, kmer.probe)?;
                }
            }
        }
        Ok(())
    }
}
