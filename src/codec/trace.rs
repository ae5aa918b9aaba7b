//! What an inspection records while a block is decoded: its parse, and where its bits went.

use super::cost::{BIT, Bits};
use crate::grammar::{Derivation, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// The bits of a payload, by what they code.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Spending {
    /// All tokens, and the definitions of heads that stand among them.
    pub rules: u64,
    pub choices: u64,
    pub numerals: u64,
    pub letters: u64,
    pub copies: u64,
    pub raw: u64,
    pub noise: u64,
    pub wraps: u64,
    /// The number of uses of heads of letters.
    pub stretches: usize,
    /// In a taped block, each series' share of `choices`, `numerals` and `letters`.
    pub tapes: Vec<TapeSpending>,
}

/// The bits of one series of a taped block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TapeSpending {
    pub head: Symbol,
    pub uses: u32,
    /// The bits of its model and of its tapes' headers.
    pub stated: u64,
    /// The bits of its tapes.
    pub taped: u64,
}

impl TapeSpending {
    /// `spent` is the cost of the model and the headers, in units of [`BIT`].
    pub fn new(head: Symbol, uses: u32, spent: u64, taped: u64) -> TapeSpending {
        TapeSpending { head, uses, stated: spent.div_ceil(BIT.into()), taped }
    }
}

/// One of the totals of [`Spending`].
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

/// The record of one block so far.
#[derive(Default)]
pub struct Trace {
    /// The start sequence of an adaptive block.
    pub start: Vec<Symbol>,
    /// For each rule of an adaptive block, in the order of definition, where its body is stored.
    pub rule_bodies: Vec<u32>,
    pub derivation: Derivation,
    /// What each of the derivation's numbers cost.
    pub number_bits: Vec<Bits>,
    pub tapes: Vec<TapeSpending>,
    stretches: usize,
    /// The cost of each [`Category`], in units of [`BIT`].
    totals: [u64; Category::Wraps as usize + 1],
    /// How much of the range coder's output has been attributed to a category.
    charged: u64,
}

impl Trace {
    /// Attributes to `category` what was coded since the last call. `spent` is the range coder's
    /// total.
    pub fn charge(&mut self, category: Category, spent: u64) {
        self.totals[category as usize] += spent.saturating_sub(self.charged);
        self.charged = self.charged.max(spent);
    }

    /// As [`charge`](Self::charge), and also attributes `bits` that lie on tapes.
    pub fn charge_tapes(&mut self, category: Category, spent: u64, bits: u64) {
        self.charge(category, spent);
        self.totals[category as usize] += bits * u64::from(BIT);
    }

    /// Records a number that was just coded, and charges for it.
    pub fn number(&mut self, value: u64, spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Category::Numerals, spent);
        self.derivation.numbers.try_push(value)
    }

    /// Records a stretch of letters that was just coded, and charges for it.
    pub fn stretch(&mut self, letters: &[u8], spent: u64) -> Result<(), OutOfMemory> {
        self.number_bits.try_push(spent.saturating_sub(self.charged) as Bits)?;
        self.charge(Category::Letters, spent);
        self.stretches += 1;
        self.derivation.letters.try_extend(letters)?;
        self.derivation.numbers.try_push(letters.len() as u64)
    }

    /// About what the trace has allocated.
    pub fn bytes(&self) -> usize {
        let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = &self.derivation;
        let words = self.start.len() + self.number_bits.len() + choices.len() + raw_lengths.len();
        4 * words + size_of_val(&numbers[..]) + size_of_val(&edits[..]) + letters.len()
    }

    /// The totals in whole bits. The list of tapes is moved out of the trace.
    pub fn spending(&mut self) -> Spending {
        let [rules, choices, numerals, letters, copies, raw, noise, wraps] =
            self.totals.map(|total| total.div_ceil(BIT.into()));
        let stretches = self.stretches;
        let tapes = std::mem::take(&mut self.tapes);
        Spending { rules, choices, numerals, letters, copies, raw, noise, wraps, stretches, tapes }
    }
}

/// What the tapes of a payload took, as its encoder reports it. Empty for an adaptive payload.
#[derive(Debug, Default)]
pub struct TapeCosts {
    /// The bits on the tapes of each of the parse's series, in the order of their first uses.
    pub series_bits: Vec<u64>,
}
