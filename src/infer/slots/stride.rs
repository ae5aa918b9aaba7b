//! The length of the records in binary data, and where each begins.
//!
//! At the right *stride* each byte is near the byte one record earlier, or has changed by the same
//! delta as that byte did. *Roughness* measures how far a text is from that. The bytes that do not
//! change at all are *anchors*, by which the records are found again after
//! something else has come between them.

use crate::memory::{self, OutOfMemory};

/// The longest record.
const MAX_STRIDE: usize = 256;
/// Up to this stride, bytes that change by a steady delta are looked for too.
const MAX_LINEAR_STRIDE: usize = 16;
/// Roughness is summed over this many bytes.
pub const SPAN: usize = 128;
/// Bytes that are further apart than this are simply unlike. Random bytes then give 15 each.
const UNLIKE: u8 = 16;
/// Records are at most this rough.
const MAX_ROUGHNESS: u32 = 12 * SPAN as u32;
/// After a foreign record, the next is sought over this many bytes.
const MAX_SHIFT: usize = 256;
/// Fewer anchors than this would match by chance.
const MIN_ANCHORS: usize = 3;

/// How far apart two bytes with this difference are.
#[inline(always)]
pub fn distance(difference: u8) -> u16 {
    difference.min(difference.wrapping_neg()).min(UNLIKE).into()
}

/// The sum of the distances from the first bytes of `text` to the bytes one `stride` later.
#[inline]
fn first_differences(text: &[u8], stride: usize) -> Option<u32> {
    let pairs = text.first_chunk::<SPAN>()?.iter().zip(text.get(stride..)?.first_chunk::<SPAN>()?);
    Some(pairs.map(|(one, next)| distance(next.wrapping_sub(*one))).sum::<u16>().into())
}

/// The sum of the distances between each byte's delta and its delta one `stride` later.
#[inline]
fn second_differences(text: &[u8], stride: usize) -> Option<u32> {
    let part = |records: usize| text.get(records * stride..)?.first_chunk::<SPAN>();
    let triples = part(0)?.iter().zip(part(1)?).zip(part(2)?);
    let bends = triples
        .map(|((one, next), last)| one.wrapping_add(*last).wrapping_sub(next.wrapping_mul(2)));
    Some(bends.map(distance).sum::<u16>().into())
}

/// How badly the start of `text` suits records of this length. `None` if it is too short to tell.
#[inline]
pub fn roughness(text: &[u8], stride: usize) -> Option<u32> {
    let bend = if stride <= MAX_LINEAR_STRIDE { second_differences(text, stride) } else { None };
    first_differences(text, stride).map(|change| change.min(bend.unwrap_or(change)))
}

/// Whether `text` begins with an exact repeat, which is better left to rules.
pub fn repeats(text: &[u8], stride: usize) -> bool {
    first_differences(text, stride) == Some(0)
}

/// Whether bytes that look random one by one are an array of numbers.
pub fn is_array(text: &[u8]) -> bool {
    (1..=8).any(|stride| second_differences(text, stride).is_some_and(|bend| bend <= MAX_ROUGHNESS))
}

/// A stride that suits some text.
pub struct FoundStride {
    pub stride: usize,
    pub roughness: u32,
}

/// The shortest stride that suits `window` nearly as well as any.
pub fn find(window: &[u8]) -> Option<FoundStride> {
    let most = MAX_STRIDE.min(window.len() / 8);
    let spare = window.len().checked_sub(SPAN + most)?;
    let mut scores = [u32::MAX; MAX_STRIDE];
    for (stride, score) in (1..=most).zip(&mut scores) {
        let parts = (0..4).filter_map(|part| roughness(&window[spare * part / 4..], stride));
        *score = parts.sum::<u32>() / 4;
    }
    let least = scores.iter().copied().min().filter(|&least| least <= MAX_ROUGHNESS)?;
    let enough = least + least / 4 + SPAN as u32 / 2;
    let mut found = (1..).zip(scores).map(|(stride, roughness)| FoundStride { stride, roughness });
    found.find(|found| found.roughness <= enough.min(MAX_ROUGHNESS))
}

/// Moves from record to record, and passes over what lies between them.
#[derive(Default)]
pub struct RecordTracker {
    pub stride: usize,
    /// The offsets of the bytes that seldom change.
    anchors: Vec<u8>,
    /// Where the last record began.
    last: usize,
}

impl RecordTracker {
    /// A tracker for records like those at `starts`, of which there is at least one.
    pub fn new(text: &[u8], stride: usize, starts: &[usize]) -> Result<RecordTracker, OutOfMemory> {
        let anchors =
            (0..stride).filter(|&offset| 16 * changes(text, starts, offset) < starts.len());
        let anchors = memory::collect(anchors.map(|offset| offset as u8))?;
        Ok(RecordTracker { stride, anchors, last: starts[0] })
    }

    /// Whether it can tell where in a record a byte lies.
    pub fn is_anchored(&self) -> bool {
        self.anchors.len() >= MIN_ANCHORS
    }

    /// The number of anchors in which the record at `at` differs from the last.
    #[inline]
    fn misses(&self, text: &[u8], at: usize) -> usize {
        let offsets = self.anchors.iter().map(|&offset| usize::from(offset));
        offsets.filter(|offset| text.get(at + offset) != text.get(self.last + offset)).count()
    }

    /// The start of the first record from `at` on, unless the records have ended.
    #[inline]
    pub fn next(&mut self, text: &[u8], at: usize) -> Option<usize> {
        let mut start = at;
        let tolerated = self.anchors.len() / 4;
        if self.is_anchored() && self.misses(text, at) > tolerated {
            let is_like = |at: usize| self.misses(text, at) <= tolerated;
            let found = (at..at + MAX_SHIFT).find(|&at| is_like(at) && is_like(at + self.stride));
            // A carry changes several anchors at once, but leaves the others.
            start = found.or((3 * self.misses(text, at) <= 2 * self.anchors.len()).then_some(at))?;
        }
        (start + self.stride <= text.len()).then(|| {
            self.last = start;
            start
        })
    }
}

/// How often the byte at `offset` differs from one of the records at `starts` to the next.
pub fn changes(text: &[u8], starts: &[usize], offset: usize) -> usize {
    starts.windows(2).filter(|pair| text[pair[0] + offset] != text[pair[1] + offset]).count()
}
