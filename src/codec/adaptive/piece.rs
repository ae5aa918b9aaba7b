//! The form in which an adaptive block stores the bodies that it has to walk.

use crate::codec::walk::series_id::SeriesId;

/// One element of a stored body, packed into eight bytes: a [`Text`](Self::text), a
/// [`numeral`](Self::numeral), or any other [`symbol`](Self::symbol).
#[derive(Clone, Copy)]
pub struct BodyPiece {
    /// The text's address, the numeral's series with `NUMERAL` set, or the symbol.
    item: u32,
    /// The length of the text, or 0 for the other two forms. `LAST` may be set in it.
    flagged_len: u32,
}

/// What a [`BodyPiece`] stands for.
#[derive(Clone, Copy)]
pub enum Content {
    /// Text that was derived earlier, and can be copied from the address `at`.
    Text { at: u32, len: u32 },
    /// A symbol that has to be expanded.
    Expand(Expandable),
}

/// A symbol of a body. A numeral is identified by its series, which spares each use a look-up in
/// the table of symbols: most symbols of a template are numerals.
#[derive(Clone, Copy)]
pub struct Expandable(u32);

const NUMERAL: u32 = 1 << 31;
const LAST: u32 = 1 << 31;

impl Expandable {
    #[inline(always)]
    pub fn from_symbol(symbol: u32) -> Expandable {
        Expandable(symbol)
    }

    /// The series, if this was stored as a numeral.
    #[inline(always)]
    pub fn numeral(self) -> Option<SeriesId> {
        self.0.checked_sub(NUMERAL).map(|number| SeriesId::from_number(number as usize))
    }

    /// The symbol, if [`numeral`](Self::numeral) is `None`.
    #[inline(always)]
    pub fn symbol(self) -> u32 {
        self.0
    }
}

impl BodyPiece {
    pub fn symbol(symbol: u32) -> BodyPiece {
        BodyPiece { item: symbol, flagged_len: 0 }
    }

    pub fn numeral(series: SeriesId) -> BodyPiece {
        BodyPiece { item: NUMERAL | series.number() as u32, flagged_len: 0 }
    }

    /// `len` bytes at the address `at`. `len` is at least 1.
    pub fn text(at: u32, len: u32) -> BodyPiece {
        BodyPiece { item: at, flagged_len: len }
    }

    #[inline(always)]
    pub fn content(self) -> Content {
        match self.flagged_len & !LAST {
            0 => Content::Expand(Expandable(self.item)),
            len => Content::Text { at: self.item, len },
        }
    }

    /// Whether the body ends with this piece.
    #[inline(always)]
    pub fn is_last(self) -> bool {
        self.flagged_len & LAST != 0
    }

    pub fn mark_last(&mut self) {
        self.flagged_len |= LAST;
    }
}
