//! Aligning a block, one region after another.

use super::beam::{Beam, BeamScratch};
use super::gram::scores_key;
use super::prices::{Cost, EditPrices, bits};
use super::seams;
use super::search::RegionSearch;
use super::segment::Segment;
use super::sketch::Sketches;
use super::texts::{Diagonal, Texts};
use crate::infer::level::{CopyEffort, Level};
use crate::infer::regions::{Region, RegionKind};
use crate::memory::{Grow, OutOfMemory};

/// Aligns regions with the text before them, in a time that does not depend on the base's length.
pub struct Aligner<'a> {
    sketches: Sketches<'a>,
    /// The prices in plain text, or `None` if plain text is not aligned.
    plain: Option<EditPrices>,
    pub effort: CopyEffort,
    scratch: BeamScratch,
}

impl<'a> Aligner<'a> {
    /// A new byte of plain text is taken to cost `plain_letter`; without that price, plain text is
    /// left alone.
    pub fn new(sketches: Sketches<'a>, plain_letter: Option<Cost>, level: u8) -> Aligner<'a> {
        let plain = plain_letter.map(EditPrices::text);
        let effort = Level::of(level).copies;
        Aligner { sketches, plain, effort, scratch: BeamScratch::default() }
    }

    /// The cheapest segments found for `regions`.
    pub fn all(&mut self, texts: Texts, regions: &[Region]) -> Result<Vec<Segment>, OutOfMemory> {
        self.scratch = BeamScratch::default();
        let mut segments = Vec::new();
        regions.iter().try_for_each(|region| self.region(texts, region, &mut segments))?;
        Ok(segments)
    }

    /// Appends the cheapest segments found for one region.
    pub fn region(
        &mut self,
        texts: Texts,
        region: &Region,
        segments: &mut Vec<Segment>,
    ) -> Result<(), OutOfMemory> {
        let prices = match (region.kind, self.plain) {
            (RegionKind::Sequence, _) => EditPrices::sequence(&texts.target[region.range()]),
            (RegionKind::Dense, _) => EditPrices::text(bits(8)),
            (RegionKind::Encoded, _) => EditPrices::text(bits(5)),
            (RegionKind::Scores, _) => {
                return self
                    .same_scores(texts, region)
                    .map_or(Ok(()), |one| segments.try_push(one));
            }
            (RegionKind::Plain, Some(prices)) => prices,
            (RegionKind::Plain, None) => return Ok(()),
        };
        let first = segments.len();
        let beam = Beam::new(texts, region.range(), prices, self.effort, &mut self.scratch)?;
        RegionSearch::new(beam, self.sketches, region.kind).align(segments)?;
        if region.kind == RegionKind::Plain {
            seams::tidy(texts, &mut segments[first..]);
        }
        Ok(())
    }

    /// A copy of all the scores of `region`, if they came before: a read may be listed twice.
    fn same_scores(&self, texts: Texts, region: &Region) -> Option<Segment> {
        let Sketches { own, earlier } = self.sketches;
        let range = region.range();
        let key = scores_key(&texts.target[range.clone()])?;
        let own = own.find(key, range.start).last().map(|seed| (seed.position() as i64, false));
        let earlier = earlier.iter().filter_map(|&(start, sketch)| {
            Some((start + sketch.find(key, usize::MAX).last()?.position() as i64, true))
        });
        let mut diagonals = (own.into_iter().chain(earlier))
            .map(|(place, in_base)| Diagonal::through(range.start, place, false, in_base));
        let whole = diagonals.find(|&diagonal| {
            texts.span(diagonal, &range) == range
                && texts.match_end(diagonal, range.clone()) == range.end
        });
        whole.map(|diagonal| Segment::new(range, diagonal))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::tests::arbitrary::Random;
    use crate::infer::copies::Sketch;

    /// Among zeros every diagonal ties, and each island multiplies the paths.
    #[test]
    fn the_paths_of_sparse_data_are_settled_before_they_pile_up() {
        let random = &mut Random(1);
        let mut text = Vec::new();
        while text.len() < 400_000 {
            text.resize(text.len() + random.below(3000), 0);
            text.extend((0..=random.below(40)).map(|_| random.next() as u8));
        }
        let regions = [Region { start: 0, end: text.len() as u32, kind: RegionKind::Plain }];
        let own = &Sketch::new(&text, &regions).unwrap();
        let mut aligner = Aligner::new(Sketches { own, earlier: &[] }, Some(bits(1)), 9);
        let segments = aligner.all(Texts::new(&[], &text), &regions).unwrap();
        assert!(!aligner.scratch.paths.is_full());
        assert!(segments.is_sorted_by(|last, next| last.end <= next.start));
        let copied: usize = segments.iter().map(|segment| segment.range().len()).sum();
        assert!(copied > text.len() / 100 * 97, "{copied}");
    }
}
