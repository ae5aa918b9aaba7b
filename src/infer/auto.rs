//! The default method: wraps, then copies and noise, then templates and rules.

use super::candidate::Candidate;
use super::copies::{
    Aligner, Alignment, Cost, Effort, Overlap, Repeats, Sketch, Sketches, Texts, script,
};
use super::regions::{self, Kind, Region, total_len};
use super::wraps::Joined;
use super::{recover, templates};
use crate::codec::cost::BIT;
use crate::codec::{self, Aim, Base, Fault, Format, Payload, Policy};
use crate::grammar::{Derivation, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// What a new byte is taken to cost in a text that is mostly long repeats, such as revisions.
const REVISED_LETTER: Cost = BIT as Cost;
/// The same in other plain text. It is far below the truth, because rules and numerals do better
/// than copies on all but huge repeats.
const ORDINARY_LETTER: Cost = BIT as Cost / 128;
/// The highest level at which a sample is tried with and without copies. A higher one takes longer,
/// and seldom changes the verdict.
const TRIAL_LEVEL: u8 = 4;
/// The most bytes of which that sample is a share.
const MAX_TRIED: usize = 1 << 20;
/// Private noise is set apart in revisions, and where sequences are at least one part in this many
/// of a block. It takes a second copy of the block.
const CLEANING_SHARE: usize = 16;

/// What is learnt from a block alone, before any other block is known.
#[derive(Default)]
pub struct Prepared {
    input_len: usize,
    joined: Joined,
    regions: Vec<Region>,
    sketch: Sketch,
}

impl Prepared {
    /// Format 1 joins plain line wraps alone. A block's payload must be allowed `format`.
    pub fn new(input: &[u8], format: Format) -> Result<Prepared, Fault> {
        let mut joined = Joined::new(input, format)?;
        if joined.is_changed()
            && codec::raw_size(joined.text(input), &joined.complete(Derivation::default())?)?
                >= input.len()
        {
            joined = Joined::default();
        }
        Prepared::with(joined, input)
    }

    /// As [`Prepared::new`], for a block that keeps all its line ends.
    pub fn verbatim(input: &[u8]) -> Result<Prepared, Fault> {
        Prepared::with(Joined::default(), input)
    }

    fn with(joined: Joined, input: &[u8]) -> Result<Prepared, Fault> {
        let regions = regions::divide(joined.text(input))?;
        let sketch = Sketch::new(joined.text(input), &regions)?;
        Ok(Prepared { input_len: input.len(), joined, regions, sketch })
    }

    /// The block without its wraps. If that is shorter than `input`, [`compress`] gives a payload
    /// shorter than `input`, so the block is never stored.
    pub fn text<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        self.joined.text(input)
    }

    /// `derivation` with the block's wraps.
    pub fn complete(&self, derivation: Derivation) -> Result<Derivation, OutOfMemory> {
        self.joined.complete(derivation)
    }

    fn is_dense(&self) -> bool {
        !self.joined.is_changed() && self.regions.iter().all(|region| region.kind == Kind::Dense)
    }

    /// Frees all but what later blocks need for their search, once this one is compressed.
    pub fn retire(&mut self) {
        (self.joined, self.regions) = Default::default();
    }
}

/// A block and the text before it that its copies may read.
pub struct History<'a> {
    /// The text to lean on.
    pub base: &'a [u8],
    /// The block without its wraps.
    pub text: &'a [u8],
    /// Earlier blocks, oldest first, each with its offset in `base`. The offset is negative for
    /// one that has partly left the window.
    pub earlier: &'a [(i64, &'a Prepared)],
}

/// A block's payload, and whether it reads the text before the block.
pub struct Compressed {
    pub payload: Payload,
    pub leans: bool,
}

/// Finds and codes a parse, unless it is plain that none would be shorter than the block. The
/// payload may be longer all the same.
pub fn compress(
    history: &History,
    prepared: &Prepared,
    aim: Aim,
) -> Result<Option<Compressed>, Fault> {
    let History { base, text, .. } = *history;
    let earlier = memory::collect(history.earlier.iter().map(|&(at, block)| (at, &block.sketch)))?;
    let block = Block::new(base, &earlier, text, prepared, aim);
    let is_joined = prepared.joined.is_changed();
    let alignment = block.align(block.plain_letter()?)?;
    if alignment.segments.is_empty() && prepared.is_dense() {
        return Ok(None);
    }
    let payload = match block.complete(alignment).map(|candidate| candidate.payload) {
        Ok(payload) if !is_joined || payload.bytes.len() < prepared.input_len => payload,
        Ok(_) | Err(Fault::Budget(_)) if is_joined => {
            return Ok(Some(Compressed {
                payload: raw(text, &prepared.joined, aim.format)?,
                leans: false,
            }));
        }
        failed => failed?,
    };
    if !is_joined && let Some(payload) = recover::recover(text, aim.level, payload.bytes.len())? {
        return Ok(Some(Compressed { payload, leans: false }));
    }
    Ok(Some(Compressed { payload, leans: !block.texts.base.is_empty() }))
}

/// The cheapest parse found for `input`, leaning on nothing.
pub fn parse(input: &[u8], aim: Aim) -> Result<Candidate, Fault> {
    let prepared = Prepared::new(input, aim.format)?;
    let block = Block::new(&[], &[], prepared.text(input), &prepared, aim);
    block.complete(block.align(block.plain_letter()?)?)
}

/// `text` as one raw run, with its wraps.
fn raw(text: &[u8], joined: &Joined, format: Format) -> Result<Payload, Fault> {
    let mut parse =
        Parse { derivation: joined.complete(Derivation::default())?, ..Parse::default() };
    parse.grammar.start.try_push(Symbol::RAW)?;
    parse.derivation.raw_lengths.try_push(text.len() as u32)?;
    parse.derivation.letters = memory::copied(text)?;
    codec::encode(&parse, text, Base::Text(&[]), Policy::light(format))
}

struct Block<'a> {
    /// The base is empty unless leaning on it pays.
    texts: Texts<'a>,
    sketches: Sketches<'a>,
    prepared: &'a Prepared,
    overlap: Overlap,
    aim: Aim,
    effort: Effort,
}

impl<'a> Block<'a> {
    fn new(
        base: &'a [u8],
        earlier: &'a [(i64, &'a Sketch)],
        text: &'a [u8],
        prepared: &'a Prepared,
        aim: Aim,
    ) -> Block<'a> {
        let (mut texts, mut sketches) =
            (Texts::new(base, text), Sketches { own: &prepared.sketch, earlier });
        let mut overlap = Overlap::probe(texts, sketches, &prepared.regions);
        if !overlap.pays() {
            (texts.base, sketches.earlier, overlap) = Default::default();
        }
        Block { texts, sketches, prepared, overlap, aim, effort: Effort::new(aim.level) }
    }

    fn align(&self, plain_letter: Option<Cost>) -> Result<Alignment, OutOfMemory> {
        let regions = &self.prepared.regions;
        let mut aligner = Aligner::new(self.sketches, plain_letter, self.aim.level);
        let has_sequences =
            CLEANING_SHARE * total_len(regions, Kind::Sequence) > self.texts.target.len();
        if self.effort.cleans && (has_sequences || plain_letter == Some(REVISED_LETTER)) {
            return Alignment::cleaning(self.texts, regions, &mut aligner);
        }
        Ok(Alignment::exact(aligner.all(self.texts, regions)?))
    }

    /// What a new byte of plain text is taken to cost, if copies are of use there at all.
    fn plain_letter(&self) -> Result<Option<Cost>, Fault> {
        let len = total_len(&self.prepared.regions, Kind::Plain);
        let Repeats { long, before_digits, noisy, huge } = self.prepared.sketch.repeats;
        let in_base = self.overlap.repeated(len.saturating_sub(long));
        let is_revised = if 2 * (long + in_base) > len {
            // Records that differ only in their numbers look like revisions.
            2 * before_digits <= long + in_base
                || !self.effort.doubts_revisions
                || self.copies_win()?
        } else {
            // Heavy edits and noise look like lines that recur. Titles between sequences are those.
            let whole = self.texts.target.len();
            let share = self.effort.noisy_share;
            (long > whole / 3 || long + noisy > whole / share) && self.copies_win()?
        };
        if is_revised {
            return Ok(Some(REVISED_LETTER));
        }
        Ok((huge + in_base > len / 32).then_some(ORDINARY_LETTER))
    }

    /// Whether a sample of the block is smaller with copies than without. Many repeats that lie
    /// too far apart to show in it are best copied.
    fn copies_win(&self) -> Result<bool, Fault> {
        let text = self.texts.target;
        let len = text.len().min(MAX_TRIED) / self.effort.trial_share;
        let sample = &text[(text.len() - len) / 2..][..len];
        let aim = Aim { level: self.aim.level.min(TRIAL_LEVEL), ..self.aim };
        let prepared = Prepared::new(sample, self.aim.format)?;
        let block = Block::new(&[], &[], prepared.text(sample), &prepared, aim);
        let size =
            |letter| Ok::<_, Fault>(block.complete(block.align(letter)?)?.payload.bytes.len());
        let repeated =
            |prepared: &Prepared| prepared.sketch.repeats.long + prepared.sketch.repeats.noisy;
        if repeated(&prepared) < len / 16 {
            return Ok(repeated(self.prepared) > text.len() / 3);
        }
        let with = size(Some(REVISED_LETTER))?;
        // Rules cost most at first, so a part of the block flatters copies.
        let margin = if len < text.len() { with / 8 } else { 0 };
        Ok(with + margin <= size(None)?)
    }

    /// Finds the grammar for what the alignment leaves of the clean text.
    fn complete(&self, alignment: Alignment) -> Result<Candidate, Fault> {
        let Texts { base, target, .. } = self.texts;
        let Alignment { clean, segments, noise } = alignment;
        let clean = clean.as_deref().unwrap_or(target);
        let mut script = script::write(base, clean, &self.prepared.regions, &segments)?;
        script.derivation.noise = noise;
        script.derivation = self.prepared.joined.complete(script.derivation)?;
        let encode = |parse: &Parse| {
            codec::encode_with_clean(parse, clean, target, Base::Text(base), self.aim.policy())
        };
        templates::describe(clean, script, self.aim, &encode)
    }
}
