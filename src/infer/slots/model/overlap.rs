//! Finding heads that hold each other's values, such as an id and a parent id, or the keys of two
//! tables in one dump.
//!
//! A value cache belongs to one head, so two such heads each pay in full for every value. Merged
//! into one head they pay once. The two uses of a value may lie far apart, so this pass reads the
//! whole block. It only nominates pairs of heads: the price of the merged head decides.
//!
//! It follows two kinds of fingerprint. A single value finds large values that come back in any
//! order. Two successive values find small ones that come back in the same order.

use super::series::AllSeries;
use crate::codec::cost::log2;
use crate::codec::prices::{Cost, bits};
use crate::infer::slots::hash::mix;
use crate::infer::slots::votes::HeavyHitters;
use crate::memory::{self, OutOfMemory};

/// One fingerprint in 2^this is followed. Its hash decides, so all heads follow the same ones.
const THINNING: u32 = 5;
/// The table of followed fingerprints has 2^this entries.
const TABLE_BITS: u32 = 12;

/// What a head has in common with the heads that are first used before it.
#[derive(Clone, Copy, Default)]
pub struct Overlap {
    /// Votes for the earlier heads that hold the same values.
    pub partners: HeavyHitters,
    /// About what one head would save on the values in common.
    pub cost: Cost,
}

/// A followed fingerprint.
#[derive(Clone, Copy, Default)]
struct Entry {
    fingerprint: u64,
    /// The first head that had the fingerprint, until a second head has been counted.
    holder: Option<u16>,
}

/// The overlap of each head.
pub fn find(series: &AllSeries) -> Result<Vec<Overlap>, OutOfMemory> {
    let mut overlaps = memory::filled(Overlap::default(), series.by_head.len())?;
    let mut last_values = memory::filled(0u64, series.by_head.len())?;
    let mut table = memory::filled(Entry::default(), 1 << TABLE_BITS)?;
    for one in &series.uses {
        let last = std::mem::replace(&mut last_values[usize::from(one.head)], one.value);
        let single = mix(1, one.value);
        // Each with about what the merged head would pay: a name in the ring, or a rank.
        for (fingerprint, naming) in [(single, bits(8)), (mix(single, last), bits(4))] {
            if fingerprint >> (64 - THINNING) != 0 {
                continue;
            }
            let gain = Cost::from(log2(one.value.abs_diff(last))).saturating_sub(naming);
            let entry = &mut table[(fingerprint >> (64 - THINNING - TABLE_BITS)) as usize];
            if entry.fingerprint != fingerprint {
                *entry = Entry { fingerprint, holder: Some(one.head) };
            } else if let Some(holder) = entry.holder.take_if(|head| *head != one.head && gain > 0)
            {
                let mut pair = [holder, one.head].map(usize::from);
                pair.sort_unstable_by_key(|&head| series.first_use(head));
                let [earlier, later] = pair;
                overlaps[later].partners.vote(earlier as u32);
                overlaps[later].cost += gain << THINNING;
            }
        }
    }
    Ok(overlaps)
}
