//! What an inspection keeps of a block: its parse, and where its bits went.

use super::cost::{BIT, Bits};
use crate::grammar::{Derivation, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// Where a payload's bits went. The definitions of all heads count as rules.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Spending {
    pub rules: u64,
    pub choices: u64,
    pub numerals: u64,
    pub letters: u64,
    pub copies: u64,
    pub raw: u64,
    pub noise: u64,
    pub wraps: u64,
    /// The uses of heads that spell letters.
    pub stretches: usize,
    /// In a taped block, the part of each numeral and choice in that.
    pub tapes: Vec<TapeSpending>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TapeSpending {
    pub head: Symbol,
    pub uses: u32,
    /// The bits of its model and its tables.
    pub stated: u64,
    /// Those of its tapes.
    pub taped: u64,
}

impl TapeSpending {
    /// `spent` is in a coder's units.
    pub fn new(head: Symbol, uses: u32, spent: u64, taped: u64) -> TapeSpending {
        TapeSpending { head, uses, stated: spent.div_ceil(BIT.into()), taped }
    }
}

/// A field of [`Spending`].
#[derive(Clone, Copy)]
pub enum Category {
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
    pub tapes: Vec<TapeSpending>,
    stretches: usize,
    totals: [u64; Category::Wraps as usize + 1],
    charged: u64,
}

impl Trace {
    /// Puts what the coder has `spent` since the last call down to `part`.
    pub fn charge(&mut self, category: Category, spent: u64) {
        self.totals[category as usize] += spent.saturating_sub(self.charged);
        self.charged = self.charged.max(spent);
    }

    /// The same, and also `bits` that lie on tapes.
    pub fn charge_tapes(&mut self, category: Category, spent: u64, bits: u64) {
        self.charge(category, spent);
        self.totals[category as usize] += bits * u64::from(BIT);
    }

    /// Notes a number that was just coded, and charges for it.
    pub fn number(&mut self, value: u64, spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Category::Numerals, spent);
        self.derivation.numbers.try_push(value)
    }

    /// The same for a stretch of letters.
    pub fn stretch(&mut self, letters: &[u8], spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Category::Letters, spent);
        self.stretches += 1;
        self.derivation.letters.try_extend(letters)?;
        self.derivation.numbers.try_push(letters.len() as u64)
    }

    /// What it has allocated.
    pub fn bytes(&self) -> usize {
        let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = &self.derivation;
        let words = self.start.len() + self.number_bits.len() + choices.len() + raw_lengths.len();
        4 * words + size_of_val(&numbers[..]) + size_of_val(&edits[..]) + letters.len()
    }

    pub fn spending(&mut self) -> Spending {
        let [rules, choices, numerals, letters, copies, raw, noise, wraps] =
            self.totals.map(|total| total.div_ceil(BIT.into()));
        let (stretches, tapes) = (self.stretches, std::mem::take(&mut self.tapes));
        Spending { rules, choices, numerals, letters, copies, raw, noise, wraps, stretches, tapes }
    }
}
