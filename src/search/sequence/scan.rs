//! The scan of FASTA records, as a state machine: content is pushed in, and matches are pulled out.
//!
//! A record's bases collect in a window. Once the window is full, the matches that begin in its
//! first part are found and sorted. The last part stays, since a match may begin there and go on.

use std::fmt;
use std::io::{self, BufRead};
use std::ops::ControlFlow;

use triomphe::Arc;

use super::patterns::{BASE_OF, Base, Patterns, Probe};
use super::seeds::{self, SeedTable};
use crate::error::{Error, Result};
use crate::memory::{Grow, OutOfMemory};
use crate::parts::fasta::{FastaEvent, FastaParser};

/// The starts that are searched at a time, unless a pattern is longer than this.
const STARTS_PER_WINDOW: usize = 16 << 10;

/// The strand of a record on which a pattern lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strand {
    /// The record holds the pattern. BED writes this as `+`.
    Forward,
    /// The record holds the pattern's reverse complement. BED writes this as `-`.
    Reverse,
}

/// A place where a record holds a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SequenceMatch<'a> {
    /// The record's name, which is the first word of its title.
    pub record: &'a [u8],
    /// The record's number in the content, counted from 1.
    pub record_number: u64,
    /// The first letter of the match, counted from 0 along the forward strand.
    pub start: u64,
    /// The letter after the match.
    pub end: u64,
    /// The pattern, as it was given.
    pub pattern: &'a [u8],
    /// The strand on which the pattern lies.
    pub strand: Strand,
}

impl SequenceMatch<'_> {
    /// Writes the match as a line of BED, without a line feed: the record, start, end, pattern, a
    /// score of 0 and the strand, with tabs between them.
    pub fn write_bed(&self, out: &mut impl io::Write) -> io::Result<()> {
        out.write_all(self.record)?;
        write!(out, "\t{}\t{}\t", self.start, self.end)?;
        out.write_all(self.pattern)?;
        out.write_all(if self.strand == Strand::Forward { b"\t0\t+" } else { b"\t0\t-" })
    }
}

/// A match in the window. The order of the fields is the order in which matches are given.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hit {
    /// In the record.
    start: u64,
    probe: Probe,
}

/// A reusable search of FASTA records for DNA patterns, such as primers and k-mers.
///
/// Patterns may hold IUPAC codes. They match across line ends, in either case and on both strands,
/// and `U` is `T`. In a record, `N` and every other letter that is not one base matches nothing.
/// All matches are given, overlapping ones too, in the order of their records and starts.
///
/// The search takes uncompressed content, so read a compressed file through a
/// [`Reader`](crate::Reader).
///
/// ```
/// use std::ops::ControlFlow;
/// use pcfg::{Decoder, Reader, SequenceSearch, Strand};
///
/// let frame = pcfg::compress(b">one\nCCTGTA\nATCC\n", 0)?;
/// let content = Reader::new(&frame[..], Decoder::new());
/// let records = SequenceSearch::new(["GATTRCA"])?.run(content, |found| {
///     assert_eq!((found.record, found.start, found.strand), (&b"one"[..], 2, Strand::Reverse));
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(records, 1);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SequenceSearch {
    compiled: Arc<Compiled>,
    /// The bases of the current record from `progress.window_start` on.
    window: Vec<Base>,
    /// The matches that are found and not yet given, the next one last.
    hits: Vec<Hit>,
    progress: Progress,
}

/// What the clones of a search share.
struct Compiled {
    patterns: Patterns,
    tables: Vec<SeedTable>,
}

/// How far the content has been read.
#[derive(Default)]
struct Progress {
    parser: FastaParser,
    /// The number of the current record; 0 before the first.
    record_number: u64,
    /// The position in the current record of the window's first base.
    window_start: u64,
    /// Whether the current record has ended. The next begins once its hits have been given.
    has_record_ended: bool,
    /// The number of records of which a match was given, and the last of them.
    matching_records: u64,
    last_matching_record: u64,
}

impl SequenceSearch {
    /// A search for `patterns`. None is empty, and together they take at most 64 MiB.
    pub fn new(patterns: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<SequenceSearch> {
        let patterns = Patterns::new(patterns)?;
        let tables = seeds::tables(&patterns)?;
        let compiled =
            Arc::try_new(Compiled { patterns, tables }).map_err(|_| Error::OutOfMemory)?;
        Ok(SequenceSearch::with(compiled))
    }

    fn with(compiled: Arc<Compiled>) -> SequenceSearch {
        SequenceSearch {
            compiled,
            window: Vec::new(),
            hits: Vec::new(),
            progress: Progress::default(),
        }
    }

    /// Calls `each` for the matches in `content` until it breaks, and returns the number of records
    /// that they lie in. Content that is not FASTA is an [`Error::BadArgument`](crate::Error).
    pub fn run(
        &mut self,
        mut content: impl BufRead,
        mut each: impl FnMut(SequenceMatch) -> ControlFlow<()>,
    ) -> io::Result<u64> {
        self.reset();
        loop {
            let piece = match content.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            };
            let has_ended = piece.is_empty();
            if has_ended {
                self.end_record()?;
            } else {
                let taken = self.push(piece)?;
                content.consume(taken);
            }
            while let Some(found) = self.next_match() {
                if each(found).is_break() {
                    return Ok(self.count());
                }
            }
            if has_ended {
                return Ok(self.count());
            }
        }
    }

    /// Takes content, and returns how much. It stops once there are matches to give.
    pub(super) fn push(&mut self, content: &[u8]) -> Result<usize> {
        let starts = STARTS_PER_WINDOW.max(self.compiled.patterns.longest);
        let mut taken = 0;
        while self.hits.is_empty() {
            if std::mem::take(&mut self.progress.has_record_ended) {
                self.progress.record_number += 1;
                self.progress.window_start = 0;
            }
            // An unwrapped record is one long line, so the parser gets no more than fits.
            let capacity = starts + self.compiled.patterns.longest - self.window.len();
            let offered = &content[taken..content.len().min(taken + capacity)];
            let mut rest = offered;
            let event = self.progress.parser.next(&mut rest)?;
            taken += offered.len() - rest.len();
            match event {
                Some(FastaEvent::Record { .. }) => self.end_record()?,
                Some(FastaEvent::Letters(letters)) => {
                    self.window.try_reserve(letters.len()).map_err(OutOfMemory::from)?;
                    self.window.extend(letters.iter().map(|&letter| BASE_OF[usize::from(letter)]));
                    if letters.len() == capacity {
                        self.search_window(starts)?;
                    }
                }
                None if taken == content.len() => break,
                None => {}
            }
        }
        Ok(taken)
    }

    /// Finds the last matches of the current record. Call it at the end of the content too.
    pub(super) fn end_record(&mut self) -> Result<()> {
        self.progress.has_record_ended = true;
        self.search_window(self.window.len())
    }

    /// Finds the matches that begin in the first `starts` bases of the window, and drops those bases.
    fn search_window(&mut self, starts: usize) -> Result<()> {
        for table in &self.compiled.tables {
            table.candidates(&self.window, starts, |start, probe| {
                if !self.compiled.patterns.matches(probe, &self.window[start..]) {
                    return Ok(());
                }
                self.hits.try_push(Hit { start: self.progress.window_start + start as u64, probe })
            })?;
        }
        self.hits.sort_unstable_by(|a, b| b.cmp(a));
        self.window.drain(..starts);
        self.progress.window_start += starts as u64;
        Ok(())
    }

    /// The next match in the content so far.
    pub(super) fn next_match(&mut self) -> Option<SequenceMatch<'_>> {
        let Hit { start, probe } = self.hits.pop()?;
        let progress = &mut self.progress;
        if progress.last_matching_record != progress.record_number {
            progress.last_matching_record = progress.record_number;
            progress.matching_records += 1;
        }
        let pattern = self.compiled.patterns.text(probe as usize / 2);
        Some(SequenceMatch {
            record: progress.parser.name(),
            record_number: progress.record_number,
            start,
            end: start + pattern.len() as u64,
            pattern,
            strand: if probe % 2 == 0 { Strand::Forward } else { Strand::Reverse },
        })
    }

    /// The number of records of which a match was given.
    pub(super) fn count(&self) -> u64 {
        self.progress.matching_records
    }

    /// Abandons the content and the count.
    pub(super) fn reset(&mut self) {
        self.window.clear();
        self.hits.clear();
        self.progress = Progress::default();
    }
}

/// A clone shares the tables of the patterns, so it is cheap to make one for each thread.
impl Clone for SequenceSearch {
    fn clone(&self) -> SequenceSearch {
        SequenceSearch::with(self.compiled.clone())
    }
}

impl fmt::Debug for SequenceSearch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("SequenceSearch").field("count", &self.count()).finish_non_exhaustive()
    }
}
