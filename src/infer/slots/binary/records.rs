//! A set of records with one layout: probing a window for them, following them through the block,
//! and proposing a head for each of their fields.

use std::ops::Range;

use super::layout::{BinaryField, RecordLayout, WIDEST};
use super::profile::Profile;
use crate::codec::prices::Cost;
use crate::infer::slots::proposal::{MAX_HEADS, Proposal, Use};
use crate::infer::slots::sample;
use crate::infer::slots::stride::{self, FoundStride, RecordTracker, SPAN};
use crate::memory::{self, Grow, OutOfMemory};

/// The bytes by which a stride is found and a layout priced.
pub const WINDOW: usize = 4096;
/// A layout is priced on at most this many records, enough to see a counter's first carry.
const MAX_RECORDS: usize = 300;
/// The first records, this many, show the anchors by which the others are found.
const MIN_RECORDS: usize = 12;
/// Records that take this many bytes are laid out again, by a sample of them all.
const RECUT_FROM: usize = 8 * WINDOW;
/// Records that have taken this many bytes end where their [`Profile`] changes. Shorter sections
/// would not repay heads of their own.
const SECTION: usize = 16 * WINDOW;

/// Records that have one stride and one layout.
pub struct RecordSet {
    pub tracker: RecordTracker,
    pub fields: Vec<BinaryField>,
    /// Text that is rougher than this at its stride holds something else.
    limit: u32,
    /// How the bytes changed from record to record, where that was last measured.
    profile: Profile,
    /// Where each record begins.
    pub starts: Vec<usize>,
}

/// A whole window from `at` on. It may reach into text that a copy derives, which shows the
/// records just as well.
pub fn ahead(text: &[u8], at: usize) -> &[u8] {
    &text[at..text.len().min(at + WINDOW)]
}

/// Whether a sample of `window` has bytes that no text has.
pub fn is_binary(window: &[u8]) -> bool {
    let is_odd = |byte: u8| (byte < b'\t') | (0x10..0x1B).contains(&byte) | (byte >= 0xF8);
    let count = |part: &[u8]| part.iter().take(16).map(|&byte| u8::from(is_odd(byte))).sum::<u8>();
    // Many parts at an odd distance see all of a short period.
    window.chunks(211).map(count).map(usize::from).sum::<usize>() >= 3
}

impl RecordSet {
    /// The records of `window` and the start of the first, if numerals would pay there. `time` is
    /// the price of decoding one field.
    pub fn probe(
        text: &[u8],
        window: Range<usize>,
        time: Cost,
    ) -> Result<Option<(RecordSet, usize)>, OutOfMemory> {
        let Some(FoundStride { stride, roughness }) = stride::find(ahead(text, window.start))
        else {
            return Ok(None);
        };
        if window.len() < MIN_RECORDS * stride + WIDEST {
            return Ok(None);
        }
        let mut starts = sample(&text[..window.end], window.start, stride)?;
        if starts.len() < MIN_RECORDS {
            return Ok(None);
        }
        let layout = RecordLayout::new(text, stride, &starts, WIDEST, time)?;
        if !layout.beats(&text[window], starts.len() * stride)? {
            return Ok(None);
        }

        starts.iter_mut().for_each(|start| *start += layout.shift);
        let tracker = RecordTracker::new(text, stride, &starts)?;
        let limit = roughness + (14 * SPAN as u32 - roughness) / 2;
        Ok(Some((
            RecordSet {
                tracker,
                fields: layout.fields,
                limit,
                profile: Profile::default(),
                starts: Vec::new(),
            },
            starts[0],
        )))
    }

    /// Whether the text at `at`, or a little later, still looks like these records.
    fn holds(&self, text: &[u8], at: usize) -> bool {
        let stride = self.tracker.stride;
        let span = stride.max(SPAN);
        [at, at + span, at + 2 * span].into_iter().any(|at| {
            let text = text.get(at..).unwrap_or_default();
            let is_smooth = stride::roughness(text, stride).is_none_or(|rough| rough <= self.limit);
            is_smooth && !stride::repeats(text, stride)
        })
    }

    /// Notes the records from `at` on, and returns the stretch that they take.
    pub fn follow(&mut self, text: &[u8], at: usize) -> Result<Range<usize>, OutOfMemory> {
        let mut end = at;
        // The offsets at which the roughness and the profile are next checked.
        let mut checked = at;
        let mut profiled = at;
        loop {
            if end >= profiled && self.starts.len() * self.tracker.stride >= SECTION {
                if !self.profile.continues(&text[end..], self.tracker.stride)? {
                    return Ok(at..end);
                }
                profiled = end + WINDOW;
            }
            if end >= checked {
                if !self.holds(text, end) {
                    return Ok(at..end);
                }
                checked = end + SPAN;
            }
            let Some(start) = self.tracker.next(text, end) else { return Ok(at..end) };
            self.starts.try_push(start)?;
            end = start + self.tracker.stride;
        }
    }

    /// Proposes heads for the fields. The layout is chosen again if there are many more records
    /// than the first window had.
    pub fn propose(
        mut self,
        text: &[u8],
        time: Cost,
        proposals: &mut Vec<Proposal>,
        uses: &mut Vec<Use>,
    ) -> Result<(), OutOfMemory> {
        let stride = self.tracker.stride;
        if self.starts.len() * stride >= RECUT_FROM + 2 * stride {
            let sample = sample::runs(&self.starts, 4 * MAX_RECORDS.min(WINDOW / stride), 4);
            let sample = memory::collect(sample.copied())?;
            let layout = RecordLayout::new(text, stride, &sample, WIDEST, time)?;
            // A longer stretch shows repeats that one window could not.
            let middle = self.starts[self.starts.len() / 2] - RECUT_FROM / 2;
            if !layout.beats(&text[middle..middle + RECUT_FROM], sample.len() * stride)? {
                return Ok(());
            }
            self.fields = layout.fields;
            self.shift(layout.shift);
        }
        self.add(text, proposals, uses)
    }

    /// Makes each record begin `shift` bytes later. The first window may have been too even to show
    /// where numbers begin. A record that no other follows directly would reach too far, and is
    /// dropped.
    fn shift(&mut self, shift: usize) {
        if shift == 0 {
            return;
        }
        let mut kept = 0;
        for index in 1..self.starts.len() {
            let start = self.starts[index - 1];
            if start + self.tracker.stride == self.starts[index] {
                self.starts[kept] = start + shift;
                kept += 1;
            }
        }
        self.starts.truncate(kept);
    }

    /// Proposes heads for the fields of the present layout.
    pub fn add(
        &self,
        text: &[u8],
        proposals: &mut Vec<Proposal>,
        uses: &mut Vec<Use>,
    ) -> Result<(), OutOfMemory> {
        let first_head = proposals.len() as u16;
        let fields =
            &self.fields[..self.fields.len().min(MAX_HEADS.saturating_sub(proposals.len()))];
        for field in fields {
            proposals
                .try_push(Proposal::Numeral { spelling: field.spelling(), text_cost: Cost::MAX })?;
        }
        uses.try_reserve(self.starts.len() * fields.len())?;
        for &start in &self.starts {
            uses.extend((first_head..).zip(fields).map(|(head, field)| {
                let value = field.read(text, start);
                Use { value, start: (start + field.offset) as u32, len: field.bytes as u16, head }
            }));
        }
        Ok(())
    }
}

/// The starts of some records from `at` on, each with [`WIDEST`] bytes of `text` after it.
fn sample(text: &[u8], at: usize, stride: usize) -> Result<Vec<usize>, OutOfMemory> {
    let text = &text[..text.len() - WIDEST];
    let mut starts = memory::with_capacity(MAX_RECORDS)?;
    starts.extend((at..=text.len() - stride).step_by(stride).take(MIN_RECORDS));
    let mut tracker = RecordTracker::new(text, stride, &starts)?;
    starts.clear();
    let mut end = at;
    while let Some(start) = tracker.next(text, end).filter(|_| starts.len() < MAX_RECORDS) {
        starts.push(start);
        end = start + stride;
    }
    Ok(starts)
}
