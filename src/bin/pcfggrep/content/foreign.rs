//! The content of a file of gzip, zstd, xz or bzip2, under the limits that the flags set.

use std::io::{self, BufRead, BufReader, Read};

use super::layer::{Layer, READ_SIZE};
use crate::common::decoding::Decoding;
use crate::common::foreign::ForeignFormat;

pub fn open<'a>(
    format: ForeignFormat,
    input: &'a mut dyn BufRead,
    limits: &Decoding,
) -> impl Layer + use<'a> {
    let decoder = format.reader(input, limits.memory_limit());
    let allowed = limits.max_output.unwrap_or(u64::MAX);
    BufReader::with_capacity(READ_SIZE, OutputLimited { decoder, allowed })
}

/// Fails once a decoder has given more than `--max-output`.
struct OutputLimited<R> {
    decoder: R,
    /// The number of bytes that may still be read.
    allowed: u64,
}

impl<R: Read> Read for OutputLimited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.decoder.read(buffer)?;
        let allowed = self.allowed.checked_sub(len as u64);
        self.allowed =
            allowed.ok_or_else(|| io::Error::other("the content is past --max-output"))?;
        Ok(len)
    }
}
