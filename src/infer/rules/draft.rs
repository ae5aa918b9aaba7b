//! The grammar while it is being found: two flat arrays, which every stage streams through.

use crate::grammar::{Grammar, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// A start sequence and rules. Letters are the symbols below [`Draft::end`], rules those above.
///
/// A draft is *tidy* if every rule is used at least twice, has at least two symbols, and is
/// numbered in the order in which the coder finishes defining it, so after all that it names.
pub struct Draft {
    /// Ends each body, and stands in the start sequence at each barrier. No rule spans it.
    pub end: u32,
    pub start: Vec<u32>,
    /// The bodies in order, each followed by `end`.
    pub bodies: Vec<u32>,
    /// Where each body begins, and where the next one will.
    offsets: Vec<u32>,
}

/// A token of the coder's.
pub enum Visit {
    Use(u32),
    Open,
    /// `note` is what the visitor gave at the matching `Open`.
    Close {
        rule: u32,
        note: u32,
    },
}

impl Draft {
    /// Takes the start sequence of `grammar`, with a barrier before each of the sorted positions.
    pub fn take(grammar: &mut Grammar, barriers: &[usize]) -> Result<Draft, OutOfMemory> {
        let end = grammar.next_symbol().0;
        let letters = std::mem::take(&mut grammar.start);
        let mut start = memory::with_capacity(letters.len() + barriers.len())?;
        let mut done = 0;
        for &barrier in barriers {
            start.extend(letters[done..barrier].iter().map(|letter| letter.0));
            start.push(end);
            done = barrier;
        }
        start.extend(letters[done..].iter().map(|letter| letter.0));
        Ok(Draft { start, ..Draft::empty(end)? })
    }

    /// Adds a tidy draft to the grammar that it was taken from, and says where the barriers are now.
    pub fn give(self, grammar: &mut Grammar, barriers: &mut [usize]) -> Result<(), OutOfMemory> {
        let rename = |&symbol: &u32| Symbol(symbol - u32::from(symbol > self.end));
        let mut renamed = Vec::new();
        for rule in self.rules() {
            renamed.clear();
            renamed.try_reserve(self.body(rule).len())?;
            renamed.extend(self.body(rule).iter().map(rename));
            grammar.add_rule(&renamed)?;
        }
        grammar.start = memory::with_capacity(self.start.len())?;
        let mut barriers = barriers.iter_mut();
        for piece in self.start.split(|&symbol| symbol == self.end) {
            grammar.start.extend(piece.iter().map(rename));
            if let Some(barrier) = barriers.next() {
                *barrier = grammar.start.len();
            }
        }
        Ok(())
    }

    pub fn empty(end: u32) -> Result<Draft, OutOfMemory> {
        Ok(Draft { end, start: Vec::new(), bodies: Vec::new(), offsets: memory::filled(0, 1)? })
    }

    /// The number of symbols; also the next rule.
    #[inline]
    pub fn symbol_count(&self) -> usize {
        self.end as usize + self.offsets.len()
    }

    /// The length of the start sequence and the bodies together.
    pub fn size(&self) -> usize {
        self.start.len() + self.bodies.len()
    }

    pub fn rules(&self) -> std::ops::Range<u32> {
        self.end + 1..self.symbol_count() as u32
    }

    #[inline(always)]
    pub fn body(&self, rule: u32) -> &[u32] {
        let index = (rule - self.end) as usize;
        &self.bodies[self.offsets[index - 1] as usize..self.offsets[index] as usize - 1]
    }

    #[inline]
    pub fn add_rule(&mut self, body: &[u32]) -> Result<u32, OutOfMemory> {
        self.bodies.try_extend(body)?;
        self.bodies.try_push(self.end)?;
        self.offsets.try_push(self.bodies.len() as u32)?;
        Ok(self.symbol_count() as u32 - 1)
    }

    /// Finds the bodies again after `bodies` has been rewritten.
    pub fn reindex(&mut self) -> Result<(), OutOfMemory> {
        self.offsets.truncate(1);
        for (after, &symbol) in (1..).zip(&self.bodies) {
            if symbol == self.end {
                self.offsets.try_push(after)?;
            }
        }
        Ok(())
    }

    /// Visits the tokens of a tidy draft in the coder's order: a rule is defined at its first use.
    #[inline(always)]
    pub fn walk(&self, mut visit: impl FnMut(Visit) -> u32) -> Result<(), OutOfMemory> {
        let (mut defined, mut stack) = (self.end, Vec::new());
        let mut rest = self.start.iter();
        loop {
            match rest.next() {
                Some(&symbol) if symbol <= defined => _ = visit(Visit::Use(symbol)),
                Some(&rule) => {
                    let outer = std::mem::replace(&mut rest, self.body(rule).iter());
                    stack.try_push((visit(Visit::Open), outer))?;
                }
                None => {
                    let Some((note, outer)) = stack.pop() else { return Ok(()) };
                    (defined, rest) = (defined + 1, outer);
                    visit(Visit::Close { rule: defined, note });
                }
            }
        }
    }

    /// Makes the draft tidy, and inlines the rules that are `unwanted` too.
    pub fn tidy(&mut self, unwanted: impl Fn(u32) -> bool) -> Result<(), OutOfMemory> {
        let mut inlined = memory::filled(false, self.symbol_count())?;
        let mut uses = memory::filled(0u32, self.symbol_count())?;
        for &symbol in &self.start {
            uses[symbol as usize] += 1;
        }
        for &rule in self.children_first()?.iter().rev() {
            let (body, count) = (self.body(rule), uses[rule as usize]);
            let inline = count < 2 || body.len() < 2 || unwanted(rule);
            inlined[rule as usize] = inline;
            for &symbol in body {
                uses[symbol as usize] += if inline { count } else { 1 };
            }
        }
        drop(uses);
        *self = self.rebuilt(&inlined)?;
        Ok(())
    }

    /// The rules that the start sequence reaches, each after all that it names.
    fn children_first(&self) -> Result<Vec<u32>, OutOfMemory> {
        let mut order = memory::with_capacity(self.rules().len())?;
        let mut seen = memory::filled(false, self.symbol_count())?;
        seen[..=self.end as usize].fill(true);
        let mut stack = Vec::new();
        let mut rest = self.start.iter();
        loop {
            if let Some(&rule) = rest.find(|&&symbol| !seen[symbol as usize]) {
                seen[rule as usize] = true;
                stack.try_push((rule, std::mem::replace(&mut rest, self.body(rule).iter())))?;
            } else {
                let Some((rule, outer)) = stack.pop() else { return Ok(order) };
                order.push(rule);
                rest = outer;
            }
        }
    }

    /// This draft without the `inlined` rules, and with the others numbered as the coder will.
    fn rebuilt(&self, inlined: &[bool]) -> Result<Draft, OutOfMemory> {
        const UNNAMED: u32 = u32::MAX;
        let mut names = memory::filled(UNNAMED, self.symbol_count())?;
        (0..=self.end).for_each(|letter| names[letter as usize] = letter);
        let mut new = Draft::empty(self.end)?;
        // The start sequence so far, and then each unfinished body.
        let mut written = memory::with_capacity(self.start.len())?;
        let mut stack = Vec::new();
        let mut rest = self.start.iter();
        loop {
            if let Some(&symbol) = rest.next() {
                match names[symbol as usize] {
                    UNNAMED => {
                        let outer = std::mem::replace(&mut rest, self.body(symbol).iter());
                        stack.try_push((symbol, written.len(), outer))?;
                    }
                    name => written.try_push(name)?,
                }
                continue;
            }
            let Some((rule, from, outer)) = stack.pop() else { break };
            rest = outer;
            if !inlined[rule as usize] {
                names[rule as usize] = new.add_rule(&written[from..])?;
                written.truncate(from);
                written.push(names[rule as usize]);
            }
        }
        Ok(Draft { start: written, ..new })
    }
}
