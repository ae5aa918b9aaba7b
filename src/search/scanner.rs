//! Finding the matching lines of content that comes in pieces.
//!
//! The whole lines of a piece are scanned where they lie. Only a line that crosses the end of a
//! piece is copied, and a count keeps no more of it than a string could still need.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::strings::{Progress, Strings};
use crate::memory::Grow;
use crate::{Error, Limit, Result};

/// So many lines are found at a time.
const BATCH: usize = 64;

/// A matching line.
pub struct Found {
    /// Where it lies in the piece, unless it is [`Scanner::joined`].
    pub place: Option<Range<usize>>,
    pub offset: u64,
    pub number: u64,
}

pub struct Scanner {
    /// The most bytes of a line that are kept; `None` if lines are only counted.
    max_line: Option<u64>,
    pub gives_numbers: bool,
    /// The line that earlier pieces leave unfinished, or its end.
    open: Vec<u8>,
    place: Place,
    ends: [usize; BATCH],
}

#[derive(Default)]
struct Place {
    matches: u64,
    /// The content before the piece.
    offset: u64,
    /// The line feeds before `numbered` in the piece.
    line_feeds: u64,
    numbered: usize,
    /// Whether there is an open line, and whether a string is known to be in it.
    is_open: bool,
    open_matches: bool,
    /// The last line feed of the piece, once its first line is done.
    last: Option<usize>,
    progress: Progress,
    /// The `ends` that are not yet given out.
    batch: Range<usize>,
}

impl Scanner {
    pub fn new(max_line: Option<u64>) -> Scanner {
        Scanner {
            max_line,
            gives_numbers: max_line.is_some(),
            open: Vec::new(),
            place: Place::default(),
            ends: [0; BATCH],
        }
    }

    pub fn reset(&mut self) {
        self.place = Place::default();
    }

    pub fn matches(&self) -> u64 {
        self.place.matches
    }

    /// The last line that lay in more than one piece.
    pub fn joined(&self) -> &[u8] {
        &self.open
    }

    /// The next line that ends in `piece`. After `None`, the next call is for the next piece.
    pub fn next(&mut self, strings: &Strings, piece: &[u8]) -> Result<Option<Found>> {
        if self.place.last.is_none() {
            let Some(first) = memchr(b'\n', piece) else { return self.leave(strings, piece, 0) };
            self.place.last = memrchr(b'\n', piece);
            self.place.progress = Progress::at(if self.place.is_open { first + 1 } else { 0 });
            if self.place.is_open {
                self.extend(strings, &piece[..first])?;
                if let Some(found) = self.close(strings, first) {
                    return Ok(Some(found));
                }
            }
        }
        let lines = &piece[..self.place.last.unwrap_or(0)];
        while self.place.batch.is_empty() {
            match strings.find_lines(lines, &mut self.place.progress, &mut self.ends) {
                0 => return self.leave(strings, piece, lines.len() + 1),
                count if self.max_line.is_none() => self.place.matches += count as u64,
                count => self.place.batch = 0..count,
            }
        }
        let end = self.ends[self.place.batch.start];
        let start = memrchr(b'\n', &piece[..end]).map_or(0, |at| at + 1);
        self.place.batch.start += 1;
        self.place.matches += 1;
        self.number(piece, start);
        let (offset, number) = (self.place.offset + start as u64, self.place.line_feeds + 1);
        (self.place.numbered, self.place.line_feeds) = (end + 1, number);
        Ok(Some(Found { place: Some(start..end), offset, number }))
    }

    /// Passes `len` bytes after a piece that ended a line, with line feeds that end so many matches.
    pub fn pass(&mut self, len: usize, line_feeds: u32, matches: u32) {
        self.place.offset += len as u64;
        self.place.line_feeds += u64::from(line_feeds);
        self.place.matches += u64::from(matches);
    }

    /// Takes the start of a line that lay in the bytes passed last.
    pub fn reopen(&mut self, strings: &Strings, part: &[u8]) -> Result<()> {
        if part.is_empty() { Ok(()) } else { self.extend(strings, part) }
    }

    /// As [`reopen`](Self::reopen), for a line that is only counted and is known to match.
    pub fn reopen_matching(&mut self) {
        (self.place.is_open, self.place.open_matches) = (true, true);
        self.open.clear();
    }

    /// The last line of the content, if no line feed ends it.
    pub fn finish(&mut self, strings: &Strings) -> Option<Found> {
        if self.place.is_open { self.close(strings, 0) } else { None }
    }

    fn number(&mut self, piece: &[u8], to: usize) {
        if self.gives_numbers {
            let passed = &piece[self.place.numbered..to];
            self.place.line_feeds += memchr_iter(b'\n', passed).count() as u64;
        }
    }

    /// Ends a piece whose unfinished line begins at `tail`.
    fn leave(&mut self, strings: &Strings, piece: &[u8], tail: usize) -> Result<Option<Found>> {
        self.number(piece, tail);
        if tail < piece.len() {
            self.extend(strings, &piece[tail..])?;
        }
        self.place.offset += piece.len() as u64;
        (self.place.last, self.place.numbered) = (None, 0);
        Ok(None)
    }

    fn extend(&mut self, strings: &Strings, part: &[u8]) -> Result<()> {
        if !self.place.is_open {
            (self.place.is_open, self.place.open_matches) = (true, false);
            self.open.clear();
        }
        let Some(allowed) = self.max_line else { return self.skim(strings, part) };
        let needed = self.open.len() as u64 + part.len() as u64;
        if needed > allowed {
            return Err(Error::Limit { limit: Limit::Memory, needed, allowed });
        }
        Ok(self.open.try_extend(part)?)
    }

    /// Adds to an open line that is only counted, and drops what no string can reach back to.
    fn skim(&mut self, strings: &Strings, part: &[u8]) -> Result<()> {
        let reach = strings.longest;
        for chunk in part.chunks(reach.max(1 << 16)) {
            self.open.try_extend(chunk)?;
            if self.open.len() > 2 * reach {
                self.place.open_matches = self.place.open_matches || strings.occur_in(&self.open);
                self.open.drain(..self.open.len() - reach);
            }
        }
        Ok(())
    }

    /// Ends the open line at `end` of the piece.
    fn close(&mut self, strings: &Strings, end: usize) -> Option<Found> {
        let matches = self.place.open_matches || strings.occur_in(&self.open);
        self.place.is_open = false;
        self.place.matches += u64::from(matches);
        let offset = self.place.offset + end as u64 - self.open.len() as u64;
        let found = Found { place: None, offset, number: self.place.line_feeds + 1 };
        (matches && self.max_line.is_some()).then_some(found)
    }
}
