//! The least-cost parse of the start sequence and of each body, over the rules that there are.
//!
//! The text is parsed a window at a time in about the coder's order, and the coder's memory is
//! brought up to date after each. So the parse seeks out guesses and recent symbols. Each use of a
//! rule pays a share of its definition, so a rule that does not pay loses its uses.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::draft::Draft;
use super::matcher::Matcher;
use super::prices::{Model, NONE};
use crate::codec::cost::{BIT, Bits};
use crate::memory::{self, Grow, OutOfMemory};

/// Parses a tidy draft anew over its rules of at most `short` letters, and leaves it untidy.
pub fn reparse(draft: &mut Draft, mut model: Model, short: u32) -> Result<(), OutOfMemory> {
    let matcher = &Matcher::new(draft, short)?;
    draft.rules().for_each(|rule| model.expect(rule));
    let window = 128;
    let room = window + 3 * short as usize + 64;
    let mut parser = Parser {
        matcher,
        model,
        letters: memory::with_capacity(room)?,
        longest: memory::filled(0, room)?,
        nodes: memory::filled(Node::default(), room + 1)?,
        met: memory::collect((0..draft.symbol_count() as u32).map(|symbol| symbol <= draft.end))?,
        pending: Vec::new(),
        window,
        overlap: 12,
        token: 2 * BIT / 4,
    };
    let (mut start, mut bodies) = (memory::with_capacity(draft.start.len())?, Vec::new());
    let mut extents: Vec<Range<u32>> = memory::filled(0..0, draft.rules().len())?;
    let mut text = Text { carried: Vec::new(), rest: &draft.start };
    let mut body = Text { carried: Vec::new(), rest: &[] };
    while !text.is_empty() {
        parser.advance(&mut text, u32::MAX, &mut start)?;
        let previous = parser.model.previous;
        let mut done = 0;
        while let Some(&(rule, before)) = parser.pending.get(done) {
            done += 1;
            let from = bodies.len() as u32;
            let len = matcher.matches[rule as usize].len;
            body.rest = draft.body(rule);
            parser.model.previous = before;
            let successor = parser.model.entries[rule as usize].successor;
            while !body.is_empty() {
                parser.advance(&mut body, if len == 1 { u32::MAX } else { len }, &mut bodies)?;
            }
            parser.model.close(rule, before);
            if successor != NONE {
                parser.model.entries[rule as usize].successor = successor;
            }
            extents[(rule - draft.end - 1) as usize] = from..bodies.len() as u32;
        }
        parser.pending.clear();
        parser.model.previous = previous;
    }
    let mut new = Draft::empty(draft.end)?;
    for extent in extents {
        new.add_rule(&bodies[extent.start as usize..extent.end as usize])?;
    }
    new.start = start;
    *draft = new;
    Ok(())
}

/// What is left to parse of a sequence.
struct Text<'a> {
    carried: Vec<u32>,
    rest: &'a [u32],
}

impl Text<'_> {
    fn is_empty(&self) -> bool {
        self.carried.is_empty() && self.rest.is_empty()
    }
}

/// The cheapest way to reach a position, and what it costs to go on from there.
#[derive(Clone, Copy, Default)]
struct Node {
    symbol: u32,
    guess: u32,
    /// With the guess, and with any other symbol up to its name.
    hit: Bits,
    miss: Bits,
}

struct Parser<'a> {
    matcher: &'a Matcher,
    model: Model,
    letters: Vec<u32>,
    longest: Vec<u32>,
    nodes: Vec<Node>,
    met: Vec<bool>,
    pending: Vec<(u32, u32)>,
    window: usize,
    overlap: usize,
    token: Bits,
}

impl Parser<'_> {
    /// Parses the next window of `text` into `out`, with rules of fewer than `limit` letters.
    fn advance(
        &mut self,
        text: &mut Text,
        limit: u32,
        out: &mut Vec<u32>,
    ) -> Result<(), OutOfMemory> {
        self.letters.clear();
        self.letters.extend_from_slice(&text.carried);
        while self.letters.len() < text.carried.len() + self.window
            && let Some(&symbol) = text.rest.split_off_first()
        {
            self.letters.extend_from_slice(self.matcher.letters(symbol));
        }
        self.matcher.scan(&self.letters, &mut self.longest);
        self.search(limit);

        let back =
            |at: usize| at - self.matcher.matches[self.nodes[at].symbol as usize].len as usize;
        let mut at = self.letters.len();
        while !text.rest.is_empty() && self.letters.len() - at < self.overlap && back(at) > 0 {
            at = back(at);
        }
        text.carried.clear();
        text.carried.try_extend(&self.letters[at..])?;
        let from = out.len();
        while at > 0 {
            out.try_push(self.nodes[at].symbol)?;
            at = back(at);
        }
        out[from..].reverse();
        for &symbol in &out[from..] {
            if !std::mem::replace(&mut self.met[symbol as usize], true) {
                self.pending.try_push((symbol, self.model.previous))?;
                self.model.expect(symbol);
                self.model.open();
                self.model.previous = symbol;
            } else {
                self.model.use_symbol(symbol);
            }
        }
        Ok(())
    }

    /// Viterbi's algorithm over `letters`.
    fn search(&mut self, limit: u32) {
        let (model, matches) = (&self.model, &self.matcher.matches[..]);
        let nodes = &mut self.nodes[..=self.letters.len()];
        let (mut best, mut cost) = (model.previous, 0);
        for (at, (&letter, &longest)) in self.letters.iter().zip(&self.longest).enumerate() {
            let previous = &model.entries[best as usize];
            let [miss, hit] = model.guess(previous).map(|price| cost + price + self.token);
            let first = model.first_key(previous.last, model.entries[letter as usize].first);
            nodes[at] = Node { symbol: best, guess: previous.successor, hit, miss: miss + first };
            let via = |node: &Node, symbol: u32| {
                let entry = &model.entries[symbol as usize];
                Bits::from(entry.share)
                    + select_unpredictable(
                        node.guess == symbol,
                        node.hit,
                        node.miss + model.name(entry),
                    )
            };
            (best, cost) = (letter, via(&nodes[at], letter));
            let mut rule = longest;
            while rule != 0 {
                let found = matches[rule as usize];
                let price = via(&nodes[at + 1 - found.len as usize], rule);
                (best, cost) = select_unpredictable(
                    (price < cost) & (found.len < limit),
                    (rule, price),
                    (best, cost),
                );
                rule = found.shorter;
            }
        }
        nodes[self.letters.len()].symbol = best;
    }
}
