//! What the token coder spends on a token: its first byte, given the last byte before it, and then
//! its name among the symbols with that first byte.
//!
//! Frequencies over a whole grammar stand in for the coder's adaptive probabilities. Its
//! move-to-front lists are left out: replaying them would gain under 0.2%.

use crate::codec::cost::{BIT, Bits, log2};
use crate::memory::{self, OutOfMemory};

/// The price of an outcome that has `weight` out of `total`.
pub fn by_share(weight: u64, total: u64) -> Bits {
    log2(total).saturating_sub(log2(weight)).min(64 * BIT)
}

/// The price of each first byte after each last byte. `counts` has a row of `width` entries for
/// each last byte, and so has the result. In a row with few tokens the overall frequencies
/// dominate: they count as `prior` tokens.
pub fn first_bytes(counts: &[u32], width: usize, prior: u64) -> Result<Vec<u16>, OutOfMemory> {
    let mut overall = [1u64; 256];
    for row in counts.chunks(width) {
        overall.iter_mut().zip(row).for_each(|(overall, &count)| *overall += u64::from(count));
    }
    let all: u64 = overall[..width].iter().sum();
    let mut prices = memory::with_capacity(counts.len())?;
    for row in counts.chunks(width) {
        let total = row.iter().map(|&count| u64::from(count)).sum::<u64>() + prior;
        prices.extend(row.iter().zip(overall).map(|(&count, overall)| {
            by_share(u64::from(count) * all + prior * overall, total * all) as u16
        }));
    }
    Ok(prices)
}
