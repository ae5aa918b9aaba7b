//! Cutting the lines of a table into cells.

use std::ops::Range;

use memchr::memchr2;

/// A word with 1 in each byte.
const BYTES: u64 = u64::MAX / 255;

/// The end of the cell at `start`: the offset of the next delimiter or line feed, or the end of
/// `text`. A delimiter within double quotes ends no cell.
#[inline(always)]
pub fn end(text: &[u8], start: usize, delimiter: u8) -> usize {
    let mut at = if text.get(start) == Some(&b'"') { quoted(text, start) } else { start };
    while let Some(&eight) = text[at..].first_chunk() {
        // The lowest byte that is zero gets its top bit set, and none below it.
        let find = |byte: u8| {
            let word = u64::from_le_bytes(eight) ^ (BYTES * u64::from(byte));
            word.wrapping_sub(BYTES) & !word
        };
        let found = (find(delimiter) | find(b'\n')) & (BYTES * 0x80);
        if found != 0 {
            return at + found.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    memchr2(delimiter, b'\n', &text[at..]).map_or(text.len(), |offset| at + offset)
}

/// The offset of the quote that closes the quote at `start`, or `start` if the line has none.
fn quoted(text: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    loop {
        let Some(offset) = memchr2(b'"', b'\n', &text[at..]) else { return start };
        match text[at + offset..] {
            [b'\n', ..] => return start,
            [_, b'"', ..] => at += offset + 2,
            _ => return at + offset,
        }
    }
}

/// The cells of the line at `start`.
pub fn of_line(text: &[u8], start: usize, delimiter: u8) -> impl Iterator<Item = Range<usize>> {
    let mut next = Some(start);
    std::iter::from_fn(move || {
        let cell = next.map(|start| start..end(text, start, delimiter))?;
        next = (text.get(cell.end) == Some(&delimiter)).then_some(cell.end + 1);
        Some(cell)
    })
}

/// The range of one or several `cells`, less a carriage return at the end and a quote at either
/// end.
#[inline(always)]
pub fn content(text: &[u8], cells: Range<usize>) -> Range<usize> {
    let Range { mut start, mut end } = cells;
    end -= usize::from(start < end && text[end - 1] == b'\r');
    end -= usize::from(start < end && text[end - 1] == b'"');
    start += usize::from(start < end && text[start] == b'"');
    start..end
}

/// The parts of a compound `cell`, which `delimiter` separates. Quotes mean nothing here.
#[inline]
pub fn parts(text: &[u8], cell: Range<usize>, delimiter: u8) -> impl Iterator<Item = Range<usize>> {
    let mut start = cell.start;
    text[cell].split(move |&byte| byte == delimiter).map(move |part| {
        let range = start..start + part.len();
        start = range.end + 1;
        range
    })
}
