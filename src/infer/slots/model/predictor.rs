//! Choosing the predictor of a head that has no value cache.
//!
//! The head's own past offers three predictors. Any earlier head offers two more, too many to price
//! them all. So only these are priced: the head to the left, the heads that most often held the
//! same value or made the same delta, and the neighbours that come nearest on a thin sample.

use super::series::{AllSeries, bit_length};
use crate::codec::prices::{Cost, SeriesPricer, head, sign_extend};
use crate::grammar::{Predictor, Symbol};
use crate::infer::slots::hash::mix;
use crate::infer::slots::sample;
use crate::infer::slots::settings::Settings;
use crate::infer::slots::votes::{HeavyHitters, Holders};
use crate::memory::{self, Grow, OutOfMemory};

/// A link to another head, or a value cache, has to gain one part in this many of the cost. A
/// smaller gain may be sampling noise.
pub const MARGIN: Cost = 64;
/// The runs in a sample. They may be short, because each sampled use is priced with its true past.
const RUNS: usize = 32;

/// Votes for the heads that might predict one head.
#[derive(Clone, Copy, Default)]
pub struct Hints {
    /// The heads used just before it.
    pub left: HeavyHitters,
    /// The heads that last held its value.
    same_value: HeavyHitters,
    /// The heads that last changed by its delta.
    same_delta: HeavyHitters,
}

/// The hints for each head, from the first uses of the block.
pub fn hints(series: &AllSeries, settings: &Settings) -> Result<Vec<Hints>, OutOfMemory> {
    let mut all = memory::filled(Hints::default(), series.by_head.len())?;
    let mut last_values = memory::filled(0, series.by_head.len())?;
    let mut values = Holders::new()?;
    let mut deltas = Holders::new()?;
    let mut left = 0;
    for one in series.uses.iter().take(8 * settings.effort.tokens) {
        let head = u32::from(one.head);
        let last = std::mem::replace(&mut last_values[usize::from(one.head)], one.value);
        let hints = &mut all[usize::from(one.head)];
        hints.left.vote(std::mem::replace(&mut left, head));
        if one.value != last {
            hints.same_value.extend(values.pass(mix(0, one.value), head));
            hints.same_delta.extend(deltas.pass(mix(0, one.value.wrapping_sub(last)), head));
        }
    }
    Ok(all)
}

/// At most `size` of a head's `uses`, spread over all of them.
pub fn sample(uses: &[u32], size: usize) -> Result<Vec<u32>, OutOfMemory> {
    memory::collect(sample::runs(uses, size, RUNS).copied())
}

/// The predictors that are worth pricing for the head whose uses include `sample`.
pub fn candidates(
    series: &AllSeries,
    sample: &[u32],
    hints: Hints,
    neighbours: &[usize],
    spare_bits: u32,
) -> Result<Vec<Predictor>, OutOfMemory> {
    let [by_value, by_delta] = nearest(series, sample, neighbours, spare_bits)?;
    let others = |votes: HeavyHitters, nearest: Option<u32>| {
        votes.winners().chain(hints.left.winners().take(1)).chain(nearest).map(Symbol)
    };
    let mut candidates = memory::copied(&[Predictor::Last, Predictor::Zero, Predictor::Linear])?;
    let by_value = others(hints.same_value, by_value).map(Predictor::ValueOf);
    for candidate in by_value.chain(others(hints.same_delta, by_delta).map(Predictor::DeltaOf)) {
        if !candidates.contains(&candidate) {
            candidates.try_push(candidate)?;
        }
    }
    Ok(candidates)
}

/// The neighbour whose values lie nearest to the values at `sample`, and the neighbour whose deltas
/// lie nearest to their deltas.
fn nearest(
    series: &AllSeries,
    sample: &[u32],
    neighbours: &[usize],
    spare_bits: u32,
) -> Result<[Option<u32>; 2], OutOfMemory> {
    let sample = memory::collect(sample.iter().step_by(4).copied())?;
    let own_lasts = series.values_before(series.head_at(sample[0]), &sample)?;
    // The least sum of bit lengths so far, and the neighbour that has it.
    let mut best = [(u64::MAX, None); 2];
    for &other in neighbours {
        let mut sums = [0, 0];
        for ((&at, last), state) in sample.iter().zip(&own_lasts).zip(series.states(other, &sample))
        {
            let value = series.value(at);
            let residuals = [
                value.wrapping_sub(state.value),
                value.wrapping_sub(*last).wrapping_sub(state.delta),
            ];
            sums[0] += bit_length(sign_extend(residuals[0], spare_bits));
            sums[1] += bit_length(sign_extend(residuals[1], spare_bits));
        }
        best = [0, 1].map(|kind| best[kind].min((sums[kind], Some(other as u32))));
    }
    Ok(best.map(|(_, neighbour)| neighbour))
}

/// The cheapest of the `candidates` for the head `index`, and what all its values cost under it.
pub fn cheapest(
    series: &AllSeries,
    index: usize,
    sample: &[u32],
    candidates: &[Predictor],
    spare_bits: u32,
    pricer: &mut SeriesPricer,
) -> Result<(Predictor, Cost), OutOfMemory> {
    let mut best = Predictor::Last;
    let mut least = Cost::MAX;
    for &predictor in candidates {
        if least <= head::LINK {
            break;
        }
        let residuals = series.residuals(index, sample, predictor, spare_bits)?;
        let mut cost =
            pricer.residuals(&residuals).extrapolate(series.by_head[index].len(), sample.len());
        if let Predictor::ValueOf(_) | Predictor::DeltaOf(_) = predictor {
            cost += head::LINK + cost / MARGIN;
        }
        if cost < least {
            best = predictor;
            least = cost;
        }
    }
    Ok((best, least))
}
