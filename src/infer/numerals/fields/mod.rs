//! Heads for whole fields: the cells of a table, and the strings in double quotes.
//!
//! A method, a host or a reading varies independently of its neighbours, so a one-text grammar
//! needs a rule for each combination. With a head in each field the record stays one rule, and one
//! head can be keyed by another.

mod columns;
mod groups;
mod jumbles;
mod labels;
mod number;
mod randomness;
mod strings;
mod vocabulary;

use std::ops::Range;

use memchr::memchr;

use self::columns::Role;
use self::groups::Fields;
use super::cells;
use super::effort::Effort;
use super::lifting::{Proposal, Use};
use super::regions::Region;
use super::sample::total_len;
use super::tokens::Forms;
use crate::memory::{self, OutOfMemory};

/// Proposes heads for the fields of `region`, and gives their uses.
pub fn propose(
    text: &[u8],
    region: &Region,
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut fields = Fields::new(text, effort, proposals.len())?;
    match region.dialect {
        None if effort.strings && (effort.words || effort.is_extended()) => {
            strings::read(text, &region.stretches, &mut fields)?
        }
        None => {}
        Some(dialect) => {
            let mut forms = Forms::new()?;
            let roles = columns::plan(text, region, dialect, effort, &mut forms)?;
            let mut columns = memory::with_capacity(roles.len())?;
            for role in roles {
                let group = match role {
                    Role::Numbers(reader) => fields.open_numbers(reader.spelling())?,
                    Role::Words { joined } if effort.words || effort.is_extended() => {
                        fields.open_cells(joined)?
                    }
                    _ => None,
                };
                columns.push(group.map_or((Role::Rest, 0), |group| (role, group)));
            }
            let heads = columns.iter().filter(|column| !matches!(column.0, Role::Rest)).count();
            fields.expect(total_len(&region.stretches) / region.row_len.max(1) * heads)?;
            for stretch in region.stretches.iter().filter(|_| heads > 0) {
                read_rows(text, stretch, dialect.delimiter, &columns, &mut forms, &mut fields)?;
            }
        }
    }
    fields.propose(proposals)
}

/// Proposes heads for the words of random letters in `stretches` that no field has `taken`, and
/// gives their uses.
pub fn propose_jumbles(
    text: &[u8],
    stretches: &[Range<usize>],
    taken: &[Use],
    effort: &Effort,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut letters_only = *effort;
    letters_only.forgo_choices();
    let mut fields = Fields::new(text, &letters_only, proposals.len())?;
    jumbles::read(text, stretches, taken, &mut fields)?;
    fields.propose(proposals)
}

/// Adds the cells of the lines that begin in `stretch` to the groups of their `columns`.
fn read_rows(
    text: &[u8],
    stretch: &Range<usize>,
    delimiter: u8,
    columns: &[(Role, u16)],
    forms: &mut Forms,
    fields: &mut Fields,
) -> Result<(), OutOfMemory> {
    let text = &text[..stretch.end];
    let next_line = |at: usize| memchr(b'\n', &text[at..]).map_or(text.len(), |end| at + end + 1);
    let mut at = stretch.start.checked_sub(1).map_or(0, next_line);
    'rows: while at < text.len() {
        for (role, group) in columns {
            let mut end = cells::end(text, at, delimiter);
            if let &Role::Words { joined } = role {
                for _ in 0..joined {
                    if text.get(end) == Some(&delimiter) {
                        end = cells::end(text, end + 1, delimiter);
                    }
                }
            }
            let Some(&after) = text.get(end) else { return Ok(()) };
            let cell = cells::content(text, at..end);
            match role {
                Role::Rest => {}
                Role::Words { .. } => fields.add_word(*group, cell)?,
                Role::Numbers(reader) => {
                    if let Some(reading) = reader.read(text, cell, forms)? {
                        fields.add_number(*group, reading)?;
                    }
                }
            }
            at = end + 1;
            if after == b'\n' {
                continue 'rows;
            }
        }
        at = next_line(at);
    }
    Ok(())
}
