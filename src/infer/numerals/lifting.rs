//! What the steps hand to each other: proposed heads, their uses, and the heads that are lifted.

use super::price::Cost;
use crate::grammar::{Numeral, Spelling};

/// The most heads of a block, which bounds the room that a decoder needs for them.
pub const MAX_HEADS: usize = 1 << 13;

/// A stretch of the text that is an alternative of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub start: u32,
    pub len: u16,
}

impl Word {
    #[inline]
    pub fn of(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len.into()]
    }
}

/// One use of a numeral or a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub value: u64,
    pub start: u32,
    pub len: u16,
    /// An index into [`Lifting::numerals`].
    pub head: u16,
}

/// The numerals of a text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Lifting {
    /// A predictor names another head by its index here.
    pub numerals: Vec<Numeral>,
    /// For each of them, nothing, or the words of the choice that it stands for. Of such a
    /// numeral only the memory counts, and its values are indices of words.
    pub words: Vec<Vec<Word>>,
    /// In the order of the text.
    pub uses: Vec<Use>,
}

/// A head that may be lifted.
pub enum Proposal {
    /// It is lifted if its values cost less than `worth`.
    Numeral {
        spelling: Spelling,
        worth: Cost,
    },
    Choice(Vec<Word>),
}
