//! One block's payload, from a parse and back to a text.

use super::adaptive::block::{self, Block, Unwrapped};
use super::adaptive::state::State;
use super::adaptive::{inspect, noise};
use super::budget::Budget;
use super::coding::{Aim, Coding, Limits, Payload, Syntax};
use super::entropy::mixer::Mixer;
use super::entropy::model_coder::ModelCoder;
use super::entropy::range::Encoder;
use super::fault::Fault;
use super::prepared::PreparedGrammar;
use super::trace::{Spending, Trace};
use super::walk::output::{ANOTHER_TEXT, Output};
use crate::grammar::{Derivation, Grammar, Parse};
use crate::memory::Zeroed;

/// What a block leans on.
#[derive(Clone, Copy)]
pub enum Base<'a> {
    /// Text that copies may read: nothing, the frame's first block, or the window.
    Text(&'a [u8]),
    /// A shared grammar: its text, heads and probabilities.
    Shared(&'a PreparedGrammar),
}

impl Base<'_> {
    /// Runs `work` on the state and the text that a block of `len` bytes starts from.
    pub(super) fn start<T>(
        self,
        len: usize,
        mixing: bool,
        work: impl FnOnce(&mut State, &[u8]) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        match self {
            Base::Text(text) => work(&mut State::new(len, mixing)?, text),
            Base::Shared(shared) => shared.with_state(mixing, |state| work(state, shared.text())),
        }
    }
}

/// What decoding any block of `len` bytes with this coding allocates, the output aside.
pub fn least_memory(coding: Coding, len: usize) -> u64 {
    let slots = if coding.mixing { Mixer::slots(len) * size_of::<u32>() } else { 0 };
    State::BYTES + slots as u64
}

/// That, and the most that [`Limits::memory`] can have to be.
pub fn most_memory(coding: Coding, len: usize) -> u64 {
    // Growing by doubling, the grammar takes up to twice its room; the stack takes at most one.
    least_memory(coding, len) + 3 * coding.room_bytes()
}

/// Codes `parse`, and proves that it derives `text`, which is the block without its wraps.
pub fn encode(parse: &Parse, text: &[u8], base: Base, aim: Aim) -> Result<Payload, Fault> {
    if parse.derivation.noise.is_empty() {
        return encode_with_clean(parse, text, text, base, aim);
    }
    let mut derived = Zeroed::new(text.len())?;
    let payload = write(parse, Output::Blank(&mut derived), base, aim)?;
    if *derived == *text { Ok(payload) } else { Err(ANOTHER_TEXT) }
}

/// As [`encode`], in less memory, for a caller that has the text before its noise too.
pub fn encode_with_clean(
    parse: &Parse,
    clean: &[u8],
    text: &[u8],
    base: Base,
    aim: Aim,
) -> Result<Payload, Fault> {
    if !noise::explains(&parse.derivation.noise, clean, text) {
        return Err(ANOTHER_TEXT);
    }
    write(parse, Output::Known { clean, noisy: text }, base, aim)
}

fn write(parse: &Parse, output: Output, base: Base, aim: Aim) -> Result<Payload, Fault> {
    let len = output.len() + parse.derivation.added();
    let syntax = if is_extended(parse) { Syntax::Extended } else { Syntax::Adaptive };
    if syntax.format() > aim.format {
        return Err(Fault::Invalid("the parse needs a later format"));
    }
    let budget = &mut Budget::writing(Coding { syntax, mixing: aim.mixes(), room: 0 }, len);
    let (encoder, _) = base.start(len, aim.mixes(), |state, base| {
        let block = Block { len, syntax, base, parse, budget, trace: None, clean: None };
        block.code(Encoder::new(), state, output)
    })?;
    let bytes = encoder.finish()?;
    Ok(Payload { coding: budget.settle(bytes.len())?, bytes })
}

/// Whether `parse` has anything that format 1 lacks.
fn is_extended(parse: &Parse) -> bool {
    parse.derivation.is_extended()
        || parse.grammar.numerals().iter().any(|numeral| numeral.spelling.is_extended())
}

/// Decodes a block of exactly `out.len()` bytes.
pub fn decode(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    out: &mut [u8],
) -> Result<Unwrapped, Fault> {
    base.start(out.len(), coding.mixing, |state, base| {
        block::read((payload, coding, limits), state, base, out, None, None)
    })
}

/// As [`decode`], but also gives the block's grammar and derivation, and what they cost.
pub fn inspect(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    out: &mut [u8],
) -> Result<(Unwrapped, Parse, Spending), Fault> {
    let grammar = match base {
        Base::Text(_) => Grammar::default(),
        Base::Shared(shared) => shared.extension(),
    };
    base.start(out.len(), coding.mixing, |state, base| {
        let mut trace = Trace::default();
        let unwrapped =
            block::read((payload, coding, limits), state, base, out, Some(&mut trace), None)?;
        let spending = trace.spending();
        Ok((unwrapped, inspect::parse(trace, &state.models, grammar)?, spending))
    })
}

/// A bound on the payload of `text` as one raw run with the wraps and the width of `derivation`.
pub fn raw_size(text: &[u8], derivation: &Derivation) -> Result<usize, Fault> {
    /// The count of added bytes, the run's token and length, and the flag for no noise.
    const REST: usize = 16;
    let State { mut estimator, models } = State::new(0, false)?;
    let mut coder = ModelCoder { range: Encoder::new(), estimator: &mut estimator };
    let syntax = if derivation.is_extended() { Syntax::Extended } else { Syntax::Adaptive };
    let widest = Coding { room: Coding::MAX_ROOM, ..Coding::default() };
    let budget = &mut Budget::reading(widest, 0, 0, Limits::NONE);
    models.wraps.code(&mut coder, budget, syntax, (text, derivation.added()), derivation)?;
    Ok(text.len() + coder.range.finish()?.len() + REST)
}
