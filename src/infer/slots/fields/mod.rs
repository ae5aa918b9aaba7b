//! Heads for whole fields: the cells of a table, strings in double quotes, and high-entropy tokens.
//!
//! A method, a host or a reading varies independently of its neighbours, so a grammar without
//! choices needs a rule for each combination. With a head in each field the record stays one rule,
//! and one head can be the key of another.
//!
//! A table gets a [`plan`] from a sample, and then its [`rows`] are read. Other text is searched
//! for [`strings`] and [`random_words`]. Either way the fields are collected in [`groups`], which
//! see every field of the block before they propose their heads.

mod groups;
mod labels;
mod leaders;
mod long_repeats;
mod number;
mod plan;
mod random_words;
mod rows;
mod strings;
mod vocabulary;
mod word_column;

use self::groups::Fields;
use super::proposal::{Proposal, Use, interleave};
use super::settings::Settings;
use super::tables::Section;
use crate::memory::OutOfMemory;

/// Proposes heads for the fields of `sections`, and returns their uses.
pub fn propose(
    text: &[u8],
    sections: &[Section],
    settings: &Settings,
    proposals: &mut Vec<Proposal>,
) -> Result<Vec<Use>, OutOfMemory> {
    let mut in_tables = Vec::new();
    for table in sections {
        let Some(dialect) = table.dialect else { continue };
        let mut fields = Fields::new(text, settings, proposals.len());
        rows::read(text, table, dialect, settings, &mut fields)?;
        interleave(&mut in_tables, fields.propose(proposals)?)?;
    }

    let free_text = &sections[0].stretches;
    let mut uses = Vec::new();
    if settings.effort.strings && (settings.choices || settings.is_extended) {
        let mut fields = Fields::new(text, settings, proposals.len());
        strings::read(text, free_text, &mut fields)?;
        uses = fields.propose(proposals)?;
    }
    if settings.effort.strings && settings.is_extended {
        let letters_only = Settings { choices: false, ..*settings };
        let mut fields = Fields::new(text, &letters_only, proposals.len());
        random_words::read(text, free_text, &uses, &mut fields)?;
        interleave(&mut uses, fields.propose(proposals)?)?;
    }
    interleave(&mut uses, in_tables)?;
    Ok(uses)
}
