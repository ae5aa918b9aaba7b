//! The grammar as a stream of tokens.
//!
//! The derivation tree is sent in pre-order, and a head is defined where it is first used, so
//! there is no table of rules and a first use costs no name. A token is its first key, given the key
//! before it, and then its name among the symbols with that key, or the news that it has none yet.

use super::name::{Name, Names};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, Layout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::input::Token;
use crate::codec::walk::keys;
use crate::codec::walk::symbols::{Entry, NONE, Symbols};
use crate::memory::OutOfMemory;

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
    /// The first key of the last token.
    begun: u8,
    pub names: Names,
    close: Cell,
    any_close: Cell,
    kind: Cell,
    first: Cell,
    any_first: Cell,
}

impl Tokens {
    pub fn new(layout: &mut Layout, symbols: &[Entry]) -> Result<Tokens, OutOfMemory> {
        let mut names = Names::new(layout)?;
        for (symbol, entry) in (0..).zip(symbols).skip(256) {
            names.add(Name::new(symbol, entry))?;
        }
        Ok(Tokens {
            past: Past::default(),
            last: Last::Closed,
            begun: 0,
            names,
            any_close: layout.flags(PLACES),
            close: layout.flags(PLACES * LASTS),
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
    #[inline(always)]
    pub fn define(&mut self, symbols: &mut Symbols, entry: Entry) -> Result<Name, OutOfMemory> {
        let name = Name::new(symbols.push(entry)?, &entry);
        self.names.add(name).map(|()| name)
    }

    /// The encoder gives the `token`, and its `first` key if asked.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        place: Place,
        token: Token,
        first: impl FnOnce() -> Result<u8, Fault>,
    ) -> Result<Token<Name>, Fault> {
        let begins_rule = matches!(place, Place::Rule(0));
        let (place, may_close) = match place {
            Place::Start => (0, false),
            Place::Rule(count) => (1 + count.min(LONG_BODY), count >= 2),
            Place::Alternative(count) => (2 + LONG_BODY + count.min(LONG_BODY), true),
        };
        let past = &self.past;
        let (set, key) = (place * LASTS + self.last as u32, past.keys & 0xFF);
        let hints = || [hash(set, key), hash(place, past.keys & 0xFFFF), hash(place, past.symbol)];

        let context = Field::Close.at(self.close + set).under(self.any_close + place);
        if may_close && coder.flag(context, token == Token::Close, hints) {
            self.last = Last::Closed;
            return Ok(Token::Close);
        }

        // A rule and its first symbol have the same first key.
        if !begins_rule {
            let first = if C::ENCODING { first()? } else { 0 };
            let context = Field::First.at(self.first + (key << 8)).under(self.any_first);
            let hints = || [set, key, past.keys & 0xFFFF, past.keys, past.symbol, past.earlier];
            self.begun = coder.tree(context, 8, first.into(), hints) as u8;
        }
        let (first, symbol) =
            (self.begun, if let Token::Use(symbol) = token { symbol } else { NONE });
        let hints = || {
            [0, set, key + 64, past.keys & 0xFFFF, past.symbol].map(|hint| hash(first.into(), hint))
        };
        if let Some(name) = self.names.code(coder, first, symbol, hints)? {
            self.last = if name.symbol() < 256 { Last::Byte } else { Last::Named };
            return Ok(Token::Use(name));
        }
        self.last = Last::Opened;
        Ok(match first {
            keys::NUMERAL if coder.setting(self.kind, token == Token::Numeral) => Token::Numeral,
            keys::CHOICE if coder.setting(self.kind + 1, token == Token::Choice) => Token::Choice,
            _ => Token::Rule,
        })
    }
}
