//! Derives the lines of a block that a search wants, and drops all others as they are made.
//!
//! The result takes the place of the block's content in the decoder's buffer. It is a series of
//! *records*, each an [`ExcerptHeader`] and then a run of lines. The first record has the block's
//! first lines, which are always kept.

use std::ops::Range;

use bytemuck::{bytes_of, pod_read_unaligned};
use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};

use super::survey::SCAN_SIZE;
use super::wanted::Wanted;
use crate::codec::tapes::{Depth, PartialDerivation};
use crate::codec::{BySeries, Fault};
use crate::search::strings::Strings;

/// What stands before the text of a record.
#[derive(Clone, Copy, Default)]
pub struct ExcerptHeader {
    /// The length of the lines that were dropped before the text. It is right only if offsets are
    /// wanted, but is 0 only if no line was dropped.
    pub gap_len: u32,
    /// The number of those lines.
    pub gap_line_feeds: u32,
    pub text_len: u32,
}

impl ExcerptHeader {
    pub const SIZE: usize = size_of::<[u32; 3]>();

    /// Reads the header that `records` begin with.
    pub fn read(records: &[u8]) -> ExcerptHeader {
        let [gap_len, gap_line_feeds, text_len] = pod_read_unaligned(&records[..Self::SIZE]);
        ExcerptHeader { gap_len, gap_line_feeds, text_len }
    }

    fn write(&self, out: &mut [u8]) {
        let words = [self.gap_len, self.gap_line_feeds, self.text_len];
        out[..Self::SIZE].copy_from_slice(bytes_of(&words));
    }
}

/// What to derive of one block.
pub struct Request<'a> {
    pub strings: &'a Strings,
    pub wanted: &'a Wanted,
    /// How far to work out each series once the first lines are done.
    pub depths: &'a BySeries<Depth>,
    /// The byte that stands for a series that is not spelt.
    pub placeholder: u8,
    /// No line after this one matches. `None` if that is not known.
    pub last_match: Option<u32>,
}

/// What was written for a block.
pub struct Written {
    /// The length of the records.
    pub records_len: usize,
    /// The length and the line feeds of the block up to the end of the last record's text.
    pub covered_len: usize,
    pub covered_line_feeds: u32,
    /// What follows, if the derivation has reached the end of the block.
    pub remainder: Option<Remainder>,
}

/// The text after the last record.
pub struct Remainder {
    pub len: usize,
    pub line_feeds: u32,
    pub ends_in_line_feed: bool,
}

/// Writes the records to `out`. `None` if they do not fit, or a wanted line has a placeholder.
pub fn write_excerpts(
    mut derivation: PartialDerivation,
    request: &Request,
    out: &mut [u8],
) -> Result<Option<Written>, Fault> {
    let first_lines = request.wanted.first_lines();
    let mut writer = RecordWriter::new(request, out);
    let mut is_narrowed = false;
    // The lines that are held back as possible context have been scanned already.
    let mut scanned = 0;
    loop {
        // Small steps at first: most blocks need no more than their first lines.
        let has_more = derivation.extend_by(if is_narrowed { SCAN_SIZE } else { 1 })?;
        let text = derivation.text();
        let whole_lines = memrchr(b'\n', text).map_or(0, |last| last + 1);
        if writer.select(&text[..whole_lines], scanned).is_none() {
            return Ok(None);
        }
        if !has_more {
            return Ok(writer.select_last_line(text, whole_lines));
        }
        let is_past_matches = request.last_match.is_some_and(|last| writer.lines_passed() >= last);
        if is_past_matches && writer.lines_due == 0 {
            return Ok(Some(writer.finish(None)));
        }
        let passed = std::mem::take(&mut writer.position);
        scanned = whole_lines - passed;
        derivation.discard(passed);
        if !is_narrowed && writer.lines_passed() >= first_lines {
            is_narrowed = true;
            writer.may_have_placeholders = derivation.narrow(request.depths, request.placeholder);
        }
    }
}

/// Passes along the text, and either keeps or drops each line.
struct RecordWriter<'a> {
    request: &'a Request<'a>,
    out: &'a mut [u8],
    /// The length of the records so far.
    written: usize,
    /// The header of the last record, and its place in `out`.
    header: ExcerptHeader,
    header_at: usize,
    /// The gap since the last record's text. Its `text_len` is 0.
    gap: ExcerptHeader,
    /// The length and the line feeds of the block up to that gap.
    covered_len: usize,
    covered_line_feeds: u32,
    /// The first byte of the derivation's text that is neither kept nor dropped.
    position: usize,
    /// The number of lines from `position` on that are kept whatever they hold.
    lines_due: u32,
    may_have_placeholders: bool,
}

impl<'a> RecordWriter<'a> {
    fn new(request: &'a Request, out: &'a mut [u8]) -> Self {
        RecordWriter {
            request,
            out,
            written: ExcerptHeader::SIZE,
            header: ExcerptHeader::default(),
            header_at: 0,
            gap: ExcerptHeader::default(),
            covered_len: 0,
            covered_line_feeds: 0,
            position: 0,
            lines_due: request.wanted.first_lines(),
            may_have_placeholders: false,
        }
    }

    fn lines_passed(&self) -> u32 {
        self.covered_line_feeds + self.gap.gap_line_feeds
    }

    /// Keeps the matching lines from `scanned` on, and their context. Passes all other `lines` but
    /// the last few, which a later match may want as context.
    fn select(&mut self, lines: &[u8], scanned: usize) -> Option<()> {
        if self.request.wanted.lines {
            for end in self.request.strings.ends_of_matching_lines(&lines[scanned..]) {
                let end = scanned + end;
                let start = memrchr(b'\n', &lines[..end]).map_or(0, |before| before + 1);
                self.keep_match(lines, start..end + 1)?;
            }
        }
        self.pass_up_to_context(lines)
    }

    /// Ends the block, whose last line begins at `start` of `text` and has no line feed.
    fn select_last_line(mut self, text: &[u8], start: usize) -> Option<Written> {
        let last_line = &text[start..];
        let is_match = self.request.wanted.lines && self.request.strings.occur_in(last_line);
        // The next block may want the last lines. Keeping them saves deriving this block again.
        let is_whole = self.request.wanted.lines && !self.has_placeholder(&text[self.position..]);
        if is_match || is_whole || self.lines_due > 0 {
            self.keep(text, text.len())?;
        } else {
            self.drop(text, text.len());
        }
        let remainder = Remainder {
            len: self.gap.gap_len as usize,
            line_feeds: self.gap.gap_line_feeds,
            ends_in_line_feed: last_line.is_empty(),
        };
        (self.header.text_len > 0).then(|| self.finish(Some(remainder)))
    }

    fn keep_match(&mut self, text: &[u8], line: Range<usize>) -> Option<()> {
        self.pass_up_to_context(&text[..line.start])?;
        self.lines_due = self.lines_due.saturating_sub(1).max(self.request.wanted.lines_after);
        self.keep(text, line.end)
    }

    /// Passes `lines`, apart from those that would be context for a match just after them.
    fn pass_up_to_context(&mut self, lines: &[u8]) -> Option<()> {
        let ends = memchr_iter(b'\n', &lines[self.position..]).take(self.lines_due as usize);
        if let Some((index, end)) = ends.enumerate().last() {
            self.lines_due -= index as u32 + 1;
            self.keep(lines, self.position + end + 1)?;
        }
        let mut ends = memrchr_iter(b'\n', &lines[self.position..]);
        if let Some(end) = ends.nth(self.request.wanted.lines_before as usize) {
            self.drop(lines, self.position + end + 1);
        }
        Some(())
    }

    /// Adds `text` up to `end` to the records.
    fn keep(&mut self, text: &[u8], end: usize) -> Option<()> {
        let kept = &text[std::mem::replace(&mut self.position, end)..end];
        if kept.is_empty() {
            return Some(());
        }
        if self.has_placeholder(kept) {
            return None;
        }
        if self.gap.gap_len > 0 {
            self.header.write(&mut self.out[self.header_at..]);
            self.header = std::mem::take(&mut self.gap);
            self.header_at = self.written;
            self.written += ExcerptHeader::SIZE;
            self.covered_len += self.header.gap_len as usize;
            self.covered_line_feeds += self.header.gap_line_feeds;
        }
        self.out.get_mut(self.written..self.written + kept.len())?.copy_from_slice(kept);
        self.written += kept.len();
        self.header.text_len += kept.len() as u32;
        self.covered_len += kept.len();
        self.covered_line_feeds += memchr_iter(b'\n', kept).count() as u32;
        Some(())
    }

    /// Adds `text` up to `end` to the gap.
    fn drop(&mut self, text: &[u8], end: usize) {
        let dropped = &text[std::mem::replace(&mut self.position, end)..end];
        self.gap.gap_len += dropped.len() as u32;
        self.gap.gap_line_feeds += memchr_iter(b'\n', dropped).count() as u32;
    }

    /// The block's own text may hold the placeholder's byte too, which only costs a full decode.
    fn has_placeholder(&self, text: &[u8]) -> bool {
        self.may_have_placeholders && memchr(self.request.placeholder, text).is_some()
    }

    fn finish(self, remainder: Option<Remainder>) -> Written {
        self.header.write(&mut self.out[self.header_at..]);
        Written {
            records_len: self.written,
            covered_len: self.covered_len,
            covered_line_feeds: self.covered_line_feeds,
            remainder,
        }
    }
}
