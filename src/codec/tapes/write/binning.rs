//! Choosing the bins of a series' tape.
//!
//! The decisions are counted in a histogram, whose cells are the leaves of a full binary tree for
//! each kind and bit length of size. Each tree is then pruned from the leaves up: a range stays
//! split where that saves more raw bits than another symbol costs.

use super::prices::{BIT, Cost, weighted_log2};
use crate::codec::entropy::ans::markov::MAX_SYMBOLS;
use crate::codec::entropy::cpu;
use crate::codec::tapes::bins::{Bin, SizeKind};
use crate::codec::walk::series::{Decision, mode};
use crate::memory::{self, Grow, OutOfMemory};

/// The most bits of a size, below its top bit, that the histogram tells apart.
const MAX_DEPTH: u32 = 8;
/// The histogram begins with this many cells, one for each mode, for the decisions without a size.
const MODE_CELLS: usize = mode::RESIDUAL as usize;
/// About what it costs to state a split node of which only one half has bins.
const ONE_HALF: Cost = 3 * BIT;
/// About what it costs to state a split node of which both halves have bins.
const BOTH_HALVES: Cost = 2 * BIT;

/// The decisions at the uses of one series.
#[derive(Default)]
pub struct Decisions {
    pub modes: Vec<u8>,
    pub numbers: Vec<u64>,
}

impl Decisions {
    #[inline(always)]
    pub fn push(&mut self, Decision { mode, number }: Decision) -> Result<(), OutOfMemory> {
        self.modes.try_push(mode as u8)?;
        self.numbers.try_push(number)
    }

    pub fn len(&self) -> usize {
        self.modes.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Decision> {
        self.modes
            .iter()
            .zip(&self.numbers)
            .map(|(&mode, &number)| Decision { mode: mode.into(), number })
    }
}

/// The sizes that share their top bits.
#[derive(Clone, Copy, Default)]
struct HistogramCell {
    count: u32,
    /// The bits that are 1 in any of the sizes.
    any_set: u64,
    /// The bits that are 0 in any of the sizes.
    any_clear: u64,
}

/// The bins of a tape, and its decisions in terms of them.
pub struct Binning {
    pub bins: Vec<Bin>,
    /// For each decision, the index of its bin.
    pub symbols: Vec<u8>,
    /// The cost of the raw bits and of stating the bins, without that of the symbols.
    pub cost: Cost,
}

/// The part of a histogram that has the sizes of one kind with one top bit.
struct SizeTree {
    kind: SizeKind,
    exponent: u32,
    cells: std::ops::Range<usize>,
}

struct Histogram {
    /// How many bits of a size, below its top bit, select its cell.
    depth: u32,
    cells: Vec<HistogramCell>,
    /// For each kind and bit length, the first of its cells, or 0 if no size has occurred there.
    trees: [u16; 3 * 64],
}

/// Chooses bins for `decisions`. With `fine`, each value gets its own bin as far as possible. That
/// suits a choice, where a symbol helps to predict the next.
pub fn fit(decisions: &Decisions, fine: bool) -> Result<Binning, OutOfMemory> {
    let scale = decisions.len().max(1).ilog2();
    let depth = if fine { MAX_DEPTH } else { scale.saturating_sub(3).min(MAX_DEPTH) };
    let cells = memory::filled(HistogramCell::default(), MODE_CELLS)?;
    let mut histogram = Histogram { depth, cells, trees: [0; _] };
    let mut cell_indexes = memory::with_capacity(decisions.len())?;
    cpu::fastest(
        #[inline(always)]
        || {
            for decision in decisions.iter() {
                cell_indexes.push(histogram.count(decision)?);
            }
            Ok::<_, OutOfMemory>(())
        },
    )?;

    // The price of one more bin. A longer tape has more contexts, each with a weight for every bin.
    let mut penalty = if fine { 0 } else { BIT * Cost::from(6 + 4 * scale.saturating_sub(10)) };
    let mut bins = Vec::new();
    let mut numbers = memory::filled(0, histogram.cells.len())?;
    let cost = loop {
        let cost = histogram.divide(penalty, &mut bins, &mut numbers)?;
        if bins.len() <= MAX_SYMBOLS {
            break cost;
        }
        penalty = penalty + penalty / 2 + 2 * BIT;
    };
    let mut symbols = memory::with_capacity(cell_indexes.len())?;
    symbols.extend(cell_indexes.iter().map(|&place| numbers[usize::from(place)]));
    Ok(Binning { bins, symbols, cost })
}

impl Histogram {
    /// Counts a decision, and returns the index of its cell.
    #[inline(always)]
    fn count(&mut self, decision: Decision) -> Result<u16, OutOfMemory> {
        let Some((kind, size)) = SizeKind::of(decision) else {
            self.cells[decision.mode as usize].count += 1;
            return Ok(decision.mode as u16);
        };
        let exponent = (size | 1).ilog2();
        let depth = exponent.min(self.depth);
        let tree = &mut self.trees[64 * kind as usize + exponent as usize];
        if *tree == 0 {
            *tree = self.cells.len() as u16;
            self.cells.try_resize(self.cells.len() + (1 << depth), HistogramCell::default())?;
        }
        let place = *tree + (size >> (exponent - depth)) as u16 - (1 << depth);
        let cell = &mut self.cells[usize::from(place)];
        *cell = HistogramCell {
            count: cell.count + 1,
            any_set: cell.any_set | size,
            any_clear: cell.any_clear | !size,
        };
        Ok(place)
    }

    /// The trees in which any size has occurred.
    fn trees(&self) -> impl Iterator<Item = SizeTree> {
        let used = (0..).zip(&self.trees).filter(|(_, first)| **first > 0);
        used.map(|(tree, &first): (u32, _)| {
            let first = usize::from(first);
            let exponent = tree % 64;
            let cells = first..first + (1 << exponent.min(self.depth));
            SizeTree { kind: SizeKind::ALL[tree as usize / 64], exponent, cells }
        })
    }

    /// Sets `bins` to the best bins at this `penalty` for each, and `numbers` to the index of each
    /// cell's bin. Returns the cost of the raw bits and of stating the bins.
    fn divide(
        &self,
        penalty: Cost,
        bins: &mut Vec<Bin>,
        numbers: &mut [u8],
    ) -> Result<Cost, OutOfMemory> {
        bins.clear();
        for mode in (0..MODE_CELLS).filter(|&mode| self.cells[mode].count > 0) {
            numbers[mode] = bins.len() as u8;
            bins.try_push(Bin::single(mode as u32))?;
        }
        let mut nodes = Vec::new();
        let mut cost = 0;
        for SizeTree { kind, exponent, cells: range } in self.trees() {
            let cells = &self.cells[range.clone()];
            let numbers = &mut numbers[range];
            let rest = exponent - cells.len().ilog2();
            prune(cells, rest, penalty, &mut nodes)?;
            let mut leaf = 0;
            while leaf < cells.len() {
                let at = |height: u32| nodes[(cells.len() + leaf) >> height];
                let height = (1..=cells.len().ilog2()).rev().find(|&height| !at(height).is_split);
                let height = height.unwrap_or(0);
                let HistogramCell { any_set, any_clear, .. } = cells[leaf];
                let RangeNode { count, is_split, .. } = at(height);
                // A single cell that is split narrows down to the bits in which its sizes differ.
                let bits = if is_split { varying_bits(any_set, any_clear) } else { rest + height };
                let least = ((cells.len() + leaf) as u64) << rest | any_set >> bits << bits;
                if count > 0 {
                    numbers[leaf..leaf + (1 << height)].fill(bins.len() as u8);
                    bins.try_push(Bin::range(kind, least, bits))?;
                    cost += Cost::from(count) * Cost::from(bits) * BIT + ONE_HALF;
                }
                leaf += 1 << height;
            }
        }
        Ok(cost)
    }
}

/// A range of sizes, with the cheapest way to bin it.
#[derive(Clone, Copy, Default)]
struct RangeNode {
    /// How many sizes lie in the range.
    count: u32,
    cost: Cost,
    /// Splitting the range is cheaper than making it one bin.
    is_split: bool,
}

/// How many low bits it takes to tell the sizes of a cell apart.
fn varying_bits(any_set: u64, any_clear: u64) -> u32 {
    u64::BITS - (any_set & any_clear).leading_zeros()
}

/// What a bin with `count` uses and `bits` raw bits adds to the cost of a tape. The part of the
/// entropy that depends only on the tape's length is left out.
fn leaf_cost(count: u32, bits: u32) -> Cost {
    Cost::from(count) * Cost::from(bits) * BIT - weighted_log2(count)
}

/// Fills `nodes` with the cheapest tree over `cells`, each of which spans `rest` bits. The root is
/// node 1, and the children of node `n` are `2n` and `2n + 1`.
fn prune(
    cells: &[HistogramCell],
    rest: u32,
    penalty: Cost,
    nodes: &mut Vec<RangeNode>,
) -> Result<(), OutOfMemory> {
    nodes.clear();
    nodes.try_resize(2 * cells.len(), RangeNode::default())?;
    let best = |count: u32, bits: u32, split: Cost| {
        let whole = leaf_cost(count, bits) + penalty;
        RangeNode { count, cost: whole.min(split), is_split: split < whole }
    };
    for (node, cell) in
        nodes[cells.len()..].iter_mut().zip(cells).filter(|(_, cell)| cell.count > 0)
    {
        let bits = varying_bits(cell.any_set, cell.any_clear);
        let narrowed = leaf_cost(cell.count, bits) + penalty + Cost::from(rest - bits) * ONE_HALF;
        *node = best(cell.count, rest, narrowed);
    }
    for index in (1..cells.len()).rev() {
        let lower = nodes[2 * index];
        let upper = nodes[2 * index + 1];
        let statement = if lower.count.min(upper.count) > 0 { BOTH_HALVES } else { ONE_HALF };
        let bits = rest + cells.len().ilog2() - index.ilog2();
        if lower.count + upper.count > 0 {
            nodes[index] =
                best(lower.count + upper.count, bits, lower.cost + upper.cost + statement);
        }
    }
    Ok(())
}
