//! What the readers that lend whole blocks have in common.

use std::io::{self, BufRead, Read};

/// [`Read::read`] for a reader that has its own buffer.
pub fn buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(buffer)?;
    reader.consume(len);
    Ok(len)
}
