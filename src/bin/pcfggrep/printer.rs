//! Lays out and colours the lines, counts and names of one file, as grep does.

use std::io::Write;

use pcfg::SequenceMatch;

use crate::args::Args;
use crate::output::FileOutput;
use crate::pattern::matcher::Matcher;

/// The terminal's codes for each part of a line, which are grep's defaults.
const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

/// A line without its line feed. `T` is a slice or a vector of bytes.
#[derive(Clone, Copy)]
pub struct Line<T> {
    pub text: T,
    /// The offset of its first byte in the content.
    pub offset: u64,
    /// Counted from 1. It is right only if line numbers are printed.
    pub number: u64,
}

/// Why a line is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Selected,
    Context,
}

/// The choices of layout that do not follow from the flags alone.
#[derive(Clone, Copy)]
pub struct PrintStyle {
    /// Whether the file's name stands before each line or count.
    pub shows_name: bool,
    pub is_coloured: bool,
}

pub struct Printer<'a, 'o> {
    pub args: &'a Args,
    pub style: PrintStyle,
    /// The name of the file.
    pub label: &'a [u8],
    pub output: &'a mut FileOutput<'o>,
}

impl Printer<'_, '_> {
    pub fn line(&mut self, line: Line<&[u8]>, role: Role, matcher: &Matcher) {
        let is_matching = (role == Role::Selected) != self.args.invert_match;
        let shows_matches = is_matching && (self.style.is_coloured || self.args.only_matching);
        let matches = shows_matches.then(|| matcher.matches_in(line.text)).into_iter().flatten();
        if self.args.only_matching {
            for place in matches {
                self.prefix(line.number, line.offset + place.start as u64, role);
                self.paint(MATCH, &line.text[place]);
                self.end_line();
            }
            return;
        }
        self.prefix(line.number, line.offset, role);
        let mut printed = 0;
        for place in matches {
            self.output.buffer.extend_from_slice(&line.text[printed..place.start]);
            printed = place.end;
            self.paint(MATCH, &line.text[place]);
        }
        self.output.buffer.extend_from_slice(&line.text[printed..]);
        self.end_line();
    }

    /// Prints a line of BED. A name before it would spoil the format, so that takes `-H`.
    pub fn sequence_match(&mut self, found: SequenceMatch) {
        if self.args.with_filename {
            self.name_before(b":");
        }
        // Writing to a vector cannot fail.
        let _ = found.write_bed(&mut self.output.buffer);
        self.end_line();
    }

    pub fn count(&mut self, count: u64) {
        self.name_before(b":");
        self.output.buffer.extend(count.to_string().bytes());
        self.end_line();
    }

    /// Prints the name alone.
    pub fn name(&mut self) {
        self.paint(NAME, self.label);
        self.output.buffer.push(if self.args.null { 0 } else { b'\n' });
        self.output.flush_if_full();
    }

    /// Separates the lines that follow from earlier ones, if lines are printed in groups.
    pub fn begin_group(&mut self) {
        if let Some(text) = self.args.context().and(self.args.group_separator()) {
            let start = self.output.buffer.len();
            self.paint(SEPARATOR, text);
            self.output.buffer.push(b'\n');
            let separator = self.output.buffer.split_off(start);
            self.output.begin_group(&separator);
        }
    }

    /// Prints what stands before the text of a line: its name, number and offset.
    fn prefix(&mut self, number: u64, offset: u64, role: Role) {
        let separator = if role == Role::Selected { b":" } else { b"-" };
        self.name_before(separator);
        if self.args.line_number {
            self.number_before(number, separator);
        }
        if self.args.byte_offset {
            self.number_before(offset, separator);
        }
    }

    fn name_before(&mut self, separator: &[u8]) {
        if self.style.shows_name {
            self.paint(NAME, self.label);
            if self.args.null {
                self.output.buffer.push(0);
            } else {
                self.paint(SEPARATOR, separator);
            }
        }
    }

    fn number_before(&mut self, number: u64, separator: &[u8]) {
        let mut digits = [0; 20];
        let _ = write!(&mut digits[..], "{number}");
        self.paint(NUMBER, &digits[..number.max(1).ilog10() as usize + 1]);
        self.paint(SEPARATOR, separator);
    }

    fn paint(&mut self, colour: &str, text: &[u8]) {
        let buffer = &mut self.output.buffer;
        if self.style.is_coloured {
            let parts = [b"\x1b[", colour.as_bytes(), b"m\x1b[K", text, b"\x1b[m\x1b[K"];
            parts.iter().for_each(|part| buffer.extend_from_slice(part));
        } else {
            buffer.extend_from_slice(text);
        }
    }

    fn end_line(&mut self) {
        self.output.buffer.push(b'\n');
        self.output.flush_if_full();
    }
}
