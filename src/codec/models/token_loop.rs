//! The loop that codes a grammar token by token, for both payloads.
//!
//! The loop keeps track of which bodies are open, numbers each new head, and maintains the context
//! of the next token. What is made of the symbols is up to a [`GrammarBuilder`]: the adaptive
//! payload derives their text at once, and the taped payload compiles them into a program.
//!
//! With `R -> 'a' 'b'`, the start sequence `R R` is the tokens `Rule`, `Use(a)`, `Use(b)`, `Close`,
//! `Use(R)`. The `Close` both defines `R` and counts as its first use.

use super::name::Name;
use super::set::Models;
use super::token::{Past, TokenPosition};
use crate::codec::budget::{Budget, charge};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::walk::body::BodySummary;
use crate::codec::walk::input::{Input, Token};
use crate::codec::walk::symbols::SymbolInfo;
use crate::grammar::{Choice, Numeral, SeriesHead, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// The parts of a builder that the loop itself works with.
pub struct TokenStream<'a, 'c, 'i, C> {
    pub coder: &'a mut ModelCoder<'c, C>,
    pub models: &'a mut Models,
    /// The encoder's grammar. A decoder's is empty.
    pub input: &'a mut Input<'i>,
    pub budget: &'a mut Budget,
}

/// What encloses a symbol.
#[derive(Clone, Copy)]
pub struct Nesting {
    /// The symbol is in a body, and not directly in the start sequence.
    pub in_body: bool,
    /// The symbol is in an alternative of a choice that is being defined, at any depth.
    pub in_choice: bool,
}

/// A choice whose definition has begun.
pub struct NewChoice<T> {
    /// What the builder identifies the choice by.
    pub id: T,
    /// The number of alternatives that follow.
    pub count: u32,
    pub info: SymbolInfo,
}

/// A payload's part in the token loop.
pub trait GrammarBuilder<'c, 'i> {
    type Coder: Coder;
    /// The builder's state for one open body.
    type Body: Copy;
    type ChoiceId: Copy;

    fn stream(&mut self) -> TokenStream<'_, 'c, 'i, Self::Coder>;

    /// Whether the start sequence has ended. It is asked only when no body is open.
    fn is_complete(&self) -> bool;

    /// Spends the work unit of one token.
    fn spend_token(&mut self) -> Result<(), Fault>;

    /// Sees each token, just after it is coded.
    #[inline(always)]
    fn observe(&mut self, _: Token<Name>) -> Result<(), OutOfMemory> {
        Ok(())
    }

    /// Handles one use of a defined symbol, before the symbol is appended.
    ///
    /// `info` may lack its `detail`. The builder can set that for [`append`](Self::append) to read.
    fn use_symbol(
        &mut self,
        symbol: u32,
        info: &mut SymbolInfo,
        nesting: Nesting,
    ) -> Result<(), Fault>;

    /// The last three bytes of the text, if the builder has derived the symbol that was just used.
    fn derived_tail(&self, nesting: Nesting) -> Option<u32>;

    /// Adds a symbol to the start sequence.
    fn append_start(&mut self, symbol: u32) -> Result<(), Fault>;

    /// Adds a symbol to the innermost open body.
    fn append(
        &mut self,
        body: &mut Self::Body,
        symbol: u32,
        info: &SymbolInfo,
        nesting: Nesting,
    ) -> Result<(), Fault>;

    /// Begins the body of a rule or of an alternative.
    fn begin_body(&mut self) -> Self::Body;

    /// Ends the body of a rule, and describes the rule. `last_bytes` is for [`BodySummary::rule`].
    fn end_rule(
        &mut self,
        body: Self::Body,
        summary: &BodySummary,
        last_bytes: u32,
        nesting: Nesting,
    ) -> Result<SymbolInfo, Fault>;

    /// Codes the definition of the numeral or head of letters that is to be `symbol`.
    fn define_series(&mut self, symbol: Symbol, given: SeriesHead) -> Result<SymbolInfo, Fault>;

    /// Codes what comes before the alternatives of the choice that is to be `symbol`.
    fn begin_choice(
        &mut self,
        symbol: Symbol,
        given: Option<Choice>,
    ) -> Result<NewChoice<Self::ChoiceId>, Fault>;

    /// Ends the body of the alternative number `index` of a choice.
    fn end_alternative(
        &mut self,
        choice: Self::ChoiceId,
        index: u32,
        body: Self::Body,
        summary: &BodySummary,
    ) -> Result<(), Fault>;

    /// Completes a choice after its last alternative, before its first use.
    fn end_choice(&mut self, _: Self::ChoiceId, _: Symbol) -> Result<(), Fault> {
        Ok(())
    }
}

/// Codes tokens until the start sequence is complete.
#[inline(always)]
pub fn code_grammar<'c, 'i, B: GrammarBuilder<'c, 'i>>(builder: &mut B) -> Result<(), Fault> {
    let mut path = TreePath { bodies: Vec::new(), choices: Vec::new() };
    while !(path.bodies.is_empty() && builder.is_complete()) {
        builder.spend_token()?;
        let token = code_token(builder.stream(), path.position())?;
        builder.observe(token)?;
        match token {
            Token::Use(name) => path.use_symbol(builder, name)?,
            Token::Rule => {
                builder.stream().budget.allocate(charge::HEAD)?;
                path.open_body(builder, false)?;
            }
            Token::Numeral => path.define_series(builder)?,
            Token::Choice => path.open_choice(builder)?,
            Token::Close => path.close_body(builder)?,
        }
    }
    Ok(())
}

#[inline(always)]
fn code_token<C: Coder>(stream: TokenStream<C>, at: TokenPosition) -> Result<Token<Name>, Fault> {
    let TokenStream { coder, models: Models { tokens, symbols, .. }, input, .. } = stream;
    coder.range.check_overread()?;
    let given = if C::ENCODING { input.token()? } else { Token::Close };
    tokens.code(coder, at, given, || input.first_byte(given, symbols))
}

/// Gives a new head the next symbol.
#[inline(always)]
fn define<C: Coder>(stream: TokenStream<C>, info: SymbolInfo) -> Result<Name, OutOfMemory> {
    let name = stream.models.tokens.define(&mut stream.models.symbols, info)?;
    if C::ENCODING {
        stream.input.set_number(name.symbol());
    }
    Ok(name)
}

/// A body whose tokens are being coded.
#[derive(Clone, Copy)]
struct OpenBody<T> {
    /// The body belongs to the innermost open choice, and not to a rule.
    is_alternative: bool,
    /// The context just before the body's head.
    past: Past,
    summary: BodySummary,
    built: T,
}

/// A choice whose alternatives are being coded.
#[derive(Clone, Copy)]
struct OpenChoice<T> {
    id: T,
    symbol: u32,
    count: u32,
    /// The index of the alternative that is open.
    alternative: u32,
}

/// The path down the derivation tree, from the start sequence to the next token.
struct TreePath<Body, ChoiceId> {
    bodies: Vec<OpenBody<Body>>,
    choices: Vec<OpenChoice<ChoiceId>>,
}

impl<Body: Copy, ChoiceId: Copy> TreePath<Body, ChoiceId> {
    #[inline(always)]
    fn position(&self) -> TokenPosition {
        match self.bodies.last() {
            None => TokenPosition::Start,
            Some(open) if open.is_alternative => TokenPosition::Alternative(open.summary.count),
            Some(open) => TokenPosition::Rule(open.summary.count),
        }
    }

    #[inline(always)]
    fn nesting(&self) -> Nesting {
        Nesting { in_body: !self.bodies.is_empty(), in_choice: !self.choices.is_empty() }
    }

    /// Uses a symbol, and makes it the context of the next token.
    #[inline(always)]
    fn use_symbol<'c, 'i, B>(&mut self, builder: &mut B, name: Name) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body>,
    {
        let TokenStream { coder, models, .. } = builder.stream();
        // The light estimator reads only the very last byte, which a name holds. That avoids a
        // cache miss in the table of symbols.
        let mut info = match name.short_info() {
            Some(info) if !coder.estimator.is_mixing() => info,
            _ => models.symbols[name.symbol() as usize],
        };
        let past = models.tokens.past;
        let mut last_bytes = info.tail.after(past.last_bytes);
        builder.use_symbol(name.symbol(), &mut info, self.nesting())?;
        if info.tail.is_open_ended() {
            last_bytes = builder.derived_tail(self.nesting()).unwrap_or(last_bytes);
        }
        builder.stream().models.tokens.past = past.then(name.symbol(), last_bytes);
        self.append(builder, name.symbol(), &info)
    }

    /// Adds a symbol to the innermost body, or to the start sequence.
    #[inline(always)]
    fn append<'c, 'i, B>(
        &mut self,
        builder: &mut B,
        symbol: u32,
        info: &SymbolInfo,
    ) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body>,
    {
        let nesting = self.nesting();
        let Some(open) = self.bodies.last_mut() else { return builder.append_start(symbol) };
        builder.stream().budget.allocate(charge::BODY_SYMBOL)?;
        open.summary.add(info);
        builder.append(&mut open.built, symbol, info, nesting)
    }

    #[inline(always)]
    fn open_body<'c, 'i, B>(&mut self, builder: &mut B, is_alternative: bool) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body>,
    {
        let past = builder.stream().models.tokens.past;
        let built = builder.begin_body();
        let open = OpenBody { is_alternative, past, summary: BodySummary::default(), built };
        Ok(self.bodies.try_push(open)?)
    }

    #[inline(never)]
    fn define_series<'c, 'i, B>(&mut self, builder: &mut B) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body>,
    {
        let TokenStream { models, input, budget, .. } = builder.stream();
        budget.allocate(charge::HEAD)?;
        let symbol = Symbol(models.symbols.len() as u32);
        let given = input.series_as(symbol).unwrap_or(SeriesHead::Numeral(Numeral::PLAIN));
        let info = builder.define_series(symbol, given)?;
        let name = define(builder.stream(), info)?;
        self.use_symbol(builder, name)
    }

    /// A choice gets its symbol before its alternatives, since they may use it.
    #[inline(never)]
    fn open_choice<'c, 'i, B>(&mut self, builder: &mut B) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body, ChoiceId = ChoiceId>,
    {
        let TokenStream { models, input, budget, .. } = builder.stream();
        budget.allocate(charge::HEAD)?;
        let symbol = Symbol(models.symbols.len() as u32);
        let given = input.choice_as(symbol);
        let NewChoice { id, count, info } = builder.begin_choice(symbol, given)?;
        define(builder.stream(), info)?;
        self.choices.try_push(OpenChoice { id, symbol: symbol.0, count, alternative: 0 })?;
        self.open_body(builder, true)
    }

    #[inline(always)]
    fn close_body<'c, 'i, B>(&mut self, builder: &mut B) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body, ChoiceId = ChoiceId>,
    {
        let Some(open) = self.bodies.pop() else { return Ok(()) };
        if open.is_alternative {
            return self.close_alternative(builder, open);
        }
        let last_bytes = builder.stream().models.tokens.past.last_bytes;
        let info = builder.end_rule(open.built, &open.summary, last_bytes, self.nesting())?;
        let symbol = define(builder.stream(), info)?.symbol();
        builder.stream().models.tokens.past = open.past.then(symbol, last_bytes);
        self.append(builder, symbol, &info)
    }

    /// Opens the next alternative, or after the last one uses the choice.
    #[inline(never)]
    fn close_alternative<'c, 'i, B>(
        &mut self,
        builder: &mut B,
        open: OpenBody<Body>,
    ) -> Result<(), Fault>
    where
        B: GrammarBuilder<'c, 'i, Body = Body, ChoiceId = ChoiceId>,
    {
        let Some(choice) = self.choices.last_mut() else { return Ok(()) };
        builder.end_alternative(choice.id, choice.alternative, open.built, &open.summary)?;
        // Every alternative begins in the context that the choice began in.
        builder.stream().models.tokens.past = open.past;
        choice.alternative += 1;
        if choice.alternative < choice.count {
            return self.open_body(builder, true);
        }
        let OpenChoice { id, symbol, .. } = *choice;
        self.choices.pop();
        builder.end_choice(id, Symbol(symbol))?;
        let name = Name::new(symbol, &builder.stream().models.symbols[symbol as usize]);
        self.use_symbol(builder, name)
    }
}
