//! The shape of a head's code in the adaptive payload: the context in which a residual's bit length
//! is coded, the bit lengths that are quickest to code, and how many bits below the top one are
//! modelled. See [`ValueModel`].

use super::series::bit_length;
use crate::codec::cost::{BIT, log2};
use crate::codec::prices::{Cost, bits};
use crate::grammar::{Magnitude, ValueModel};
use crate::memory::{self, OutOfMemory};

/// The decoding time of one modelled bit.
const BIT_TIME: i64 = BIT as i64 / 128;
/// Learning that a bit length occurs in one context.
const NEW_LENGTH: Cost = bits(2);
/// The contexts that the coder tells apart.
const CONTEXTS: usize = 24;
/// How many bit lengths, from the floor up, the coder gives in one decision.
const QUICK_LENGTHS: usize = 15;

/// A residual that is not zero, with the contexts that the coder may give it.
#[derive(Clone, Copy)]
struct Miss {
    magnitude: u64,
    /// A running mean of the bit lengths of the head's earlier residuals.
    own_context: u8,
    /// The bit length of the residual to the left.
    left_context: u8,
}

/// Shapes `model` by a sample of the `residuals` of a series that has `len` of them.
/// `left_residuals` has the residual of the head to the left of each, or is empty.
pub fn fit(
    model: &mut ValueModel,
    residuals: &[u64],
    left_residuals: &[u64],
    len: usize,
) -> Result<(), OutOfMemory> {
    let mut misses = memory::with_capacity(residuals.len())?;
    // Four times the running mean.
    let mut mean = 0u16;
    for (turn, &residual) in residuals.iter().enumerate().filter(|(_, residual)| **residual != 0) {
        misses.push(Miss {
            magnitude: (residual as i64).unsigned_abs(),
            own_context: (mean / 4) as u8,
            left_context: left_residuals.get(turn).map_or(0, |&left| bit_length(left) as u8),
        });
        mean = mean / 2 + 2 * bit_length(residual) as u16;
    }
    let mut magnitudes = memory::collect(misses.iter().map(|miss| miss.magnitude))?;
    model.floor = floor(&magnitudes);
    model.magnitude = best_context(&misses, model.floor)?;
    let all_misses = len as u64 * misses.len() as u64 / residuals.len().max(1) as u64;
    model.depth = depth(&mut magnitudes, all_misses as usize);
    Ok(())
}

/// The lowest floor whose quick bit lengths cover the most `magnitudes`. It is 0 unless another
/// floor is clearly better.
fn floor(magnitudes: &[u64]) -> u8 {
    let mut counts = [0; 64];
    magnitudes.iter().for_each(|magnitude| counts[magnitude.ilog2() as usize] += 1);
    let covered = |floor: u8| {
        let bias = if floor == 0 { 2 } else { 0 };
        counts[floor.into()..][..QUICK_LENGTHS].iter().sum::<usize>() + bias
    };
    (0..=ValueModel::MAX_FLOOR).rev().max_by_key(|&floor| covered(floor)).unwrap_or(0)
}

/// The context under which an adaptive code takes least for the bit lengths of `misses`.
fn best_context(misses: &[Miss], floor: u8) -> Result<Magnitude, OutOfMemory> {
    // In each context, the count of each bit length, and then their sum.
    let mut counts = memory::filled([0u16; 65], CONTEXTS)?;
    let mut cost = |context: &dyn Fn(&Miss) -> u8| -> Cost {
        counts.fill([0; 65]);
        let mut total = 0;
        for miss in misses {
            let [lengths @ .., sum] = &mut counts[usize::from(context(miss)).min(CONTEXTS - 1)];
            let count = &mut lengths[miss.magnitude.ilog2() as usize];
            total += Cost::from(log2(u64::from(*sum) + 1) - log2((*count).into()));
            total += if *count == 0 { NEW_LENGTH } else { 0 };
            *count += 1;
            *sum += 1;
        }
        total
    };
    let costs = [
        (Magnitude::Steady, cost(&|_| 0)),
        (Magnitude::Own, cost(&|miss| miss.own_context.saturating_sub(floor))),
        (Magnitude::Left, cost(&|miss| miss.left_context)),
    ];
    let best = costs.into_iter().min_by_key(|&(_, cost)| cost);
    Ok(best.map_or(Magnitude::Steady, |(context, _)| context))
}

/// How many bits below the top bit are worth modelling, for `len` numbers above 0 of which
/// `numbers` is a sample. Sorts the sample.
pub fn depth(numbers: &mut [u64], len: usize) -> u8 {
    numbers.sort_unstable();
    // A deep tree of counters also takes memory, which only many numbers justify.
    let deepest = ValueModel::MAX_DEPTH.min((len | 1).ilog2() as u8);
    let mut best = 0;
    let mut best_gain = 0;
    let mut gain = 0;
    for depth in 1..=deepest {
        let long_enough = &numbers[numbers.partition_point(|number| number >> depth == 0)..];
        // A number's bit length, and its top bits down to this depth.
        let path = |number: &u64| {
            let top = number.ilog2();
            u64::from(top) << 16 | number >> (top - u32::from(depth))
        };
        for node in long_enough.chunk_by(|one, other| path(one) >> 1 == path(other) >> 1) {
            let zeros = node.partition_point(|number| path(number) & 1 == 0);
            gain +=
                saving(zeros as u64, (node.len() - zeros) as u64) - BIT_TIME * node.len() as i64;
        }
        if gain > best_gain {
            best = depth;
            best_gain = gain;
        }
    }
    best
}

/// What an adaptive counter saves on these binary decisions, against one bit for each.
fn saving(zeros: u64, ones: u64) -> i64 {
    let all = zeros + ones;
    let weighted_log = |count: u64| count as i64 * i64::from(log2(count));
    let entropy = weighted_log(all) - weighted_log(zeros) - weighted_log(ones);
    let learning = if all == 1 { BIT } else { log2(all) / 2 + BIT * 2 / 3 };
    all as i64 * i64::from(BIT) - entropy - i64::from(learning)
}
