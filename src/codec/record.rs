//! What an inspection keeps of a block: its parse, and where its bits went.

use super::cost::{BIT, Bits};
use super::state::Models;
use super::symbols::{Kind, NONE};
use crate::grammar::{Derivation, Grammar, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// Where a payload's bits went. The definitions of all heads count as rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spending {
    pub rules: u64,
    pub choices: u64,
    pub numerals: u64,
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
    Copies,
    Raw,
    Noise,
    Wraps,
}

#[derive(Default)]
pub struct Record {
    pub start: Vec<Symbol>,
    /// The body of each rule, in the order of definition.
    pub rule_bodies: Vec<u32>,
    pub derivation: Derivation,
    /// What each of its numbers cost.
    pub number_bits: Vec<Bits>,
    parts: [u64; Part::Wraps as usize + 1],
    charged: u64,
}

impl Record {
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

    pub fn spending(&self) -> Spending {
        let [rules, choices, numerals, copies, raw, noise, wraps] =
            self.parts.map(|part| part.div_ceil(BIT.into()));
        Spending { rules, choices, numerals, copies, raw, noise, wraps }
    }

    /// The block's parse: `grammar`, which has no heads yet, with those that the walk defined.
    pub fn into_parse(self, models: &Models, mut grammar: Grammar) -> Result<Parse, OutOfMemory> {
        let body = |first: u32| {
            let pieces = if first == NONE { &[] } else { &models.bodies[first as usize..] };
            let len = pieces.iter().position(|piece| piece.is_last()).map_or(0, |last| last + 1);
            memory::collect(pieces[..len].iter().map(|piece| Symbol(piece.item)))
        };
        let mut rule_bodies = self.rule_bodies.iter().copied();
        for entry in &models.symbols[grammar.first_symbol().index()..] {
            let index = entry.detail;
            match entry.kind {
                Kind::Choice => {
                    let (choices, mut bodies) = (&models.choices, Vec::new());
                    for alternative in 0..choices.count(index) {
                        bodies.try_push((
                            body(choices.body(index, alternative))?,
                            choices.weight(index, alternative),
                        ))?;
                    }
                    grammar.add_choice(
                        choices.odds(index),
                        bodies.iter().map(|(body, weight)| (&body[..], *weight)),
                    )?
                }
                Kind::Numeral => grammar.add_numeral(*models.numerals.numeral(index))?,
                _ => grammar.add_rule(&body(rule_bodies.next().unwrap_or(NONE))?)?,
            };
        }
        grammar.start = self.start;
        Ok(Parse { grammar, derivation: self.derivation })
    }
}
