//! The reading side of `--repack`: the content of a gzip, zstd, xz, bzip2 or pcfg file.
//!
//! Every checksum of the input is verified on the way. An input that is cut or damaged fails before
//! its output is committed, so the input is kept.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use pcfg::{Decoder, Error, FrameInfo, RangeReader, Reader, Reference, SharedGrammar};

use crate::args::Args;
use crate::common::failure::{About, Cause, Failure, Outcome};
use crate::common::foreign::ForeignFormat;
use crate::common::input::{InputFile, is_plain};
use crate::convert::Transfer;
use crate::pieces::{self, READ_SIZE};

/// Decompresses inputs of any of the known formats.
pub struct Unpacker {
    /// Holds the settings for pcfg inputs.
    decoder: Decoder,
    /// The limits for the other formats, in bytes.
    max_memory: u64,
    max_output: u64,
}

impl Unpacker {
    /// The shared grammar and the reference are the encoder's: `-D` and `--patch-from` apply to both
    /// sides of a repack.
    pub fn new(
        args: &Args,
        shared: Option<&SharedGrammar>,
        reference: Option<&Reference>,
    ) -> Outcome<Self> {
        Ok(Self {
            decoder: args.decoding.decoder_with(shared, reference)?,
            max_memory: args.decoding.memory_limit(),
            max_output: args.decoding.max_output.unwrap_or(u64::MAX),
        })
    }

    /// Hands `take` each piece of the content of `input`, with the number of compressed bytes that
    /// were read since the last call.
    pub fn for_each_piece(
        &self,
        input: &InputFile,
        mut take: impl FnMut(&[u8], usize) -> Outcome,
    ) -> Outcome {
        let signature = input.read_signature()?;
        if is_plain(&signature) {
            return Err(Failure::new(input.name(), "is not a gzip, zstd, xz, bzip2 or pcfg file")
                .remedy("if it is not compressed, leave out --repack"));
        }
        let bytes_read = Cell::new(0);
        let counted = CountingReader { inner: signature.chain(&input.file), count: &bytes_read };
        let compressed = BufReader::with_capacity(READ_SIZE, counted);
        let mut content: Box<dyn BufRead> = match ForeignFormat::of(&signature) {
            Some(format) => {
                let reader = format.reader(compressed, self.max_memory);
                Box::new(BufReader::with_capacity(READ_SIZE, reader))
            }
            None => Box::new(Reader::new(compressed, self.decoder.clone_settings())),
        };
        let mut content_size = 0;
        pieces::for_each_piece_of(&mut content, input.name(), |piece| {
            content_size += piece.len() as u64;
            if content_size > self.max_output {
                return Err(Failure::new(input.name(), "its content is larger than --max-output"));
            }
            take(piece, bytes_read.take())
        })?;
        take(&[], bytes_read.take())
    }
}

/// Adds the bytes that are read through it to `count`.
struct CountingReader<'a, R> {
    inner: R,
    count: &'a Cell<usize>,
}

impl<R: Read> Read for CountingReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer)?;
        self.count.set(self.count.get().saturating_add(len));
        Ok(len)
    }
}

/// The bytes that begin every pcfg frame, except a short frame under a shared grammar.
pub fn frame_magic() -> [u8; 3] {
    let [first, second, third, ..] = pcfg::skippable_header(0);
    [first, second, third]
}

/// The frames of `input` if it is a named pcfg file, up to any damage. Otherwise none. The input is
/// left at its start.
pub fn frames_of(input: &InputFile) -> Outcome<Vec<FrameInfo>> {
    if !input.is_named_file() {
        return Ok(Vec::new());
    }
    let mut file = input.seekable()?;
    let frames = match RangeReader::partial(&mut file, &Decoder::new()) {
        Ok(reader) => reader.frames().to_vec(),
        Err(error @ (Error::Read { .. } | Error::OutOfMemory)) => {
            return Err(error.about(input.name()));
        }
        // Decoding will report whatever is wrong with the file.
        Err(_) => Vec::new(),
    };
    file.rewind().about(input.name())?;
    Ok(frames)
}

/// Copies the skippable ones among `frames` from `input`. They hold a user's own data, which would
/// otherwise be lost with the input. The input is left at its start.
pub fn copy_skippable_frames(
    input: &InputFile,
    frames: &[FrameInfo],
    transfer: &mut Transfer,
) -> Outcome {
    for frame in frames.iter().filter(|frame| frame.skippable) {
        let mut file = input.seekable()?;
        file.seek(SeekFrom::Start(frame.offset)).about(input.name())?;
        let mut bytes = BufReader::new(file.by_ref().take(frame.size));
        pieces::for_each_piece_of(&mut bytes, input.name(), |piece| transfer.write(piece))?;
        file.rewind().about(input.name())?;
    }
    Ok(())
}
