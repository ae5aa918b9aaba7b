//! All that the parsers need to know of a shared grammar, worked out once.

use super::grams::Grams;
use super::heads::Heads;
use crate::codec::cost::BIT;
use crate::codec::{Fault, PreparedGrammar};
use crate::grammar::Symbol;
use crate::infer::copies::Sketch;
use crate::infer::regions::{self, Region, RegionKind};
use crate::infer::written;
use crate::memory;

/// The tables for parsing under one shared grammar. They are immutable, so they serve many threads.
pub struct Index {
    pub(super) heads: Heads,
    /// The index for short copies.
    pub(super) grams: Grams,
    /// The index for the aligner.
    pub(super) sketch: Sketch,
    /// Whether the samples' plain text is mostly long repeats, as revisions are. If so, the plain
    /// text of a new text is aligned too.
    pub(super) revised: bool,
    /// What a byte of the samples cost, in the unit of [`BIT`].
    pub(super) bits_per_byte: u64,
    /// If a person wrote the grammar, the parser of its start sequence, and that sequence.
    pub(super) written: Option<(written::Parser, Vec<Symbol>)>,
}

impl Index {
    pub fn new(prepared: &PreparedGrammar, is_written: bool) -> Result<Index, Fault> {
        let text = prepared.text();
        let analysis = prepared.analyse()?;
        let grammar = &analysis.parse.grammar;
        let regions = regions::divide(text)?;
        let plain =
            regions.iter().filter(|region| region.kind == RegionKind::Plain).map(Region::range);
        let sketch = Sketch::new(text, &regions)?;
        let mut written = None;
        if is_written {
            let start = memory::copied(&grammar.start)?;
            written = Some((written::Parser::new(grammar, &start)?, start));
        }
        Ok(Index {
            heads: Heads::new(&analysis)?,
            revised: 2 * sketch.repeats.long > plain.clone().map(|range| range.len()).sum(),
            grams: Grams::new(text, plain, prepared.size())?,
            bits_per_byte: prepared.size() as u64 * u64::from(8 * BIT) / text.len() as u64,
            sketch,
            written,
        })
    }
}
