//! Widening UTF-8 to UTF-16, in place.
//!
//! The text as a whole grows, so it is converted from the back. But a character of three bytes
//! shrinks, so some stretches end up at lower offsets than they started, and those are converted
//! from their front. A character gains or loses at most one byte, so such a stretch begins and ends
//! at an offset that does not move.

use crate::grammar::Wide;

/// ASCII is handled this many bytes at a time.
const STRIDE: usize = 32;

/// The bytes of the UTF-8 character that begins with `first`.
#[inline(always)]
fn utf8_len(first: u8) -> usize {
    (first.leading_ones() as usize).max(1)
}

/// The bytes in UTF-16 of a character that has `utf8_len` bytes in UTF-8.
#[inline(always)]
fn utf16_len(utf8_len: usize) -> usize {
    if utf8_len == 4 { 4 } else { 2 }
}

#[inline(always)]
fn code_point(character: &[u8]) -> u32 {
    let top = u32::from(character[0]) & 0x7F >> character[0].leading_ones();
    character[1..].iter().fold(top, |point, &byte| point << 6 | u32::from(byte & 0x3F))
}

/// The bytes of `text` as UTF-16. `None` unless it is UTF-8, in which surrogates are allowed.
pub fn measure(mut text: &[u8]) -> Option<u64> {
    let mut total = 0;
    loop {
        let ascii = text.as_chunks::<STRIDE>().0.iter().take_while(|run| run.is_ascii()).count();
        text = &text[ascii * STRIDE..];
        total += (2 * STRIDE * ascii) as u64;
        for _ in 0..STRIDE {
            let len = match *text {
                [] => return Some(total),
                [..=0x7F, ..] => 1,
                [0xC2..=0xDF, 0x80..=0xBF, ..] => 2,
                [0xE0, 0xA0..=0xBF, 0x80..=0xBF, ..]
                | [0xE1..=0xEF, 0x80..=0xBF, 0x80..=0xBF, ..] => 3,
                [0xF0, 0x90..=0xBF, 0x80..=0xBF, 0x80..=0xBF, ..]
                | [0xF1..=0xF3, 0x80..=0xBF, 0x80..=0xBF, 0x80..=0xBF, ..]
                | [0xF4, 0x80..=0x8F, 0x80..=0xBF, 0x80..=0xBF, ..] => 4,
                _ => return None,
            };
            text = &text[len..];
            total += utf16_len(len) as u64;
        }
    }
}

/// Widens the text at the start of `out` to fill it. [`measure`] must have found that it fits
/// exactly.
pub fn widen(wide: Wide, out: &mut [u8]) {
    let mut from = out.len() - wide.added as usize;
    let mut to = out.len();
    if let Some(byte) = wide.trail {
        to -= 1;
        out[to] = byte;
    }
    while from > 0 {
        (from, to) = widen_ascii(out, from, to, wide.big_endian);
        let stop = from.saturating_sub(STRIDE);
        while from > stop {
            let end = from;
            // Goes back over one character, or over a whole stretch that moves down.
            loop {
                let len = 1 + out[..from].iter().rev().take_while(|&&b| b & 0xC0 == 0x80).count();
                from -= len;
                to -= utf16_len(len);
                if to >= from {
                    break;
                }
            }
            widen_forwards(out, from..end, to, wide.big_endian);
        }
    }
    if let Some(byte) = wide.lead {
        out[0] = byte;
    }
}

/// Widens whole strides of ASCII that end at `from`, so that they end at `to`. Returns the new
/// `from` and `to`.
fn widen_ascii(out: &mut [u8], mut from: usize, mut to: usize, big_endian: bool) -> (usize, usize) {
    let shift = if big_endian { 8 } else { 0 };
    while let Some(&run) = out[..from].last_chunk::<STRIDE>()
        && to - from >= STRIDE
        && run.is_ascii()
    {
        from -= STRIDE;
        to -= 2 * STRIDE;
        let units = run.map(|byte| (u16::from(byte) << shift).to_le_bytes());
        out[to..to + 2 * STRIDE].copy_from_slice(units.as_flattened());
    }
    (from, to)
}

/// Widens the characters in `range`, from the first to the last, to begin at `to`.
fn widen_forwards(out: &mut [u8], range: std::ops::Range<usize>, mut to: usize, big_endian: bool) {
    let mut from = range.start;
    while from < range.end {
        let len = utf8_len(out[from]);
        let point = code_point(&out[from..from + len]);
        let mut put = |unit: u32| {
            let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }(unit as u16);
            out[to..to + 2].copy_from_slice(&bytes);
            to += 2;
        };
        if let Some(beyond) = point.checked_sub(0x1_0000) {
            put(0xD800 | beyond >> 10);
            put(0xDC00 | beyond & 0x3FF);
        } else {
            put(point);
        }
        from += len;
    }
}
