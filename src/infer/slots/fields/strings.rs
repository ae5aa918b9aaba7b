//! Finding the strings in double quotes, as JSON, XML and access logs have them.
//!
//! A string is grouped by its attribute (`name="…"`), else by the last member name (`"name": "…"`),
//! else by its position among the strings of its line.

use std::ops::Range;

use memchr::memchr2_iter;

use super::groups::Fields;
use super::labels::Labels;
use crate::infer::slots::hash::{hash, mix};
use crate::memory::OutOfMemory;

/// Adds the strings of `stretches` to `fields`.
pub fn read(
    text: &[u8],
    stretches: &[Range<usize>],
    fields: &mut Fields,
) -> Result<(), OutOfMemory> {
    let mut labels = Labels::new()?;
    for stretch in stretches {
        let text = &text[..stretch.end];
        // Where the content of the unfinished string starts.
        let mut open = None;
        let mut member_name = None;
        let mut position = 0;
        for at in memchr2_iter(b'"', b'\n', &text[stretch.start..]).map(|at| at + stretch.start) {
            if text[at] == b'\n' {
                open = None;
                position = 0;
                continue;
            }
            let Some(start) = open else {
                open = Some(at + 1);
                continue;
            };
            if text[at - 1] == b'\\' && text[at - 2] != b'\\' {
                continue;
            }
            open = None;
            if matches!(text[at + 1..], [b':', ..] | [b' ', b':', ..]) {
                member_name = Some(hash(&text[start..at]));
                continue;
            }
            position += 1;
            let label = attribute(&text[..start - 1]).or(member_name).unwrap_or(position);
            if let Some(group) = labels.group(label, fields)? {
                fields.add_word(group, start..at)?;
            }
        }
    }
    Ok(())
}

/// A hash of the name, if `before` ends in a name and an equals sign.
fn attribute(before: &[u8]) -> Option<u64> {
    let name = before.strip_suffix(b"=")?.iter().rev().take(32);
    let name = name.take_while(|byte| byte.is_ascii_alphanumeric());
    Some(name.fold(0, |hash, &byte| mix(hash, byte.into())))
}
