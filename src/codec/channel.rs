//! Values under adaptive probabilities.
//!
//! A value of `depth` bits is coded from the top, through a tree with one counter at each node. The
//! light estimator takes a deep tree four levels at a time instead, with a table of shares for each
//! step. A tree may have a parent, for a wider context: a fresh node starts from the parent's, so a
//! new context costs little to learn. Each value also names hints, further contexts that only the
//! mixing estimator reads.

use std::ops::Range;

use super::counter::{Counter, YOUNG};
use super::field::Field;
use super::mixer::{Mixer, hash};
use super::range::{Coder, Probability};
use super::shares::{self, Shares};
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
        // No table then straddles more cache lines than it must.
        self.0 = self.0.next_multiple_of(shares::CELLS as u32);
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

/// A shallower tree is as fast with counters, which learn better.
const LEAST_DIGITS_DEPTH: u32 = 3;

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
    /// The parent's cell or [`NO_PARENT`], above its own. As one word it is passed in a register.
    cells: u64,
}

const NO_PARENT: Cell = Cell::MAX;

impl Field {
    #[inline(always)]
    pub fn at(self, cell: Cell) -> Context {
        Context { field: self, cells: cell.into() }.under(NO_PARENT)
    }
}

impl Context {
    #[inline(always)]
    pub fn under(self, parent: Cell) -> Context {
        Context { cells: u64::from(parent) << 32 | u64::from(self.cell()), ..self }
    }

    #[inline(always)]
    fn cell(self) -> Cell {
        self.cells as Cell
    }

    #[inline(always)]
    fn parent(self) -> Option<Cell> {
        Some((self.cells >> 32) as Cell).filter(|&parent| parent != NO_PARENT)
    }

    /// The count below which a counter needs its parent.
    #[inline(always)]
    fn young(self) -> u32 {
        if self.parent().is_some() { YOUNG } else { 0 }
    }

    /// All counters, of which only this context's trees may be written.
    #[inline(always)]
    fn writing(self, counters: &mut Table<i32>, depth: u32) -> &mut [i32] {
        let nodes = |cell: Cell| cell as usize..cell as usize + (1 << depth) - 1;
        counters.writing([nodes(self.cell()), self.parent().map_or(0..0, nodes)])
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

    /// Under the light estimator: the coder and `count` counters, for a hot loop of the caller's.
    #[inline(always)]
    pub fn light(&mut self, first: Cell, count: u32) -> Option<(&mut C, &mut [i32])> {
        let Estimator { counters, mixer } = &mut *self.estimator;
        let cells = first as usize..(first + count) as usize;
        mixer.is_none().then(|| (&mut self.coder, counters.slice_mut(cells)))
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
        let mixing = self.estimator.is_mixing();
        if mixing && N > 0 {
            return self.mixed_tree(context, depth, value, hints());
        }
        let (coder, counters) = (&mut self.coder, &mut self.estimator.counters);
        if depth == 1 {
            let counter = counters.get_mut(context.cell() as usize);
            if Counter(*counter).count() >= context.young() {
                let bit = coder.bit(Counter(*counter).probability(), value & 1 == 1);
                *counter = Counter(*counter).learn(bit, context.field.limit()).0;
                return bit.into();
            }
        }
        if mixing || depth < LEAST_DIGITS_DEPTH {
            return descend_light(coder, context.writing(counters, depth), context, depth, value);
        }
        // The first digit takes the odd bits. Each table is followed by those of the next digit.
        let mut rest = (depth - 1) / 4 * 4;
        let mut coded = digit(coder, counters, context, 0, depth - rest, value >> rest);
        let (mut first, mut count) = (1, 1 << (depth - rest));
        while rest > 0 {
            rest -= 4;
            coded = coded << 4 | digit(coder, counters, context, first + coded, 4, value >> rest);
            (first, count) = (first + count, count << 4);
        }
        coded
    }

    #[inline(never)]
    fn mixed_tree<const N: usize>(
        &mut self,
        context: Context,
        depth: u32,
        value: u32,
        hints: [u32; N],
    ) -> u32 {
        let (coder, Estimator { counters, mixer }) = (&mut self.coder, &mut *self.estimator);
        let Some(mixer) = mixer else { return value };
        let mut mixing = mixer.begin(context.field, hints);
        descend(context.writing(counters, depth), context, depth, value, |node, counter, bit| {
            mixing.bit(coder, node, (counter.probability(), counter.count()), bit)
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
            Some(mixer) => mixer.begin(field, hints()).bit(&mut self.coder, 1, (one, count), bit),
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

/// Takes the low `depth` bits of `value` down a tree from `node`, with `decide` coding each.
#[inline(always)]
fn descend(
    counters: &mut [i32],
    context: Context,
    depth: u32,
    value: u32,
    mut decide: impl FnMut(u32, Counter, bool) -> bool,
) -> u32 {
    let (field, cell, parent) = (context.field, context.cell(), context.parent());
    let mut node = 1;
    for level in (0..depth).rev() {
        let place = |cell: Cell| cell as usize + node as usize - 1;
        let mut counter = Counter(counters[place(cell)]);
        let parent = parent.filter(|_| counter.count() < YOUNG).map(place);
        if let Some(parent) = parent {
            counter = counter.or_inherit(Counter(counters[parent]));
        }
        let bit = decide(node, counter, value >> level & 1 == 1);
        if let Some(parent) = parent {
            counters[parent] = Counter(counters[parent]).learn(bit, field.limit()).0;
        }
        counters[place(cell)] = counter.learn(bit, field.limit()).0;
        node = 2 * node + u32::from(bit);
    }
    node - (1 << depth)
}

#[inline(never)]
fn descend_light<C: Coder>(
    coder: &mut C,
    counters: &mut [i32],
    context: Context,
    depth: u32,
    value: u32,
) -> u32 {
    descend(counters, context, depth, value, |_, counter, bit| {
        coder.bit(counter.probability(), bit)
    })
}

/// Codes one digit of `bits` bits with table number `table` of the context's tree.
#[inline(always)]
fn digit<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    table: u32,
    bits: u32,
    value: u32,
) -> u32 {
    let mut shares = Shares::new(counters.slice_mut(cells(context.cell(), table)));
    if shares.is_young() {
        return young_digit(coder, counters, context, table, bits, value);
    }
    let digit = shares.code(coder, bits, value);
    shares.learn(digit);
    digit
}

#[cold]
#[inline(never)]
fn young_digit<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    table: u32,
    bits: u32,
    value: u32,
) -> u32 {
    let (cell, parent) = (context.cell(), context.parent());
    let mut copy = [0; shares::CELLS];
    copy.copy_from_slice(&counters[cells(cell, table)]);
    let mut own = Shares::new(&mut copy);
    let mut parent = parent.map(|cell| Shares::new(counters.slice_mut(cells(cell, table))));
    match &mut parent {
        Some(parent) => {
            parent.start(bits);
            own.inherit(parent);
        }
        None => own.start(bits),
    }
    let digit = own.code(coder, bits, value);
    own.learn(digit);
    if let Some(parent) = &mut parent {
        parent.learn(digit);
    }
    counters.slice_mut(cells(cell, table)).copy_from_slice(&copy);
    digit
}

#[inline(always)]
fn cells(tree: Cell, table: u32) -> Range<usize> {
    let start = tree as usize + table as usize * shares::CELLS;
    start..start + shares::CELLS
}
