//! What an inspection keeps of a block: its parse, and where its bits went.

use super::cost::{BIT, Bits};
use crate::grammar::{Derivation, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// Where a payload's bits went. The definitions of all heads count as rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spending {
    pub rules: u64,
    pub choices: u64,
    pub numerals: u64,
    pub letters: u64,
    pub copies: u64,
    pub raw: u64,
    pub noise: u64,
    pub wraps: u64,
}

/// A field of [`Spending`].
#[derive(Clone, Copy)]
pub enum Part {
    Rules,
    Choices,
    Numerals,
    Letters,
    Copies,
    Raw,
    Noise,
    Wraps,
}

#[derive(Default)]
pub struct Trace {
    pub start: Vec<Symbol>,
    /// The body of each rule, in the order of definition.
    pub rule_bodies: Vec<u32>,
    pub derivation: Derivation,
    /// What each of its numbers cost.
    pub number_bits: Vec<Bits>,
    parts: [u64; Part::Wraps as usize + 1],
    charged: u64,
}

impl Trace {
    /// Puts what the coder has `spent` since the last call down to `part`.
    pub fn charge(&mut self, part: Part, spent: u64) {
        self.parts[part as usize] += spent.saturating_sub(self.charged);
        self.charged = self.charged.max(spent);
    }

    /// Notes a number that was just coded, and charges for it.
    pub fn number(&mut self, value: u64, spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Part::Numerals, spent);
        self.derivation.numbers.try_push(value)
    }

    /// The same for a stretch of letters.
    pub fn stretch(&mut self, letters: &[u8], spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Part::Letters, spent);
        self.derivation.letters.try_extend(letters)?;
        self.derivation.numbers.try_push(letters.len() as u64)
    }

    /// What it has allocated.
    pub fn bytes(&self) -> usize {
        let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = &self.derivation;
        let words = self.start.len() + self.number_bits.len() + choices.len() + raw_lengths.len();
        4 * words + size_of_val(&numbers[..]) + size_of_val(&edits[..]) + letters.len()
    }

    pub fn spending(&self) -> Spending {
        let [rules, choices, numerals, letters, copies, raw, noise, wraps] =
            self.parts.map(|part| part.div_ceil(BIT.into()));
        Spending { rules, choices, numerals, letters, copies, raw, noise, wraps }
    }
}
