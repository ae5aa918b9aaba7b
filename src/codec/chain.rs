//! A chain: a run of flushed blocks, each of which starts from the state in which the last one
//! ended.
//!
//! A chain is like a shared grammar that grows. Nothing is copied or reset between blocks, so each
//! block costs time for its own text only. After any fault the chain is unusable.

use super::adaptive::block;
use super::adaptive::state::State;
use super::budget::Budget;
use super::coding::{Coding, Limits, Payload, Syntax};
use super::entropy::range::{Coder, Decoder, Encoder};
use super::fault::Fault;
use super::models::pass::Pass;
use super::models::wrap::Unwrapped;
use super::walk::output::Output;
use crate::grammar::{Grammar, Parse};
use crate::memory::{Grow, OutOfMemory};

/// The encoder's or the decoder's side of one chain.
pub struct Chain {
    state: State,
    /// The clean text of all blocks so far, which copies may read.
    text: Vec<u8>,
    /// The last block's budget. The grammar's memory stays charged for the rest of the chain.
    budget: Budget,
}

impl Chain {
    pub fn new() -> Result<Chain, OutOfMemory> {
        let budget = Budget::writing(Coding::default(), 0);
        Ok(Chain { state: State::new(0, false)?, text: Vec::new(), budget })
    }

    /// The clean text of all blocks so far.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// An empty grammar that may use the heads so far.
    pub fn extension(&self) -> Grammar {
        self.state.extension()
    }

    /// Codes `parse`, which has neither noise nor wraps, and proves that it derives `text`.
    pub fn encode(&mut self, parse: &Parse, text: &[u8]) -> Result<Payload, Fault> {
        let budget = Budget::writing(Coding::default(), text.len());
        let output = Output::Known { clean: text, noisy: text };
        let (encoder, _) = self.code(Encoder::new(), parse, budget, output)?;
        let bytes = encoder.finish()?;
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

    /// Codes the next block in either direction, and keeps its text.
    fn code<C: Coder>(
        &mut self,
        coder: C,
        parse: &Parse,
        budget: Budget,
        output: Output,
    ) -> Result<(C, Unwrapped), Fault> {
        self.budget = budget.after(&self.budget)?;
        let Chain { state, text, budget } = self;
        let mut clean = Vec::new();
        let pass = Pass::new(output.len(), Syntax::Adaptive, text, parse, budget);
        let coded = block::code(Pass { clean: Some(&mut clean), ..pass }, coder, state, output)?;
        text.try_extend(&clean)?;
        Ok(coded)
    }
}
