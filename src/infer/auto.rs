//! The default method, from a block of input to its payload.
//!
//! A block is first [`Prepared`] by itself: its wraps are taken out, it is divided into regions,
//! and it is indexed. Blocks are prepared in parallel, and later blocks search their indexes. Then
//! [`compress`] aligns the block with earlier text, and hands what no copy covers to the
//! [selector](super::select).
//!
//! Sequences are always aligned. In plain text, rules and numerals beat copies unless the text is a
//! series of revisions, so most of this file decides which of the two a block is.

use super::candidate::{Candidate, Script};
use super::copies::{Aligner, Alignment, Overlap, Repeats, Sketch, Sketches, Texts, script};
use super::denoise;
use super::level::{CopyEffort, Level};
use super::regions::{self, Region, RegionKind, total_len};
use super::select::{self, Encode};
use super::wraps::Joined;
use crate::codec::prices::{Cost, bits};
use crate::codec::{self, Aim, Base, Fault, Format, Payload, Policy, TapeCosts};
use crate::grammar::{Derivation, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// What a new byte is taken to cost in a text that is mostly long repeats, such as revisions.
const REVISED_LETTER: Cost = bits(1);
/// What a new byte is taken to cost in other plain text. It is far below the truth, because rules
/// and numerals do better than copies on all but huge repeats.
const ORDINARY_LETTER: Cost = bits(1) / 128;
/// The highest level at which a sample is tried with and without copies. A higher level would take
/// longer, and seldom change the result.
const TRIAL_LEVEL: u8 = 4;
/// That sample is a share of at most this many bytes.
const MAX_TRIED: usize = 1 << 20;
/// Private noise is set apart in revisions, and where sequences are at least one part in this many
/// of a block. It takes a second copy of the block.
const CLEANING_SHARE: usize = 16;

/// What is learnt from a block alone, before any other block is known.
#[derive(Default)]
pub struct Prepared {
    input_len: usize,
    /// The block without its wraps, if it had any.
    joined: Joined,
    regions: Vec<Region>,
    sketch: Sketch,
}

impl Prepared {
    /// Prepares `input` for a payload of at most `format`. Format 1 has plain line wraps only.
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

    /// As [`Prepared::new`], for a text that keeps all its line ends.
    pub fn verbatim(input: &[u8]) -> Result<Prepared, Fault> {
        Prepared::with(Joined::default(), input)
    }

    /// As [`Prepared::new`], for a block whose frame has a `reference`. `joins_lines` tells whether
    /// the reference has lost its line wraps.
    ///
    /// A block finds itself in the reference only if both lose the same line ends. But a wrapped
    /// genome that keeps its line ends is many times larger, so a block follows the reference only
    /// if the two resemble each other.
    pub fn for_reference(
        input: &[u8],
        format: Format,
        reference: &Prepared,
        joins_lines: bool,
    ) -> Result<Prepared, Fault> {
        let alike = if joins_lines {
            Prepared::new(input, Format::One)
        } else {
            Prepared::verbatim(input)
        }?;
        if alike.resembles(reference) {
            return Ok(alike);
        }
        drop(alike);
        Prepared::new(input, format)
    }

    /// Whether a good part of this block's new text also occurs in `other`.
    pub fn resembles(&self, other: &Prepared) -> bool {
        self.sketch.resembles(&other.sketch)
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

    /// Adds the block's wraps to `derivation`.
    pub fn complete(&self, derivation: Derivation) -> Result<Derivation, OutOfMemory> {
        self.joined.complete(derivation)
    }

    /// Whether the whole block looks like compressed or encrypted data.
    fn is_dense(&self) -> bool {
        !self.joined.is_changed()
            && self.regions.iter().all(|region| region.kind == RegionKind::Dense)
    }

    /// Frees all but the index that later blocks search. Call it once this block is compressed.
    pub fn retire(&mut self) {
        self.joined = Joined::default();
        self.regions = Vec::new();
    }
}

/// A block and the text before it that its copies may read.
pub struct History<'a> {
    /// The text that the block may depend on.
    pub base: &'a [u8],
    /// The block without its wraps.
    pub text: &'a [u8],
    /// Earlier blocks, oldest first, each with its offset in `base`. The offset is negative for a
    /// block that has partly left the window.
    pub earlier: &'a [(i64, &'a Prepared)],
}

pub struct Compressed {
    pub payload: Payload,
    /// Whether the payload reads the text before the block.
    pub depends: bool,
}

/// Finds and codes a parse. Returns `None` if it is plain that no payload would be shorter than the
/// block. A payload that is returned may still be longer.
pub fn compress(
    history: &History,
    prepared: &Prepared,
    aim: Aim,
) -> Result<Option<Compressed>, Fault> {
    let History { base, text, .. } = *history;
    let earlier = memory::collect(history.earlier.iter().map(|&(at, block)| (at, &block.sketch)))?;
    let job = BlockJob::new(base, &earlier, text, prepared, aim);
    let alignment = job.align(job.plain_letter()?)?;
    if alignment.segments.is_empty() && prepared.is_dense() {
        return Ok(None);
    }
    let is_joined = prepared.joined.is_changed();
    let payload = match job.complete(alignment, select::compress) {
        Ok(payload) if !is_joined || payload.bytes.len() < prepared.input_len => payload,
        Ok(_) | Err(Fault::Budget(_)) if is_joined => {
            let payload = as_raw_run(text, &prepared.joined, aim.format)?;
            return Ok(Some(Compressed { payload, depends: false }));
        }
        failed => failed?,
    };
    if !is_joined && let Some(payload) = denoise::denoise(text, aim.level, payload.bytes.len())? {
        return Ok(Some(Compressed { payload, depends: false }));
    }
    Ok(Some(Compressed { payload, depends: !job.texts.base.is_empty() }))
}

/// The cheapest parse found for `input`, with no dependency.
pub fn parse(input: &[u8], aim: Aim) -> Result<Candidate, Fault> {
    let prepared = Prepared::new(input, aim.format)?;
    let job = BlockJob::new(&[], &[], prepared.text(input), &prepared, aim);
    job.complete(job.align(job.plain_letter()?)?, select::parse)
}

/// The payload of `text` as one raw run, with its wraps.
fn as_raw_run(text: &[u8], joined: &Joined, format: Format) -> Result<Payload, Fault> {
    let mut parse =
        Parse { derivation: joined.complete(Derivation::default())?, ..Parse::default() };
    parse.grammar.start.try_push(Symbol::RAW)?;
    parse.derivation.raw_lengths.try_push(text.len() as u32)?;
    parse.derivation.letters = memory::copied(text)?;
    codec::encode(&parse, text, Base::Text(&[]), Policy::light(format))
}

/// One block on its way to a payload.
struct BlockJob<'a> {
    /// The block and its base. The base is empty unless depending on it pays.
    texts: Texts<'a>,
    sketches: Sketches<'a>,
    prepared: &'a Prepared,
    /// What the block has in common with its base.
    overlap: Overlap,
    aim: Aim,
    effort: CopyEffort,
}

impl<'a> BlockJob<'a> {
    fn new(
        base: &'a [u8],
        earlier: &'a [(i64, &'a Sketch)],
        text: &'a [u8],
        prepared: &'a Prepared,
        aim: Aim,
    ) -> BlockJob<'a> {
        let mut texts = Texts::new(base, text);
        let mut sketches = Sketches { own: &prepared.sketch, earlier };
        let mut overlap = Overlap::probe(texts, sketches, &prepared.regions);
        if !overlap.pays() {
            texts.base = &[];
            sketches.earlier = &[];
            overlap = Overlap::default();
        }
        BlockJob { texts, sketches, prepared, overlap, aim, effort: Level::of(aim.level).copies }
    }

    /// Aligns the block. Plain text is aligned only if `plain_letter` prices a new byte of it.
    fn align(&self, plain_letter: Option<Cost>) -> Result<Alignment, OutOfMemory> {
        let regions = &self.prepared.regions;
        let mut aligner = Aligner::new(self.sketches, plain_letter, self.aim.level);
        let has_sequences =
            CLEANING_SHARE * total_len(regions, RegionKind::Sequence) > self.texts.target.len();
        if self.effort.cleans && (has_sequences || plain_letter == Some(REVISED_LETTER)) {
            return Alignment::cleaning(self.texts, regions, &mut aligner);
        }
        Ok(Alignment::exact(aligner.all(self.texts, regions)?))
    }

    /// What a new byte of plain text is taken to cost, or `None` if copies are of no use there.
    fn plain_letter(&self) -> Result<Option<Cost>, Fault> {
        let len = total_len(&self.prepared.regions, RegionKind::Plain);
        let Repeats { long, before_digits, noisy, huge } = self.prepared.sketch.repeats;
        let in_base = self.overlap.repeated(len.saturating_sub(long));
        let is_revised = if 2 * (long + in_base) > len {
            // Records that differ only in their numbers look like revisions.
            2 * before_digits <= long + in_base
                || !self.effort.doubts_revisions
                || self.copies_win()?
        } else {
            // Heavy edits and noise look like lines that recur, such as titles between sequences.
            let whole = self.texts.target.len();
            let share = self.effort.noisy_share;
            (long > whole / 3 || long + noisy > whole / share) && self.copies_win()?
        };
        if is_revised {
            return Ok(Some(REVISED_LETTER));
        }
        Ok((huge + in_base > len / 32).then_some(ORDINARY_LETTER))
    }

    /// Whether a sample of the block is smaller with copies than without. If the block's repeats
    /// lie too far apart to show in the sample, copies win where the repeats are many.
    fn copies_win(&self) -> Result<bool, Fault> {
        let text = self.texts.target;
        let len = text.len().min(MAX_TRIED) / self.effort.trial_share;
        let sample = &text[(text.len() - len) / 2..][..len];
        let aim = Aim { level: self.aim.level.min(TRIAL_LEVEL), ..self.aim };
        let prepared = Prepared::new(sample, self.aim.format)?;
        let repeated =
            |prepared: &Prepared| prepared.sketch.repeats.long + prepared.sketch.repeats.noisy;
        if repeated(&prepared) < len / 16 {
            return Ok(repeated(self.prepared) > text.len() / 3);
        }
        let job = BlockJob::new(&[], &[], prepared.text(sample), &prepared, aim);
        let size = |letter| {
            Ok::<_, Fault>(job.complete(job.align(letter)?, select::compress)?.bytes.len())
        };
        let with_copies = size(Some(REVISED_LETTER))?;
        // Rules cost most at first, so a part of the block flatters copies.
        let margin = if len < text.len() { with_copies / 8 } else { 0 };
        Ok(with_copies + margin <= size(None)?)
    }

    /// Lets `select` find the grammar for what `alignment` leaves of the clean text.
    fn complete<T>(
        &self,
        alignment: Alignment,
        select: fn(&[u8], &Script, Aim, Encode) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let Texts { base, target, .. } = self.texts;
        let Alignment { clean, segments, noise } = alignment;
        let clean = clean.as_deref().unwrap_or(target);
        let mut script = script::write(base, clean, &self.prepared.regions, &segments)?;
        script.derivation.noise = noise;
        script.derivation = self.prepared.joined.complete(script.derivation)?;
        let policy = self.aim.policy();
        let encode = |parse: &Parse, costs: &mut TapeCosts| {
            codec::encode_with_clean(parse, clean, target, Base::Text(base), policy, costs)
        };
        select(clean, &script, self.aim, &encode)
    }
}
