//! Whether a block has enough in common with the text before it to depend on that.

use super::compare::common_prefix;
use super::gram::{GRAM, Gram, Sparseness};
use super::sketch::Sketches;
use super::survey::{LONG_REPEAT, sparsest_in_sequence};
use super::texts::Texts;
use crate::grammar::mirrored;
use crate::infer::regions::{Region, RegionKind};

/// How many of a block's seeds are looked up in earlier blocks, to see whether a dependency pays.
const PROBES: usize = 256;
/// A dependency pays if one probe in this many leads to a long repeat.
const DEPENDENCY_ODDS: usize = 24;
/// What counts as a long repeat in a sequence, or among dense bytes.
const LONG_MATCH: usize = 2 * GRAM;
/// What every index of a sequence samples.
const SPARSEST: Sparseness = sparsest_in_sequence(usize::MAX);
/// How far a probe moves for a gram of the other strand. It fails to find one once in 3,000 times.
const STRAND_REACH: usize = 8 << SPARSEST;

/// What a sample of the block's new text has in common with the base.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    /// How many seeds were looked up.
    probes: usize,
    /// Probes that led to a long repeat.
    hits: usize,
    /// The hits that lie in plain text.
    plain_hits: usize,
}

impl Overlap {
    /// Looks up a sample of the block's seeds in the earlier blocks.
    pub fn probe(texts: Texts, sketches: Sketches, regions: &[Region]) -> Overlap {
        let seeds = sketches.own.seeds();
        let mut overlap = Overlap::default();
        for seed in seeds.iter().step_by(seeds.len() / PROBES + 1) {
            let kind = regions
                [regions.partition_point(|region| region.range().end <= seed.position())]
            .kind;
            let wanted = &texts.target[seed.position()..];
            let long = if kind == RegionKind::Plain { LONG_REPEAT } else { LONG_MATCH };
            let hit = places(sketches, seed.key())
                .filter_map(|place| texts.base.get(place..))
                .any(|source| common_prefix(&wanted[..long.min(wanted.len())], source) == long)
                || kind == RegionKind::Sequence && is_on_other_strand(texts.base, sketches, wanted);
            overlap.probes += 1;
            overlap.hits += usize::from(hit);
            overlap.plain_hits += usize::from(hit && kind == RegionKind::Plain);
        }
        overlap
    }

    /// Whether the base saves enough to be worth decoding the block after it.
    pub fn pays(&self) -> bool {
        self.hits * DEPENDENCY_ODDS > self.probes
    }

    /// How many of `len` bytes of plain text can be expected to lie in long repeats of the base.
    pub fn repeated(&self, len: usize) -> usize {
        len / self.probes.max(1) * self.plain_hits
    }
}

/// The first and last place in the base of each earlier block's seeds under `key`.
fn places(sketches: Sketches<'_>, key: u32) -> impl Iterator<Item = usize> {
    sketches.earlier.iter().flat_map(move |&(start, sketch)| {
        let found = sketch.find(key, usize::MAX);
        let ends = found.last().into_iter().chain(found.first());
        ends.filter_map(move |seed| usize::try_from(start + seed.position() as i64).ok())
    })
}

/// Whether the base has the reverse complement of a stretch near the start of `wanted`. The two
/// strands sample different grams, so the probe moves on to one that the other strand would have.
fn is_on_other_strand(base: &[u8], sketches: Sketches, wanted: &[u8]) -> bool {
    let mut grams = (0..STRAND_REACH).map_while(|at| Some((at, Gram::at(wanted, at)?.mirrored())));
    grams.find(|(_, gram)| gram.is_sampled(SPARSEST)).is_some_and(|(at, gram)| {
        let Some(wanted) = wanted.get(at..at + LONG_MATCH) else { return false };
        let mut sources = places(sketches, gram.key()).filter_map(|at| base.get(..at + GRAM));
        sources.any(|source| mirrored(wanted, source) == LONG_MATCH)
    })
}
