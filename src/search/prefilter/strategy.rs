//! Chooses how to search one taped block, by the estimated time of each way.

use super::automaton::{Automaton, MAX_STATES, Reading};
use super::excerpt::{Request, Written, write_excerpts};
use super::graph::Graph;
use super::needs::Needs;
use super::survey::survey;
use super::tally::Tally;
use super::walk::walk;
use super::wanted::Wanted;
use crate::codec::tapes::{BlockMetadata, Depth, LastLine, Prefilter, Skipped};
use crate::codec::{BySeries, Fault};
use crate::error::Result;
use crate::search::strings::{Case, Strings};

/// Strings that would be cut shorter than this to fit the automaton let too many lines through.
const MIN_PREFIX_LEN: usize = 4;

/// About the bytes of tables for each instruction, start symbol and alternative of a block.
const MEMORY_PER_ITEM: u64 = 512;

/// The estimated times of the ways to read a block, in nanoseconds.
mod time {
    /// For each use of a head in a walk: a choice, a numeral that is spelt, and one that is not.
    pub const WALK_CHOICE: u64 = 16;
    pub const WALK_TEXT: u64 = 26;
    pub const WALK_VALUE: u64 = 10;
    /// For each use of a head in a partial derivation, at each depth.
    pub const DERIVE_SKIP: u64 = 4;
    pub const DERIVE_VALUE: u64 = 9;
    pub const DERIVE_TEXT: u64 = 12;
    /// A partial derivation writes and scans so many bytes in a nanosecond.
    pub const DERIVE_BYTES: u64 = 8;
}

/// Tallying a block first pays if there is no match, or only an early one. It is given up once so
/// many matches are found, the last of them past this part of the block's lines.
const FUTILE_MATCHES: u32 = 3;
const EARLY_PART: u32 = 16;

/// How a block's matches are tallied, where its grammar alone does not tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tallying {
    Walk,
    Survey,
    /// The wanted lines are derived at once.
    Never,
}

/// The pre-filter of one search.
pub struct GrammarFilter {
    /// The search's strings, or as much of the start of each as the automaton can hold.
    pub prefixes: Strings,
    pub automaton: Automaton,
    pub wanted: Wanted,
    /// A byte that is neither a line feed nor in any of the prefixes.
    placeholder: u8,
    /// Lets a test take a way that the estimates would not.
    pub forced: Option<Tallying>,
}

impl GrammarFilter {
    /// `None` if a string is empty, or the strings are too many.
    pub fn new(strings: &Strings, mut wanted: Wanted) -> Result<Option<GrammarFilter>> {
        let total = |len: usize| strings.all.iter().map(|it| it.len().min(len)).sum::<usize>();
        let fitting = (MIN_PREFIX_LEN..=MAX_STATES).take_while(|&len| total(len) <= MAX_STATES);
        let Some(len) = fitting.last().filter(|_| !strings.all.iter().any(Vec::is_empty)) else {
            return Ok(None);
        };
        // A line that holds a mere prefix has to be checked, even if it is only to be counted.
        wanted.lines |= strings.longest > len;
        let case = if strings.ignore_case { Case::IgnoreAscii } else { Case::Exact };
        let prefixes = Strings::new(strings.all.iter().map(|it| &it[..it.len().min(len)]), case)?;
        let automaton = Automaton::new(&prefixes.all, prefixes.ignore_case);
        // The prefixes have too few bytes to use up the upper half, whose top is never in UTF-8.
        let placeholder = (0x80..=0xFF).rfind(|&byte| automaton.mask(byte) == 0).unwrap_or(0xFF);
        Ok(Some(GrammarFilter { prefixes, automaton, wanted, placeholder, forced: None }))
    }

    /// Tallies the block, unless deriving its wanted lines at once is quicker. `depths` are what
    /// that derivation would take.
    fn tally(
        &self,
        block: &BlockMetadata,
        graph: &Graph,
        needs: &Needs,
        depths: &BySeries<Depth>,
    ) -> Result<Option<Reading>, Fault> {
        let walk_depths = needs.of_walk()?;
        let survey_depths = needs.of_derivation(&Wanted::default())?;
        let walk_time = walk_time(block, graph, &walk_depths);
        let survey_time = derivation_time(block, &survey_depths);
        let tallying = self.forced.unwrap_or(match walk_time.min(survey_time) {
            // Suppose that half the blocks have a match, on average in their middle. A tally then
            // saves three quarters of the derivation. The estimates are rough, so ask for less.
            least if self.wanted.lines && 3 * least > 2 * derivation_time(block, depths) => {
                Tallying::Never
            }
            least if least == walk_time => Tallying::Walk,
            _ => Tallying::Survey,
        });
        let whole = &graph.root().effect;
        let is_futile = |so_far: &Tally| {
            self.wanted.lines
                && so_far.matches >= FUTILE_MATCHES
                && so_far.last_match > whole.tally.line_feeds / EARLY_PART
        };
        match tallying {
            Tallying::Walk => walk(block, graph, &walk_depths, &self.automaton, is_futile),
            Tallying::Survey => {
                let mut derivation =
                    block.copy_derivation(|series| survey_depths[series] > Depth::Skip)?;
                derivation.narrow(&survey_depths, self.placeholder);
                let tally = survey(derivation, &self.prefixes, is_futile)?;
                // A string that goes on in the next block may begin in a head that was not read.
                Ok(tally.map(|tally| Reading { tally, states: whole.begun }))
            }
            Tallying::Never => Ok(None),
        }
    }

    fn try_filter(
        &self,
        block: &mut BlockMetadata,
        out: &mut [u8],
    ) -> Result<Option<(usize, Skipped)>, Fault> {
        let Some(graph) = Graph::new(block, &self.prefixes, &self.automaton)? else {
            return Ok(None);
        };
        let whole = graph.root().effect;
        let mut reading = Some(Reading { tally: whole.tally, states: whole.begun });
        let mut depths = BySeries::default();
        if whole.tally.has_match() || whole.is_uneven && self.wanted.numbers {
            let needs = Needs::new(&graph, block, &self.wanted)?;
            depths = needs.of_derivation(&self.wanted)?;
            reading = self.tally(block, &graph, &needs, &depths)?;
        }
        if reading.is_some_and(|reading| reading.tally.line_feeds as usize > block.len()) {
            return Ok(None);
        }
        let last_match = match reading.map(|reading| reading.tally) {
            _ if !self.wanted.lines => Some(0),
            Some(tally) if !tally.matches_at_end => Some(tally.last_match),
            _ => None,
        };
        let request = Request {
            strings: &self.prefixes,
            wanted: &self.wanted,
            depths: &depths,
            placeholder: self.placeholder,
            last_match,
        };
        let written = write_excerpts(block.take_derivation()?, &request, out)?;
        Ok(written.map(|written| {
            let reading = reading.unwrap_or(Reading { states: whole.begun, ..Reading::default() });
            (written.records_len, self.describe_rest(block, &graph, &written, reading))
        }))
    }

    /// What the block has after its last excerpt.
    fn describe_rest(
        &self,
        block: &BlockMetadata,
        graph: &Graph,
        written: &Written,
        reading: Reading,
    ) -> Skipped {
        let Reading { tally, states } = reading;
        let after_lines = written.covered_line_feeds;
        let mut len = block.len().saturating_sub(written.covered_len);
        let mut line_feeds = tally.line_feeds.saturating_sub(after_lines);
        let mut ends_in_line_feed = graph.root().ends_in_line_feed;
        if let Some(remainder) = &written.remainder {
            len = if remainder.len == 0 { 0 } else { len.max(1) };
            line_feeds = remainder.line_feeds;
            ends_in_line_feed = remainder.ends_in_line_feed;
        }
        // If lines are wanted, all that match are in the excerpts. If not, only the first line is.
        let is_counted = !self.wanted.lines;
        let matches = tally.matches.saturating_sub(tally.matches_at_start.into());
        let tail = LastLine { matches: is_counted && tally.matches_at_end, states };
        Skipped {
            after_lines,
            len,
            line_feeds,
            matches: if is_counted { matches } else { 0 },
            last_line: (!ends_in_line_feed).then_some(tail),
        }
    }
}

impl Prefilter for GrammarFilter {
    fn filter(
        &self,
        block: &mut BlockMetadata,
        out: &mut [u8],
    ) -> Result<Option<(usize, Skipped)>, Fault> {
        let program = block.program();
        let items = program.instructions.len() + program.start.len() + program.alternatives.len();
        // A partial derivation may have to hold a line as long as the block, and its letters.
        if items as u64 * MEMORY_PER_ITEM + 2 * block.len() as u64 > block.memory() {
            return Ok(None);
        }
        match self.try_filter(block, out) {
            // Decoding the whole block will say what is wrong with it.
            Err(fault) if fault != Fault::OutOfMemory => Ok(None),
            outcome => outcome,
        }
    }
}

/// `depths` has an entry for each node.
fn walk_time(block: &BlockMetadata, graph: &Graph, depths: &[Depth]) -> u64 {
    let time_of = |series| {
        let depth = graph.node_of(series).map_or(Depth::Skip, |node| depths[node as usize]);
        let per_use = match depth {
            Depth::Skip => 0,
            _ if !block.alternatives(series).is_empty() => time::WALK_CHOICE,
            Depth::Value => time::WALK_VALUE,
            Depth::Text => time::WALK_TEXT,
        };
        block.uses(series) * per_use
    };
    block.series().map(time_of).sum()
}

fn derivation_time(block: &BlockMetadata, depths: &BySeries<Depth>) -> u64 {
    let time_of = |series| {
        let per_use = match depths[series] {
            Depth::Skip => time::DERIVE_SKIP,
            Depth::Value => time::DERIVE_VALUE,
            Depth::Text => time::DERIVE_TEXT,
        };
        block.uses(series) * per_use
    };
    let uses: u64 = block.series().map(time_of).sum();
    uses + block.len() as u64 / time::DERIVE_BYTES
}
