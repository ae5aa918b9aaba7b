//! Extracting a derivation's substitutions for the tapes of its
//! [`copies`](crate::codec::tapes::copies).

use crate::codec::entropy::ans::markov::CHUNK;
use crate::codec::fault::Fault;
use crate::codec::walk::text::OUTSIDE;
use crate::grammar::{Edit, Event, complement};
use crate::memory::{self, Grow};

/// Fewer substitutions than this save less time than building their tables takes. The tables also
/// cost a few bytes for each pair of letters.
const LEAST_TAPED: usize = 4 * CHUNK;

/// Whether `edit` is a substitution whose gap, plus one, fits in a symbol.
fn is_tapeable(edit: &Edit) -> bool {
    matches!(edit.event, Event::Substitute(_)) && edit.gap < u8::MAX.into()
}

/// Whether the tapes would have enough of `edits` to be worth their tables.
pub fn are_many(edits: &[Edit]) -> bool {
    edits.iter().filter(|edit| is_tapeable(edit)).count() >= LEAST_TAPED.max(edits.len() / 3)
}

/// The bytes of the tape of gaps, and then of the tape for each original letter. Empty if no edit
/// can go on them. `edits` must derive `clean` after `base`.
pub fn split(edits: &[Edit], base: &[u8], clean: &[u8]) -> Result<Vec<Vec<u8>>, Fault> {
    if !edits.iter().any(is_tapeable) {
        return Ok(Vec::new());
    }
    let mut tapes = memory::filled(Vec::new(), 1 + 256)?;
    let mut at = 0;
    let mut direction = 1;
    let mut has_source = false;
    for edit in edits {
        let is_taped = has_source && is_tapeable(edit);
        if has_source {
            tapes[0].try_push(if is_taped { edit.gap as u8 + 1 } else { 0 })?;
            at += direction * i64::from(edit.gap);
        }
        match edit.event {
            Event::Substitute(letter) => {
                if is_taped {
                    let at = usize::try_from(at).map_err(|_| OUTSIDE)?;
                    let &byte =
                        base.get(at).or_else(|| clean.get(at - base.len())).ok_or(OUTSIDE)?;
                    let original = if direction < 0 { complement(byte) } else { byte };
                    tapes[1 + usize::from(original)].try_push(letter)?;
                }
                at += direction;
            }
            Event::Run { len, .. } => at += direction * i64::from(len),
            Event::Jump(to) => {
                at = to.at.into();
                direction = if to.reverse { -1 } else { 1 };
                has_source = true;
            }
            Event::Insert(_) => {}
            Event::End => has_source = false,
        }
    }
    Ok(tapes)
}
