//! The letters of the short rules.
//!
//! A rule with too many letters counts as one letter itself, also in the rules above it. That
//! bounds the work for each symbol of a draft, however long the text that it stands for.

use super::draft::Bodies;
use crate::memory::{self, Grow, OutOfMemory};

/// No more rules are spelt once their letters outnumber the symbols of the draft by this many.
/// It bounds the matcher, which takes up to 48 bytes for each.
const MORE_LETTERS: usize = 2 << 20;

pub struct RuleLetters {
    letters: Vec<u32>,
    /// Where each symbol's letters begin, and where the next one's would.
    offsets: Vec<u32>,
}

impl RuleLetters {
    /// Spells the rules of a tidy draft that have at most `short` letters.
    pub fn new(tidy: &Bodies, short: usize) -> Result<RuleLetters, OutOfMemory> {
        let end = tidy.draft.end;
        let room = tidy.draft.symbols.len() + MORE_LETTERS;
        let mut spelling = RuleLetters {
            letters: memory::collect(0..=end)?,
            offsets: memory::collect(0..=end + 1)?,
        };
        for rule in tidy.rules() {
            let body = tidy.of(rule);
            let len: usize = body.iter().map(|&symbol| spelling.of(symbol).len()).sum();
            if len > short || spelling.letters.len() > room {
                spelling.letters.try_push(rule)?;
            } else {
                spelling.letters.try_reserve(len)?;
                for &symbol in body {
                    spelling.letters.extend_from_within(spelling.extent(symbol));
                }
            }
            spelling.offsets.try_push(spelling.letters.len() as u32)?;
        }
        Ok(spelling)
    }

    #[inline(always)]
    fn extent(&self, symbol: u32) -> std::ops::Range<usize> {
        self.offsets[symbol as usize] as usize..self.offsets[symbol as usize + 1] as usize
    }

    /// The letters of a short rule; any other symbol is its own.
    #[inline(always)]
    pub fn of(&self, symbol: u32) -> &[u32] {
        &self.letters[self.extent(symbol)]
    }
}
