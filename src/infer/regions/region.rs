//! A region, and its kinds.

use std::ops::Range;

use crate::memory::{Grow, OutOfMemory};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// One sequence of nucleotides or amino acids.
    Sequence,
    /// Bytes with a flat histogram.
    Dense,
    /// The same over a printable alphabet, such as base64's, perhaps in lines.
    Encoded,
    /// The quality scores of the sequence before them, one byte for each of its letters.
    Scores,
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
}

impl Region {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// How many bytes lie in the `regions` of this kind.
pub fn total_len(regions: &[Region], kind: Kind) -> usize {
    regions.iter().filter(|region| region.kind == kind).map(|region| region.range().len()).sum()
}

/// Adds `range`, which follows the last of `regions`.
pub fn append(
    regions: &mut Vec<Region>,
    range: Range<usize>,
    kind: Kind,
) -> Result<(), OutOfMemory> {
    let (start, end) = (range.start as u32, range.end as u32);
    match regions.last_mut() {
        Some(last) if last.kind == kind => last.end = end,
        _ => regions.try_push(Region { start, end, kind })?,
    }
    Ok(())
}
