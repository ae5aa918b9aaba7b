//! One pass that cuts a text into regions.

use super::flat::divide_by_density;
use super::letters::{all_letters, is_gap, is_letter, leading_letters};
use super::region::{Region, RegionKind, append};
use super::sequences::{MIN_SEQUENCE, is_sequence, scores_after};
use crate::memory::OutOfMemory;

/// Regions that cover `text`, in order.
pub fn divide(text: &[u8]) -> Result<Vec<Region>, OutOfMemory> {
    let mut regions = Vec::new();
    let mut done = 0;
    let mut probe = 0;
    let mut last_len = 0;
    // Any word that is long enough holds a whole window, so most text is passed in strides.
    const WINDOW: usize = MIN_SEQUENCE / 2;
    while let Some(window) = text[probe..].first_chunk::<WINDOW>() {
        if !all_letters(window) {
            probe += WINDOW;
            continue;
        }
        let before = text[done..probe].iter().rev().take_while(|&&byte| is_letter(byte)).count();
        let word = probe - before..probe + leading_letters(&text[probe..]);
        probe = word.end;
        // What FASTQ gives scores is a read, even if it is all of one letter.
        let scores = scores_after(text, word.clone());
        let is_read = scores.is_some() && text[probe] != b'\t';
        // A row of an alignment is as long as the last, however few letters it has.
        let is_row = word.len() == last_len && is_gap(text[word.start]);
        if is_read || is_row || is_sequence(&text[word.clone()]) {
            last_len = word.len();
            divide_by_density(text, done..word.start, &mut regions)?;
            append(&mut regions, word, RegionKind::Sequence)?;
            if let Some(scores) = scores {
                append(&mut regions, probe..scores.start, RegionKind::Plain)?;
                probe = scores.end;
                append(&mut regions, scores, RegionKind::Scores)?;
            }
            done = probe;
        }
    }
    divide_by_density(text, done..text.len(), &mut regions)?;
    Ok(regions)
}
