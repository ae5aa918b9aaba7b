//! [`Read`] for the readers that hold a whole block, and so are [`BufRead`] by nature.

use std::io::{self, BufRead, Read};

/// Copies from the buffer of `reader` into `out`, as [`Read::read`] does.
pub fn read_buffered(reader: &mut impl BufRead, out: &mut [u8]) -> io::Result<usize> {
    if out.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(out)?;
    reader.consume(len);
    Ok(len)
}
