//! Choosing the bins of a tape: a range is split where that saves more than another symbol costs.

use super::prices::{BIT, Cost, weighted_log2};
use crate::codec::entropy::ans::markov::MAX_SYMBOLS;
use crate::codec::entropy::cpu;
use crate::codec::tapes::bins::{Bin, SizeKind};
use crate::codec::walk::series::{Decision, mode};
use crate::memory::{self, Grow, OutOfMemory};

/// The most bits of a size, below its top one, that are counted apart.
const MAX_DEPTH: u32 = 8;
/// The cells before those of sizes: one for each way.
const SINGLES: usize = mode::RESIDUAL as usize;
/// What stating a node of a tree costs, with one half below it and with both.
const ONE_HALF: Cost = 3 * BIT;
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
struct Cell {
    count: u32,
    /// The bits that any of them has, and those that any lacks.
    ones: u64,
    zeros: u64,
}

pub struct Binning {
    pub bins: Vec<Bin>,
    pub symbols: Vec<u8>,
    /// What the raw bits cost, and what stating the bins does.
    pub cost: Cost,
}

struct Histogram {
    depth: u32,
    cells: Vec<Cell>,
    /// The first cell of each kind and bit length; 0 if it has none.
    trees: [u16; 3 * 64],
}

/// Bins for `decisions`. If they are to be `fine`, each stands for fewer values, since a symbol may
/// tell more of the next than of itself.
pub fn fit(decisions: &Decisions, fine: bool) -> Result<Binning, OutOfMemory> {
    let scale = decisions.len().max(1).ilog2();
    let depth = if fine { MAX_DEPTH } else { scale.saturating_sub(3).min(MAX_DEPTH) };
    let cells = memory::filled(Cell::default(), SINGLES)?;
    let mut histogram = Histogram { depth, cells, trees: [0; _] };
    let mut places = memory::with_capacity(decisions.len())?;
    cpu::fastest(
        #[inline(always)]
        || {
            for decision in decisions.iter() {
                places.push(histogram.count(decision)?);
            }
            Ok::<_, OutOfMemory>(())
        },
    )?;

    // A longer tape has more contexts, each of which weighs every symbol.
    let mut penalty = if fine { 0 } else { BIT * Cost::from(6 + 4 * scale.saturating_sub(10)) };
    let (mut bins, mut numbers) = (Vec::new(), memory::filled(0, histogram.cells.len())?);
    let cost = loop {
        let cost = histogram.divide(penalty, &mut bins, &mut numbers)?;
        if bins.len() <= MAX_SYMBOLS {
            break cost;
        }
        penalty = penalty + penalty / 2 + 2 * BIT;
    };
    let mut symbols = memory::with_capacity(places.len())?;
    symbols.extend(places.iter().map(|&place| numbers[usize::from(place)]));
    Ok(Binning { bins, symbols, cost })
}

impl Histogram {
    /// Counts a decision, and gives its cell.
    #[inline(always)]
    fn count(&mut self, decision: Decision) -> Result<u16, OutOfMemory> {
        let Some((kind, size)) = SizeKind::of(decision) else {
            self.cells[decision.mode as usize].count += 1;
            return Ok(decision.mode as u16);
        };
        let exponent = (size | 1).ilog2();
        let (depth, tree) =
            (exponent.min(self.depth), &mut self.trees[64 * kind as usize + exponent as usize]);
        if *tree == 0 {
            *tree = self.cells.len() as u16;
            self.cells.try_resize(self.cells.len() + (1 << depth), Cell::default())?;
        }
        let place = *tree + (size >> (exponent - depth)) as u16 - (1 << depth);
        let cell = &mut self.cells[usize::from(place)];
        *cell = Cell { count: cell.count + 1, ones: cell.ones | size, zeros: cell.zeros | !size };
        Ok(place)
    }

    /// Each tree that has sizes: their kind, their top bit, and its cells.
    fn trees(&self) -> impl Iterator<Item = (SizeKind, u32, std::ops::Range<usize>)> {
        let used = (0..).zip(&self.trees).filter(|(_, first)| **first > 0);
        used.map(|(tree, &first): (u32, _)| {
            let (first, exponent) = (usize::from(first), tree % 64);
            (
                SizeKind::ALL[tree as usize / 64],
                exponent,
                first..first + (1 << exponent.min(self.depth)),
            )
        })
    }

    /// Sets the best `bins` at this `penalty` for each, and the number of each cell's bin. Gives
    /// the cost of their raw bits and of stating them.
    fn divide(
        &self,
        penalty: Cost,
        bins: &mut Vec<Bin>,
        numbers: &mut [u8],
    ) -> Result<Cost, OutOfMemory> {
        bins.clear();
        for mode in (0..SINGLES).filter(|&mode| self.cells[mode].count > 0) {
            numbers[mode] = bins.len() as u8;
            bins.try_push(Bin::single(mode as u32))?;
        }
        let (mut nodes, mut cost) = (Vec::new(), 0);
        for (kind, exponent, range) in self.trees() {
            let (cells, numbers) = (&self.cells[range.clone()], &mut numbers[range]);
            let rest = exponent - cells.len().ilog2();
            prune(cells, rest, penalty, &mut nodes)?;
            let mut leaf = 0;
            while leaf < cells.len() {
                let at = |height: u32| nodes[(cells.len() + leaf) >> height];
                let height = (1..=cells.len().ilog2()).rev().find(|&height| !at(height).is_split);
                let (height, Cell { ones, zeros, .. }) = (height.unwrap_or(0), cells[leaf]);
                let Node { count, is_split, .. } = at(height);
                // Below the cells, a split leads to the bits that all their sizes share.
                let bits = if is_split { unlike_bits(ones, zeros) } else { rest + height };
                let least = ((cells.len() + leaf) as u64) << rest | ones >> bits << bits;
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

#[derive(Clone, Copy, Default)]
struct Node {
    count: u32,
    cost: Cost,
    is_split: bool,
}

/// How many low bits tell the sizes of a cell apart.
fn unlike_bits(ones: u64, zeros: u64) -> u32 {
    u64::BITS - (ones & zeros).leading_zeros()
}

/// What `count` values in a bin with `bits` raw bits add to the cost of a tape.
fn leaf_cost(count: u32, bits: u32) -> Cost {
    Cost::from(count) * Cost::from(bits) * BIT - weighted_log2(count)
}

/// Fills the heap `nodes` with the cheapest tree over `cells`, each of which has `rest` bits.
fn prune(
    cells: &[Cell],
    rest: u32,
    penalty: Cost,
    nodes: &mut Vec<Node>,
) -> Result<(), OutOfMemory> {
    nodes.clear();
    nodes.try_resize(2 * cells.len(), Node::default())?;
    let best = |count: u32, bits: u32, split: Cost| {
        let whole = leaf_cost(count, bits) + penalty;
        Node { count, cost: whole.min(split), is_split: split < whole }
    };
    for (node, cell) in
        nodes[cells.len()..].iter_mut().zip(cells).filter(|(_, cell)| cell.count > 0)
    {
        let bits = unlike_bits(cell.ones, cell.zeros);
        let narrowed = leaf_cost(cell.count, bits) + penalty + Cost::from(rest - bits) * ONE_HALF;
        *node = best(cell.count, rest, narrowed);
    }
    for index in (1..cells.len()).rev() {
        let (lower, upper) = (nodes[2 * index], nodes[2 * index + 1]);
        let fork = if lower.count.min(upper.count) > 0 { BOTH_HALVES } else { ONE_HALF };
        let bits = rest + cells.len().ilog2() - index.ilog2();
        if lower.count + upper.count > 0 {
            nodes[index] = best(lower.count + upper.count, bits, lower.cost + upper.cost + fork);
        }
    }
    Ok(())
}
