//! Decoding a taped block: its token list, its directory, and then its text.

use super::directory::{Directory, TapedState};
use super::inspect;
use super::token_list::{StartShape, TapedGrammar};
use super::walk::{Mounted, TapeWalk};
use crate::codec::budget::Budget;
use crate::codec::coding::{Received, Syntax};
use crate::codec::entropy::model_coder::ModelCoder;
use crate::codec::entropy::range::{Coder, Decoder};
use crate::codec::fault::{ENDS_EARLY, Fault};
use crate::codec::models::pass::Pass;
use crate::codec::models::token_loop::TokenStream;
use crate::codec::models::wrap::Unwrapped;
use crate::codec::trace::{Category, Trace};
use crate::codec::walk::input::Input;
use crate::codec::walk::output::Output;
use crate::codec::walk::text::Text;
use crate::grammar::Parse;

/// A block that was decoded to its end.
pub struct WholeBlock {
    pub unwrapped: Unwrapped,
    /// Its parse, if it was decoded with a trace.
    pub parse: Option<Parse>,
}

/// How much of a block was decoded.
#[allow(clippy::large_enum_variant, reason = "there is only one for each block")]
pub enum Derived {
    Whole(WholeBlock),
    /// The caller has taken the block over. What it has derived is wrong if the text has noise.
    TakenOver {
        has_noise: bool,
    },
}

/// Decodes a block of exactly `out.len()` bytes.
pub fn read(
    received: Received,
    base: &[u8],
    out: &mut [u8],
    trace: Option<&mut Trace>,
) -> Result<WholeBlock, Fault> {
    match read_or_hand_over(received, base, out, trace, |_, _, _| Ok(false))? {
        Derived::Whole(whole) => Ok(whole),
        Derived::TakenOver { .. } => Err(ENDS_EARLY),
    }
}

/// As [`read`], but `take_over` is offered the grammar, the directory and `out` before any text is
/// derived, and tells whether it has taken the block over.
///
/// It is asked only if the text has no wraps. It must decline if the start sequence reaches a
/// copy or a raw run, since their events stand before the flag for noise in the adaptive stream.
pub fn read_or_hand_over(
    Received { payload, coding, limits }: Received,
    base: &[u8],
    out: &mut [u8],
    trace: Option<&mut Trace>,
    take_over: impl FnOnce(&mut TapedGrammar, &mut Directory, &mut [u8]) -> Result<bool, Fault>,
) -> Result<Derived, Fault> {
    let TapedState { mut estimator, mut models, token_list, mut directory } = TapedState::new()?;
    let coder = &mut ModelCoder { range: Decoder::new(payload)?, estimator: &mut estimator };
    let nothing = &Parse::default();
    let budget = &mut Budget::reading(coding, out.len(), payload.len(), limits);
    let mut input = Input::new(nothing)?;
    let decode = || {
        let mut trace = trace;
        let mut pass = Pass::new(out.len(), Syntax::Taped, base, nothing, budget);
        pass.trace = trace.as_deref_mut();
        let len = pass.begin(coder, &models)?;
        let mut out = Output::Blank(out);
        let mut text = out.first(len);

        let stream =
            TokenStream { coder, models: &mut models, input: &mut input, budget: pass.budget };
        let mut grammar =
            token_list.code(stream, StartShape::default(), len, pass.trace.is_some())?;
        if let Some(trace) = &mut pass.trace {
            trace.charge(Category::Rules, coder.range.spent());
        }
        let traced = pass.trace.as_deref_mut();
        let none = &Directory::default();
        let mut directory =
            directory.code(coder, &models.definitions, pass.budget, &mut grammar, none, traced)?;
        coder.range.set_aside(directory.size().div_ceil(8))?;

        if len == pass.len && take_over(&mut grammar, &mut directory, text.writable())? {
            return Ok(Derived::TakenOver { has_noise: models.noise.has_any(coder) });
        }
        let mut mounted = Mounted::new(grammar, directory, payload)?;
        let walk = TapeWalk {
            block: &mut mounted,
            text: Text::new(base, text.first(len)),
            budget: pass.budget,
            coder,
            models: &mut models,
            lists: &mut input.lists,
            trace: pass.trace.as_deref_mut(),
        };
        walk.run()?;
        let unwrapped = pass.end(coder, &models, text)?;
        coder.range.finish()?;
        let parse = trace.map(|trace| inspect::parse(&mounted.grammar, trace)).transpose()?;
        Ok(Derived::Whole(WholeBlock { unwrapped, parse }))
    };
    decode().map_err(|fault| coder.range.blame(fault))
}
