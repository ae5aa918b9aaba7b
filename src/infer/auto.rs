//! The default method: wraps, then copies and noise, then templates and rules.

use super::copies::{self, Cleaned, Cost, Kinship, Segment, Sketch, Sketches, Texts, script};
use super::regions::{self, Kind, Region};
use super::wraps::Joined;
use super::{Candidate, recover, templates};
use crate::codec::cost::BIT;
use crate::codec::{self, Base, Fault, Payload};
use crate::grammar::{Noise, Parse, Symbol, Wrap};
use crate::memory::{self, Grow};

/// What a new byte is taken to cost in a text that is mostly long repeats, such as revisions.
const REVISED_LETTER: Cost = BIT as Cost;
/// The same in other plain text. It is far below the truth, because rules and numerals do better
/// than copies on all but the longest repeats.
const ORDINARY_LETTER: Cost = BIT as Cost / 32;

/// What is learnt from a block alone, before any other block is known.
#[derive(Default)]
pub struct Prepared {
    joined: Joined,
    regions: Vec<Region>,
    sketch: Sketch,
}

impl Prepared {
    pub fn new(input: &[u8], _level: u8) -> Result<Prepared, Fault> {
        let mut joined = Joined::new(input)?;
        if !joined.wraps.is_empty()
            && codec::raw_size(joined.text(input), &joined.wraps)? >= input.len()
        {
            joined = Joined::default();
        }
        let regions = regions::divide(joined.text(input))?;
        let sketch = Sketch::new(joined.text(input), &regions)?;
        Ok(Prepared { joined, regions, sketch })
    }

    /// The block without its wraps. If that is shorter than `input`, [`compress`] gives a payload
    /// shorter than `input`, so the block is never stored.
    pub fn text<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        self.joined.text(input)
    }

    /// Frees all but what later blocks need for their search, once this one is compressed.
    pub fn retire(&mut self) {
        (self.joined, self.regions) = Default::default();
    }
}

/// A block and the text before it that its copies may read.
pub struct History<'a> {
    /// The text to lean on, then the block without its wraps.
    pub text: &'a [u8],
    /// Where the block begins in `text`.
    pub start: usize,
    /// Earlier blocks, oldest first, each with its offset in `text`. The offset is negative for
    /// one that has partly left the window.
    pub earlier: &'a [(i64, &'a Prepared)],
}

/// A block's payload, and whether it reads the text before the block.
pub struct Compressed {
    pub payload: Payload,
    pub leans: bool,
}

/// Finds and codes a parse. The payload may be longer than the block.
pub fn compress(history: &History, prepared: &Prepared, level: u8) -> Result<Compressed, Fault> {
    let (base, text) = history.text.split_at(history.start);
    let earlier = memory::collect(history.earlier.iter().map(|&(at, block)| (at, &block.sketch)))?;
    let block = Block::new(base, &earlier, text, prepared, level);
    let wraps = &prepared.joined.wraps;
    let wrapped_len = text.len() + wraps.iter().map(Wrap::added).sum::<usize>();
    let payload = match block.describe().map(|candidate| candidate.payload) {
        Ok(payload) if wraps.is_empty() || payload.bytes.len() < wrapped_len => payload,
        Ok(_) | Err(Fault::Budget(_)) if !wraps.is_empty() => {
            return Ok(Compressed { payload: raw(text, wraps)?, leans: false });
        }
        failed => failed?,
    };
    if wraps.is_empty()
        && let Some(payload) = recover::recover(text, level, payload.bytes.len())?
    {
        return Ok(Compressed { payload, leans: false });
    }
    Ok(Compressed { payload, leans: !block.texts.base.is_empty() })
}

/// The cheapest parse found for `input`, leaning on nothing.
pub fn parse(input: &[u8], level: u8) -> Result<Candidate, Fault> {
    let prepared = Prepared::new(input, level)?;
    Block::new(&[], &[], prepared.text(input), &prepared, level).describe()
}

/// `text` as one raw run, with its wraps.
fn raw(text: &[u8], wraps: &[Wrap]) -> Result<Payload, Fault> {
    let mut parse = Parse::default();
    parse.grammar.start.try_push(Symbol::RAW)?;
    parse.derivation.raw_lengths.try_push(text.len() as u32)?;
    parse.derivation.letters = memory::copied(text)?;
    parse.derivation.wraps = memory::copied(wraps)?;
    codec::encode(&parse, text, Base::Text(&[]), false)
}

struct Block<'a> {
    /// The base is empty unless leaning on it pays.
    texts: Texts<'a>,
    sketches: Sketches<'a>,
    prepared: &'a Prepared,
    kinship: Kinship,
    level: u8,
}

impl<'a> Block<'a> {
    fn new(
        base: &'a [u8],
        earlier: &'a [(i64, &'a Sketch)],
        text: &'a [u8],
        prepared: &'a Prepared,
        level: u8,
    ) -> Block<'a> {
        let (mut texts, mut sketches) =
            (Texts::new(base, text), Sketches { own: &prepared.sketch, earlier });
        let mut kinship = Kinship::probe(texts, sketches, &prepared.regions);
        if !kinship.pays() {
            (texts.base, sketches.earlier, kinship) = Default::default();
        }
        Block { texts, sketches, prepared, kinship, level }
    }

    fn describe(&self) -> Result<Candidate, Fault> {
        let (regions, letter) = (&self.prepared.regions, self.plain_letter());
        let align = |texts: Texts| copies::align(texts, self.sketches, regions, letter, self.level);
        let segments = align(self.texts)?;
        if self.level > 2 && regions.iter().any(|region| region.kind == Kind::Sequence) {
            let cleaned = Cleaned::new(self.texts, regions, &segments, align)?;
            return self.complete(&cleaned.text, &cleaned.segments, cleaned.noise);
        }
        self.complete(self.texts.target, &segments, Vec::new())
    }

    /// What a new byte of plain text is taken to cost, if it has long repeats at all.
    fn plain_letter(&self) -> Option<Cost> {
        let plain = self.prepared.regions.iter().filter(|region| region.kind == Kind::Plain);
        let len: usize = plain.map(|region| region.range().len()).sum();
        let own = self.prepared.sketch.repeated.min(len);
        let repeated = own + self.kinship.repeated(len - own);
        if 2 * repeated > len {
            return Some(REVISED_LETTER);
        }
        (repeated > len / 32).then_some(ORDINARY_LETTER)
    }

    /// Finds the grammar for what `segments` leave of `clean`.
    fn complete(
        &self,
        clean: &[u8],
        segments: &[Segment],
        noise: Vec<Noise>,
    ) -> Result<Candidate, Fault> {
        let Texts { base, target, .. } = self.texts;
        let mut script = script::write(base, clean, &self.prepared.regions, segments)?;
        script.derivation.noise = noise;
        script.derivation.wraps = memory::copied(&self.prepared.joined.wraps)?;
        let encode =
            |parse: &Parse| codec::encode(parse, target, Base::Text(base), self.level == 9);
        templates::describe(clean, &script.lifted, script.derivation, self.level, &encode)
    }
}
