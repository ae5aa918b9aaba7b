//! The strings in double quotes, grouped by their names or else by their number in the line.

use std::ops::Range;

use memchr::memchr2_iter;

use super::groups::Fields;
use super::labels::Labels;
use crate::infer::numerals::hash::{hash, mix};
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
        let (mut open, mut name, mut count) = (None, None, 0);
        for at in memchr2_iter(b'"', b'\n', &text[stretch.start..]).map(|at| at + stretch.start) {
            if text[at] == b'\n' {
                (open, count) = (None, 0);
            } else if let Some(start) = open {
                if text[at - 1] == b'\\' && text[at - 2] != b'\\' {
                    continue;
                }
                open = None;
                if matches!(text[at + 1..], [b':', ..] | [b' ', b':', ..]) {
                    name = Some(hash(&text[start..at]));
                    continue;
                }
                count += 1;
                let label = attribute(&text[..start - 1]).or(name).unwrap_or(count);
                if let Some(group) = labels.group(label, fields)? {
                    fields.add_word(group, start..at)?;
                }
            } else {
                open = Some(at + 1);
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
