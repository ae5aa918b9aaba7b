//! A piece of a taped block's output, in the packed form that the hot loops read.

use crate::codec::walk::series_id::SeriesId;
use crate::grammar::Span;

/// A [`PieceKind`] packed into eight bytes.
///
/// Text is stored as its span. Every other kind has a tag in place of the length, and each tag is
/// larger than any block. So a loop that copies text needs no test for the kind: its test that the
/// piece fits in the output fails for the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece(Span);

/// What a [`Piece`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PieceKind {
    /// Text in the program's pool. It may be empty.
    Text(Span),
    /// Whatever the row that begins at this instruction derives. Only a start symbol or an
    /// alternative can be a row.
    Row(u32),
    /// A stretch of this head of letters.
    Letters(SeriesId),
    Copy,
    Raw,
    /// A number that a pre-filter has put in place of some text.
    StandIn(u32),
}

const ROW: u32 = u32::MAX;
const LETTERS: u32 = u32::MAX - 1;
const COPY: u32 = u32::MAX - 2;
const RAW: u32 = u32::MAX - 3;
const STAND_IN: u32 = u32::MAX - 4;

impl Piece {
    /// The empty text.
    pub const EMPTY: Piece = Piece(Span { at: 0, len: 0 });

    #[inline(always)]
    pub fn new(kind: PieceKind) -> Piece {
        Piece(match kind {
            PieceKind::Text(span) => span,
            PieceKind::Row(row) => Span { at: row, len: ROW },
            PieceKind::Letters(series) => Span { at: series.number() as u32, len: LETTERS },
            PieceKind::Copy => Span { at: 0, len: COPY },
            PieceKind::Raw => Span { at: 0, len: RAW },
            PieceKind::StandIn(number) => Span { at: number, len: STAND_IN },
        })
    }

    #[inline(always)]
    pub fn kind(self) -> PieceKind {
        let Span { at, len } = self.0;
        match len {
            ROW => PieceKind::Row(at),
            LETTERS => PieceKind::Letters(SeriesId::from_number(at as usize)),
            COPY => PieceKind::Copy,
            RAW => PieceKind::Raw,
            STAND_IN => PieceKind::StandIn(at),
            _ => PieceKind::Text(self.0),
        }
    }

    /// The first instruction, if this is a row.
    #[inline(always)]
    pub fn row(self) -> Option<u32> {
        (self.0.len == ROW).then_some(self.0.at)
    }

    /// Whether this is an empty text.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0.len == 0
    }

    /// The span of a text. Any other kind gives a span that is longer than any block.
    #[inline(always)]
    pub fn span(self) -> Span {
        self.0
    }
}

impl From<Span> for Piece {
    #[inline(always)]
    fn from(text: Span) -> Piece {
        Piece(text)
    }
}

impl From<Piece> for Span {
    /// See [`Piece::span`].
    #[inline(always)]
    fn from(piece: Piece) -> Span {
        piece.span()
    }
}
