//! The search for lines, as a state machine: compressed input is pushed in, and matching lines are
//! pulled out.

use std::fmt;
use std::io::{self, BufRead};
use std::ops::ControlFlow;

use super::excerpts::{Excerpt, Excerpts, Skipping};
use super::prefilter::{GrammarFilter, Wanted};
use super::scanner::{FoundLine, Scanner};
use super::strings::{Case, Strings};
use crate::error::{Error, Result};
use crate::frame::read::Decoder;

/// A line of the content that holds one of the strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Without the line feed that ends it. A carriage return stays.
    pub text: &'a [u8],
    /// The offset of its first byte, in the content of all frames.
    pub offset: u64,
    /// Counted from 1; 0 in a search [without numbers](Search::without_numbers).
    pub number: u64,
}

/// A reusable search for the lines that hold any of some fixed strings, as `grep -F` finds them.
///
/// It gives what decompressing and scanning would, and is faster where a block's grammar shows
/// which lines can match. Nothing is reported from a block before its checksum is verified, and
/// damage is an error, which repeats until [`reset`](Self::reset).
///
/// ```
/// use std::ops::ControlFlow;
/// use pcfg::{Case, Decoder, Search};
///
/// let frame = pcfg::compress(b"GET / 200\nGET /old 404\nPUT / 200\n", 0)?;
/// let mut search = Search::lines(["404", "500"], Case::Exact, &Decoder::new())?;
/// let count = search.run(&frame[..], |line| {
///     assert_eq!((line.number, line.offset, line.text), (2, 10, &b"GET /old 404"[..]));
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(count, 1);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Search {
    strings: Strings,
    excerpts: Excerpts,
    scanner: Scanner,
    /// The first error, which every later call repeats.
    failure: Option<Error>,
}

impl Search {
    /// A search that gives lines, under the settings that `decoder` has now. A line is held whole,
    /// so one that is longer than the memory limit is refused.
    ///
    /// The strings hold no line feed, and take at most 16 MiB. An empty one is in every line.
    pub fn lines(
        strings: impl IntoIterator<Item: AsRef<[u8]>>,
        case: Case,
        decoder: &Decoder,
    ) -> Result<Search> {
        Search::new(Strings::new(strings, case)?, decoder, true)
    }

    /// As [`lines`](Self::lines), but it gives no line and only keeps the
    /// [`count`](Self::count). That is often much faster, and lines may have any length.
    pub fn counting(
        strings: impl IntoIterator<Item: AsRef<[u8]>>,
        case: Case,
        decoder: &Decoder,
    ) -> Result<Search> {
        Search::new(Strings::new(strings, case)?, decoder, false)
    }

    /// Resets the search, and makes it give 0 for the number of each line. That spares the tapes
    /// which only say where lines end.
    #[must_use]
    pub fn without_numbers(mut self) -> Search {
        self.reset();
        self.scanner.gives_numbers = false;
        if let Some(filter) = self.excerpts.filter_mut() {
            filter.wanted.numbers = false;
        }
        self
    }

    fn new(strings: Strings, decoder: &Decoder, gives_lines: bool) -> Result<Search> {
        let scanner = Scanner::new(gives_lines.then_some(decoder.settings().limits.memory()));
        let wanted = Wanted {
            lines: gives_lines,
            numbers: gives_lines,
            offsets: gives_lines,
            ..Wanted::default()
        };
        let excerpts = Excerpts::with_filter(GrammarFilter::new(&strings, wanted)?, decoder);
        Ok(Search { strings, excerpts, scanner, failure: None })
    }

    /// Resets the search, and calls `each` for the lines of `input` until it breaks. Returns the
    /// [`count`](Self::count). Errors are those of a [`Reader`](crate::Reader).
    pub fn run(
        &mut self,
        mut input: impl BufRead,
        mut each: impl FnMut(Line) -> ControlFlow<()>,
    ) -> io::Result<u64> {
        self.reset();
        while !self.excerpts.has_input_ended() {
            match input.fill_buf() {
                Ok([]) => self.finish(),
                Ok(piece) => {
                    let taken = self.push(piece)?;
                    input.consume(taken);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
            while let Some(line) = self.next_line()? {
                if each(line).is_break() {
                    return Ok(self.count());
                }
            }
        }
        Ok(self.count())
    }

    /// Takes input, and returns how much. Call [`next_line`](Self::next_line) after each push
    /// until it gives `None`, in a counting search too: until then no more may be taken.
    ///
    /// With several threads, whole blocks may wait for the rest of the next one. An empty `input`
    /// releases them.
    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        self.failure.map_or(Ok(()), Err)?;
        if self.excerpts.has_input_ended() {
            return Err(Error::BadArgument("the search is finished: reset it for more input"));
        }
        self.excerpts.push(input).inspect_err(|&error| self.failure = Some(error))
    }

    /// Says that the input has ended. [`next_line`](Self::next_line) then gives the lines that are
    /// left, and an error if the input is not whole. Only its `None` says that the search is done.
    pub fn finish(&mut self) {
        self.excerpts.finish();
    }

    /// The next matching line of the input so far.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        self.failure.map_or(Ok(()), Err)?;
        let found = self.advance().inspect_err(|&error| self.failure = Some(error))?;
        Ok(found.map(|FoundLine { place, offset, number }| {
            let text =
                place.map_or(self.scanner.joined_line(), |place| &self.excerpts.text()[place]);
            Line { text, offset, number: if self.scanner.gives_numbers { number } else { 0 } }
        }))
    }

    fn advance(&mut self) -> Result<Option<FoundLine>> {
        loop {
            match self.excerpts.advance(Skipping::Allowed)? {
                Excerpt::Text => match self.scanner.next(&self.strings, self.excerpts.text())? {
                    Some(found) => return Ok(Some(found)),
                    None => self.excerpts.consume(usize::MAX),
                },
                Excerpt::Gap(gap) => self.scanner.skip(gap),
                Excerpt::NeedsInput => return Ok(None),
                Excerpt::End => return Ok(self.scanner.finish(&self.strings)),
            }
        }
    }

    /// The matching lines that were given or counted so far.
    pub fn count(&self) -> u64 {
        self.scanner.matches()
    }

    /// Abandons the input, the count and any error. The strings, settings and buffers stay.
    pub fn reset(&mut self) {
        self.excerpts.reset();
        self.scanner.reset();
        self.failure = None;
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Search").field("count", &self.count()).finish_non_exhaustive()
    }
}
