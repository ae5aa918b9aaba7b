//! What finders hand on: proposed heads, and the stretches of text that each would derive.

use crate::codec::prices::Cost;
use crate::grammar::Spelling;
use crate::memory::OutOfMemory;

/// The most heads of a block, which bounds the memory that a decoder needs for them.
pub const MAX_HEADS: usize = 1 << 13;

/// A head that a finder proposes. It has no model yet, and may still be rejected.
pub enum Proposal {
    Numeral {
        spelling: Spelling,
        /// What one use is estimated to cost if its text stays in the grammar. [`Cost::MAX`] if
        /// the finder has already compared the two.
        text_cost: Cost,
    },
    /// A choice among these words. The value of a use is an index into them.
    Choice(Vec<Word>),
    /// A head of letters. The value of a use is its length.
    Letters {
        /// Whether whole stretches may come back, so that a value cache is worth trying.
        may_recur: bool,
    },
}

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

/// One use of a head: the stretch of text that the head derives, and its value there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Use {
    pub value: u64,
    pub start: u32,
    pub len: u16,
    /// An index into the list of heads that goes with the list of uses.
    pub head: u16,
}

impl Use {
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.start as usize + usize::from(self.len)
    }

    /// The bytes that the use derives.
    #[inline(always)]
    pub fn of<'a>(&self, text: &'a [u8]) -> &'a [u8] {
        &text[self.start as usize..self.end()]
    }
}

/// Merges `others` into `uses`. Both are in the order of the text, and so is the result.
pub fn interleave(uses: &mut Vec<Use>, others: Vec<Use>) -> Result<(), OutOfMemory> {
    // The longer list stays where it is, and the merge runs backwards into its new space.
    let others = if others.len() > uses.len() { std::mem::replace(uses, others) } else { others };
    let mut unmoved = uses.len();
    uses.try_reserve_exact(others.len())?;
    uses.extend_from_slice(&others);
    let position = |one: &Use| (one.start, one.len);
    for (before, other) in others.into_iter().enumerate().rev() {
        while unmoved > 0 && position(&uses[unmoved - 1]) >= position(&other) {
            uses[unmoved + before] = uses[unmoved - 1];
            unmoved -= 1;
        }
        uses[unmoved + before] = other;
    }
    Ok(())
}
