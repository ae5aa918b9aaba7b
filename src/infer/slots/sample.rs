//! Taking samples.
//!
//! A sample is spread evenly over what it stands for. It is taken in runs of neighbours, because
//! neighbours predict each other and a price has to see that.

use std::ops::Range;

use memchr::memchr;

use crate::memory::{self, Grow, OutOfMemory};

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
/// `size` is most of the stretches, the sample is all of them.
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
    let mut next = (period - width) / 2;
    let mut passed = 0;
    let mut windows = Vec::new();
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

/// The union of two ascending lists of indices that have none in common.
pub fn union(one: &[u32], other: &[u32]) -> Result<Vec<u32>, OutOfMemory> {
    let mut all = memory::with_capacity(one.len() + other.len())?;
    let mut rest = other;
    for &index in one {
        let (before, after) = rest.split_at(rest.iter().take_while(|&&next| next < index).count());
        all.extend_from_slice(before);
        all.push(index);
        rest = after;
    }
    all.extend_from_slice(rest);
    Ok(all)
}
