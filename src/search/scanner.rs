//! Finds the matching lines of content that comes in pieces.
//!
//! The whole lines of a piece are scanned where they lie. Only a line that crosses the end of a
//! piece is copied, and a count keeps no more of that line than a string could still need.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::excerpts::Gap;
use super::strings::{LINES_PER_CALL, ScanPosition, Strings};
use crate::error::{Error, Limit, Result};
use crate::memory::Grow;

/// A matching line.
pub struct FoundLine {
    /// Where it lies in the piece. `None` if it is the [`Scanner::joined_line`].
    pub place: Option<Range<usize>>,
    pub offset: u64,
    pub number: u64,
}

pub struct Scanner {
    /// The most bytes that a line may have; `None` if lines are only counted.
    max_line: Option<u64>,
    pub gives_numbers: bool,
    /// The line that earlier pieces leave unfinished. A count keeps only its end.
    open_line: Vec<u8>,
    /// The ends of the matching lines that were found last in the piece.
    line_ends: [usize; LINES_PER_CALL],
    progress: Progress,
}

/// How far the content has been scanned.
#[derive(Default)]
struct Progress {
    matches: u64,
    /// The length of the content before the piece.
    piece_offset: u64,
    /// The line feeds of the content up to `counted_to`, which is a position in the piece.
    line_feeds: u64,
    counted_to: usize,
    has_open_line: bool,
    /// Whether a string lay in the part of the open line that a count has dropped.
    open_line_matches: bool,
    /// The position of the piece's last line feed. `None` until the piece is begun.
    last_line_feed: Option<usize>,
    position: ScanPosition,
    /// The entries of `line_ends` that are not yet given.
    ungiven: Range<usize>,
}

impl Scanner {
    pub fn new(max_line: Option<u64>) -> Scanner {
        Scanner {
            max_line,
            gives_numbers: max_line.is_some(),
            open_line: Vec::new(),
            line_ends: [0; LINES_PER_CALL],
            progress: Progress::default(),
        }
    }

    pub fn reset(&mut self) {
        self.progress = Progress::default();
    }

    pub fn matches(&self) -> u64 {
        self.progress.matches
    }

    /// The last line that lay in more than one piece.
    pub fn joined_line(&self) -> &[u8] {
        &self.open_line
    }

    /// The next matching line that ends in `piece`. After `None`, the next call is for a new piece.
    pub fn next(&mut self, strings: &Strings, piece: &[u8]) -> Result<Option<FoundLine>> {
        if self.progress.last_line_feed.is_none() {
            let Some(first) = memchr(b'\n', piece) else {
                return self.end_piece(strings, piece, 0);
            };
            self.progress.last_line_feed = memrchr(b'\n', piece);
            let first_whole_line = if self.progress.has_open_line { first + 1 } else { 0 };
            self.progress.position = ScanPosition::at(first_whole_line);
            if self.progress.has_open_line {
                self.extend_open_line(strings, &piece[..first])?;
                if let Some(found) = self.close_open_line(strings, first) {
                    return Ok(Some(found));
                }
            }
        }
        let lines = &piece[..self.progress.last_line_feed.unwrap_or(0)];
        while self.progress.ungiven.is_empty() {
            match strings.find_lines(lines, &mut self.progress.position, &mut self.line_ends) {
                0 => return self.end_piece(strings, piece, lines.len() + 1),
                count if self.max_line.is_none() => self.progress.matches += count as u64,
                count => self.progress.ungiven = 0..count,
            }
        }
        let end = self.line_ends[self.progress.ungiven.start];
        let start = memrchr(b'\n', &piece[..end]).map_or(0, |at| at + 1);
        self.progress.ungiven.start += 1;
        self.progress.matches += 1;
        self.count_line_feeds(piece, start);
        self.progress.line_feeds += 1;
        self.progress.counted_to = end + 1;
        let offset = self.progress.piece_offset + start as u64;
        Ok(Some(FoundLine { place: Some(start..end), offset, number: self.progress.line_feeds }))
    }

    /// Accounts for content that is not scanned. The last piece has ended a line.
    pub fn skip(&mut self, gap: Gap) {
        self.progress.piece_offset += gap.len;
        self.progress.line_feeds += gap.line_feeds;
        self.progress.matches += gap.matching_lines;
    }

    /// The last line of the content, if it matches and no line feed ends it.
    pub fn finish(&mut self, strings: &Strings) -> Option<FoundLine> {
        if self.progress.has_open_line { self.close_open_line(strings, 0) } else { None }
    }

    fn count_line_feeds(&mut self, piece: &[u8], end: usize) {
        if self.gives_numbers {
            let uncounted = &piece[self.progress.counted_to..end];
            self.progress.line_feeds += memchr_iter(b'\n', uncounted).count() as u64;
        }
    }

    /// Ends a piece, whose unfinished line begins at `tail`.
    fn end_piece(
        &mut self,
        strings: &Strings,
        piece: &[u8],
        tail: usize,
    ) -> Result<Option<FoundLine>> {
        self.count_line_feeds(piece, tail);
        if tail < piece.len() {
            self.extend_open_line(strings, &piece[tail..])?;
        }
        self.progress.piece_offset += piece.len() as u64;
        self.progress.last_line_feed = None;
        self.progress.counted_to = 0;
        Ok(None)
    }

    fn extend_open_line(&mut self, strings: &Strings, part: &[u8]) -> Result<()> {
        if !std::mem::replace(&mut self.progress.has_open_line, true) {
            self.progress.open_line_matches = false;
            self.open_line.clear();
        }
        let Some(allowed) = self.max_line else { return self.extend_counted_line(strings, part) };
        let needed = self.open_line.len() as u64 + part.len() as u64;
        if needed > allowed {
            return Err(Error::Limit { limit: Limit::Memory, needed, allowed });
        }
        Ok(self.open_line.try_extend(part)?)
    }

    /// Adds to an open line that is only counted, and drops what no later match can begin in.
    fn extend_counted_line(&mut self, strings: &Strings, part: &[u8]) -> Result<()> {
        let overlap = strings.longest;
        for chunk in part.chunks(overlap.max(1 << 16)) {
            self.open_line.try_extend(chunk)?;
            if self.open_line.len() > 2 * overlap {
                let matches = self.progress.open_line_matches || strings.occur_in(&self.open_line);
                self.progress.open_line_matches = matches;
                self.open_line.drain(..self.open_line.len() - overlap);
            }
        }
        Ok(())
    }

    /// Ends the open line at the position `end` of the piece.
    fn close_open_line(&mut self, strings: &Strings, end: usize) -> Option<FoundLine> {
        let matches = self.progress.open_line_matches || strings.occur_in(&self.open_line);
        self.progress.has_open_line = false;
        self.progress.matches += u64::from(matches);
        let offset = self.progress.piece_offset + end as u64 - self.open_line.len() as u64;
        let found = FoundLine { place: None, offset, number: self.progress.line_feeds + 1 };
        (matches && self.max_line.is_some()).then_some(found)
    }
}
