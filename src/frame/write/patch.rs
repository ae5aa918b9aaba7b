//! The further payloads that are tried for a block with a reference in reach.
//!
//! Such a block is mostly copies. They take little time to find and to decode, so what is left can
//! be given more effort than its level would give a whole block.

use std::ops::RangeInclusive;

use super::coded::{CodedBlock, HistoryContext, unless_over_budget};
use super::settings::EncoderSettings;
use crate::codec::{self, Aim, Base, Fault, Limits, Payload, Policy};
use crate::error::Result;
use crate::infer::{auto, diff};
use crate::memory::Zeroed;

/// A payload up to this size is small: even the mixing estimator decodes it in no time.
const SMALL_PAYLOAD: usize = 64 << 10;

/// At these levels a block with a small payload is compressed again at the level above them, whose
/// aligner is thorough.
const RAISED_LEVELS: RangeInclusive<u8> = 4..=6;

/// The smallest of `best`, an exact difference, a more thorough alignment, and the winner under the
/// mixing estimator. The block has `len` bytes of content, and `None` means that it is stored.
pub fn improve(
    settings: &EncoderSettings,
    context: &HistoryContext,
    len: usize,
    best: Option<CodedBlock>,
) -> Result<Option<CodedBlock>> {
    let Some(sources) = context.sources else { return Ok(best) };
    let aim = Aim { format: settings.payload_format(), level: settings.level };
    let size = |best: &Option<CodedBlock>| best.as_ref().map_or(len, CodedBlock::len);
    let smaller = |best: Option<CodedBlock>, rival| -> Result<_> {
        Ok(best.into_iter().chain(unless_over_budget(rival)?.flatten()).min_by_key(CodedBlock::len))
    };
    let aligned_size = size(&best);
    let difference = diff::compress(sources, context.text(), context.prepared, aim, aligned_size);
    let mut best = smaller(
        best,
        difference.map(|it| it.map(|payload| CodedBlock { kind: context.kind, payload })),
    )?;

    if RAISED_LEVELS.contains(&aim.level) && aligned_size <= SMALL_PAYLOAD.min(2 * size(&best)) {
        let aim = Aim { level: RAISED_LEVELS.end() + 1, ..aim };
        let again = auto::compress(&context.history, context.prepared, aim);
        best = smaller(best, again.map(|it| it.map(|found| CodedBlock::new(found, context.kind))))?;
    }
    let small =
        best.as_ref().filter(|it| it.kind.depends_on_history() && it.len() <= SMALL_PAYLOAD);
    let mixed =
        small.filter(|it| !it.payload.coding.mixing).map(|it| with_mixing(it, context, len, aim));
    smaller(best, mixed.transpose())
}

/// The parse of `coded`, coded again under the mixing estimator.
fn with_mixing(
    coded: &CodedBlock,
    context: &HistoryContext,
    len: usize,
    aim: Aim,
) -> Result<CodedBlock, Fault> {
    let Payload { coding, bytes } = &coded.payload;
    let base = Base::Text(context.history.base);
    let parse = codec::inspect(bytes, *coding, base, Limits::NONE, &mut Zeroed::new(len)?)?.parse;
    let policy = Policy::mixing(aim.format);
    Ok(CodedBlock {
        kind: coded.kind,
        payload: codec::encode(&parse, context.text(), base, policy)?,
    })
}
