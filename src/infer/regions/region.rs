//! A region, and its kinds.

use std::ops::Range;

use crate::memory::{Grow, OutOfMemory};

/// What a region holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RegionKind {
    /// One sequence of nucleotides or amino acids.
    Sequence,
    /// Bytes with a flat histogram.
    Dense,
    /// A flat histogram over a printable alphabet such as base64's, perhaps in lines.
    Encoded,
    /// The quality scores of the sequence before them, one byte for each of its letters.
    Scores,
    /// All other text, which is left to heads and rules.
    Plain,
}

/// A stretch of a block whose new bytes all cost about the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub start: u32,
    pub end: u32,
    pub kind: RegionKind,
}

impl Region {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// How many bytes lie in the `regions` of this kind.
pub fn total_len(regions: &[Region], kind: RegionKind) -> usize {
    regions.iter().filter(|region| region.kind == kind).map(|region| region.range().len()).sum()
}

/// Adds `range`, which follows the last of `regions`.
pub fn append(
    regions: &mut Vec<Region>,
    range: Range<usize>,
    kind: RegionKind,
) -> Result<(), OutOfMemory> {
    let start = range.start as u32;
    let end = range.end as u32;
    match regions.last_mut() {
        Some(last) if last.kind == kind => last.end = end,
        _ => regions.try_push(Region { start, end, kind })?,
    }
    Ok(())
}
