//! One block, in either direction: its length, its grammar and derivation, its noise, its wraps.

use super::derive::Walk;
use super::state::{Models, State};
pub use super::wrap::Unwrapped;
use crate::codec::budget::Budget;
use crate::codec::coding::{Coding, Limits, Syntax};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Decoder};
use crate::codec::fault::Fault;
use crate::codec::trace::{Part, Trace};
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::stretches::Stretches;
use crate::codec::walk::text::Text;
use crate::grammar::Parse;
use crate::memory;

pub struct Block<'a> {
    /// The block's length with its wraps.
    pub len: usize,
    pub syntax: Syntax,
    /// The text that it leans on.
    pub base: &'a [u8],
    /// What to encode; empty when decoding.
    pub parse: &'a Parse,
    pub budget: &'a mut Budget,
    pub trace: Option<&'a mut Trace>,
    /// Where to keep the text before its noise, for a shared grammar.
    pub clean: Option<&'a mut Vec<u8>>,
}

impl Block<'_> {
    /// Codes the block, and leaves its text without wraps at the start of `out`.
    pub fn code<C: Coder>(
        mut self,
        range: C,
        state: &mut State,
        mut out: Output,
    ) -> Result<(C, Unwrapped), Fault> {
        let (mut coder, models) =
            (ModelCoder { range, estimator: &mut state.estimator }, &mut state.models);
        let len = self.begin(&mut coder, models)?;
        let mut text = out.first(len);
        let mut walk = Walk {
            coder,
            syntax: self.syntax,
            models,
            text: Text::new(self.base, text.first(len)),
            budget: self.budget,
            input: Input::new(self.parse)?,
            trace: self.trace.as_deref_mut(),
            stack: Vec::new(),
            stretches: Stretches::default(),
        };
        walk.run()?;
        let mut coder = walk.coder;
        let unwrapped = self.end(&mut coder, models, text)?;
        Ok((coder.range, unwrapped))
    }

    /// Codes what comes before the grammar, and gives the length of the text to derive.
    pub fn begin<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        models: &Models,
    ) -> Result<usize, Fault> {
        let added = self.parse.derivation.added();
        Ok(self.len - models.wraps.added(coder, self.len, added)?)
    }

    /// Codes what comes after the derivation of `text`: its noise and its wraps.
    pub fn end<C: Coder>(
        mut self,
        coder: &mut ModelCoder<C>,
        models: &Models,
        mut text: Output,
    ) -> Result<Unwrapped, Fault> {
        let given = &self.parse.derivation;
        if let Some(clean) = self.clean {
            *clean = memory::copied(&text)?;
        }
        let noted = self.trace.as_mut().map(|trace| &mut trace.derivation.noise);
        models.noises.code(coder, &models.letters, &mut text, &given.noise, noted)?;
        let (after_noise, added) = (coder.range.spent(), self.len - text.len());
        let found =
            models.wraps.code(coder, self.budget, self.syntax, (text.noisy(), added), given)?;
        if let Some(trace) = self.trace {
            trace.charge(Part::Noise, after_noise);
            trace.charge(Part::Wraps, coder.range.spent());
            trace.derivation.wraps = memory::copied(&found.wraps)?;
            trace.derivation.wide = found.wide;
        }
        Ok(found)
    }
}

/// Decodes a block of exactly `out.len()` bytes from `state`.
pub fn read(
    (payload, coding, limits): (&[u8], Coding, Limits),
    state: &mut State,
    base: &[u8],
    out: &mut [u8],
    trace: Option<&mut Trace>,
    clean: Option<&mut Vec<u8>>,
) -> Result<Unwrapped, Fault> {
    let (len, parse) = (out.len(), &Parse::default());
    let budget = &mut Budget::reading(coding, len, payload.len(), limits);
    let block = Block { len, syntax: coding.syntax, base, parse, budget, trace, clean };
    let (decoder, unwrapped) = block.code(Decoder::new(payload)?, state, Output::Blank(out))?;
    decoder.finish()?;
    Ok(unwrapped)
}
