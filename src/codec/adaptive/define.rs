//! Building the grammar from its tokens, while deriving the text.
//!
//! A rule's body is derived as it is read. A choice's bodies are only listed, since at most one is
//! taken and they may name the choice itself; the choice is derived once the last has closed.

use super::derive::Walk;
use super::name::Name;
use super::state::Models;
use super::token::{Past, Place};
use crate::codec::budget::room;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::trace::Part;
use crate::codec::walk::body::Body;
use crate::codec::walk::input::Token;
use crate::codec::walk::keys;
use crate::codec::walk::symbols::{Entry, Kind, NONE, Piece};
use crate::grammar::{Spelling, Symbol};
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
    body: Body,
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
            Some(open) if open.choice == NONE => Place::Rule(open.body.count),
            Some(open) => Place::Alternative(open.body.count),
        }
    }

    #[inline]
    fn begin(&mut self, choice: u32, alternative: u32, past: Past) -> Result<(), Fault> {
        Ok(self.open.try_push(Open {
            choice,
            alternative,
            past,
            pieces: self.pieces.len() as u32,
            body: Body::default(),
        })?)
    }
}

impl<C: Coder> Walk<'_, '_, C> {
    /// Codes tokens until the text is whole.
    pub fn run(&mut self) -> Result<(), Fault> {
        let mut tree = Tree::default();
        while !(tree.open.is_empty() && self.text.is_full()) {
            self.spend(1)?;
            self.coder.range.check_reach()?;
            let token = if C::ENCODING { self.input.token()? } else { Token::Close };
            let Models { tokens, symbols, .. } = &mut *self.models;
            let first = || self.input.first_key(token, symbols);
            match tokens.code(&mut self.coder, tree.place(), token, first)? {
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
            Some(glimpse) if !self.coder.estimator.is_mixing() => glimpse,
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
            if let Some(trace) = &mut self.trace {
                trace.start.try_push(Symbol(symbol))?;
            }
            return Ok(());
        };
        self.budget.room(room::BODY_SYMBOL)?;
        open.body.add(entry);

        if entry.kind == Kind::Numeral && self.trace.is_none() {
            return Ok(tree.pieces.try_push(Piece::numeral(entry.detail))?);
        }
        if entry.len == 0 || tree.listing > 0 || self.trace.is_some() {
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
            self.input.name(name.symbol());
        }
        Ok(name)
    }

    #[inline(never)]
    fn define_numeral(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        let own = Symbol(self.models.symbols.len() as u32);
        let numeral = self.input.numeral_as(own);
        self.budget.room(room::HEAD)?;
        let index = self.models.numerals.define(
            &mut self.coder,
            self.budget,
            (own, self.syntax),
            numeral,
        )?;
        self.audit()?;
        let is_letters = self.models.numerals.numeral(index).spelling == Spelling::Letters;
        let kind = if is_letters { Kind::Letters } else { Kind::Numeral };
        let name = self.define(Entry::leaf(kind, keys::NUMERAL, index))?;
        self.apply(tree, name)
    }

    #[inline(never)]
    fn open_choice(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        self.budget.room(room::HEAD)?;
        let Models { symbols, choices, numerals, .. } = &mut *self.models;
        let own = Symbol(symbols.len() as u32);
        let choice = self.input.choice_as(own);
        let place = (own, self.text.produced());
        let index = choices.define(&mut self.coder, self.budget, numerals, place, choice)?;
        let symbol = self.define(Entry::leaf(Kind::Choice, keys::CHOICE, index))?.symbol();
        tree.listing += 1;
        tree.begin(symbol, 0, self.models.tokens.past)
    }

    /// Ends the innermost body. A choice is used once its last has ended.
    #[inline]
    fn close(&mut self, tree: &mut Tree) -> Result<(), Fault> {
        let Some(open) = tree.open.pop() else { return Ok(()) };
        let derived = tree.listing == 0 && !open.body.stochastic;
        let mut body = NONE;
        if let pieces @ [.., _] = &mut tree.pieces[open.pieces as usize..]
            && (!derived || self.trace.is_some())
        {
            pieces[pieces.len() - 1].mark_last();
            body = self.models.bodies.extend(pieces)?;
        }
        tree.pieces.truncate(open.pieces as usize);
        if open.choice != NONE {
            return self.close_alternative(tree, open, body);
        }

        let (kind, detail) = if derived {
            (Kind::Known, self.text.position() as u32 - open.body.len())
        } else {
            (if open.body.stochastic { Kind::Walked } else { Kind::Listed }, body)
        };
        let keys = self.models.tokens.past.keys;
        let entry = open.body.entry(kind, keys, detail);
        let name = self.define(entry)?;
        if let Some(trace) = &mut self.trace {
            trace.rule_bodies.try_push(body)?;
        }
        self.models.tokens.past = open.past.then(name.symbol(), keys);
        self.append(tree, name.symbol(), &entry)
    }

    #[inline(never)]
    fn close_alternative(&mut self, tree: &mut Tree, open: Open, body: u32) -> Result<(), Fault> {
        let index = self.models.symbols[open.choice as usize].detail;
        self.models.choices.set_body(index, open.alternative, body, open.body.len());
        self.models.tokens.past = open.past;
        if open.alternative + 1 < self.models.choices.count(index) {
            return tree.begin(open.choice, open.alternative + 1, open.past);
        }
        tree.listing -= 1;
        self.apply(tree, Name::new(open.choice, &self.models.symbols[open.choice as usize]))
    }
}
