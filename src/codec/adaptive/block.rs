//! One adaptive block from its first bit to its last, in either direction.

use super::derive::Deriver;
use super::state::State;
use crate::codec::budget::Budget;
use crate::codec::coding::Received;
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Decoder};
use crate::codec::fault::Fault;
use crate::codec::models::pass::Pass;
use crate::codec::models::wrap::Unwrapped;
use crate::codec::trace::Trace;
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::stretches::StretchIndex;
use crate::codec::walk::text::Text;
use crate::grammar::Parse;

/// Codes a block from `state`, and leaves its text without wraps at the start of `out`. Returns the
/// range coder too, for the caller to finish.
pub fn code<C: Coder>(
    mut pass: Pass,
    range: C,
    state: &mut State,
    mut out: Output,
) -> Result<(C, Unwrapped), Fault> {
    let State { estimator, models, heads } = state;
    let mut coder = ModelCoder { range, estimator };
    let len = pass.begin(&mut coder, models)?;
    let mut text = out.first(len);
    let mut deriver = Deriver {
        coder,
        syntax: pass.syntax,
        models,
        heads,
        text: Text::new(pass.base, text.first(len)),
        budget: pass.budget,
        input: Input::new(pass.parse)?,
        trace: pass.trace.as_deref_mut(),
        open_pieces: Vec::new(),
        stack: Vec::new(),
        stretches: StretchIndex::default(),
    };
    let derived = deriver.run();
    let mut coder = deriver.coder;
    match derived.and_then(|()| pass.end(&mut coder, models, text)) {
        Ok(unwrapped) => Ok((coder.range, unwrapped)),
        Err(fault) => Err(coder.range.blame(fault)),
    }
}

/// Decodes a block of exactly `out.len()` bytes from `state`. `trace` and `clean` are as in
/// [`Pass`].
pub fn read(
    Received { payload, coding, limits }: Received,
    state: &mut State,
    base: &[u8],
    out: &mut [u8],
    trace: Option<&mut Trace>,
    clean: Option<&mut Vec<u8>>,
) -> Result<Unwrapped, Fault> {
    let nothing = &Parse::default();
    let budget = &mut Budget::reading(coding, out.len(), payload.len(), limits);
    let pass = Pass { trace, clean, ..Pass::new(out.len(), coding.syntax, base, nothing, budget) };
    let (decoder, unwrapped) = code(pass, Decoder::new(payload)?, state, Output::Blank(out))?;
    decoder.finish()?;
    Ok(unwrapped)
}
