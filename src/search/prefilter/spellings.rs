//! The effect of all the texts that a numeral, or a head of letters, can spell.
//!
//! The codec describes those texts as a row of runs, each of some number of bytes from a set. A
//! time, for instance, is two digits, a colon and two more digits. The description may allow texts
//! that are never spelt, which costs time but never a match.

use super::automaton::Automaton;
use super::effect::{EffectDraft, Passages};
use crate::codec::SeriesId;
use crate::codec::tapes::BlockMetadata;
use crate::grammar::ByteRun;
use crate::memory::OutOfMemory;

pub fn effect(
    automaton: &Automaton,
    passages: &mut Passages,
    block: &BlockMetadata,
    series: SeriesId,
) -> Result<EffectDraft, OutOfMemory> {
    let mut whole = EffectDraft::new();
    whole.set_empty(automaton);
    let mut run = EffectDraft::new();
    block.try_for_each_run(series, |ByteRun { bytes, min, max }| {
        let mask = bytes.iter().fold(0, |mask, &byte| mask | automaton.mask(byte));
        // An unbounded run counts as 255 bytes, which is more than any string of the automaton has.
        run.set_run(automaton, mask, min.into(), max.into());
        let mut effect = passages.store(&run)?;
        effect.is_uneven = bytes.contains(&b'\n');
        whole.append(passages, &effect);
        Ok::<(), OutOfMemory>(())
    })?;
    Ok(whole)
}
