//! The heads that symbols stand for, and the grammar that holds them.

use super::{Numeral, Predictor, Recall, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// What a symbol stands for.
#[derive(Clone, Copy, Debug)]
pub enum Head<'a> {
    Byte(u8),
    Copy,
    Raw,
    /// One body of at least two symbols. A head with a shorter body, or one that can reach
    /// itself, is a choice with one alternative.
    Rule(&'a [Symbol]),
    Choice(Choice<'a>),
    Numeral(&'a Numeral),
    /// Defined by the shared grammar that this one extends.
    Shared,
}

/// How a choice gets its probability function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Odds {
    /// In proportion to the stated weights.
    Given,
    /// From how often each alternative has been taken so far.
    Learnt,
    /// By a memory of the alternatives taken, which expects new ones in the order of their list.
    /// There are at most 2^[`Recall::MAX_BITS`], and the archive is the least that holds them.
    Recalled(Recall),
}

/// A head with listed alternatives, which may be empty or recursive.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'a> {
    pub odds: Odds,
    alternatives: &'a [Alternative],
    symbols: &'a [Symbol],
}

impl<'a> Choice<'a> {
    /// The number of alternatives.
    pub fn count(&self) -> usize {
        self.alternatives.len()
    }

    pub fn body(&self, alternative: usize) -> &'a [Symbol] {
        self.alternatives[alternative].body.of(self.symbols)
    }

    /// Meaningful under [`Odds::Given`] only.
    pub fn weight(&self, alternative: usize) -> u32 {
        self.alternatives[alternative].weight
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Extent {
    start: u32,
    end: u32,
}

impl Extent {
    fn of<T>(self, items: &[T]) -> &[T] {
        &items[self.start as usize..self.end as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Alternative {
    body: Extent,
    weight: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Definition {
    Rule(Extent),
    Choice(Odds, Extent),
    Numeral(u32),
}

/// Heads and a start sequence. Heads are numbered as they are added, and a body may name a head
/// that is added later. Heads that the start sequence does not reach are not stored.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Grammar {
    pub start: Vec<Symbol>,
    shared_heads: u32,
    definitions: Vec<Definition>,
    alternatives: Vec<Alternative>,
    numerals: Vec<Numeral>,
    symbols: Vec<Symbol>,
}

impl Grammar {
    /// An empty grammar whose heads are numbered from `first`. Those before it are a shared
    /// grammar's, and it may use them.
    pub fn beginning_at(first: Symbol) -> Grammar {
        Grammar { shared_heads: first.0 - Symbol::FIRST_HEAD.0, ..Grammar::default() }
    }

    /// `clone`, without aborting when memory runs out.
    pub fn try_clone(&self) -> Result<Grammar, OutOfMemory> {
        Ok(Grammar {
            start: memory::copied(&self.start)?,
            shared_heads: self.shared_heads,
            definitions: memory::copied(&self.definitions)?,
            alternatives: memory::copied(&self.alternatives)?,
            numerals: memory::copied(&self.numerals)?,
            symbols: memory::copied(&self.symbols)?,
        })
    }

    /// The symbol of the first head that this grammar itself defines.
    pub fn first_symbol(&self) -> Symbol {
        Symbol(Symbol::FIRST_HEAD.0 + self.shared_heads)
    }

    /// The symbol that the next head will get; also the number of symbols.
    pub fn next_symbol(&self) -> Symbol {
        Symbol(self.first_symbol().0 + self.definitions.len() as u32)
    }

    #[inline]
    pub fn head(&self, symbol: Symbol) -> Head<'_> {
        let Some(index) = symbol.index().checked_sub(self.first_symbol().index()) else {
            return match symbol {
                Symbol(byte @ 0..=255) => Head::Byte(byte as u8),
                Symbol::COPY => Head::Copy,
                Symbol::RAW => Head::Raw,
                _ => Head::Shared,
            };
        };
        match self.definitions[index] {
            Definition::Rule(body) => Head::Rule(body.of(&self.symbols)),
            Definition::Choice(odds, alternatives) => Head::Choice(Choice {
                odds,
                alternatives: alternatives.of(&self.alternatives),
                symbols: &self.symbols,
            }),
            Definition::Numeral(index) => Head::Numeral(&self.numerals[index as usize]),
        }
    }

    pub fn numerals(&self) -> &[Numeral] {
        &self.numerals
    }

    pub fn add_rule(&mut self, body: &[Symbol]) -> Result<Symbol, OutOfMemory> {
        let body = self.store(body)?;
        self.define(Definition::Rule(body))
    }

    /// Adds a choice from its bodies and their weights. Given weights are at least 1, and their
    /// sum is below 2^32; under other odds they are ignored.
    pub fn add_choice<'a>(
        &mut self,
        odds: Odds,
        alternatives: impl IntoIterator<Item = (&'a [Symbol], u32)>,
    ) -> Result<Symbol, OutOfMemory> {
        let alternatives = self.list(alternatives)?;
        self.define(Definition::Choice(odds, alternatives))
    }

    /// Gives other alternatives to a choice of this grammar.
    pub fn relist<'a>(
        &mut self,
        choice: Symbol,
        alternatives: impl IntoIterator<Item = (&'a [Symbol], u32)>,
    ) -> Result<(), OutOfMemory> {
        let (index, new) = (choice.index() - self.first_symbol().index(), self.list(alternatives)?);
        if let Definition::Choice(_, old) = &mut self.definitions[index] {
            *old = new;
        }
        Ok(())
    }

    /// Makes the numerals do without the choices that are their keys or that predict them.
    pub fn unlink_choices(&mut self) {
        for index in 0..self.numerals.len() {
            let is_choice = |symbol| matches!(self.head(symbol), Head::Choice(_));
            let mut numeral = self.numerals[index];
            if let Some(recall) = &mut numeral.recall
                && recall.key.is_some_and(is_choice)
            {
                (recall.key, recall.key_bits) = (None, 0);
            }
            if let Predictor::ValueOf(other) | Predictor::StepOf(other) = numeral.predictor
                && is_choice(other)
            {
                numeral.predictor = Predictor::Last;
            }
            self.numerals[index] = numeral;
        }
    }

    fn list<'a>(
        &mut self,
        alternatives: impl IntoIterator<Item = (&'a [Symbol], u32)>,
    ) -> Result<Extent, OutOfMemory> {
        let start = self.alternatives.len() as u32;
        for (body, weight) in alternatives {
            let body = self.store(body)?;
            self.alternatives.try_push(Alternative { body, weight })?;
        }
        Ok(Extent { start, end: self.alternatives.len() as u32 })
    }

    pub fn add_numeral(&mut self, numeral: Numeral) -> Result<Symbol, OutOfMemory> {
        self.numerals.try_push(numeral)?;
        self.define(Definition::Numeral(self.numerals.len() as u32 - 1))
    }

    fn store(&mut self, body: &[Symbol]) -> Result<Extent, OutOfMemory> {
        let start = self.symbols.len() as u32;
        self.symbols.try_extend(body)?;
        Ok(Extent { start, end: self.symbols.len() as u32 })
    }

    fn define(&mut self, definition: Definition) -> Result<Symbol, OutOfMemory> {
        let symbol = self.next_symbol();
        self.definitions.try_push(definition)?;
        Ok(symbol)
    }
}
