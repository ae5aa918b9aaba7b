//! Where the short rules occur: an Aho-Corasick automaton over their letters.
//!
//! A longer rule counts as a letter, which bounds the work for each position.

use super::draft::Draft;
use super::index::PairIndex;
use crate::memory::{self, Grow, OutOfMemory};

/// A short rule that ends at some position.
#[derive(Clone, Copy, Default)]
pub struct Match {
    /// The next shorter rule that ends there too, or 0.
    pub shorter: u32,
    /// The number of its letters; 1 for what counts as a letter.
    pub len: u32,
}

/// A prefix of a short rule. The state for a prefix of one letter is that letter.
#[derive(Clone, Copy)]
struct State {
    /// Its longest proper suffix that is a state; `ROOT` for a letter.
    suffix: u32,
    /// Its longest suffix that is a rule, or 0.
    rule: u32,
    /// A bit for each letter that may follow, modulo 64; it spares most failed look-ups.
    letters: u64,
}

const ROOT: u32 = u32::MAX;

/// The step that made a state.
#[derive(Clone, Copy)]
struct Edge {
    depth: u32,
    from: u32,
    letter: u32,
    to: u32,
}

pub struct Matcher {
    /// By symbol.
    pub matches: Vec<Match>,
    /// The letters of all symbols, and where each one's begin.
    letters: Vec<u32>,
    offsets: Vec<u32>,
    states: Vec<State>,
    edges: PairIndex,
}

impl Matcher {
    /// For the rules of a tidy draft that have at most `short` letters.
    pub fn new(draft: &Draft, short: u32) -> Result<Matcher, OutOfMemory> {
        let count = draft.symbol_count();
        let mut matcher = Matcher {
            matches: memory::filled(Match { shorter: 0, len: 1 }, count)?,
            letters: memory::collect(0..=draft.end)?,
            offsets: memory::collect(0..count as u32)?,
            states: memory::filled(State { suffix: ROOT, rule: 0, letters: 0 }, count)?,
            edges: PairIndex::default(),
        };
        matcher.spell(draft, short)?;
        let mut edges = matcher.grow_trie(draft)?;
        edges.sort_unstable_by_key(|edge| edge.depth);
        edges.iter().for_each(|edge| matcher.link(edge));
        Ok(matcher)
    }

    /// The letters of a short rule; any other symbol is its own.
    #[inline(always)]
    pub fn letters(&self, symbol: u32) -> &[u32] {
        &self.letters[self.offsets[symbol as usize] as usize..]
            [..self.matches[symbol as usize].len as usize]
    }

    fn spell(&mut self, draft: &Draft, short: u32) -> Result<(), OutOfMemory> {
        for rule in draft.rules() {
            let body = draft.body(rule);
            let len = |&symbol: &u32| match self.matches[symbol as usize].len {
                1 if symbol > draft.end => short,
                len => len,
            };
            let len = body.iter().map(len).fold(0, u32::saturating_add);
            self.offsets[rule as usize] = self.letters.len() as u32;
            if len > short {
                self.letters.try_push(rule)?;
                continue;
            }
            self.matches[rule as usize].len = len;
            self.letters.try_reserve(len as usize)?;
            for &symbol in body {
                let from = self.offsets[symbol as usize] as usize;
                self.letters
                    .extend_from_within(from..from + self.matches[symbol as usize].len as usize);
            }
        }
        Ok(())
    }

    /// Of two rules with the same letters, only the first is ever matched.
    fn grow_trie(&mut self, draft: &Draft) -> Result<Vec<Edge>, OutOfMemory> {
        let mut edges = Vec::new();
        let mut state_of = memory::collect(0..draft.symbol_count() as u32)?;
        for rule in draft.rules().filter(|&rule| self.matches[rule as usize].len > 1) {
            let first = draft.body(rule)[0] as usize;
            let mut state = state_of[first];
            for depth in self.matches[first].len..self.matches[rule as usize].len {
                let letter = self.letters[(self.offsets[rule as usize] + depth) as usize];
                let new = self.states.len() as u32;
                let to = self.edges.get_or_insert(state, letter, new)?;
                if to == new {
                    self.states[state as usize].letters |= 1 << (letter % 64);
                    self.states.try_push(State { suffix: ROOT, rule: 0, letters: 0 })?;
                    edges.try_push(Edge { depth, from: state, letter, to })?;
                }
                state = to;
            }
            state_of[rule as usize] = state;
            if self.states[state as usize].rule == 0 {
                self.states[state as usize].rule = rule;
            }
        }
        Ok(edges)
    }

    /// Finds the suffix of a state, once all shallower ones have theirs.
    fn link(&mut self, edge: &Edge) {
        let suffix = self.step(self.states[edge.from as usize].suffix, edge.letter);
        let shorter = self.states[suffix as usize].rule;
        let state = &mut self.states[edge.to as usize];
        state.suffix = suffix;
        match state.rule {
            0 => state.rule = shorter,
            rule => self.matches[rule as usize].shorter = shorter,
        }
    }

    #[inline(always)]
    fn step(&self, mut from: u32, letter: u32) -> u32 {
        while let Some(state) = self.states.get(from as usize) {
            if state.letters >> (letter % 64) & 1 != 0
                && let Some(to) = self.edges.get(from, letter)
            {
                return to;
            }
            from = state.suffix;
        }
        letter
    }

    /// Writes the longest rule that ends with each of `letters`, or 0.
    pub fn scan(&self, letters: &[u32], longest: &mut [u32]) {
        let mut state = ROOT;
        for (&letter, longest) in letters.iter().zip(longest) {
            state = self.step(state, letter);
            *longest = self.states[state as usize].rule;
        }
    }
}
