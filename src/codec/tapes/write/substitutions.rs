//! Taking a derivation's substitutions out for the tapes of [`copies`](crate::codec::tapes::copies).

use crate::codec::entropy::ans::markov::CHUNK;
use crate::codec::fault::Fault;
use crate::codec::walk::text::OUTSIDE;
use crate::grammar::{Edit, Event, complement};
use crate::memory::{self, Grow};

/// Fewer substitutions save less time than their tables take, and the tables cost a few bytes for
/// each pair of letters.
const LEAST_TAPED: usize = 4 * CHUNK;

fn fits(edit: &Edit) -> bool {
    matches!(edit.event, Event::Substitute(_)) && edit.gap < u8::MAX.into()
}

/// Whether the tapes would have enough of `edits` to be worth their tables.
pub fn are_many(edits: &[Edit]) -> bool {
    edits.iter().filter(|edit| fits(edit)).count() >= LEAST_TAPED.max(edits.len() / 3)
}

/// The tape of gaps and then one for each original letter, if they have anything. `edits`
/// derive `clean` after `base`.
pub fn split(edits: &[Edit], base: &[u8], clean: &[u8]) -> Result<Vec<Vec<u8>>, Fault> {
    if !edits.iter().any(fits) {
        return Ok(Vec::new());
    }
    let mut tapes = memory::filled(Vec::new(), 1 + 256)?;
    let (mut at, mut step, mut has_source) = (0, 1, false);
    for edit in edits {
        let is_taped = has_source && fits(edit);
        if has_source {
            tapes[0].try_push(if is_taped { edit.gap as u8 + 1 } else { 0 })?;
            at += step * i64::from(edit.gap);
        }
        match edit.event {
            Event::Substitute(letter) => {
                if is_taped {
                    let at = usize::try_from(at).map_err(|_| OUTSIDE)?;
                    let &byte =
                        base.get(at).or_else(|| clean.get(at - base.len())).ok_or(OUTSIDE)?;
                    let original = if step < 0 { complement(byte) } else { byte };
                    tapes[1 + usize::from(original)].try_push(letter)?;
                }
                at += step;
            }
            Event::Run { len, .. } => at += step * i64::from(len),
            Event::Jump(to) => {
                (at, step, has_source) = (to.at.into(), 1 - 2 * i64::from(to.reverse), true)
            }
            Event::Insert(_) => {}
            Event::End => has_source = false,
        }
    }
    Ok(tapes)
}
