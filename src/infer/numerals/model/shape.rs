//! The shape of each head's code: the context of its bit lengths, and the depth of its mantissas.

use crate::codec::cost::{BIT, log2};
use crate::grammar::{Magnitude, Numeral};
use crate::infer::numerals::effort::Effort;
use crate::infer::numerals::lifting::Use;
use crate::infer::numerals::price::wrap;
use crate::memory::{self, Grow, OutOfMemory};

/// A modelled bit takes time to decode, so it has to save this much of a bit for each residual.
const BIT_TIME: i64 = BIT as i64 / 128;
/// Learning that a bit length occurs in one context.
const NEW_LENGTH: u64 = 2 * BIT as u64;
/// The contexts that the coder tells apart.
const CONTEXTS: usize = 24;
/// The bit lengths that the coder gives in one step.
const WINDOW: usize = 15;
/// Misses are sampled in runs of this many.
const RUN: usize = 64;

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
    size: u16,
    count: usize,
}

impl State {
    /// Notes a residual that is not zero.
    #[inline]
    fn miss(&mut self, residual: u64, left: u8) -> Miss {
        let (distance, own) = ((residual as i64).unsigned_abs(), (self.size / 4) as u8);
        self.size = self.size / 2 + 2 * (distance.ilog2() as u16 + 1);
        self.count += 1;
        Miss { distance, own, left }
    }
}

/// Shapes the `numerals` that have no memory, by their `uses`.
pub fn choose(numerals: &mut [Numeral], uses: &[Use], effort: &Effort) -> Result<(), OutOfMemory> {
    // The last state is that of no head.
    let nobody = numerals.len();
    let mut states = memory::filled(State::default(), nobody + 1)?;
    let heads = memory::collect(numerals.iter().enumerate().map(|(own, numeral)| {
        let (base, stepper) = numeral.predictor.parts(own, |other| other.index());
        let parts = [base, stepper].map(|part| part.unwrap_or(nobody));
        (parts, numeral.spelling.spare_bits(), numeral.recall.is_some())
    }))?;
    let mut misses: Vec<Vec<Miss>> = memory::filled(Vec::new(), numerals.len())?;
    let mut left = 0;
    for one in uses {
        let head = usize::from(one.head);
        let ([base, stepper], spare, recalls) = heads[head];
        let predicted = states[base].value.wrapping_add(states[stepper].step);
        let residual = wrap(one.value.wrapping_sub(predicted), spare);
        let state = &mut states[head];
        (state.value, state.step) = (one.value, one.value.wrapping_sub(state.value));
        if residual == 0 || recalls {
            left = 0;
            continue;
        }
        let miss = state.miss(residual, left);
        // After the first few, runs of misses are taken ever more thinly.
        let rounds = state.count >> effort.values.ilog2();
        if rounds == 0 || (state.count / RUN) & ((2 << rounds.ilog2()) - 1) == 0 {
            misses[head].try_push(miss)?;
        }
        left = miss.distance.ilog2() as u8 + 1;
    }
    for ((numeral, misses), state) in numerals.iter_mut().zip(misses).zip(states) {
        if numeral.recall.is_none() {
            shape(numeral, &misses, state.count)?;
        }
    }
    Ok(())
}

/// Shapes a numeral by the first `residuals` of `all`.
pub fn fit(numeral: &mut Numeral, residuals: &[u64], all: usize) -> Result<(), OutOfMemory> {
    let mut state = State::default();
    let misses = residuals.iter().filter(|&&residual| residual != 0);
    shape(numeral, &memory::collect(misses.map(|&residual| state.miss(residual, 0)))?, all)
}

fn shape(numeral: &mut Numeral, misses: &[Miss], all: usize) -> Result<(), OutOfMemory> {
    let mut distances = memory::collect(misses.iter().map(|miss| miss.distance))?;
    numeral.floor = floor(&distances);
    numeral.magnitude = magnitude(misses, numeral.floor)?;
    numeral.depth = depth(&mut distances, all);
    Ok(())
}

/// The lowest floor whose window holds the most `distances`; 0 unless another is clearly better.
fn floor(distances: &[u64]) -> u8 {
    let mut counts = [0; 64];
    distances.iter().for_each(|distance| counts[distance.ilog2() as usize] += 1);
    let held = |floor: u8| {
        counts[floor.into()..][..WINDOW].iter().sum::<usize>() + if floor == 0 { 2 } else { 0 }
    };
    (0..=Numeral::MAX_FLOOR).rev().max_by_key(|&floor| held(floor)).unwrap_or(0)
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
    let deepest = Numeral::MAX_DEPTH.min((all | 1).ilog2() as u8);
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
