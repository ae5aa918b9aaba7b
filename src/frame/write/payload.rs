//! Chooses one block's payload: found by the encoder's method, coded under the shared grammar, or
//! none, so that the block is stored.

use super::coded::{CodedBlock, HistoryContext, unless_over_budget};
use super::patch;
use super::settings::{EncoderSettings, Method};
use crate::codec::{self, Aim, Base, Fault, Limits};
use crate::error::{Error, Result};
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::level;
use crate::infer::auto::{self, History, Prepared};
use crate::infer::repair;
use crate::infer::shared::Attempt;
use crate::memory::Zeroed;

/// A larger block that has earlier text to copy from learns more from that than from a shared
/// grammar, so it is not compressed a second time.
const MAX_SHARED_WITH_HISTORY: usize = 1 << 20;

/// The smallest payload found for `input`, or `None` if it is best stored.
pub fn choose(
    settings: &EncoderSettings,
    input: &[u8],
    context: Option<&HistoryContext>,
) -> Result<Option<CodedBlock>> {
    if let Some(written) = &settings.written {
        let coded = CodedBlock::alone(written.code(input, settings.level)?);
        return Ok((!input.is_empty()).then_some(coded));
    }
    if input.is_empty() {
        return Ok(None);
    }
    let shared = unless_over_budget(under_shared(settings, input, context))?.flatten();
    // A text that is typical of the samples will not do better with a grammar of its own.
    let is_final = shared.as_ref().is_some_and(|attempt| attempt.is_typical);
    let own = if is_final {
        None
    } else {
        unless_over_budget(by_method(settings, input, context))?.flatten()
    };
    let shared =
        shared.map(|Attempt { payload, .. }| CodedBlock { kind: BlockKind::Shared, payload });
    let best = shared.into_iter().chain(own).min_by_key(CodedBlock::len);
    let best = match context {
        Some(context) => patch::improve(settings, context, input.len(), best)?,
        None => best,
    };

    // A stored block enters the window with its wraps, but later blocks expect it without them.
    if context.is_some_and(|context| context.text().len() < input.len()) {
        let best = best.filter(|coded| coded.len() <= MAX_SIZE);
        return best.map(Some).ok_or(Error::Internal("a block with wraps has no payload"));
    }
    Ok(best.filter(|coded| coded.len() + coded.overhead(settings) < input.len()))
}

/// The payload with a grammar of the block's own, unless it is plain that none would pay.
fn by_method(
    settings: &EncoderSettings,
    input: &[u8],
    context: Option<&HistoryContext>,
) -> Result<Option<CodedBlock>, Fault> {
    let level = settings.level;
    let aim = Aim { format: settings.payload_format(), level };
    let alone = |parse| level::encode_alone(&parse, input, level).map(CodedBlock::alone).map(Some);
    match (settings.method, context) {
        (Method::Auto, Some(HistoryContext { history, prepared, kind, .. })) => {
            Ok(auto::compress(history, prepared, aim)?.map(|found| CodedBlock::new(found, *kind)))
        }
        (Method::Auto, None) => {
            let prepared = Prepared::new(input, aim.format)?;
            let history = History { base: &[], text: prepared.text(input), earlier: &[] };
            let found = auto::compress(&history, &prepared, aim)?;
            Ok(found.map(|found| CodedBlock::new(found, BlockKind::Alone)))
        }
        (Method::RePair, _) => alone(repair::plain(input)?),
        (Method::MinorRules, _) => alone(repair::minor_rules(input)?),
    }
}

/// The payload under the shared grammar, if there is one and it is worth trying.
fn under_shared(
    settings: &EncoderSettings,
    input: &[u8],
    context: Option<&HistoryContext>,
) -> Result<Option<Attempt>, Fault> {
    let Some(grammar) = &settings.shared else { return Ok(None) };
    let has_history = context.is_some_and(|context| !context.history.base.is_empty());
    if has_history && input.len() > MAX_SHARED_WITH_HISTORY {
        return Ok(None);
    }
    let attempt = grammar.code(input, settings.level)?;
    if let (Some(Attempt { payload, .. }), Some(context)) = (&attempt, context) {
        // Later blocks are coded against `context.text()`, so this payload must derive that text.
        let base = Base::Shared(grammar.prepared());
        let mut out = Zeroed::new(input.len())?;
        let len = codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut out)?.len;
        if out[..len] != *context.text() {
            return Ok(None);
        }
    }
    Ok(attempt)
}
