//! The grammar as a stream of tokens.
//!
//! The derivation tree is sent in pre-order, and a head is defined where it is first used, so
//! there is no table of rules and a first use costs no name. A later use is first guessed to be
//! the symbol that followed the previous one last time. Failing that it is spelt out: its first
//! key, given the key before it, and then its name among the symbols with that key.

use super::Fault;
use super::channel::{Cell, Channel, Layout};
use super::field::Field;
use super::mixer::hash;
use super::name::Names;
use super::range::Coder;
use super::symbols::{Entry, NONE, Symbols};
use crate::grammar::Symbol;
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
    Guessed,
    Byte,
    Named,
}
const LASTS: u32 = 5;

/// Bodies are told apart up to this many symbols.
const LONG_BODY: u32 = 4;
const PLACES: u32 = 1 + 2 * (LONG_BODY + 1);
/// The states of [`Entry::outcomes`].
const OUTCOMES: u32 = 32;

/// What came before a token.
#[derive(Clone, Copy)]
pub struct Past {
    /// The previous symbol.
    pub symbol: u32,
    /// The last three keys, the latest lowest.
    pub keys: u32,
}

pub struct Tokens {
    pub past: Past,
    /// The symbol before the previous one, for hints.
    earlier: u32,
    last: Last,
    names: Names,
    close: Cell,
    any_close: Cell,
    guess: Cell,
    any_guess: Cell,
    open: Cell,
    any_open: Cell,
    kind: Cell,
    first: Cell,
    any_first: Cell,
}

impl Tokens {
    pub fn new(layout: &mut Layout, symbols: &mut Symbols) -> Result<Tokens, OutOfMemory> {
        let mut names = Names::new(layout)?;
        names.add(symbols, Symbol::COPY.0)?;
        names.add(symbols, Symbol::RAW.0)?;
        Ok(Tokens {
            past: Past { symbol: 0, keys: 0 },
            earlier: 0,
            last: Last::Closed,
            names,
            any_close: layout.flags(PLACES),
            close: layout.flags(PLACES * LASTS),
            any_guess: layout.flags(OUTCOMES),
            guess: layout.flags(OUTCOMES * LASTS),
            any_open: layout.flags(1),
            open: layout.flags(PLACES * LASTS),
            kind: layout.flags(2),
            any_first: layout.trees(1, 8),
            first: layout.trees(256, 8),
        })
    }

    pub fn reset_to(&mut self, origin: &Tokens) -> Result<(), OutOfMemory> {
        (self.past, self.earlier, self.last) = (origin.past, origin.earlier, origin.last);
        self.names.reset_to(&origin.names)
    }

    /// Numbers a new head, and makes it one that tokens can name.
    #[inline]
    pub fn define(&mut self, symbols: &mut Symbols, entry: Entry) -> Result<u32, OutOfMemory> {
        let symbol = symbols.push(entry)?;
        self.names.add(symbols, symbol)?;
        Ok(symbol)
    }

    /// Notes that `symbol` came after `previous`, and is now the previous symbol itself.
    #[inline(always)]
    pub fn follow(&mut self, symbols: &mut Symbols, previous: u32, symbol: u32) {
        symbols.get_mut(previous as usize).successor = symbol;
        (self.earlier, self.past.symbol) = (previous, symbol);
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
        let (Past { symbol: previous, keys }, earlier) = (self.past, self.earlier);
        let (last, key) = (self.last as u32, keys & 0xFF);
        let scene = place * LASTS + last;
        let entry = symbols.get_mut(previous as usize);
        let (guess, outcomes) = (entry.successor, u32::from(entry.outcomes));
        let hints = || {
            [
                hash(scene, outcomes),
                hash(place, key),
                hash(place, keys & 0xFFFF),
                hash(place, previous),
            ]
        };

        let context = Field::Close.at(self.close + scene).under(self.any_close + place);
        if may_close && channel.flag(context, token == Token::Close, hints) {
            self.last = Last::Closed;
            return Ok(Token::Close);
        }

        if guess != NONE {
            let context = Field::Guess
                .at(self.guess + outcomes * LASTS + last)
                .under(self.any_guess + outcomes);
            let hints = || {
                [
                    hash(scene, outcomes),
                    previous,
                    hash(previous, guess),
                    hash(hash(previous, guess), earlier),
                    hash(keys, guess),
                    guess,
                ]
            };
            let hit = channel.flag(context, token == Token::Use(guess), hints);
            let outcomes = outcomes << 1 | u32::from(hit);
            entry.outcomes = outcomes.min(outcomes % OUTCOMES | (OUTCOMES / 2)) as u8;
            if hit {
                self.last = Last::Guessed;
                return Ok(Token::Use(guess));
            }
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
        let missed = symbols.get(guess as usize).map_or(256, |entry| u32::from(entry.first));
        let context = Field::First.at(self.first + (key << 8)).under(self.any_first);
        let hints =
            || [scene, keys & 0xFFFF, keys, previous, hash(previous, earlier), hash(missed, key)];
        let first = channel.tree(context, 8, first.into(), hints);
        let hints = || {
            [
                scene,
                hash(first, key),
                hash(first, keys & 0xFFFF),
                hash(first, previous),
                hash(first, scene),
            ]
        };
        let symbol = self.names.code(channel, symbols, first as u8, place != 0, symbol, hints)?;
        self.last = if symbol < 256 { Last::Byte } else { Last::Named };
        Ok(Token::Use(symbol))
    }
}
