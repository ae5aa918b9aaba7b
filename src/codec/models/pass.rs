//! One pass of an encoder or a decoder over a block, and the parts that both payloads code around
//! the grammar and its derivation.
//!
//! A payload begins with the number of bytes that wraps will add, so that the decoder knows how
//! much text to derive. It ends with the noise and the wraps themselves.

use super::set::Models;
use super::wrap::Unwrapped;
use crate::codec::budget::Budget;
use crate::codec::coding::Syntax;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::Coder;
use crate::codec::fault::Fault;
use crate::codec::trace::{Category, Trace};
use crate::codec::walk::output::Output;
use crate::grammar::Parse;
use crate::memory;

/// The inputs and optional outputs of one pass.
pub struct Pass<'a> {
    /// The block's length with its wraps.
    pub len: usize,
    pub syntax: Syntax,
    /// The text that the block depends on.
    pub base: &'a [u8],
    /// What to encode. Empty when decoding.
    pub parse: &'a Parse,
    pub budget: &'a mut Budget,
    /// Where to record the parse and its costs, if the block is being inspected.
    pub trace: Option<&'a mut Trace>,
    /// Where to keep the text before its noise, if later blocks will start from this block's state.
    pub clean: Option<&'a mut Vec<u8>>,
}

impl<'a> Pass<'a> {
    /// A pass with neither optional output.
    pub fn new(
        len: usize,
        syntax: Syntax,
        base: &'a [u8],
        parse: &'a Parse,
        budget: &'a mut Budget,
    ) -> Pass<'a> {
        Pass { len, syntax, base, parse, budget, trace: None, clean: None }
    }

    /// Codes what comes before the grammar, and returns the length of the text to derive.
    pub fn begin<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        models: &Models,
    ) -> Result<usize, Fault> {
        let added = self.parse.derivation.added();
        Ok(self.len - models.wraps.added(coder, self.len, added)?)
    }

    /// Codes what comes after the derivation of `text`: its noise, which is applied, and its wraps.
    pub fn end<C: Coder>(
        self,
        coder: &mut ModelCoder<C>,
        models: &Models,
        mut text: Output,
    ) -> Result<Unwrapped, Fault> {
        let Pass { len, syntax, parse, budget, mut trace, clean, .. } = self;
        let given = &parse.derivation;
        if let Some(clean) = clean {
            *clean = memory::copied(&text)?;
        }
        let traced_noise = trace.as_mut().map(|trace| &mut trace.derivation.noise);
        models.noise.code(coder, &models.letters, &mut text, &given.noise, traced_noise)?;
        let after_noise = coder.range.spent();
        let added = len - text.len();
        let unwrapped = models.wraps.code(coder, budget, syntax, text.noisy(), added, given)?;
        if let Some(trace) = trace {
            trace.charge(Category::Noise, after_noise);
            trace.charge(Category::Wraps, coder.range.spent());
            trace.derivation.wraps = memory::copied(&unwrapped.wraps)?;
            trace.derivation.wide = unwrapped.wide;
        }
        Ok(unwrapped)
    }
}
