//! Algorithm 1: Re-Pair, with a minor rule beside the major one.
//!
//! The pseudo-code asks for the context after the major pair is replaced, so that is the symbol
//! most often before the new head. The minor pair is chosen by how often it follows that context,
//! but is then replaced everywhere.

use std::cmp::Reverse;

use super::pairs::Pairs;
use super::sequence::{Pair, Place, Sequence};
use crate::grammar::{Derivation, Grammar, Odds, Parse, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The paper's Algorithm 1.
pub fn minor_rules(text: &[u8]) -> Result<Parse, OutOfMemory> {
    let mut grammar = Grammar::default();
    let mut pairs = Pairs::new(text)?;
    let mut index = Occurrences::new(text)?;
    let mut uses = Vec::new();
    while let Some(pair) = pairs.most_frequent() {
        let head = grammar.next_symbol();
        let major = pairs.symbols(pair);
        let mut places = Vec::new();
        pairs.replace(pair, head, &mut places)?;
        let majors = places.len();
        index.0.try_push(places)?;

        let rarest = match index.commonest_before(head, &pairs.sequence)? {
            Some(context) => index.rarest_variant(context, major, &pairs.sequence)?,
            None => None,
        };
        let places = &mut index.0[head.index()];
        if let Some((minor, place)) = rarest {
            pairs.replace(pairs.pair_at(place), head, places)?;
            grammar.add_choice(Odds::Learnt, [(&major[..], 1), (&minor[..], 1)])?;
            for (at, &place) in places.iter().enumerate() {
                uses.try_push((place, Reverse(head), u32::from(at >= majors)))?;
            }
        } else {
            grammar.add_rule(&major)?;
        }
        pairs.count_around(places)?;
    }
    grammar.start = pairs.sequence.symbols()?;

    // Of the heads that begin at one place, the younger contains the older and is expanded first.
    uses.sort_unstable();
    let choices = memory::collect(uses.iter().map(|&(.., alternative)| alternative))?;
    Ok(Parse { grammar, derivation: Derivation { choices, ..Derivation::default() } })
}

/// The places of each symbol, and some at which it no longer stands.
struct Occurrences(Vec<Vec<Place>>);

impl Occurrences {
    fn new(text: &[u8]) -> Result<Occurrences, OutOfMemory> {
        let mut places = memory::filled(Vec::new(), Symbol::FIRST_HEAD.index())?;
        for (&byte, place) in text.iter().zip(0..) {
            places[usize::from(byte)].try_push(place)?;
        }
        Ok(Occurrences(places))
    }

    /// The paper's FindMaxContext, for a head that has just been placed.
    fn commonest_before(
        &self,
        head: Symbol,
        sequence: &Sequence,
    ) -> Result<Option<Symbol>, OutOfMemory> {
        let before = self.0[head.index()].iter().filter_map(|&place| sequence.previous(place));
        let mut contexts = memory::collect(before.map(|place| sequence.symbol(place)))?;
        contexts.sort_unstable();
        Ok(contexts.chunk_by(|a, b| a == b).min_by_key(|run| Reverse(run.len())).map(|run| run[0]))
    }

    /// The paper's FindMinBigram: the rarest pair after `context` that is `major` with a byte in
    /// place of one symbol. Returns one of its places too.
    fn rarest_variant(
        &mut self,
        context: Symbol,
        major: Pair,
        sequence: &Sequence,
    ) -> Result<Option<(Pair, Place)>, OutOfMemory> {
        let mut variants = Vec::new();
        // Each triple of the context and a variant holds a symbol of `major` as well, so it is
        // enough to visit whichever symbol is rarer.
        for (kept, symbol) in major.into_iter().enumerate() {
            let by_context = self.0[context.index()].len() < self.0[symbol.index()].len();
            let anchor = if by_context { context } else { symbol };
            let places = &mut self.0[anchor.index()];
            places.retain(|&place| sequence.symbol(place) == anchor);
            for &place in places.iter() {
                let start = match (by_context, kept) {
                    (true, _) => sequence.next(place),
                    (false, 0) => Some(place),
                    (false, _) => sequence.previous(place),
                };
                if let Some(start) = start
                    && let Some(pair) = sequence.pair(start)
                    && pair[kept] == symbol
                    && pair[1 - kept] < Symbol::COPY
                    && sequence.previous(start).map(|at| sequence.symbol(at)) == Some(context)
                {
                    variants.try_push((pair, start))?;
                }
            }
        }
        variants.sort_unstable();
        Ok(variants.chunk_by(|a, b| a.0 == b.0).min_by_key(|run| run.len()).map(|run| run[0]))
    }
}
