//! Private noise: alternating between the alignment and the vote.
//!
//! An alignment with a noisy text pays for the noise of each source, and hops between sources to
//! avoid it. Once a vote has cleaned the sources, the block aligns with them in fewer segments,
//! and those make for a better vote.

use std::ops::Range;

use super::Segment;
use super::texts::{Texts, common_prefix, run_length};
use super::vote::{Weights, vote};
use crate::grammar::Noise;
use crate::infer::regions::{Kind, Region, is_base};
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// A run of one odd letter in a sequence is taken for missing data from this length on.
const MIN_UNKNOWN: usize = 4;
/// On a tie a letter is inherited, since a later copy may yet want it.
const WEIGHTS: Weights = Weights { inherited: 8, private: 9 };

/// A block's clean text, with the alignment that derives it.
pub struct Cleaned {
    pub text: Zeroed<u8>,
    pub segments: Vec<Segment>,
    pub noise: Vec<Noise>,
}

impl Cleaned {
    /// Cleans the block that `segments` align. `align` aligns it anew, with other sources.
    pub fn new(
        texts: Texts,
        regions: &[Region],
        segments: &[Segment],
        align: impl Fn(Texts) -> Result<Vec<Segment>, OutOfMemory>,
    ) -> Result<Cleaned, OutOfMemory> {
        let unknown = unknown_runs(texts.target, regions)?;
        let mut text = Zeroed::new(texts.target.len())?;
        vote(texts, segments, &unknown, WEIGHTS, &mut text)?;
        let segments = align(Texts { clean: &text, ..texts })?;
        vote(texts, &segments, &unknown, WEIGHTS, &mut text)?;
        Ok(Cleaned { noise: differences(&text, texts.target)?, text, segments })
    }
}

/// The runs in sequences that stand for missing data.
fn unknown_runs(text: &[u8], regions: &[Region]) -> Result<Vec<Range<u32>>, OutOfMemory> {
    let mut runs = Vec::new();
    for region in regions.iter().filter(|region| region.kind == Kind::Sequence) {
        let (mut at, text) = (region.start as usize, &text[..region.end as usize]);
        while let Some(skipped) = memchr::memchr3(b'N', b'n', b'-', &text[at..]) {
            let start = at + skipped;
            at = start + run_length(&text[start..]);
            if at - start >= MIN_UNKNOWN {
                runs.try_push(start as u32..at as u32)?;
            }
        }
    }
    Ok(runs)
}

/// The private noise that turns `clean` into `text`.
fn differences(clean: &[u8], text: &[u8]) -> Result<Vec<Noise>, OutOfMemory> {
    let (mut noise, mut at) = (Vec::new(), common_prefix(clean, text));
    while let Some(&letter) = text.get(at) {
        let run = &clean[at..][..run_length(&text[at..])];
        let len = run.iter().rposition(|&byte| byte != letter).map_or(1, |last| last + 1);
        let len = if len < 4 && is_base(letter) { 1 } else { len };
        noise.try_push(Noise { at: at as u32, len: len as u32, letter })?;
        at += len;
        at += common_prefix(&clean[at..], &text[at..]);
    }
    Ok(noise)
}
