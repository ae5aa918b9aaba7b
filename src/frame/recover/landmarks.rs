//! All the marks, frame headers and indexes of an input, found in one pass at its first fault.
//!
//! Every later lookup is a binary search, so the number of faults does not multiply the pass.

use std::io::{Read, Seek};

use memchr::{memchr2_iter, memmem};

use crate::codec::Format;
use crate::error::Result;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{FrameHeader, Layout, MAGIC, Opening, SHORT_MAGIC};
use crate::frame::layout::index::FOOTER_MAGIC;
use crate::frame::layout::place::{MARKER_2, MARKER_3, Mark};
use crate::frame::read::{CompressedSource, FrameInfo, ScannedPiece, listing};
use crate::memory::{self, Grow};

/// A mark whose check matches.
#[derive(Clone, Copy)]
pub struct FoundMark {
    /// Where the mark lies in the input.
    pub offset: u64,
    pub mark: Mark,
}

impl FoundMark {
    /// Where the mark's frame begins in the input, if no bytes before the mark were dropped or added.
    pub fn frame_start(&self) -> i64 {
        self.offset as i64 - self.mark.offset as i64
    }
}

#[derive(Default)]
pub struct Landmarks {
    /// In the order of the input.
    marks: Vec<FoundMark>,
    /// The same marks, sorted by the start of their frame and then by offset.
    marks_by_frame: Vec<FoundMark>,
    /// The offsets of all that reads as a frame header. The copy in an index counts as one.
    frame_headers: Vec<u64>,
    /// The frames that sound indexes describe, sorted by offset.
    indexed_frames: Vec<FrameInfo>,
}

impl Landmarks {
    /// A short frame's magic is a single byte, so the frame counts only if it names `grammar_id`.
    pub fn find(
        source: &mut CompressedSource<impl Read + Seek>,
        grammar_id: Option<u32>,
    ) -> Result<Self> {
        let mut all = Landmarks::default();
        // An index holds no footer, so no byte is read twice as a part of one.
        let mut last_footer_end = 0;
        source.scan(0..source.len, |source, ScannedPiece { offset: start, len, bytes }| {
            for at in memchr2_iter(MARKER_2, MARKER_3, &bytes[..len]) {
                all.note_mark(&bytes[at..], start + at as u64)?;
            }
            for at in memchr2_iter(MAGIC[0], SHORT_MAGIC, &bytes[..len]) {
                all.note_frame_header(&bytes[at..], start + at as u64, grammar_id)?;
            }
            for at in memmem::find_iter(bytes, &FOOTER_MAGIC).take_while(|&at| at < len) {
                let footer_end = start + (at + FOOTER_MAGIC.len()) as u64;
                if let Some(frame) = listing::indexed_frame(source, last_footer_end..footer_end)? {
                    all.indexed_frames.try_push(frame)?;
                }
                last_footer_end = footer_end;
            }
            Ok(None::<()>)
        })?;
        all.marks_by_frame = memory::copied(&all.marks)?;
        all.marks_by_frame.sort_unstable_by_key(|found| (found.frame_start(), found.offset));
        all.indexed_frames.sort_unstable_by_key(|frame| frame.offset);
        Ok(all)
    }

    /// Records the mark that `bytes` begin with, if they do.
    fn note_mark(&mut self, bytes: &[u8], offset: u64) -> Result<()> {
        let format = if bytes[0] == MARKER_3 { Format::Three } else { Format::Two };
        if let Ok((mark, _)) = Mark::read(&mut Fields::new(bytes, offset), format) {
            self.marks.try_push(FoundMark { offset, mark })?;
        }
        Ok(())
    }

    /// Records the frame header that `bytes` begin with, if they do.
    fn note_frame_header(
        &mut self,
        bytes: &[u8],
        offset: u64,
        grammar_id: Option<u32>,
    ) -> Result<()> {
        match Opening::read(&mut Fields::new(bytes, offset)) {
            Ok(Opening::Data(FrameHeader { layout: Layout::Short, grammar, .. }))
                if grammar != grammar_id => {}
            Ok(_) => self.frame_headers.try_push(offset)?,
            Err(_) => {}
        }
        Ok(())
    }

    /// The marks at `offset` and after it, in order.
    pub fn marks_from(&self, offset: u64) -> &[FoundMark] {
        &self.marks[self.marks.partition_point(|found| found.offset < offset)..]
    }

    /// The first mark from `offset` on that belongs to the frame at `frame_start`.
    pub fn mark_of_frame(&self, frame_start: i64, offset: u64) -> Option<FoundMark> {
        let is_before = |it: &FoundMark| (it.frame_start(), it.offset) < (frame_start, offset);
        let found = self.marks_by_frame.get(self.marks_by_frame.partition_point(is_before));
        found.copied().filter(|found| found.frame_start() == frame_start)
    }

    /// The offset of the first frame header from `offset` on.
    pub fn frame_header_from(&self, offset: u64) -> Option<u64> {
        self.frame_headers.get(self.frame_headers.partition_point(|&at| at < offset)).copied()
    }

    /// The frame at `frame_start`, if a sound index describes it.
    pub fn indexed_frame(&self, frame_start: i64) -> Option<&FrameInfo> {
        let offset = u64::try_from(frame_start).ok()?;
        let number =
            self.indexed_frames.binary_search_by_key(&offset, |frame| frame.offset).ok()?;
        Some(&self.indexed_frames[number])
    }
}
