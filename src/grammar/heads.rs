//! The kinds of head that a symbol can stand for, and the grammar that holds their definitions.

use super::{Numeral, SeriesHead, Symbol, ValueCache, ValueModel};
use crate::memory::{self, Grow, OutOfMemory};

/// What a symbol stands for.
#[derive(Clone, Copy, Debug)]
pub enum Head<'a> {
    Byte(u8),
    /// Any stretch of earlier text, with edits.
    Copy,
    /// Any run of bytes, stored as they are.
    Raw,
    /// One body of at least two symbols. A head with a shorter body, or one that can reach itself,
    /// must be a choice with one alternative instead.
    Rule(&'a [Symbol]),
    Choice(Choice<'a>),
    /// A number. Its value at each use is in the derivation.
    Numeral(&'a Numeral),
    /// Any string, called a *stretch*: the derivation gives its length and its bytes. The model
    /// predicts the length, and its value cache holds whole stretches. From format 2 on.
    Letters(&'a ValueModel),
    /// Defined by the shared grammar that this one extends.
    Shared,
}

impl Head<'_> {
    /// The head's definition as a series, if it is a numeral, a head of letters or a choice.
    pub fn series(self) -> Option<SeriesHead> {
        match self {
            Head::Numeral(&numeral) => Some(SeriesHead::Numeral(numeral)),
            Head::Letters(&model) => Some(SeriesHead::Letters(model)),
            Head::Choice(Choice { odds: Odds::Cached(cache), .. }) => {
                Some(SeriesHead::Choice(Some(cache)))
            }
            Head::Choice(_) => Some(SeriesHead::Choice(None)),
            Head::Byte(_) | Head::Copy | Head::Raw | Head::Rule(_) | Head::Shared => None,
        }
    }
}

/// How a choice gets the probabilities of its alternatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Odds {
    /// In proportion to the stated weights.
    Given,
    /// From how often each alternative has been taken so far.
    Learnt,
    /// By a value cache of the alternatives taken. An alternative's first use must come in the
    /// order of the list. There are at most 2^[`ValueCache::MAX_BITS`] alternatives, and the ring
    /// is the smallest that holds them all.
    Cached(ValueCache),
}

/// A head with listed alternatives, which may be empty or recursive.
#[derive(Clone, Copy, Debug)]
pub struct Choice<'a> {
    pub odds: Odds,
    alternatives: &'a [Alternative],
    /// The grammar's array of all bodies, into which `alternatives` point.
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

/// A range of one of the grammar's flat arrays.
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

/// A head as it is stored. [`Head`] is the borrowed view of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Definition {
    /// A range of [`Grammar::symbols`].
    Rule(Extent),
    /// A range of [`Grammar::alternatives`].
    Choice(Odds, Extent),
    /// An index into [`Grammar::numerals`].
    Numeral(u32),
    /// An index into [`Grammar::letters`].
    Letters(u32),
}

/// Heads and a start sequence. Heads are numbered as they are added, and a body may name a head
/// that is added later. Heads that the start sequence does not reach are not stored.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Grammar {
    /// The symbols whose texts, one after another, are the block's text.
    pub start: Vec<Symbol>,
    /// How many heads belong to the shared grammar that this one extends.
    shared_heads: u32,
    /// One for each of this grammar's own heads, in the order of their symbols.
    definitions: Vec<Definition>,
    alternatives: Vec<Alternative>,
    numerals: Vec<Numeral>,
    letters: Vec<ValueModel>,
    /// The bodies of all rules and alternatives, back to back.
    symbols: Vec<Symbol>,
}

impl Grammar {
    /// An empty grammar whose own heads are numbered from `first`. The heads before `first` belong
    /// to a shared grammar, and bodies may use them.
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
            letters: memory::copied(&self.letters)?,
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
            Definition::Letters(index) => Head::Letters(&self.letters[index as usize]),
        }
    }

    /// The grammar's own numerals, in the order of their symbols.
    pub fn numerals(&self) -> &[Numeral] {
        &self.numerals
    }

    /// The models of the grammar's own heads of letters, in the order of their symbols.
    pub fn letters(&self) -> &[ValueModel] {
        &self.letters
    }

    /// Whether any head needs format 2.
    pub fn is_extended(&self) -> bool {
        !self.letters.is_empty()
            || self.numerals().iter().any(|numeral| numeral.spelling.is_extended())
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

    /// Replaces the alternatives of one of this grammar's own choices.
    pub fn relist<'a>(
        &mut self,
        choice: Symbol,
        alternatives: impl IntoIterator<Item = (&'a [Symbol], u32)>,
    ) -> Result<(), OutOfMemory> {
        let index = choice.index() - self.first_symbol().index();
        let new = self.list(alternatives)?;
        if let Definition::Choice(_, old) = &mut self.definitions[index] {
            *old = new;
        }
        Ok(())
    }

    /// Removes every link from a numeral or a head of letters to a choice, whether the choice is
    /// the key of its value cache or its predictor's other head.
    pub fn unlink_choices(&mut self) {
        let first = self.first_symbol().index();
        let is_choice = |symbol: Symbol| {
            let own = symbol.index().checked_sub(first);
            own.is_some_and(|index| matches!(self.definitions[index], Definition::Choice(..)))
        };
        let numerals = self.numerals.iter_mut().map(|numeral| &mut numeral.model);
        for model in numerals.chain(&mut self.letters) {
            model.relink(|other| (!is_choice(other)).then_some(other));
        }
    }

    /// Stores alternatives with their bodies, and returns where they lie in `self.alternatives`.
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

    /// Adds a numeral, a head of letters, or a choice that has no alternatives until
    /// [`relist`](Self::relist) gives it some.
    pub fn add_series(&mut self, head: SeriesHead) -> Result<Symbol, OutOfMemory> {
        match head {
            SeriesHead::Numeral(numeral) => self.add_numeral(numeral),
            SeriesHead::Letters(model) => {
                self.letters.try_push(model)?;
                self.define(Definition::Letters(self.letters.len() as u32 - 1))
            }
            SeriesHead::Choice(cache) => {
                self.add_choice(cache.map_or(Odds::Learnt, Odds::Cached), [])
            }
        }
    }

    /// Stores a body, and returns where it lies in `self.symbols`.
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
