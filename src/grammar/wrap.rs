//! Wraps: how a long line of letters is printed in rows.
//!
//! FASTA only breaks the line. GenBank, EMBL and PHYLIP also part a row into groups, and give it
//! margins that may hold a position. All of that stands between two letters, so what comes before
//! the first letter and after the last stays in the text.

use std::fmt;

/// One line of the noisy text, broken after every `width` letters while any are left.
///
/// A line runs up to the next LF or the end of the text. Under `crlf` the breaks are CR LF, and a
/// CR at the line's end does not count as part of it. Without margins all its bytes are letters.
/// With them, the letters follow the first row's left margin, and end at a space if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wrap {
    /// The offset of the first letter.
    pub start: u32,
    /// More than the width.
    pub len: u32,
    /// The position that a numbered margin gives the first letter.
    pub first: u32,
    pub style: RowStyle,
}

/// What all the rows of a wrap have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowStyle {
    /// The letters in a row.
    pub width: u32,
    pub crlf: bool,
    /// Format 2 only, unless it is the default.
    pub margins: Margins,
}

/// What a row has besides its letters and its line end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Margins {
    /// The bytes before a row's letters, and after them.
    pub left: u8,
    pub right: u8,
    /// A space follows each group of this many letters within a row; 0 for none.
    pub group: u8,
    pub filling: Filling,
}

/// What margins hold besides spaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Filling {
    #[default]
    Blank,
    /// Each left margin is as the first row's.
    Repeated,
    /// The left margin has the position of the row's first letter, and then as many spaces as
    /// the first row's ends with.
    PositionBefore,
    /// The right margin ends with the position of its last.
    PositionAfter,
}

impl Filling {
    /// In the order of their numbers in the format.
    pub const ALL: [Filling; 4] =
        [Filling::Blank, Filling::Repeated, Filling::PositionBefore, Filling::PositionAfter];

    pub fn is_numbered(self) -> bool {
        matches!(self, Filling::PositionBefore | Filling::PositionAfter)
    }
}

impl RowStyle {
    /// Line ends alone.
    pub fn plain(width: u32, crlf: bool) -> RowStyle {
        RowStyle { width, crlf, margins: Margins::default() }
    }

    #[inline]
    pub fn has_margins(self) -> bool {
        self.margins != Margins::default()
    }

    #[inline]
    pub fn ending(self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    /// The letters in a whole group.
    #[inline]
    pub fn group(self) -> u32 {
        if self.margins.group == 0 { self.width } else { self.margins.group.into() }
    }
}

impl fmt::Display for RowStyle {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Margins { left, right, group, filling } = self.margins;
        write!(out, "rows of {}", self.width)?;
        if group > 0 {
            write!(out, " in groups of {group}")?;
        }
        if left > 0 || right > 0 {
            let filling = match filling {
                Filling::Blank => "blank",
                Filling::Repeated => "repeated",
                Filling::PositionBefore => "numbered on the left",
                Filling::PositionAfter => "numbered on the right",
            };
            write!(out, ", margins of {left} and {right}, {filling}")?;
        }
        out.write_str(if self.crlf { ", CR LF" } else { "" })
    }
}

const MAX_BREAK: usize = 2 * u8::MAX as usize + 2;

/// The bytes between two rows: a right margin, a line end and a left margin.
pub struct Break {
    bytes: [u8; MAX_BREAK],
    len: usize,
    /// Where the position ends in `bytes`, and how many columns it has.
    position: (usize, usize),
}

impl Break {
    /// For rows in `style`, of which the first has the left margin `margin`.
    pub fn new(style: RowStyle, margin: &[u8]) -> Break {
        let (right, ending) = (usize::from(style.margins.right), style.ending());
        let (mut bytes, len) = ([b' '; MAX_BREAK], right + ending.len() + margin.len());
        bytes[right..][..ending.len()].copy_from_slice(ending);
        let position = match style.margins.filling {
            Filling::Blank => (0, 0),
            Filling::Repeated => {
                bytes[len - margin.len()..len].copy_from_slice(margin);
                (0, 0)
            }
            Filling::PositionBefore => {
                let columns =
                    margin.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
                (len - margin.len() + columns, columns)
            }
            Filling::PositionAfter => (right, right),
        };
        Break { bytes, len, position }
    }

    /// The break that shows `position`, or as many of its last digits as fit.
    #[inline]
    pub fn showing(&mut self, mut position: u64) -> &[u8] {
        let (end, columns) = self.position;
        for (place, byte) in self.bytes[end - columns..end].iter_mut().rev().enumerate() {
            *byte = if position > 0 || place == 0 { b'0' + (position % 10) as u8 } else { b' ' };
            position /= 10;
        }
        &self.bytes[..self.len]
    }
}

impl Wrap {
    /// The bytes that this wrap adds to the text.
    pub fn added(&self) -> usize {
        let (RowStyle { width, margins, .. }, last) = (self.style, self.len - 1);
        let between = u64::from(margins.left) + u64::from(margins.right);
        let a_row = between + self.style.ending().len() as u64;
        let spaces = |letter: u32| u64::from(letter / self.style.group());
        let added = u64::from(last / width) * (a_row + spaces(width - 1)) + spaces(last % width);
        usize::try_from(added).unwrap_or(usize::MAX)
    }

    /// The position shown in the break that follows `letters` letters.
    #[inline]
    pub fn position(&self, letters: u32) -> u64 {
        let is_after = self.style.margins.filling == Filling::PositionAfter;
        u64::from(self.first) + u64::from(letters) - u64::from(is_after)
    }
}
