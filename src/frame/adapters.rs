//! The encoder and the decoder as streams of `std::io`.
//!
//! Errors of the inner stream pass through as they are. This library's come as an [`io::Error`] that
//! downcasts to [`Error`](crate::Error).

use std::io::{self, BufRead, Read, Write};

use super::read::{self, Decoder};
use super::write::Encoder;

/// Compresses what is written to it into one frame.
///
/// The frame is whole only after [`finish`](Self::finish). Dropping the writer leaves it truncated,
/// so that a program that fails halfway does not leave what looks like a whole file.
///
/// ```
/// use std::io::Write;
///
/// let mut writer = pcfg::Writer::new(Vec::new(), pcfg::Encoder::new());
/// writer.write_all(b"one, two")?;
/// let (frame, _) = writer.finish()?;
/// assert_eq!(pcfg::decompress(&frame)?, b"one, two");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W> {
    inner: W,
    encoder: Encoder,
}

impl<W: Write> Writer<W> {
    /// Resets `encoder`, and writes to `inner` with its settings.
    pub fn new(inner: W, mut encoder: Encoder) -> Self {
        encoder.reset();
        Writer { inner, encoder }
    }

    /// Ends the frame, and gives back the inner writer, flushed, and the encoder.
    pub fn finish(mut self) -> io::Result<(W, Encoder)> {
        self.encoder.finish()?;
        self.drain()?;
        self.inner.flush()?;
        Ok((self.inner, self.encoder))
    }

    /// Writes the encoder's pending output. Only what was written is consumed,
    /// so that a call that failed can be made again.
    fn drain(&mut self) -> io::Result<()> {
        while !self.encoder.pending().is_empty() {
            match self.inner.write(self.encoder.pending()) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => self.encoder.consume(written),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, input: &[u8]) -> io::Result<usize> {
        self.drain()?;
        Ok(self.encoder.push(input)?)
    }

    /// See [`Encoder::flush`].
    fn flush(&mut self) -> io::Result<()> {
        self.encoder.flush()?;
        self.drain()?;
        self.inner.flush()
    }
}

/// Decompresses all the frames of a stream. [`BufRead::fill_buf`] lends a block without a copy.
///
/// ```
/// let frame = pcfg::compress(b"one, two", 0)?;
/// let reader = pcfg::Reader::new(&frame[..], pcfg::Decoder::new());
/// assert_eq!(std::io::read_to_string(reader)?, "one, two");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Reader<R> {
    inner: R,
    decoder: Decoder,
    /// The most input that the inner reader has offered at once.
    largest_read: usize,
    /// Whether the last read offered less than that, so that the next one may block.
    last_read_was_short: bool,
}

impl<R: BufRead> Reader<R> {
    /// Resets `decoder`, and reads from `inner` with its settings.
    pub fn new(inner: R, mut decoder: Decoder) -> Self {
        decoder.reset();
        Reader { inner, decoder, largest_read: 0, last_read_was_short: false }
    }

    /// Gives back the inner reader and the decoder.
    pub fn into_parts(self) -> (R, Decoder) {
        (self.inner, self.decoder)
    }
}

impl<R: BufRead> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.decoder.pending().is_empty() {
            // Before a read that may block, release the blocks that wait for a batch to fill.
            if std::mem::take(&mut self.last_read_was_short) {
                self.decoder.push(&[])?;
                continue;
            }
            let input = self.inner.fill_buf()?;
            let has_ended = input.is_empty();
            let taken = self.decoder.push(input)?;
            self.largest_read = self.largest_read.max(input.len());
            self.last_read_was_short = taken == input.len() && taken < self.largest_read;
            self.inner.consume(taken);
            if has_ended && self.decoder.pending().is_empty() {
                self.decoder.finish()?;
                break;
            }
        }
        Ok(self.decoder.pending())
    }

    fn consume(&mut self, len: usize) {
        self.decoder.consume(len);
    }
}

impl<R: BufRead> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read::read_buffered(self, buffer)
    }
}
