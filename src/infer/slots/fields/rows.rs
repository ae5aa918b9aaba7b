//! Reading every row of a table under its [plan](super::plan), and adding each cell to its group.

use std::ops::Range;

use memchr::memchr;

use super::groups::{Fields, GroupId};
use super::plan::{self, Role};
use crate::infer::slots::cells;
use crate::infer::slots::settings::Settings;
use crate::infer::slots::tables::{Dialect, Section};
use crate::infer::slots::tokens::Forms;
use crate::memory::{self, Grow, OutOfMemory};

/// A column, or a part of a compound cell, with the group that takes its fields.
struct Column {
    role: Role,
    /// Meaningful only for numbers and words.
    group: GroupId,
}

impl Column {
    /// How many further cells or parts belong to the same field.
    fn joined(&self) -> usize {
        if let Role::Words { joined } = self.role { joined } else { 0 }
    }
}

/// A [`CompoundPlan`](plan::CompoundPlan) whose groups are open.
struct Compound {
    delimiter: u8,
    /// Each number of parts that has a layout, with the columns of that layout.
    layouts: Vec<(usize, Vec<Column>)>,
}

struct RowReader<'a, 'b> {
    text: &'a [u8],
    compounds: &'a [Compound],
    forms: Forms,
    fields: &'a mut Fields<'b>,
}

/// Plans `table`, and adds its cells to `fields`.
pub fn read(
    text: &[u8],
    table: &Section,
    dialect: Dialect,
    settings: &Settings,
    fields: &mut Fields,
) -> Result<(), OutOfMemory> {
    let mut forms = Forms::new()?;
    let plan = plan::learn(text, table, dialect, settings, &mut forms)?;
    let columns = open_groups(&plan.roles, fields)?;
    let mut compounds = Vec::new();
    for compound in &plan.compounds {
        let mut layouts = Vec::new();
        for layout in &compound.layouts {
            layouts.try_push((layout.parts, open_groups(&layout.roles, fields)?))?;
        }
        compounds.try_push(Compound { delimiter: compound.delimiter, layouts })?;
    }
    let heads = columns.iter().filter(|column| !matches!(column.role, Role::Text)).count();
    if heads == 0 {
        return Ok(());
    }
    fields.reserve(table.rows() * heads)?;
    let mut reader = RowReader { text, compounds: &compounds, forms, fields };
    table.stretches.iter().try_for_each(|stretch| reader.rows(stretch, dialect.delimiter, &columns))
}

/// Opens a group for each of the `roles` that needs one.
fn open_groups(roles: &[Role], fields: &mut Fields) -> Result<Vec<Column>, OutOfMemory> {
    let mut columns = memory::with_capacity(roles.len())?;
    for &role in roles {
        let group = match role {
            Role::Numbers(reader) => fields.open_numbers(reader.spelling())?,
            Role::Words { joined } => fields.open_cells(joined > 0)?,
            Role::Text | Role::Compound(_) => Some(0),
        };
        match (group, role) {
            (Some(group), _) => columns.try_push(Column { role, group })?,
            // There are too many groups. Each of the joined cells is passed over.
            (None, _) => {
                for _ in 0..=(Column { role, group: 0 }).joined() {
                    columns.try_push(Column { role: Role::Text, group: 0 })?;
                }
            }
        }
    }
    Ok(columns)
}

impl RowReader<'_, '_> {
    /// Reads the lines that begin in `stretch`.
    fn rows(
        &mut self,
        stretch: &Range<usize>,
        delimiter: u8,
        columns: &[Column],
    ) -> Result<(), OutOfMemory> {
        let text = &self.text[..stretch.end];
        let next_line =
            |at: usize| memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1);
        let mut at = stretch.start.checked_sub(1).map_or(0, next_line);
        'rows: while at < text.len() {
            for column in columns {
                let mut end = cells::end(text, at, delimiter);
                for _ in 0..column.joined() {
                    if text.get(end) == Some(&delimiter) {
                        end = cells::end(text, end + 1, delimiter);
                    }
                }
                let Some(&after) = text.get(end) else { return Ok(()) };
                self.field(column, cells::content(text, at..end))?;
                at = end + 1;
                if after == b'\n' {
                    continue 'rows;
                }
            }
            at = next_line(at);
        }
        Ok(())
    }

    #[inline(always)]
    fn field(&mut self, column: &Column, field: Range<usize>) -> Result<(), OutOfMemory> {
        match &column.role {
            Role::Text => Ok(()),
            Role::Words { .. } => self.fields.add_word(column.group, field),
            Role::Numbers(reader) => match reader.read(self.text, field, &mut self.forms)? {
                Some(reading) => self.fields.add_number(column.group, reading),
                None => Ok(()),
            },
            &Role::Compound(index) => self.parts(index, field),
        }
    }

    /// Reads the parts of a compound `cell`. It recurses once for each delimiter that parts can
    /// have.
    #[inline(never)]
    fn parts(&mut self, index: usize, cell: Range<usize>) -> Result<(), OutOfMemory> {
        let Compound { delimiter, layouts } = &self.compounds[index];
        let count = 1 + self.text[cell.clone()].iter().filter(|byte| *byte == delimiter).count();
        let Some((_, columns)) = layouts.iter().find(|(parts, _)| *parts == count) else {
            return Ok(());
        };
        let mut parts = cells::parts(self.text, cell.clone(), *delimiter);
        let mut start = cell.start;
        for column in columns {
            let end = parts.nth(column.joined()).map_or(cell.end, |last| last.end);
            self.field(column, start..end)?;
            start = end + 1;
        }
        Ok(())
    }
}
