//! The heads of a grammar as the parser sees them: what each matches, and what it costs.

use super::patterns::Patterns;
use super::prices::TokenPrices;
use super::values::ValuePrices;
use crate::codec::Analysis;
use crate::memory::OutOfMemory;

pub struct Heads {
    pub patterns: Patterns,
    pub prices: TokenPrices,
    pub values: ValuePrices,
}

impl Heads {
    pub fn new(analysis: &Analysis) -> Result<Heads, OutOfMemory> {
        let grammar = &analysis.parse.grammar;
        let patterns = Patterns::new(grammar)?;
        let prices = TokenPrices::new(grammar)?;
        Ok(Heads { patterns, prices, values: ValuePrices::new(analysis)? })
    }
}
