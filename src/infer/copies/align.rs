//! Aligning a block, one region after another.

use super::beam::{Beam, Scratch};
use super::effort::Effort;
use super::prices::{Cost, Prices, bits};
use super::seams;
use super::search::Search;
use super::segment::Segment;
use super::sketch::Sketches;
use super::texts::Texts;
use crate::infer::regions::{Kind, Region};
use crate::memory::OutOfMemory;

/// Aligns regions with the text before them, in a time that does not depend on the base's length.
pub struct Aligner<'a> {
    sketches: Sketches<'a>,
    plain: Option<Prices>,
    pub effort: Effort,
    scratch: Scratch,
}

impl<'a> Aligner<'a> {
    /// A new byte of plain text is taken to cost `plain_letter`; without that price, plain text is
    /// left alone.
    pub fn new(sketches: Sketches<'a>, plain_letter: Option<Cost>, level: u8) -> Aligner<'a> {
        let (plain, effort) = (plain_letter.map(Prices::text), Effort::new(level));
        Aligner { sketches, plain, effort, scratch: Scratch::default() }
    }

    /// The cheapest segments found for `regions`.
    pub fn all(&mut self, texts: Texts, regions: &[Region]) -> Result<Vec<Segment>, OutOfMemory> {
        self.scratch = Scratch::default();
        let mut segments = Vec::new();
        regions.iter().try_for_each(|region| self.region(texts, region, &mut segments))?;
        Ok(segments)
    }

    pub fn region(
        &mut self,
        texts: Texts,
        region: &Region,
        segments: &mut Vec<Segment>,
    ) -> Result<(), OutOfMemory> {
        let prices = match (region.kind, self.plain) {
            (Kind::Sequence, _) => Prices::sequence(&texts.target[region.range()]),
            (Kind::Dense, _) => Prices::text(bits(8)),
            (Kind::Plain, Some(prices)) => prices,
            (Kind::Plain, None) => return Ok(()),
        };
        let first = segments.len();
        let beam = Beam::new(texts, region.range(), prices, self.effort, &mut self.scratch)?;
        Search::new(beam, self.sketches, region.kind).align(segments)?;
        if region.kind == Kind::Plain {
            seams::tidy(texts, &mut segments[first..]);
        }
        Ok(())
    }
}
