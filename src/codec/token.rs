//! The grammar as a stream of tokens.
//!
//! The derivation tree is sent in pre-order, and a head is defined where it is first used, so
//! there is no table of rules and a first use costs no name. A later use is its first key, given
//! the key before it, and then its name among the symbols with that key.

use super::channel::{Cell, Channel, Layout};
use super::field::Field;
use super::mixer::hash;
use super::name::Names;
use super::range::Coder;
use super::symbols::{Entry, Symbols};
use super::{Fault, keys};
use crate::memory::OutOfMemory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A symbol that is already defined.
    Use(u32),
    /// A rule's body begins.
    Rule,
    /// A choice is defined, and its first body begins.
    Choice,
    /// A numeral is defined and used.
    Numeral,
    /// The innermost body ends.
    Close,
}

/// Where in the tree a token stands.
#[derive(Clone, Copy)]
pub enum Place {
    Start,
    /// In a rule's body, after this many symbols.
    Rule(u32),
    /// In a choice's body, after this many symbols.
    Alternative(u32),
}

/// How the previous token went.
#[derive(Clone, Copy)]
enum Last {
    Opened,
    Closed,
    Byte,
    Named,
}
const LASTS: u32 = 4;

/// Bodies are told apart up to this many symbols.
const LONG_BODY: u32 = 4;
const PLACES: u32 = 1 + 2 * (LONG_BODY + 1);

/// What came before a token.
#[derive(Clone, Copy, Default)]
pub struct Past {
    /// The last two symbols.
    symbol: u32,
    earlier: u32,
    /// The last three keys, the latest lowest.
    pub keys: u32,
}

impl Past {
    /// The past after `symbol`, with which the keys end in `keys`.
    #[inline(always)]
    pub fn then(self, symbol: u32, keys: u32) -> Past {
        Past { symbol, earlier: self.symbol, keys }
    }
}

pub struct Tokens {
    pub past: Past,
    last: Last,
    names: Names,
    close: Cell,
    any_close: Cell,
    open: Cell,
    any_open: Cell,
    kind: Cell,
    first: Cell,
    any_first: Cell,
}

impl Tokens {
    pub fn new(layout: &mut Layout) -> Result<Tokens, OutOfMemory> {
        let mut names = Names::new(layout)?;
        names.add(keys::COPY)?;
        names.add(keys::RAW)?;
        Ok(Tokens {
            past: Past::default(),
            last: Last::Closed,
            names,
            any_close: layout.flags(PLACES),
            close: layout.flags(PLACES * LASTS),
            any_open: layout.flags(1),
            open: layout.flags(PLACES * LASTS),
            kind: layout.flags(2),
            any_first: layout.trees(1, 8),
            first: layout.trees(256, 8),
        })
    }

    pub fn reset_to(&mut self, origin: &Tokens) -> Result<(), OutOfMemory> {
        (self.past, self.last) = (origin.past, origin.last);
        self.names.reset_to(&origin.names)
    }

    /// Numbers a new head, and makes it one that tokens can name.
    #[inline]
    pub fn define(&mut self, symbols: &mut Symbols, entry: Entry) -> Result<u32, OutOfMemory> {
        self.names.add(entry.first)?;
        symbols.push(entry)
    }

    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        channel: &mut Channel<C>,
        symbols: &mut Symbols,
        place: Place,
        token: Token,
    ) -> Result<Token, Fault> {
        let (place, may_close) = match place {
            Place::Start => (0, false),
            Place::Rule(count) => (1 + count.min(LONG_BODY), count >= 2),
            Place::Alternative(count) => (2 + LONG_BODY + count.min(LONG_BODY), true),
        };
        let Past { symbol: previous, earlier, keys } = self.past;
        let (scene, key) = (place * LASTS + self.last as u32, keys & 0xFF);
        let hints = || [hash(scene, key), hash(place, keys & 0xFFFF), hash(place, previous)];

        let context = Field::Close.at(self.close + scene).under(self.any_close + place);
        if may_close && channel.flag(context, token == Token::Close, hints) {
            self.last = Last::Closed;
            return Ok(Token::Close);
        }

        let context = Field::Open.at(self.open + scene).under(self.any_open);
        if channel.flag(context, !matches!(token, Token::Use(_)), hints) {
            self.last = Last::Opened;
            return Ok(
                if channel.flag(Field::Setting.at(self.kind), token == Token::Rule, || []) {
                    Token::Rule
                } else if channel.setting(self.kind + 1, token == Token::Choice) {
                    Token::Choice
                } else {
                    Token::Numeral
                },
            );
        }

        let (symbol, first) = match token {
            Token::Use(symbol) if C::ENCODING => (symbol, symbols[symbol as usize].first),
            _ => (0, 0),
        };
        let context = Field::First.at(self.first + (key << 8)).under(self.any_first);
        let hints = || [scene, key, keys & 0xFFFF, keys, previous, earlier];
        let first = channel.tree(context, 8, first.into(), hints);
        let hints = || [0, scene, key + 64, keys & 0xFFFF, previous].map(|hint| hash(first, hint));
        let symbol = self.names.code(channel, symbols, first as u8, symbol, hints)?;
        self.last = if symbol < 256 { Last::Byte } else { Last::Named };
        Ok(Token::Use(symbol))
    }
}
