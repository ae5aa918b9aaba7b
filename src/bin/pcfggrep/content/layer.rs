//! What all layers of content have in common.

use std::io::{self, BufRead, BufReader, Read};

use pcfg::Loss;
use pcfg::internal::Gap;

/// A file or a decompressor is asked for this much at a time.
pub const READ_SIZE: usize = 128 << 10;

/// Content that a search of lines does not get to see.
pub enum Omission {
    /// The library has shown that no line in it is to be printed.
    Skipped(Gap),
    /// It is damaged.
    Lost(Loss),
}

/// A reader of content. One that is only read through [`BufRead`] skips nothing.
pub trait Layer: BufRead {
    /// Passes over the content that comes next, if that need not or cannot be read.
    fn next_omission(&mut self) -> io::Result<Option<Omission>> {
        Ok(None)
    }
}

impl<R: Read> Layer for BufReader<R> {}

/// Implements [`Read`] for a layer, through its buffer.
macro_rules! read_through_buffer {
    ($layer:ty) => {
        impl std::io::Read for $layer {
            fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
                let len = std::io::Read::read(&mut self.fill_buf()?, buffer)?;
                self.consume(len);
                Ok(len)
            }
        }
    };
}
pub(crate) use read_through_buffer;
