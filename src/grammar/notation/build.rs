//! Checking a draft, and turning its productions into heads.

use super::draft::{Draft, Label, Production};
use super::error::{Cause, Name, Slip};
use super::weights::{self, ONE, TOLERANCE};
use crate::grammar::{ByteSet, Grammar, Groups, Odds, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

pub fn grammar(draft: &Draft) -> Result<Grammar, Slip> {
    let first = draft.productions.first().ok_or(Cause::Empty.at(0))?;
    let index = Index::new(draft)?;
    index.check_defined()?;
    index.check_productive()?;

    let finite = index.settled(Needs::EveryAlternative)?;
    let mut grammar = Grammar::default();
    for mention in &draft.heads {
        let head = grammar.next_symbol();
        match mention.label {
            Label::Class(class) => add_class(&mut grammar, class)?,
            Label::Name(name) => index.add_head(&mut grammar, name, finite[head.index()])?,
        };
    }
    grammar.start.try_push(draft.start.unwrap_or(first.head))?;
    Ok(grammar)
}

fn add_class(grammar: &mut Grammar, class: ByteSet) -> Result<Symbol, OutOfMemory> {
    let members = memory::collect(class.bytes().map(Symbol::byte))?;
    grammar.add_choice(Odds::Learnt, members.chunks(1).map(|body| (body, 1)))
}

/// How many of a head's alternatives must have settled before the head does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Needs {
    /// The heads that settle are those that derive some text.
    OneAlternative,
    /// The heads that settle are those that lead to no cycle.
    EveryAlternative,
}

/// A draft's productions, by their heads and by the heads in their bodies.
struct Index<'a> {
    draft: &'a Draft<'a>,
    symbols: usize,
    by_head: Groups,
    by_use: Groups,
}

impl<'a> Index<'a> {
    fn new(draft: &'a Draft<'a>) -> Result<Index<'a>, OutOfMemory> {
        let symbols = Symbol::FIRST_HEAD.index() + draft.heads.len();
        let productions = draft.productions.iter().zip(0..);
        let heads = productions.clone().map(|(production, at)| (production.head.index(), at));
        let uses = productions.flat_map(|(production, at)| {
            draft.body(production).iter().map(move |symbol| (symbol.index(), at))
        });
        let (by_head, by_use) = (Groups::new(symbols, heads)?, Groups::new(symbols, uses)?);
        Ok(Index { draft, symbols, by_head, by_use })
    }

    fn alternatives(&self, head: Symbol) -> impl ExactSizeIterator<Item = &'a Production> + Clone {
        self.by_head.of(head.index()).iter().map(|&at| &self.draft.productions[at as usize])
    }

    /// The heads that have names, with the offsets of their first mentions.
    fn named(&self) -> impl Iterator<Item = (Symbol, &'a [u8], usize)> {
        let heads = (Symbol::FIRST_HEAD.0..).map(Symbol).zip(&self.draft.heads);
        heads.filter_map(|(head, mention)| match mention.label {
            Label::Name(name) => Some((head, name, mention.offset)),
            Label::Class(_) => None,
        })
    }

    fn check_defined(&self) -> Result<(), Slip> {
        match self.named().find(|&(head, ..)| self.alternatives(head).len() == 0) {
            Some((_, name, offset)) => Err(Cause::Undefined(Name::new(name)).at(offset)),
            None => Ok(()),
        }
    }

    /// Blames a head on the cycle that has no way out, not one that only uses such a head.
    fn check_productive(&self) -> Result<(), Slip> {
        let productive = self.settled(Needs::OneAlternative)?;
        let barren = |symbol: &Symbol| !productive[symbol.index()];
        let mut visited = memory::filled(false, self.symbols)?;
        let mut suspect = self.named().map(|(head, ..)| head).find(barren);
        while let Some(production) = suspect.and_then(|head| self.alternatives(head).next()) {
            let head = production.head;
            if std::mem::replace(&mut visited[head.index()], true)
                && let Some((_, name, _)) = self.named().find(|named| named.0 == head)
            {
                return Err(Cause::DerivesNothing(Name::new(name)).at(production.head_offset));
            }
            suspect = self.draft.body(production).iter().copied().find(barren);
        }
        Ok(())
    }

    /// Which symbols settle. Bytes and classes do; an alternative does once its whole body has.
    fn settled(&self, needs: Needs) -> Result<Vec<bool>, OutOfMemory> {
        let productions = &self.draft.productions;
        let mut symbols_left = memory::collect(
            productions.iter().map(|production| self.draft.body(production).len()),
        )?;
        let mut alternatives_left = memory::collect((0..self.symbols).map(|symbol| {
            let count = self.by_head.of(symbol).len();
            if needs == Needs::OneAlternative { count.min(1) } else { count }
        }))?;
        for (production, _) in productions.iter().zip(&symbols_left).filter(|(_, len)| **len == 0) {
            let left = &mut alternatives_left[production.head.index()];
            *left = left.saturating_sub(1);
        }

        let mut news = memory::collect((0..self.symbols).filter(|&at| alternatives_left[at] == 0))?;
        while let Some(symbol) = news.pop() {
            for &user in self.by_use.of(symbol) {
                let head = productions[user as usize].head.index();
                symbols_left[user as usize] -= 1;
                if symbols_left[user as usize] == 0 && alternatives_left[head] > 0 {
                    alternatives_left[head] -= 1;
                    if alternatives_left[head] == 0 {
                        news.try_push(head)?;
                    }
                }
            }
        }
        memory::collect(alternatives_left.iter().map(|&left| left == 0))
    }

    /// Adds the grammar's next head, which is `finite` if it leads to no cycle.
    fn add_head(&self, grammar: &mut Grammar, name: &[u8], finite: bool) -> Result<Symbol, Slip> {
        let head = grammar.next_symbol();
        let weights = self.weights(head, name)?;
        let bodies = self.alternatives(head).map(|production| self.draft.body(production));
        let only_body = bodies.clone().next().filter(|_| bodies.len() == 1);
        // A class that is given a name keeps counts of its own.
        if let Some(&[symbol]) = only_body
            && let Some(Label::Class(class)) = self.draft.mention_of(symbol).map(|head| head.label)
        {
            return Ok(add_class(grammar, class)?);
        }
        Ok(match (only_body, weights) {
            (Some(body @ [_, _, ..]), _) if finite => grammar.add_rule(body),
            (None, Some(weights)) => grammar.add_choice(
                Odds::Given,
                bodies.zip(weights).map(|(body, weight)| (body, weight as u32)),
            ),
            _ => grammar.add_choice(Odds::Learnt, bodies.map(|body| (body, 1))),
        }?)
    }

    /// The integer weights of a head's alternatives, if they were given any.
    fn weights(&self, head: Symbol, name: &[u8]) -> Result<Option<Vec<u64>>, Slip> {
        let alternatives = self.alternatives(head);
        let Some(weighted) = alternatives.clone().find(|production| production.weight.is_some())
        else {
            return Ok(None);
        };
        let (mut given, mut sum) = (memory::with_capacity(alternatives.len())?, 0u64);
        for production in alternatives {
            let missing = || Cause::MissingWeight(Name::new(name)).at(production.offset);
            let weight = production.weight.ok_or_else(missing)?;
            given.try_push(weight)?;
            sum = sum.saturating_add(weight);
        }
        if sum.abs_diff(ONE) > TOLERANCE {
            let millionths = sum.saturating_add(ONE / 2_000_000) / (ONE / 1_000_000);
            let cause = Cause::WeightSum { head: Name::new(name), millionths };
            return Err(cause.at(weighted.head_offset));
        }
        weights::reduce(&mut given);
        Ok(Some(given))
    }
}
