//! The encoder of a live stream: its recent text, its plan and its chain.

use std::ops::Range;

use memchr::{memchr, memrchr};

use super::plan::Plan;
use crate::codec::{Chain, Fault, Payload};
use crate::grammar::{CopySource, Edit, Event, Parse, Symbol};
use crate::infer::regions::{self, RegionKind, total_len};
use crate::infer::shared::grams::{Grams, Match};
use crate::infer::shared::parser::Parser;
use crate::memory::{Grow, OutOfMemory};

/// A longer block does as well with a grammar of its own, and decodes faster.
const MAX_BLOCK: usize = 64 << 10;

/// The most text that a plan is learnt from. More gives better heads, and a longer pause.
const MAX_SAMPLE: usize = 512 << 10;
/// A plan from a smaller sample serves for this many times as much text. Then there is enough for a
/// better one, although that has to define its heads anew.
const GROWTH: usize = 2;
/// A plan from a full sample serves until the text has drifted. Each entry is a cost in percent of
/// what the sample cost, and the fraction of the sample's length (one part in so many) over which
/// the text must have cost that much. The least length bounds the time spent on learning.
const DRIFTS: [(u64, usize); 2] = [(200, 4), (150, 2)];

/// A repeat this long is copied whole, and not parsed line by line.
const LONG_COPY: usize = 512;
/// The hashes by which copies are found. More reach further back, and take longer to clear.
const BUCKETS: usize = 1 << 14;

/// The encoder's state between the flushed blocks of one stream.
#[derive(Default)]
pub struct Live {
    /// The recent text. It ends with the text of the chain.
    recent: Vec<u8>,
    plan: Option<Plan>,
    /// The bytes of text since the plan was learnt.
    text_since: usize,
    /// The bytes of payload since the plan was learnt.
    payload_since: usize,
    /// The coder's state after the last flushed block, and the index of the chain's text.
    chain: Option<(Chain, Grams)>,
}

impl Live {
    /// Whether `text` is for a chain. Sequences and dense bytes need the aligner, or nothing.
    pub fn suits(text: &[u8]) -> Result<bool, OutOfMemory> {
        Ok(text.len() <= MAX_BLOCK
            && 2 * total_len(&regions::divide(text)?, RegionKind::Plain) > text.len())
    }

    /// Makes the next block begin a chain.
    pub fn end_chain(&mut self) {
        self.chain = None;
    }

    /// The payload of `text`, which is not empty, as the next block of the chain. After a fault, or
    /// if the payload is not used, the chain has to be ended.
    pub fn compress(&mut self, text: &[u8], level: u8) -> Result<Payload, Fault> {
        self.remember(text)?;
        if self.is_plan_stale() {
            self.plan = None;
            self.text_since = 0;
            self.payload_since = 0;
        }
        let sample = &self.recent[self.recent.len().saturating_sub(MAX_SAMPLE)..];
        let plan = match &mut self.plan {
            Some(plan) => plan,
            none => none.insert(Plan::new(sample, level)?),
        };
        let (chain, grams) = match &mut self.chain {
            Some(chain) => chain,
            none => {
                plan.forget_names();
                none.insert((Chain::new()?, Grams::with_buckets(BUCKETS)?))
            }
        };
        let start = chain.text().len();
        let own = &self.recent[self.recent.len() - text.len() - start..];
        let mut parse = parse(own, start, plan, grams, level)?;
        let symbols = std::mem::replace(&mut parse.grammar, chain.extension()).start;
        plan.translate(&symbols, &mut parse.grammar)?;
        let payload = chain.encode(&parse, text)?;
        self.payload_since += payload.bytes.len();
        Ok(payload)
    }

    /// Adds `text` to the recent text. At least the chain's text and one sample are kept.
    fn remember(&mut self, text: &[u8]) -> Result<(), OutOfMemory> {
        let needed = self.chain.as_ref().map_or(0, |(chain, _)| chain.text().len()).max(MAX_SAMPLE);
        if self.recent.len() > needed + MAX_SAMPLE {
            self.recent.drain(..self.recent.len() - needed);
        }
        self.text_since += text.len();
        self.recent.try_extend(text)
    }

    /// Whether a new plan should be learnt before the next block.
    fn is_plan_stale(&self) -> bool {
        let Some(Plan { sample_len, sample_size, .. }) = self.plan else { return true };
        let len = self.text_since;
        let size = self.payload_since;
        if sample_len < MAX_SAMPLE / 2 {
            return len >= GROWTH * sample_len;
        }
        let cost = size as u64 * sample_len as u64;
        let expected = sample_size as u64 * len as u64;
        let has_drifted = |(percent, parts): (u64, usize)| {
            100 * cost > percent * expected && parts * len >= sample_len
        };
        // A new chain defines all its heads anyway.
        DRIFTS.into_iter().any(has_drifted) || self.chain.is_none() && len >= sample_len
    }
}

/// Parses a chain's `text` from `at` on, in the symbols of `plan`. It goes line by line, so that
/// the prices of numbers follow their values.
fn parse(
    text: &[u8],
    mut at: usize,
    plan: &mut Plan,
    grams: &mut Grams,
    level: u8,
) -> Result<Parse, OutOfMemory> {
    let mut parse = Parse::default();
    let mut matches = Vec::new();
    grams.follow(text, at, &mut matches)?;
    let mut matches = &matches[..];
    while at < text.len() {
        matches = &matches[matches.partition_point(|one| one.end <= at)..];
        let end = memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1);
        let within = &matches[..matches.iter().take_while(|one| one.start < end).count()];
        if let Some(one) = within.iter().rfind(|one| one.start <= at && one.end >= at + LONG_COPY)
            && let Some(last) = text.get(end..one.end).and_then(|rest| memrchr(b'\n', rest))
        {
            copy(one.source + at - one.start, end + last + 1 - at, &mut parse)?;
            at = end + last + 1;
            continue;
        }
        let symbols = parse.grammar.start.len();
        let numbers = parse.derivation.numbers.len();
        let find = |found: &mut Vec<Match>| {
            within.iter().try_for_each(|one| found.try_push(clipped(one, at..end)))
        };
        let last_byte = text[..at].last().copied().unwrap_or(0);
        Parser::new(&plan.heads, end, level)?.parse(&text[at..end], last_byte, find, &mut parse)?;
        plan.observe(&parse.grammar.start[symbols..], &parse.derivation.numbers[numbers..]);
        at = end;
    }
    Ok(parse)
}

/// The part of a match that lies in `line`, counted from the line's start.
fn clipped(one: &Match, line: Range<usize>) -> Match {
    let start = one.start.max(line.start);
    let end = one.end.min(line.end);
    Match {
        start: start - line.start,
        end: end - line.start,
        source: one.source + start - one.start,
    }
}

/// Adds one exact copy to `parse`.
fn copy(source: usize, len: usize, parse: &mut Parse) -> Result<(), OutOfMemory> {
    let jump = Event::Jump(CopySource { at: source as u32, reverse: false });
    let edits = [(0, jump), (len as u32, Event::End)].map(|(gap, event)| Edit { gap, event });
    parse.grammar.start.try_push(Symbol::COPY)?;
    parse.derivation.edits.try_extend(&edits)
}
