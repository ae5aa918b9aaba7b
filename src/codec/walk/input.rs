//! The encoder's side of the walk: a parse, read off in the order in which it is coded.
//!
//! The decoder has an empty input, and never reads it.

use super::keys;
use super::symbols::Entry;
use crate::codec::fault::Fault;
use crate::grammar::{
    Choice, Derivation, Edit, Grammar, Head, Numeral, Odds, Parse, Recall, Symbol,
};
use crate::memory::{self, Grow};

const UNSEEN: u32 = u32::MAX;
/// A rule whose body is being sent, and which cannot be named yet.
const OPEN: u32 = u32::MAX - 1;

const SHORT: Fault = Fault::Invalid("the derivation ends before the text");
const CIRCULAR: Fault = Fault::Invalid("a rule is used inside its own body");

/// A piece of the derivation tree, in pre-order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<U = u32> {
    /// A symbol that is already defined.
    Use(U),
    /// A rule's body begins.
    Rule,
    /// A choice is defined, and its first body begins.
    Choice,
    /// A numeral is defined and used.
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

/// A body that is being sent.
struct Body<'a> {
    head: Symbol,
    rest: &'a [Symbol],
    next_alternative: usize,
}

/// The tokens of a grammar.
pub struct Input<'a> {
    grammar: &'a Grammar,
    /// The walk's number for each head of the grammar.
    numbers: Vec<u32>,
    body: Body<'a>,
    outer: Vec<Body<'a>>,
    /// The head that the last token defined.
    defined: Symbol,
    pub lists: Lists<'a>,
}

/// What is left of a derivation.
pub struct Lists<'a> {
    pub choices: List<'a, u32>,
    pub numbers: List<'a, u64>,
    pub edits: List<'a, Edit>,
    pub raw_lengths: List<'a, u32>,
    pub letters: List<'a, u8>,
}

pub struct List<'a, T>(&'a [T]);

impl<'a, T: Copy> List<'a, T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn take(&mut self, count: usize) -> Result<&'a [T], Fault> {
        self.0.split_off(..count).ok_or(SHORT)
    }

    #[inline]
    pub fn next(&mut self) -> Result<T, Fault> {
        self.0.split_off_first().copied().ok_or(SHORT)
    }
}

impl<'a> Lists<'a> {
    pub fn new(derivation: &'a Derivation) -> Lists<'a> {
        let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = derivation;
        Lists {
            choices: List(choices),
            numbers: List(numbers),
            edits: List(edits),
            raw_lengths: List(raw_lengths),
            letters: List(letters),
        }
    }

    /// The letters at the next use of a head that spells them.
    #[inline]
    pub fn stretch(&mut self) -> Result<&'a [u8], Fault> {
        self.letters.take(self.numbers.next()?.try_into().map_err(|_| SHORT)?)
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
            body: Body { head: Symbol::default(), rest: &grammar.start, next_alternative: 0 },
            outer: Vec::new(),
            defined: Symbol::default(),
            lists: Lists::new(derivation),
        })
    }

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

    /// The first key of the last token, which is no close.
    #[inline]
    pub fn first_key(&self, token: Token, symbols: &[Entry]) -> Result<u8, Fault> {
        let mut symbol = match token {
            Token::Use(number) => return Ok(symbols[number as usize].first),
            Token::Rule => self.body.rest[0],
            _ => self.defined,
        };
        // A longer path of first symbols would be a circle.
        for _ in 0..=self.numbers.len() {
            if let Some(entry) = symbols.get(self.number(symbol) as usize) {
                return Ok(entry.first);
            }
            match self.grammar.head(symbol) {
                Head::Rule(&[first, ..]) => symbol = first,
                Head::Numeral(_) => return Ok(keys::NUMERAL),
                _ => return Ok(keys::CHOICE),
            }
        }
        Err(CIRCULAR)
    }

    /// Takes the walk's number for the head that the last token defined.
    pub fn name(&mut self, number: u32) {
        self.numbers[self.defined.index() - self.grammar.first_symbol().index()] = number;
    }

    /// The choice that the last token defined.
    fn choice(&self) -> Option<Choice<'a>> {
        match self.grammar.head(self.defined) {
            Head::Choice(choice) => Some(choice),
            _ => None,
        }
    }

    /// The same in the walk's numbering, where it is to be `own`.
    pub fn choice_as(&self, own: Symbol) -> Option<Choice<'a>> {
        let mut choice = self.choice()?;
        if let Odds::Recalled(Recall { key: Some(key), .. }) = &mut choice.odds {
            self.renumber(key, own);
        }
        Some(choice)
    }

    /// The numeral that the last token defined, likewise.
    pub fn numeral_as(&self, own: Symbol) -> Option<Numeral> {
        let Head::Numeral(&(mut numeral)) = self.grammar.head(self.defined) else { return None };
        numeral.links().for_each(|link| self.renumber(link, own));
        Some(numeral)
    }

    fn renumber(&self, link: &mut Symbol, own: Symbol) {
        *link = if *link == self.defined { own } else { Symbol(self.number(*link)) };
    }

    #[inline]
    fn number(&self, symbol: Symbol) -> u32 {
        let own = symbol.index().checked_sub(self.grammar.first_symbol().index());
        own.map_or(symbol.0, |index| self.numbers[index])
    }

    fn open(&mut self, head: Symbol) -> Result<Token, Fault> {
        self.defined = head;
        let (token, rest) = match self.grammar.head(head) {
            Head::Rule(body) if body.len() >= 2 => (Token::Rule, body),
            Head::Choice(choice) if choice.count() > 0 => (Token::Choice, choice.body(0)),
            Head::Numeral(_) => return Ok(Token::Numeral),
            _ => return Err(Fault::Invalid("a rule is too short, or a choice has no alternative")),
        };
        self.name(OPEN);
        let inner = Body { head, rest, next_alternative: 1 };
        self.outer.try_push(std::mem::replace(&mut self.body, inner))?;
        Ok(token)
    }

    fn close(&mut self) -> Result<Token, Fault> {
        self.defined = self.body.head;
        match self.choice() {
            Some(choice) if self.body.next_alternative < choice.count() => {
                self.body.rest = choice.body(self.body.next_alternative);
                self.body.next_alternative += 1;
            }
            _ => self.body = self.outer.pop().ok_or(SHORT)?,
        }
        Ok(Token::Close)
    }
}
