//! Samples that are spread over what they stand for, in runs, since neighbours predict each other.

use std::ops::Range;

use memchr::memchr;

use crate::memory::{Grow, OutOfMemory};

/// A window looks this far for a line end to begin or end at.
const MAX_LINE: usize = 4096;

/// At most `size` of `items`, in `count` runs.
pub fn runs<T>(items: &[T], size: usize, count: usize) -> impl Iterator<Item = &T> + Clone {
    let (stride, run) = if items.len() <= size {
        (items.len().max(1), size)
    } else {
        (items.len().div_ceil(count), size / count)
    };
    items.chunks(stride).flat_map(move |part| {
        let run = run.min(part.len());
        &part[(part.len() - run) / 2..][..run]
    })
}

/// About `size` bytes of the sorted `stretches` of `text`, in `count` windows of whole lines. If
/// that is most of them, it is all.
pub fn windows(
    text: &[u8],
    stretches: &[Range<usize>],
    size: usize,
    count: usize,
) -> Result<Vec<Range<usize>>, OutOfMemory> {
    let total = total_len(stretches);
    let (period, width) = if 3 * size >= 2 * total {
        (total, total)
    } else {
        (total.div_ceil(count), size.div_ceil(count))
    };
    // The next window begins at `next`, counted in the bytes of the stretches.
    let (mut windows, mut passed, mut next) = (Vec::new(), 0, (period - width) / 2);
    for stretch in stretches {
        let line_after = |offset: usize| {
            let at = stretch.start + offset.saturating_sub(passed).min(stretch.len());
            let ahead = &text[at..stretch.end.min(at + MAX_LINE)];
            at + memchr(b'\n', ahead).filter(|_| at > stretch.start).map_or(0, |end| end + 1)
        };
        while next < passed + stretch.len() {
            let done = windows.last().map_or(0, |last: &Range<usize>| last.end);
            let window = line_after(next).max(done)..line_after(next + width);
            if !window.is_empty() {
                windows.try_push(window)?;
            }
            if next + width > passed + stretch.len() {
                break;
            }
            next += period;
        }
        passed += stretch.len();
    }
    Ok(windows)
}

pub fn total_len(stretches: &[Range<usize>]) -> usize {
    stretches.iter().map(Range::len).sum()
}
