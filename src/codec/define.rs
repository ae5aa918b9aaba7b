//! Building the grammar from its tokens, while deriving the text.
//!
//! A rule's body is derived as it is read. A choice's bodies are only listed, since at most one is
//! taken and they may name the choice itself; the choice is derived once the last has closed.

use super::budget::room;
use super::derive::Walk;
use super::name::Name;
use super::range::Coder;
use super::record::Part;
use super::state::Models;
use super::symbols::{Entry, Kind, NONE, Piece, Tail};
use super::token::{Past, Place, Token};
use super::{Fault, keys};
use crate::grammar::Symbol;
use crate::memory::Grow;

/// A body whose tokens are being read.
#[derive(Clone, Copy)]
struct Open {
    /// The choice that it belongs to, or `NONE` for a rule.
    choice: u32,
    alternative: u32,
    /// What came before the head.
    past: Past,
    /// Where its pieces begin in `Tree::pieces`.
    pieces: u32,
    count: u32,
    /// The length of its text, unless it is stochastic. One too long for any block saturates.
    len: u32,
    stochastic: bool,
    open_ended: bool,
    first: u8,
    tail_bits: u8,
}

/// The path from the start sequence to the next token.
#[derive(Default)]
struct Tree {
    open: Vec<Open>,
    pieces: Vec<Piece>,
    /// How many choices are open; nothing is derived while one is.
    listing: u32,
}

impl Tree {
    #[inline(always)]
    fn place(&self) -> Place {
        match self.open.last() {
            None => Place::Start,
            Some(open) if open.choice == NONE => Place::Rule(open.count),
            Some(open) => Place::Alternative(open.count),
        }
    }

    #[inline]
    fn begin(&mut self, choice: u32, alternative: u32, past: Past) -> Result<(), Fault> {
        Ok(self.open.try_push(Open {
            choice,
            alternative,
            past,
            pieces: self.pieces.len() as u32,
            count: 0,
            len: 0,
            stochastic: false,
            open_ended: false,
            first: 0,
            tail_bits: 0,
        })?)
    }
}

impl<C: Coder> Walk<'_, '_, C> {
    /// Codes tokens until the text is whole.
    pub fn run(&mut self) -> Result<(), Fault> {
        let mut tree = Tree::default();
        while !(tree.open.is_empty() && self.text.is_full()) {
            self.budget.steps(1)?;
            self.channel.coder.check_reach()?;
            let token = if C::ENCODING { self.feed.token()? } else { Token::Close };
            let Models { tokens, symbols, .. } = &mut *self.models;
            let first = || self.feed.first_key(token, symbols);
            match tokens.code(&mut self.channel, tree.place(), token, first)? {
                Token::Use(name) => self.apply(&mut tree, name)?,
                Token::Rule => {
                    self.budget.room(room::HEAD)?;
                    tree.begin(NONE, 0, tokens.past)?;
                }
                Token::Choice => self.open_choice(&mut tree)?,
                Token::Numeral => self.define_numeral(&mut tree)?,
                Token::Close => self.close(&mut tree)?,
            }
        }
        self.charge(Part::Rules);
        self.text.flush(&self.models.symbols)
    }

    /// One use of a symbol: derives it, and makes it the context of the next token.
    #[inline(always)]
    fn apply(&mut self, tree: &mut Tree, name: Name) -> Result<(), Fault> {
        // The light estimator reads only the last key, so a name can stand in for its entry.
        let entry = match name.glimpse() {
            Some(glimpse) if !self.channel.estimator.is_mixing() => glimpse,
            _ => self.models.symbols[name.symbol() as usize],
        };
        let past = self.models.tokens.past;
        let mut keys = entry.tail.after(past.keys);
        if tree.listing == 0 {
            self.derive(name.symbol(), &entry)?;
            if entry.tail.is_open_ended() {
                keys = self.text.tail();
            }
        }
        self.models.tokens.past = past.then(name.symbol(), keys);
        self.append(tree, name.symbol(), &entry)
    }

    /// Adds a symbol to the innermost body, just after its text if that was derived.
    #[inline(always)]
    fn append(&mut self, tree: &mut Tree, symbol: u32, entry: &Entry) -> Result<(), Fault> {
        let Some(open) = tree.open.last_mut() else {
            if let Some(record) = &mut self.record {
                record.start.try_push(Symbol(symbol))?;
            }
            return Ok(());
        };
        self.budget.room(room::BODY_SYMBOL)?;
        if open.count == 0 {
            open.first = entry.first;
        }
        open.count += 1;
        open.len = open.len.saturating_add(entry.len);
        open.stochastic |= entry.len == 0;
        open.open_ended = entry.tail.is_open_ended();
        open.tail_bits = (open.tail_bits + entry.tail.bits()).min(24);

        if entry.len == 0 || tree.listing > 0 || self.record.is_some() {
            return Ok(tree.pieces.try_push(Piece::symbol(symbol))?);
        }
        // Neighbours with known text become one piece, so a template costs one move for each gap.
        match tree.pieces[open.pieces as usize..].last_mut() {
            Some(last) if last.len() > 0 => *last = Piece::text(last.item, last.len() + entry.len),
            _ => tree
                .pieces
                .try_push(Piece::text(self.text.position() as u32 - entry.len, entry.len))?,
        }
        Ok(())
    }

    #[inline(always)]
    fn define(&mut self, entry: Entry) -> Result<Name, Fault> {
        let name = self.models.tokens.define(&mut self.models.symbols, entry)?;
        if C::ENCODING {
            self.feed.name(name.symbol());
        }
        Ok(name)
    }

    #[inline(never)]
    fn define_numeral(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        let own = Symbol(self.models.symbols.len() as u32);
        let numeral = self.feed.numeral_as(own);
        self.budget.room(room::HEAD)?;
        let index = self.models.numerals.define(&mut self.channel, self.budget, own, numeral)?;
        let name = self.define(Entry::leaf(Kind::Numeral, keys::NUMERAL, index))?;
        self.apply(tree, name)
    }

    #[inline(never)]
    fn open_choice(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        self.budget.room(room::HEAD)?;
        let Models { symbols, choices, numerals, .. } = &mut *self.models;
        let own = Symbol(symbols.len() as u32);
        let choice = self.feed.choice_as(own);
        let index = choices.define(&mut self.channel, self.budget, numerals, own, choice)?;
        let symbol = self.define(Entry::leaf(Kind::Choice, keys::CHOICE, index))?.symbol();
        tree.listing += 1;
        tree.begin(symbol, 0, self.models.tokens.past)
    }

    /// Ends the innermost body. A choice is used once its last has ended.
    #[inline]
    fn close(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        let Some(open) = tree.open.pop() else { return Ok(()) };
        let derived = tree.listing == 0 && !open.stochastic;
        let mut body = NONE;
        if let pieces @ [.., _] = &mut tree.pieces[open.pieces as usize..]
            && (!derived || self.record.is_some())
        {
            pieces[pieces.len() - 1].mark_last();
            body = self.models.bodies.extend(pieces)?;
        }
        tree.pieces.truncate(open.pieces as usize);
        if open.choice != NONE {
            return self.close_alternative(tree, open, body);
        }

        let (kind, len, detail) = if derived {
            (Kind::Known, open.len, self.text.position() as u32 - open.len)
        } else if open.stochastic {
            (Kind::Walked, 0, body)
        } else {
            (Kind::Listed, open.len, body)
        };
        let keys = self.models.tokens.past.keys;
        let tail = Tail::new(keys, open.tail_bits, open.open_ended);
        let entry = Entry { kind, first: open.first, tail, len, detail };
        let name = self.define(entry)?;
        if let Some(record) = &mut self.record {
            record.rule_bodies.try_push(body)?;
        }
        self.models.tokens.past = open.past.then(name.symbol(), keys);
        self.append(tree, name.symbol(), &entry)
    }

    #[inline(never)]
    fn close_alternative(&mut self, tree: &mut Tree, open: Open, body: u32) -> Result<(), Fault> {
        let index = self.models.symbols[open.choice as usize].detail;
        let len = if open.stochastic { 0 } else { open.len };
        self.models.choices.set_body(index, open.alternative, body, len);
        self.models.tokens.past = open.past;
        if open.alternative + 1 < self.models.choices.count(index) {
            return tree.begin(open.choice, open.alternative + 1, open.past);
        }
        tree.listing -= 1;
        self.apply(tree, Name::new(open.choice, &self.models.symbols[open.choice as usize]))
    }
}
