//! The grammar while it is being found: one flat array, which every stage streams through.

use crate::grammar::{Grammar, Symbol};
use crate::memory::{self, OutOfMemory};

/// A start sequence and rules. Letters are the symbols below `end`, rules those above.
///
/// A rule may be unused, or used once, or name a later one, but it never reaches itself.
pub struct Draft {
    /// The start sequence and then the body of each rule, all followed by `end`.
    pub symbols: Vec<u32>,
    /// The terminator. It is one more than the last letter, and one less than the first rule.
    pub end: u32,
    /// The symbol that the next new rule will get.
    pub next_rule: u32,
}

impl Draft {
    /// Adds a tidy draft to the grammar of its letters, and notes where the barriers stand.
    pub fn add_to(self, grammar: &mut Grammar, barriers: &mut [usize]) -> Result<(), OutOfMemory> {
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

    /// The body of `rule`. For `end` it is the start sequence.
    #[inline(always)]
    pub fn of(&self, rule: u32) -> &[u32] {
        let index = (rule - self.draft.end) as usize;
        &self.draft.symbols[self.offsets[index] as usize..self.offsets[index + 1] as usize - 1]
    }
}
