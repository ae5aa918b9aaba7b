//! Re-Pair: one rule for the most frequent pair, until no pair occurs twice.

use super::pairs::Pairs;
use crate::grammar::{Grammar, Parse};
use crate::memory::OutOfMemory;

/// Plain Re-Pair.
pub fn plain(text: &[u8]) -> Result<Parse, OutOfMemory> {
    let mut grammar = Grammar::default();
    let mut pairs = Pairs::new(text)?;
    let mut places = Vec::new();
    while let Some(pair) = pairs.most_frequent() {
        places.clear();
        pairs.replace(pair, grammar.add_rule(&pairs.symbols(pair))?, &mut places)?;
        pairs.count_around(&places)?;
    }
    grammar.start = pairs.sequence.symbols()?;
    Ok(Parse { grammar, ..Parse::default() })
}
