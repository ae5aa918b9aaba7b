//! Wraps: how a long line of letters is printed in rows.
//!
//! Inference removes the breaks between rows, so that one inserted letter does not shift every
//! later line end, and the decoder puts them back. FASTA only breaks the line. GenBank, EMBL and
//! PHYLIP also divide a row into groups, and give it margins that may show a position:
//!
//! ```text
//!        1 gatcctccat atacaacggt
//!       21 atctccacct caggt
//! ```
//!
//! A wrap describes only what stands between two letters. What comes before the first letter and
//! after the last stays in the text.

use std::fmt;
use std::ops::Range;

/// One line of the noisy text, broken after every `width` letters while any are left.
///
/// A line runs up to the next LF or the end of the text. Under `crlf` the breaks are CR LF, and a
/// CR at the line's end does not count as part of it. Without margins all its bytes are letters.
/// With them, the letters follow the first row's left margin, and end at a space if there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wrap {
    /// The offset of the first letter.
    pub start: u32,
    /// The number of letters, which is more than one row's width.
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
    /// Anything but the default needs format 2.
    pub margins: Margins,
}

/// What a row has besides its letters and its line end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Margins {
    /// The number of bytes before a row's letters.
    pub left: u8,
    /// The number of bytes after a row's letters.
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
    /// Each left margin is a copy of the first row's.
    Repeated,
    /// The left margin has the position of the row's first letter, followed by as many spaces as
    /// the first row's margin ends with.
    PositionBefore,
    /// The right margin ends with the position of the row's last letter.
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
    /// Rows without margins or groups.
    pub fn plain(width: u32, crlf: bool) -> RowStyle {
        RowStyle { width, crlf, margins: Margins::default() }
    }

    #[inline]
    pub fn has_margins(self) -> bool {
        self.margins != Margins::default()
    }

    /// The line end of a row.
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

/// The longest break: two margins and CR LF.
const MAX_BREAK: usize = 2 * u8::MAX as usize + 2;

/// The bytes between two rows: a right margin, a line end and a left margin.
pub struct Break {
    bytes: [u8; MAX_BREAK],
    len: usize,

    /// Where the position's digits lie in `bytes`. Empty if the margins are not numbered.
    position: Range<usize>,
}

impl Break {
    /// The break between rows in `style`, if the first row has the left margin `margin`.
    pub fn new(style: RowStyle, margin: &[u8]) -> Break {
        let right = usize::from(style.margins.right);
        let ending = style.ending();
        let mut bytes = [b' '; MAX_BREAK];
        let len = right + ending.len() + margin.len();
        bytes[right..][..ending.len()].copy_from_slice(ending);
        let position = match style.margins.filling {
            Filling::Blank => 0..0,
            Filling::Repeated => {
                bytes[len - margin.len()..len].copy_from_slice(margin);
                0..0
            }
            Filling::PositionBefore => {
                let columns =
                    margin.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1);
                len - margin.len()..len - margin.len() + columns
            }
            Filling::PositionAfter => 0..right,
        };
        Break { bytes, len, position }
    }

    /// The bytes of the break when it shows `position`, or as many of its last digits as fit.
    #[inline]
    pub fn showing(&mut self, mut position: u64) -> &[u8] {
        for (place, byte) in self.bytes[self.position.clone()].iter_mut().rev().enumerate() {
            *byte = if position > 0 || place == 0 { b'0' + (position % 10) as u8 } else { b' ' };
            position /= 10;
        }
        &self.bytes[..self.len]
    }
}

impl Wrap {
    /// The bytes that this wrap adds to the text.
    pub fn added(&self) -> usize {
        let RowStyle { width, margins, .. } = self.style;
        let last = self.len - 1;
        let between = u64::from(margins.left) + u64::from(margins.right);
        let per_break = between + self.style.ending().len() as u64;
        let spaces = |letter: u32| u64::from(letter / self.style.group());
        let added =
            u64::from(last / width) * (per_break + spaces(width - 1)) + spaces(last % width);
        usize::try_from(added).unwrap_or(usize::MAX)
    }

    /// The position shown in the break that follows `letters` letters.
    #[inline]
    pub fn position(&self, letters: u32) -> u64 {
        let is_after = self.style.margins.filling == Filling::PositionAfter;
        u64::from(self.first) + u64::from(letters) - u64::from(is_after)
    }
}
