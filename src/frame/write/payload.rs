//! The choice of one block's payload: by the method, under the shared grammar, or none.

use super::coded::{Coded, Context, within_budget};
use super::patch;
use super::settings::{Method, Settings};
use crate::codec::{self, Aim, Base, Fault, Limits};
use crate::error::{Error, Result};
use crate::frame::layout::block::Kind;
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::level;
use crate::infer::auto::{self, History, Prepared};
use crate::infer::repair;
use crate::infer::shared::Attempt;
use crate::memory::Zeroed;

/// A larger block that has earlier text to lean on learns more from that than from a shared
/// grammar, so it is not compressed a second time.
const MAX_SHARED_WITH_HISTORY: usize = 1 << 20;

/// The smallest payload found for `input`, or `None` if it is best stored.
pub fn choose(
    settings: &Settings,
    input: &[u8],
    context: Option<&Context>,
) -> Result<Option<Coded>> {
    if let Some(written) = &settings.written {
        let coded = Coded::alone(written.code(input, settings.level)?);
        return Ok((!input.is_empty()).then_some(coded));
    }
    if input.is_empty() {
        return Ok(None);
    }
    let shared = within_budget(under_shared(settings, input, context))?.flatten();
    let is_final = shared.as_ref().is_some_and(|attempt| attempt.is_typical);
    let own =
        if is_final { None } else { within_budget(by_method(settings, input, context))?.flatten() };
    let shared = shared.map(|Attempt { payload, .. }| Coded { kind: Kind::Shared, payload });
    let best = shared.into_iter().chain(own).min_by_key(Coded::len);
    let best = match context {
        Some(context) => patch::improve(settings, context, input.len(), best)?,
        None => best,
    };

    // Stored, the block would enter the window with the line ends that later ones do not expect.
    if context.is_some_and(|context| context.text().len() < input.len()) {
        let best = best.filter(|coded| coded.len() <= MAX_SIZE);
        return best.map(Some).ok_or(Error::Internal("a block with wraps has no payload"));
    }
    Ok(best.filter(|coded| coded.len() + coded.overhead(settings) < input.len()))
}

fn by_method(
    settings: &Settings,
    input: &[u8],
    context: Option<&Context>,
) -> Result<Option<Coded>, Fault> {
    let level = settings.level;
    let aim = Aim { format: settings.format, level };
    let alone = |parse| level::encode_alone(&parse, input, level).map(Coded::alone).map(Some);
    match (settings.method, context) {
        (Method::Auto, Some(Context { history, prepared, kind, .. })) => {
            Ok(auto::compress(history, prepared, aim)?.map(|found| Coded::new(found, *kind)))
        }
        (Method::Auto, None) => {
            let prepared = Prepared::new(input, aim.format)?;
            let history = History { base: &[], text: prepared.text(input), earlier: &[] };
            let found = auto::compress(&history, &prepared, aim)?;
            Ok(found.map(|found| Coded::new(found, Kind::Alone)))
        }
        (Method::RePair, _) => alone(repair::plain(input)?),
        (Method::MinorRules, _) => alone(repair::minor_rules(input)?),
    }
}

fn under_shared(
    settings: &Settings,
    input: &[u8],
    context: Option<&Context>,
) -> Result<Option<Attempt>, Fault> {
    let Some(grammar) = &settings.shared else { return Ok(None) };
    let has_history = context.is_some_and(|context| !context.history.base.is_empty());
    if has_history && input.len() > MAX_SHARED_WITH_HISTORY {
        return Ok(None);
    }
    let attempt = grammar.code(input, settings.level)?;
    if let (Some(Attempt { payload, .. }), Some(context)) = (&attempt, context) {
        // Later blocks count on this one leaving the same text in the window either way.
        let (base, mut out) = (Base::Shared(grammar.prepared()), Zeroed::new(input.len())?);
        let len = codec::decode(&payload.bytes, payload.coding, base, Limits::NONE, &mut out)?.len;
        if out[..len] != *context.text() {
            return Ok(None);
        }
    }
    Ok(attempt)
}
