//! One kind of record: probing a window for it, following it, and giving its fields heads.

use std::ops::Range;

use super::layout::{Field, Layout, WIDEST};
use super::profile::Profile;
use crate::infer::numerals::lifting::{MAX_HEADS, Proposal, Use};
use crate::infer::numerals::price::Cost;
use crate::infer::numerals::sample;
use crate::infer::numerals::stride::{self, SPAN, Tracker};
use crate::memory::{self, Grow, OutOfMemory};

/// The bytes by which a stride is found and a layout priced.
pub const WINDOW: usize = 4096;
/// A layout is priced on at most this many records, enough to see a counter's first carry.
const MAX_RECORDS: usize = 300;
/// The first records, this many, show the anchors by which the others are found.
const MIN_RECORDS: usize = 12;
/// Records that take this many bytes are laid out again, by a sample of them all.
const RECUT_FROM: usize = 8 * WINDOW;
/// Records that have taken this many bytes end where their [`profile`] changes. Shorter sections
/// would not repay heads of their own.
const SECTION: usize = 16 * WINDOW;

/// One kind of record.
pub struct Kind {
    pub tracker: Tracker,
    pub fields: Vec<Field>,
    /// Text that is rougher than this at its stride holds something else.
    limit: u32,
    /// How its bytes changed at the last look.
    profile: Profile,
    /// Where its records begin.
    pub starts: Vec<usize>,
}

/// A whole window from `at` on. What a copy derives tells as much of the records as the rest.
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

impl Kind {
    /// Finds the records of `window` and proposes their fields, if they pay. Also gives the first.
    pub fn probe(
        text: &[u8],
        window: Range<usize>,
        time: Cost,
    ) -> Result<Option<(Kind, usize)>, OutOfMemory> {
        let Some((stride, roughness)) = stride::find(ahead(text, window.start)) else {
            return Ok(None);
        };
        if window.len() < MIN_RECORDS * stride + WIDEST {
            return Ok(None);
        }
        let mut starts = sample(&text[..window.end], window.start, stride)?;
        if starts.len() < MIN_RECORDS {
            return Ok(None);
        }
        let layout = Layout::new(text, stride, &starts, WIDEST, time)?;
        if !layout.beats(&text[window], starts.len() * stride)? {
            return Ok(None);
        }

        starts.iter_mut().for_each(|start| *start += layout.shift);
        let tracker = Tracker::new(text, stride, &starts)?;
        let limit = roughness + (14 * SPAN as u32 - roughness) / 2;
        Ok(Some((
            Kind {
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
        let (stride, span) = (self.tracker.stride, self.tracker.stride.max(SPAN));
        [at, at + span, at + 2 * span].into_iter().any(|at| {
            let text = text.get(at..).unwrap_or_default();
            let is_smooth = stride::roughness(text, stride).is_none_or(|rough| rough <= self.limit);
            is_smooth && !stride::repeats(text, stride)
        })
    }

    /// Notes the records from `at` on, and gives the stretch that they take.
    pub fn follow(&mut self, text: &[u8], at: usize) -> Result<Range<usize>, OutOfMemory> {
        let (mut end, mut checked, mut profiled) = (at, at, at);
        loop {
            if end >= profiled && self.starts.len() * self.tracker.stride >= SECTION {
                if !self.profile.goes_on(&text[end..], self.tracker.stride)? {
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

    /// Proposes its fields, judged anew if there are many more records than the first window had.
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
            let layout = Layout::new(text, stride, &sample, 1, time)?;
            // A longer stretch shows repeats that one window could not.
            let middle = self.starts[self.starts.len() / 2] - RECUT_FROM / 2;
            if !layout.beats(&text[middle..middle + RECUT_FROM], sample.len() * stride)? {
                return Ok(());
            }
            self.fields = layout.fields;
        }
        self.add(text, proposals, uses)
    }

    /// Proposes its fields as they are.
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
                .try_push(Proposal::Numeral { spelling: field.spelling(), worth: Cost::MAX })?;
        }
        uses.try_reserve(self.starts.len() * fields.len())?;
        for &start in &self.starts {
            uses.extend((first_head..).zip(fields).map(|(head, field)| {
                let (value, len) = (field.read(text, start), field.bytes as u16);
                Use { value, start: (start + field.offset) as u32, len, head }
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
    let mut tracker = Tracker::new(text, stride, &starts)?;
    starts.clear();
    let mut end = at;
    while let Some(start) = tracker.next(text, end).filter(|_| starts.len() < MAX_RECORDS) {
        starts.push(start);
        end = start + stride;
    }
    Ok(starts)
}
