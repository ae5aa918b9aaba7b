//! Pricing value caches for one head.
//!
//! A sample of the head's uses is replayed through the coder's own cache, once for each candidate
//! setting, and the decisions are priced by simple adaptive codes. A cache gains as it fills, so
//! the cost of the unsampled uses is extrapolated from the later part of the sample alone.

use super::predictor::MARGIN;
pub use super::screen::Key;
use super::screen::Screen;
use super::series::AllSeries;
use super::shape;
use crate::codec::Fault;
use crate::codec::cost::{BIT, Bits, log2};
use crate::codec::prices::{
    Cost, Decision, MAX_VALUES, Observation, SeriesPricer, bits, head, mode, replay, sign_extend,
};
use crate::grammar::{Numeral, Predictor, SeriesHead, Spelling, Symbol, ValueCache, ValueModel};
use crate::infer::slots::hash::Numbering;
use crate::infer::slots::sample;
use crate::memory::{self, OutOfMemory};

/// The first part in this many of a sample only warms the cache.
pub const WARM_UP_SHARE: usize = 4;
/// The most uses in a sample. The ring cannot overflow on so few.
pub const MAX_USES: usize = 1 << ValueCache::MAX_BITS;
/// In a ring that overflows, values must be named by age and each name keeps changing. A name then
/// costs this much more than in the sample.
const AGEING: Cost = bits(4);

/// A sample of one head's uses, on which value caches are tried.
pub struct CacheTrial<'a> {
    values: Vec<u64>,
    numbering: Numbering,
    /// The number of the head's uses in the whole block.
    len: usize,
    /// `None` if the values are mere names.
    numbers: Option<Numbers<'a>>,
}

/// What is known of a numeral before its cache is chosen.
#[derive(Clone, Copy)]
struct Numbers<'a> {
    spelling: Spelling,
    /// The best predictor without a cache.
    predictor: Predictor,
    /// The residuals of the sample under `predictor`.
    residuals: &'a [u64],
}

/// A value cache that has been priced.
pub struct Fitted {
    /// The cache and the predictor for new values. The code of the residuals is not shaped yet.
    pub model: ValueModel,
    /// The estimated cost of all the head's uses.
    pub cost: Cost,
    /// A sample of the residuals of new values.
    pub residuals: Vec<u64>,
    /// An estimate of how many values the whole block inserts into the ring.
    pub inserted: usize,
}

impl<'a> CacheTrial<'a> {
    /// A trial for a choice or a head of letters, on its uses `sample`.
    pub fn of_names(series: &AllSeries, sample: &[u32]) -> Result<CacheTrial<'a>, OutOfMemory> {
        let values = memory::collect(sample.iter().map(|&at| series.value(at)))?;
        let len = series.by_head[series.head_at(sample[0])].len();
        Ok(CacheTrial { numbering: Numbering::new(&values)?, values, len, numbers: None })
    }

    /// A trial for a numeral, whose `sample` has these `residuals` under its best `predictor`.
    pub fn of_numbers(
        series: &AllSeries,
        sample: &[u32],
        spelling: Spelling,
        predictor: Predictor,
        residuals: &'a [u64],
    ) -> Result<CacheTrial<'a>, OutOfMemory> {
        let numbers = Some(Numbers { spelling, predictor, residuals });
        Ok(CacheTrial { numbers, ..CacheTrial::of_names(series, sample)? })
    }

    /// An empty screen for the keys of this head.
    pub fn screen(&self) -> Result<Screen<'_>, OutOfMemory> {
        Screen::new(&self.values, self.numbers.is_some())
    }

    /// The cheapest cache, with one of `keys` or without a key. `None` if no cache could pay.
    pub fn best(&self, keys: Vec<Key>, pricer: &mut SeriesPricer) -> Result<Option<Fitted>, Fault> {
        let seldom_recurs = 32 * self.numbering.distinct > 31 * self.values.len();
        if self.numbers.is_some() && keys.is_empty() && seldom_recurs {
            return Ok(None);
        }
        let usual =
            ValueCache { ring_bits: ValueCache::MAX_BITS, has_mtf: true, ..ValueCache::default() };
        let mut best = self.play(usual, Predictor::Last, None, pricer)?;
        let mut offer = |rival: Fitted| {
            if rival.cost < best.cost {
                best = rival;
            }
        };
        offer(self.play(ValueCache { has_mtf: false, ..usual }, Predictor::Last, None, pricer)?);
        if let Some(Numbers { predictor, .. }) = self.numbers
            && !matches!(predictor, Predictor::Zero | Predictor::Last)
        {
            offer(self.play(usual, predictor, None, pricer)?);
        }
        for key in keys {
            let key_values = Numbering::new(&key.values)?;
            let key_bits = ValueCache::ring_bits_for(key_values.distinct as u32);
            // Deltas alone suit readings that drift, each under its own key value. They leave the
            // head useless as a key, so they are not for a head that is its own key.
            let may_use_deltas = self.numbers.is_some() && key.bits.is_some();
            for deltas_only in [false, true].into_iter().take(1 + usize::from(may_use_deltas)) {
                let key_head = Some(Symbol(key.head as u32));
                let keyed = ValueCache { key: key_head, key_bits, deltas_only, ..usual };
                let mut fitted = self.play(keyed, Predictor::Last, Some(&key_values), pricer)?;
                fitted.cost += head::LINK + fitted.cost / MARGIN * (1 + Cost::from(deltas_only));
                if let Some(cache) = &mut fitted.model.cache {
                    cache.key_bits = key.bits.unwrap_or(cache.ring_bits);
                }
                offer(fitted);
            }
        }
        Ok(Some(best))
    }

    /// Replays the sample under `cache` and `predictor`, and prices the whole series by it.
    fn play(
        &self,
        cache: ValueCache,
        predictor: Predictor,
        key_values: Option<&Numbering>,
        pricer: &mut SeriesPricer,
    ) -> Result<Fitted, Fault> {
        let model = ValueModel { predictor, cache: Some(cache), ..ValueModel::NONE };
        let definition = match self.numbers {
            Some(Numbers { spelling, .. }) => SeriesHead::Numeral(Numeral { spelling, model }),
            None => SeriesHead::Choice(Some(cache)),
        };
        let key_value = |turn: usize| key_values.map_or(0, |keys| keys.numbers[turn]);
        let observations =
            self.values.iter().enumerate().map(|(turn, &value)| match self.numbers {
                Some(Numbers { residuals, .. }) => {
                    let prediction = value.wrapping_sub(residuals[turn]);
                    Observation { value, prediction, key_value: key_value(turn) }
                }
                None => {
                    let value = self.numbering.numbers[turn].into();
                    Observation { value, prediction: 0, key_value: key_value(turn) }
                }
            });
        let mut meter = Meter::new(self.values.len(), key_values.map_or(1, |keys| keys.distinct))?;
        let mut warm = Totals::default();
        let mut turn = 0;
        replay(&definition, observations, |decision| {
            if turn == self.values.len() / WARM_UP_SHARE {
                warm = meter.totals;
            }
            meter.add(decision, key_value(turn), self.values[turn]);
            turn += 1;
            Ok(())
        })?;
        Ok(self.extrapolate(model, meter, warm, pricer)?)
    }

    /// Completes `model` from what `meter` saw. `warm` has the totals at the end of the warm-up.
    fn extrapolate(
        &self,
        mut model: ValueModel,
        meter: Meter,
        warm: Totals,
        pricer: &mut SeriesPricer,
    ) -> Result<Fitted, OutOfMemory> {
        let Meter { totals, mut ring_indices, mut ages, residuals, new_values, .. } = meter;
        let sampled = self.values.len();
        let project = |total: fn(&Totals) -> u32| {
            let later = Cost::from(total(&totals) - total(&warm));
            let warm_uses = (sampled - sampled / WARM_UP_SHARE) as Cost;
            Cost::from(total(&totals)) + later * (self.len - sampled) as Cost / warm_uses
        };
        let inserted = project(|totals| totals.inserted) as usize;
        let named = project(|totals| totals.named);
        let mut by_index = project(|totals| totals.by_index).min(project(|totals| totals.by_count));
        let mut by_age = project(|totals| totals.by_age);
        if inserted > MAX_USES {
            by_index = Cost::MAX;
            by_age += AGEING * named;
        }

        let mut price = |all: &[u64]| -> Result<(Cost, Vec<u64>), OutOfMemory> {
            let Some(Numbers { spelling, .. }) = self.numbers else { return Ok((0, Vec::new())) };
            // Until a key value has come once, the head is predicted as if it had no key.
            let cold = all.len().saturating_sub(MAX_VALUES).min(warm.residuals as usize);
            let some = sample::runs(&all[cold..], MAX_VALUES, 3);
            let some = memory::collect(some.map(|&one| sign_extend(one, spelling.spare_bits())))?;
            let count = project(|totals| totals.residuals) as usize;
            Ok((pricer.residuals(&some).extrapolate(count, some.len()), some))
        };
        let (mut residual_cost, mut residuals) = price(&residuals)?;
        let mut cache = model.cache.unwrap_or_default();
        if model.predictor == Predictor::Last && !cache.deltas_only {
            let (unpredicted, values) = price(&new_values)?;
            if unpredicted <= residual_cost {
                model.predictor = Predictor::Zero;
                residual_cost = unpredicted;
                residuals = values;
            }
        }

        // A sample may miss a burst of new values, and a ring that is too small forgets them.
        let inserted = inserted + if self.len > sampled { sampled / 8 } else { 0 };
        cache.ring_bits = ValueCache::ring_bits_for(inserted.min(MAX_USES) as u32);
        cache.by_age = by_age < by_index;
        cache.depth =
            shape::depth(if cache.by_age { &mut ages } else { &mut ring_indices }, named as usize);
        model.cache = Some(cache);
        let cost = project(|totals| totals.modes) + by_index.min(by_age) + residual_cost;
        Ok(Fitted { model, cost, residuals, inserted })
    }
}

/// Costs and counts over the decisions so far.
#[derive(Clone, Copy, Default)]
struct Totals {
    /// The cost of the modes.
    modes: Bits,
    /// The cost of the names in the ring, under each of three codes: by the bit length of the age,
    /// by the bit length of the ring index, and by how often each value has been named.
    by_age: Bits,
    by_index: Bits,
    by_count: Bits,
    /// How many values were named in the ring, inserted into it, and given by a residual.
    named: u32,
    inserted: u32,
    residuals: u32,
}

/// Prices the decisions of a replay.
struct Meter {
    totals: Totals,
    /// The codes of the modes, by the context that `contexts` gives.
    modes: [AdaptiveCode; 5],
    /// For each key value, how surprising the last value under it was. 0 before the first.
    contexts: Vec<u8>,
    age_code: AdaptiveCode,
    index_code: AdaptiveCode,
    /// For each ring index, how often it has been named.
    name_counts: Vec<u16>,
    /// One more than the ring index and the age of each value that was named.
    ring_indices: Vec<u64>,
    ages: Vec<u64>,
    /// The residual and the value of each use that was given by a residual.
    residuals: Vec<u64>,
    new_values: Vec<u64>,
}

impl Meter {
    /// A meter for `len` uses, under this many different `key_values`.
    fn new(len: usize, key_values: usize) -> Result<Meter, OutOfMemory> {
        Ok(Meter {
            totals: Totals::default(),
            modes: Default::default(),
            contexts: memory::filled(0, key_values)?,
            age_code: AdaptiveCode::default(),
            index_code: AdaptiveCode::default(),
            name_counts: memory::filled(0, len)?,
            ring_indices: memory::with_capacity(len)?,
            ages: memory::with_capacity(len)?,
            residuals: memory::with_capacity(len)?,
            new_values: memory::with_capacity(len)?,
        })
    }

    #[inline(always)]
    fn add(&mut self, decision: Decision, key_value: u16, value: u64) {
        let totals = &mut self.totals;
        let context = &mut self.contexts[usize::from(key_value)];
        totals.modes += self.modes[usize::from(*context)].add(decision.mode as usize);
        *context = match decision.mode {
            0 => 1,
            mode::IN_RING => 3,
            mode::PREDICTED | mode::RESIDUAL => 4,
            _ => 2,
        };
        if decision.mode == mode::IN_RING {
            let index = decision.number as u32;
            let age = totals.inserted - 1 - index;
            let count = &mut self.name_counts[index as usize];
            totals.by_age += self.age_code.add_number(age);
            totals.by_index += self.index_code.add_number(index);
            totals.by_count +=
                log2((totals.named + totals.inserted).into()) - log2(u64::from(*count) + 1);
            totals.named += 1;
            *count += 1;
            self.ring_indices.push(u64::from(index) + 1);
            self.ages.push(u64::from(age) + 1);
        } else if decision.mode == mode::RESIDUAL {
            totals.residuals += 1;
            self.residuals.push(decision.number);
            self.new_values.push(value);
        }
        totals.inserted += u32::from(decision.is_new());
    }
}

/// An adaptive code for 16 symbols.
#[derive(Clone, Copy, Default)]
struct AdaptiveCode {
    counts: [u16; 16],
    total: u32,
}

impl AdaptiveCode {
    /// Counts `symbol`, and returns what it cost.
    #[inline(always)]
    fn add(&mut self, symbol: usize) -> Bits {
        let count = &mut self.counts[symbol % 16];
        let cost = log2(4 * u64::from(self.total) + 16) - log2(4 * u64::from(*count) + 1);
        *count += 1;
        self.total += 1;
        cost
    }

    /// Counts the bit length of `number`, and returns its cost with that of the raw bits.
    #[inline(always)]
    fn add_number(&mut self, number: u32) -> Bits {
        let raw_bits = (number + 1).ilog2();
        self.add(raw_bits as usize) + raw_bits * BIT
    }
}
