//! The least-cost parse of the start sequence and of each body, over the rules that there are.
//!
//! Each use of a rule pays a share of its definition, so a rule that does not pay loses its uses:
//! this is also how rules are pruned.

use super::draft::{Bodies, Draft};
use super::matcher::{LANES, Matcher};
use super::prices::TokenPrices;
use super::spelling::RuleLetters;
use crate::codec::cost::Bits;
use crate::memory::{self, Grow, OutOfMemory};

/// The draft is parsed in pieces of about this many letters, cut at seams of its present parse.
/// Longer ones keep fewer of those seams, and leave the cache.
const PIECE: usize = 256;

/// The matches at a position that are tried without asking whether they exist.
const USUAL_MATCHES: usize = 2;

/// Parses a tidy draft anew over its rules of at most `short` letters.
pub fn reparse(tidy: &Bodies, prices: &TokenPrices, short: usize) -> Result<Draft, OutOfMemory> {
    let spelling = RuleLetters::new(tidy, short)?;
    let matcher = Matcher::new(tidy, &spelling)?;
    let mut search = Viterbi::new(tidy, &spelling, &matcher, prices, short)?;
    let mut symbols = memory::with_capacity(tidy.draft.symbols.len())?;
    let mut letters = Vec::new();
    let mut longest = Vec::new();
    let mut rest = &tidy.draft.symbols[..];
    while !rest.is_empty() {
        let bounds = spell_pieces(&mut rest, &spelling, &mut letters)?;
        longest.try_resize(letters.len(), 0)?;
        matcher.scan(&letters, &bounds, &mut longest);
        search.forward(&letters, &longest);
        search.backward(letters.len() - 1, &mut symbols)?;
    }
    Ok(Draft { symbols, ..tidy.draft })
}

/// Takes a piece for each lane off `rest`, and returns their bounds in `letters`. One more letter
/// follows them: the next of the draft, if there is any.
fn spell_pieces(
    rest: &mut &[u32],
    spelling: &RuleLetters,
    letters: &mut Vec<u32>,
) -> Result<[usize; LANES + 1], OutOfMemory> {
    let mut bounds = [0; LANES + 1];
    letters.clear();
    for lane in 0..LANES {
        while letters.len() < bounds[lane] + PIECE
            && let Some(&symbol) = rest.split_off_first()
        {
            letters.try_extend(spelling.of(symbol))?;
        }
        bounds[lane + 1] = letters.len();
    }
    letters.try_push(rest.first().map_or(0, |&next| spelling.of(next)[0]))?;
    Ok(bounds)
}

/// A symbol as an edge of the graph in which a parse is a path.
#[derive(Clone, Copy)]
struct Edge {
    /// The next shorter rule that ends wherever this one does, or 0.
    shorter: u32,
    /// The letters that the symbol covers.
    len: u16,
    price: u16,
}

/// The cheapest path to reach a position.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The last symbol of the path.
    symbol: u32,
    /// The cost of the path, with the first byte of whatever follows.
    cost: Bits,
}

/// Viterbi's algorithm over the letters of the draft. No rule spans an `end`, so each `end` is an
/// edge by itself.
struct Viterbi<'a> {
    prices: &'a TokenPrices,
    /// By symbol.
    edges: Vec<Edge>,
    /// By position.
    nodes: Vec<Node>,
    end: u32,
    /// The letters since the last `end`.
    run: usize,
}

impl<'a> Viterbi<'a> {
    fn new(
        tidy: &Bodies,
        spelling: &RuleLetters,
        matcher: &Matcher,
        prices: &'a TokenPrices,
        short: usize,
    ) -> Result<Viterbi<'a>, OutOfMemory> {
        let mut edges = memory::collect((0..).zip(&matcher.shorter).map(|(symbol, &shorter)| {
            Edge { shorter, len: spelling.of(symbol).len() as u16, price: prices.name(symbol) }
        }))?;
        // The absence of a match is an edge that never wins.
        edges[0].price = u16::MAX;
        let nodes = memory::filled(Node::default(), LANES * (PIECE + short) + 1)?;
        Ok(Viterbi { prices, edges, nodes, end: tidy.draft.end, run: 0 })
    }

    /// Finds the cheapest path to each position. The last of `letters` is only looked at.
    #[inline(never)]
    fn forward(&mut self, letters: &[u32], longest: &[u32]) {
        let prices = self.prices;
        let edges = &self.edges[..];
        let nodes = &mut self.nodes[..letters.len()];
        let mut cost = 0;
        let mut run = self.run;
        for at in 1..letters.len() {
            let letter = letters[at - 1];
            let next = letters[at];
            let mut rule = longest[at - 1];
            run = if letter == self.end { 0 } else { run + 1 };
            // A rule is no parse of its own body.
            if next == self.end && usize::from(edges[rule as usize].len) == run {
                rule = edges[rule as usize].shorter;
            }
            let packed = |cost: Bits, symbol: u32| u64::from(cost) << 32 | u64::from(symbol);
            let mut best = packed(cost + Bits::from(prices.name(letter)), letter);
            let mut tried = 0;
            while tried < USUAL_MATCHES || rule != 0 {
                let edge = edges[rule as usize];
                best = best.min(packed(
                    nodes[at - usize::from(edge.len)].cost + Bits::from(edge.price),
                    rule,
                ));
                rule = edge.shorter;
                tried += 1;
            }
            cost = (best >> 32) as Bits + prices.first_byte(letter, next);
            nodes[at] = Node { symbol: best as u32, cost };
        }
        self.run = run;
    }

    /// Appends the cheapest path to position `at`.
    fn backward(&self, mut at: usize, symbols: &mut Vec<u32>) -> Result<(), OutOfMemory> {
        let from = symbols.len();
        while at > 0 {
            let symbol = self.nodes[at].symbol;
            symbols.try_push(symbol)?;
            at -= usize::from(self.edges[symbol as usize].len);
        }
        symbols[from..].reverse();
        Ok(())
    }
}
