//! Selects the lines of one file, with their context, until there are enough.
//!
//! The content comes in pieces. The whole lines of a piece are matched where they lie, all at once.
//! Only a line that crosses the end of a piece, or that may become context, is copied.

use std::collections::VecDeque;
use std::io;

use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};
use pcfg::internal::Gap;

use crate::args::{ContextLines, Report};
use crate::pattern::matcher::Matcher;
use crate::printer::{Line, Printer, Role};

pub struct Selector<'a, 'o> {
    pub printer: Printer<'a, 'o>,
    matcher: &'a Matcher,
    /// The number of lines selected so far, and the number at which to stop.
    pub selected: u64,
    enough: u64,
    /// The offset after the last selected line.
    pub selected_end: u64,
    prints_lines: bool,
    context: ContextLines,
    /// The lines of context that are still to be printed after the last selected line.
    context_due: u64,
    /// The last lines that were not printed. They become context if the next line is selected.
    recent: VecDeque<Line<Vec<u8>>>,
    /// Whether the next line to be printed follows the last printed line directly.
    is_in_group: bool,
    /// The line that the content so far leaves unfinished.
    unfinished: Vec<u8>,
    /// The most bytes that `unfinished` may have.
    max_line: u64,
    /// The offset and the number of the next line.
    offset: u64,
    number: u64,
}

impl<'a, 'o> Selector<'a, 'o> {
    pub fn new(printer: Printer<'a, 'o>, matcher: &'a Matcher) -> Self {
        let args = printer.args;
        Selector {
            printer,
            matcher,
            selected: 0,
            enough: args.enough(),
            selected_end: 0,
            prints_lines: args.report() == Report::Lines,
            context: args.context().unwrap_or_default(),
            context_due: 0,
            recent: VecDeque::new(),
            is_in_group: false,
            unfinished: Vec::new(),
            max_line: args.decoding.memory_limit(),
            offset: 0,
            number: 1,
        }
    }

    /// Whether the rest of the content can make no difference.
    pub fn is_done(&self) -> bool {
        self.selected >= self.enough && self.context_due == 0
    }

    /// Takes the next piece of the content. Fails for a line that is too long to hold.
    pub fn push(&mut self, mut piece: &[u8]) -> io::Result<()> {
        if !self.unfinished.is_empty()
            && let Some(end) = memchr(b'\n', piece)
        {
            self.extend_unfinished(&piece[..=end])?;
            self.end_line();
            piece = &piece[end + 1..];
        }
        let (lines, rest) = piece.split_at(memrchr(b'\n', piece).map_or(0, |last| last + 1));
        self.scan(lines);
        if self.is_done() { Ok(()) } else { self.extend_unfinished(rest) }
    }

    /// Passes over content that will not be seen. It ends any unfinished line.
    pub fn skip(&mut self, gap: Gap) {
        self.end_line();
        self.selected = self.enough.min(self.selected + gap.matching_lines);
        self.offset += gap.len;
        self.number += gap.line_feeds;
        self.context_due = 0;
        self.recent.clear();
        self.is_in_group = false;
    }

    /// Ends the unfinished line, if there is one. Call this at the end of the content.
    pub fn end_line(&mut self) {
        let mut line = std::mem::take(&mut self.unfinished);
        self.scan(&line);
        line.clear();
        self.unfinished = line;
    }

    fn extend_unfinished(&mut self, part: &[u8]) -> io::Result<()> {
        let len = self.unfinished.len() as u64 + part.len() as u64;
        if len > self.max_line || self.unfinished.try_reserve(part.len()).is_err() {
            let message = format!("a line of {len} bytes or more is past memory or --max-memory");
            return Err(io::Error::other(message));
        }
        self.unfinished.extend_from_slice(part);
        Ok(())
    }

    /// Takes whole lines. Only the last line of the content may lack its line feed.
    fn scan(&mut self, mut lines: &[u8]) {
        let is_inverted = self.printer.args.invert_match;
        if !self.prints_lines && !is_inverted {
            return self.count(lines);
        }
        while !lines.is_empty() && !self.is_done() {
            let Some(at) = self.matcher.find(without_line_feed(lines)) else {
                return self.take_run(lines, is_inverted);
            };
            let start = memrchr(b'\n', &lines[..at]).map_or(0, |end| end + 1);
            let end = at + first_line(&lines[at..]).len();
            self.take_run(&lines[..start], is_inverted);
            self.take_run(&lines[start..end], !is_inverted);
            lines = &lines[end..];
        }
    }

    /// As [`scan`](Self::scan), where matching lines are only counted and so need no start.
    fn count(&mut self, mut lines: &[u8]) {
        let end_offset = self.offset + lines.len() as u64;
        while !lines.is_empty()
            && self.selected < self.enough
            && let Some(at) = self.matcher.find(without_line_feed(lines))
        {
            lines = &lines[at + first_line(&lines[at..]).len()..];
            self.selected += 1;
            self.selected_end = end_offset - lines.len() as u64;
        }
        self.offset = end_offset;
    }

    /// Takes a run of lines of which all are to be selected, or none.
    fn take_run(&mut self, mut lines: &[u8], are_wanted: bool) {
        while !lines.is_empty() {
            if are_wanted && self.selected < self.enough {
                let line = self.split_off_line(&mut lines);
                self.select(line);
            } else if self.context_due > 0 {
                let line = self.split_off_line(&mut lines);
                self.printer.line(line, Role::Context, self.matcher);
                self.context_due -= 1;
            } else {
                return self.pass_over(lines);
            }
        }
    }

    fn select(&mut self, line: Line<&[u8]>) {
        self.selected += 1;
        self.selected_end = self.offset;
        if !self.prints_lines {
            return;
        }
        if !std::mem::replace(&mut self.is_in_group, true) {
            self.printer.begin_group();
        }
        for Line { text, offset, number } in self.recent.drain(..) {
            self.printer.line(Line { text: &text, offset, number }, Role::Context, self.matcher);
        }
        self.printer.line(line, Role::Selected, self.matcher);
        self.context_due = self.context.after;
    }

    /// Takes lines that are not printed now, and remembers those that may become context.
    fn pass_over(&mut self, lines: &[u8]) {
        let max_recent = usize::try_from(self.context.before).unwrap_or(usize::MAX);
        let recent_start = max_recent.checked_sub(1).map_or(lines.len(), |others| {
            memrchr_iter(b'\n', without_line_feed(lines)).nth(others).map_or(0, |end| end + 1)
        });
        let (dropped, mut recent) = lines.split_at(recent_start);
        self.is_in_group &= dropped.is_empty();
        self.offset += dropped.len() as u64;
        if self.printer.args.line_number {
            self.number += memchr_iter(b'\n', dropped).count() as u64;
        }
        while !recent.is_empty() {
            let Line { text, offset, number } = self.split_off_line(&mut recent);
            if self.recent.len() == max_recent {
                self.recent.pop_front();
                self.is_in_group = false;
            }
            self.recent.push_back(Line { text: text.to_vec(), offset, number });
        }
    }

    fn split_off_line<'t>(&mut self, lines: &mut &'t [u8]) -> Line<&'t [u8]> {
        let whole = first_line(lines);
        let line =
            Line { text: without_line_feed(whole), offset: self.offset, number: self.number };
        *lines = &lines[whole.len()..];
        self.offset += whole.len() as u64;
        self.number += 1;
        line
    }
}

/// The first line, with its line feed.
fn first_line(lines: &[u8]) -> &[u8] {
    &lines[..memchr(b'\n', lines).map_or(lines.len(), |end| end + 1)]
}

fn without_line_feed(lines: &[u8]) -> &[u8] {
    lines.strip_suffix(b"\n").unwrap_or(lines)
}
