//! The uses of all proposed heads, indexed by head, and what the coder would know at each use.
//!
//! A use is identified by its index in the list of all uses. Samples are ascending lists of such
//! indices.

use super::stamp::Stamp;
use crate::codec::prices::sign_extend;
use crate::grammar::{Digits, Predictor, SeriesHead, Spelling};
use crate::infer::slots::proposal::Use;
use crate::infer::slots::{sample, units};
use crate::memory::{self, OutOfMemory};

/// A head's neighbours are sought among this many uses before one of its own.
const NEIGHBOURHOOD: usize = 48;

/// The bit length of the magnitude of a signed residual.
#[inline(always)]
pub fn bit_length(residual: u64) -> u64 {
    (64 - (residual as i64).unsigned_abs().leading_zeros()).into()
}

/// Where a series stands at some point of the text. Both fields are 0 before its first use.
#[derive(Clone, Copy)]
pub struct State {
    pub value: u64,
    /// The last value minus the one before it.
    pub delta: u64,
}

pub struct AllSeries {
    /// In the order of the text.
    pub uses: Vec<Use>,
    /// For each head, the ascending indices of its uses.
    pub by_head: Vec<Vec<u32>>,
}

impl AllSeries {
    pub fn new(uses: Vec<Use>, head_count: usize) -> Result<AllSeries, OutOfMemory> {
        let mut counts = memory::filled(0, head_count)?;
        uses.iter().for_each(|one| counts[usize::from(one.head)] += 1);
        let mut by_head = memory::with_capacity(head_count)?;
        for count in counts {
            by_head.push(memory::with_capacity(count)?);
        }
        for (at, one) in (0..).zip(&uses) {
            by_head[usize::from(one.head)].push(at);
        }
        Ok(AllSeries { uses, by_head })
    }

    pub fn into_uses(self) -> Vec<Use> {
        self.uses
    }

    #[inline]
    pub fn value(&self, at: u32) -> u64 {
        self.uses[at as usize].value
    }

    pub fn head_at(&self, at: u32) -> usize {
        self.uses[at as usize].head.into()
    }

    /// The index of the first use of `head`, which must have one.
    pub fn first_use(&self, head: usize) -> u32 {
        self.by_head[head][0]
    }

    /// The heads of the uses before the middle use of `head`, the nearest first.
    pub fn heads_before(&self, head: usize) -> impl Iterator<Item = usize> {
        let middle = self.by_head[head][self.by_head[head].len() / 2] as usize;
        self.uses[..middle].iter().rev().take(NEIGHBOURHOOD).map(|one| one.head.into())
    }

    /// How often `head` was used before each use of `sample`.
    #[inline(always)]
    fn counts_before(&self, head: usize, sample: &[u32]) -> impl Iterator<Item = usize> {
        let own = &self.by_head[head][..];
        let mut count = 0;
        sample.iter().map(move |&at| {
            let is_before = |count: usize| own.get(count).is_some_and(|&next| next < at);
            // Most often the head was used once since the last index. Otherwise gallop.
            count += usize::from(is_before(count));
            if is_before(count) {
                let mut reach = 2;
                while is_before(count + reach) {
                    count += reach;
                    reach *= 2;
                }
                let ahead = &own[count..own.len().min(count + reach)];
                count += ahead.partition_point(|&earlier| earlier < at);
            }
            count
        })
    }

    /// The value of `head` at its use number `nth`, or 0 if `nth` has wrapped below 0.
    #[inline(always)]
    fn nth_value(&self, head: usize, nth: usize) -> u64 {
        self.by_head[head].get(nth).map_or(0, |&at| self.value(at))
    }

    /// The last value of `head` before each use of `sample`.
    pub fn values_before(&self, head: usize, sample: &[u32]) -> Result<Vec<u64>, OutOfMemory> {
        let mut values = memory::with_capacity(sample.len())?;
        let counts = self.counts_before(head, sample);
        values.extend(counts.map(|count| self.nth_value(head, count.wrapping_sub(1))));
        Ok(values)
    }

    /// The state of `head` before each use of `sample`.
    pub fn states(&self, head: usize, sample: &[u32]) -> impl Iterator<Item = State> {
        self.counts_before(head, sample).map(move |count| {
            let value = self.nth_value(head, count.wrapping_sub(1));
            State { value, delta: value.wrapping_sub(self.nth_value(head, count.wrapping_sub(2))) }
        })
    }

    /// The residuals of `head` under `predictor`, at its own uses `sample`.
    pub fn residuals(
        &self,
        head: usize,
        sample: &[u32],
        predictor: Predictor,
        spare_bits: u32,
    ) -> Result<Vec<u64>, OutOfMemory> {
        let mut residuals = memory::collect(sample.iter().map(|&at| self.value(at)))?;
        let terms = predictor.terms(head, |other| other.index());
        let mut subtract = |source: Option<usize>, term: fn(State) -> u64| {
            let Some(source) = source else { return };
            for (residual, state) in residuals.iter_mut().zip(self.states(source, sample)) {
                *residual = residual.wrapping_sub(term(state));
            }
        };
        subtract(terms.value_of, |state| state.value);
        subtract(terms.delta_of, |state| state.delta);
        residuals.iter_mut().for_each(|residual| *residual = sign_extend(*residual, spare_bits));
        Ok(residuals)
    }

    /// The last residual of `head`, under its `definition`, before each use of `sample`.
    pub fn residuals_before(
        &self,
        head: usize,
        definition: &SeriesHead,
        sample: &[u32],
    ) -> Result<Vec<u64>, OutOfMemory> {
        let own = &self.by_head[head];
        let counts = self.counts_before(head, sample);
        let last_uses = memory::collect(counts.map(|count| own[count.saturating_sub(1)]))?;
        self.residuals(head, &last_uses, definition.model().predictor, definition.spare_bits())
    }

    /// Gives `head` all the uses of `other`, and returns their indices.
    pub fn merge(&mut self, head: usize, other: usize) -> Result<Vec<u32>, OutOfMemory> {
        self.by_head[head] = sample::union(&self.by_head[head], &self.by_head[other])?;
        let moved = std::mem::take(&mut self.by_head[other]);
        moved.iter().for_each(|&at| self.uses[at as usize].head = head as u16);
        Ok(moved)
    }

    /// Undoes a [`Self::merge`] that returned `moved`.
    pub fn split(&mut self, head: usize, other: usize, moved: Vec<u32>) {
        moved.iter().for_each(|&at| self.uses[at as usize].head = other as u16);
        self.by_head[head].retain(|&at| usize::from(self.uses[at as usize].head) == head);
        self.by_head[other] = moved;
    }

    /// Gives each use of `head` another value.
    pub fn revalue(&mut self, head: usize, value: impl Fn(&Use) -> u64) {
        for &at in &self.by_head[head] {
            let one = &mut self.uses[at as usize];
            one.value = value(one);
        }
    }

    /// Moves into a decimal head's `spelling` what all its values in the block have in common: the
    /// form of a date or a clock time without separators, and a common factor.
    pub fn respell(&mut self, head: usize, spelling: &mut Spelling) {
        let Spelling::Decimal(digits) = spelling else { return };
        if let Some(stamp) = Stamp::of(digits, self.values(head)) {
            stamp.spell(digits);
            self.revalue(head, |one| stamp.count(one.value).unwrap_or(0));
        }
        digits.unit = units::common_factor(self.values(head), digits.signed);
        let Digits { unit, signed, .. } = *digits;
        if unit > 1 {
            self.revalue(head, |one| units::divide(one.value, unit, signed));
        }
    }

    fn values(&self, head: usize) -> impl Iterator<Item = u64> + Clone {
        self.by_head[head].iter().map(|&at| self.value(at))
    }
}
