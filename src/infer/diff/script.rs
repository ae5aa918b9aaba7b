//! From matches to copies, and the cheapest way to spell what lies between them.

use super::path::{self, MAX_SUBSTITUTED, Match, Sources};
use crate::codec::{self, Aim, Base, Fault, Payload};
use crate::grammar::{CopySource, Edit, Event, Parse, Symbol};
use crate::infer::auto::Prepared;
use crate::infer::candidate::{Extracted, Script};
use crate::infer::select;
use crate::memory::{Grow, OutOfMemory};

/// The most new bytes that are spelt within a copy; longer stretches are left to rules and
/// numerals. Each is tried, since it depends on how much those have to learn from.
const MAX_INSERTIONS: [usize; 2] = [usize::MAX, 8];

/// The payload of `text` as a difference from its sources, unless that is clearly over `most`
/// bytes.
pub fn compress(
    sources: Sources,
    text: &[u8],
    prepared: &Prepared,
    aim: Aim,
    most: usize,
) -> Result<Option<Payload>, Fault> {
    let matches = path::find(sources, text, aim.level, most)?;
    let Some(matches) = matches.filter(|matches| !matches.is_empty()) else { return Ok(None) };
    let encode = |parse: &Parse| codec::encode(parse, text, Base::Text(sources.base), aim.policy());
    let mut best: Option<Payload> = None;
    for max_insertion in MAX_INSERTIONS {
        let mut script = write(text, &matches, max_insertion)?;
        script.derivation = prepared.complete(script.derivation)?;
        let payload = select::compress(text, &script, aim, &|parse, _| encode(parse))?;
        best = best.into_iter().chain([payload]).min_by_key(|payload| payload.bytes.len());
    }
    Ok(best)
}

/// The copies for `matches`. Matches that lie at most `max_insertion` bytes apart share one copy.
fn write(text: &[u8], matches: &[Match], max_insertion: usize) -> Result<Script, OutOfMemory> {
    let mut script = Script::default();
    for run in matches.chunk_by(|last, next| next.start - last.end <= max_insertion) {
        let start = run[0].start as u32;
        let end = run[run.len() - 1].end as u32;
        script.extracted.try_push(Extracted { start, len: end - start, symbol: Symbol::COPY })?;
        let edits = &mut script.derivation.edits;
        let letters = &mut script.derivation.letters;
        let mut last = None::<&Match>;
        let mut gap = 0;
        for next in run {
            let mut push = |event| edits.try_push(Edit { gap: std::mem::take(&mut gap), event });
            let new = &text[last.map_or(next.start, |last| last.end)..next.start];
            let last_source_end = last.map(Match::source_end);
            if last_source_end == next.source.checked_sub(new.len())
                && last_source_end.is_some()
                && new.len() <= MAX_SUBSTITUTED
            {
                new.iter().try_for_each(|&letter| push(Event::Substitute(letter)))?;
            } else {
                if !new.is_empty() {
                    push(Event::Insert(new.len() as u32))?;
                    letters.try_extend(new)?;
                }
                if last_source_end != Some(next.source) {
                    push(Event::Jump(CopySource { at: next.source as u32, reverse: false }))?;
                }
            }
            last = Some(next);
            gap += (next.end - next.start) as u32;
        }
        edits.try_push(Edit { gap, event: Event::End })?;
    }
    Ok(script)
}
