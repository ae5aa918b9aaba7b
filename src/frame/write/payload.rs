//! The choice of one block's payload: by the method, under the shared grammar, or none.

use super::settings::{Method, Settings};
use crate::codec::{self, Aim, Base, Fault, Format, Limits, Payload, Syntax};
use crate::error::{Error, Result};
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::Kind;
use crate::frame::layout::fields::{MAX_SIZE, count_len};
use crate::frame::level;
use crate::infer::auto::{self, Compressed, History, Prepared};
use crate::infer::shared::Attempt;
use crate::infer::{diff, repair};
use crate::memory::Zeroed;

/// A larger block that has earlier text to lean on learns more from that than from a shared
/// grammar, so it is not compressed a second time.
const MAX_SHARED_WITH_HISTORY: usize = 1 << 20;

/// The mixing estimator decodes a payload of this size in a few hundredths of a second.
const MAX_MIXED_PATCH: usize = 64 << 10;

pub struct Coded {
    pub kind: Kind,
    pub payload: Payload,
}

impl Coded {
    fn new(Compressed { payload, leans }: Compressed, kind: Kind) -> Coded {
        Coded { kind: if leans { kind } else { Kind::Alone }, payload }
    }

    fn alone(payload: Payload) -> Coded {
        Coded { kind: Kind::Alone, payload }
    }

    /// By how much its header is longer than a stored block's, at most.
    fn overhead(&self, settings: &Settings) -> usize {
        let checksum = if self.payload.coding.syntax == Syntax::Taped { 4 } else { 0 };
        count_len(self.len() as u64) + usize::from(settings.format > Format::One) + checksum
    }

    fn len(&self) -> usize {
        self.payload.bytes.len()
    }
}

/// A block among others that it may lean on, or that may lean on it.
pub struct Context<'a> {
    pub history: History<'a>,
    pub prepared: &'a Prepared,
    /// There are some if a reference is within reach.
    pub sources: Option<diff::Sources<'a>>,
    /// What the text before the block is.
    pub kind: Kind,
}

impl Context<'_> {
    /// The block as later ones will see it.
    fn text(&self) -> &[u8] {
        self.history.text
    }
}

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
    let most = best.as_ref().map_or(input.len(), Coded::len);
    let difference = within_budget(as_difference(settings, context, most))?.flatten();
    let best = best.into_iter().chain(difference).min_by_key(Coded::len);
    let mixed = best.as_ref().map(|best| within_budget(mixed(settings, context, best, input)));
    let best =
        best.into_iter().chain(mixed.transpose()?.flatten().flatten()).min_by_key(Coded::len);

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

fn as_difference(
    settings: &Settings,
    context: Option<&Context>,
    most: usize,
) -> Result<Option<Coded>, Fault> {
    let Some(&Context { ref history, prepared, sources: Some(sources), kind }) = context else {
        return Ok(None);
    };
    let aim = Aim { format: settings.format, level: settings.level };
    let payload = diff::compress(sources, history.text, prepared, aim, most)?;
    Ok(payload.map(|payload| Coded { kind, payload }))
}

/// A small patch again, under the mixing estimator. Its time goes into copying, whatever codes it.
fn mixed(
    settings: &Settings,
    context: Option<&Context>,
    coded: &Coded,
    input: &[u8],
) -> Result<Option<Coded>, Fault> {
    let Coded { kind, payload: Payload { coding, bytes } } = coded;
    let is_small = kind.leans_on_history() && bytes.len() <= MAX_MIXED_PATCH && !coding.mixing;
    let Some(context) = context.filter(|it| it.sources.is_some() && is_small) else {
        return Ok(None);
    };
    let base = Base::Text(context.history.base);
    let (_, parse, _) =
        codec::inspect(bytes, *coding, base, Limits::NONE, &mut Zeroed::new(input.len())?)?;
    let aim = Aim { format: settings.format, ..Aim::adaptive(true) };
    Ok(Some(Coded { kind: *kind, payload: codec::encode(&parse, context.text(), base, aim)? }))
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

/// A parse that is past the format's budget is only one way fewer to code the block.
pub fn within_budget<T>(result: Result<T, Fault>) -> Result<Option<T>> {
    match result {
        Err(Fault::Budget(_)) => Ok(None),
        other => other.map(Some).map_err(encoding_error),
    }
}
