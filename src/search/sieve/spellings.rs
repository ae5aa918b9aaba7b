//! The effect of all that a numeral can spell, taken as a row of runs of letters.

use super::automaton::Automaton;
use super::effect::{Draft, Effect, Passages};
use crate::codec::SeriesId;
use crate::codec::tapes::BlockMetadata;
use crate::grammar::ByteRun;
use crate::memory::OutOfMemory;

pub fn effect(
    automaton: &Automaton,
    passages: &mut Passages,
    block: &BlockMetadata,
    series: SeriesId,
) -> Result<Draft, OutOfMemory> {
    let mut row = Row { automaton, passages, draft: Draft::new() };
    row.draft.set_run(automaton, 0, 0, 0);
    // An unbounded run counts as 255 bytes, which is more than any string of the automaton has.
    block.try_for_each_run(series, |ByteRun { bytes, min, max }| row.run(bytes, min, max))?;
    Ok(row.draft)
}

struct Row<'a> {
    automaton: &'a Automaton,
    passages: &'a mut Passages,
    draft: Draft,
}

impl Row<'_> {
    /// Adds `least` to `most` of `letters`.
    fn run(&mut self, letters: &[u8], least: u8, most: u8) -> Result<(), OutOfMemory> {
        let mask = letters.iter().fold(0, |mask, &letter| mask | self.automaton.mask(letter));
        let mut run = Draft::new();
        run.set_run(self.automaton, mask, least.into(), most.into());
        let mut effect: Effect = self.passages.keep(&run)?;
        effect.is_uneven = letters.contains(&b'\n');
        self.draft.append(self.passages, &effect);
        Ok(())
    }
}
