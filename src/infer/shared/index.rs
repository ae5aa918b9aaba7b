//! All that the parsers need to know of a shared grammar, worked out once.

use super::grams::Grams;
use super::heads::Heads;
use crate::codec::cost::BIT;
use crate::codec::{Fault, PreparedGrammar};
use crate::grammar::Symbol;
use crate::infer::copies::Sketch;
use crate::infer::regions::{self, Kind, Region};
use crate::infer::written;
use crate::memory;

/// It is immutable, so it serves many threads.
pub struct Index {
    pub(super) heads: Heads,
    pub(super) grams: Grams,
    pub(super) sketch: Sketch,
    /// The samples' plain text is mostly long repeats, as revisions are, so a text's is aligned.
    pub(super) revised: bool,
    /// What the samples cost, in the unit of [`BIT`].
    pub(super) bits_a_byte: u64,
    /// If a person wrote the grammar, the parser of its start sequence, and that sequence.
    pub(super) written: Option<(written::Parser, Vec<Symbol>)>,
}

impl Index {
    pub fn new(prepared: &PreparedGrammar, is_written: bool) -> Result<Index, Fault> {
        let (text, analysis) = (prepared.text(), prepared.analyse()?);
        let (grammar, regions) = (&analysis.parse.grammar, regions::divide(text)?);
        let plain = regions.iter().filter(|region| region.kind == Kind::Plain).map(Region::range);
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
            bits_a_byte: prepared.size() as u64 * u64::from(8 * BIT) / text.len() as u64,
            sketch,
            written,
        })
    }
}
