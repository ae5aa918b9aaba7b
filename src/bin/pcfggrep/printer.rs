//! The lines, counts and names of one file, laid out and coloured as grep does it.

use std::io::Write;

use crate::args::Args;
use crate::output::Turn;
use crate::pattern::Pattern;

/// The terminal's codes for each part, which are grep's defaults.
const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

/// A line without its line feed.
#[derive(Clone, Copy)]
pub struct Line<T> {
    pub text: T,
    pub offset: u64,
    pub number: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Selected,
    Context,
}

pub struct Printer<'a> {
    pub args: &'a Args,
    pub pattern: &'a Pattern,
    pub name: &'a [u8],
    pub shows_name: bool,
    pub is_coloured: bool,
    pub turn: Turn<'a>,
    /// The number of the last line of the last group.
    pub last: Option<u64>,
}

impl Printer<'_> {
    pub fn line(&mut self, line: Line<&[u8]>, role: Role) {
        if self.args.context().is_some() {
            self.group(line.number);
        }
        let matches = (role == Role::Selected) != self.args.invert_match;
        let shows_parts = matches && (self.is_coloured || self.args.only_matching);
        let parts = shows_parts.then(|| self.pattern.parts(line.text)).into_iter().flatten();
        if self.args.only_matching {
            for part in parts {
                self.head(line.number, line.offset + part.start as u64, role);
                self.paint(MATCH, &line.text[part]);
                self.end_line();
            }
            return;
        }
        self.head(line.number, line.offset, role);
        let mut done = 0;
        for part in parts {
            self.turn.text.extend_from_slice(&line.text[done..part.start]);
            done = part.end;
            self.paint(MATCH, &line.text[part]);
        }
        self.turn.text.extend_from_slice(&line.text[done..]);
        self.end_line();
    }

    pub fn count(&mut self, count: u64) {
        if self.shows_name {
            self.field(NAME, self.name, b":");
        }
        self.turn.text.extend(count.to_string().bytes());
        self.end_line();
    }

    pub fn name(&mut self) {
        self.paint(NAME, self.name);
        self.end_line();
    }

    /// Parts the line from those before it, unless it is the next after them.
    fn group(&mut self, number: u64) {
        let last = self.last.replace(number);
        if last != Some(number - 1) {
            let start = self.turn.text.len();
            self.paint(SEPARATOR, b"--");
            self.turn.text.push(b'\n');
            if last.is_none() {
                let separator = self.turn.text.split_off(start);
                self.turn.begin_groups(separator);
            }
        }
    }

    fn head(&mut self, number: u64, offset: u64, role: Role) {
        let separator = if role == Role::Selected { b":" } else { b"-" };
        if self.shows_name {
            self.field(NAME, self.name, separator);
        }
        for (is_shown, value) in [(self.args.line_number, number), (self.args.byte_offset, offset)]
        {
            if is_shown {
                let mut digits = [0; 20];
                let _ = write!(&mut digits[..], "{value}");
                self.field(NUMBER, &digits[..value.max(1).ilog10() as usize + 1], separator);
            }
        }
    }

    fn field(&mut self, colour: &str, text: &[u8], separator: &[u8]) {
        self.paint(colour, text);
        self.paint(SEPARATOR, separator);
    }

    fn paint(&mut self, colour: &str, text: &[u8]) {
        let out = &mut self.turn.text;
        if self.is_coloured {
            let parts = [b"\x1b[", colour.as_bytes(), b"m\x1b[K", text, b"\x1b[m\x1b[K"];
            parts.iter().for_each(|part| out.extend_from_slice(part));
        } else {
            out.extend_from_slice(text);
        }
    }

    fn end_line(&mut self) {
        self.turn.text.push(b'\n');
        self.turn.print_if_due();
    }
}
