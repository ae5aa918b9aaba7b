//! A value as a path down a tree of probabilities.
//!
//! A value of `depth` bits is coded from the top, with one counter at each node. The light estimator
//! takes a deep tree four levels at a time instead, with a CDF for each step. A tree may
//! have a parent, for a wider context: a fresh node starts from the parent's, so a new context costs
//! little to learn.

use std::ops::Range;

use super::cdf::{self, Cdf};
use super::counter::{Counter, YOUNG};
use super::field::Field;
use super::range::Coder;
use crate::codec::table::Table;

/// A shallower tree is as fast with counters, which learn better.
const LEAST_DIGITS_DEPTH: u32 = 3;

/// The index of a counter, or of a tree's first.
pub type Cell = u32;

/// Where a value's counters are.
#[derive(Clone, Copy)]
pub struct Context {
    pub field: Field,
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

/// Codes a value with the probabilities of its tree alone.
#[inline(always)]
pub fn unmixed<C: Coder>(
    coder: &mut C,
    counters: &mut Table<i32>,
    context: Context,
    counters_only: bool,
    depth: u32,
    value: u32,
) -> u32 {
    if depth == 1 {
        let counter = counters.get_mut(context.cell() as usize);
        if Counter(*counter).count() >= context.young() {
            let bit = coder.bit(Counter(*counter).probability(), value & 1 == 1);
            *counter = Counter(*counter).learn(bit, context.field.limit()).0;
            return bit.into();
        }
    }
    if counters_only || depth < LEAST_DIGITS_DEPTH {
        return descend_light(coder, counters, context, depth, value);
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

/// Takes the low `depth` bits of `value` down a tree, with `decide` coding each.
#[inline(always)]
pub fn descend(
    counters: &mut Table<i32>,
    context: Context,
    depth: u32,
    value: u32,
    mut decide: impl FnMut(u32, Counter, bool) -> bool,
) -> u32 {
    let (field, cell, parent) = (context.field, context.cell(), context.parent());
    let (counters, mut node) = (context.writing(counters, depth), 1);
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
    counters: &mut Table<i32>,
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
    let mut cdf = Cdf::new(counters.slice_mut(cells(context.cell(), table)));
    if cdf.is_young() {
        return young_digit(coder, counters, context, table, bits, value);
    }
    let digit = cdf.code(coder, bits, value);
    cdf.learn(digit);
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

#[inline(always)]
fn cells(tree: Cell, table: u32) -> Range<usize> {
    let start = tree as usize + table as usize * cdf::CELLS;
    start..start + cdf::CELLS
}
