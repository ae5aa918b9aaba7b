//! Series that repeat an earlier one, as the keys of two tables in one dump do.
//!
//! Under one head with itself as its key, each value then tells the next.

use super::recall::MAX_USES;
use super::series::Series;
use crate::infer::numerals::hash::mix;
use crate::infer::numerals::lifting::Proposal;
use crate::infer::numerals::votes::{HeavyHitters, Holders};
use crate::memory::{self, OutOfMemory};

/// A shorter series leaves too few fingerprints.
const MIN_USES: usize = 1024;
/// One pair of neighbours in 2^this is a fingerprint. Fewer miss more; more crowd the table.
const THINNING: u32 = 6;
/// Smaller steps cost little as they are, and recur by chance.
const MIN_STEP: u64 = 64;

/// Gives the uses of each such series to the head of the earlier one, and tells which heads got any.
pub fn join(series: &mut Series, proposals: &[Proposal]) -> Result<Vec<bool>, OutOfMemory> {
    let spelling = |head: usize| match proposals[head] {
        Proposal::Numeral { spelling, .. } => Some(spelling),
        _ => None,
    };
    let suits = |&head: &usize| {
        spelling(head).is_some() && (MIN_USES..MAX_USES).contains(&series.by_head[head].len())
    };
    let mut heads = memory::collect((0..proposals.len()).filter(suits))?;
    heads.sort_unstable_by_key(|&head| series.by_head[head][0]);
    let mut is_joined = memory::filled(false, proposals.len())?;
    let ends_before = |series: &Series, one: usize, other: usize| {
        series.by_head[one].last() < series.by_head[other].first()
    };
    if !heads.iter().any(|&head| ends_before(series, head, heads[heads.len() - 1])) {
        return Ok(is_joined);
    }
    let mut holders = Holders::new()?;
    for head in heads {
        let (mut votes, mut prints, mut found) = (HeavyHitters::default(), 0, 0);
        for pair in series.by_head[head].windows(2) {
            let (value, next) = (series.value(pair[0]), series.value(pair[1]));
            let hash = mix(mix(0, value), next);
            if hash >> (64 - THINNING) == 0 && value.abs_diff(next) >= MIN_STEP {
                let holder = holders.pass(mix(0, hash), head as u32);
                votes.extend(holder);
                (prints, found) = (prints + 1, found + usize::from(holder.is_some()));
            }
        }
        let earlier =
            votes.winners().next().filter(|_| 4 * found > prints).map(|other| other as usize);
        if let Some(earlier) = earlier
            && spelling(earlier) == spelling(head)
            && (1..=MAX_USES - series.by_head[head].len()).contains(&series.by_head[earlier].len())
            && ends_before(series, earlier, head)
        {
            series.append(earlier, head)?;
            is_joined[earlier] = true;
        }
    }
    Ok(is_joined)
}
