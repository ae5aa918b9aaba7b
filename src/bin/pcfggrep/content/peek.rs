//! Looks at the first bytes of a layer, and then reads the layer from its start.

use std::io::{self, BufRead};

use super::format::{Compression, SHORT_MAGIC};
use super::layer::{Layer, Omission, READ_SIZE, read_through_buffer};

/// The number of first bytes that are looked at, where so many have arrived.
pub const PEEK_SIZE: usize = 512;

pub struct Peeked<'a> {
    layer: &'a mut dyn Layer,
    /// The first bytes, which are already consumed from `layer`.
    start: Vec<u8>,
    /// How many bytes of `start` have been consumed from this reader.
    consumed: usize,
}

impl<'a> Peeked<'a> {
    /// Waits for `min_len` bytes, and for enough to tell the compression, unless the content ends.
    pub fn new(layer: &'a mut dyn Layer, min_len: usize) -> io::Result<Peeked<'a>> {
        let mut start = Vec::new();
        while start.len() < min_len || Compression::needs_more_than(&start) {
            let piece = layer.fill_buf()?;
            let Some(&first) = start.first().or(piece.first()).filter(|_| !piece.is_empty()) else {
                break;
            };
            // A short frame can be told from text only as a whole.
            let max_len = if first == SHORT_MAGIC { READ_SIZE } else { PEEK_SIZE };
            let len = piece.len().min(max_len - start.len());
            start.extend_from_slice(&piece[..len]);
            layer.consume(len);
        }
        Ok(Peeked { layer, start, consumed: 0 })
    }

    pub fn start(&self) -> &[u8] {
        &self.start
    }

    fn is_in_start(&self) -> bool {
        self.consumed < self.start.len()
    }
}

impl BufRead for Peeked<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.is_in_start() { Ok(&self.start[self.consumed..]) } else { self.layer.fill_buf() }
    }

    fn consume(&mut self, len: usize) {
        if self.is_in_start() { self.consumed += len } else { self.layer.consume(len) }
    }
}

impl Layer for Peeked<'_> {
    fn next_omission(&mut self) -> io::Result<Option<Omission>> {
        if self.is_in_start() { Ok(None) } else { self.layer.next_omission() }
    }
}

read_through_buffer!(Peeked<'_>);
