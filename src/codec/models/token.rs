//! The model of one token of a grammar.
//!
//! The derivation tree is coded in pre-order, and a head is defined where it is first used. So
//! there is no table of rules, and a first use costs no name. A token is coded in up to three
//! parts:
//!
//! 1. Where a body may end: whether it does.
//! 2. The symbol's first byte, given the last byte before it.
//! 3. The symbol's [name](super::name) among those with that first byte, or that it is a new head.

use super::name::{Name, Names};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::hash;
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::input::Token;
use crate::codec::walk::markers;
use crate::codec::walk::symbols::{NONE, SymbolInfo, Symbols};
use crate::memory::OutOfMemory;

/// Where in the tree a token stands.
#[derive(Clone, Copy)]
pub enum TokenPosition {
    Start,
    /// In a rule's body, after this many symbols.
    Rule(u32),
    /// In a choice's body, after this many symbols.
    Alternative(u32),
}

/// What the previous token was.
#[derive(Clone, Copy)]
enum LastToken {
    /// It began a definition.
    Opened,
    /// It ended a body.
    Closed,
    /// It used a byte.
    Byte,
    /// It used a head.
    Named,
}
const LAST_TOKENS: u32 = 4;

/// As a context, all positions in a body from this one on count as the same.
const LONG_BODY: u32 = 4;
/// The contexts that a position can be: the start sequence, or a place in either kind of body.
const POSITIONS: u32 = 1 + 2 * (LONG_BODY + 1);

/// What came before a token.
#[derive(Clone, Copy, Default)]
pub struct Past {
    /// The last symbol used.
    symbol: u32,
    symbol_before: u32,
    /// The last three bytes, the latest lowest. A stochastic head may count as its marker byte.
    pub last_bytes: u32,
}

impl Past {
    /// The past after `symbol`, which leaves `last_bytes` as the last three bytes.
    #[inline(always)]
    pub fn then(self, symbol: u32, last_bytes: u32) -> Past {
        Past { symbol, symbol_before: self.symbol, last_bytes }
    }
}

/// The state and the counters of the token coder. A cell called `any_` is the parent of the cells
/// with the rest of its name: a fresh counter starts from its parent's probability.
pub struct TokenModel {
    pub past: Past,
    last: LastToken,
    /// The first byte of the last token.
    first_byte: u8,
    pub names: Names,
    /// Whether a body ends, by position and last token.
    close: Cell,
    any_close: Cell,
    /// Whether a new head with a marker as its first byte is that kind of head itself, and not a
    /// rule.
    kind: Cell,
    /// The first byte, by the last byte before it.
    first: Cell,
    any_first: Cell,
}

impl TokenModel {
    /// A fresh model that can name the built-in `symbols`.
    pub fn new(
        layout: &mut CounterLayout,
        symbols: &[SymbolInfo],
    ) -> Result<TokenModel, OutOfMemory> {
        let mut names = Names::new(layout)?;
        for (symbol, info) in (0..).zip(symbols).skip(256) {
            names.add(Name::new(symbol, info))?;
        }
        Ok(TokenModel {
            past: Past::default(),
            last: LastToken::Closed,
            first_byte: 0,
            names,
            any_close: layout.flags(POSITIONS),
            close: layout.flags(POSITIONS * LAST_TOKENS),
            kind: layout.flags(2),
            any_first: layout.trees(1, 8),
            first: layout.trees(256, 8),
        })
    }

    pub fn reset_to(&mut self, origin: &TokenModel) -> Result<(), OutOfMemory> {
        self.past = origin.past;
        self.last = origin.last;
        self.names.reset_to(&origin.names)
    }

    /// Numbers a new head, and makes it one that tokens can name.
    #[inline(always)]
    pub fn define(&mut self, symbols: &mut Symbols, info: SymbolInfo) -> Result<Name, OutOfMemory> {
        let name = Name::new(symbols.push(info)?, &info);
        self.names.add(name).map(|()| name)
    }

    /// Codes one token. The encoder gives the `token`, and `first` computes its first byte.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        position: TokenPosition,
        token: Token,
        first: impl FnOnce() -> Result<u8, Fault>,
    ) -> Result<Token<Name>, Fault> {
        let begins_rule = matches!(position, TokenPosition::Rule(0));
        let (position, may_close) = match position {
            TokenPosition::Start => (0, false),
            TokenPosition::Rule(count) => (1 + count.min(LONG_BODY), count >= 2),
            TokenPosition::Alternative(count) => (2 + LONG_BODY + count.min(LONG_BODY), true),
        };
        let past = &self.past;
        let situation = position * LAST_TOKENS + self.last as u32;
        let last_byte = past.last_bytes & 0xFF;
        let hints = || {
            [
                hash(situation, last_byte),
                hash(position, past.last_bytes & 0xFFFF),
                hash(position, past.symbol),
            ]
        };

        let context = Field::Close.at(self.close + situation).under(self.any_close + position);
        if may_close && coder.flag(context, token == Token::Close, hints) {
            self.last = LastToken::Closed;
            return Ok(Token::Close);
        }

        // A rule and its first symbol have the same first byte, so it is coded only once.
        if !begins_rule {
            let first = if C::ENCODING { first()? } else { 0 };
            let context = Field::First.at(self.first + (last_byte << 8)).under(self.any_first);
            let hints = || {
                [
                    situation,
                    last_byte,
                    past.last_bytes & 0xFFFF,
                    past.last_bytes,
                    past.symbol,
                    past.symbol_before,
                ]
            };
            self.first_byte = coder.tree(context, 8, first.into(), hints) as u8;
        }
        let first = self.first_byte;
        let symbol = if let Token::Use(symbol) = token { symbol } else { NONE };
        let hints = || {
            [0, situation, last_byte + 64, past.last_bytes & 0xFFFF, past.symbol]
                .map(|hint| hash(first.into(), hint))
        };
        if let Some(name) = self.names.code(coder, first, symbol, hints)? {
            self.last = if name.symbol() < 256 { LastToken::Byte } else { LastToken::Named };
            return Ok(Token::Use(name));
        }
        self.last = LastToken::Opened;
        Ok(match first {
            markers::NUMERAL if coder.setting(self.kind, token == Token::Numeral) => Token::Numeral,
            markers::CHOICE if coder.setting(self.kind + 1, token == Token::Choice) => {
                Token::Choice
            }
            _ => Token::Rule,
        })
    }
}
