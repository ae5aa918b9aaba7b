//! A search as a state machine: compressed input is pushed in, and matching lines are pulled out.

use std::fmt;
use std::io::{self, BufRead};
use std::ops::ControlFlow;

use memchr::{memchr, memrchr};

use super::scanner::{Found, Scanner};
use super::sieve::{Automaton, GrammarSearch};
use super::strings::{Case, Strings};
use crate::codec::tapes::{LastLine, Prefilter};
use crate::error::{Error, Result};
use crate::frame::read::{Decoder, Withheld};

/// A line of the content that holds one of the strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line<'a> {
    /// Without the line feed that ends it. A carriage return stays.
    pub text: &'a [u8],
    /// Of its first byte, in the content of all frames.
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
    decoder: Decoder,
    scanner: Scanner,
    /// None if the strings are too many for it.
    sieve: Option<GrammarSearch>,
    /// The last block, if its last line goes on and was not derived, and the states at its end.
    hidden: Option<(Withheld, u64)>,
    has_ended: bool,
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
        self.sieve.iter_mut().for_each(|sieve| sieve.gives_numbers = false);
        self
    }

    fn new(strings: Strings, decoder: &Decoder, gives_lines: bool) -> Result<Search> {
        let scanner = Scanner::new(gives_lines.then_some(decoder.settings().limits.memory()));
        let automaton = Automaton::new(&strings.all, strings.ignore_case);
        let sieve = automaton.map(|automaton| GrammarSearch::new(automaton, gives_lines));
        let decoder = decoder.clone_settings();
        Ok(Search {
            strings,
            decoder,
            scanner,
            sieve,
            hidden: None,
            has_ended: false,
            failure: None,
        })
    }

    /// Resets the search, and calls `each` for the lines of `input` until it breaks. Returns the
    /// [`count`](Self::count). Errors are those of a [`Reader`](crate::Reader).
    pub fn run(
        &mut self,
        mut input: impl BufRead,
        mut each: impl FnMut(Line) -> ControlFlow<()>,
    ) -> io::Result<u64> {
        self.reset();
        while !self.has_ended {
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
        if self.has_ended {
            return Err(Error::BadArgument("the search is finished: reset it for more input"));
        }
        self.sift(input).inspect_err(|&error| self.failure = Some(error))
    }

    fn sift(&mut self, input: &[u8]) -> Result<usize> {
        self.decoder.sift(input, self.sieve.as_ref().map(|sieve| sieve as &dyn Prefilter))
    }

    /// Says that the input has ended. [`next_line`](Self::next_line) then gives the lines that are
    /// left, and an error if the input is not whole. Only its `None` says that the search is done.
    pub fn finish(&mut self) {
        self.has_ended = true;
    }

    /// The next matching line of the input so far.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        self.failure.map_or(Ok(()), Err)?;
        let found = self.advance().inspect_err(|&error| self.failure = Some(error))?;
        Ok(found.map(|Found { place, offset, number }| {
            let text = place.map_or(self.scanner.joined(), |place| &self.decoder.pending()[place]);
            Line { text, offset, number: if self.scanner.gives_numbers { number } else { 0 } }
        }))
    }

    fn advance(&mut self) -> Result<Option<Found>> {
        loop {
            if self.decoder.pending().is_empty() && self.has_ended {
                self.sift(&[])?;
            }
            self.join_hidden()?;
            match self.decoder.pending() {
                [] if self.has_ended => {
                    self.decoder.finish()?;
                    return Ok(self.scanner.finish(&self.strings));
                }
                [] => return Ok(None),
                piece => {
                    if let Some(found) = self.scanner.next(&self.strings, piece)? {
                        return Ok(Some(found));
                    }
                }
            }
            self.pass_rest()?;
            self.decoder.consume(usize::MAX);
        }
    }

    /// Accounts for what the sieve has kept from the pending piece.
    fn pass_rest(&mut self) -> Result<()> {
        let Some((len, rest)) = self.decoder.rest() else { return Ok(()) };
        self.scanner.pass(len, rest.line_feeds, rest.matches);
        match rest.last_line {
            Some(LastLine { matches: true, .. }) => self.scanner.reopen_matching(),
            Some(LastLine { states, .. }) => self.hidden = Some((self.decoder.withhold()?, states)),
            None => {}
        }
        Ok(())
    }

    /// Derives the hidden start of the pending piece's first line, if it may be wanted.
    fn join_hidden(&mut self) -> Result<()> {
        let (piece, Some(sieve)) = (self.decoder.pending(), &self.sieve) else { return Ok(()) };
        let Some((block, states)) = self.hidden.take_if(|_| !piece.is_empty()) else {
            return Ok(());
        };
        let end = memchr(b'\n', piece);
        let may_be_given = || end.is_none_or(|end| self.strings.occur_in(&piece[..end]));
        if sieve.automaton.may_end_in(states, piece) || sieve.gives_lines && may_be_given() {
            let content = block.content()?;
            let start = memrchr(b'\n', &content).map_or(0, |end| end + 1);
            self.scanner.reopen(&self.strings, &content[start..])?;
        }
        Ok(())
    }

    /// The matching lines that were given or counted so far.
    pub fn count(&self) -> u64 {
        self.scanner.matches()
    }

    /// Abandons the input, the count and any error. The strings, settings and buffers stay.
    pub fn reset(&mut self) {
        self.decoder.reset();
        self.scanner.reset();
        (self.hidden, self.has_ended, self.failure) = (None, false, None);
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Search").field("count", &self.count()).finish_non_exhaustive()
    }
}
