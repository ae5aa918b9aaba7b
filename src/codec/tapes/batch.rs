//! The derivation, a few thousand steps at a time.
//!
//! A value takes a long chain of dependent work, and which head comes next is hard to foresee. So a
//! batch is first only planned: each use gets the next entry of its head's column, and notes which
//! entries it leans on. Then each column is worked out in tight loops, and last the text is copied.

use super::program::{Cursor, Op, Piece, Program, Step};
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
#[repr(align(32))]
pub struct Column {
    pub first: u32,
    pub next: u32,
    end: u32,
    /// The other series that predicts it, and the one that is its key.
    pub links: [u32; 2],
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
            Column { first, next: first, end, links: [0; 2] }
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
        let (items, steps) = (&mut items[..most], &program.steps[..]);
        let mut columns = Columns { columns, links, used, is_full: false };
        let (mut next, mut len) = (cursor.step, 0);
        while len < most && !columns.is_full {
            let Some(row) = steps.get(next..) else {
                let Some(symbol) = cursor.start_symbol(program) else { break };
                items[len] = Item { text: symbol, entry: NO_USE };
                len += usize::from(symbol.len > 0);
                next = if symbol.len > 0 { next } else { symbol.at as usize };
                continue;
            };
            let count = columns.add_values(row, &mut items[len..]);
            (next, len) = (next + count, len + count);
            if len == most || columns.is_full {
                break;
            }
            let (step, entry) = (row[count], NO_USE);
            let (after, entry) = match step.op {
                Op::Return => (cursor.back(), entry),
                Op::Call => (cursor.call(next + 1, step.arg), entry),
                Op::Fork => {
                    let entry = columns.add(step.arg);
                    match fork(step.arg, entry)? {
                        Piece { at: row, len: 0 } => (cursor.call(next + 1, row), entry),
                        _ => (next + 1, entry),
                    }
                }
                Op::Copy => (next + 1, COPY),
                Op::Raw => (next + 1, RAW),
                _ => (next + 1, entry),
            };
            items[len] = Item { text: step.text, entry };
            (next, len) = (after, len + usize::from(step.text.len | entry > 0));
        }
        (cursor.step, self.len) = (next, len);
        Ok(len > 0)
    }
}

/// The columns of a batch that is being planned.
struct Columns<'a> {
    columns: &'a mut [Column],
    links: &'a mut [[u32; 2]],
    used: &'a mut [u64],
    /// One of them has no entry left.
    is_full: bool,
}

impl Columns<'_> {
    /// Gives an item to each step at the start of `row` that has a value and stays in the row, as
    /// far as there is room. Tells how many.
    #[inline(always)]
    fn add_values(&mut self, row: &[Step], items: &mut [Item]) -> usize {
        let most = row.len().min(items.len());
        for (count, (step, item)) in row.iter().zip(items).enumerate() {
            if step.op <= Op::Fork {
                return count;
            }
            *item = Item { text: step.text, entry: self.add(step.arg) };
            if self.is_full {
                return count + 1;
            }
        }
        most
    }

    /// The next entry of the series `index`.
    #[inline(always)]
    fn add(&mut self, index: u32) -> u32 {
        let Column { first, next: entry, end, links } = self.columns[index as usize];
        if links != [0; 2] {
            self.links[entry as usize] = links.map(|link| self.columns[link as usize].next);
        }
        if entry == first {
            self.used[index as usize / 64] |= 1 << (index % 64);
        }
        self.columns[index as usize].next = entry + 1;
        self.is_full = entry + 1 == end;
        entry
    }
}
