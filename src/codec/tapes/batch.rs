//! The derivation, a few thousand steps at a time.
//!
//! A value takes a long chain of dependent work, and which head comes next is hard to foresee. So a
//! batch is first only planned: each use gets the next entry of its head's column, and notes which
//! entries it leans on. Then each column is worked out in tight loops, and last the text is copied.

use super::program::{Cursor, Op, Piece, Program};
use crate::codec::fault::Fault;
use crate::memory::{self, OutOfMemory};

/// The steps of a batch: enough to repay the start of each column's loops, and few enough that
/// all stays in the cache. A block with many heads has more.
const LEAST_STEPS: usize = 2048;
const STEPS_PER_HEAD: usize = 16;
const MOST_STEPS: usize = 1 << 16;
/// The entries of a column, unless its head has fewer uses in all.
const LEAST_ENTRIES: usize = 32;
pub const MOST_ENTRIES: usize = 512;

/// The entries before a column, which hold its head's last two values.
pub const CARRIED: usize = 2;

/// The entries that stand for no use, for a copy and for a raw run.
pub const NO_USE: u32 = 0;
pub const COPY: u32 = 1;
pub const RAW: u32 = 2;

/// A piece of the pool, and then what an entry stands for.
#[derive(Clone, Copy, Default)]
pub struct Item {
    pub text: Piece,
    pub entry: u32,
}

/// Where a series' entries are, and how far this batch has filled them.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Column {
    pub first: u32,
    pub next: u32,
    end: u32,
}

pub struct Batch {
    /// The first `len` are this batch's.
    items: Vec<Item>,
    len: usize,
    /// By the series' indexes. That of none is never filled.
    pub columns: Vec<Column>,
    /// For each entry, those after the last uses of its predictor's other head and of its key.
    pub links: Vec<[u32; 2]>,
    /// A bit for each series that this batch uses.
    used: Vec<u64>,
    cursor: Cursor,
}

impl Batch {
    /// A batch before the start of `program`, whose series are used `counts` times in all.
    pub fn new(program: &Program, counts: &[u32]) -> Result<Batch, OutOfMemory> {
        let total = counts.iter().map(|&count| u64::from(count)).sum::<u64>().max(1);
        let steps = (STEPS_PER_HEAD * counts.len()).clamp(LEAST_STEPS, MOST_STEPS);
        let mut end = RAW + 1;
        let columns = memory::collect([0].iter().chain(counts).map(|&count| {
            let share = (2 * steps as u64 * u64::from(count) / total) as usize;
            let entries = share.clamp(LEAST_ENTRIES, MOST_ENTRIES).min(count.max(1) as usize);
            let first = end + CARRIED as u32;
            end = first + entries as u32;
            Column { first, next: first, end }
        }))?;
        Ok(Batch {
            items: memory::filled(Item::default(), steps)?,
            len: 0,
            used: memory::filled(0, columns.len().div_ceil(64))?,
            columns,
            links: memory::filled([0; 2], end as usize)?,
            cursor: Cursor::new(program)?,
        })
    }

    pub fn items(&self) -> &[Item] {
        &self.items[..self.len]
    }

    /// The series that this batch uses, in order.
    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.used.iter().enumerate().flat_map(|(word, &bits)| {
            let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
            rest.take_while(|&bits| bits != 0)
                .map(move |bits| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    /// Plans the next batch, of at most `most` steps, and tells whether it has any. `fork` gives
    /// the alternative at an entry of a series whose alternatives are not all fixed.
    #[inline(never)]
    pub fn plan(
        &mut self,
        program: &Program,
        most: usize,
        mut fork: impl FnMut(u32, u32) -> Result<Piece, Fault>,
    ) -> Result<bool, Fault> {
        let Batch { items, columns, links, used, cursor, .. } = self;
        for (word, bits) in used.iter_mut().enumerate() {
            while *bits != 0 {
                let column = &mut columns[64 * word + bits.trailing_zeros() as usize];
                (column.next, *bits) = (column.first, *bits & (*bits - 1));
            }
        }
        let most = most.min(items.len());
        let (items, columns, links) = (&mut items[..most], &mut columns[..], &mut links[..]);
        let (steps, mut next, mut len) = (&program.steps[..], cursor.step, 0);
        while let Some(item) = items.get_mut(len) {
            let Some(step) = steps.get(next) else {
                let Some(symbol) = cursor.start_symbol(program) else { break };
                *item = Item { text: symbol, entry: NO_USE };
                len += usize::from(symbol.len > 0);
                next = if symbol.len > 0 { next } else { symbol.at as usize };
                continue;
            };
            next += 1;
            if step.op < Op::Fork {
                let entry;
                (next, entry) = match step.op {
                    Op::Call => (cursor.call(next, step.arg), NO_USE),
                    Op::Return => (cursor.back(), NO_USE),
                    Op::Copy => (next, COPY),
                    Op::Raw => (next, RAW),
                    _ => (next, NO_USE),
                };
                *item = Item { text: step.text, entry };
                len += usize::from(step.text.len | entry > 0);
                continue;
            }
            let leant_on = step.links.map(|link| columns[link as usize].next);
            let column = &mut columns[step.arg as usize];
            let entry = column.next;
            column.next += 1;
            (links[entry as usize], *item) = (leant_on, Item { text: step.text, entry });
            len += 1;
            if entry == column.first {
                used[step.arg as usize / 64] |= 1 << (step.arg % 64);
            }
            if step.op == Op::Fork {
                let alternative = fork(step.arg, entry)?;
                if alternative.len == 0 {
                    next = cursor.call(next, alternative.at);
                }
            }
            if column.next == column.end {
                break;
            }
        }
        (cursor.step, self.len) = (next, len);
        Ok(len > 0)
    }
}
