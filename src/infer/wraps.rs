//! Finding wraps: sequences that were broken into lines of one width.
//!
//! One inserted letter moves every later line end of a sequence, so copies need the lines joined.
//! Only lines of letters alone are joined: the line ends of fixed-width records carry structure.

use memchr::{memchr, memrchr};

use super::regions::{is_letter, leading_letters};
use crate::grammar::Wrap;
use crate::memory::{Grow, OutOfMemory, Zeroed};

/// Narrower lines of letters are more likely a list of words than a sequence, unless a title line
/// comes before them.
const MIN_WIDTH: usize = 20;
/// Text is passed in strides of this many bytes, until one holds only letters and line ends.
const WINDOW: usize = 16;

/// A text without its wraps.
#[derive(Default)]
pub struct Joined {
    pub wraps: Vec<Wrap>,
    buffer: Zeroed<u8>,
    len: usize,
}

impl Joined {
    /// Joins the wrapped lines of `input`.
    pub fn new(input: &[u8]) -> Result<Joined, OutOfMemory> {
        let mut joined = Joined::default();
        let (mut at, mut done, mut last_style) = (0, 0, None);
        let mut hopeful = 0;
        loop {
            if at >= hopeful {
                let Some(window) = first_window(input, at) else { break };
                (at, hopeful) = (
                    at + line_start(&input[at..window.saturating_sub(WINDOW).max(at)]),
                    window + WINDOW,
                );
            }
            let Some(line) = memchr(b'\n', &input[at..]) else { break };
            let is_titled = || at > 0 && input[line_start(&input[..at - 1])] == b'>';
            let may_wrap = line >= MIN_WIDTH || is_titled();
            let lines = may_wrap.then(|| Lines::starting(&input[at..], line, last_style));
            let Some(lines) = lines.flatten() else {
                at += line + 1;
                continue;
            };
            if joined.wraps.is_empty() {
                joined.buffer = Zeroed::new(input.len())?;
            }
            joined.append(&input[done..at]);
            done = at + joined.join(&input[at..], lines)?;
            (at, last_style) = (done, Some(lines.style));
        }
        if !joined.wraps.is_empty() {
            joined.append(&input[done..]);
        }
        Ok(joined)
    }

    /// The text without wraps, given the input that this was made from.
    pub fn text<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        if self.wraps.is_empty() { input } else { &self.buffer[..self.len] }
    }

    fn append(&mut self, bytes: &[u8]) {
        self.buffer[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Appends `lines` as one, and tells how much of `text` that took. Their last line end stays.
    fn join(&mut self, text: &[u8], Lines { style, len }: Lines) -> Result<usize, OutOfMemory> {
        let Style { width, crlf } = style;
        let wrap = Wrap { start: self.len as u32, len: len as u32, width: width as u32, crlf };
        let taken = len + wrap.added();
        for line in text[..taken].chunks(width + style.ending().len()) {
            self.append(&line[..width.min(line.len())]);
        }
        self.wraps.try_push(wrap)?;
        Ok(taken)
    }
}

/// The first stride of `text` from `at` on that may lie within a wrapped sequence.
fn first_window(text: &[u8], at: usize) -> Option<usize> {
    // Other control bytes pass too, which keeps this to a few vector instructions.
    let is_hopeful = |window: &[u8; WINDOW]| {
        let fitting = window.iter().map(|&byte| u8::from(is_letter(byte) | (byte <= b'\r')));
        fitting.fold(1, |all, fits| all & fits) == 1
            && window.iter().fold(0, |all, byte| all | byte) > 0x20
    };
    Some(at + WINDOW * text[at..].as_chunks().0.iter().position(is_hopeful)?)
}

/// Where the last line of `text` begins.
fn line_start(text: &[u8]) -> usize {
    memrchr(b'\n', text).map_or(0, |end| end + 1)
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Style {
    width: usize,
    crlf: bool,
}

impl Style {
    fn ending(self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    /// The length of the line that begins `text`, if it is all letters and fits this style.
    fn line(self, text: &[u8]) -> Option<usize> {
        let len = leading_letters(&text[..text.len().min(self.width)]);
        (len == text.len() || text[len..].starts_with(self.ending())).then_some(len)
    }
}

/// Consecutive lines that hold one sequence of `len` letters.
#[derive(Clone, Copy)]
struct Lines {
    style: Style,
    len: usize,
}

impl Lines {
    /// The wrapped sequence that begins `text`, whose first LF is at `line`.
    fn starting(text: &[u8], line: usize, last_style: Option<Style>) -> Option<Lines> {
        let crlf = text[..line].ends_with(b"\r");
        let style = Style { width: line - usize::from(crlf), crlf };
        // The second line comes first: it turns a long unwrapped sequence away at once.
        let mut rest = &text[line + 1..];
        let mut last = style.line(rest).filter(|&len| len > 0)?;
        let mut len = style.line(text)? + last;
        while last == style.width {
            rest = rest.get(line + 1..).unwrap_or_default();
            last = style.line(rest).unwrap_or(0);
            len += last;
        }
        // One full line shows no width, unless the last sequence had the same.
        (len >= 2 * style.width.max(WINDOW) || last_style == Some(style))
            .then_some(Lines { style, len })
    }
}
