//! Choosing the model of each kind of head, given the heads that are already modelled.

use super::cache::{self, CacheTrial, Fitted, Key};
use super::overlap::Overlap;
use super::predictor::{self, Hints, MARGIN};
use super::series::AllSeries;
use super::shape;
use crate::codec::Fault;
use crate::codec::prices::{Cost, Observation, SeriesPricer, head};
use crate::grammar::{Numeral, Predictor, SeriesHead, Spelling, ValueCache, ValueModel};
use crate::infer::slots::extraction::{Extraction, SlotHead};
use crate::infer::slots::hash::{hash, mix};
use crate::infer::slots::proposal::Word;
use crate::infer::slots::sample;
use crate::infer::slots::settings::Settings;
use crate::memory::{self, Grow, OutOfMemory};

/// The runs in the sample that prices a value cache. They are few, as each must fill it anew.
const CACHE_RUNS: usize = 4;
/// A merge is priced if the values in common cost at least one part in this many of the later head.
const OVERLAP_SHARE: Cost = 8;

pub struct Modeller<'a> {
    series: AllSeries,
    settings: &'a Settings,
    /// For each proposal, the other heads that might predict it.
    hints: Vec<Hints>,
    pricer: SeriesPricer,
    /// For each proposal, its head once that is modelled and accepted. Models name other heads by
    /// their indices here.
    pub heads: Vec<Option<SlotHead>>,
}

impl<'a> Modeller<'a> {
    pub fn new(series: AllSeries, settings: &'a Settings) -> Result<Modeller<'a>, OutOfMemory> {
        Ok(Modeller {
            hints: predictor::hints(&series, settings)?,
            heads: memory::filled(None, series.by_head.len())?,
            pricer: SeriesPricer::new()?,
            series,
            settings,
        })
    }

    pub fn finish(mut self) -> Result<Extraction, OutOfMemory> {
        for (index, head) in self.heads.iter().enumerate() {
            if let Some(SlotHead { definition: SeriesHead::Letters(_), .. }) = head {
                self.series.revalue(index, |one| one.len.into());
            }
        }
        Extraction::new(self.heads, self.series.into_uses())
    }

    /// The best model for a numeral, each of whose uses costs `text_cost` in the grammar. A head
    /// that `is_merged` has its value cache tried on all its uses, since a value's two uses may lie
    /// far apart.
    pub fn numeral(
        &mut self,
        index: usize,
        spelling: Spelling,
        text_cost: Cost,
        is_merged: bool,
    ) -> Result<SlotHead, Fault> {
        let len = self.series.by_head[index].len();
        let spare_bits = spelling.spare_bits();
        let (predictor, mut cost) = self.predictor(index, spare_bits)?;
        let mut model = ValueModel { predictor, ..ValueModel::NONE };

        let overhead = head::CACHE + head::CACHE_TIME * len as Cost;
        if cost > 2 * overhead {
            let sample = self.cache_sample(index, is_merged)?;
            let residuals = self.series.residuals(index, &sample, predictor, spare_bits)?;
            // The same uses price the head with and without a cache, or a change in the series
            // would decide between the two.
            let (cold, warm) = residuals.split_at(sample.len() / cache::WARM_UP_SHARE);
            cost = self.pricer.residuals(warm).extrapolate(len - cold.len(), warm.len())
                + self.pricer.residuals(cold).values;
            let trial =
                CacheTrial::of_numbers(&self.series, &sample, spelling, predictor, &residuals)?;
            if let Some(fitted) = self.best_cache(index, &sample, &trial)?
                && fitted.cost + overhead + cost / MARGIN < cost
            {
                model = fitted.model;
                shape::fit(&mut model, &fitted.residuals, &[], fitted.inserted)?;
                cost = head::CACHE + fitted.cost;
            }
        }
        if model.cache.is_none() {
            self.shape(index, &mut model, spare_bits)?;
        }
        Ok(SlotHead {
            definition: SeriesHead::Numeral(Numeral { spelling, model }),
            words: Vec::new(),
            cost: head::DEFINITION + cost + self.settings.prices.use_time * len as Cost,
            text_cost: text_cost.saturating_mul(len as Cost),
        })
    }

    /// The best value cache for a choice among `words`.
    pub fn choice(&mut self, index: usize, words: Vec<Word>) -> Result<SlotHead, Fault> {
        let fitted = self.cache_for_names(index)?;
        let mut cache = fitted.as_ref().and_then(|fitted| fitted.model.cache).unwrap_or_default();
        cache.ring_bits = ValueCache::ring_bits_for(words.len() as u32);
        if cache.key.is_some_and(|key| key.index() == index) {
            cache.key_bits = cache.ring_bits;
        }
        Ok(SlotHead {
            definition: SeriesHead::Choice(Some(cache)),
            words,
            cost: head::DEFINITION + fitted.map_or(0, |fitted| fitted.cost),
            text_cost: Cost::MAX,
        })
    }

    /// The model of a head of letters. If its stretches `may_recur`, their hashes stand for its
    /// values until [`Self::finish`], so that it can be another head's key.
    pub fn letters(
        &mut self,
        text: &[u8],
        index: usize,
        may_recur: bool,
    ) -> Result<SlotHead, Fault> {
        let spare_bits = SeriesHead::Letters(ValueModel::NONE).spare_bits();
        let (mut predictor, cost) = self.predictor(index, spare_bits)?;
        if may_recur && predictor != Predictor::Last {
            predictor = Predictor::Zero;
        }
        let mut model = ValueModel { predictor, ..ValueModel::NONE };
        self.shape(index, &mut model, spare_bits)?;
        if may_recur {
            self.series.revalue(index, |one| hash(one.of(text)));
            model.cache = self.cache_for_names(index)?.and_then(|fitted| fitted.model.cache);
        }
        let definition = SeriesHead::Letters(model);
        Ok(SlotHead { definition, words: Vec::new(), cost, text_cost: Cost::MAX })
    }

    /// Returns the uses of the numeral `later` to the earlier numeral that holds the same values,
    /// if the real coder takes less for the merged head than for the two.
    pub fn try_merge(&mut self, later: usize, overlap: Overlap) -> Result<(), Fault> {
        let Some(earlier) = overlap.partners.winners().next().map(|head| head as usize) else {
            return Ok(());
        };
        let (Some(first), Some(second)) = (&self.heads[earlier], &self.heads[later]) else {
            return Ok(());
        };
        let (SeriesHead::Numeral(Numeral { spelling, .. }), SeriesHead::Numeral(other)) =
            (first.definition, second.definition)
        else {
            return Ok(());
        };
        if spelling != other.spelling || overlap.cost * OVERLAP_SHARE < second.cost {
            return Ok(());
        }
        let apart = self.real_cost(earlier, &first.definition)?
            + self.real_cost(later, &second.definition)?;
        let text_cost = first.text_cost.saturating_add(second.text_cost);

        let moved = self.series.merge(earlier, later)?;
        let pair = [self.heads[earlier].take(), self.heads[later].take()];
        let merged = SlotHead { text_cost, ..self.numeral(earlier, spelling, 0, true)? };
        if self.real_cost(earlier, &merged.definition)? + apart / MARGIN < apart {
            self.heads[earlier] = Some(merged);
        } else {
            self.series.split(earlier, later, moved);
            [self.heads[earlier], self.heads[later]] = pair;
        }
        Ok(())
    }

    /// What the real coder takes for all values of the numeral `index` under `definition`.
    fn real_cost(&self, index: usize, definition: &SeriesHead) -> Result<Cost, Fault> {
        let uses = &self.series.by_head[index];
        let model = definition.model();
        let residuals = self.series.residuals(index, uses, model.predictor, 0)?;
        let key = model.cache.and_then(|cache| cache.key).map_or(index, |key| key.index());
        let key_values = self.series.values_before(key, uses)?;
        // A hash of the key's value stands in for its ring index.
        let mut definition = *definition;
        definition.update_model(|model| {
            model.cache.iter_mut().filter(|cache| cache.key.is_some()).for_each(|cache| {
                cache.key_bits = ValueCache::MAX_BITS;
            });
        });
        let observations =
            uses.iter().zip(residuals).zip(key_values).map(|((&at, residual), key)| {
                let value = self.series.value(at);
                let key_value = (mix(0, key) >> 48) as u16;
                Observation { value, prediction: value.wrapping_sub(residual), key_value }
            });
        self.settings.prices.series(&definition, observations)
    }

    /// The model of `other`, if the head `index` may depend on it.
    fn available(&self, index: usize, other: usize) -> Option<ValueModel> {
        let head = self.heads[other].as_ref()?;
        (self.series.first_use(other) < self.series.first_use(index))
            .then(|| head.definition.model())
    }

    /// The heads near `index` that it may depend on, the nearest first.
    fn neighbours(&self, index: usize) -> Result<Vec<usize>, OutOfMemory> {
        let mut near = Vec::new();
        for other in self.series.heads_before(index) {
            if near.len() < self.settings.effort.keys
                && self.available(index, other).is_some()
                && !near.contains(&other)
            {
                near.try_push(other)?;
            }
        }
        Ok(near)
    }

    /// The best predictor for the head `index` without a value cache, and the head's cost under it.
    fn predictor(
        &mut self,
        index: usize,
        spare_bits: u32,
    ) -> Result<(Predictor, Cost), OutOfMemory> {
        let uses = &self.series.by_head[index];
        let sample = predictor::sample(uses, self.settings.effort.values)?;
        let mut candidates = predictor::candidates(
            &self.series,
            &sample,
            self.hints[index],
            &self.neighbours(index)?,
            spare_bits,
        )?;
        candidates.retain(|candidate| match candidate {
            Predictor::ValueOf(other) | Predictor::DeltaOf(other) => {
                self.available(index, other.index()).is_some()
            }
            _ => true,
        });
        predictor::cheapest(&self.series, index, &sample, &candidates, spare_bits, &mut self.pricer)
    }

    /// Shapes the code of a head whose residuals are those of its predictor.
    fn shape(
        &self,
        index: usize,
        model: &mut ValueModel,
        spare_bits: u32,
    ) -> Result<(), OutOfMemory> {
        let uses = &self.series.by_head[index];
        let effort = self.settings.effort;
        let size = (uses.len() / (2 * effort.share)).clamp(effort.values, cache::MAX_USES);
        let sample = predictor::sample(uses, size)?;
        let residuals = self.series.residuals(index, &sample, model.predictor, spare_bits)?;
        let left = self.hints[index].left.winners().next().map(|left| left as usize);
        let left_residuals = match left.and_then(|left| Some((left, self.heads[left].as_ref()?))) {
            Some((left, head)) if head.definition.model().cache.is_none() => {
                self.series.residuals_before(left, &head.definition, &sample)?
            }
            _ => Vec::new(),
        };
        shape::fit(model, &residuals, &left_residuals, uses.len())
    }

    /// The uses of the head `index` on which a value cache is tried: a share of them, or the
    /// `whole`.
    fn cache_sample(&self, index: usize, whole: bool) -> Result<Vec<u32>, OutOfMemory> {
        let uses = &self.series.by_head[index];
        let effort = self.settings.effort;
        let share = if whole { 1 } else { effort.share };
        let size = (uses.len() / share).clamp(effort.replayed, cache::MAX_USES);
        memory::collect(sample::runs(uses, size, if whole { 1 } else { CACHE_RUNS }).copied())
    }

    /// The best value cache for a head whose values are only names, so that no residual helps.
    fn cache_for_names(&mut self, index: usize) -> Result<Option<Fitted>, Fault> {
        let sample = self.cache_sample(index, false)?;
        let trial = CacheTrial::of_names(&self.series, &sample)?;
        self.best_cache(index, &sample, &trial)
    }

    /// The best value cache for the head `index`, with the head itself or a neighbour as its key.
    fn best_cache(
        &mut self,
        index: usize,
        sample: &[u32],
        trial: &CacheTrial,
    ) -> Result<Option<Fitted>, Fault> {
        let mut screen = trial.screen()?;
        for other in self.neighbours(index)?.into_iter().chain([index]) {
            if let Some(key) = Key::new(&self.series, other, self.available(index, other), sample)?
            {
                screen.enter(key)?;
            }
        }
        trial.best(screen.finalists(self.settings.effort.finalists)?, &mut self.pricer)
    }
}
