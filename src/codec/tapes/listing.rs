//! The grammar of a taped block: its tokens, and the program that is made of them.
//!
//! The tokens are those of an adaptive block, but no value stands between them, and nothing is
//! derived. Fixed text goes to the pool as it is named, so a body's neighbours lie side by side.

use super::program::{Op, Piece, Program, SLACK, STRIDE, Step};
use crate::codec::adaptive::state::Models;
use crate::codec::adaptive::token::{Past, Place};
use crate::codec::budget::{Budget, room};
use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{Layout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::body::Body;
use crate::codec::walk::input::{Input, Token};
use crate::codec::walk::keys;
use crate::codec::walk::symbols::{Entry, Kind, NONE};
use crate::grammar::{Numeral, Odds, Spelling, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// The room of a series, beside that of its head, and of a start symbol.
const SERIES_ROOM: u64 = 2048;
const START_ROOM: u64 = 16;
/// This many bytes of the pool spend a step.
const POOLED_PER_STEP: u32 = 64;

/// A longer row is called, not copied. Re-Pair doubles a run of like lines again and again.
const MAX_INLINED: usize = 48;
/// Two pieces of text up to this length are joined, which saves a step.
const MAX_JOINED: u32 = 2 * STRIDE as u32;
/// Both may take a byte for every so many of the text, or this many.
const TEXT_PER_FLATTENED: usize = 8;
const LEAST_FLATTENED: usize = 128 << 10;

/// A numeral or a choice, as far as the listing tells of it.
#[derive(Clone, Copy)]
pub struct Listed {
    /// The encoder's has its model too; for a choice, only its memory counts.
    pub numeral: Numeral,
    /// A choice's place among the program's alternatives; a numeral has none.
    pub first: u32,
    pub count: u32,
    /// It is a choice with a stochastic alternative.
    pub is_fork: bool,
}

#[derive(Default)]
pub struct Listing {
    pub program: Program,
    /// From the series 1 on, and the symbol of each.
    pub series: Vec<Listed>,
    pub symbols: Vec<Symbol>,
    /// The tokens, when the block is inspected.
    pub tokens: Option<Vec<Token>>,
}

pub struct ListingSets {
    start_len: Number,
    rounds: Number,
    count: Number,
}

impl ListingSets {
    pub fn new(layout: &mut Layout) -> ListingSets {
        ListingSets { start_len: layout.number(), rounds: layout.number(), count: layout.number() }
    }
}

/// A body whose tokens are being read.
#[derive(Clone, Copy)]
struct Open {
    /// The series of the choice that it belongs to, or `NONE` for a rule.
    choice: u32,
    /// Where that choice's alternatives begin among those of all open choices.
    alternatives: u32,
    past: Past,
    body: Body,
    /// Where its steps begin among those of all open bodies.
    steps: u32,
    /// Its text since its last step.
    text: Piece,
}

pub struct Lister<'a, 'c, 'i, C> {
    coder: &'a mut ModelCoder<'c, C>,
    sets: &'a ListingSets,
    models: &'a mut Models,
    budget: &'a mut Budget,
    input: &'a mut Input<'i>,
    listing: Listing,
    /// The length of the pool's text.
    pooled: usize,
    start: Vec<u32>,
    open: Vec<Open>,
    steps: Vec<Step>,
    alternatives: Vec<Piece>,
    /// The bytes that flattening may still take.
    allowance: usize,
}

impl<'a, 'c, 'i, C: Coder> Lister<'a, 'c, 'i, C> {
    /// A lister for a text of `len` bytes.
    pub fn new(
        (coder, sets): (&'a mut ModelCoder<'c, C>, &'a ListingSets),
        models: &'a mut Models,
        budget: &'a mut Budget,
        input: &'a mut Input<'i>,
        len: usize,
    ) -> Self {
        Lister {
            coder,
            sets,
            models,
            budget,
            input,
            listing: Listing::default(),
            pooled: 256,
            start: Vec::new(),
            open: Vec::new(),
            steps: Vec::new(),
            alternatives: Vec::new(),
            allowance: (len / TEXT_PER_FLATTENED).max(LEAST_FLATTENED),
        }
    }

    /// Codes the grammar. The encoder's start sequence has `len` symbols, `rounds` times over.
    pub fn run(mut self, (len, rounds): (u32, u32), traced: bool) -> Result<Listing, Fault> {
        self.begin(traced)?;
        let len = self.coder.setting_number(self.sets.start_len, len.saturating_sub(1)) + 1;
        let rounds = self.coder.setting_number(self.sets.rounds, rounds.saturating_sub(1)) + 1;
        while !self.open.is_empty() || self.start.len() < len as usize {
            self.token()?;
        }
        let (symbols, program) = (&self.models.symbols, &mut self.listing.program);
        let piece = |&symbol: &u32| {
            let entry = &symbols[symbol as usize];
            Piece { at: entry.detail, len: entry.len }
        };
        program.start = memory::collect(self.start.iter().map(piece))?;
        (program.rounds, program.depth, program.pooled) = (rounds, symbols.len(), self.pooled);
        Ok(self.listing)
    }

    fn begin(&mut self, traced: bool) -> Result<(), OutOfMemory> {
        self.listing.tokens = traced.then(Vec::new);
        self.listing.program.pool = memory::collect((0..=u8::MAX).chain([0; SLACK]))?;
        self.listing.program.steps.try_push(Step::new(Piece::default(), Op::Return, 0))?;
        for byte in 0..256 {
            self.models.symbols.get_mut(byte).detail = byte as u32;
        }
        for (symbol, op) in [(Symbol::COPY, Op::Copy), (Symbol::RAW, Op::Raw)] {
            self.models.symbols.get_mut(symbol.index()).detail = self.leaf(op, 0)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn token(&mut self) -> Result<(), Fault> {
        self.budget.steps(1, 0)?;
        self.coder.range.check_reach()?;
        let place = match self.open.last() {
            None => Place::Start,
            Some(open) if open.choice == NONE => Place::Rule(open.body.count),
            Some(open) => Place::Alternative(open.body.count),
        };
        let token = if C::ENCODING { self.input.token()? } else { Token::Close };
        let Models { tokens, symbols, .. } = &mut *self.models;
        let first = || self.input.first_key(token, symbols);
        let (token, past) = (tokens.code(self.coder, place, token, first)?, tokens.past);
        if let Some(tokens) = &mut self.listing.tokens {
            tokens.try_push(token.map(|name| name.symbol()))?;
        }
        match token {
            Token::Use(name) => {
                let entry = name.glimpse().unwrap_or_else(|| symbols[name.symbol() as usize]);
                self.apply(name.symbol(), &entry)
            }
            Token::Rule => {
                self.budget.room(room::HEAD)?;
                Ok(self.open(NONE, 0, past)?)
            }
            Token::Numeral => self.define_numeral(),
            Token::Choice => self.open_choice(),
            Token::Close => self.close(),
        }
    }

    #[inline(always)]
    fn open(&mut self, choice: u32, alternatives: u32, past: Past) -> Result<(), OutOfMemory> {
        let (steps, body, text) = (self.steps.len() as u32, Body::default(), Piece::default());
        self.open.try_push(Open { choice, alternatives, past, body, steps, text })
    }

    /// One use of a symbol. `entry` need not have its detail.
    #[inline(always)]
    fn apply(&mut self, symbol: u32, entry: &Entry) -> Result<(), Fault> {
        let past = self.models.tokens.past;
        self.models.tokens.past = past.then(symbol, entry.tail.after(past.keys));
        let mut at = 0;
        if !self.open.is_empty() {
            at = self.models.symbols[symbol as usize].detail;
            if entry.len > 0 {
                self.budget.steps((entry.len / POOLED_PER_STEP).into(), 0)?;
                self.budget.room(entry.len.into())?;
                at = self.pool(Piece { at, len: entry.len })?;
            }
        }
        self.append(symbol, entry, at)
    }

    /// Puts a copy of `piece` at the end of the pool, and gives its place.
    #[inline(always)]
    fn pool(&mut self, piece: Piece) -> Result<u32, OutOfMemory> {
        let (from, len, to) = (piece.at as usize, piece.len as usize, self.pooled);
        let pool = &mut self.listing.program.pool;
        self.pooled += len;
        if pool.len() < self.pooled + SLACK {
            pool.try_resize(self.pooled + (16 << 10), 0)?;
        }
        if len <= STRIDE {
            pool.copy_within(from..from + STRIDE, to);
        } else {
            pool.copy_within(from..from + len, to);
        }
        Ok(to as u32)
    }

    /// Adds a symbol to the innermost body. Its text, or else its row, is at `at`.
    #[inline(always)]
    fn append(&mut self, symbol: u32, entry: &Entry, at: u32) -> Result<(), Fault> {
        let Some(open) = self.open.last_mut() else {
            self.budget.room(START_ROOM)?;
            return Ok(self.start.try_push(symbol)?);
        };
        self.budget.room(room::BODY_SYMBOL)?;
        open.body.add(entry);
        if entry.len > 0 && (open.text.len == 0 || open.text.at + open.text.len == at) {
            open.text = Piece { at: at - open.text.len, len: open.text.len + entry.len };
            return Ok(());
        }
        if at == NONE {
            return Err(Fault::Budget("a choice of a taped block is used inside itself"));
        }
        let text = open.text;
        let text = if entry.len > 0 {
            self.join(text, Piece { at, len: entry.len })?
        } else {
            self.flatten(text, at)?
        };
        self.open.last_mut().into_iter().for_each(|open| open.text = text);
        Ok(())
    }

    /// Adds the row `row` after `text`, and gives the text that follows the last step then.
    fn flatten(&mut self, text: Piece, row: u32) -> Result<Piece, OutOfMemory> {
        let steps = &self.listing.program.steps[row as usize..];
        let count = steps.iter().take(MAX_INLINED).position(|step| step.op == Op::Return);
        let cost = |count: usize| (count - 1) * size_of::<Step>();
        let Some(count) = count.filter(|&count| cost(count) <= self.allowance) else {
            self.steps.try_push(Step::new(text, Op::Call, row))?;
            return Ok(Piece::default());
        };
        self.allowance -= cost(count);
        let (first, last) = (steps[0], steps[count]);
        let text = self.join(text, first.text)?;
        self.steps.try_push(Step { text, ..first })?;
        self.steps.try_extend(&self.listing.program.steps[row as usize..][1..count])?;
        Ok(last.text)
    }

    /// One piece for `first` and then `second`; or else `second`, after a step for `first`.
    fn join(&mut self, first: Piece, second: Piece) -> Result<Piece, OutOfMemory> {
        let len = first.len + second.len;
        if first.len == 0 {
            Ok(second)
        } else if second.len == 0 || first.at + first.len == second.at {
            Ok(Piece { len, ..first })
        } else if len <= MAX_JOINED && len as usize <= self.allowance {
            self.allowance -= len as usize;
            let at = self.pool(first)?;
            self.pool(second).map(|_| Piece { at, len })
        } else {
            self.steps.try_push(Step::new(first, Op::Nothing, 0)).map(|()| second)
        }
    }

    /// A row of one step.
    fn leaf(&mut self, op: Op, arg: u32) -> Result<u32, OutOfMemory> {
        let (steps, none) = (&mut self.listing.program.steps, Piece::default());
        steps.try_extend(&[Step::new(none, op, arg), Step::new(none, Op::Return, 0)])?;
        Ok(steps.len() as u32 - 2)
    }

    #[inline(always)]
    fn define(&mut self, entry: Entry) -> Result<u32, OutOfMemory> {
        let symbol = self.models.tokens.define(&mut self.models.symbols, entry)?.symbol();
        if C::ENCODING {
            self.input.name(symbol);
        }
        Ok(symbol)
    }

    /// Lists the next series, and gives its index.
    fn enrol(&mut self, numeral: Numeral, count: u32) -> Result<u32, Fault> {
        self.budget.room(room::HEAD + SERIES_ROOM)?;
        self.listing.symbols.try_push(Symbol(self.models.symbols.len() as u32))?;
        self.listing.series.try_push(Listed { numeral, first: 0, count, is_fork: false })?;
        Ok(self.listing.series.len() as u32)
    }

    #[inline(never)]
    fn define_numeral(&mut self) -> Result<(), Fault> {
        let own = Symbol(self.models.symbols.len() as u32);
        let mut numeral = self.input.numeral_as(own).unwrap_or(Numeral::PLAIN);
        let mut reader = self.models.numerals.definitions.reader(self.coder, &[]);
        numeral.spelling = reader.spelling(numeral.spelling, Syntax::Taped)?;
        let op = if numeral.spelling == Spelling::Letters { Op::Letters } else { Op::Numeral };
        let index = self.enrol(numeral, 0)?;
        let entry = Entry::leaf(Kind::Numeral, keys::NUMERAL, self.leaf(op, index)?);
        let symbol = self.define(entry)?;
        self.apply(symbol, &entry)
    }

    #[inline(never)]
    fn open_choice(&mut self) -> Result<(), Fault> {
        let choice = self.input.choice_as(Symbol(self.models.symbols.len() as u32));
        let count = choice.map_or(0, |choice| choice.count() as u32 - 1);
        let count = self.coder.setting_number(self.sets.count, count) + 1;
        let recall = match choice.map(|choice| choice.odds) {
            Some(Odds::Recalled(recall)) => Some(recall),
            _ => None,
        };
        let index = self.enrol(Numeral { recall, ..Numeral::PLAIN }, count)?;
        self.define(Entry::leaf(Kind::Choice, keys::CHOICE, NONE))?;
        Ok(self.open(index, self.alternatives.len() as u32, self.models.tokens.past)?)
    }

    #[inline(always)]
    fn close(&mut self) -> Result<(), Fault> {
        let Some(open) = self.open.pop() else { return Ok(()) };
        // An empty alternative is the empty row.
        let mut piece = open.text;
        if open.body.stochastic {
            let steps = &mut self.listing.program.steps;
            piece = Piece { at: steps.len() as u32, len: 0 };
            steps.try_extend(&self.steps[open.steps as usize..])?;
            steps.try_push(Step::new(open.text, Op::Return, 0))?;
            self.steps.truncate(open.steps as usize);
        }
        if open.choice != NONE {
            return self.close_alternative(open, piece);
        }
        let kind = if open.body.stochastic { Kind::Walked } else { Kind::Known };
        let keys = self.models.tokens.past.keys;
        let entry = open.body.entry(kind, keys, piece.at);
        let symbol = self.define(entry)?;
        self.models.tokens.past = open.past.then(symbol, keys);
        self.append(symbol, &entry, piece.at)
    }

    #[inline(never)]
    fn close_alternative(&mut self, open: Open, piece: Piece) -> Result<(), Fault> {
        self.budget.room(room::ALTERNATIVE)?;
        self.alternatives.try_push(piece)?;
        self.models.tokens.past = open.past;
        let Listing { program, series, symbols, .. } = &mut self.listing;
        let (listed, symbol) =
            (&mut series[open.choice as usize - 1], symbols[open.choice as usize - 1]);
        listed.is_fork |= open.body.stochastic;
        let own = &self.alternatives[open.alternatives as usize..];
        if own.len() < listed.count as usize {
            return Ok(self.open(open.choice, open.alternatives, open.past)?);
        }
        listed.first = program.alternatives.len() as u32;
        program.alternatives.try_extend(own)?;
        self.alternatives.truncate(open.alternatives as usize);
        let op = if listed.is_fork { Op::Fork } else { Op::Words };
        let entry = Entry::leaf(Kind::Choice, keys::CHOICE, self.leaf(op, open.choice)?);
        *self.models.symbols.get_mut(symbol.index()) = entry;
        self.apply(symbol.0, &entry)
    }
}
