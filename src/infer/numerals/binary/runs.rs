//! Short runs of short records, as in the pages of a database and the tables of an executable.
//!
//! A page has an array of offsets, free space and a few hundred cells, so no one stride suits it.
//! Each part is found through a small window, and runs with one layout share their heads.

use std::ops::Range;

use super::kind::{Kind, is_binary};
use crate::infer::numerals::lifting::{Proposal, Use};
use crate::infer::numerals::price::Cost;
use crate::infer::numerals::stride;
use crate::memory::{Grow, OutOfMemory};

/// The bytes by which a run is found. Fewer find shorter runs, and judge them worse.
const WINDOW: usize = 384;
/// How far the window moves if it finds none, and so how much of a run's start may be missed.
const STEP: usize = 128;
/// After this many misses in a row the window moves twice as far, and so on...
const PATIENCE: usize = 8;
/// ...up to this many bytes. Machine code has no records, and probing it takes time.
const MAX_STEP: usize = 1024;
/// How many of the latest layouts a run may share.
const SHARED: usize = 64;

/// Proposes numerals for the runs in `stretches`, adds to the sorted `uses`, and gives what is left.
pub fn propose(
    text: &[u8],
    stretches: &[Range<usize>],
    time: Cost,
    proposals: &mut Vec<Proposal>,
    uses: &mut Vec<Use>,
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let (mut kinds, mut rest, mut misses) = (Vec::<Kind>::new(), Vec::new(), 0);
    for stretch in stretches {
        let (text, mut done, mut at) = (&text[..stretch.end], stretch.start, stretch.start);
        while at + WINDOW <= stretch.end {
            let Some((kind, records)) = run(text, at, time)? else {
                at += (STEP << (misses / PATIENCE).min(8)).min(MAX_STEP);
                misses += 1;
                continue;
            };
            rest.try_push(done..records.start)?;
            (done, at, misses) = (records.end, records.end, 0);
            let is_alike = |other: &&mut Kind| {
                other.tracker.stride == kind.tracker.stride && other.fields == kind.fields
            };
            match kinds.iter_mut().rev().take(SHARED).find(is_alike) {
                Some(other) => other.starts.try_extend(&kind.starts)?,
                None => kinds.try_push(kind)?,
            }
        }
        rest.try_push(done..stretch.end)?;
    }
    if !kinds.is_empty() {
        kinds.iter().try_for_each(|kind| kind.add(text, proposals, uses))?;
        uses.sort_unstable_by_key(|one| one.start);
    }
    Ok(rest)
}

/// The records that begin in the window at `at`, and the stretch that they take.
fn run(text: &[u8], at: usize, time: Cost) -> Result<Option<(Kind, Range<usize>)>, OutOfMemory> {
    let window = at..at + WINDOW;
    if !is_binary(&text[window.clone()]) || stride::repeats(&text[at..], 1) {
        return Ok(None);
    }
    let Some((mut kind, start)) = Kind::probe(&text[..window.end], window, time)? else {
        return Ok(None);
    };
    let records = kind.follow(text, start)?;
    Ok((records.len() >= STEP).then_some((kind, records)))
}
