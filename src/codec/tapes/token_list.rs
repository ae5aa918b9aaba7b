//! The token list of a taped block, and its compilation into a [`Program`].
//!
//! The tokens are those of an adaptive block, but no values stand between them and nothing is
//! derived. When a body uses a fixed symbol, the symbol's text is appended to the pool. Neighbours
//! in a body then lie side by side there, and become one span.

use std::ops::Range;

use super::piece::{Piece, PieceKind};
use super::program::{Instruction, Op, Program, SLACK, STRIDE};
use crate::codec::budget::{Budget, charge};
use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::{CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::name::Name;
use crate::codec::models::set::Models;
use crate::codec::models::token_loop::{self, GrammarBuilder, Nesting, NewChoice, TokenStream};
use crate::codec::walk::body::BodySummary;
use crate::codec::walk::input::{Input, Token};
use crate::codec::walk::markers;
use crate::codec::walk::series::SeriesModel;
use crate::codec::walk::series_id::{BySeries, SeriesId};
use crate::codec::walk::symbols::{NONE, SymbolInfo, SymbolKind};
use crate::grammar::{Choice, Head, SeriesHead, Span, Symbol};
use crate::memory::{self, Grow, OutOfMemory};

/// A program's rows must not reach themselves, so a taped block has no recursion.
pub const RECURSIVE_CHOICE: Fault =
    Fault::Invalid("a choice of a taped block is used inside itself");

/// Appending this many bytes to the pool costs a work unit.
const POOLED_PER_WORK_UNIT: u32 = 64;
/// A row with this many instructions is called, not inlined. Re-Pair doubles a run of like lines
/// again and again, so inlining without a bound would be exponential.
const MAX_INLINED: usize = 48;
/// Two spans are copied into one if that is at most this long, which saves an instruction.
const MAX_JOINED: u32 = 2 * STRIDE as u32;
/// Inlining and joining together may take one byte of memory for this many bytes of text.
const TEXT_PER_FLATTENED: usize = 8;
/// Inlining and joining may take this many bytes however short the text is.
const LEAST_FLATTENED: usize = 128 << 10;

/// A numeral, a head of letters or a choice of a taped block.
#[derive(Clone, Copy)]
pub struct ListedSeries {
    /// A decoder learns the head's model later, from the directory.
    pub head: SeriesHead,
    /// Where a choice's alternatives begin in [`Program::alternatives`].
    pub first: u32,
    /// The number of alternatives. 0 unless the head is a choice.
    pub count: u32,
    /// The head is a choice with a stochastic alternative.
    pub is_branching: bool,
}

impl ListedSeries {
    /// Where its alternatives lie in [`Program::alternatives`].
    pub fn alternatives(&self) -> Range<usize> {
        self.first as usize..(self.first + self.count) as usize
    }
}

/// The grammar that a token list gives.
#[derive(Default)]
pub struct TapedGrammar {
    pub program: Program,
    pub series: BySeries<ListedSeries>,
    /// The symbol of each series, in order.
    pub symbols: Vec<Symbol>,
    /// The tokens themselves, if the block is being inspected.
    pub tokens: Option<Vec<Token>>,
}

impl TapedGrammar {
    pub fn model(&self, id: SeriesId) -> SeriesModel {
        SeriesModel::new(&self.series[id].head, id, &self.symbols)
    }
}

/// The size of a start sequence: `len` symbols, repeated `rounds` times. A decoder gives the
/// default.
#[derive(Clone, Copy, Default)]
pub struct StartShape {
    pub len: u32,
    pub rounds: u32,
}

/// The counters that a token list needs besides those of its tokens.
pub struct TokenListModel {
    start_len: Number,
    rounds: Number,
    alternative_count: Number,
}

impl TokenListModel {
    pub fn new(layout: &mut CounterLayout) -> TokenListModel {
        let [start_len, rounds, alternative_count] = [(); 3].map(|()| layout.number());
        TokenListModel { start_len, rounds, alternative_count }
    }

    /// Codes the grammar of a block of `text_len` bytes, and compiles it. `given` is the shape of
    /// the encoder's start sequence.
    pub fn code<C: Coder>(
        &self,
        stream: TokenStream<C>,
        given: StartShape,
        text_len: usize,
        keeps_tokens: bool,
    ) -> Result<TapedGrammar, Fault> {
        let TokenStream { coder, models, input, budget } = stream;
        let start_len = coder.setting_number(self.start_len, given.len.saturating_sub(1)) + 1;
        let rounds = coder.setting_number(self.rounds, given.rounds.saturating_sub(1)) + 1;
        let mut compiler = Compiler {
            coder,
            models,
            input,
            budget,
            alternative_count: self.alternative_count,
            grammar: TapedGrammar {
                tokens: keeps_tokens.then(Vec::new),
                ..TapedGrammar::default()
            },
            start: Vec::new(),
            start_len: start_len as usize,
            open_instructions: Vec::new(),
            open_alternatives: Vec::new(),
            allowance: (text_len / TEXT_PER_FLATTENED).max(LEAST_FLATTENED),
        };
        compiler.add_built_in()?;
        token_loop::code_grammar(&mut compiler)?;
        Ok(compiler.finish(rounds)?)
    }
}

/// A body that is being compiled.
#[derive(Clone, Copy)]
struct OpenRow {
    /// Where its instructions begin in [`Compiler::open_instructions`].
    first: u32,
    /// The fixed text after its last instruction.
    text: Span,
}

/// Builds a program from tokens. It sets a symbol's `detail` to the offset of its text in the pool
/// if it is fixed, and otherwise to its row.
struct Compiler<'a, 'c, 'i, C> {
    coder: &'a mut ModelCoder<'c, C>,
    models: &'a mut Models,
    input: &'a mut Input<'i>,
    budget: &'a mut Budget,
    alternative_count: Number,
    grammar: TapedGrammar,
    /// The start symbols so far, of `start_len` in all.
    start: Vec<u32>,
    start_len: usize,
    /// The instructions of all open bodies, the innermost last.
    open_instructions: Vec<Instruction>,
    /// The finished alternatives of all open choices, the innermost last.
    open_alternatives: Vec<Piece>,
    /// The bytes that inlining and joining may still take.
    allowance: usize,
}

impl<C: Coder> Compiler<'_, '_, '_, C> {
    /// Adds the text of each byte, the empty row, and the rows of the copy and the raw run.
    fn add_built_in(&mut self) -> Result<(), OutOfMemory> {
        let program = &mut self.grammar.program;
        program.pool = memory::collect((0..=u8::MAX).chain([0; SLACK]))?;
        program.fixed_len = 256;
        program.instructions.try_push(Instruction::bare(Op::Return))?;
        for byte in 0..256 {
            self.models.symbols.get_mut(byte).detail = byte as u32;
        }
        for (symbol, op) in [(Symbol::COPY, Op::Copy), (Symbol::RAW, Op::Raw)] {
            self.models.symbols.get_mut(symbol.index()).detail = self.add_leaf_row(op)?;
        }
        Ok(())
    }

    fn finish(mut self, rounds: u32) -> Result<TapedGrammar, OutOfMemory> {
        let symbols = &self.models.symbols;
        let program = &mut self.grammar.program;
        let piece = |&symbol: &u32| match symbols[symbol as usize] {
            SymbolInfo { len: 0, detail, .. } => Piece::new(PieceKind::Row(detail)),
            SymbolInfo { len, detail, .. } => Span { at: detail, len }.into(),
        };
        program.start = memory::collect(self.start.iter().map(piece))?;
        program.rounds = rounds;
        program.depth = symbols.len();
        Ok(self.grammar)
    }

    /// Appends a copy of `span` to the pool's fixed text, and returns the copy's offset.
    #[inline(always)]
    fn copy_to_pool(&mut self, span: Span) -> Result<u32, OutOfMemory> {
        let Program { pool, fixed_len, .. } = &mut self.grammar.program;
        let from = span.at as usize;
        let len = span.len as usize;
        let to = *fixed_len;
        *fixed_len += len;
        if pool.len() < *fixed_len + SLACK {
            pool.try_resize(*fixed_len + (16 << 10), 0)?;
        }
        if len <= STRIDE {
            pool.copy_within(from..from + STRIDE, to);
        } else {
            pool.copy_within(from..from + len, to);
        }
        Ok(to as u32)
    }

    /// Adds `text` and then the row `row` to the innermost body, inlined or as a call. Returns the
    /// text that then follows the body's last instruction.
    fn append_row(&mut self, text: Span, row: u32) -> Result<Span, OutOfMemory> {
        let callee = &self.grammar.program.instructions[row as usize..];
        let count = callee.iter().take(MAX_INLINED).position(|last| last.op == Op::Return);
        let extra_bytes = |count: usize| (count - 1) * size_of::<Instruction>();
        let Some(count) = count.filter(|&count| extra_bytes(count) <= self.allowance) else {
            self.open_instructions
                .try_push(Instruction { text: text.into(), op: Op::Call(row) })?;
            return Ok(Span::default());
        };
        self.allowance -= extra_bytes(count);
        let first = callee[0];
        let trailing_text = callee[count].text.span();
        let text = self.join(text, first.text.span())?;
        self.open_instructions.try_push(Instruction { text: text.into(), op: first.op })?;
        let rest = &self.grammar.program.instructions[row as usize..][1..count];
        self.open_instructions.try_extend(rest)?;
        Ok(trailing_text)
    }

    /// Returns one span for `first` followed by `second`. If joining them does not pay, adds an
    /// instruction that writes `first`, and returns `second`.
    fn join(&mut self, first: Span, second: Span) -> Result<Span, OutOfMemory> {
        let len = first.len + second.len;
        if first.len == 0 {
            Ok(second)
        } else if second.len == 0 || first.at + first.len == second.at {
            Ok(Span { len, ..first })
        } else if len <= MAX_JOINED && len as usize <= self.allowance {
            self.allowance -= len as usize;
            let at = self.copy_to_pool(first)?;
            self.copy_to_pool(second)?;
            Ok(Span { at, len })
        } else {
            self.open_instructions.try_push(Instruction { text: first.into(), op: Op::Nothing })?;
            Ok(second)
        }
    }

    /// Adds a row that only does `op`, and returns it.
    fn add_leaf_row(&mut self, op: Op) -> Result<u32, OutOfMemory> {
        let instructions = &mut self.grammar.program.instructions;
        instructions.try_extend(&[Instruction::bare(op), Instruction::bare(Op::Return)])?;
        Ok(instructions.len() as u32 - 2)
    }

    /// Ends the innermost body, which must be stochastic, as a row of the program. Returns the row.
    #[inline(always)]
    fn add_row(&mut self, body: OpenRow) -> Result<u32, OutOfMemory> {
        let instructions = &mut self.grammar.program.instructions;
        let row = instructions.len() as u32;
        instructions.try_extend(&self.open_instructions[body.first as usize..])?;
        instructions.try_push(Instruction { text: body.text.into(), op: Op::Return })?;
        self.open_instructions.truncate(body.first as usize);
        Ok(row)
    }

    /// Adds the next series, which has `count` alternatives.
    fn add_series(
        &mut self,
        symbol: Symbol,
        head: SeriesHead,
        count: u32,
    ) -> Result<SeriesId, Fault> {
        self.budget.allocate(charge::TAPED_SERIES)?;
        self.grammar.symbols.try_push(symbol)?;
        Ok(self.grammar.series.push(ListedSeries { head, first: 0, count, is_branching: false })?)
    }
}

impl<'c, 'i, C: Coder> GrammarBuilder<'c, 'i> for Compiler<'_, 'c, 'i, C> {
    type Coder = C;
    type Body = OpenRow;
    type ChoiceId = SeriesId;

    #[inline(always)]
    fn stream(&mut self) -> TokenStream<'_, 'c, 'i, C> {
        let Compiler { coder, models, input, budget, .. } = self;
        TokenStream { coder, models, input, budget }
    }

    #[inline(always)]
    fn is_complete(&self) -> bool {
        self.start.len() >= self.start_len
    }

    #[inline(always)]
    fn spend_token(&mut self) -> Result<(), Fault> {
        self.budget.work(1, 0)
    }

    #[inline(always)]
    fn observe(&mut self, token: Token<Name>) -> Result<(), OutOfMemory> {
        let Some(tokens) = &mut self.grammar.tokens else { return Ok(()) };
        tokens.try_push(token.map(Name::symbol))
    }

    #[inline(always)]
    fn use_symbol(
        &mut self,
        symbol: u32,
        info: &mut SymbolInfo,
        nesting: Nesting,
    ) -> Result<(), Fault> {
        if nesting.in_body {
            info.detail = self.models.symbols[symbol as usize].detail;
            if info.len > 0 {
                self.budget.build(info.len.into(), (info.len / POOLED_PER_WORK_UNIT).into(), 0)?;
                info.detail = self.copy_to_pool(Span { at: info.detail, len: info.len })?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn derived_tail(&self, _: Nesting) -> Option<u32> {
        None
    }

    #[inline(always)]
    fn append_start(&mut self, symbol: u32) -> Result<(), Fault> {
        self.budget.allocate(charge::TAPED_START_SYMBOL)?;
        Ok(self.start.try_push(symbol)?)
    }

    #[inline(always)]
    fn append(
        &mut self,
        body: &mut OpenRow,
        _: u32,
        info: &SymbolInfo,
        _: Nesting,
    ) -> Result<(), Fault> {
        let text = body.text;
        let SymbolInfo { len, detail, .. } = *info;
        body.text = match len {
            // A choice has no row until its last alternative has ended.
            0 if detail == NONE => return Err(RECURSIVE_CHOICE),
            0 => self.append_row(text, detail)?,
            // The usual case: the symbol's text has just been put after the body's text so far.
            _ if text.len == 0 || text.at + text.len == detail => {
                Span { at: detail - text.len, len: text.len + len }
            }
            _ => self.join(text, Span { at: detail, len })?,
        };
        Ok(())
    }

    #[inline(always)]
    fn begin_body(&mut self) -> OpenRow {
        OpenRow { first: self.open_instructions.len() as u32, text: Span::default() }
    }

    #[inline(always)]
    fn end_rule(
        &mut self,
        body: OpenRow,
        summary: &BodySummary,
        last_bytes: u32,
        _: Nesting,
    ) -> Result<SymbolInfo, Fault> {
        Ok(if summary.stochastic {
            summary.rule(SymbolKind::Walked, last_bytes, self.add_row(body)?)
        } else {
            summary.rule(SymbolKind::Known, last_bytes, body.text.at)
        })
    }

    fn define_series(&mut self, symbol: Symbol, given: SeriesHead) -> Result<SymbolInfo, Fault> {
        let head = self.models.definitions.definer(self.coder, &[]).kind(&given, Syntax::Taped)?;
        let id = self.add_series(symbol, head, 0)?;
        Ok(SymbolInfo::leaf(
            SymbolKind::Numeral,
            markers::NUMERAL,
            self.add_leaf_row(Op::Value(id))?,
        ))
    }

    fn begin_choice(
        &mut self,
        symbol: Symbol,
        given: Option<Choice>,
    ) -> Result<NewChoice<SeriesId>, Fault> {
        let more = given.map_or(0, |choice| choice.count() as u32 - 1);
        let count = 1 + self.coder.setting_number(self.alternative_count, more);
        let head = given.and_then(|choice| Head::Choice(choice).series());
        let id = self.add_series(symbol, head.unwrap_or(SeriesHead::Choice(None)), count)?;
        Ok(NewChoice {
            id,
            count,
            info: SymbolInfo::leaf(SymbolKind::Choice, markers::CHOICE, NONE),
        })
    }

    fn end_alternative(
        &mut self,
        choice: SeriesId,
        _: u32,
        body: OpenRow,
        summary: &BodySummary,
    ) -> Result<(), Fault> {
        self.budget.allocate(charge::ALTERNATIVE)?;
        self.grammar.series[choice].is_branching |= summary.stochastic;
        let kind = if summary.stochastic {
            PieceKind::Row(self.add_row(body)?)
        } else {
            PieceKind::Text(body.text)
        };
        Ok(self.open_alternatives.try_push(Piece::new(kind))?)
    }

    fn end_choice(&mut self, choice: SeriesId, symbol: Symbol) -> Result<(), Fault> {
        let TapedGrammar { program, series, .. } = &mut self.grammar;
        let listed = &mut series[choice];
        let outer = self.open_alternatives.len() - listed.count as usize;
        listed.first = program.alternatives.len() as u32;
        program.alternatives.try_extend(&self.open_alternatives[outer..])?;
        self.open_alternatives.truncate(outer);
        let op = if listed.is_branching { Op::Branch(choice) } else { Op::Value(choice) };
        self.models.symbols.get_mut(symbol.index()).detail = self.add_leaf_row(op)?;
        Ok(())
    }
}
