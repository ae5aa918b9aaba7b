//! Checking the productions of a grammar file, and turning them into heads.

use super::draft::{Draft, Label, Production};
use super::error::{Cause, OffsetError, ShortName};
use super::weights::{self, ONE, TOLERANCE};
use crate::grammar::{ByteSet, Grammar, Groups, Odds, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The grammar of `draft`, if every head is defined and derives some text.
pub fn grammar(draft: &Draft) -> Result<Grammar, OffsetError> {
    let first = draft.productions.first().ok_or(Cause::Empty.at(0))?;
    let index = ProductionIndex::new(draft)?;
    index.check_defined()?;
    index.check_productive()?;

    let finite = index.settled(Requirement::EveryAlternative)?;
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

/// Adds a choice with one alternative for each byte of `class`.
fn add_class(grammar: &mut Grammar, class: ByteSet) -> Result<Symbol, OutOfMemory> {
    let members = memory::collect(class.bytes().map(Symbol::byte))?;
    grammar.add_choice(Odds::Learnt, members.chunks(1).map(|body| (body, 1)))
}

/// For [`ProductionIndex::settled`]: how many of a head's alternatives must settle before it does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Requirement {
    /// The heads that settle are those that derive some text.
    OneAlternative,
    /// The heads that settle are those that lead to no cycle.
    EveryAlternative,
}

/// A draft's productions, by their heads and by the heads in their bodies.
struct ProductionIndex<'a> {
    draft: &'a Draft<'a>,
    /// The number of symbols, counting the built-in ones.
    symbols: usize,
    /// For each symbol, the productions that define it.
    by_head: Groups,
    /// For each symbol, the productions that use it, once for each use.
    by_use: Groups,
}

impl<'a> ProductionIndex<'a> {
    fn new(draft: &'a Draft<'a>) -> Result<ProductionIndex<'a>, OutOfMemory> {
        let symbols = Symbol::FIRST_HEAD.index() + draft.heads.len();
        let productions = draft.productions.iter().zip(0..);
        let heads = productions.clone().map(|(production, at)| (production.head.index(), at));
        let uses = productions.flat_map(|(production, at)| {
            draft.body(production).iter().map(move |symbol| (symbol.index(), at))
        });
        let by_head = Groups::new(symbols, heads)?;
        let by_use = Groups::new(symbols, uses)?;
        Ok(ProductionIndex { draft, symbols, by_head, by_use })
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

    fn check_defined(&self) -> Result<(), OffsetError> {
        match self.named().find(|&(head, ..)| self.alternatives(head).len() == 0) {
            Some((_, name, offset)) => Err(Cause::Undefined(ShortName::new(name)).at(offset)),
            None => Ok(()),
        }
    }

    /// Checks that every head derives some text. The error names a head on the cycle that has no
    /// way out, rather than one that only uses such a head.
    fn check_productive(&self) -> Result<(), OffsetError> {
        let productive = self.settled(Requirement::OneAlternative)?;
        let is_unproductive = |symbol: &Symbol| !productive[symbol.index()];
        let mut visited = memory::filled(false, self.symbols)?;
        let mut suspect = self.named().map(|(head, ..)| head).find(is_unproductive);
        while let Some(production) = suspect.and_then(|head| self.alternatives(head).next()) {
            let head = production.head;
            if std::mem::replace(&mut visited[head.index()], true)
                && let Some((_, name, _)) = self.named().find(|named| named.0 == head)
            {
                return Err(Cause::DerivesNothing(ShortName::new(name)).at(production.head_offset));
            }
            suspect = self.draft.body(production).iter().copied().find(is_unproductive);
        }
        Ok(())
    }

    /// Computes, as a least fixed point, which symbols *settle*. Bytes and classes do from the
    /// start, an alternative does once all symbols of its body have, and a head does as
    /// `requirement` says.
    fn settled(&self, requirement: Requirement) -> Result<Vec<bool>, OutOfMemory> {
        let productions = &self.draft.productions;
        let mut symbols_left = memory::collect(
            productions.iter().map(|production| self.draft.body(production).len()),
        )?;
        let mut alternatives_left = memory::collect((0..self.symbols).map(|symbol| {
            let count = self.by_head.of(symbol).len();
            if requirement == Requirement::OneAlternative { count.min(1) } else { count }
        }))?;
        for (production, _) in productions.iter().zip(&symbols_left).filter(|(_, len)| **len == 0) {
            let left = &mut alternatives_left[production.head.index()];
            *left = left.saturating_sub(1);
        }

        let mut worklist =
            memory::collect((0..self.symbols).filter(|&at| alternatives_left[at] == 0))?;
        while let Some(symbol) = worklist.pop() {
            for &user in self.by_use.of(symbol) {
                let head = productions[user as usize].head.index();
                symbols_left[user as usize] -= 1;
                if symbols_left[user as usize] == 0 && alternatives_left[head] > 0 {
                    alternatives_left[head] -= 1;
                    if alternatives_left[head] == 0 {
                        worklist.try_push(head)?;
                    }
                }
            }
        }
        memory::collect(alternatives_left.iter().map(|&left| left == 0))
    }

    /// Adds the grammar's next head, which is `finite` if it leads to no cycle.
    fn add_head(
        &self,
        grammar: &mut Grammar,
        name: &[u8],
        finite: bool,
    ) -> Result<Symbol, OffsetError> {
        let head = grammar.next_symbol();
        let weights = self.weights(head, name)?;
        let bodies = self.alternatives(head).map(|production| self.draft.body(production));
        let only_body = bodies.clone().next().filter(|_| bodies.len() == 1);
        // A name for a class becomes a choice of its own, so it learns its own probabilities.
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
    fn weights(&self, head: Symbol, name: &[u8]) -> Result<Option<Vec<u64>>, OffsetError> {
        let alternatives = self.alternatives(head);
        let Some(weighted) = alternatives.clone().find(|production| production.weight.is_some())
        else {
            return Ok(None);
        };
        let mut given = memory::with_capacity(alternatives.len())?;
        let mut sum = 0u64;
        for production in alternatives {
            let missing = || Cause::MissingWeight(ShortName::new(name)).at(production.offset);
            let weight = production.weight.ok_or_else(missing)?;
            given.try_push(weight)?;
            sum = sum.saturating_add(weight);
        }
        if sum.abs_diff(ONE) > TOLERANCE {
            let millionths = sum.saturating_add(ONE / 2_000_000) / (ONE / 1_000_000);
            let cause = Cause::WeightSum { head: ShortName::new(name), millionths };
            return Err(cause.at(weighted.head_offset));
        }
        weights::reduce(&mut given);
        Ok(Some(given))
    }
}
