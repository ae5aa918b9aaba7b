//! Words of random letters in free text, grouped by the bytes before them.

use std::ops::Range;

use super::groups::Fields;
use super::labels::Labels;
use crate::infer::numerals::hash::hash;
use crate::infer::numerals::lifting::Use;
use crate::memory::OutOfMemory;

/// Text is looked at in windows of this many bytes. A word of twice as many holds a whole one.
const WINDOW: usize = 8;
/// So many bytes before a word are its label.
const LABEL: usize = 4;
/// One part in this many of a text is searched for such words, before all of it is.
const PROBED: usize = 16;
/// The length of such a part.
const PART: usize = 4096;
/// They have to take one byte in this many of what is probed, or the search costs more than it gains.
const MIN_SHARE: usize = 100;

#[inline(always)]
fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() | matches!(byte, b'+' | b'/' | b'-' | b'_')
}

/// Whether a word has both cases, and every third byte is of another case or kind than the last.
fn is_jumbled(word: &[u8]) -> bool {
    let class = |byte: &u8| 1u8 << (byte >> 5 & 3);
    let turns = word.windows(2).filter(|pair| class(&pair[0]) != class(&pair[1])).count();
    let classes = word.iter().fold(0, |classes, byte| classes | class(byte));
    classes & 0b1100 == 0b1100 && 3 * turns >= word.len()
}

/// The long, jumbled words of `stretch`.
fn words(text: &[u8], stretch: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let (text, mut done, mut at) = (&text[..stretch.end], stretch.start, stretch.start);
    std::iter::from_fn(move || {
        while let Some(window) = text[at..].first_chunk::<WINDOW>() {
            if !window.iter().fold(true, |all, &byte| all & is_letter(byte)) {
                at += WINDOW;
                continue;
            }
            let before = text[done..at].iter().rev().take_while(|&&byte| is_letter(byte)).count();
            let word =
                at - before..at + text[at..].iter().take_while(|&&byte| is_letter(byte)).count();
            (done, at) = (word.end, word.end);
            if word.len() >= 2 * WINDOW && is_jumbled(&text[word.clone()]) {
                return Some(word);
            }
        }
        None
    })
}

/// Adds to `fields` the jumbled words of `stretches` that touch nothing that is `taken`.
pub fn read(
    text: &[u8],
    stretches: &[Range<usize>],
    taken: &[Use],
    fields: &mut Fields,
) -> Result<(), OutOfMemory> {
    let is_free = |word: &Range<usize>| {
        let next = taken.get(taken.partition_point(|one| one.end() < word.start));
        next.is_none_or(|one| one.start as usize > word.end)
    };
    let parts = stretches.iter().flat_map(|stretch| {
        stretch.clone().step_by(PROBED * PART).map(|start| start..stretch.end.min(start + PART))
    });
    let (mut probed, mut found) = (0, 0);
    for part in parts {
        probed += part.len();
        found += words(text, part).filter(is_free).map(|word| word.len()).sum::<usize>();
    }
    if found * MIN_SHARE <= probed {
        return Ok(());
    }
    let mut labels = Labels::new()?;
    for word in stretches.iter().flat_map(|stretch| words(text, stretch.clone())).filter(is_free) {
        if let Some(group) =
            labels.group(hash(&text[word.start.saturating_sub(LABEL)..word.start]), fields)?
        {
            fields.add_word(group, word)?;
        }
    }
    Ok(())
}
