//! Chooses each block's dependency list, from the input alone.
//!
//! A table maps each sampled k-mer to the first nameable block that had it. A new block's sample
//! thus gives a number of hits for each earlier block, and no hit counts twice. Blocks are then
//! named greedily, by their hits for each byte that they add to the closure, since the closure is
//! what a range has to decode.

use std::cmp::Reverse;

use super::sample::KmerSample;
use crate::frame::layout::list::MAX_CLOSURE_BLOCKS;
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

/// The low bits of a table entry hold a block's number plus one, and the others a k-mer's hash.
/// The bound on retained bytes allows fewer nameable blocks than these bits can count.
const NUMBER_BITS: u32 = 24;
const NUMBER_MASK: u64 = (1 << NUMBER_BITS) - 1;

/// The table doubles from the first size to the second, which takes 128 MiB. At the default block
/// sizes, that holds the samples of eight billion bases.
const MIN_TABLE_LEN: usize = 1 << 10;
const MAX_TABLE_LEN: usize = 1 << 24;

/// Only the blocks with the most hits are considered.
const MAX_CANDIDATES: usize = 2 * MAX_CLOSURE_BLOCKS;

/// Fewer hits than this may be chance, or a short repeat.
const MIN_HITS: usize = 2;

/// What a list may cost.
#[derive(Clone, Copy)]
pub struct ListBudget {
    /// The most content in the closure.
    pub closure_len: usize,
    /// A block is named only if one in this many of the new block's k-mers leads to it.
    pub hit_odds: usize,
}

/// A chosen list.
#[derive(Default)]
pub struct Plan {
    /// The positions of the named blocks, in ascending order.
    pub positions: Vec<u64>,
    /// The numbers of all the blocks in the closure.
    closure: Vec<u32>,
    /// The content of those blocks.
    pub closure_len: usize,
    /// The sampled k-mers that lead to any block worth naming.
    pub hits: usize,
    /// Those among them that lead to a block which did not fit in the budget.
    pub missed_hits: usize,
}

/// A nameable block. Its number is its index among those of the frame.
struct KnownBlock {
    position: u64,
    content_len: usize,
    /// The numbers of the blocks in its closure as planned, and its own. The true closure may be
    /// smaller, if a block turned out not to need its list.
    needs: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Candidate {
    number: u32,
    hits: usize,
}

/// What naming one more block would add to a closure.
#[derive(Default)]
struct Growth {
    blocks: usize,
    content_len: usize,
}

#[derive(Default)]
pub struct Planner {
    blocks: Vec<KnownBlock>,
    /// Open addressing with linear probing, at most half full. An empty entry is 0.
    table: Zeroed<u64>,
    entry_count: usize,
}

impl Planner {
    /// Chooses the list for a block with this `sample`.
    pub fn plan(&self, sample: &KmerSample, budget: ListBudget) -> Result<Plan, OutOfMemory> {
        let min_hits = (sample.hashes.len() / budget.hit_odds).max(MIN_HITS);
        let mut candidates = self.candidates(sample, min_hits)?;
        let hits = candidates.iter().map(|candidate| candidate.hits).sum();
        let mut plan = Plan { hits, missed_hits: hits, ..Plan::default() };
        loop {
            candidates.retain(|candidate| {
                let growth = self.growth(&plan, candidate.number);
                plan.closure.len() + growth.blocks <= MAX_CLOSURE_BLOCKS
                    && plan.closure_len + growth.content_len <= budget.closure_len
            });
            let hits_per_byte = |&index: &usize| {
                let Candidate { number, hits } = candidates[index];
                ((hits as u64) << 32) / (self.growth(&plan, number).content_len as u64 + 1)
            };
            let Some(best) = (0..candidates.len()).max_by_key(hits_per_byte) else { break };
            let best = candidates.remove(best);
            plan.missed_hits -= best.hits;
            let block = &self.blocks[best.number as usize];
            plan.positions.try_push(block.position)?;
            for &needed in &block.needs {
                if !plan.closure.contains(&needed) {
                    plan.closure.try_push(needed)?;
                    plan.closure_len += self.blocks[needed as usize].content_len;
                }
            }
        }
        plan.positions.sort_unstable();
        Ok(plan)
    }

    /// The earlier blocks with at least `min_hits` of the k-mers in `sample`.
    fn candidates(
        &self,
        sample: &KmerSample,
        min_hits: usize,
    ) -> Result<Vec<Candidate>, OutOfMemory> {
        let mut numbers = memory::collect(sample.hashes.iter().filter_map(|&it| self.lookup(it)))?;
        numbers.sort_unstable();
        let runs = numbers.chunk_by(|a, b| a == b).filter(|run| run.len() >= min_hits);
        let mut candidates =
            memory::collect(runs.map(|run| Candidate { number: run[0], hits: run.len() }))?;
        candidates.sort_unstable_by_key(|it| (Reverse(it.hits), it.number));
        candidates.truncate(MAX_CANDIDATES);
        Ok(candidates)
    }

    fn growth(&self, plan: &Plan, number: u32) -> Growth {
        let mut growth = Growth::default();
        let needs = &self.blocks[number as usize].needs;
        for &added in needs.iter().filter(|needed| !plan.closure.contains(needed)) {
            growth.blocks += 1;
            growth.content_len += self.blocks[added as usize].content_len;
        }
        growth
    }

    /// Makes the block at `position`, whose list is `plan`, known to later blocks.
    pub fn add(
        &mut self,
        position: u64,
        content_len: usize,
        sample: &KmerSample,
        plan: &Plan,
    ) -> Result<(), OutOfMemory> {
        let number = self.blocks.len() as u32;
        let needs = memory::collect(plan.closure.iter().copied().chain([number]))?;
        self.blocks.try_push(KnownBlock { position, content_len, needs })?;
        for &hash in &sample.hashes {
            if 2 * self.entry_count == self.table.len() && !self.grow_table()? {
                break;
            }
            let index = probe(&self.table, hash);
            if self.table[index] == 0 {
                self.table[index] = hash & !NUMBER_MASK | u64::from(number + 1);
                self.entry_count += 1;
            }
        }
        Ok(())
    }

    /// Doubles the table, unless it has its greatest size. Returns whether it did.
    fn grow_table(&mut self) -> Result<bool, OutOfMemory> {
        if self.table.len() == MAX_TABLE_LEN {
            return Ok(false);
        }
        let mut table = Zeroed::new((2 * self.table.len()).max(MIN_TABLE_LEN))?;
        for &entry in self.table.iter().filter(|&&entry| entry != 0) {
            let index = probe(&table, entry);
            table[index] = entry;
        }
        self.table = table;
        Ok(true)
    }

    /// The number of the first block that had the k-mer with this `hash`.
    fn lookup(&self, hash: u64) -> Option<u32> {
        if self.table.is_empty() {
            return None;
        }
        ((self.table[probe(&self.table, hash)] & NUMBER_MASK) as u32).checked_sub(1)
    }
}

/// The index of the entry for `hash`, or else of the empty entry where it belongs.
fn probe(table: &[u64], hash: u64) -> usize {
    let mut index = (hash >> (64 - table.len().ilog2())) as usize;
    while table[index] != 0 && (table[index] ^ hash) & !NUMBER_MASK != 0 {
        index = (index + 1) % table.len();
    }
    index
}
