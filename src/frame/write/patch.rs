//! The further payloads that are tried for a block with a reference in reach.
//!
//! Such a block is mostly copies. They take little time to find and to decode, so what is left can
//! be given more effort than its level would give a whole block.

use std::ops::RangeInclusive;

use super::coded::{Coded, Context, within_budget};
use super::settings::Settings;
use crate::codec::{self, Aim, Base, Fault, Limits, Payload, Policy};
use crate::error::Result;
use crate::infer::{auto, diff};
use crate::memory::Zeroed;

/// A payload up to this size is small: even the mixing estimator decodes it in no time.
const SMALL: usize = 64 << 10;
/// The levels at which a small one is looked for again at the next, whose aligner is thorough.
const RAISED: RangeInclusive<u8> = 4..=6;

/// The smallest of `best` and its rivals, for a block with `len` bytes of content.
pub fn improve(
    settings: &Settings,
    context: &Context,
    len: usize,
    best: Option<Coded>,
) -> Result<Option<Coded>> {
    let Some(sources) = context.sources else { return Ok(best) };
    let aim = Aim { format: settings.format, level: settings.level };
    let size = |best: &Option<Coded>| best.as_ref().map_or(len, Coded::len);
    let smaller = |best: Option<Coded>, rival| -> Result<_> {
        Ok(best.into_iter().chain(within_budget(rival)?.flatten()).min_by_key(Coded::len))
    };
    let aligned = size(&best);
    let difference = diff::compress(sources, context.text(), context.prepared, aim, aligned);
    let mut best = smaller(
        best,
        difference.map(|it| it.map(|payload| Coded { kind: context.kind, payload })),
    )?;

    if RAISED.contains(&aim.level) && aligned <= SMALL.min(2 * size(&best)) {
        let aim = Aim { level: RAISED.end() + 1, ..aim };
        let again = auto::compress(&context.history, context.prepared, aim);
        best = smaller(best, again.map(|it| it.map(|found| Coded::new(found, context.kind))))?;
    }
    let small = best.as_ref().filter(|it| it.kind.leans_on_history() && it.len() <= SMALL);
    let mixed = small.filter(|it| !it.payload.coding.mixing).map(|it| mixed(it, context, len, aim));
    smaller(best, mixed.transpose())
}

/// The same parse under the mixing estimator.
fn mixed(coded: &Coded, context: &Context, len: usize, aim: Aim) -> Result<Coded, Fault> {
    let (Payload { coding, bytes }, base) = (&coded.payload, Base::Text(context.history.base));
    let parse = codec::inspect(bytes, *coding, base, Limits::NONE, &mut Zeroed::new(len)?)?.parse;
    let policy = Policy::mixing(aim.format);
    Ok(Coded { kind: coded.kind, payload: codec::encode(&parse, context.text(), base, policy)? })
}
