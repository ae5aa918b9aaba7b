//! Whether a block has enough in common with the text before it to lean on that.

use super::compare::common_prefix;
use super::gram::GRAM;
use super::sketch::Sketches;
use super::survey::LONG_REPEAT;
use super::texts::Texts;
use crate::infer::regions::{Kind, Region};

/// How many of a block's seeds are looked up in earlier blocks, to see whether leaning pays.
const PROBES: usize = 256;
/// It pays if one in this many leads to a long repeat.
const LEANING_ODDS: usize = 24;
/// What counts as a long repeat in a sequence, or among dense bytes.
const LONG_MATCH: usize = 2 * GRAM;

/// What a sample of the block's new text has in common with the base.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    probes: usize,
    /// Probes that led to a long repeat.
    hits: usize,
    /// Those of them in plain text.
    plain_hits: usize,
}

impl Overlap {
    pub fn probe(texts: Texts, sketches: Sketches, regions: &[Region]) -> Overlap {
        let seeds = sketches.own.seeds();
        let mut overlap = Overlap::default();
        for seed in seeds.iter().step_by(seeds.len() / PROBES + 1) {
            let kind = regions
                [regions.partition_point(|region| region.range().end <= seed.position())]
            .kind;
            let long = if kind == Kind::Plain { LONG_REPEAT } else { LONG_MATCH };
            let wanted = &texts.target[seed.position()..];
            let wanted = &wanted[..long.min(wanted.len())];
            let places = sketches.earlier.iter().flat_map(|&(start, sketch)| {
                let found = sketch.find(seed.key(), usize::MAX);
                found
                    .last()
                    .into_iter()
                    .chain(found.first())
                    .map(move |one| start + one.position() as i64)
            });
            let hit = places
                .filter_map(|place| texts.base.get(usize::try_from(place).ok()?..))
                .any(|source| common_prefix(wanted, source) == long);
            overlap.probes += 1;
            overlap.hits += usize::from(hit);
            overlap.plain_hits += usize::from(hit && kind == Kind::Plain);
        }
        overlap
    }

    /// Whether the base saves enough to be worth decoding the block after it.
    pub fn pays(&self) -> bool {
        self.hits * LEANING_ODDS > self.probes
    }

    /// How many of `len` bytes of plain text can be expected to lie in long repeats of the base.
    pub fn repeated(&self, len: usize) -> usize {
        len / self.probes.max(1) * self.plain_hits
    }
}
