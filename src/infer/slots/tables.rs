//! Dividing a text into its tables and all other text, so that each section is planned by itself.
//!
//! A table is a run of lines with equally many cells. A few lines are probed at intervals. Where
//! the result changes, the lines since the last probe are read to find the exact boundary.

use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr};

use super::cells;
use super::sample::total_len;
use crate::memory::{self, Grow, OutOfMemory};

/// The bytes that may separate the cells of a table.
const DELIMITERS: [u8; 4] = *b",\t;|";
/// A table is recognised by this many lines. With fewer, prose and logs would pass for tables.
const PROBED_LINES: usize = 24;
/// This many of the probed lines may be titles or comments.
const ODD_LINES: usize = 2;
/// Probes lie this many times their own length apart. A wider gap would miss more short tables.
const PROBE_GAP: usize = 12;
/// A longer line is not a row, which bounds the work of a probe.
const MAX_ROW: usize = 1 << 18;
/// Further tables count as other text, which bounds the time spent on plans.
const MAX_TABLES: usize = 255;

/// How the lines of a table are cut into cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub delimiter: u8,
    pub columns: usize,
}

impl Dialect {
    fn suits(self, line: &[u8]) -> bool {
        count_cells(line, self.delimiter) == self.columns
    }
}

/// One table, or all the text that is in no table.
pub struct Section {
    /// `None` for the text outside tables.
    pub dialect: Option<Dialect>,
    /// The parts of the text that belong to the section. Sorted, and none is empty.
    pub stretches: Vec<Range<usize>>,
    /// The typical length of a row, or 0 outside tables.
    pub row_len: usize,
}

impl Section {
    /// About how many rows a table has.
    pub fn rows(&self) -> usize {
        total_len(&self.stretches) / self.row_len.max(1)
    }
}

/// The sections of the sorted `stretches` of `text`. The first is the text outside tables.
pub fn divide(text: &[u8], stretches: &[Range<usize>]) -> Result<Vec<Section>, OutOfMemory> {
    let mut sections =
        memory::collect([Section { dialect: None, stretches: Vec::new(), row_len: 0 }])?;
    let mut rest = stretches;
    let mut done = 0;
    // Gives a section what `stretches` have from `done` up to `end`.
    let mut give = |section: &mut Section, end: usize| {
        while let Some(stretch) = rest.first() {
            let part = stretch.start.max(done)..stretch.end.min(end);
            if !part.is_empty() {
                section.stretches.try_push(part)?;
            }
            if stretch.end > end {
                break;
            }
            rest = &rest[1..];
        }
        done = end;
        Ok::<(), OutOfMemory>(())
    };
    let runs = if stretches.is_empty() { Vec::new() } else { find_runs(text)? };
    for RowRun { range, dialect, row_len } in runs {
        // A run in the dialect of the last table continues that table.
        if sections[sections.len() - 1].dialect != Some(dialect) {
            if sections.len() > MAX_TABLES {
                break;
            }
            sections.try_push(Section {
                dialect: Some(dialect),
                stretches: Vec::new(),
                row_len,
            })?;
        }
        let last = sections.len() - 1;
        give(&mut sections[0], range.start)?;
        give(&mut sections[last], range.end)?;
    }
    give(&mut sections[0], text.len())?;
    Ok(sections)
}

/// Consecutive rows of one table.
struct RowRun {
    range: Range<usize>,
    dialect: Dialect,
    row_len: usize,
}

fn find_runs(text: &[u8]) -> Result<Vec<RowRun>, OutOfMemory> {
    let mut runs = Vec::<RowRun>::new();
    let mut current: Option<Dialect> = None;
    // The start of the last probe, and of the next.
    let mut before = 0;
    let mut at = 0;
    loop {
        let (found, len) = if at < text.len() { probe(text, at, current) } else { (None, 0) };
        let probed = (at + len).min(text.len());
        if found != current {
            if let Some(run) = runs.last_mut().filter(|_| current.is_some()) {
                let mut backwards = lines(text, before..probed).rev();
                let last = backwards.find(|line| run.dialect.suits(&text[line.clone()]));
                run.range.end = last.map_or(before, |line| line.end + 1).max(run.range.start);
                before = run.range.end;
            }
            if let Some(dialect) = found {
                before = before.max(runs.last().map_or(0, |run| run.range.end));
                let mut forwards = lines(text, before.min(probed)..probed);
                let first = forwards.find(|line| dialect.suits(&text[line.clone()]));
                let start = first.map_or(probed.max(before), |line| line.start);
                runs.try_push(RowRun {
                    range: start..start,
                    dialect,
                    row_len: len / PROBED_LINES,
                })?;
            }
        }
        if at == text.len() {
            return Ok(runs);
        }
        current = found;
        before = at;
        let next = text.len().min(at + PROBE_GAP * len);
        at = memchr(b'\n', &text[next..]).map_or(text.len(), |end| next + end + 1);
    }
}

/// The dialect of the lines from `start` on, and the number of bytes that were read. The `expected`
/// dialect wins if it suits them.
fn probe(text: &[u8], start: usize, expected: Option<Dialect>) -> (Option<Dialect>, usize) {
    let mut rows = [&text[..0]; PROBED_LINES];
    let mut end = start;
    for row in &mut rows {
        let ahead = &text[end..text.len().min(end + MAX_ROW)];
        let Some(len) = memchr(b'\n', ahead) else { return (None, end - start + ahead.len()) };
        *row = &ahead[..len];
        end += len + 1;
    }
    let holds = |dialect: &Dialect| {
        let least_columns = if dialect.delimiter == b'\t' { 2 } else { 3 };
        let mut odd = rows.iter().filter(|row| !dialect.suits(row));
        dialect.columns >= least_columns && odd.nth(ODD_LINES).is_none()
    };
    let middle = rows[PROBED_LINES / 2];
    let dialects =
        DELIMITERS.map(|delimiter| Dialect { delimiter, columns: count_cells(middle, delimiter) });
    // Lists within cells may have a delimiter of their own, but that is seldom a tab.
    let rank = |dialect: &Dialect| (dialect.delimiter == b'\t', dialect.columns);
    let best = || dialects.into_iter().filter(holds).max_by_key(rank);
    (expected.filter(holds).or_else(best), end - start)
}

/// The number of cells in `line`. It is 0 for a JSON object, and for a sentence with spaces after
/// its commas.
fn count_cells(line: &[u8], delimiter: u8) -> usize {
    if line.starts_with(b"{") || memchr(delimiter, line).is_none() {
        return 0;
    }
    let mut all = 0;
    let mut spaced = 0;
    for cell in cells::of_line(line, 0, delimiter) {
        all += 1;
        spaced += usize::from(matches!(line[cell], [b' ', next, ..] if next.is_ascii_alphabetic()));
    }
    if 3 * spaced >= all { 0 } else { all }
}

/// The lines that end in `range`, without their line feeds.
fn lines(text: &[u8], range: Range<usize>) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let from = range.start;
    memchr_iter(b'\n', &text[range]).map(move |end| {
        memrchr(b'\n', &text[from..from + end]).map_or(from, |last| from + last + 1)..from + end
    })
}
