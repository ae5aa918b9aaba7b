//! The plan of a table: which columns are numbers, which are words, and which have parts.
//!
//! Each column of a sample is priced in every role that it can have, and takes the cheapest.
//!
//! - Neighbours that depend on each other, such as a name and its code, are *joined* into one
//!   choice. That captures what a single key cannot, and leaves fewer values to decode.
//! - A *compound* cell, such as `0/1:12,9:21` in a VCF file, is cut at a delimiter of its own. Its
//!   parts are planned as the columns of a smaller table, by the same method. Neighbouring compound
//!   columns share one plan and one set of heads.

use std::ops::Range;

use super::groups::is_numeric;
use super::number::NumberReader;
use super::word_column::WordColumn;
use crate::codec::prices::{Cost, SeriesPricer, text};
use crate::infer::slots::hash::hash;
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tables::{Dialect, Section};
use crate::infer::slots::tokens::Forms;
use crate::infer::slots::{cells, high_entropy, sample, units};
use crate::memory::{self, Grow, OutOfMemory};

/// A table needs this many rows for each column. In a wider table, plain columns do better to share
/// heads, which the finder of numbers in text arranges.
const ROWS_PER_COLUMN: usize = 2;
/// The rows that are always sampled, if there are as many.
const MIN_ROWS: usize = 128;
/// The windows of a sample. More would see more of a sorted table, and less of its runs.
const WINDOWS: usize = 16;
/// If more than one number in this many is spelt differently, the column needs several heads.
const MISFIT_SHARE: usize = 32;
/// The bytes that may separate the parts of a compound cell, from the outermost to the innermost.
const PART_DELIMITERS: [u8; 3] = *b";:,";

/// What is done with the cells of a column.
#[derive(Clone, Copy)]
pub enum Role {
    /// The cells are left to the finder of numbers in text, and to the grammar.
    Text,
    Numbers(NumberReader),
    /// The cells are words, together with the cells of `joined` further columns.
    Words {
        joined: usize,
    },
    /// The cells have parts. This is an index into [`TablePlan::compounds`].
    Compound(usize),
}

/// The plan for compound cells.
pub struct CompoundPlan {
    pub delimiter: u8,
    /// A cell whose number of parts has no layout is left as text.
    pub layouts: Vec<PartLayout>,
}

/// The plan for the compound cells that have one number of parts.
pub struct PartLayout {
    pub parts: usize,
    pub roles: Vec<Role>,
}

#[derive(Default)]
pub struct TablePlan {
    /// The role of each column, or of each run of joined columns. Empty if the table has no rows.
    pub roles: Vec<Role>,
    pub compounds: Vec<CompoundPlan>,
}

/// The sampled cells of one column.
type Cells = Vec<Range<usize>>;

/// Learns the plan of `table` from a sample of its rows.
pub fn learn(
    text: &[u8],
    table: &Section,
    dialect: Dialect,
    settings: &Settings,
    forms: &mut Forms,
) -> Result<TablePlan, OutOfMemory> {
    let is_wide = table.rows() < ROWS_PER_COLUMN * dialect.columns;
    let wanted = (table.rows() / settings.effort.share).clamp(MIN_ROWS, settings.effort.rows);
    let columns = sample_rows(text, table, dialect, if is_wide { WINDOWS } else { wanted })?;
    let Some(scale) = table.rows().checked_div(columns[0].len()) else {
        return Ok(TablePlan::default());
    };
    let pricer = SeriesPricer::new()?;
    let mut planner = Planner { text, settings, forms, pricer, compounds: Vec::new() };
    let (roles, _) = planner.row(&columns, scale.max(1) as Cost, is_wide)?;
    Ok(TablePlan { roles, compounds: planner.compounds })
}

/// The cells of about `wanted` rows, by column.
fn sample_rows(
    text: &[u8],
    table: &Section,
    dialect: Dialect,
    wanted: usize,
) -> Result<Vec<Cells>, OutOfMemory> {
    let mut columns = memory::filled(Vec::new(), dialect.columns)?;
    let mut row = Vec::new();
    for window in sample::windows(text, &table.stretches, wanted * table.row_len, WINDOWS)? {
        let mut start = window.start;
        while start < window.end && columns[0].len() < 2 * wanted {
            row.clear();
            for cell in cells::of_line(&text[..window.end], start, dialect.delimiter) {
                start = cell.end + 1;
                row.try_push(cell)?;
            }
            // The first row may hold the titles.
            if row.len() == dialect.columns && row[0].start > table.stretches[0].start {
                for (column, cell) in columns.iter_mut().zip(&row) {
                    column.try_push(cell.clone())?;
                }
            }
        }
    }
    Ok(columns)
}

/// A column, or several that are joined, in the cheapest role that was found for it.
struct PricedColumn {
    role: Role,
    /// What the sample costs in that role.
    cost: Cost,
    words: WordColumn,
    /// A column of high-entropy tokens is never joined to another.
    is_random: bool,
}

/// How well a numeral suits a column.
struct NumberCosts {
    cost: Cost,
    /// The cells that are not numbers, such as `NA`.
    others: usize,
    /// The cells with digits that the numeral does not derive.
    misfits: usize,
}

/// In its methods, `scale` is the number of cells in the table for each sampled cell.
struct Planner<'a> {
    text: &'a [u8],
    settings: &'a Settings,
    forms: &'a mut Forms,
    pricer: SeriesPricer,
    compounds: Vec<CompoundPlan>,
}

impl Planner<'_> {
    /// The roles of `columns`, and what the sample costs in them. If the table `is_wide`, only runs
    /// of compound columns get heads.
    fn row(
        &mut self,
        mut columns: &[Cells],
        scale: Cost,
        is_wide: bool,
    ) -> Result<(Vec<Role>, Cost), OutOfMemory> {
        let mut roles = Vec::new();
        let mut total = 0;
        // The last column, to which the next may yet be joined.
        let mut open: Option<PricedColumn> = None;
        while let Some(cells) = columns.first() {
            let shared = self.shared_compound(columns, scale)?;
            let mut next = None;
            if shared.is_none() && !is_wide {
                let column = self.column(cells, scale)?;
                match open
                    .as_ref()
                    .map(|open| self.join(open, &column, scale))
                    .transpose()?
                    .flatten()
                {
                    Some(joined) => {
                        open = None;
                        next = Some(joined);
                    }
                    None => next = Some(column),
                }
            }
            let is_planned = next.is_some();
            if let Some(closed) = std::mem::replace(&mut open, next) {
                roles.try_push(closed.role)?;
                total += closed.cost;
            }
            let (role, count, cost) = shared.unwrap_or((Role::Text, 1, 0));
            if !is_planned {
                roles.try_resize(roles.len() + count, role)?;
                total += cost;
            }
            columns = &columns[count..];
        }
        if let Some(last) = open {
            roles.try_push(last.role)?;
            total += last.cost;
        }
        Ok((roles, total))
    }

    /// `left` and `right` as one choice, if that is cheaper than the two apart.
    fn join(
        &self,
        left: &PricedColumn,
        right: &PricedColumn,
        scale: Cost,
    ) -> Result<Option<PricedColumn>, OutOfMemory> {
        if !self.settings.choices || left.is_random || right.is_random || left.words.distinct() == 1
        {
            return Ok(None);
        }
        let words = left.words.join(&right.words, scale)?;
        let apart = left.cost + right.cost;
        let time = self.settings.prices.cell_time * words.numbering.numbers.len() as Cost;
        // Words that are mostly new make no choice, and would take their neighbours with them.
        if !words.recurs() || words.cost >= apart + time {
            return Ok(None);
        }
        let joined = if let Role::Words { joined } = left.role { joined + 1 } else { 1 };
        let role = Role::Words { joined };
        Ok(Some(PricedColumn { role, cost: words.cost.min(apart), words, is_random: false }))
    }

    /// The cheapest role of one column by itself.
    fn column(&mut self, cells: &[Range<usize>], scale: Cost) -> Result<PricedColumn, OutOfMemory> {
        let text = self.text;
        let cells = memory::collect(cells.iter().map(|cell| cells::content(text, cell.clone())))?;
        let cell = |row: usize| &text[cells[row].clone()];
        let hashes = memory::collect((0..cells.len()).map(|row| hash(cell(row))))?;
        let words =
            WordColumn::new(&hashes, scale, |row| text::ALTERNATIVE + text::spelt(cell(row)))?;
        let mut role = if words.distinct() == 1 { Role::Text } else { Role::Words { joined: 0 } };
        let mut cost = words.cost;

        let numeric = (0..cells.len()).filter(|&row| is_numeric(cell(row))).count();
        if let Some(reader) = NumberReader::fitting(text, &cells, self.settings, self.forms)? {
            let numbers = self.numbers(reader, &cells)?;
            if numbers.others + numbers.misfits == 0
                || numbers.cost < cost
                || !self.settings.choices
            {
                let has_one_spelling = MISFIT_SHARE * numbers.misfits <= cells.len();
                role = if has_one_spelling { Role::Numbers(reader) } else { Role::Text };
                cost = cost.min(numbers.cost);
            }
        } else if let Some(delimiter) = part_delimiter(text, &cells)
            && let (compound, compound_cost) = self.compound(&cells, delimiter, scale)?
            && compound_cost < cost
        {
            role = compound;
            cost = compound_cost;
        } else if 2 * numeric > cells.len() && !words.recurs() {
            // The finder of numbers in text takes about half of what listing such cells would.
            role = Role::Text;
            cost /= 2;
        }

        let mut distinct = memory::filled(&text[..0], words.distinct())?;
        for (row, &number) in words.numbering.numbers.iter().enumerate() {
            distinct[usize::from(number)] = cell(row);
        }
        let is_random = self.settings.is_extended
            && high_entropy::prefix_before_random(distinct.into_iter())?.is_some();
        if is_random {
            role = Role::Words { joined: 0 };
        }
        Ok(PricedColumn { role, cost, words, is_random })
    }

    /// Prices `cells` under the numeral that `reader` reads.
    fn numbers(
        &mut self,
        reader: NumberReader,
        cells: &[Range<usize>],
    ) -> Result<NumberCosts, OutOfMemory> {
        let digits = |range: Range<usize>| {
            self.text[range].iter().filter(|byte| byte.is_ascii_digit()).count()
        };
        let mut values = memory::with_capacity(cells.len())?;
        let mut costs = NumberCosts { cost: 0, others: 0, misfits: 0 };
        let mut was_number = true;
        for cell in cells {
            let reading = reader.read(self.text, cell.clone(), self.forms)?;
            let unread =
                digits(cell.clone()) - reading.map_or(0, |reading| digits(reading.range()));
            values.extend(reading.map(|reading| reading.value));
            // Each change between numbers and other cells is a change of template.
            let is_number = reading.is_some() && unread == 0;
            let is_change = std::mem::replace(&mut was_number, is_number) != is_number;
            costs.cost += text::BREAK * Cost::from(is_change) + text::LETTER * unread as Cost;
            costs.misfits += usize::from(unread > 0);
            costs.others += usize::from(reading.is_none() && unread == 0);
        }
        units::factor_out(&mut values);
        costs.cost += self.pricer.values(&values).values;
        Ok(costs)
    }

    /// If `columns` begins with several compound columns that have one delimiter: their shared
    /// role, how many they are, and what their sampled cells cost.
    fn shared_compound(
        &mut self,
        columns: &[Cells],
        scale: Cost,
    ) -> Result<Option<(Role, usize, Cost)>, OutOfMemory> {
        let Some(delimiter) = part_delimiter(self.text, &columns[0]) else { return Ok(None) };
        let is_alike = |cells: &&Cells| part_delimiter(self.text, cells) == Some(delimiter);
        let run = &columns[..columns.iter().take_while(is_alike).count()];
        if run.len() < 2
            || NumberReader::fitting(self.text, &run[0], self.settings, self.forms)?.is_some()
        {
            return Ok(None);
        }
        let in_text_order =
            (0..run[0].len()).flat_map(|row| run.iter().map(move |cells| cells[row].clone()));
        let all = memory::collect(in_text_order)?;
        let some =
            memory::collect(sample::runs(&all, 2 * self.settings.effort.rows, WINDOWS).cloned())?;
        let widen = |amount: Cost| amount * all.len() as Cost / some.len() as Cost;
        let (role, cost) = self.compound(&some, delimiter, widen(scale))?;
        Ok(Some((role, run.len(), widen(cost))))
    }

    /// Plans `cells` as compounds whose parts `delimiter` separates, and returns their cost too.
    fn compound(
        &mut self,
        cells: &[Range<usize>],
        delimiter: u8,
        scale: Cost,
    ) -> Result<(Role, Cost), OutOfMemory> {
        // For each number of parts that occurs, the parts by their positions.
        let mut tables: Vec<Vec<Cells>> = Vec::new();
        for cell in cells {
            let count = cells::parts(self.text, cell.clone(), delimiter).count();
            let index =
                tables.iter().position(|table| table.len() == count).unwrap_or(tables.len());
            if index == tables.len() {
                tables.try_push(memory::filled(Vec::new(), count)?)?;
            }
            let parts = cells::parts(self.text, cell.clone(), delimiter);
            tables[index]
                .iter_mut()
                .zip(parts)
                .try_for_each(|(column, part)| column.try_push(part))?;
        }
        let mut layouts = Vec::new();
        let mut total = 0;
        for table in tables {
            // A layout that few cells have would not repay its heads.
            if table.len() == 1 || table[0].len() * WINDOWS < cells.len() {
                let parts = table.iter().flatten();
                total += parts.map(|part| text::spelt(&self.text[part.clone()])).sum::<Cost>();
                continue;
            }
            let (roles, cost) = self.row(&table, scale, false)?;
            layouts.try_push(PartLayout { parts: table.len(), roles })?;
            total += cost;
        }
        self.compounds.try_push(CompoundPlan { delimiter, layouts })?;
        Ok((Role::Compound(self.compounds.len() - 1), total))
    }
}

/// The delimiter that cuts most of `cells` into three or more parts without letters or spaces.
fn part_delimiter(text: &[u8], cells: &[Range<usize>]) -> Option<u8> {
    let some = sample::runs(cells, WINDOWS, WINDOWS).map(|cell| &text[cell.clone()]);
    let is_wordy = |byte: &u8| byte.is_ascii_alphabetic() || matches!(byte, b' ' | b'"');
    // Numbers with only colons between them are clock times, which are best read as one number.
    let may_be_clocks = !some.clone().flatten().any(|byte| matches!(byte, b',' | b'/' | b'|'));
    PART_DELIMITERS.into_iter().filter(|&byte| byte != b':' || !may_be_clocks).find(|delimiter| {
        let is_compound = |cell: &&[u8]| {
            !cell.iter().any(is_wordy) && cell.iter().filter(|byte| *byte == delimiter).count() >= 2
        };
        4 * some.clone().filter(is_compound).count() >= 3 * some.clone().count()
    })
}
