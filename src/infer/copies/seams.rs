//! Moving the ends of segments in plain text to where lines and words end.
//!
//! The search makes each match as long as it can. But a gap that ends with a line is cheap to
//! code, and the grammar has rules for whole words, not for what is left of one.

use memchr::memchr;

use super::segment::Segment;
use super::texts::Texts;

/// The most bytes that a segment gives up to leave a word whole.
const MAX_TRIM: usize = 5;
/// New text shorter than this is a change within a word.
const MIN_WORDS: usize = 4;

/// Adjusts each seam between two of `segments`.
pub fn tidy(texts: Texts, segments: &mut [Segment]) {
    for index in 1..segments.len() {
        let [last, next] = &mut segments[index - 1..=index] else { continue };
        let new_len = (next.start - last.end) as usize;
        if new_len == 0 {
            slide(texts, last, next);
        } else if new_len >= MIN_WORDS {
            let text = texts.target;
            last.end -= split_word(text[last.start as usize + 1..=last.end as usize].iter().rev());
            next.start += split_word(text[next.start as usize - 1..next.end as usize - 1].iter());
        }
    }
}

/// Moves a jump past the next LF, if both sources agree that far.
fn slide(texts: Texts, last: &mut Segment, next: &mut Segment) {
    let span = texts.span(last.diagonal, &(next.start as usize..next.end as usize - 1));
    let shared = span.start - 1..texts.match_end(last.diagonal, span).max(next.start as usize);
    if let Some(line) = memchr(b'\n', &texts.target[shared]) {
        next.start += line as u32;
        last.end = next.start;
    }
}

/// If a short word runs from the first of `bytes` into the rest, how many of the rest belong to it.
fn split_word<'a>(bytes: impl Iterator<Item = &'a u8>) -> u32 {
    let len = bytes.take(MAX_TRIM + 2).position(|byte| !byte.is_ascii_alphanumeric());
    len.map_or(0, |len| len.saturating_sub(1) as u32)
}
