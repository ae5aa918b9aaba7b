//! Segments: what an alignment is made of.

use std::ops::Range;

use super::texts::{Diagonal, Texts};
use crate::infer::regions::Region;

/// A stretch of the block that one diagonal derives, with substitutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub start: u32,
    pub end: u32,
    pub diagonal: Diagonal,
}

impl Segment {
    pub fn new(range: Range<usize>, diagonal: Diagonal) -> Segment {
        Segment { start: range.start as u32, end: range.end as u32, diagonal }
    }

    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn overlaps_its_source(&self) -> bool {
        !self.diagonal.in_base && self.diagonal.offsets(self.range()).end > self.start as usize
    }

    /// Overwrites this stretch of `text` with its source, which it does not overlap.
    pub fn fill(&self, base: &[u8], text: &mut [u8]) {
        let (before, own) = text[..self.end as usize].split_at_mut(self.start as usize);
        own.copy_from_slice(Texts::new(base, before).read(self.diagonal, self.range()));
        if self.diagonal.reverse {
            own.reverse();
            own.iter_mut().for_each(|letter| *letter = self.diagonal.across(*letter));
        }
    }
}

/// Takes from the front of `segments` those that lie in `region`.
pub fn take_within<'a>(segments: &mut &'a [Segment], region: &Region) -> &'a [Segment] {
    let count = segments.iter().take_while(|segment| segment.start < region.end).count();
    segments.split_off(..count).unwrap_or_default()
}
