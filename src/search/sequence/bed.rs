//! A search for DNA in compressed input, whose matches come as lines of BED.
//!
//! It has the calls of a search for lines, so that the C ABI can offer both through one handle.

use super::scan::SequenceSearch;
use crate::error::{Error, Result};
use crate::frame::read::Decoder;
use crate::memory::Grow;
use crate::search::excerpts::{Excerpt, Excerpts, Skipping};
use crate::search::lines::Line;

/// More than a line of BED has besides its record and its pattern.
const MAX_OTHER_FIELDS: usize = 64;

/// The methods are those of [`Search`](crate::Search). A line's offset is the match's start, and
/// its number is the record's.
pub struct BedSearch {
    search: SequenceSearch,
    content: Excerpts,
    /// Otherwise matching records are only counted.
    gives_lines: bool,
    /// The last line that was given.
    line: Vec<u8>,
    /// The first error, which every later call repeats.
    failure: Option<Error>,
}

impl BedSearch {
    pub fn new(search: SequenceSearch, decoder: &Decoder, gives_lines: bool) -> BedSearch {
        let content = Excerpts::of_everything(decoder);
        BedSearch { search, content, gives_lines, line: Vec::new(), failure: None }
    }

    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        self.failure.map_or(Ok(()), Err)?;
        if self.content.has_input_ended() {
            return Err(Error::BadArgument("the search is finished: reset it for more input"));
        }
        self.content.push(input).inspect_err(|&error| self.failure = Some(error))
    }

    pub fn finish(&mut self) {
        self.content.finish();
    }

    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        self.failure.map_or(Ok(()), Err)?;
        let line = self.advance().inspect_err(|&error| self.failure = Some(error))?;
        Ok(line.map(|line| Line { text: &self.line, ..line }))
    }

    /// The next line, whose text is left in `self.line`.
    fn advance(&mut self) -> Result<Option<Line<'static>>> {
        let mut has_ended = false;
        loop {
            while let Some(found) = self.search.next_match() {
                if self.gives_lines {
                    let max_len = found.record.len() + found.pattern.len() + MAX_OTHER_FIELDS;
                    self.line.try_resize(max_len, 0)?;
                    let mut unused = &mut self.line[..];
                    found.write_bed(&mut unused).map_err(|_| Error::OutputTooSmall)?;
                    let len = max_len - unused.len();
                    self.line.truncate(len);
                    return Ok(Some(Line {
                        text: &[],
                        offset: found.start,
                        number: found.record_number,
                    }));
                }
            }
            match self.content.advance(Skipping::Forbidden)? {
                Excerpt::Text => {
                    let taken = self.search.push(self.content.text())?;
                    self.content.consume(taken);
                }
                Excerpt::End if !std::mem::replace(&mut has_ended, true) => {
                    self.search.end_record()?
                }
                _ => return Ok(None),
            }
        }
    }

    /// The number of records in which a match was given or counted.
    pub fn count(&self) -> u64 {
        self.search.count()
    }

    pub fn reset(&mut self) {
        self.content.reset();
        self.search.reset();
        self.failure = None;
    }
}
