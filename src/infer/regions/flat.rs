//! Stretches with a flat histogram, in which rules would find nothing.

use std::ops::Range;

use super::region::{Region, RegionKind, append};
use crate::memory::OutOfMemory;

/// The unit in which bytes are tested for a flat histogram: a smaller one has too few to tell.
const CHUNK: usize = 1024;
/// How often two bytes of a dense chunk may be equal: once in this many pairs. Random bytes give
/// 256, and the limit is about 7.7 bits a byte.
const DENSE_ODDS: usize = 200;
/// Within a dense stretch, one part in this many of its length so far is skipped between two tests.
const TRUST_SHARE: usize = 256;
/// At most this many bytes are skipped. As much other text may be missed, and left uncompressed.
const MAX_TRUSTED: usize = 7 * CHUNK;
/// The ends of a dense stretch are found in steps of this many bytes.
const EDGE: usize = 32;
/// A step is dense if it has this many different bytes. Random bytes give 30, and text about 18.
const EDGE_KINDS: usize = 26;
/// The unit in which encoded text is tested. Anything shorter is left to the grammar, which can
/// recall an identifier.
const ENCODED_CHUNK: usize = 256;
/// The lines of encoded text are at least about this long.
const MIN_LINE: usize = 48;
/// The letters of hexadecimal. Fewer are more likely decimal numbers.
const MIN_ALPHABET: usize = 16;
/// Two letters of encoded text are equal at most one time in this many more often than by chance.
/// Base64 of prose is at one in three, and there rules do better than six bits.
const ENCODED_EXCESS: usize = 8;

/// Appends regions for `range`, which holds no sequence.
pub fn divide_by_density(
    text: &[u8],
    range: Range<usize>,
    regions: &mut Vec<Region>,
) -> Result<(), OutOfMemory> {
    const WINDOW: usize = 32;
    let text = &text[..range.end];
    let mut done = range.start;
    let mut probe = range.start;
    // Any run that is long enough holds one of the windows.
    while let Some(window) = text.get(probe..).and_then(<[u8]>::first_chunk::<WINDOW>) {
        if !window.iter().fold(true, |all, &byte| all & is_encoding(byte)) {
            probe += ENCODED_CHUNK - WINDOW;
            continue;
        }
        let mut start =
            probe - text[done..probe].iter().rev().take_while(|&&b| is_encoding(b)).count();
        probe += text[probe..].iter().take_while(|&&byte| is_encoding(byte)).count();
        while probe - start >= ENCODED_CHUNK {
            // The last chunk takes the remainder too.
            let end = if probe - start < 2 * ENCODED_CHUNK { probe } else { start + ENCODED_CHUNK };
            if is_encoded(&text[start..end]) {
                divide_bytes(text, done..start, regions)?;
                append(regions, start..end, RegionKind::Encoded)?;
                done = end;
            }
            start = end;
        }
    }
    divide_bytes(text, done..range.end, regions)
}

/// A letter of base64 in either of its alphabets, or a line end.
#[inline(always)]
fn is_encoding(byte: u8) -> bool {
    let is_sign = b"+-_\n\r".iter().fold(false, |is, &sign| is | (byte == sign));
    is_sign | ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'/') <= 10)
}

/// Whether `chunk` has long lines, and a flat histogram over a large enough alphabet.
fn is_encoded(chunk: &[u8]) -> bool {
    let mut counts = [0u16; 128];
    chunk.iter().for_each(|&byte| counts[usize::from(byte % 128)] += 1);
    let counts = counts[usize::from(b' ')..].iter().map(|&count| usize::from(count));
    let len = counts.clone().sum::<usize>();
    let alphabet = counts.clone().filter(|&n| n > 0).count();
    let equal = counts.map(|count| count * count).sum::<usize>() - len;
    // Short lines are identifiers or words.
    let has_long_lines = MIN_LINE * (chunk.len() - len) <= 2 * chunk.len();
    has_long_lines
        && alphabet >= MIN_ALPHABET
        && ENCODED_EXCESS * equal * alphabet < (ENCODED_EXCESS + 1) * len * len
}

/// Appends dense and plain regions for `range`.
fn divide_bytes(
    text: &[u8],
    range: Range<usize>,
    regions: &mut Vec<Region>,
) -> Result<(), OutOfMemory> {
    let mut start = range.start;
    let mut dense_len = 0;
    while start < range.end {
        // The last chunk takes the remainder too.
        let mut end = if range.end - start < 2 * CHUNK { range.end } else { start + CHUNK };
        let trusted = (dense_len / TRUST_SHARE).min(MAX_TRUSTED);
        let ahead = text[..range.end - CHUNK.min(range.end)].get(start + trusted..end + trusted);
        let kind = if trusted >= CHUNK && ahead.is_some_and(is_dense) {
            end += trusted;
            RegionKind::Dense
        } else if is_dense(&text[start..end]) {
            RegionKind::Dense
        } else {
            RegionKind::Plain
        };
        if kind == RegionKind::Plain && dense_len > 0 {
            let more = scattered(text[start..end].chunks_exact(EDGE));
            regions.last_mut().into_iter().for_each(|dense| dense.end += more as u32);
            start += more;
        } else if kind == RegionKind::Dense && dense_len == 0 && start > range.start {
            let plain = regions.last().map_or(start, |plain| plain.range().start.max(range.start));
            let more = scattered(text[(plain + 1).min(start)..start].rchunks_exact(EDGE));
            regions.last_mut().into_iter().for_each(|plain| plain.end -= more as u32);
            start -= more;
        }
        append(regions, start..end, kind)?;
        dense_len = if kind == RegionKind::Dense { dense_len + end - start } else { 0 };
        start = end;
    }
    Ok(())
}

/// How far a dense stretch goes on into the `steps` next to it, short of a whole chunk.
fn scattered<'a>(steps: impl Iterator<Item = &'a [u8]>) -> usize {
    let is_scattered = |step: &&[u8]| {
        let mut seen = [false; 256];
        let is_new = |byte: &&u8| !std::mem::replace(&mut seen[usize::from(**byte)], true);
        step.iter().filter(is_new).count() >= EDGE_KINDS
    };
    EDGE * steps.take(CHUNK / EDGE - 1).take_while(is_scattered).count()
}

/// Whether `chunk` looks like compressed data: its histogram is flat, and it is no array of
/// numbers.
fn is_dense(chunk: &[u8]) -> bool {
    // Text and most records have few high bytes, which spares them the histogram.
    if chunk.len() < CHUNK / 2 || chunk[..64].iter().filter(|&&byte| byte >= 128).count() < 12 {
        return false;
    }
    let mut counts = [0u16; 256];
    chunk.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let squares: u32 = counts.iter().map(|&count| u32::from(count).pow(2)).sum();
    (squares as usize - chunk.len()) * DENSE_ODDS < chunk.len() * chunk.len()
        && !crate::infer::slots::is_array(chunk)
}
