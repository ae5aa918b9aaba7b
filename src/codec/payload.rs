//! One block's payload, from a parse and back to a text.

use super::adaptive::block::{self, Block, Unwrapped};
use super::adaptive::state::State;
use super::adaptive::{inspect, noise};
use super::budget::Budget;
use super::coding::{Aim, Coding, Format, Limits, Payload, Syntax};
use super::entropy::mixer::Mixer;
use super::entropy::model_coder::ModelCoder;
use super::entropy::range::Encoder;
use super::fault::Fault;
use super::prepared::PreparedGrammar;
use super::tapes;
use super::trace::{Spending, Trace};
use super::walk::output::{ANOTHER_TEXT, Output};
use crate::grammar::{Derivation, Grammar, Parse, Spelling};
use crate::memory::Zeroed;

/// A smaller block decodes in a few milliseconds anyway, so its size matters more.
const LEAST_TAPED: usize = 512 << 10;
/// With fewer decisions than one for so many bytes, writing the text takes most of the time.
const TEXT_PER_DECISION: usize = 1024;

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
    let clean = parse.derivation.noise.is_empty().then_some(text);
    choose(parse, (text, clean), base, aim, || write_adaptive(parse, text, base, aim))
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
    choose(parse, (text, Some(clean)), base, aim, || {
        write(parse, Output::Known { clean, noisy: text }, base, aim)
    })
}

/// Takes tapes where they save a reader time that matters, or where they are smaller.
fn choose(
    parse: &Parse,
    (text, clean): (&[u8], Option<&[u8]>),
    base: Base,
    aim: Aim,
    adaptive: impl FnOnce() -> Result<Payload, Fault>,
) -> Result<Payload, Fault> {
    let (Format::Two, Base::Text(base)) = (aim.format, base) else { return adaptive() };
    let taped = || {
        let len = text.len() + parse.derivation.added();
        let clean =
            clean.filter(|_| tapes::write::substitutions::are_many(&parse.derivation.edits));
        match tapes::write::write(parse, (text, len), (base, clean), aim.level) {
            Err(Fault::Budget(_)) => Ok(None),
            written => written.map(Some),
        }
    };
    let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = &parse.derivation;
    let coded_letters = letters.len()
        - raw_lengths.iter().map(|&len| len as usize).sum::<usize>().min(letters.len());
    let decisions = choices.len() + numbers.len() + edits.len() + coded_letters / 4;
    if aim.favours_reading()
        && text.len() >= LEAST_TAPED
        && decisions >= text.len() / TEXT_PER_DECISION
    {
        return taped()?.map_or_else(adaptive, Ok);
    }
    // Only on a tape does a letter have the last two as its context, short of mixing.
    let mut numerals = parse.grammar.numerals().iter();
    let has_letters = numerals.any(|numeral| numeral.spelling == Spelling::Letters);
    let (adaptive, taped) = (adaptive()?, if has_letters { taped()? } else { None });
    Ok(taped.filter(|taped| taped.bytes.len() < adaptive.bytes.len()).unwrap_or(adaptive))
}

/// As [`encode`], without tapes.
pub fn write_adaptive(parse: &Parse, text: &[u8], base: Base, aim: Aim) -> Result<Payload, Fault> {
    if parse.derivation.noise.is_empty() {
        return write(parse, Output::Known { clean: text, noisy: text }, base, aim);
    }
    let mut derived = Zeroed::new(text.len())?;
    let payload = write(parse, Output::Blank(&mut derived), base, aim)?;
    if *derived == *text { Ok(payload) } else { Err(ANOTHER_TEXT) }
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
    if let (Syntax::Taped, Base::Text(base)) = (coding.syntax, base) {
        return Ok(tapes::read::read((payload, coding, limits), base, out, None)?.0);
    }
    base.start(out.len(), coding.mixing, |state, base| {
        block::read((payload, coding, limits), state, base, out, None, None)
    })
}

/// As [`decode`], but a `sieve` may leave all but the first lines of a taped block underived.
pub fn sift(
    payload: &[u8],
    coding: Coding,
    base: Base,
    (limits, sieve): (Limits, Option<&dyn tapes::Sieve>),
    out: &mut [u8],
) -> Result<tapes::Sifted, Fault> {
    match (coding.syntax, base, sieve) {
        (Syntax::Taped, Base::Text(base), Some(sieve)) => {
            tapes::sift((payload, coding, limits), base, out, sieve)
        }
        _ => decode(payload, coding, base, limits, out).map(tapes::Sifted::Whole),
    }
}

/// As [`decode`], but also gives the block's grammar and derivation, and what they cost.
pub fn inspect(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    out: &mut [u8],
) -> Result<(Unwrapped, Parse, Spending), Fault> {
    let mut trace = Trace::default();
    if let (Syntax::Taped, Base::Text(base)) = (coding.syntax, base) {
        let read = tapes::read::read((payload, coding, limits), base, out, Some(&mut trace))?;
        return Ok((read.0, read.1.unwrap_or_default(), trace.spending()));
    }
    let grammar = match base {
        Base::Text(_) => Grammar::default(),
        Base::Shared(shared) => shared.extension(),
    };
    base.start(out.len(), coding.mixing, |state, base| {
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
