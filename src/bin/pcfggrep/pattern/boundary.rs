//! What `-w` and `-x` ask of the text around a match.

use std::ops::Range;

/// What must lie on both sides of a match.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    Anything,
    /// No letter, digit or underscore, as `-w` asks.
    Word,
    /// The ends of the line, as `-x` asks.
    Line,
}

impl Boundary {
    pub fn surrounds(self, text: &[u8], place: &Range<usize>) -> bool {
        self.admits(text[..place.start].last()) && self.admits(text.get(place.end))
    }

    /// Whether `neighbour` may stand next to a match. `None` is an end of the text.
    pub fn admits(self, neighbour: Option<&u8>) -> bool {
        neighbour.is_none_or(|&byte| match self {
            Boundary::Anything => true,
            Boundary::Word => !(byte.is_ascii_alphanumeric() || byte == b'_'),
            Boundary::Line => byte == b'\n',
        })
    }
}
