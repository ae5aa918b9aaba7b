//! Finding candidates for high-entropy tokens in free text. They are grouped by the bytes before
//! them.

use std::ops::Range;

use super::groups::Fields;
use super::labels::Labels;
use crate::infer::slots::hash::hash;
use crate::infer::slots::high_entropy::{is_candidate, is_token_letter};
use crate::infer::slots::proposal::Use;
use crate::memory::OutOfMemory;

/// Text is passed in windows of this many bytes. A word of twice as many contains a whole window.
const WINDOW: usize = 8;
/// This many bytes before a word are its label.
const LABEL_LEN: usize = 4;
/// Before the whole text is searched, this many bytes are probed in every [`PROBE_PERIOD`].
const PROBE_LEN: usize = 4096;
const PROBE_PERIOD: usize = 16 * PROBE_LEN;

/// The long words of `stretch` that may be high-entropy tokens.
fn candidates(text: &[u8], stretch: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let text = &text[..stretch.end];
    let is_letter = |byte: &&u8| is_token_letter(**byte);
    // The end of the last word, and the start of the next window.
    let mut done = stretch.start;
    let mut at = stretch.start;
    std::iter::from_fn(move || {
        while let Some(window) = text[at..].first_chunk::<WINDOW>() {
            if !window.iter().fold(true, |all, &byte| all & is_token_letter(byte)) {
                at += WINDOW;
                continue;
            }
            let start = at - text[done..at].iter().rev().take_while(is_letter).count();
            at += text[at..].iter().take_while(is_letter).count();
            done = at;
            if at - start >= 2 * WINDOW && is_candidate(&text[start..at]) {
                return Some(start..at);
            }
        }
        None
    })
}

/// Adds to `fields` the candidates in `stretches` that touch none of the uses `taken`.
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
    let mut probed = 0;
    let mut found = 0;
    for stretch in stretches {
        for start in stretch.clone().step_by(PROBE_PERIOD) {
            let probe = start..stretch.end.min(start + PROBE_LEN);
            probed += probe.len();
            found += candidates(text, probe).filter(is_free).map(|word| word.len()).sum::<usize>();
        }
    }
    // Below one byte in a hundred, the search would take more time than its gain is worth.
    if 100 * found <= probed {
        return Ok(());
    }
    let mut labels = Labels::new()?;
    let words = stretches.iter().flat_map(|stretch| candidates(text, stretch.clone()));
    for word in words.filter(is_free) {
        let label = hash(&text[word.start.saturating_sub(LABEL_LEN)..word.start]);
        if let Some(group) = labels.group(label, fields)? {
            fields.add_word(group, word)?;
        }
    }
    Ok(())
}
