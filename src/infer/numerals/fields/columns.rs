//! The plan of a table: which columns are numbers, which are words, and which words are joined.
//!
//! Each way is priced on a sample of rows. Neighbours that depend on each other, such as a name
//! and its code, become one choice: that takes in what a single key cannot, and leaves fewer
//! values to decode.

use std::ops::Range;

use super::groups::is_numeric;
use super::number::NumberReader;
use super::randomness;
use crate::codec::cost::{BIT, log2};
use crate::infer::numerals::cells;
use crate::infer::numerals::effort::Effort;
use crate::infer::numerals::hash::{hash, mix, number};
use crate::infer::numerals::price::{Cost, MAX_VALUES, Pricer, factor_out};
use crate::infer::numerals::regions::{Dialect, Region};
use crate::infer::numerals::sample;
use crate::infer::numerals::tokens::Forms;
use crate::memory::{self, Grow, OutOfMemory};

/// A table needs this many rows for each column. In a wider one, columns do better to share heads.
const ROWS_PER_COLUMN: usize = 2;
/// The rows that are always sampled, if there are as many.
const MIN_ROWS: usize = 128;
/// The windows of a sample. More see more of a sorted table, and less of its runs.
const WINDOWS: usize = 16;
/// A letter of a word that is listed for the first time.
const LETTER: Cost = 4 * BIT as Cost;
/// Listing a word, beyond its letters.
const ENTRY: Cost = 8 * BIT as Cost;
/// Each place where numbers and other cells take turns in a column needs another template.
const SWITCH: Cost = 6 * BIT as Cost;
/// If more than one number in this many is spelt otherwise, the column needs several heads.
const MISFIT_SHARE: usize = 32;
/// New words grow rarer as a table goes on: they keep this share of their rate in the sample.
const UNSEEN_PERCENT: Cost = 75;
/// Words recur if they come this often each in the sample. Fewer join more, into longer lists.
const RECURRENCE: usize = 3;

/// What is done with the cells of a column.
#[derive(Clone, Copy)]
pub enum Role {
    /// They are left to the finder of numbers in text, and to the grammar.
    Rest,
    Numbers(NumberReader),
    /// They are words, together with the cells of this many further columns.
    Words {
        joined: usize,
    },
}

/// The sampled cells of one column.
type Cells = Vec<Range<usize>>;

/// Sampled cells as words.
struct Words {
    /// Each row's word, numbered from 0.
    numbers: Vec<u16>,
    distinct: usize,
    /// What it costs to list them all.
    listing: Cost,
    /// The cost of the sample, with its share of that.
    cost: Cost,
}

impl Words {
    /// Prices the words with these `hashes`, which are one row in `scale`. `listing` gives the cost
    /// of listing the word of a row.
    fn new(
        hashes: &[u64],
        scale: Cost,
        listing: impl Fn(usize) -> Cost,
    ) -> Result<Words, OutOfMemory> {
        let (numbers, distinct) = number(hashes)?;
        // For each word: its uses, those after another word, and the cost of listing it.
        let mut tallies = memory::filled((0, 0, 0), distinct)?;
        let mut last = u16::MAX;
        for (row, &number) in numbers.iter().enumerate() {
            let tally = &mut tallies[usize::from(number)];
            if tally.0 == 0 {
                tally.2 = listing(row);
            }
            tally.0 += 1;
            tally.1 += u64::from(std::mem::replace(&mut last, number) != number);
        }
        let (rows, changes) = (numbers.len() as u64, tallies.iter().map(|tally| tally.1).sum());
        let share = |count: u64, all: u64| count * Cost::from(log2(all) - log2(count));
        let plain: Cost = tallies.iter().map(|tally| share(tally.0, rows)).sum();
        let in_runs = tallies.iter().map(|tally| share(tally.1, changes)).sum::<Cost>()
            + share(changes, rows)
            + share(rows - changes, rows);
        // By Good and Turing, words that came once stand for those that the sample has missed.
        let listing: Cost = tallies.iter().map(|tally| tally.2).sum();
        let unseen: Cost = tallies.iter().filter(|tally| tally.1 == 1).map(|tally| tally.2).sum();
        let cost =
            plain.min(in_runs) + (listing + unseen * (scale - 1) * UNSEEN_PERCENT / 100) / scale;
        Ok(Words { numbers, distinct, listing, cost })
    }

    /// These words and the `next` of each row as one. The list names the parts.
    fn join(&self, next: &Words, scale: Cost) -> Result<Words, OutOfMemory> {
        let pairs = self.numbers.iter().zip(&next.numbers);
        let hashes = memory::collect(pairs.map(|(&one, &other)| mix(one.into(), other.into())))?;
        let names = ENTRY + Cost::from(log2((self.distinct * next.distinct) as u64));
        let parts = (self.listing + next.listing) / self.distinct.max(next.distinct) as Cost;
        let listing = if self.distinct.min(next.distinct) == 1 { parts } else { names.max(parts) };
        Words::new(&hashes, scale, |_| listing)
    }
}

/// A column, or several that are joined, with the least cost that was found for it.
struct Column {
    role: Role,
    words: Words,
    cost: Cost,
    /// Random letters are joined to nothing.
    is_jumble: bool,
}

struct Planner<'a> {
    text: &'a [u8],
    effort: &'a Effort,
    forms: &'a mut Forms,
    pricer: Pricer,
    /// The rows of the table for each that is sampled.
    scale: Cost,
}

impl Planner<'_> {
    fn column(&mut self, cells: &[Range<usize>]) -> Result<Column, OutOfMemory> {
        let text = self.text;
        let cells = memory::collect(cells.iter().map(|cell| cells::content(text, cell.clone())))?;
        let hashes = memory::collect(cells.iter().map(|cell| hash(&text[cell.clone()])))?;
        let words =
            Words::new(&hashes, self.scale, |row| ENTRY + LETTER * cells[row].len() as Cost)?;
        let (mut role, mut cost) = (Role::Words { joined: 0 }, words.cost);
        let numeric = cells.iter().filter(|&cell| is_numeric(&text[cell.clone()])).count();
        if words.distinct == 1 {
            role = Role::Rest;
        }
        if let Some(reader) = NumberReader::fitting(text, &cells, self.effort, self.forms)? {
            let (price, others, misfits) = self.numbers(reader, &cells)?;
            if others + misfits == 0 || price < cost || !self.effort.words {
                let is_even = MISFIT_SHARE * misfits <= cells.len();
                role = if is_even { Role::Numbers(reader) } else { Role::Rest };
                cost = cost.min(price);
            }
        } else if 2 * numeric > cells.len() && RECURRENCE * words.distinct > cells.len() {
            // Several numbers in a cell are cheaper than the price of its letters shows.
            (role, cost) = (Role::Rest, cost / 2);
        }
        let mut firsts = memory::filled(&text[..0], words.distinct)?;
        words
            .numbers
            .iter()
            .zip(&cells)
            .for_each(|(&number, cell)| firsts[usize::from(number)] = &text[cell.clone()]);
        let is_jumble =
            self.effort.is_extended() && randomness::prefix(firsts.into_iter())?.is_some();
        if is_jumble {
            role = Role::Words { joined: 0 };
        }
        Ok(Column { role, words, cost, is_jumble })
    }

    /// The cost of `cells` under a numeral, how many are no numbers, and how many are spelt otherwise.
    fn numbers(
        &mut self,
        reader: NumberReader,
        cells: &[Range<usize>],
    ) -> Result<(Cost, usize, usize), OutOfMemory> {
        let mut values = memory::with_capacity(cells.len())?;
        let (mut cost, mut others, mut misfits, mut was_number) = (0, 0, 0, true);
        for cell in cells {
            let reading = reader.read(self.text, cell.clone(), self.forms)?;
            let read = reading.map_or(0..0, |reading| reading.range());
            let digits = |range: Range<usize>| {
                self.text[range].iter().filter(|byte| byte.is_ascii_digit()).count()
            };
            let left = digits(cell.clone()) - digits(read);
            values.extend(reading.map(|reading| reading.value));
            let is_number = reading.is_some() && left == 0;
            cost += SWITCH * Cost::from(std::mem::replace(&mut was_number, is_number) != is_number);
            cost += LETTER * left as Cost;
            misfits += usize::from(left > 0);
            others += usize::from(reading.is_none() && left == 0);
        }
        factor_out(&mut values, true);
        let prices = values.chunks(MAX_VALUES).map(|chunk| self.pricer.best(chunk, 0).values);
        Ok((cost + prices.sum::<Cost>(), others, misfits))
    }
}

/// The sampled cells of each column, and the number of rows for each that was sampled.
fn sample(
    text: &[u8],
    region: &Region,
    dialect: Dialect,
    effort: &Effort,
) -> Result<Option<(Vec<Cells>, Cost)>, OutOfMemory> {
    let rows = sample::total_len(&region.stretches) / region.row_len.max(1);
    if rows < ROWS_PER_COLUMN * dialect.columns {
        return Ok(None);
    }
    let wanted = (rows / effort.share).clamp(MIN_ROWS, effort.rows);
    let (mut columns, mut row) = (memory::filled(Vec::new(), dialect.columns)?, Vec::new());
    for window in sample::windows(text, &region.stretches, wanted * region.row_len, WINDOWS)? {
        let mut start = window.start;
        while start < window.end && columns[0].len() < 2 * effort.rows {
            row.clear();
            for cell in cells::of_line(&text[..window.end], start, dialect.delimiter) {
                start = cell.end + 1;
                row.try_push(cell)?;
            }
            // The first row may hold the titles.
            if row.len() == dialect.columns && row[0].start > region.stretches[0].start {
                for (column, cell) in columns.iter_mut().zip(&row) {
                    column.try_push(cell.clone())?;
                }
            }
        }
    }
    let sampled = columns[0].len();
    Ok((sampled > 0).then(|| (columns, (rows / sampled).max(1) as Cost)))
}

/// The role of each column, or of each run of columns that are joined; none if heads for columns
/// do not suit the table.
pub fn plan(
    text: &[u8],
    region: &Region,
    dialect: Dialect,
    effort: &Effort,
    forms: &mut Forms,
) -> Result<Vec<Role>, OutOfMemory> {
    let mut roles = Vec::new();
    let Some((columns, scale)) = sample(text, region, dialect, effort)? else { return Ok(roles) };
    let mut planner = Planner { text, effort, forms, pricer: Pricer::new()?, scale };
    let gain = effort.cell_time * columns[0].len() as Cost;
    let mut open = planner.column(&columns[0])?;
    for cells in &columns[1..] {
        let next = planner.column(cells)?;
        let (words, apart) = (open.words.join(&next.words, scale)?, open.cost + next.cost);
        // Words that are mostly new are no choice, and would take their neighbours with them.
        let recurs = RECURRENCE * words.distinct <= cells.len();
        if effort.words
            && recurs
            && !open.is_jumble
            && !next.is_jumble
            && open.words.distinct > 1
            && words.cost < apart + gain
        {
            let joined = if let Role::Words { joined } = open.role { joined + 1 } else { 1 };
            open = Column {
                role: Role::Words { joined },
                cost: words.cost.min(apart),
                words,
                is_jumble: false,
            };
        } else {
            roles.try_push(std::mem::replace(&mut open, next).role)?;
        }
    }
    roles.try_push(open.role)?;
    Ok(roles)
}
