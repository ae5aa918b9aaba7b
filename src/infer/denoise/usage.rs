//! How a grammar of rules alone uses each of its symbols.

use crate::grammar::{Grammar, Head, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// How a grammar uses one symbol.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// The length of its text.
    pub len: u32,
    /// How often a body or the start sequence names it.
    pub names: u32,
    /// How often it is derived in the whole text.
    pub derivations: u32,
}

/// The body of a rule; nothing for any other symbol.
pub fn body(grammar: &Grammar, symbol: Symbol) -> &[Symbol] {
    match grammar.head(symbol) {
        Head::Rule(body) => body,
        _ => &[],
    }
}

/// The usage of each symbol in a grammar whose bodies name only earlier rules.
pub fn usage(grammar: &Grammar) -> Result<Vec<Usage>, OutOfMemory> {
    let symbols = (0..grammar.next_symbol().0).map(Symbol);
    let mut usage: Vec<Usage> = memory::with_capacity(symbols.len())?;
    for symbol in symbols.clone() {
        let len: u32 = body(grammar, symbol).iter().map(|part| usage[part.index()].len).sum();
        usage.try_push(Usage { len: len.max(1), ..Usage::default() })?;
    }
    let name = |usage: &mut [Usage], body: &[Symbol], derivations: u32| {
        for part in body {
            usage[part.index()].names += 1;
            usage[part.index()].derivations += derivations;
        }
    };
    name(&mut usage, &grammar.start, 1);
    for symbol in symbols.rev() {
        if let derivations @ 1.. = usage[symbol.index()].derivations {
            name(&mut usage, body(grammar, symbol), derivations);
        }
    }
    Ok(usage)
}
