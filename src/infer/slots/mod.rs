//! Heads for the slots of templates: numerals, choices and heads of letters.
//!
//! A log or a table is a few templates with values in their gaps. Each gap is a *slot*. A value
//! that varies breaks every rule that spans its slot, so the values are extracted and a head stands
//! in for them. Finders only propose heads, in this order, each on the text that is still free:
//!
//! 1. [`binary`] takes arrays and records of a fixed length.
//! 2. [`tables`] divides the rest into its tables and all other text.
//! 3. [`fields`] takes the cells of tables, quoted strings and high-entropy tokens.
//! 4. [`text`] takes the numbers that are left, and groups them into series.
//!
//! Each finder learns a plan from a [`sample`], and applies it in one pass. Then [`model`] gives
//! each proposal a predictor and a value cache, and estimates its cost. The
//! [selector](super::select) has the last word.

mod binary;
mod cells;
mod extraction;
mod fields;
mod hash;
mod high_entropy;
mod model;
mod proposal;
mod sample;
mod settings;
mod stride;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod tokens;
mod units;
mod votes;

use std::ops::Range;

pub use self::extraction::{Extraction, SlotHead};
pub use self::proposal::Use;
use self::proposal::{Proposal, interleave};
pub use self::sample::{total_len, windows};
pub use self::settings::Settings;
pub use self::stride::is_array;
use crate::codec::Fault;
use crate::memory::{self, Grow, OutOfMemory};

/// Finds heads for the sorted, disjoint `stretches` of `text`. The `opaque` stretches lie between
/// them, and are known to be mere letters.
pub fn extract(
    text: &[u8],
    stretches: &[Range<usize>],
    opaque: &[Range<usize>],
    settings: &Settings,
) -> Result<Extraction, Fault> {
    let mut proposals = Vec::new();
    let binary_stretches = if settings.binary { stretches } else { &[] };
    let records = binary::propose(text, binary_stretches, settings, &mut proposals)?;
    let sections = tables::divide(text, if settings.binary { &records.rest } else { stretches })?;
    let mut uses = fields::propose(text, &sections, settings, &mut proposals)?;
    let numbers = text::propose(text, &sections, &uses, settings, &mut proposals)?;
    interleave(&mut uses, numbers)?;
    interleave(&mut uses, records.uses)?;
    if settings.is_extended && !opaque.is_empty() {
        interleave(&mut uses, propose_opaque(opaque, &mut proposals)?)?;
    }
    let mut extraction = model::fit(text, proposals, uses, settings)?;
    extraction.fit_tables(settings.table_bytes);
    Ok(extraction)
}

/// Proposes one head of letters for all the `opaque` stretches, and returns its uses.
fn propose_opaque(
    opaque: &[Range<usize>],
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let head = proposals.len() as u16;
    proposals.try_push(Proposal::Letters { may_recur: false })?;
    memory::collect(opaque.iter().flat_map(|stretch| {
        stretch.clone().step_by(u16::MAX.into()).map(move |start| {
            let len = (stretch.end - start).min(u16::MAX.into()) as u16;
            Use { value: len.into(), start: start as u32, len, head }
        })
    }))
}
