//! Binary numerals, in arrays and in records of a fixed length.
//!
//! A window that is not text is probed for a [`stride`], and its records are given a [`layout`].
//! If that costs less than repeats would, the records are followed for as long as they last.
//! What that leaves is searched again for short [`runs`].

mod layout;
mod profile;
mod records;
mod runs;

use std::ops::Range;

use self::records::{RecordSet, WINDOW, ahead, is_binary};
use super::proposal::{Proposal, Use};
use super::settings::Settings;
use crate::codec::prices::Cost;
use crate::memory::{Grow, OutOfMemory};

/// A shorter stretch holds too few records to tell.
const MIN_WINDOW: usize = 32;
/// Probing is slow, so it is paid for by the bytes that are passed. This many are granted at first.
const FREE_PROBES: usize = 16 * WINDOW;
/// Records that end within one part in this many of their first window do not repay their heads.
const LEAST_PART: usize = 8;

/// The binary numerals of a text.
#[derive(Default)]
pub struct BinaryUses {
    pub uses: Vec<Use>,
    /// What the records leave of the stretches that were searched.
    pub rest: Vec<Range<usize>>,
}

/// Proposes numerals for the records in `stretches` of `text`.
pub fn propose(
    text: &[u8],
    stretches: &[Range<usize>],
    settings: &Settings,
    proposals: &mut Vec<Proposal>,
) -> Result<BinaryUses, OutOfMemory> {
    let mut found = BinaryUses::default();
    let mut sets = Vec::new();
    // Each byte that is passed earns credit, and each probe spends some.
    let mut credit = FREE_PROBES;
    let price = WINDOW * settings.effort.probe_gap;
    for stretch in stretches {
        let mut done = stretch.start;
        let mut at = stretch.start;
        while at + MIN_WINDOW <= stretch.end {
            let window = at..stretch.end.min(at + WINDOW);
            let probing = (credit >= price).then_some(settings.prices.field_time);
            let records = search(text, window.clone(), stretch.end, &mut sets, probing)?;
            credit = credit.saturating_sub(if records.is_some() { price } else { 0 });
            let next = match records.filter(|records| !records.is_empty()) {
                Some(records) => {
                    found.rest.try_push(done..records.start)?;
                    done = records.end;
                    records.end
                }
                None => window.end,
            };
            credit += next - at;
            at = next;
        }
        found.rest.try_push(done..stretch.end)?;
    }
    for set in sets {
        set.propose(text, settings.prices.field_time, proposals, &mut found.uses)?;
    }
    if settings.effort.probe_gap == 1 {
        found.rest = runs::propose(
            text,
            &found.rest,
            settings.prices.field_time,
            proposals,
            &mut found.uses,
        )?;
    }
    Ok(found)
}

/// Follows the records that begin in `window`, up to `end`, and returns their stretch. The stretch
/// is empty if a probe failed, and `None` if there was no probe. A probe is allowed only if
/// `probing` gives the price of decoding a field.
fn search(
    text: &[u8],
    window: Range<usize>,
    end: usize,
    sets: &mut Vec<RecordSet>,
    probing: Option<Cost>,
) -> Result<Option<Range<usize>>, OutOfMemory> {
    if !is_binary(ahead(text, window.start)) {
        return Ok(None);
    }
    if let Some(set) = sets.last_mut().filter(|set| set.tracker.is_anchored()) {
        let records = set.follow(&text[..end], window.start)?;
        if !records.is_empty() {
            return Ok(Some(records));
        }
    }
    let Some(time) = probing else { return Ok(None) };
    if let Some((mut set, start)) = RecordSet::probe(text, window.clone(), time)? {
        let records = set.follow(&text[..end], start)?;
        if LEAST_PART * records.len() >= window.len() {
            sets.try_push(set)?;
            return Ok(Some(records));
        }
    }
    Ok(Some(0..0))
}
