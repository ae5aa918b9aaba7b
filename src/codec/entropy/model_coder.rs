//! Values under adaptive probabilities: the one door through which every model codes.
//!
//! A model gives each value a [`tree`] of counters, and hints: further contexts that only the mixing
//! estimator reads. So the models are the same under both estimators.

use super::cdf;
use super::field::Field;
use super::mixer::{Estimate, Mixer, hash};
use super::range::Coder;
pub use super::tree::Cell;
use super::tree::{self, Context};
use crate::codec::table::Table;
use crate::memory::OutOfMemory;

/// Hands out the counters that every block has.
#[derive(Default)]
pub struct CounterLayout(Cell);

impl CounterLayout {
    /// `count` counters.
    pub fn flags(&mut self, count: u32) -> Cell {
        self.0 += count;
        self.0 - count
    }

    /// `count` trees; number `n` begins `n << depth` after the first.
    pub fn trees(&mut self, count: u32, depth: u32) -> Cell {
        // No table then straddles more cache lines than it must.
        self.0 = self.0.next_multiple_of(cdf::CELLS as u32);
        self.flags(count << depth)
    }

    /// The counters of one kind of number.
    pub fn number(&mut self) -> Number {
        Number {
            exponent: self.trees(1, EXPONENT_DEPTH),
            mantissas: self.trees(32, MANTISSA_DEPTH),
        }
    }
}

const EXPONENT_DEPTH: u32 = 5;
/// The bits of a number below its top one that are modelled; the rest are nearly uniform.
const MANTISSA_DEPTH: u32 = 2;

/// The model of a number below 2^32 - 1: the bit length of its successor, then that one's bits.
#[derive(Clone, Copy)]
pub struct Number {
    exponent: Cell,
    mantissas: Cell,
}

/// Room for the counters of a few dozen heads, which would otherwise make the rest move.
const SPARE_COUNTERS: usize = 32 << 10;

/// All that a block has learnt about its decisions.
pub struct Estimator {
    counters: Table<i32>,
    /// How many of them every block has.
    fixed: usize,
    mixer: Option<Mixer>,
}

impl Estimator {
    pub fn new(layout: CounterLayout, mixer: Option<Mixer>) -> Result<Estimator, OutOfMemory> {
        let fixed = layout.0 as usize;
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

    /// Under the light estimator: the coder and `count` counters, for a hot loop of the caller's.
    #[inline(always)]
    pub fn light(&mut self, first: Cell, count: u32) -> Option<(&mut C, &mut [i32])> {
        let Estimator { counters, mixer, .. } = &mut *self.estimator;
        let cells = first as usize..(first + count) as usize;
        mixer.is_none().then(|| (&mut self.range, counters.slice_mut(cells)))
    }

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

    /// A value of `depth` bits. One without hints is never mixed.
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
        let (coder, Estimator { counters, mixer, .. }) = (&mut self.range, &mut *self.estimator);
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

    /// A decision whose model gives a probability of its own, after `count` observations.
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
        let (depth, rest) = (exponent.min(MANTISSA_DEPTH), exponent.saturating_sub(MANTISSA_DEPTH));
        let context = field.at(model.mantissas + (exponent << MANTISSA_DEPTH));
        let top = self
            .tree(context, depth, successor >> rest, || hints.map(|hint| hash(exponent + 1, hint)));
        ((1 << depth | top) << rest | self.range.bits(rest, successor.into()) as u32) - 1
    }
}
