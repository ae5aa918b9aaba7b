//! Coding a value as a path down a binary tree of probabilities.
//!
//! A value of `depth` bits is coded from its top bit down, with one counter at each node. The light
//! estimator instead takes a deep tree four levels at a time, with a CDF for each such digit.
//!
//! A tree may have a *parent*, which is a tree for a wider context. A fresh node starts from the
//! parent's node, so a new context costs little to learn.

use std::ops::Range;

use super::cdf::{self, Cdf};
use super::counter::{Counter, YOUNG};
use super::field::Field;
use super::range::Coder;
use crate::codec::table::Table;

/// The least depth that is coded in digits. A shallower tree is as fast with counters, which learn
/// better.
const LEAST_DIGITS_DEPTH: u32 = 3;

/// An index into the array of counters: of one counter, or of the first of a tree.
pub type Cell = u32;

/// Which tree a value is coded with. It is built as `Field::First.at(cell).under(parent)`.
#[derive(Clone, Copy)]
pub struct Context {
    pub field: Field,
    /// The parent's cell, or [`NO_PARENT`], above the tree's own cell. One word is passed in a
    /// register.
    cells: u64,
}

const NO_PARENT: Cell = Cell::MAX;

impl Field {
    /// The tree of this field at `cell`, without a parent.
    #[inline(always)]
    pub fn at(self, cell: Cell) -> Context {
        Context { field: self, cells: cell.into() }.under(NO_PARENT)
    }
}

impl Context {
    /// The same tree with a parent.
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

    /// The count below which a counter of this tree involves its parent.
    #[inline(always)]
    fn young(self) -> u32 {
        if self.parent().is_some() { YOUNG } else { 0 }
    }

    /// All counters, of which only this tree and its parent may be written.
    #[inline(always)]
    fn writing(self, counters: &mut Table<i32>, depth: u32) -> &mut [i32] {
        let nodes = |cell: Cell| cell as usize..cell as usize + (1 << depth) - 1;
        counters.writing([nodes(self.cell()), self.parent().map_or(0..0, nodes)])
    }
}

/// Codes a value with the probabilities of its tree alone. `counters_only` forbids CDFs, as the
/// mixing estimator requires.
#[inline(always)]
pub fn unmixed<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    counters_only: bool,
    depth: u32,
    value: u32,
) -> u32 {
    // The fast path for a flag whose counter no longer needs its parent.
    if depth == 1 {
        let counter = counters.get_mut(context.cell() as usize);
        if Counter(*counter).count() >= context.young() {
            let bit = coder.bit(Counter(*counter).probability(), value & 1 == 1);
            *counter = Counter(*counter).learn(bit, context.field.count_limit()).0;
            return bit.into();
        }
    }
    if counters_only || depth < LEAST_DIGITS_DEPTH {
        return descend_light(coder, counters, context, depth, value);
    }
    // The first digit takes the bits left over from fours. Its CDF is number 0, and each later
    // digit has a CDF for every value of the digits before it.
    let mut rest = (depth - 1) / 4 * 4;
    let mut coded = digit(coder, counters, context, 0, depth - rest, value >> rest);
    let mut first = 1;
    let mut count = 1 << (depth - rest);
    while rest > 0 {
        rest -= 4;
        coded = coded << 4 | digit(coder, counters, context, first + coded, 4, value >> rest);
        first += count;
        count <<= 4;
    }
    coded
}

/// Takes the low `depth` bits of `value` down a tree of counters, and updates them. `decide` codes
/// each bit, given its node and that node's counter.
#[inline(always)]
pub fn descend(
    counters: &mut Table<i32>,
    context: Context,
    depth: u32,
    value: u32,
    mut decide: impl FnMut(u32, Counter, bool) -> bool,
) -> u32 {
    let field = context.field;
    let cell = context.cell();
    let parent = context.parent();
    let counters = context.writing(counters, depth);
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
            counters[parent] = Counter(counters[parent]).learn(bit, field.count_limit()).0;
        }
        counters[place(cell)] = counter.learn(bit, field.count_limit()).0;
        node = 2 * node + u32::from(bit);
    }
    node - (1 << depth)
}

#[inline(never)]
fn descend_light<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    depth: u32,
    value: u32,
) -> u32 {
    descend(counters, context, depth, value, |_, counter, bit| {
        coder.bit(counter.probability(), bit)
    })
}

/// Codes one digit of `bits` bits with CDF number `table` of the context's tree.
#[inline(always)]
fn digit<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    table: u32,
    bits: u32,
    value: u32,
) -> u32 {
    let mut cdf = Cdf::new(counters.slice_mut(cells(context.cell(), table)));
    if cdf.is_young() {
        return young_digit(coder, counters, context, table, bits, value);
    }
    let digit = cdf.code(coder, bits, value);
    cdf.learn(digit);
    digit
}

/// As [`digit`], for a CDF that has to be initialised or that still updates its parent.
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
    let cell = context.cell();
    let parent = context.parent();
    let mut copy = [0; cdf::CELLS];
    copy.copy_from_slice(&counters[cells(cell, table)]);
    let mut own = Cdf::new(&mut copy);
    let mut parent = parent.map(|cell| Cdf::new(counters.slice_mut(cells(cell, table))));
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

/// The cells in which CDF number `table` of a tree lies.
#[inline(always)]
fn cells(tree: Cell, table: u32) -> Range<usize> {
    let start = tree as usize + table as usize * cdf::CELLS;
    start..start + cdf::CELLS
}
