//! Reads the files of other compressors: gzip (with BGZF), zstd, xz and bzip2.
//!
//! [`ForeignFormat::of`] recognises a format by content, never by name. [`ForeignFormat::reader`]
//! decodes every stream of the file and verifies each checksum. The reader reports the end of the
//! content only if the whole file was sound, so a caller may then delete the original.

mod gzip;
mod zstd;

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read};

use bzip2::bufread::MultiBzDecoder;
use lzma_rust2::XzReader;

use gzip::GzipReader;
use zstd::ZstdReader;

/// The number of leading bytes that [`ForeignFormat::of`] needs.
pub const SIGNATURE_SIZE: usize = 16;

/// A compressed format other than pcfg's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ForeignFormat {
    /// Includes BGZF, which is a series of gzip members.
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl ForeignFormat {
    /// The format of a file that begins with `start`, which is its first [`SIGNATURE_SIZE`] bytes
    /// or all of a shorter file.
    ///
    /// The magic numbers of gzip and xz hold control bytes, so no text begins with them. Those of
    /// zstd and bzip2 are printable, so the fields after them are checked too.
    pub fn of(start: &[u8]) -> Option<Self> {
        let start = &start[..start.len().min(SIGNATURE_SIZE)];
        match start {
            [0x1F, 0x8B] | [0x1F, 0x8B, gzip::DEFLATE, ..] => Some(Self::Gzip),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if is_bzip2_block(rest) => Some(Self::Bzip2),
            _ => zstd::is_start(start).then_some(Self::Zstd),
        }
    }

    /// The content of `input`, which is a whole file of this format from its first byte.
    ///
    /// A read fails if the file is truncated, damaged or followed by other data, or if a stream's
    /// window is larger than `max_memory` bytes. Content is released before its checksum is seen.
    pub fn reader<'a>(self, input: impl BufRead + 'a, max_memory: u64) -> Box<dyn Read + 'a> {
        // Boxed, so that each decoder is compiled once whatever the callers' types are.
        let input: Box<dyn BufRead + 'a> = Box::new(input);
        let max_kib = u32::try_from(max_memory >> 10).unwrap_or(u32::MAX);
        let decoder: Box<dyn Read + 'a> = match self {
            Self::Gzip => Box::new(GzipReader::new(input)),
            Self::Zstd => Box::new(ZstdReader::new(input, max_memory)),
            Self::Xz => Box::new(XzReader::new_mem_limit(input, true, max_kib)),
            Self::Bzip2 => Box::new(MultiBzDecoder::new(input)),
        };
        Box::new(Explained { format: self, decoder })
    }

    /// Whether the first stream of `input` has a sound header, and a window of at most `size` bytes.
    pub fn window_fits(self, input: impl BufRead, size: u64) -> bool {
        match self {
            // The zstd decoder would fill its whole window before it yielded a byte.
            Self::Zstd => ZstdReader::new(input, size).begin_data_frame().is_ok(),
            _ => self.reader(input, size).read(&mut [0]).is_ok(),
        }
    }
}

/// The name of the format, which is also the name of its usual command.
impl fmt::Display for ForeignFormat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        })
    }
}

/// Whether `bytes`, which follow bzip2's stream header, begin a block or the end of the stream.
fn is_bzip2_block(bytes: &[u8]) -> bool {
    match bytes {
        [0x17, 0x72, 0x45, 0x38, 0x50, 0x90, ..] => true,
        // After a block's magic and CRC come a flag bit and a 24-bit index below 900,000. The byte
        // that holds the flag and the top of the index is never a printable character.
        [b'1', b'A', b'Y', b'&', b'S', b'Y', _, _, _, _, index_top, ..] => index_top & 0x7F <= 6,
        _ => false,
    }
}

/// Rewords a decoder's errors, so that a message names the format and the kind of fault.
struct Explained<'a> {
    format: ForeignFormat,
    decoder: Box<dyn Read + 'a>,
}

impl Read for Explained<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The decoders take a read of no bytes for the end of a stream.
        if buffer.is_empty() {
            return Ok(0);
        }
        self.decoder.read(buffer).map_err(|error| explain(self.format, error))
    }
}

fn explain(format: ForeignFormat, error: io::Error) -> io::Error {
    // These come from below the decoder: from the system, or from an enclosing pcfg frame.
    let is_from_input = error.raw_os_error().is_some()
        || error.get_ref().is_some_and(|cause| cause.is::<pcfg::Error>());
    let message = match error.kind() {
        _ if is_from_input => return error,
        ErrorKind::UnexpectedEof => format!("the {format} data is truncated"),
        ErrorKind::OutOfMemory => {
            format!("the {format} data needs more memory than --max-memory or the system allows")
        }
        ErrorKind::Unsupported => format!("the {format} data cannot be read: {error}"),
        _ => format!("the {format} data is damaged: {error}"),
    };
    io::Error::new(error.kind(), message)
}

#[cfg(test)]
mod tests;
