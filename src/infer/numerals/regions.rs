//! Dividing a text into its tables and the rest, so that each is judged apart.
//!
//! A few lines are probed at intervals. Where the verdict changes, the lines since the last probe
//! are read to find the place.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::cells;
use crate::memory::{self, Grow, OutOfMemory};

/// The bytes that may separate the cells of a table.
const DELIMITERS: [u8; 4] = *b",\t;|";
/// A table is recognised by this many lines. Fewer take prose and logs for tables.
const PROBED_LINES: usize = 24;
/// So many of them may be titles or comments.
const ODD_LINES: usize = 2;
/// Probes lie this many times their own length apart. More saves time, and misses short tables.
const PROBE_GAP: usize = 12;
/// A longer line is no row, which bounds the work of a probe.
const MAX_ROW: usize = 1 << 16;
/// Further tables count as the rest, which bounds the time spent on learning.
const MAX_TABLES: usize = 255;

/// How the lines of a table are cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub delimiter: u8,
    pub columns: usize,
}

/// A table, or all that is in none.
pub struct Region {
    pub dialect: Option<Dialect>,
    /// Sorted, and not empty.
    pub stretches: Vec<Range<usize>>,
    /// The length of one of its rows.
    pub row_len: usize,
}

impl Dialect {
    fn suits(self, line: &[u8]) -> bool {
        columns(line, self.delimiter) == self.columns
    }
}

/// The cells of `line`; 0 if it is an object, or a sentence with spaces after its commas.
fn columns(line: &[u8], delimiter: u8) -> usize {
    if line.starts_with(b"{") || memchr(delimiter, line).is_none() {
        return 0;
    }
    let (mut all, mut spaced) = (0, 0);
    for cell in cells::of_line(line, 0, delimiter) {
        all += 1;
        spaced += usize::from(matches!(line[cell], [b' ', next, ..] if next.is_ascii_alphabetic()));
    }
    if 3 * spaced >= all { 0 } else { all }
}

/// The whole lines of `range`, without their line feeds.
fn lines(text: &[u8], range: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let from = range.start;
    memchr_iter(b'\n', &text[range]).map(move |end| {
        memrchr(b'\n', &text[from..from + end]).map_or(from, |last| from + last + 1)..from + end
    })
}

/// The dialect of the lines from `start` on, and the length of those that were read.
fn probe(text: &[u8], start: usize, expected: Option<Dialect>) -> (Option<Dialect>, usize) {
    let (mut rows, mut end) = ([&text[..0]; PROBED_LINES], start);
    for row in &mut rows {
        let ahead = &text[end..text.len().min(end + MAX_ROW)];
        let Some(len) = memchr(b'\n', ahead) else { return (None, end - start + ahead.len()) };
        (*row, end) = (&ahead[..len], end + len + 1);
    }
    let holds = |dialect: &Dialect| {
        let least = if dialect.delimiter == b'\t' { 2 } else { 3 };
        let mut odd = rows.iter().filter(|row| !dialect.suits(row));
        dialect.columns >= least && odd.nth(ODD_LINES).is_none()
    };
    let dialects = DELIMITERS.map(|delimiter| Dialect {
        delimiter,
        columns: columns(rows[PROBED_LINES / 2], delimiter),
    });
    // Lists within cells may have a delimiter of their own, but seldom a tab.
    let rank = |dialect: &Dialect| (dialect.delimiter == b'\t', dialect.columns);
    let best = || dialects.into_iter().filter(holds).max_by_key(rank);
    (expected.filter(holds).or_else(best), end - start)
}

/// A stretch of one table, with the length of a row.
type Piece = (Range<usize>, Dialect, usize);

fn tables(text: &[u8]) -> Result<Vec<Piece>, OutOfMemory> {
    let (mut pieces, mut before, mut at) = (Vec::<Piece>::new(), 0, 0);
    let mut current: Option<Dialect> = None;
    loop {
        let (found, len) = if at < text.len() { probe(text, at, current) } else { (None, 0) };
        let probed = (at + len).min(text.len());
        if found != current {
            if let Some((range, dialect, _)) = pieces.last_mut().filter(|_| current.is_some()) {
                let mut back = lines(text, before..probed).rev();
                let last = back.find(|line| dialect.suits(&text[line.clone()]));
                range.end = last.map_or(before, |line| line.end + 1).max(range.start);
                before = range.end;
            }
            if let Some(dialect) = found {
                before = before.max(pieces.last().map_or(0, |piece| piece.0.end));
                let mut ahead = lines(text, before.min(probed)..probed);
                let first = ahead.find(|line| dialect.suits(&text[line.clone()]));
                let start = first.map_or(probed.max(before), |line| line.start);
                pieces.try_push((start..start, dialect, len / PROBED_LINES))?;
            }
        }
        if at == text.len() {
            return Ok(pieces);
        }
        let next = text.len().min(at + PROBE_GAP * len);
        (current, before) = (found, at);
        at = memchr(b'\n', &text[next..]).map_or(text.len(), |end| next + end + 1);
    }
}

/// The regions of the sorted `stretches` of `text`. The first is what no table takes.
pub fn divide(text: &[u8], stretches: &[Range<usize>]) -> Result<Vec<Region>, OutOfMemory> {
    let mut regions =
        memory::collect([Region { dialect: None, stretches: Vec::new(), row_len: 0 }])?;
    let (mut rest, mut done) = (stretches, 0);
    let mut give = |region: &mut Region, end: usize| {
        while let Some(stretch) = rest.first() {
            let part = stretch.start.max(done)..stretch.end.min(end);
            if !part.is_empty() {
                region.stretches.try_push(part)?;
            }
            if stretch.end > end {
                break;
            }
            rest = &rest[1..];
        }
        done = end;
        Ok::<(), OutOfMemory>(())
    };
    for (range, dialect, row_len) in if stretches.is_empty() { Vec::new() } else { tables(text)? } {
        // A table goes on after an interruption.
        if regions[regions.len() - 1].dialect != Some(dialect) {
            if regions.len() > MAX_TABLES {
                break;
            }
            regions.try_push(Region { dialect: Some(dialect), stretches: Vec::new(), row_len })?;
        }
        let last = regions.len() - 1;
        give(&mut regions[0], range.start)?;
        give(&mut regions[last], range.end)?;
    }
    give(&mut regions[0], text.len())?;
    Ok(regions)
}
