//! The codec's entry points: one block's payload from a parse, and back to a text.
//!
//! The encoder chooses here between the adaptive payload and the taped one. Either way it proves
//! that the parse derives the given text before it returns a payload.

use super::adaptive::state::State;
use super::adaptive::{self, block};
use super::budget::Budget;
use super::coding::{Coding, Format, Limits, Payload, Policy, Received, Syntax};
use super::entropy::mixer::Mixer;
use super::entropy::model_coder::ModelCoder;
use super::entropy::range::{Decoder, Encoder};
use super::fault::Fault;
use super::models::noise;
use super::models::pass::Pass;
use super::models::wrap::Unwrapped;
use super::prepared::PreparedGrammar;
use super::tapes::read::WholeBlock;
use super::tapes::write::{Texts, substitutions};
use super::tapes::{self, Filtered, Prefilter};
use super::trace::{Spending, TapeCosts, Trace};
use super::walk::output::{ANOTHER_TEXT, Output};
use crate::grammar::{Derivation, Grammar, Parse};
use crate::memory::Zeroed;

/// A block below this size decodes in a few milliseconds anyway, so it is not taped for speed.
const LEAST_TAPED: usize = 512 << 10;
/// With less than one decision for this many bytes, writing the text takes most of a decoder's
/// time, and tapes would save little.
const TEXT_PER_DECISION: usize = 1024;

/// What a block depends on.
#[derive(Clone, Copy)]
pub enum Base<'a> {
    /// Text that copies may read: nothing, a reference, the frame's leading blocks, or the window.
    Text(&'a [u8]),
    /// A shared grammar: its text, heads and probabilities.
    Shared(&'a PreparedGrammar),
}

impl Base<'_> {
    /// Runs `work` on the state and the base text that an adaptive block of `len` bytes starts
    /// from.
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

/// What decoding any block of `len` bytes with this coding allocates, not counting the output.
pub fn least_memory(coding: Coding, len: usize) -> u64 {
    let slots = if coding.mixing { Mixer::slots(len) * size_of::<u32>() } else { 0 };
    State::BYTES + slots as u64
}

/// [`least_memory`] plus a [`Limits::memory`] that is enough for any such block.
pub fn most_memory(coding: Coding, len: usize) -> u64 {
    // Growing by doubling, the grammar takes up to twice its budget. The stack takes at most one.
    least_memory(coding, len) + 3 * coding.memory_budget()
}

/// Codes `parse`, and proves that it derives `text`, which is the block without its wraps.
pub fn encode(parse: &Parse, text: &[u8], base: Base, policy: Policy) -> Result<Payload, Fault> {
    let clean = parse.derivation.noise.is_empty().then_some(text);
    choose(parse, text, clean, base, policy, &mut TapeCosts::default(), || {
        write_adaptive(parse, text, base, policy)
    })
}

/// As [`encode`], in less memory, for a caller that also has the `clean` text before its noise.
/// If tapes are written, `costs` is set to what they took.
pub fn encode_with_clean(
    parse: &Parse,
    clean: &[u8],
    text: &[u8],
    base: Base,
    policy: Policy,
    costs: &mut TapeCosts,
) -> Result<Payload, Fault> {
    if !noise::explains(&parse.derivation.noise, clean, text) {
        return Err(ANOTHER_TEXT);
    }
    choose(parse, text, Some(clean), base, policy, costs, || {
        write_into(parse, Output::Known { clean, noisy: text }, base, policy)
    })
}

/// Writes a taped payload where that saves a reader noticeable time or is smaller, and otherwise
/// the one that `adaptive` writes.
fn choose(
    parse: &Parse,
    text: &[u8],
    clean: Option<&[u8]>,
    base: Base,
    policy: Policy,
    costs: &mut TapeCosts,
    adaptive: impl FnOnce() -> Result<Payload, Fault>,
) -> Result<Payload, Fault> {
    let (Format::Two, Base::Text(base)) = (policy.format, base) else { return adaptive() };
    let mut taped = || {
        let clean = clean.filter(|_| substitutions::are_many(&parse.derivation.edits));
        tapes::write::write_itemised(
            parse,
            Texts { base, noisy: text, clean },
            policy.tradeoff,
            costs,
        )
    };
    if is_taped_for_speed(policy, text.len()) && has_many_decisions(&parse.derivation, text.len()) {
        return taped()?.payload().map_or_else(adaptive, Ok);
    }
    let adaptive = adaptive()?;
    let is_large = text.len() >= LEAST_TAPED && has_many_decisions(&parse.derivation, text.len());
    if !is_large && parse.grammar.letters().is_empty() {
        return Ok(adaptive);
    }
    // A tape predicts a letter from the letters before it, and its bins can single out a few long
    // residuals that recur. The adaptive models do neither.
    let smaller = taped()?.payload().filter(|taped| taped.bytes.len() < adaptive.bytes.len());
    Ok(smaller.unwrap_or(adaptive))
}

/// Whether a block of `len` bytes goes on tapes whatever their size, if it has many decisions.
pub(super) fn is_taped_for_speed(policy: Policy, len: usize) -> bool {
    policy.format > Format::One && policy.tradeoff.prefers_tapes() && len >= LEAST_TAPED
}

/// Whether the decisions of `derivation` take much of a decoder's time for `len` bytes of text. Four
/// coded letters count as one decision.
pub(super) fn has_many_decisions(derivation: &Derivation, len: usize) -> bool {
    let Derivation { choices, numbers, edits, raw_lengths, letters, .. } = derivation;
    let raw_letters: usize = raw_lengths.iter().map(|&len| len as usize).sum();
    let coded_letters = letters.len().saturating_sub(raw_letters);
    choices.len() + numbers.len() + edits.len() + coded_letters / 4 >= len / TEXT_PER_DECISION
}

/// As [`encode`], but the payload is always adaptive.
pub fn write_adaptive(
    parse: &Parse,
    text: &[u8],
    base: Base,
    policy: Policy,
) -> Result<Payload, Fault> {
    if parse.derivation.noise.is_empty() {
        return write_into(parse, Output::Known { clean: text, noisy: text }, base, policy);
    }
    let mut derived = Zeroed::new(text.len())?;
    let payload = write_into(parse, Output::Blank(&mut derived), base, policy)?;
    if *derived == *text { Ok(payload) } else { Err(ANOTHER_TEXT) }
}

/// Writes an adaptive payload, while deriving its text into `output` or checking it against that.
fn write_into(parse: &Parse, output: Output, base: Base, policy: Policy) -> Result<Payload, Fault> {
    let len = output.len() + parse.derivation.added();
    let is_extended = parse.derivation.is_extended() || parse.grammar.is_extended();
    let syntax = if is_extended { Syntax::Extended } else { Syntax::Adaptive };
    if syntax.format() > policy.format {
        return Err(Fault::Invalid("the parse needs a later format"));
    }
    let mixing = policy.tradeoff.mixes();
    let budget = &mut Budget::writing(Coding { syntax, mixing, memory_class: 0 }, len);
    let (encoder, _) = base.start(len, mixing, |state, base| {
        block::code(Pass::new(len, syntax, base, parse, budget), Encoder::new(), state, output)
    })?;
    let bytes = encoder.finish()?;
    Ok(Payload { coding: budget.settle(bytes.len())?, bytes })
}

/// Decodes a block of exactly `out.len()` bytes. The text is left at the start of `out` without its
/// wraps, which [`Unwrapped::wrap`] adds.
pub fn decode(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    out: &mut [u8],
) -> Result<Unwrapped, Fault> {
    let received = Received { payload, coding, limits };
    if let (Syntax::Taped, Base::Text(base)) = (coding.syntax, base) {
        return Ok(tapes::read::read(received, base, out, None)?.unwrapped);
    }
    base.start(out.len(), coding.mixing, |state, base| {
        block::read(received, state, base, out, None, None)
    })
}

/// The length of a block's text without its wraps, which every payload states first. `len` is the
/// length with them. This needs only the start of the payload to be sound.
pub fn text_len(payload: &[u8], coding: Coding, base: Base, len: usize) -> Result<usize, Fault> {
    base.start(len, coding.mixing, |state, _| {
        let mut coder =
            ModelCoder { range: Decoder::new(payload)?, estimator: &mut state.estimator };
        Ok(len - state.models.wraps.added(&mut coder, len, 0)?)
    })
}

/// As [`decode`], but a `prefilter` may leave all but the first lines of a taped block underived.
pub fn decode_filtered(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    prefilter: Option<&dyn Prefilter>,
    out: &mut [u8],
) -> Result<Filtered, Fault> {
    match (coding.syntax, base, prefilter) {
        (Syntax::Taped, Base::Text(base), Some(prefilter)) => {
            tapes::read_filtered(Received { payload, coding, limits }, base, out, prefilter)
        }
        _ => decode(payload, coding, base, limits, out).map(Filtered::Whole),
    }
}

/// What a payload holds.
pub struct Inspection {
    /// What [`decode`] would have returned.
    pub unwrapped: Unwrapped,
    /// The grammar and the derivation, with heads numbered as the decoder numbers them.
    pub parse: Parse,
    /// Where the payload's bits went.
    pub spending: Spending,
}

/// Decodes a block into `out` as [`decode`] does, and reports what its payload holds.
pub fn inspect(
    payload: &[u8],
    coding: Coding,
    base: Base,
    limits: Limits,
    out: &mut [u8],
) -> Result<Inspection, Fault> {
    let received = Received { payload, coding, limits };
    let mut trace = Trace::default();
    if let (Syntax::Taped, Base::Text(base)) = (coding.syntax, base) {
        let WholeBlock { unwrapped, parse } =
            tapes::read::read(received, base, out, Some(&mut trace))?;
        return Ok(Inspection {
            unwrapped,
            parse: parse.unwrap_or_default(),
            spending: trace.spending(),
        });
    }
    let grammar = match base {
        Base::Text(_) => Grammar::default(),
        Base::Shared(shared) => shared.extension(),
    };
    base.start(out.len(), coding.mixing, |state, base| {
        let unwrapped = block::read(received, state, base, out, Some(&mut trace), None)?;
        let spending = trace.spending();
        let parse = adaptive::inspect::parse(trace, state, grammar)?;
        Ok(Inspection { unwrapped, parse, spending })
    })
}

/// A bound on the payload of `text` as one raw run, with the wraps and widening of `derivation`.
pub fn raw_size(text: &[u8], derivation: &Derivation) -> Result<usize, Fault> {
    /// The count of added bytes, the run's token and length, and the flag for no noise.
    const OVERHEAD: usize = 16;
    let State { mut estimator, models, .. } = State::new(0, false)?;
    let mut coder = ModelCoder { range: Encoder::new(), estimator: &mut estimator };
    let syntax = if derivation.is_extended() { Syntax::Extended } else { Syntax::Adaptive };
    let widest = Coding { memory_class: Coding::MAX_MEMORY_CLASS, ..Coding::default() };
    let budget = &mut Budget::reading(widest, 0, 0, Limits::NONE);
    models.wraps.code(&mut coder, budget, syntax, text, derivation.added(), derivation)?;
    Ok(text.len() + coder.range.finish()?.len() + OVERHEAD)
}
