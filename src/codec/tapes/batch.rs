//! Planning the derivation of a taped block, a few thousand instructions at a time.
//!
//! Decoding one value is a long chain of dependent work, and the CPU cannot predict which head
//! comes next. So a batch is first only planned. Each use of a series is given the next *entry* of
//! that series' *column*, and notes which entries of other columns it depends on. Each column is
//! then worked out in tight loops, and last the text is copied out in the order of the plan's
//! items.
//!
//! The columns lie back to back, so an entry is an index into arrays that all series share.

use super::piece::Piece;
use super::program::{Cursor, Instruction, Op, Program};
use crate::codec::fault::Fault;
use crate::codec::walk::series_id::SeriesId;
use crate::grammar::MAX_COLUMN;
use crate::memory::{self, OutOfMemory};

/// The least capacity of a batch, in items. It repays the start of each column's loops, and all
/// still fits in the CPU's cache.
const MIN_ITEMS: usize = 2048;
/// A block with many series has this many items for each, up to [`MAX_ITEMS`].
const ITEMS_PER_SERIES: usize = 16;
const MAX_ITEMS: usize = 1 << 16;
/// The least capacity of a column, unless its series has fewer uses in all.
const MIN_COLUMN: usize = 32;

/// Each column is preceded by this many entries, which carry its last values from the last batch.
pub const CARRIED: usize = 2;

/// The entry of an item that uses no series. This and the next two come before all columns.
pub const NO_USE: u32 = 0;
/// The entry of a copy.
pub const COPY: u32 = 1;
/// The entry of a raw run.
pub const RAW: u32 = 2;

/// One element of the plan: some fixed text, and then whatever an entry turns out to be.
#[derive(Clone, Copy, Default)]
pub struct Item {
    pub text: Piece,
    pub entry: u32,
}

/// The series on which a series depends. An absent one is [`SeriesId::NONE`].
#[derive(Clone, Copy, Default)]
pub struct SeriesLinks {
    /// The other series whose value or delta is part of the prediction.
    pub predictor: SeriesId,
    /// The series whose last value selects the move-to-front list.
    pub key: SeriesId,
}

impl SeriesLinks {
    /// Whether there is any link. Written so that it compiles to one test of both fields.
    #[inline(always)]
    fn are_any(self) -> bool {
        (self.key.number() as u64) << 32 | self.predictor.number() as u64 != 0
    }
}

/// How far the columns of an entry's [`SeriesLinks`] were filled when the entry was added. The use
/// that the entry depends on is the one just before that end.
#[derive(Clone, Copy, Default)]
pub struct EntryLinks {
    pub predictor_end: u32,
    pub key_end: u32,
}

/// One series' range of entries.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Column {
    pub first: u32,
    /// The current batch has filled `first..next`.
    pub next: u32,
    /// Where the column's capacity ends.
    end: u32,
    links: SeriesLinks,
}

/// What a batch needs to know of a series.
pub struct ColumnSpec {
    /// How often the whole block uses the series.
    pub uses: u32,
    pub links: SeriesLinks,
}

/// The plan of the current batch, and the position in the derivation after it.
pub struct Batch {
    /// The first `len` are the current batch's.
    items: Vec<Item>,
    len: usize,
    /// Indexed by [`SeriesId::number`]. The column of [`SeriesId::NONE`] is never filled.
    columns: Vec<Column>,
    /// Indexed by entry.
    pub links: Vec<EntryLinks>,
    /// A bit set of the series that the current batch uses, by their numbers.
    used: Vec<u64>,
    cursor: Cursor,
}

impl Batch {
    /// An empty batch before the start of `program`, with a column for each of `specs`.
    pub fn new(program: &Program, specs: &[ColumnSpec]) -> Result<Batch, OutOfMemory> {
        let all_uses = specs.iter().map(|spec| u64::from(spec.uses)).sum::<u64>().max(1);
        let capacity = (ITEMS_PER_SERIES * specs.len()).clamp(MIN_ITEMS, MAX_ITEMS);
        let none = ColumnSpec { uses: 0, links: SeriesLinks::default() };
        let mut end = RAW + 1;
        let columns = memory::collect([&none].into_iter().chain(specs).map(|spec| {
            // A full column ends the batch, so each gets twice its expected share.
            let share = (2 * capacity as u64 * u64::from(spec.uses) / all_uses) as usize;
            let entries = share.clamp(MIN_COLUMN, MAX_COLUMN).min(spec.uses.max(1) as usize);
            let first = end + CARRIED as u32;
            end = first + entries as u32;
            Column { first, next: first, end, links: spec.links }
        }))?;
        Ok(Batch {
            items: memory::filled(Item::default(), capacity)?,
            len: 0,
            used: memory::filled(0, columns.len().div_ceil(64))?,
            columns,
            links: memory::filled(EntryLinks::default(), end as usize)?,
            cursor: Cursor::new(program)?,
        })
    }

    pub fn items(&self) -> &[Item] {
        &self.items[..self.len]
    }

    /// The number of entries, in use or not.
    pub fn entry_count(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    pub fn column(&self, id: SeriesId) -> &Column {
        &self.columns[id.number()]
    }

    /// The series whose column has `entry`. `None` for [`NO_USE`], [`COPY`] and [`RAW`].
    pub fn series_at(&self, entry: u32) -> Option<SeriesId> {
        let number = self.columns.partition_point(|column| column.first <= entry).checked_sub(1);
        number.map(SeriesId::from_number)
    }

    /// The series that the current batch uses, in order. So each comes after those it depends on.
    pub fn used(&self) -> impl Iterator<Item = SeriesId> {
        self.used.iter().enumerate().flat_map(|(word, &bits)| {
            let rest = std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)));
            rest.take_while(|&bits| bits != 0)
                .map(move |bits| SeriesId::from_number(64 * word + bits.trailing_zeros() as usize))
        })
    }

    /// Plans the next batch, of at most `most` items, and tells whether it has any. `branch` gives
    /// the alternative that a branching choice takes at an entry.
    #[inline(never)]
    pub fn plan(
        &mut self,
        program: &Program,
        most: usize,
        mut branch: impl FnMut(SeriesId, u32) -> Result<Piece, Fault>,
    ) -> Result<bool, Fault> {
        self.empty_columns();
        let Batch { items, columns, links, used, cursor, .. } = self;
        let most = most.min(items.len());
        let items = &mut items[..most];
        let instructions = &program.instructions[..];
        let mut filler = ColumnFiller { columns, links, used, is_full: false };
        let mut next = cursor.next;
        let mut len = 0;
        while len < most && !filler.is_full {
            // Between two start symbols, `next` is past the end.
            let Some(row) = instructions.get(next..) else {
                let Some(symbol) = cursor.start_symbol(program) else { break };
                items[len] = Item { text: symbol, entry: NO_USE };
                len += usize::from(symbol.row().is_none());
                next = symbol.row().map_or(next, |row| row as usize);
                continue;
            };
            let count = filler.add_values(row, &mut items[len..]);
            next += count;
            len += count;
            if len == most || filler.is_full {
                break;
            }
            let Instruction { text, op } = row[count];
            let mut entry = NO_USE;
            next += 1;
            match op {
                Op::Return => next = cursor.back(),
                Op::Call(row) => next = cursor.call(next, row),
                Op::Branch(series) => {
                    entry = filler.add(series);
                    if let Some(row) = branch(series, entry)?.row() {
                        next = cursor.call(next, row);
                    }
                }
                Op::Copy => entry = COPY,
                Op::Raw => entry = RAW,
                Op::Nothing | Op::Value(_) => {}
            }
            // An item that writes nothing is overwritten by the next one.
            items[len] = Item { text, entry };
            len += usize::from(!text.is_empty() | (entry != NO_USE));
        }
        cursor.next = next;
        self.len = len;
        Ok(len > 0)
    }

    #[inline(always)]
    fn empty_columns(&mut self) {
        for (word, bits) in self.used.iter_mut().enumerate() {
            while *bits != 0 {
                let column = &mut self.columns[64 * word + bits.trailing_zeros() as usize];
                column.next = column.first;
                *bits &= *bits - 1;
            }
        }
    }
}

/// Hands out entries while a batch is planned.
struct ColumnFiller<'a> {
    columns: &'a mut [Column],
    links: &'a mut [EntryLinks],
    used: &'a mut [u64],
    /// Some column has no entry left, so the batch must end.
    is_full: bool,
}

impl ColumnFiller<'_> {
    /// Makes items of the [`Op::Value`] instructions at the start of `row`, until `items` or a
    /// column is full. Returns how many. This is the planner's hot loop.
    #[inline(always)]
    fn add_values(&mut self, row: &[Instruction], items: &mut [Item]) -> usize {
        let most = row.len().min(items.len());
        for (count, (instruction, item)) in row.iter().zip(items).enumerate() {
            let Op::Value(series) = instruction.op else { return count };
            *item = Item { text: instruction.text, entry: self.add(series) };
            if self.is_full {
                return count + 1;
            }
        }
        most
    }

    /// Takes the next entry of a series' column.
    #[inline(always)]
    fn add(&mut self, series: SeriesId) -> u32 {
        let number = series.number();
        let Column { first, next: entry, end, links } = self.columns[number];
        if links.are_any() {
            self.links[entry as usize] = EntryLinks {
                predictor_end: self.columns[links.predictor.number()].next,
                key_end: self.columns[links.key.number()].next,
            };
        }
        if entry == first {
            self.used[number / 64] |= 1 << (number % 64);
        }
        self.columns[number].next = entry + 1;
        self.is_full = entry + 1 == end;
        entry
    }
}
