//! The encoder of a live stream: its recent text, its plan and its chain.

use std::ops::Range;

use memchr::{memchr, memrchr};

use super::plan::Plan;
use crate::codec::{Chain, Fault, Payload};
use crate::grammar::{CopySource, Edit, Event, Parse, Symbol};
use crate::infer::regions::{self, Kind, total_len};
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
/// Any other serves until the text costs so many per cent of what its sample did, over one part in so
/// many of the sample's length. The shorter part bounds the time spent on learning.
const DRIFTS: [(u64, usize); 2] = [(200, 4), (150, 2)];

/// A repeat this long is copied whole, and not parsed line by line.
const LONG_COPY: usize = 512;
/// The hashes by which copies are found. More reach further back, and take longer to clear.
const BUCKETS: usize = 1 << 14;

#[derive(Default)]
pub struct Live {
    /// It ends with the chain's text.
    recent: Vec<u8>,
    plan: Option<Plan>,
    /// The text since the plan was learnt, and its payloads.
    since: (usize, usize),
    chain: Option<(Chain, Grams)>,
}

impl Live {
    /// Whether `text` is for a chain. Sequences and dense bytes need the aligner, or nothing.
    pub fn suits(text: &[u8]) -> Result<bool, OutOfMemory> {
        Ok(text.len() <= MAX_BLOCK
            && 2 * total_len(&regions::divide(text)?, Kind::Plain) > text.len())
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
            (self.plan, self.since) = (None, (0, 0));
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
        self.since.1 += payload.bytes.len();
        Ok(payload)
    }

    /// Adds `text`, and keeps at least the chain's and a sample.
    fn remember(&mut self, text: &[u8]) -> Result<(), OutOfMemory> {
        let needed = self.chain.as_ref().map_or(0, |(chain, _)| chain.text().len()).max(MAX_SAMPLE);
        if self.recent.len() > needed + MAX_SAMPLE {
            self.recent.drain(..self.recent.len() - needed);
        }
        self.since.0 += text.len();
        self.recent.try_extend(text)
    }

    fn is_plan_stale(&self) -> bool {
        let Some(Plan { sample_len, sample_size, .. }) = self.plan else { return true };
        let (len, size) = self.since;
        if sample_len < MAX_SAMPLE / 2 {
            return len >= GROWTH * sample_len;
        }
        let (cost, expected) = (size as u64 * sample_len as u64, sample_size as u64 * len as u64);
        let has_drifted = |(percent, parts): (u64, usize)| {
            100 * cost > percent * expected && parts * len >= sample_len
        };
        // A new chain defines all its heads anyway.
        DRIFTS.into_iter().any(has_drifted) || self.chain.is_none() && len >= sample_len
    }
}

/// Parses a chain's `text` from `at` on, in the symbols of `plan`. It goes line by line, so that the
/// prices of numbers follow their values.
fn parse(
    text: &[u8],
    mut at: usize,
    plan: &mut Plan,
    grams: &mut Grams,
    level: u8,
) -> Result<Parse, OutOfMemory> {
    let (mut parse, mut matches) = (Parse::default(), Vec::new());
    grams.follow(text, at, &mut matches)?;
    let mut matches = &matches[..];
    while at < text.len() {
        matches = &matches[matches.partition_point(|of| of.end <= at)..];
        let end = memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1);
        let within = &matches[..matches.iter().take_while(|of| of.start < end).count()];
        if let Some(of) = within.iter().rfind(|of| of.start <= at && of.end >= at + LONG_COPY)
            && let Some(last) = text.get(end..of.end).and_then(|rest| memrchr(b'\n', rest))
        {
            copy(of.source + at - of.start, end + last + 1 - at, &mut parse)?;
            at = end + last + 1;
            continue;
        }
        let (symbols, numbers) = (parse.grammar.start.len(), parse.derivation.numbers.len());
        let find = |found: &mut Vec<Match>| {
            within.iter().try_for_each(|of| found.try_push(clipped(of, at..end)))
        };
        let key = text[..at].last().copied().unwrap_or(0);
        Parser::new(&plan.heads, end, level)?.parse(&text[at..end], key, find, &mut parse)?;
        plan.observe(&parse.grammar.start[symbols..], &parse.derivation.numbers[numbers..]);
        at = end;
    }
    Ok(parse)
}

/// The part of a match that lies in `line`, counted from the line's start.
fn clipped(of: &Match, line: Range<usize>) -> Match {
    let (start, end) = (of.start.max(line.start), of.end.min(line.end));
    Match { start: start - line.start, end: end - line.start, source: of.source + start - of.start }
}

fn copy(source: usize, len: usize, parse: &mut Parse) -> Result<(), OutOfMemory> {
    let jump = Event::Jump(CopySource { at: source as u32, reverse: false });
    let edits = [(0, jump), (len as u32, Event::End)].map(|(gap, event)| Edit { gap, event });
    parse.grammar.start.try_push(Symbol::COPY)?;
    parse.derivation.edits.try_extend(&edits)
}
