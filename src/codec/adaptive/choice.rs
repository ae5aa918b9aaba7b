//! The choices of an adaptive block: heads with listed alternatives.
//!
//! The alternatives are the leaves of a binary tree whose nodes hold the sums of their weights, so
//! a use costs time logarithmic in their number. Weights are exact integers: an alternative taken n
//! times in a row costs O(log n) bits in all, which is the paper's Theorem 1.
//!
//! A choice with a value cache has no weights. Its alternatives are coded as a series of numbers.

use super::series::SeriesCoder;
use crate::codec::budget::{Budget, charge};
use crate::codec::entropy::field::Field;
use crate::codec::entropy::mixer::{Estimate, hash};
use crate::codec::entropy::model_coder::{Cell, CounterLayout, ModelCoder, Number};
use crate::codec::entropy::range::Coder;
use crate::codec::fault::{Fault, NO_ALTERNATIVE};
use crate::codec::table::Table;
use crate::codec::walk::series_id::SeriesId;
use crate::codec::walk::symbols::NONE;
use crate::grammar::{Choice, Odds, ValueCache};
use crate::memory::OutOfMemory;

/// What a use adds to a learnt weight, which starts at 1: the Krichevsky-Trofimov estimator.
const USE_WEIGHT: u32 = 2;

/// Where a choice gets its probabilities.
#[derive(Clone, Copy)]
enum Probabilities {
    /// From a tree of weights. Node `n` is at `Choices::sums[tree + n]`, and the tree is node 1.
    Weights { tree: u32, are_learnt: bool },
    /// From a value cache. The alternatives taken are the values of this series.
    Series(SeriesId),
}

#[derive(Clone, Copy)]
struct ChoiceState {
    probabilities: Probabilities,
    /// The number of alternatives.
    count: u32,
    /// Where its alternatives begin in `Choices::alternatives`.
    first: u32,
    /// The alternative taken at its last use, if it has weights.
    last: u32,
}

#[derive(Clone, Copy)]
struct StoredAlternative {
    /// Where its body begins among the stored bodies, or [`NONE`] if it is empty.
    body: u32,
    /// The length of its text if that is fixed, or else 0.
    len: u32,
    /// The address of its fixed text once it has been derived, or else [`NONE`].
    at: u32,
}

/// How to derive an alternative.
pub enum Taken {
    /// By walking the stored body at this index, which is [`NONE`] for an empty one.
    Body(u32),
    /// By copying earlier text.
    Text { at: u32, len: u32 },
}

/// All choices of a block. A choice is identified by its index in `heads`.
pub struct Choices {
    heads: Table<ChoiceState>,
    alternatives: Table<StoredAlternative>,
    /// The nodes of all trees of weights.
    sums: Table<u32>,
    /// The alternative taken at the last use of any choice with weights.
    previous: u32,
    /// This and the next two fields are the counters with which a choice is defined.
    count: Number,
    weight: Number,
    odds: Cell,
}

impl Choices {
    pub fn new(layout: &mut CounterLayout) -> Choices {
        Choices {
            heads: Table::default(),
            alternatives: Table::default(),
            sums: Table::default(),
            previous: 0,
            count: layout.number(),
            weight: layout.number(),
            odds: layout.flags(2),
        }
    }

    pub fn reset_to(&mut self, origin: &Choices) -> Result<(), OutOfMemory> {
        self.previous = origin.previous;
        self.heads.reset_to(&origin.heads)?;
        self.alternatives.reset_to(&origin.alternatives)?;
        self.sums.reset_to(&origin.sums)
    }

    /// Codes the number of alternatives of a new choice, and charges for them. `produced` bytes of
    /// text come before the choice.
    pub fn code_count<C: Coder>(
        &self,
        coder: &mut ModelCoder<C>,
        budget: &mut Budget,
        produced: usize,
        given: Option<Choice>,
    ) -> Result<u32, Fault> {
        let count = given.map_or(1, |choice| choice.count() as u32);
        let count = coder.setting_number(self.count, count - 1) + 1;
        coder.range.check_overread()?;
        budget.build(u64::from(count) * charge::ALTERNATIVE, count.into(), produced)?;
        Ok(count)
    }

    /// Codes the odds of a new choice with `count` alternatives, and returns the choice's index. If
    /// it has a value cache, `define_series` codes that.
    pub fn define<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        count: u32,
        given: Option<Choice>,
        define_series: impl FnOnce(&mut ModelCoder<C>, ValueCache) -> Result<SeriesId, Fault>,
    ) -> Result<u32, Fault> {
        let unset = StoredAlternative { body: NONE, len: 0, at: NONE };
        let first = self.alternatives.repeat(unset, count as usize)?;
        let odds = given.map_or(Odds::Learnt, |choice| choice.odds);
        let probabilities = if count == 1 || coder.setting(self.odds, odds == Odds::Learnt) {
            Probabilities::Weights { tree: self.weigh(count, |_| 1)?, are_learnt: true }
        } else if coder.setting(self.odds + 1, odds != Odds::Given) {
            let cache = if let Odds::Cached(cache) = odds { cache } else { ValueCache::default() };
            Probabilities::Series(define_series(coder, cache)?)
        } else {
            let model = self.weight;
            let tree = self.weigh(count, |alternative| {
                let weight = given.map_or(1, |choice| choice.weight(alternative).max(1));
                coder.setting_number(model, weight - 1) + 1
            })?;
            Probabilities::Weights { tree, are_learnt: false }
        };
        Ok(self.heads.push(ChoiceState { probabilities, count, first, last: 0 })?)
    }

    /// Builds a tree of `count` weights, and returns where it begins in `sums`.
    fn weigh(&mut self, count: u32, mut weight: impl FnMut(usize) -> u32) -> Result<u32, Fault> {
        let leaves = count.next_power_of_two() as usize;
        let first = self.sums.repeat(0, 2 * leaves)?;
        let sums = self.sums.slice_mut(first as usize..first as usize + 2 * leaves);
        for (alternative, sum) in sums[leaves..][..count as usize].iter_mut().enumerate() {
            *sum = weight(alternative);
        }
        for node in (1..leaves).rev() {
            let sum = sums[2 * node].checked_add(sums[2 * node + 1]);
            sums[node] = sum.ok_or(Fault::Invalid("the weights of a choice are too large"))?;
        }
        Ok(first)
    }

    /// The number of alternatives.
    #[inline]
    pub fn count(&self, choice: u32) -> u32 {
        self.heads[choice as usize].count
    }

    /// The odds with which the choice was defined.
    pub fn odds(&self, choice: u32, series: &SeriesCoder) -> Odds {
        match self.heads[choice as usize].probabilities {
            Probabilities::Weights { are_learnt: true, .. } => Odds::Learnt,
            Probabilities::Weights { are_learnt: false, .. } => Odds::Given,
            Probabilities::Series(id) => {
                Odds::Cached(series.head(id).model().cache.unwrap_or_default())
            }
        }
    }

    /// The given weight of an alternative, or 1 if the choice has no given weights.
    pub fn weight(&self, choice: u32, alternative: u32) -> u32 {
        let ChoiceState { probabilities, count, .. } = self.heads[choice as usize];
        let Probabilities::Weights { tree, are_learnt: false } = probabilities else { return 1 };
        self.sums[(tree + count.next_power_of_two() + alternative) as usize]
    }

    /// Where an alternative's body begins among the stored bodies, or [`NONE`].
    #[inline]
    pub fn body(&self, choice: u32, alternative: u32) -> u32 {
        self.alternatives[(self.heads[choice as usize].first + alternative) as usize].body
    }

    /// Tells how to derive an alternative at the address `position`. A fixed alternative is walked
    /// only the first time, and copied from there later.
    #[inline(always)]
    pub fn take(&mut self, choice: u32, alternative: u32, position: usize) -> Taken {
        let place = (self.heads[choice as usize].first + alternative) as usize;
        let StoredAlternative { body, len, at } = self.alternatives[place];
        if at != NONE {
            return Taken::Text { at, len };
        } else if len > 0 {
            self.alternatives.get_mut(place).at = position as u32;
        }
        Taken::Body(body)
    }

    /// Completes an alternative. `len` is the length of its text, or 0 if it is stochastic.
    pub fn set_body(&mut self, choice: u32, alternative: u32, body: u32, len: u32) {
        *self.alternatives.get_mut((self.heads[choice as usize].first + alternative) as usize) =
            StoredAlternative { body, len, at: NONE };
    }

    /// Codes the alternative taken at one use of a choice that has several.
    #[inline]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        series: &mut SeriesCoder,
        choice: u32,
        given: u32,
    ) -> Result<u32, Fault> {
        let ChoiceState { probabilities, count, .. } = self.heads[choice as usize];
        match probabilities {
            Probabilities::Weights { tree, are_learnt } => {
                Ok(self.weighted(coder, choice, tree as usize, are_learnt, given))
            }
            Probabilities::Series(id) => match series.code(coder, id, given.into(), 0)?.value {
                taken if taken < count.into() => Ok(taken as u32),
                _ => Err(NO_ALTERNATIVE),
            },
        }
    }

    /// Codes an alternative as a path down the tree of weights at `tree`, one bit for each level.
    fn weighted<C: Coder>(
        &mut self,
        coder: &mut ModelCoder<C>,
        choice: u32,
        tree: usize,
        are_learnt: bool,
        given: u32,
    ) -> u32 {
        let head = self.heads.get_mut(choice as usize);
        let last = head.last;
        let previous = self.previous;
        let hints = [
            hash(choice, last),
            hash(hash(choice, previous), 1),
            hash(hash(choice, last), previous),
        ];
        let leaves = head.count.next_power_of_two();
        let total = self.sums[tree + 1];
        // Learning stops before the sum would overflow.
        let gain = if are_learnt && total <= u32::MAX - USE_WEIGHT { USE_WEIGHT } else { 0 };
        *self.sums.get_mut(tree + 1) += gain;
        let mut node = 1;
        for level in (0..leaves.ilog2()).rev() {
            let zeros = self.sums[tree + 2 * node];
            let ones = self.sums[tree + 2 * node + 1];
            let one = ((u64::from(ones) << 32) / u64::from(zeros + ones)) as u32;
            let bit = given >> level & 1 == 1;
            // A subtree without weight holds only padding, so no bit is coded.
            let bit = ones > 0
                && if are_learnt {
                    let estimate = Estimate { one, count: (zeros + ones) / USE_WEIGHT };
                    coder.estimated(Field::Alternative, estimate, bit, || {
                        hints.map(|hint| hash(hint, node as u32))
                    })
                } else {
                    coder.range.bit(one, bit)
                };
            node = 2 * node + usize::from(bit);
            *self.sums.get_mut(tree + node) += gain;
        }
        head.last = node as u32 - leaves;
        self.previous = head.last;
        head.last
    }
}
