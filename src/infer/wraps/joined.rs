//! One pass over a block that joins the rows of its sequences.

use memchr::{memchr, memrchr};

use super::wide::{self, Narrowed};
use super::{lines, margins};
use crate::codec::Format;
use crate::grammar::{Derivation, RowStyle, Wide, Wrap};
use crate::infer::regions::is_letter;
use crate::memory::{self, Grow, OutOfMemory, Zeroed};

/// Narrower lines of letters are more likely a list of words than a sequence, unless a title line
/// comes before them.
const MIN_WIDTH: usize = 20;
/// Text is passed in strides of this many bytes, until a stride holds only letters, line ends and a
/// few spaces.
const WINDOW: usize = 16;
/// The most spaces in such a stride. It is what groups of ten letters give.
const GROUP_SPACES: u8 = 2;

/// A block without its wraps, and narrowed from UTF-16 if it was wide.
#[derive(Default)]
pub struct Joined {
    pub wraps: Vec<Wrap>,
    /// How to widen the text again, if it was narrowed.
    wide: Option<Wide>,
    /// The text is the first `len` bytes of the buffer. It is empty if the block is unchanged.
    buffer: Zeroed<u8>,
    len: usize,
}

impl Joined {
    /// Takes out of `input` all the wraps and the width that `format` can put back.
    pub fn new(input: &[u8], format: Format) -> Result<Joined, OutOfMemory> {
        let narrowed = if format > Format::One { wide::narrow(input)? } else { None };
        let Some(Narrowed { wide, buffer, len }) = narrowed else {
            return Joined::rows(input, format);
        };
        let joined = Joined::rows(&buffer[..len], format)?;
        let joined = if joined.is_changed() { joined } else { Joined { buffer, len, ..joined } };
        Ok(Joined { wide: Some(wide), ..joined })
    }

    /// Whether the text is other than the input.
    pub fn is_changed(&self) -> bool {
        !self.wraps.is_empty() || self.wide.is_some()
    }

    /// The text, given the input that this was made from.
    pub fn text<'a>(&'a self, input: &'a [u8]) -> &'a [u8] {
        if self.is_changed() { &self.buffer[..self.len] } else { input }
    }

    /// `derivation`, with what turns the text back into the input.
    pub fn complete(&self, derivation: Derivation) -> Result<Derivation, OutOfMemory> {
        Ok(Derivation { wraps: memory::copied(&self.wraps)?, wide: self.wide, ..derivation })
    }

    /// Joins the rows of all wrapped sequences in `input`.
    fn rows(input: &[u8], format: Format) -> Result<Joined, OutOfMemory> {
        let mut joined = Joined::default();
        let has_margins = format > Format::One;
        let (mut at, mut done, mut candidate_end, mut styles) = (0, 0, 0, [None; 2]);
        loop {
            if at >= candidate_end {
                let spaces = if has_margins { GROUP_SPACES } else { 0 };
                let Some(window) = first_window(input, at, spaces) else { break };
                at += line_start(&input[at..window.saturating_sub(WINDOW).max(at)]);
                candidate_end = window + WINDOW;
            }
            let Some(line) = memchr(b'\n', &input[at..]) else { break };
            let is_titled = || at > 0 && input[line_start(&input[..at - 1])] == b'>';
            // A wrap begins with its line.
            let may_wrap =
                (at == 0 || input[at - 1] == b'\n') && (line >= MIN_WIDTH || is_titled());
            let found = may_wrap.then(|| find(&input[at..], line, has_margins, styles));
            let Some(wrap) = found.flatten() else {
                at += line + 1;
                continue;
            };
            if joined.wraps.is_empty() {
                joined.buffer = Zeroed::new(input.len())?;
            }
            at += wrap.start as usize;
            joined.append(&input[done..at]);
            done = at + joined.join(&input[at..], wrap)?;
            at = done;
            styles[usize::from(wrap.style.margins.group > 0)] = Some(wrap.style);
        }
        if !joined.wraps.is_empty() {
            joined.append(&input[done..]);
        }
        Ok(joined)
    }

    #[inline]
    fn append(&mut self, bytes: &[u8]) {
        self.buffer[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Appends the letters of `wrap`, which begin `text`, and returns how much of that they took.
    fn join(&mut self, text: &[u8], wrap: Wrap) -> Result<usize, OutOfMemory> {
        self.wraps.try_push(Wrap { start: self.len as u32, ..wrap })?;
        let width = wrap.style.width as usize;
        let group = wrap.style.group() as usize;
        let stride = width + Wrap { len: wrap.style.width + 1, ..wrap }.added();
        let taken = wrap.len as usize + wrap.added();
        let row_len = width + (width - 1) / group;
        let mut out = &mut self.buffer[self.len..][..wrap.len as usize];
        for row in text[..taken].chunks(stride) {
            for letters in row[..row_len.min(row.len())].chunks(group + 1) {
                let len = group.min(letters.len());
                out.split_off_mut(..len).unwrap_or_default().copy_from_slice(&letters[..len]);
            }
        }
        self.len += wrap.len as usize;
        Ok(taken)
    }
}

/// The wrap that begins with the first line of `text`, whose LF is at `line`. `styles` are those of
/// the last wrap without groups and of the last wrap with groups.
fn find(
    text: &[u8],
    line: usize,
    has_margins: bool,
    styles: [Option<RowStyle>; 2],
) -> Option<Wrap> {
    let with_margins = || {
        let guess = has_margins.then(|| margins::guess(text, line))??;
        Some(Wrap { len: margins::measure(text, &guess), ..guess })
    };
    // One full row shows no width, unless the last sequence had the same.
    lines::find(text, line).or_else(with_margins).filter(|&Wrap { len, style, .. }| {
        len >= 2 * style.width.max(WINDOW as u32)
            || len > style.width && styles.contains(&Some(style))
    })
}

/// The first stride of `text` from `at` on that may lie within a wrapped sequence.
fn first_window(text: &[u8], at: usize, spaces: u8) -> Option<usize> {
    // Other control bytes pass too, which keeps this to a few vector instructions.
    let fits = |window: &[u8; WINDOW]| {
        window
            .iter()
            .map(|&byte| u8::from(is_letter(byte) | (byte <= b' ')))
            .fold(1, |all, one| all & one)
            == 1
    };
    let count =
        |window: &[u8; WINDOW]| window.iter().map(|&byte| u8::from(byte == b' ')).sum::<u8>();
    let mut windows = text[at..].as_chunks().0.iter();
    loop {
        let window = windows.find(|window| fits(window))?;
        // Words are common, so groups must fill the next stride too.
        let continues =
            || windows.clone().next().is_some_and(|next| fits(next) && count(next) <= spaces);
        let own = count(window);
        let has_letter = window.iter().fold(0, |most, &byte| byte.max(most)) > b' ';
        if has_letter && (own == 0 || own <= spaces && continues()) {
            return Some(at + (text.len() - at) / WINDOW * WINDOW - (windows.len() + 1) * WINDOW);
        }
    }
}

/// Where the last line of `text` begins.
fn line_start(text: &[u8]) -> usize {
    memrchr(b'\n', text).map_or(0, |end| end + 1)
}
