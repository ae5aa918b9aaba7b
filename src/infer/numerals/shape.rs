//! The shape of each head's code: the context of its bit lengths, and the depth of its mantissas.

use super::{Effort, Use};
use crate::codec::cost::{BIT, log2};
use crate::grammar::{Magnitude, Numeral, Predictor, Spelling};
use crate::memory::{self, Grow, OutOfMemory};

/// A modelled bit takes time to decode, so it has to save this much of a bit for each residual.
const BIT_TIME: i64 = BIT as i64 / 128;
/// Learning that a bit length occurs in one context.
const NEW_LENGTH: u64 = 2 * BIT as u64;
/// The contexts that the coder tells apart.
const CONTEXTS: usize = 24;

/// A residual that is not zero, with the contexts that the coder may give it.
#[derive(Clone, Copy)]
struct Miss {
    distance: u64,
    own: u8,
    left: u8,
}

#[derive(Clone, Copy, Default)]
struct State {
    value: u64,
    step: u64,
    size: u8,
    count: usize,
}

/// Sets the magnitude and depth of `numerals[first..]`, which `uses` are of.
pub fn choose(
    numerals: &mut [Numeral],
    first: usize,
    uses: &[Use],
    effort: &Effort,
) -> Result<(), OutOfMemory> {
    let mut states = memory::filled(State::default(), numerals.len())?;
    let mut misses: Vec<Vec<Miss>> = memory::filled(Vec::new(), numerals.len())?;
    let mut left = 0;
    for one in uses {
        let head = usize::from(one.head);
        let State { value, step, size, count } = states[head];
        let predicted = match numerals[head].predictor {
            Predictor::Zero => 0,
            Predictor::Last => value,
            Predictor::Step => value.wrapping_add(step),
            Predictor::ValueOf(other) => states[other.index()].value,
            Predictor::StepOf(other) => value.wrapping_add(states[other.index()].step),
        };
        let spare = match numerals[head].spelling {
            Spelling::Binary { bytes, .. } => 64 - 8 * u32::from(bytes),
            _ => 0,
        };
        let distance =
            ((one.value.wrapping_sub(predicted) << spare) as i64 >> spare).unsigned_abs();
        let length = (64 - distance.leading_zeros()) as u8;
        let state = &mut states[head];
        (state.value, state.step) = (one.value, one.value.wrapping_sub(value));
        if distance > 0 {
            (state.size, state.count) = ((size / 2).saturating_add(2 * length), count + 1);
            // After the first few, runs of misses are taken ever more thinly.
            if count < effort.values || (count / 64) % (count / effort.values * 2) == 0 {
                misses[head].try_push(Miss { distance, own: size / 4, left })?;
            }
        }
        left = length;
    }
    for (head, misses) in misses.iter_mut().enumerate().skip(first) {
        numerals[head].magnitude = magnitude(misses)?;
        numerals[head].depth = depth(misses, states[head].count);
    }
    Ok(())
}

fn magnitude(misses: &[Miss]) -> Result<Magnitude, OutOfMemory> {
    let mut counts = memory::filled([0u16; 65], CONTEXTS)?;
    let mut cost = |context: fn(&Miss) -> u8| -> u64 {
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
        (Magnitude::Steady, cost(|_| 0)),
        (Magnitude::Own, cost(|miss| miss.own)),
        (Magnitude::Left, cost(|miss| miss.left)),
    ];
    Ok(costs
        .into_iter()
        .min_by_key(|&(_, cost)| cost)
        .map_or(Magnitude::Steady, |(magnitude, _)| magnitude))
}

/// The depth that saves most on `all` residuals, of which `misses` are a sample.
fn depth(misses: &mut [Miss], all: usize) -> u8 {
    misses.sort_unstable_by_key(|miss| miss.distance);
    // A deep tree also takes room, which only many residuals justify.
    let deepest = Numeral::MAX_DEPTH.min((all | 1).ilog2() as u8);
    let (mut best, mut gain) = ((0, 0), 0);
    for depth in 1..=deepest {
        let deep = &misses[misses.partition_point(|miss| miss.distance >> depth == 0)..];
        // The bit length and the top bits of a residual, down to this depth.
        let path = |miss: &Miss| {
            let exponent = miss.distance.ilog2();
            u64::from(exponent) << 16 | miss.distance >> (exponent - u32::from(depth))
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
