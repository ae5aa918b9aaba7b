//! The uses of proposed heads, and what the coder would know at each.

use super::stamp::Stamp;
use crate::grammar::{Digits, Predictor, SeriesHead, Spelling};
use crate::infer::numerals::hash::mix;
use crate::infer::numerals::lifting::Use;
use crate::infer::numerals::price;
use crate::infer::numerals::votes::{HeavyHitters, Holders};
use crate::memory::{self, Grow, OutOfMemory};

/// A key is sought among this many uses before one of the head's own.
const NEIGHBOURS: usize = 48;

pub struct Series {
    pub uses: Vec<Use>,
    /// For each head, the indices of its uses.
    pub by_head: Vec<Vec<u32>>,
}

impl Series {
    pub fn new(uses: Vec<Use>, heads: usize) -> Result<Series, OutOfMemory> {
        let mut counts = memory::filled(0, heads)?;
        uses.iter().for_each(|one| counts[usize::from(one.head)] += 1);
        let mut by_head = memory::with_capacity(heads)?;
        for count in counts {
            by_head.push(memory::with_capacity(count)?);
        }
        for (index, one) in (0..).zip(&uses) {
            by_head[usize::from(one.head)].push(index);
        }
        Ok(Series { uses, by_head })
    }

    #[inline]
    pub fn value(&self, index: u32) -> u64 {
        self.uses[index as usize].value
    }

    /// How often `head` was used before each of the uses with the ascending `indices`.
    #[inline(always)]
    fn counts(&self, head: usize, indices: &[u32]) -> impl Iterator<Item = usize> {
        let (own, mut count) = (&self.by_head[head][..], 0);
        indices.iter().map(move |&index| {
            // Most often the head was used once since the last index.
            count += usize::from(own.get(count).is_some_and(|&next| next < index));
            if own.get(count).is_some_and(|&next| next < index) {
                let mut reach = 2;
                while own.get(count + reach).is_some_and(|&next| next < index) {
                    (count, reach) = (count + reach, 2 * reach);
                }
                let ahead = &own[count..own.len().min(count + reach)];
                count += ahead.partition_point(|&earlier| earlier < index);
            }
            count
        })
    }

    /// The value at the use of `head` that has `count` before it; 0 before the first.
    #[inline(always)]
    fn nth(&self, head: usize, count: usize) -> u64 {
        self.by_head[head].get(count).map_or(0, |&index| self.value(index))
    }

    /// The last value of `head` before each of the uses with the ascending `indices`.
    pub fn values_before(&self, head: usize, indices: &[u32]) -> Result<Vec<u64>, OutOfMemory> {
        let mut values = memory::with_capacity(indices.len())?;
        values
            .extend(self.counts(head, indices).map(|count| self.nth(head, count.wrapping_sub(1))));
        Ok(values)
    }

    /// The value and the step that `head` has before each of them.
    pub fn states(&self, head: usize, indices: &[u32]) -> impl Iterator<Item = (u64, u64)> {
        self.counts(head, indices).map(move |count| {
            let [last, before] = [1, 2].map(|back| self.nth(head, count.wrapping_sub(back)));
            (last, last.wrapping_sub(before))
        })
    }

    /// The residuals of `head` at its uses with the ascending `indices`.
    pub fn residuals(
        &self,
        head: usize,
        indices: &[u32],
        predictor: Predictor,
        spare: u32,
    ) -> Result<Vec<u64>, OutOfMemory> {
        let mut residuals = memory::collect(indices.iter().map(|&index| self.value(index)))?;
        let terms = predictor.terms(head, |other| other.index());
        let mut take = |other: Option<usize>, part: fn((u64, u64)) -> u64| {
            let Some(other) = other else { return };
            for (residual, state) in residuals.iter_mut().zip(self.states(other, indices)) {
                *residual = residual.wrapping_sub(part(state));
            }
        };
        take(terms.value_of, |state| state.0);
        take(terms.delta_of, |state| state.1);
        residuals.iter_mut().for_each(|residual| *residual = price::wrap(*residual, spare));
        Ok(residuals)
    }

    /// The last residual of `head`, under its `definition`, before each of the uses `indices`.
    pub fn residuals_before(
        &self,
        head: usize,
        definition: &SeriesHead,
        indices: &[u32],
    ) -> Result<Vec<u64>, OutOfMemory> {
        let own = &self.by_head[head];
        let lasts =
            memory::collect(self.counts(head, indices).map(|count| own[count.saturating_sub(1)]))?;
        self.residuals(head, &lasts, definition.model().predictor, definition.spare_bits())
    }

    /// Gives `head` the uses of `later`, which all come after its own.
    pub fn append(&mut self, head: usize, later: usize) -> Result<(), OutOfMemory> {
        let indices = std::mem::take(&mut self.by_head[later]);
        indices.iter().for_each(|&index| self.uses[index as usize].head = head as u16);
        self.by_head[head].try_extend(&indices)
    }

    /// Gives each use of `head` another value.
    pub fn revalue(&mut self, head: usize, value: impl Fn(&Use) -> u64) {
        for &index in &self.by_head[head] {
            let one = &mut self.uses[index as usize];
            one.value = value(one);
        }
    }

    /// Takes into a decimal head's spelling what all its values have in common.
    pub fn respell(&mut self, head: usize, spelling: &mut Spelling) {
        if let Spelling::Decimal(digits) = spelling {
            self.unpack(head, digits);
            self.factor_out(head, digits);
        }
    }

    /// Counts in days or seconds, if the values are dates or clock times without separators.
    fn unpack(&mut self, head: usize, digits: &mut Digits) {
        let values = self.by_head[head].iter().map(|&index| self.value(index));
        let Some(stamp) = Stamp::of(digits, values) else { return };
        stamp.spell(digits);
        self.revalue(head, |one| stamp.count(one.value).unwrap_or(0));
    }

    fn factor_out(&mut self, head: usize, digits: &mut Digits) {
        let values = self.by_head[head].iter().map(|&index| self.value(index));
        digits.unit = price::common_factor(values, digits.signed);
        if digits.unit > 1 {
            self.revalue(head, |one| price::divide(one.value, digits.unit, digits.signed));
        }
    }

    /// For each head, votes for the heads to its left, with its value and with its step. Only
    /// the first uses are `voters`.
    pub fn vote(&self, voters: usize) -> Result<Vec<[HeavyHitters; 3]>, OutOfMemory> {
        let mut votes = memory::filled([HeavyHitters::default(); 3], self.by_head.len())?;
        let mut lasts = memory::filled(0, self.by_head.len())?;
        let (mut values, mut steps, mut left) = (Holders::new()?, Holders::new()?, 0);
        for one in self.uses.iter().take(voters) {
            let (head, index) = (u32::from(one.head), usize::from(one.head));
            let step = one.value.wrapping_sub(std::mem::replace(&mut lasts[index], one.value));
            let [by_place, by_value, by_step] = &mut votes[index];
            by_place.vote(std::mem::replace(&mut left, head));
            if step != 0 {
                by_value.extend(values.pass(mix(0, one.value), head));
                by_step.extend(steps.pass(mix(0, step), head));
            }
        }
        Ok(votes)
    }

    /// The heads before a use from the middle of those of `head`, the nearest first.
    pub fn neighbours(&self, head: usize) -> impl Iterator<Item = usize> {
        let middle = self.by_head[head][self.by_head[head].len() / 2] as usize;
        self.uses[..middle].iter().rev().take(NEIGHBOURS).map(|one| one.head.into())
    }
}
