//! Private noise: cleaning a block while it is aligned.
//!
//! In a sequence, a run of N or of dashes stands for missing data, so it takes the letters of its
//! source at once, and later sequences align with a text that has no holes. A vote then settles the
//! substitutions. An alignment with a noisy text hops between sources to avoid their noise, so high
//! levels align once more, with the sources that the vote has cleaned.

use super::align::Aligner;
use super::compare::{common_prefix, run_length};
use super::segment::{Segment, take_within};
use super::texts::Texts;
use super::vote::{Forest, vote};
use crate::grammar::Noise;
use crate::infer::regions::{Region, RegionKind, is_base};
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// The letters that may stand for missing data.
const UNKNOWN: &[u8] = b"NnXx-";
/// A run of this many such letters is missing data. A single one is left to the vote.
const MIN_MISSING: usize = 2;

/// The segments that derive a block's clean text, and the noise that is added to that.
pub struct Alignment {
    /// The block without its private noise, or `None` if it has none.
    pub clean: Option<Zeroed<u8>>,
    pub segments: Vec<Segment>,
    pub noise: Vec<Noise>,
}

impl Alignment {
    /// An alignment without private noise.
    pub fn exact(segments: Vec<Segment>) -> Alignment {
        Alignment { clean: None, segments, noise: Vec::new() }
    }

    /// Aligns and cleans the target of `texts`.
    pub fn cleaning(
        texts: Texts,
        regions: &[Region],
        aligner: &mut Aligner,
    ) -> Result<Alignment, OutOfMemory> {
        let mut text = Zeroed::new(texts.target.len())?;
        let mut segments = Vec::new();
        let mismatches = clean(texts, regions, &mut text, |clean, region, within| {
            aligner.region(Texts { clean, ..texts }, region, within)?;
            segments.try_extend(within)
        })?;
        if aligner.effort.thorough || hops_around_noise(&segments, regions, mismatches) {
            segments = aligner.all(Texts { clean: &text, ..texts }, regions)?;
            let mut rest = &segments[..];
            clean(texts, regions, &mut text, |_, region, within| {
                within.try_extend(take_within(&mut rest, region))
            })?;
        }
        let noise = differences(&text, texts.target)?;
        Ok(Alignment { clean: Some(text), segments, noise })
    }
}

/// Whether `segments` hop between sources so often that aligning again should pay for its time.
fn hops_around_noise(segments: &[Segment], regions: &[Region], mismatches: usize) -> bool {
    /// A shorter jump is an insertion or a deletion.
    const HOP: u64 = 256;
    let skips = segments.windows(2).map(|pair| pair[0].diagonal.skip_to(pair[1].diagonal));
    let hops = skips.filter(|skip| skip.is_none_or(|skip| skip.unsigned_abs() >= HOP)).count();
    hops > 4 * regions.len() && hops > mismatches / 128
}

/// Overwrites `text` with the clean form of the target, and returns how many mismatches were put to
/// the vote. `align` gives the segments of each region in turn, and sees the text as cleaned so
/// far.
fn clean(
    Texts { base, target, .. }: Texts,
    regions: &[Region],
    text: &mut [u8],
    mut align: impl FnMut(&[u8], &Region, &mut Vec<Segment>) -> Result<(), OutOfMemory>,
) -> Result<usize, OutOfMemory> {
    let mut forest = Forest::default();
    let mut within = Vec::new();
    for region in regions {
        text[region.range()].copy_from_slice(&target[region.range()]);
        within.clear();
        align(text, region, &mut within)?;
        within.iter().try_for_each(|one| plant(base, text, region, *one, &mut forest))?;
    }
    vote(base, text, &forest)?;
    Ok(forest.mismatches.len())
}

/// Adds `segment` to the forest, and fills in its missing data.
fn plant(
    base: &[u8],
    text: &mut [u8],
    region: &Region,
    segment: Segment,
    forest: &mut Forest,
) -> Result<(), OutOfMemory> {
    forest.segments.try_push(segment)?;
    let mut at = segment.start as usize;
    let end = segment.end as usize;
    loop {
        at = Texts::new(base, text).match_end(segment.diagonal, at..end);
        if at == end {
            return Ok(());
        }
        let missing = if region.kind == RegionKind::Sequence && UNKNOWN.contains(&text[at]) {
            run_length(&text[at..end])
        } else {
            0
        };
        let run = Segment::new(at..at + missing, segment.diagonal);
        // Within an aligned sequence, dashes are a deletion that its relatives have too.
        let is_deletion = text[at] == b'-' && run.start != region.start && run.end != region.end;
        if missing >= MIN_MISSING && !is_deletion && !run.overlaps_its_source() {
            run.fill(base, text);
            forest.filled.try_push(run)?;
        } else if missing <= 1 {
            forest.mismatches.try_push(at as u32)?;
        }
        at += missing.max(1);
    }
}

/// The private noise that turns `clean` into `text`.
fn differences(clean: &[u8], text: &[u8]) -> Result<Vec<Noise>, OutOfMemory> {
    /// A run of nucleotides shorter than this is cheaper as single letters.
    const MIN_RUN: usize = 4;
    let mut noise = Vec::new();
    let mut at = common_prefix(clean, text);
    while let Some(&letter) = text.get(at) {
        let run = &clean[at..][..run_length(&text[at..])];
        let len = run.iter().rposition(|&byte| byte != letter).map_or(1, |last| last + 1);
        let len = if len < MIN_RUN && is_base(letter) { 1 } else { len };
        noise.try_push(Noise { at: at as u32, len: len as u32, letter })?;
        at += len;
        at += common_prefix(&clean[at..], &text[at..]);
    }
    Ok(noise)
}
