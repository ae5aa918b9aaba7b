//! The grammar while it is being found: one flat array, which every stage streams through.

use crate::grammar::{Grammar, Symbol};
use crate::memory::{self, OutOfMemory};

/// A start sequence and rules. Letters are the symbols below `end`, rules those above.
///
/// A rule may be unused, or used once, or name a later one, but it never reaches itself.
pub struct Draft {
    /// The start sequence and then the body of each rule, all followed by `end`.
    pub symbols: Vec<u32>,
    pub end: u32,
    pub next_rule: u32,
}

impl Draft {
    /// Takes the start sequence of `grammar`, with every symbol that it has as a letter. Each of
    /// the sorted `barriers` gets a letter of its own, which never repeats and so enters no rule.
    pub fn take(grammar: &mut Grammar, barriers: &[usize]) -> Result<Draft, OutOfMemory> {
        let first_barrier = grammar.next_symbol().0;
        let end = first_barrier + barriers.len() as u32;
        // Between types of one layout, `collect` allocates nothing.
        let letters = std::mem::take(&mut grammar.start).into_iter();
        let mut symbols: Vec<u32> = letters.map(|letter| letter.0).collect();
        let mut unmoved = symbols.len();
        symbols.try_reserve_exact(barriers.len() + 1)?;
        symbols.resize(unmoved + barriers.len() + 1, end);
        for (before, &at) in barriers.iter().enumerate().rev() {
            symbols.copy_within(at..unmoved, at + before + 1);
            (symbols[at + before], unmoved) = (first_barrier + before as u32, at);
        }
        Ok(Draft { symbols, end, next_rule: end + 1 })
    }

    /// Adds a tidy draft to the grammar that it was taken from, and moves the barriers with it.
    pub fn give(self, grammar: &mut Grammar, barriers: &mut [usize]) -> Result<(), OutOfMemory> {
        let first_barrier = grammar.next_symbol().0;
        let gap = self.end + 1 - first_barrier;
        let rename = |&symbol: &u32| Symbol(if symbol > self.end { symbol - gap } else { symbol });
        let mut sequences = self.symbols.split(|&symbol| symbol == self.end);
        let start = sequences.next().unwrap_or_default();
        grammar.start = memory::with_capacity(start.len())?;
        for symbol in start {
            match barriers.get_mut(symbol.wrapping_sub(first_barrier) as usize) {
                Some(barrier) => *barrier = grammar.start.len(),
                None => grammar.start.push(rename(symbol)),
            }
        }
        let mut renamed = Vec::new();
        for body in sequences.filter(|body| !body.is_empty()) {
            renamed.clear();
            renamed.try_reserve(body.len())?;
            renamed.extend(body.iter().map(rename));
            grammar.add_rule(&renamed)?;
        }
        Ok(())
    }

    /// Finds where each body begins.
    pub fn index(self) -> Result<Bodies, OutOfMemory> {
        let mut offsets = memory::filled(0, (self.next_rule - self.end) as usize + 1)?;
        let mut next = 1;
        for (after, &symbol) in (1..).zip(&self.symbols) {
            offsets[next] = after;
            next += usize::from(symbol == self.end);
        }
        Ok(Bodies { draft: self, offsets })
    }
}

/// A draft whose bodies can be looked up.
pub struct Bodies {
    pub draft: Draft,
    /// Where the start sequence and each body begin, and where the next one would.
    offsets: Vec<u32>,
}

impl Bodies {
    /// The number of letters and rules, and `end`.
    pub fn symbol_count(&self) -> usize {
        self.draft.next_rule as usize
    }

    pub fn rules(&self) -> std::ops::Range<u32> {
        self.draft.end + 1..self.draft.next_rule
    }

    pub fn start(&self) -> &[u32] {
        self.of(self.draft.end)
    }

    #[inline(always)]
    pub fn of(&self, rule: u32) -> &[u32] {
        let index = (rule - self.draft.end) as usize;
        &self.draft.symbols[self.offsets[index] as usize..self.offsets[index + 1] as usize - 1]
    }
}
