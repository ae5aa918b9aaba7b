//! Selecting the lines of one file, with their context, until there are enough.

use std::collections::VecDeque;
use std::fmt::Display;

use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};

use crate::args::Report;
use crate::common::failure::{Cause, Failure};
use crate::printer::{Line, Printer, Role};

/// A line that memory, or the limit on it, cannot hold.
pub struct LongLine(u64);

impl Cause for LongLine {
    fn about(self, subject: impl Display) -> Failure {
        let cause =
            format_args!("a line of {} bytes or more is past memory or --max-memory", self.0);
        Failure::new(subject, cause)
    }
}

pub struct Selector<'a> {
    pub printer: Printer<'a>,
    pub selected: u64,
    enough: u64,
    prints: bool,
    /// The lines of context that are wanted, and those that the last selected line is still owed.
    before: usize,
    after: u64,
    owed: u64,
    /// The last lines, if they were not printed and may yet be context.
    held: VecDeque<Line<Vec<u8>>>,
    /// The line that the content so far leaves unfinished, and the most bytes that it may have.
    open: Vec<u8>,
    max_line: u64,
    /// Of the next line.
    offset: u64,
    number: u64,
}

impl<'a> Selector<'a> {
    pub fn new(printer: Printer<'a>, max_line: u64) -> Selector<'a> {
        let (before, after) = printer.args.context().unwrap_or_default();
        Selector {
            selected: 0,
            enough: printer.args.enough(),
            prints: printer.args.report() == Report::Lines,
            before: before.try_into().unwrap_or(usize::MAX),
            after,
            owed: 0,
            held: VecDeque::new(),
            open: Vec::new(),
            max_line,
            offset: 0,
            number: 1,
            printer,
        }
    }

    pub fn is_done(&self) -> bool {
        self.selected >= self.enough && self.owed == 0
    }

    /// Selects a line that matches, when the others are not seen.
    pub fn select(&mut self, line: Line<&[u8]>) {
        self.selected += 1;
        if self.prints {
            for Line { text, offset, number } in self.held.drain(..) {
                self.printer.line(Line { text: &text, offset, number }, Role::Context);
            }
            self.printer.line(line, Role::Selected);
            self.owed = self.after;
        }
    }

    /// Takes the next piece of the content.
    pub fn take(&mut self, mut piece: &[u8]) -> Result<(), LongLine> {
        if let Some(end) = memchr(b'\n', piece).filter(|_| !self.open.is_empty()) {
            self.extend(&piece[..=end])?;
            self.finish();
            piece = &piece[end + 1..];
        }
        let (lines, rest) = piece.split_at(memrchr(b'\n', piece).map_or(0, |last| last + 1));
        self.scan(lines);
        if self.is_done() { Ok(()) } else { self.extend(rest) }
    }

    /// Ends the open line.
    pub fn finish(&mut self) {
        let mut open = std::mem::take(&mut self.open);
        self.scan(&open);
        open.clear();
        self.open = open;
    }

    fn extend(&mut self, part: &[u8]) -> Result<(), LongLine> {
        let len = self.open.len() as u64 + part.len() as u64;
        if len > self.max_line || self.open.try_reserve(part.len()).is_err() {
            return Err(LongLine(len));
        }
        self.open.extend_from_slice(part);
        Ok(())
    }

    /// Takes whole lines. Only the last of the content may lack its line feed.
    fn scan(&mut self, mut lines: &[u8]) {
        let invert = self.printer.args.invert_match;
        while !lines.is_empty() && !self.is_done() {
            let Some(at) = self.printer.pattern.find(without_end(lines)) else {
                return self.run(lines, invert);
            };
            let start = memrchr(b'\n', &lines[..at]).map_or(0, |end| end + 1);
            let end = at + first_line(&lines[at..]).len();
            self.run(&lines[..start], invert);
            self.run(&lines[start..end], !invert);
            lines = &lines[end..];
        }
    }

    /// Takes lines that are all to be selected, or none.
    fn run(&mut self, mut lines: &[u8], is_wanted: bool) {
        while !lines.is_empty() {
            if is_wanted && self.selected < self.enough {
                let line = self.next(&mut lines);
                self.select(line);
            } else if self.owed > 0 {
                let line = self.next(&mut lines);
                self.printer.line(line, Role::Context);
                self.owed -= 1;
            } else if self.prints {
                self.pass(std::mem::take(&mut lines));
            } else {
                return;
            }
        }
    }

    fn pass(&mut self, lines: &[u8]) {
        let kept = match self.before.checked_sub(1) {
            Some(more) => {
                memrchr_iter(b'\n', without_end(lines)).nth(more).map_or(0, |end| end + 1)
            }
            None => lines.len(),
        };
        let (passed, mut kept) = lines.split_at(kept);
        self.offset += passed.len() as u64;
        self.number += memchr_iter(b'\n', passed).count() as u64;
        while !kept.is_empty() {
            let Line { text, offset, number } = self.next(&mut kept);
            if self.held.len() == self.before {
                self.held.pop_front();
            }
            self.held.push_back(Line { text: text.to_vec(), offset, number });
        }
    }

    fn next<'t>(&mut self, lines: &mut &'t [u8]) -> Line<&'t [u8]> {
        let whole = first_line(lines);
        let line = Line { text: without_end(whole), offset: self.offset, number: self.number };
        *lines = &lines[whole.len()..];
        (self.offset, self.number) = (self.offset + whole.len() as u64, self.number + 1);
        line
    }
}

fn first_line(lines: &[u8]) -> &[u8] {
    &lines[..memchr(b'\n', lines).map_or(lines.len(), |end| end + 1)]
}

fn without_end(lines: &[u8]) -> &[u8] {
    lines.strip_suffix(b"\n").unwrap_or(lines)
}
