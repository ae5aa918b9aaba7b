//! Settling a block from its grammar and a few tapes, or finding that it is better decoded.

use super::automaton::Automaton;
use super::needs::{Need, needs};
use super::nodes::Graph;
use super::walk::{Reading, walk};
use crate::codec::Fault;
use crate::codec::tapes::{BlockMetadata, LastLine, Prefilter, Skipped};

/// About the bytes of tables for each step, start symbol and alternative of a block.
const MEMORY_PER_ITEM: u64 = 512;

/// About the nanoseconds that a walk takes for a use of a head: one that is only leant on, a choice,
/// and one that is spelt. Decoding and scanning take so many for a use, and for two bytes.
const SKIPPED: u64 = 10;
const CHOSEN: u64 = 16;
const SPELT: u64 = 40;
const DECODED: u64 = 13;
const TWO_BYTES: u64 = 1;

/// Once lines are found past this part of a block, it will be derived to near its end anyway.
const EARLY_PART: u32 = 16;

pub struct GrammarSearch {
    pub automaton: Automaton,
    pub gives_lines: bool,
    pub gives_numbers: bool,
    /// The most that a walk may cost, in hundredths of decoding.
    pub patience: u64,
}

impl Prefilter for GrammarSearch {
    fn filter(&self, block: &BlockMetadata) -> Result<Option<Skipped>, Fault> {
        let program = block.program();
        let items = program.instructions.len() + program.start.len() + program.alternatives.len();
        if items as u64 * MEMORY_PER_ITEM > block.memory() {
            return Ok(None);
        }
        let Some(mut graph) = Graph::new(block, &self.automaton)? else {
            return Ok(None);
        };
        let reading = match self.read(block, &mut graph) {
            Err(Fault::OutOfMemory) => return Err(Fault::OutOfMemory),
            // Decoding tells what is wrong.
            other => other.ok().flatten(),
        };
        let sound = reading.filter(|reading| reading.tally.line_feeds as usize <= block.len());
        Ok(sound.and_then(|reading| self.rest(reading, graph.root().ends_line)))
    }
}

impl GrammarSearch {
    pub fn new(automaton: Automaton, gives_lines: bool) -> GrammarSearch {
        // A walk that finds a late line saves nothing.
        let patience = if gives_lines || !automaton.is_exact { 50 } else { 100 };
        GrammarSearch { automaton, gives_lines, gives_numbers: gives_lines, patience }
    }

    /// Whether a matching line has to be derived, to be given or to be checked.
    fn derives_matches(&self) -> bool {
        self.gives_lines || !self.automaton.is_exact
    }

    fn read(&self, block: &BlockMetadata, graph: &mut Graph) -> Result<Option<Reading>, Fault> {
        let whole = graph.root().effect;
        if !(whole.tally.has_match() || whole.is_uneven && self.gives_numbers) {
            return Ok(Some(Reading { tally: whole.tally, states: whole.begun, reach: 0 }));
        }
        let needs = needs(graph, block, self.gives_numbers)?;
        let need_of =
            |series| graph.of_series(series).map_or(Need::Nothing, |node| needs[node as usize]);
        let (mut walking, mut decoding) = (0, TWO_BYTES * block.len() as u64 / 2);
        for series in block.series() {
            let is_choice = !block.alternatives(series).is_empty();
            walking += block.uses(series)
                * match need_of(series) {
                    Need::Nothing => 0,
                    _ if is_choice => CHOSEN,
                    Need::Value => SKIPPED,
                    Need::Text => SPELT,
                };
            decoding += block.uses(series) * DECODED;
        }
        if walking / self.patience > decoding / 100 {
            return Ok(None);
        }
        let early = whole.tally.line_feeds / EARLY_PART;
        let is_futile = |so_far: &Reading| self.derives_matches() && so_far.reach > early.max(1);
        walk(block, (graph, &needs), &self.automaton, is_futile)
    }

    fn rest(&self, Reading { tally, states, reach }: Reading, ends_line: bool) -> Option<Skipped> {
        let derives = self.derives_matches();
        let lines = if derives { reach.max(1) } else { 1 };
        if derives && tally.last {
            return None;
        }
        Some(Skipped {
            after_lines: lines,
            line_feeds: tally.line_feeds.checked_sub(lines)?,
            matches: if derives { 0 } else { tally.matches - u32::from(tally.first) },
            last_line: (!ends_line).then_some(LastLine { matches: tally.last, states }),
        })
    }
}
