//! Coding values under adaptive probabilities. Every model codes through a [`ModelCoder`].
//!
//! A model gives each value a [`tree`] of counters, and some *hints*: further contexts that only
//! the mixing estimator reads. So the models are the same under both estimators.
//!
//! All counters of a block lie in one array. A model holds only [`Cell`]s, which are indexes into
//! it.

use super::cdf;
use super::field::Field;
use super::mixer::{Estimate, Mixer, hash};
use super::range::Coder;
pub use super::tree::Cell;
use super::tree::{self, Context};
use crate::codec::table::Table;
use crate::memory::OutOfMemory;

/// Assigns places in the array of counters to the models that every block has.
#[derive(Default)]
pub struct CounterLayout {
    /// The first cell that is not reserved yet.
    next: Cell,
}

impl CounterLayout {
    /// Reserves `count` counters, and returns the first.
    pub fn flags(&mut self, count: u32) -> Cell {
        self.next += count;
        self.next - count
    }

    /// Reserves `count` trees of `depth` levels, and returns the first. Tree `n` begins `n <<
    /// depth` cells after it.
    pub fn trees(&mut self, count: u32, depth: u32) -> Cell {
        // Aligned, so that no CDF straddles more cache lines than it must.
        self.next = self.next.next_multiple_of(cdf::CELLS as u32);
        self.flags(count << depth)
    }

    /// Reserves the counters for one kind of number.
    pub fn number(&mut self) -> Number {
        Number {
            exponent: self.trees(1, EXPONENT_DEPTH),
            mantissas: self.trees(32, MANTISSA_DEPTH),
        }
    }
}

/// The bits of a number's exponent, the position of its top bit.
const EXPONENT_DEPTH: u32 = 5;
/// How many bits of a number, below its top bit, are modelled. The rest are nearly uniform.
const MANTISSA_DEPTH: u32 = 2;

/// The counters for a number below 2^32 - 1. The number plus one is coded as an exponent, a
/// mantissa and raw bits, like an Elias gamma code with adaptive probabilities.
#[derive(Clone, Copy)]
pub struct Number {
    exponent: Cell,
    /// A tree for each exponent.
    mantissas: Cell,
}

/// Spare capacity for the counters of a few dozen heads, so that the array seldom has to move.
const SPARE_COUNTERS: usize = 32 << 10;

/// All that a block has learnt about its decisions.
pub struct Estimator {
    counters: Table<i32>,
    /// How many counters the layout reserved. Those after them belong to the block's heads.
    fixed: usize,
    /// `None` under the light estimator.
    mixer: Option<Mixer>,
}

impl Estimator {
    pub fn new(layout: CounterLayout, mixer: Option<Mixer>) -> Result<Estimator, OutOfMemory> {
        let fixed = layout.next as usize;
        let counters = bytemuck::allocation::try_zeroed_vec(fixed + SPARE_COUNTERS);
        let mut counters = counters.map_err(|()| OutOfMemory)?;
        counters.truncate(fixed);
        Ok(Estimator { counters: counters.into(), fixed, mixer })
    }

    /// The bytes of the counters that heads have added.
    pub fn grown(&self) -> usize {
        size_of_val(&self.counters[self.fixed..])
    }

    #[inline(always)]
    pub fn is_mixing(&self) -> bool {
        self.mixer.is_some()
    }

    pub fn reset_to(&mut self, origin: &Estimator) -> Result<(), OutOfMemory> {
        if let (Some(mixer), Some(origin)) = (&mut self.mixer, &origin.mixer) {
            mixer.reset_to(origin)?;
        }
        self.counters.reset_to(&origin.counters)
    }
}

/// A range coder with its estimator.
pub struct ModelCoder<'a, C> {
    pub range: C,
    pub estimator: &'a mut Estimator,
}

impl<C: Coder> ModelCoder<'_, C> {
    /// Adds `count` fresh counters, for a head that the block defines.
    pub fn allocate(&mut self, count: u32) -> Result<Cell, OutOfMemory> {
        self.estimator.counters.repeat(0, count as usize)
    }

    /// Under the light estimator, lends the range coder and `count` counters to a hot loop of the
    /// caller's. `None` under the mixing estimator.
    #[inline(always)]
    pub fn light(&mut self, first: Cell, count: u32) -> Option<(&mut C, &mut [i32])> {
        let Estimator { counters, mixer, .. } = &mut *self.estimator;
        let cells = first as usize..(first + count) as usize;
        mixer.is_none().then(|| (&mut self.range, counters.slice_mut(cells)))
    }

    /// Codes one bit. `hints` is called only under the mixing estimator.
    #[inline(always)]
    pub fn flag<const N: usize>(
        &mut self,
        context: Context,
        flag: bool,
        hints: impl FnOnce() -> [u32; N],
    ) -> bool {
        self.tree(context, 1, flag.into(), hints) == 1
    }

    /// A flag that describes a head or the block.
    #[inline(never)]
    pub fn setting(&mut self, cell: Cell, flag: bool) -> bool {
        self.flag(Field::Setting.at(cell), flag, || [])
    }

    /// A number that describes a head or the block.
    #[inline(never)]
    pub fn setting_number(&mut self, model: Number, value: u32) -> u32 {
        self.number(Field::Setting, model, value, [])
    }

    /// Codes a value of `depth` bits. `hints` is called only under the mixing estimator, and a
    /// value without hints is never mixed.
    #[inline(always)]
    pub fn tree<const N: usize>(
        &mut self,
        context: Context,
        depth: u32,
        value: u32,
        hints: impl FnOnce() -> [u32; N],
    ) -> u32 {
        #[cfg(test)]
        let value = self.range.steer(context.field, depth, value);
        let mixing = self.estimator.is_mixing();
        if mixing && N > 0 {
            return self.mixed_tree(context, depth, value, hints());
        }
        tree::unmixed(&mut self.range, &mut self.estimator.counters, context, mixing, depth, value)
    }

    #[inline(never)]
    fn mixed_tree<const N: usize>(
        &mut self,
        context: Context,
        depth: u32,
        value: u32,
        hints: [u32; N],
    ) -> u32 {
        let coder = &mut self.range;
        let Estimator { counters, mixer, .. } = &mut *self.estimator;
        let Some(mixer) = mixer else { return value };
        let mut mixing = mixer.begin(context.field, hints);
        tree::descend(counters, context, depth, value, |node, counter, bit| {
            mixing.bit(
                coder,
                node,
                Estimate { one: counter.probability(), count: counter.count() },
                bit,
            )
        })
    }

    /// Codes a bit for which the model has its own `estimate`, in place of a counter.
    #[inline(always)]
    pub fn estimated<const N: usize>(
        &mut self,
        field: Field,
        estimate: Estimate,
        bit: bool,
        hints: impl FnOnce() -> [u32; N],
    ) -> bool {
        match &mut self.estimator.mixer {
            Some(mixer) => mixer.begin(field, hints()).bit(&mut self.range, 1, estimate, bit),
            None => self.range.bit(estimate.one, bit),
        }
    }

    /// Codes a number below 2^32 - 1.
    #[inline]
    pub fn number<const N: usize>(
        &mut self,
        field: Field,
        model: Number,
        value: u32,
        hints: [u32; N],
    ) -> u32 {
        let successor = value.saturating_add(1);
        let exponent =
            self.tree(field.at(model.exponent), EXPONENT_DEPTH, successor.ilog2(), || hints);
        let depth = exponent.min(MANTISSA_DEPTH);
        let rest = exponent.saturating_sub(MANTISSA_DEPTH);
        let context = field.at(model.mantissas + (exponent << MANTISSA_DEPTH));
        let top = self
            .tree(context, depth, successor >> rest, || hints.map(|hint| hash(exponent + 1, hint)));
        ((1 << depth | top) << rest | self.range.bits(rest, successor.into()) as u32) - 1
    }
}
