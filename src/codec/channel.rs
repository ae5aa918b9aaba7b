//! Values as binary decisions under adaptive probabilities.
//!
//! A value of `depth` bits is coded from the top, through a tree with one counter at each node.
//! A tree may have a parent, for a wider context: a fresh counter starts from the parent's, so a
//! new context costs little to learn. Each value also names hints, further contexts that only the
//! mixing estimator reads.

use super::counter::Counter;
use super::field::Field;
use super::mixer::{Hints, Mixer, hash};
use super::range::{Coder, Probability};
use super::table::Table;
use crate::memory::OutOfMemory;

/// The index of a counter, or of a tree's first.
pub type Cell = u32;

/// Hands out the counters that every block has.
#[derive(Default)]
pub struct Layout(Cell);

impl Layout {
    /// `count` counters.
    pub fn flags(&mut self, count: u32) -> Cell {
        self.0 += count;
        self.0 - count
    }

    /// `count` trees; number `n` begins `n << depth` after the first.
    pub fn trees(&mut self, count: u32, depth: u32) -> Cell {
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

/// Where a value's counters are.
#[derive(Clone, Copy)]
pub struct Context {
    field: Field,
    cell: Cell,
    parent: Option<Cell>,
}

impl Field {
    #[inline(always)]
    pub fn at(self, cell: Cell) -> Context {
        Context { field: self, cell, parent: None }
    }
}

impl Context {
    #[inline(always)]
    pub fn under(self, parent: Cell) -> Context {
        Context { parent: Some(parent), ..self }
    }
}

/// All that a block has learnt about its decisions.
pub struct Estimator {
    counters: Table<i32>,
    mixer: Option<Mixer>,
}

impl Estimator {
    pub fn new(layout: Layout, mixer: Option<Mixer>) -> Result<Estimator, OutOfMemory> {
        let counters = bytemuck::allocation::try_zeroed_vec(layout.0 as usize);
        Ok(Estimator { counters: counters.map_err(|()| OutOfMemory)?.into(), mixer })
    }

    pub fn reset_to(&mut self, origin: &Estimator) -> Result<(), OutOfMemory> {
        if let (Some(mixer), Some(origin)) = (&mut self.mixer, &origin.mixer) {
            mixer.reset_to(origin)?;
        }
        self.counters.reset_to(&origin.counters)
    }
}

/// A coder with its estimator.
pub struct Channel<'a, C> {
    pub coder: C,
    pub estimator: &'a mut Estimator,
}

impl<C: Coder> Channel<'_, C> {
    /// Adds `count` fresh counters, for a head that the block defines.
    pub fn allocate(&mut self, count: u32) -> Result<Cell, OutOfMemory> {
        self.estimator.counters.repeat(0, count as usize)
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
        if N > 0 && self.estimator.mixer.is_some() {
            return self.mixed_tree(context, depth, value, &hints());
        }
        let coder = &mut self.coder;
        descend(&mut self.estimator.counters, context, depth, value, |_, counter, bit| {
            coder.bit(counter.probability(), bit)
        })
    }

    #[inline(never)]
    fn mixed_tree(&mut self, context: Context, depth: u32, value: u32, hints: &[u32]) -> u32 {
        let hints = Hints::new(context.field, hints);
        let (coder, Estimator { counters, mixer }) = (&mut self.coder, &mut *self.estimator);
        let Some(mixer) = mixer else { return value };
        descend(counters, context, depth, value, |node, counter, bit| {
            mixer.bit(coder, &hints, node, (counter.probability(), counter.count()), bit)
        })
    }

    /// A decision whose model gives a probability of its own, after `count` observations.
    #[inline(always)]
    pub fn estimated<const N: usize>(
        &mut self,
        field: Field,
        (one, count): (Probability, u32),
        bit: bool,
        hints: impl FnOnce() -> [u32; N],
    ) -> bool {
        match &mut self.estimator.mixer {
            Some(mixer) => {
                mixer.bit(&mut self.coder, &Hints::new(field, &hints()), 1, (one, count), bit)
            }
            None => self.coder.bit(one, bit),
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
        ((1 << depth | top) << rest | self.coder.bits(rest, successor.into()) as u32) - 1
    }
}

/// Takes the low `depth` bits of `value` down a tree, with `decide` coding each.
#[inline(always)]
fn descend(
    counters: &mut Table<i32>,
    Context { field, cell, parent }: Context,
    depth: u32,
    value: u32,
    mut decide: impl FnMut(u32, Counter, bool) -> bool,
) -> u32 {
    let nodes = |cell: Cell| cell as usize..cell as usize + (1 << depth) - 1;
    let counters = counters.writing([nodes(cell), parent.map_or(0..0, nodes)]);
    let mut node = 1;
    for level in (0..depth).rev() {
        let place = |cell: Cell| cell as usize + node as usize - 1;
        let mut counter = Counter(counters[place(cell)]);
        let mut bit = value >> level & 1 == 1;
        if let Some(parent) = parent.filter(|_| counter.is_young()) {
            let elder = Counter(counters[place(parent)]);
            counter = counter.or_inherit(elder);
            bit = decide(node, counter, bit);
            counters[place(parent)] = elder.learn(bit, field.limit()).0;
        } else {
            bit = decide(node, counter, bit);
        }
        counters[place(cell)] = counter.learn(bit, field.limit()).0;
        node = 2 * node + u32::from(bit);
    }
    node - (1 << depth)
}
