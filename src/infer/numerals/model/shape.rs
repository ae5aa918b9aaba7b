//! The shape of each head's code: the context of its bit lengths, and the depth of its mantissas.

use crate::codec::cost::{BIT, log2};
use crate::grammar::{Magnitude, ValueModel};
use crate::memory::{self, OutOfMemory};

/// A modelled bit takes time to decode, so it has to save this much of a bit for each residual.
const BIT_TIME: i64 = BIT as i64 / 128;
/// Learning that a bit length occurs in one context.
const NEW_LENGTH: u64 = 2 * BIT as u64;
/// The contexts that the coder tells apart.
const CONTEXTS: usize = 24;
/// The bit lengths that the coder gives in one step.
const WINDOW: usize = 15;

/// A residual that is not zero, with the contexts that the coder may give it.
#[derive(Clone, Copy)]
struct Miss {
    distance: u64,
    own: u8,
    left: u8,
}

/// Shapes a numeral by some `residuals` of `all`. `lefts` has those of the head to the left of
/// each, if they are known.
pub fn fit(
    model: &mut ValueModel,
    residuals: &[u64],
    lefts: &[u64],
    all: usize,
) -> Result<(), OutOfMemory> {
    let (mut misses, mut size) = (memory::with_capacity(residuals.len())?, 0u16);
    for (turn, &residual) in residuals.iter().enumerate().filter(|(_, residual)| **residual != 0) {
        let distance = (residual as i64).unsigned_abs();
        let left =
            lefts.get(turn).map_or(0, |&left| 64 - (left as i64).unsigned_abs().leading_zeros());
        misses.push(Miss { distance, own: (size / 4) as u8, left: left as u8 });
        size = size / 2 + 2 * (distance.ilog2() as u16 + 1);
    }
    let mut distances = memory::collect(misses.iter().map(|miss| miss.distance))?;
    model.floor = floor(&distances);
    model.magnitude = magnitude(&misses, model.floor)?;
    let missed = all as u64 * misses.len() as u64 / residuals.len().max(1) as u64;
    model.depth = depth(&mut distances, missed as usize);
    Ok(())
}

/// The lowest floor whose window holds the most `distances`; 0 unless another is clearly better.
fn floor(distances: &[u64]) -> u8 {
    let mut counts = [0; 64];
    distances.iter().for_each(|distance| counts[distance.ilog2() as usize] += 1);
    let held = |floor: u8| {
        counts[floor.into()..][..WINDOW].iter().sum::<usize>() + if floor == 0 { 2 } else { 0 }
    };
    (0..=ValueModel::MAX_FLOOR).rev().max_by_key(|&floor| held(floor)).unwrap_or(0)
}

fn magnitude(misses: &[Miss], floor: u8) -> Result<Magnitude, OutOfMemory> {
    let mut counts = memory::filled([0u16; 65], CONTEXTS)?;
    let mut cost = |context: &dyn Fn(&Miss) -> u8| -> u64 {
        counts.fill([0; 65]);
        let mut total = 0;
        for miss in misses {
            let row = &mut counts[usize::from(context(miss)).min(CONTEXTS - 1)];
            let exponent = miss.distance.ilog2() as usize;
            total += u64::from(log2(u64::from(row[64]) + 1) - log2(row[exponent].into()));
            total += if row[exponent] == 0 { NEW_LENGTH } else { 0 };
            (row[exponent], row[64]) = (row[exponent] + 1, row[64] + 1);
        }
        total
    };
    let costs = [
        (Magnitude::Steady, cost(&|_| 0)),
        (Magnitude::Own, cost(&|miss| miss.own.saturating_sub(floor))),
        (Magnitude::Left, cost(&|miss| miss.left)),
    ];
    Ok(costs
        .into_iter()
        .min_by_key(|&(_, cost)| cost)
        .map_or(Magnitude::Steady, |(magnitude, _)| magnitude))
}

/// The depth that saves most on `all` numbers above 0, of which `misses` are a sample.
pub fn depth(misses: &mut [u64], all: usize) -> u8 {
    misses.sort_unstable();
    // A deep tree also takes room, which only many residuals justify.
    let deepest = ValueModel::MAX_DEPTH.min((all | 1).ilog2() as u8);
    let (mut best, mut gain) = ((0, 0), 0);
    for depth in 1..=deepest {
        let deep = &misses[misses.partition_point(|miss| miss >> depth == 0)..];
        // The bit length and the top bits of a residual, down to this depth.
        let path = |miss: &u64| {
            let exponent = miss.ilog2();
            u64::from(exponent) << 16 | miss >> (exponent - u32::from(depth))
        };
        for node in deep.chunk_by(|one, other| path(one) >> 1 == path(other) >> 1) {
            let zeros = node.partition_point(|miss| path(miss) & 1 == 0);
            gain +=
                saving(zeros as u64, (node.len() - zeros) as u64) - BIT_TIME * node.len() as i64;
        }
        if gain > best.1 {
            best = (depth, gain);
        }
    }
    best.0
}

/// What an adaptive counter saves on these decisions, against one bit for each.
fn saving(zeros: u64, ones: u64) -> i64 {
    let all = zeros + ones;
    let weighed = |count: u64| count as i64 * i64::from(log2(count));
    let learning = if all == 1 { BIT } else { log2(all) / 2 + BIT * 2 / 3 };
    all as i64 * i64::from(BIT)
        - (weighed(all) - weighed(zeros) - weighed(ones))
        - i64::from(learning)
}
