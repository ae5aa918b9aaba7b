//! Whole buffers in one call, with the default settings.

use std::io::Cursor;

use super::layout::fields::MAX_HEADER_LEN;
use super::read::{Decoder, listing};
use super::write::{DEFAULT_BLOCK_SIZE, Encoder};
use crate::error::{Error, Limit, Result};

/// Compresses `input` to one frame, at a level from 1 for speed to 9 for size; 0 means 6.
pub fn compress(input: &[u8], level: u32) -> Result<Vec<u8>> {
    encoder(level)?.compress(input)
}

/// As [`compress`], but to the start of `output`. Returns the size of the frame.
pub fn compress_into(input: &[u8], output: &mut [u8], level: u32) -> Result<usize> {
    let mut written = 0;
    encoder(level)?.compress_with(input, |bytes| append(output, &mut written, bytes))?;
    Ok(written)
}

/// The most that [`compress`] makes of `len` bytes at any level, unless that overflows.
pub fn compress_bound(len: usize) -> Option<usize> {
    // At worst every block is stored, behind a header. The frame has one more.
    len.checked_add((len / DEFAULT_BLOCK_SIZE + 2) * MAX_HEADER_LEN)
}

/// Decompresses `input`, which is one or more whole frames and nothing else.
///
/// A few bytes can stand for gigabytes: for input from strangers, see [`Decoder::set_max_output`].
pub fn decompress(input: &[u8]) -> Result<Vec<u8>> {
    Decoder::new().decompress(input)
}

/// As [`decompress`], but to the start of `output`. Returns the size of the content.
pub fn decompress_into(input: &[u8], output: &mut [u8]) -> Result<usize> {
    let mut decoder = Decoder::new();
    let mut written = 0;
    // As a limit, the size of the output stops a block that is too large before it is decoded.
    decoder.set_max_output(output.len() as u64)?;
    match decoder.decompress_with(input, |bytes| append(output, &mut written, bytes)) {
        Err(Error::Limit { limit: Limit::Output, .. }) => Err(Error::OutputTooSmall),
        result => result.map(|()| written),
    }
}

/// The size that [`decompress`] gives if it succeeds. This reads only headers, and allocates
/// nothing. The size is what the headers claim: if one is damaged, [`decompress`] fails.
pub fn decompressed_size(input: &[u8]) -> Result<u64> {
    Ok(listing::totals(Cursor::new(input))?.content_size)
}

fn encoder(level: u32) -> Result<Encoder> {
    let mut encoder = Encoder::new();
    encoder.set_level(level)?;
    Ok(encoder)
}

/// Copies `bytes` into `output` after the `written` bytes that it has, and counts them.
fn append(output: &mut [u8], written: &mut usize, bytes: &[u8]) -> Result<()> {
    let vacant = output[*written..].get_mut(..bytes.len()).ok_or(Error::OutputTooSmall)?;
    vacant.copy_from_slice(bytes);
    *written += bytes.len();
    Ok(())
}
