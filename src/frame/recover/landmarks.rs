//! All the marks and frame headers of an input, found in one pass at its first fault.

use std::io::{Read, Seek};

use memchr::memchr3_iter;

use crate::error::Result;
use crate::frame::layout::fields::Fields;
use crate::frame::layout::frame::{FrameHeader, Layout, MAGIC, Opening, SHORT_MAGIC};
use crate::frame::layout::place::{MARKER, Mark};
use crate::frame::read::Source;
use crate::memory::Grow;

/// A sound mark.
#[derive(Clone, Copy)]
pub struct Found {
    /// In the input.
    pub offset: u64,
    pub mark: Mark,
    /// The least start of any frame that this mark or a later one is of.
    least_start: u64,
}

impl Found {
    /// Where its frame begins, or 0 if that is before the input does.
    pub fn start(&self) -> u64 {
        self.offset.saturating_sub(self.mark.offset)
    }
}

#[derive(Default)]
pub struct Landmarks {
    marks: Vec<Found>,
    openings: Vec<u64>,
}

impl Landmarks {
    /// A short frame has no magic to speak of, so it counts only if it names `grammar`.
    pub fn find(source: &mut Source<impl Read + Seek>, grammar: Option<u32>) -> Result<Landmarks> {
        let mut all = Landmarks::default();
        source.scan(0..source.len, |_, start, len, bytes| {
            for at in memchr3_iter(MARKER, MAGIC[0], SHORT_MAGIC, &bytes[..len]) {
                all.note(&bytes[at..], start + at as u64, grammar)?;
            }
            Ok(None::<()>)
        })?;
        let mut least = u64::MAX;
        for found in all.marks.iter_mut().rev() {
            least = least.min(found.start());
            found.least_start = least;
        }
        Ok(all)
    }

    fn note(&mut self, bytes: &[u8], offset: u64, given: Option<u32>) -> Result<()> {
        if let Ok((mark, _)) = Mark::read(&mut Fields::new(bytes, offset)) {
            return Ok(self.marks.try_push(Found { offset, mark, least_start: 0 })?);
        }
        match Opening::read(&mut Fields::new(bytes, offset)) {
            Ok(Opening::Data(FrameHeader { layout: Layout::Short, grammar, .. }))
                if grammar != given => {}
            Ok(_) => self.openings.try_push(offset)?,
            Err(_) => {}
        }
        Ok(())
    }

    /// The first mark from `offset` on of a frame that begins at `start` or before. Marks of frames
    /// that begin later, as one does inside a stored block, are passed over.
    pub fn mark(&self, offset: u64, start: u64) -> Option<Found> {
        let later = &self.marks[self.marks.partition_point(|found| found.offset < offset)..];
        let hopeful = later.iter().take_while(|found| found.least_start <= start);
        hopeful.copied().find(|found| found.start() <= start)
    }

    /// The first frame header from `offset` on. The copy in an index counts as one.
    pub fn opening(&self, offset: u64) -> Option<u64> {
        self.openings.get(self.openings.partition_point(|&opening| opening < offset)).copied()
    }
}
