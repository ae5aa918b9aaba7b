//! The encoder's input: a parse, read in the order in which it is coded.
//!
//! The codec numbers heads in the order in which their definitions become usable. This module
//! translates the grammar's own symbols into those numbers. A decoder has an empty input, and never
//! reads it.

use super::markers;
use super::symbols::SymbolInfo;
use crate::codec::fault::{ENDS_EARLY, Fault};
use crate::grammar::{
    Choice, Derivation, Edit, Grammar, Head, Odds, Parse, SeriesHead, Symbol, ValueCache,
};
use crate::memory::{self, Grow};

/// In place of a number: the head has not been reached yet.
const UNSEEN: u32 = u32::MAX;
/// In place of a number: the head is a rule whose body is being coded, so it cannot be named yet.
const OPEN: u32 = u32::MAX - 1;

const CIRCULAR: Fault = Fault::Invalid("a rule is used inside its own body");

/// One element of the derivation tree, in pre-order. `U` identifies a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<U = u32> {
    /// A symbol that is already defined.
    Use(U),
    /// A rule's body begins.
    Rule,
    /// A choice is defined, and its first body begins.
    Choice,
    /// A numeral or a head of letters is defined and used.
    Numeral,
    /// The innermost body ends.
    Close,
}

impl<U> Token<U> {
    pub fn map<V>(self, used: impl FnOnce(U) -> V) -> Token<V> {
        match self {
            Token::Use(symbol) => Token::Use(used(symbol)),
            Token::Rule => Token::Rule,
            Token::Choice => Token::Choice,
            Token::Numeral => Token::Numeral,
            Token::Close => Token::Close,
        }
    }
}

/// A body that is being coded.
struct PendingBody<'a> {
    head: Symbol,
    /// The symbols that are still to come.
    rest: &'a [Symbol],
    /// If the head is a choice: the alternative that follows this body.
    next_alternative: usize,
}

/// A cursor over the tokens of a grammar, and over its derivation.
pub struct Input<'a> {
    grammar: &'a Grammar,
    /// The codec's number for each of the grammar's own heads, or [`UNSEEN`] or [`OPEN`].
    numbers: Vec<u32>,
    body: PendingBody<'a>,
    /// The bodies that enclose it, the innermost last.
    outer: Vec<PendingBody<'a>>,
    /// The head that the last token defined.
    defined: Symbol,
    pub lists: DerivationLists<'a>,
}

/// The parts of a [`Derivation`]'s lists that have not been coded yet.
pub struct DerivationLists<'a> {
    pub choices: List<'a, u32>,
    pub numbers: List<'a, u64>,
    pub edits: List<'a, Edit>,
    pub raw_lengths: List<'a, u32>,
    pub letters: List<'a, u8>,
}

/// A slice that is consumed from the front. Running out is a fault of the parse.
pub struct List<'a, T>(&'a [T]);

impl<'a, T: Copy> List<'a, T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn take(&mut self, count: usize) -> Result<&'a [T], Fault> {
        self.0.split_off(..count).ok_or(ENDS_EARLY)
    }

    #[inline]
    pub fn next(&mut self) -> Result<T, Fault> {
        self.0.split_off_first().copied().ok_or(ENDS_EARLY)
    }
}

impl<'a> DerivationLists<'a> {
    pub fn new(derivation: &'a Derivation) -> DerivationLists<'a> {
        let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = derivation;
        DerivationLists {
            choices: List(choices),
            numbers: List(numbers),
            edits: List(edits),
            raw_lengths: List(raw_lengths),
            letters: List(letters),
        }
    }

    /// The letters at the next use of a head of letters.
    #[inline]
    pub fn stretch(&mut self) -> Result<&'a [u8], Fault> {
        self.letters.take(self.numbers.next()?.try_into().map_err(|_| ENDS_EARLY)?)
    }
}

impl<'a> Input<'a> {
    pub fn new(parse: &'a Parse) -> Result<Input<'a>, Fault> {
        Input::of(&parse.grammar, &parse.derivation)
    }

    pub fn of(grammar: &'a Grammar, derivation: &'a Derivation) -> Result<Input<'a>, Fault> {
        let heads = grammar.next_symbol().index() - grammar.first_symbol().index();
        Ok(Input {
            grammar,
            numbers: memory::filled(UNSEEN, heads)?,
            body: PendingBody {
                head: Symbol::default(),
                rest: &grammar.start,
                next_alternative: 0,
            },
            outer: Vec::new(),
            defined: Symbol::default(),
            lists: DerivationLists::new(derivation),
        })
    }

    /// The next token.
    #[inline]
    pub fn token(&mut self) -> Result<Token, Fault> {
        let Some(&symbol) = self.body.rest.split_off_first() else {
            return self.close();
        };
        match self.number(symbol) {
            UNSEEN => self.open(symbol),
            OPEN => Err(CIRCULAR),
            number => Ok(Token::Use(number)),
        }
    }

    /// The first byte, or marker byte, of the `token` that was just read. It must not be a `Close`.
    #[inline]
    pub fn first_byte(&self, token: Token, symbols: &[SymbolInfo]) -> Result<u8, Fault> {
        let mut symbol = match token {
            Token::Use(number) => return Ok(symbols[number as usize].first),
            Token::Rule => self.body.rest[0],
            _ => self.defined,
        };
        // A path of first symbols that is longer than the number of heads would be a cycle.
        for _ in 0..=self.numbers.len() {
            if let Some(info) = symbols.get(self.number(symbol) as usize) {
                return Ok(info.first);
            }
            match self.grammar.head(symbol) {
                Head::Rule(&[first, ..]) => symbol = first,
                head => return Ok(markers::of(head).unwrap_or(markers::CHOICE)),
            }
        }
        Err(CIRCULAR)
    }

    /// Records the codec's number for the head that the last token defined.
    pub fn set_number(&mut self, number: u32) {
        self.numbers[self.defined.index() - self.grammar.first_symbol().index()] = number;
    }

    /// The choice that the last token defined.
    fn choice(&self) -> Option<Choice<'a>> {
        match self.grammar.head(self.defined) {
            Head::Choice(choice) => Some(choice),
            _ => None,
        }
    }

    /// The choice that the last token defined, with its key in the codec's numbering. `own` is the
    /// number that the choice itself is about to get.
    pub fn choice_as(&self, own: Symbol) -> Option<Choice<'a>> {
        let mut choice = self.choice()?;
        if let Odds::Cached(ValueCache { key: Some(key), .. }) = &mut choice.odds {
            self.renumber(key, own);
        }
        Some(choice)
    }

    /// As [`choice_as`](Self::choice_as), for a numeral or a head of letters.
    pub fn series_as(&self, own: Symbol) -> Option<SeriesHead> {
        let mut head = self.grammar.head(self.defined).series()?;
        head.update_model(|model| model.links().for_each(|link| self.renumber(link, own)));
        Some(head)
    }

    fn renumber(&self, link: &mut Symbol, own: Symbol) {
        *link = if *link == self.defined { own } else { Symbol(self.number(*link)) };
    }

    /// The codec's number for `symbol`. Bytes and the heads of a shared grammar keep their own.
    #[inline]
    fn number(&self, symbol: Symbol) -> u32 {
        let own = symbol.index().checked_sub(self.grammar.first_symbol().index());
        own.map_or(symbol.0, |index| self.numbers[index])
    }

    /// Begins the definition of `head` at its first use.
    fn open(&mut self, head: Symbol) -> Result<Token, Fault> {
        self.defined = head;
        let (token, rest) = match self.grammar.head(head) {
            Head::Rule(body) if body.len() >= 2 => (Token::Rule, body),
            Head::Choice(choice) if choice.count() > 0 => (Token::Choice, choice.body(0)),
            Head::Numeral(_) | Head::Letters(_) => return Ok(Token::Numeral),
            _ => return Err(Fault::Invalid("a rule is too short, or a choice has no alternative")),
        };
        self.set_number(OPEN);
        let inner = PendingBody { head, rest, next_alternative: 1 };
        self.outer.try_push(std::mem::replace(&mut self.body, inner))?;
        Ok(token)
    }

    /// Ends the innermost body, and moves on to the next alternative or to the enclosing body.
    fn close(&mut self) -> Result<Token, Fault> {
        self.defined = self.body.head;
        match self.choice() {
            Some(choice) if self.body.next_alternative < choice.count() => {
                self.body.rest = choice.body(self.body.next_alternative);
                self.body.next_alternative += 1;
            }
            _ => self.body = self.outer.pop().ok_or(ENDS_EARLY)?,
        }
        Ok(Token::Close)
    }
}
