//! A chain of blocks, each of which goes on from the state in which the last one ended.
//!
//! It is a shared grammar that grows: nothing is copied or reset between blocks, so each costs time
//! for its own text only. After any fault the state is of no more use.

use super::adaptive::block::{Block, Unwrapped};
use super::adaptive::state::State;
use super::budget::Budget;
use super::coding::{Coding, Limits, Payload, Syntax};
use super::entropy::range::{Coder, Decoder, Encoder};
use super::fault::Fault;
use super::walk::output::Output;
use crate::grammar::{Grammar, Parse, Symbol};
use crate::memory::{Grow, OutOfMemory};

pub struct Chain {
    state: State,
    /// The clean text of its blocks, which copies may read.
    text: Vec<u8>,
    /// That of its last block.
    budget: Budget,
}

impl Chain {
    pub fn new() -> Result<Chain, OutOfMemory> {
        let budget = Budget::writing(Coding::default(), 0);
        Ok(Chain { state: State::new(0, false)?, text: Vec::new(), budget })
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// An empty grammar that may use the heads so far.
    pub fn extension(&self) -> Grammar {
        Grammar::beginning_at(Symbol(self.state.models.symbols.len() as u32))
    }

    /// Codes `parse`, which has neither noise nor wraps, and proves that it derives `text`.
    pub fn encode(&mut self, parse: &Parse, text: &[u8]) -> Result<Payload, Fault> {
        let budget = Budget::writing(Coding::default(), text.len());
        let output = Output::Known { clean: text, noisy: text };
        let bytes = self.code(Encoder::new(), parse, budget, output)?.0.finish()?;
        Ok(Payload { coding: self.budget.settle(bytes.len())?, bytes })
    }

    /// Decodes a block of exactly `out.len()` bytes.
    pub fn decode(
        &mut self,
        payload: &[u8],
        coding: Coding,
        limits: Limits,
        out: &mut [u8],
    ) -> Result<Unwrapped, Fault> {
        let budget = Budget::reading(coding, out.len(), payload.len(), limits);
        let (decoder, unwrapped) =
            self.code(Decoder::new(payload)?, &Parse::default(), budget, Output::Blank(out))?;
        decoder.finish().map(|()| unwrapped)
    }

    fn code<C: Coder>(
        &mut self,
        coder: C,
        parse: &Parse,
        budget: Budget,
        output: Output,
    ) -> Result<(C, Unwrapped), Fault> {
        self.budget = budget.after(&self.budget)?;
        let (Chain { state, text, budget }, mut own) = (self, Vec::new());
        let (len, syntax, clean) = (output.len(), Syntax::Adaptive, Some(&mut own));
        let block = Block { len, syntax, base: text, parse, budget, trace: None, clean };
        let coded = block.code(coder, state, output)?;
        text.try_extend(&own)?;
        Ok(coded)
    }
}
