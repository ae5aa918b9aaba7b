//! The heads of a grammar as the parser sees them: what each matches, and what it costs.

use super::patterns::Patterns;
use super::prices::Prices;
use super::values::Values;
use crate::codec::Analysis;
use crate::memory::OutOfMemory;

pub struct Heads {
    pub patterns: Patterns,
    pub prices: Prices,
    pub values: Values,
}

impl Heads {
    pub fn new(analysis: &Analysis) -> Result<Heads, OutOfMemory> {
        let grammar = &analysis.parse.grammar;
        let (patterns, prices) = (Patterns::new(grammar)?, Prices::new(grammar)?);
        Ok(Heads { patterns, prices, values: Values::new(analysis)? })
    }
}
