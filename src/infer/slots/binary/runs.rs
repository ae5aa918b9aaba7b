//! Short runs of short records, as in the pages of a database and the tables of an executable.
//!
//! A page has an array of offsets, free space and a few hundred cells, so no one stride suits it.
//! Each part is found through a small window, and runs with one layout share their heads.

use std::ops::Range;

use super::records::{RecordSet, is_binary};
use crate::codec::prices::Cost;
use crate::infer::slots::proposal::{Proposal, Use};
use crate::infer::slots::stride;
use crate::memory::{Grow, OutOfMemory};

/// The bytes by which a run is found. Fewer find shorter runs, and judge them worse.
const WINDOW: usize = 384;
/// How far the window moves if it finds none, and so how much of a run's start may be missed.
const STEP: usize = 128;
/// After this many misses in a row the window moves twice as far, and so on.
const PATIENCE: usize = 8;
/// The window moves at most this far. Machine code has no records, and probing it takes time.
const MAX_STEP: usize = 1024;
/// How many of the latest layouts a run may share.
const SHARED: usize = 64;

/// Proposes numerals for the runs in `stretches`, adds to the sorted `uses`, and returns what is
/// left.
pub fn propose(
    text: &[u8],
    stretches: &[Range<usize>],
    time: Cost,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let mut sets = Vec::<RecordSet>::new();
    let mut rest = Vec::new();
    let mut misses = 0;
    for stretch in stretches {
        let text = &text[..stretch.end];
        let mut done = stretch.start;
        let mut at = stretch.start;
        while at + WINDOW <= stretch.end {
            let Some((set, records)) = run(text, at, time)? else {
                at += (STEP << (misses / PATIENCE).min(8)).min(MAX_STEP);
                misses += 1;
                continue;
            };
            rest.try_push(done..records.start)?;
            done = records.end;
            at = records.end;
            misses = 0;
            let is_alike = |other: &&mut RecordSet| {
                other.tracker.stride == set.tracker.stride && other.fields == set.fields
            };
            match sets.iter_mut().rev().take(SHARED).find(is_alike) {
                Some(other) => other.starts.try_extend(&set.starts)?,
                None => sets.try_push(set)?,
            }
        }
        rest.try_push(done..stretch.end)?;
    }
    if !sets.is_empty() {
        sets.iter().try_for_each(|set| set.add(text, proposals, uses))?;
        uses.sort_unstable_by_key(|one| one.start);
    }
    Ok(rest)
}

/// The records that begin in the window at `at`, and the stretch that they take.
fn run(
    text: &[u8],
    at: usize,
    time: Cost,
) -> Result<Option<(RecordSet, Range<usize>)>, OutOfMemory> {
    let window = at..at + WINDOW;
    if !is_binary(&text[window.clone()]) || stride::repeats(&text[at..], 1) {
        return Ok(None);
    }
    let Some((mut set, start)) = RecordSet::probe(&text[..window.end], window, time)? else {
        return Ok(None);
    };
    let records = set.follow(text, start)?;
    Ok((records.len() >= STEP).then_some((set, records)))
}
