//! The adaptive payload's part in the [token loop](token_loop): it builds the grammar while it
//! derives the text.
//!
//! A rule's body is derived as it is read. A choice's bodies are only stored, since at most one is
//! taken and they may use the choice itself. The choice is derived once its last body has ended.

use super::derive::Deriver;
use super::piece::{BodyPiece, Content};
use super::state::StoredHeads;
use crate::codec::coding::Syntax;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::models::token_loop::{self, GrammarBuilder, Nesting, NewChoice, TokenStream};
use crate::codec::trace::Category;
use crate::codec::walk::body::BodySummary;
use crate::codec::walk::markers;
use crate::codec::walk::symbols::{NONE, SymbolInfo, SymbolKind};
use crate::grammar::{Choice, SeriesHead, Symbol};
use crate::memory::{Grow, OutOfMemory};

/// An open body. Its pieces are those of [`Deriver::open_pieces`] from `first` on.
#[derive(Clone, Copy)]
pub struct OpenPieces {
    first: u32,
}

impl<C: Coder> Deriver<'_, '_, C> {
    /// Codes tokens until the text is whole.
    pub fn run(&mut self) -> Result<(), Fault> {
        token_loop::code_grammar(self)?;
        self.charge(Category::Rules);
        self.text.flush(&self.models.symbols)
    }

    /// Ends the innermost body. If it `is_needed` and not empty, moves it to
    /// [`StoredHeads::bodies`] and returns its index there. Otherwise returns [`NONE`].
    #[inline(always)]
    fn store_body(&mut self, body: OpenPieces, is_needed: bool) -> Result<u32, OutOfMemory> {
        let mut stored = NONE;
        if let pieces @ [.., _] = &mut self.open_pieces[body.first as usize..]
            && is_needed
        {
            pieces[pieces.len() - 1].mark_last();
            stored = self.heads.bodies.extend(pieces)?;
        }
        self.open_pieces.truncate(body.first as usize);
        Ok(stored)
    }
}

impl<'a, 'c, C: Coder> GrammarBuilder<'c, 'a> for Deriver<'a, 'c, C> {
    type Coder = C;
    type Body = OpenPieces;
    /// The index in [`StoredHeads::choices`].
    type ChoiceId = u32;

    #[inline(always)]
    fn stream(&mut self) -> TokenStream<'_, 'c, 'a, C> {
        let Deriver { coder, models, input, budget, .. } = self;
        TokenStream { coder, models, input, budget }
    }

    #[inline(always)]
    fn is_complete(&self) -> bool {
        self.text.is_full()
    }

    #[inline(always)]
    fn spend_token(&mut self) -> Result<(), Fault> {
        self.spend(1)
    }

    #[inline(always)]
    fn use_symbol(
        &mut self,
        symbol: u32,
        info: &mut SymbolInfo,
        nesting: Nesting,
    ) -> Result<(), Fault> {
        if nesting.in_choice { Ok(()) } else { self.derive(symbol, info) }
    }

    #[inline(always)]
    fn derived_tail(&self, nesting: Nesting) -> Option<u32> {
        (!nesting.in_choice).then(|| self.text.last_bytes())
    }

    #[inline(always)]
    fn append_start(&mut self, symbol: u32) -> Result<(), Fault> {
        if let Some(trace) = &mut self.trace {
            trace.start.try_push(Symbol(symbol))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn append(
        &mut self,
        body: &mut OpenPieces,
        symbol: u32,
        info: &SymbolInfo,
        nesting: Nesting,
    ) -> Result<(), Fault> {
        // An inspection reports the bodies, so it needs every piece as a symbol.
        let is_traced = self.trace.is_some();
        if info.kind == SymbolKind::Numeral && !is_traced {
            return Ok(self.open_pieces.try_push(BodyPiece::numeral(info.series()))?);
        }
        if info.len == 0 || nesting.in_choice || is_traced {
            return Ok(self.open_pieces.try_push(BodyPiece::symbol(symbol))?);
        }
        // The symbol's text was just derived. Fixed neighbours become one piece, so that a template
        // costs one copy for each gap between its numerals.
        if let Some(last) = self.open_pieces[body.first as usize..].last_mut()
            && let Content::Text { at, len } = last.content()
        {
            *last = BodyPiece::text(at, len + info.len);
            return Ok(());
        }
        let at = self.text.position() as u32 - info.len;
        Ok(self.open_pieces.try_push(BodyPiece::text(at, info.len))?)
    }

    #[inline(always)]
    fn begin_body(&mut self) -> OpenPieces {
        OpenPieces { first: self.open_pieces.len() as u32 }
    }

    #[inline(always)]
    fn end_rule(
        &mut self,
        body: OpenPieces,
        summary: &BodySummary,
        last_bytes: u32,
        nesting: Nesting,
    ) -> Result<SymbolInfo, Fault> {
        // Later uses of such a rule copy its text, so they do not need its body.
        let is_derived = !nesting.in_choice && !summary.stochastic;
        let stored = self.store_body(body, !is_derived || self.trace.is_some())?;
        if let Some(trace) = &mut self.trace {
            trace.rule_bodies.try_push(stored)?;
        }
        if is_derived {
            let at = self.text.position() as u32 - summary.len();
            return Ok(summary.rule(SymbolKind::Known, last_bytes, at));
        }
        let kind = if summary.stochastic { SymbolKind::Walked } else { SymbolKind::Underived };
        Ok(summary.rule(kind, last_bytes, stored))
    }

    fn define_series(&mut self, symbol: Symbol, given: SeriesHead) -> Result<SymbolInfo, Fault> {
        let Deriver { coder, budget, models, heads, syntax, .. } = self;
        let id = heads.series.define(coder, budget, &models.definitions, symbol, |definer| {
            definer.adaptive_head(&given, *syntax)
        })?;
        self.audit()?;
        let is_letters = matches!(self.heads.series.head(id), SeriesHead::Letters(_));
        let kind = if is_letters { SymbolKind::Letters } else { SymbolKind::Numeral };
        Ok(SymbolInfo::leaf(kind, markers::NUMERAL, id.number() as u32))
    }

    fn begin_choice(
        &mut self,
        symbol: Symbol,
        given: Option<Choice>,
    ) -> Result<NewChoice<u32>, Fault> {
        let Deriver { coder, budget, models, heads, text, .. } = self;
        let StoredHeads { choices, series, .. } = &mut **heads;
        let count = choices.code_count(coder, budget, text.produced(), given)?;
        let id = choices.define(coder, count, given, |coder, cache| {
            series.define(coder, budget, &models.definitions, symbol, |definer| {
                definer.cached_choice(count, cache, Syntax::Adaptive)
            })
        })?;
        Ok(NewChoice { id, count, info: SymbolInfo::leaf(SymbolKind::Choice, markers::CHOICE, id) })
    }

    fn end_alternative(
        &mut self,
        choice: u32,
        index: u32,
        body: OpenPieces,
        summary: &BodySummary,
    ) -> Result<(), Fault> {
        let stored = self.store_body(body, true)?;
        self.heads.choices.set_body(choice, index, stored, summary.len());
        Ok(())
    }
}
