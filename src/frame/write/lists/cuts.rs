//! Cuts a block's worth of input into smaller blocks, where that keeps closures small.
//!
//! Suppose that a block holds a new species beside a strain of a known one. Whoever later names it
//! for the new species also has to decode the known one's blocks, and so closures snowball. Cut
//! between the two records, the new species is in a block that needs nothing.

use std::ops::Range;

use memchr::memmem;

use super::planner::{ListBudget, Plan, Planner};
use super::sample::KmerSample;
use crate::memory::{Grow, OutOfMemory};

/// The input of one full block is cut into at most this many pieces, and so blocks.
pub const MAX_PIECES: usize = 32;

/// A piece is new if fewer than one in this many of its k-mers are in earlier blocks.
const NEW_ODDS: usize = 8;

/// A piece joins the block before it unless their common list would miss one in this many of the
/// piece's k-mers, beyond those that separate lists would miss.
const MISSED_ODDS: usize = 16;

/// One or more whole FASTA records, except that the input's first and last record may be partial.
#[derive(Default)]
pub struct Piece {
    /// Where the piece lies in the input.
    pub range: Range<usize>,
    pub sample: KmerSample,
}

/// Divides `input`, which is at most a block of this `block_size`, at the starts of its records.
pub fn pieces(input: &[u8], block_size: usize) -> Result<Vec<Piece>, OutOfMemory> {
    let min_len = block_size.div_ceil(MAX_PIECES);
    let record_start = memmem::Finder::new(b"\n>");
    let mut pieces = Vec::new();
    let mut start = 0;
    while start < input.len() {
        let from = input.len().min(start + min_len);
        let next = record_start.find(&input[from..]).map(|at| from + at + 1);
        let end = next.filter(|&end| input.len() - end >= min_len).unwrap_or(input.len());
        let sample = KmerSample::new(&input[start..end], block_size)?;
        pieces.try_push(Piece { range: start..end, sample })?;
        start = end;
    }
    Ok(pieces)
}

/// Takes from the front of `pieces`, which is not empty, as many as should share a block. Returns
/// them as one, with their list. `budget` gives what a block with this range of the input may name.
pub fn take_block(
    pieces: &mut &mut [Piece],
    planner: &Planner,
    budget: impl Fn(&Range<usize>) -> ListBudget,
) -> Result<(Piece, Plan), OutOfMemory> {
    let is_new = |piece: &Piece, plan: &Plan| NEW_ODDS * plan.hits < piece.sample.hashes.len();
    let mut block = pieces.split_off_first_mut().map(std::mem::take).unwrap_or_default();
    let mut plan = planner.plan(&block.sample, budget(&block.range))?;
    while let Some(next) = pieces.first() {
        let range = block.range.start..next.range.end;
        let own_plan = planner.plan(&next.sample, budget(&range))?;
        if is_new(next, &own_plan) != is_new(&block, &plan) {
            break;
        }
        let joined = Piece { sample: block.sample.union(&next.sample)?, range };
        let joined_plan = planner.plan(&joined.sample, budget(&joined.range))?;
        let tolerance = next.sample.hashes.len() / MISSED_ODDS;
        if joined_plan.missed_hits > plan.missed_hits + own_plan.missed_hits + tolerance {
            break;
        }
        block = joined;
        plan = joined_plan;
        pieces.split_off_first_mut();
    }
    Ok((block, plan))
}
