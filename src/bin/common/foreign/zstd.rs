//! Reads the frames of a zstd file (RFC 8878), one after another.
//!
//! `ruzstd` decodes one frame, and leaves the rest to its caller: passing over skippable frames, and
//! comparing the checksum and the content size with those that the frame states.

use std::error::Error;
use std::io::{self, BufRead, ErrorKind, Read};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// The most content that one block holds.
const MAX_BLOCK_SIZE: usize = 128 << 10;

/// Whether a file that begins with `start` is in this format.
pub fn is_start(start: &[u8]) -> bool {
    let is_binary = |byte: &u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    match start {
        // A skippable frame, as `pzstd` writes first.
        [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => true,
        // The magic is also Latin-1 text. A damaged header is still binary.
        [0x28, 0xB5, 0x2F, 0xFD, rest @ ..] => is_header(rest) || rest.iter().any(is_binary),
        _ => false,
    }
}

/// Whether `bytes` are a valid frame header and block header, as far as they go.
fn is_header(bytes: &[u8]) -> bool {
    const SINGLE_SEGMENT: u8 = 0x20;
    const UNUSED_AND_RESERVED: u8 = 0x18;
    let [descriptor, fields @ ..] = bytes else { return true };
    let is_single_segment = descriptor & SINGLE_SEGMENT != 0;
    let window_len = usize::from(!is_single_segment);
    let dictionary_len = [0, 1, 2, 4][usize::from(descriptor & 3)];
    let size_len = [usize::from(is_single_segment), 2, 4, 8][usize::from(descriptor >> 6)];
    let block_size = match fields.get(window_len + dictionary_len + size_len..) {
        Some(&[low, middle, high, ..]) => u32::from_le_bytes([low, middle, high, 0]) >> 3,
        _ => 0,
    };
    descriptor & UNUSED_AND_RESERVED == 0 && block_size as usize <= MAX_BLOCK_SIZE
}

pub struct ZstdReader<R> {
    input: R,
    /// The largest window that a frame may ask for, in bytes.
    max_window: u64,
    /// The decoder of the current frame. `None` between frames.
    frame: Option<FrameDecoder>,
    /// The bytes of content that the current frame has yielded.
    content_size: u64,
}

impl<R: BufRead> ZstdReader<R> {
    pub fn new(input: R, max_window: u64) -> Self {
        Self { input, max_window, frame: None, content_size: 0 }
    }

    /// Reads up to the first block of the next data frame.
    pub fn begin_data_frame(&mut self) -> io::Result<()> {
        while self.frame.is_none() {
            self.begin_frame()?;
        }
        Ok(())
    }

    /// Reads the header of a data frame, or all of a skippable frame.
    fn begin_frame(&mut self) -> io::Result<()> {
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(self.max_window);
        match frame.init(&mut self.input) {
            Ok(()) => self.frame = Some(frame),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skipped = self.input.by_ref().take(length.into());
                if io::copy(&mut skipped, &mut io::sink())? < length.into() {
                    return Err(ErrorKind::UnexpectedEof.into());
                }
            }
            Err(error) => return Err(to_io_error(error)),
        }
        self.content_size = 0;
        Ok(())
    }
}

impl<R: BufRead> Read for ZstdReader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match &mut self.frame {
                None if self.input.fill_buf()?.is_empty() => return Ok(0),
                None => self.begin_frame()?,
                Some(frame) if frame.can_collect() > 0 => {
                    let len = frame.read(buffer)?;
                    self.content_size += len as u64;
                    return Ok(len);
                }
                Some(frame) if frame.is_finished() => {
                    verify(frame, self.content_size)?;
                    self.frame = None;
                }
                Some(frame) => {
                    if self.content_size == 0 {
                        check_memory_to_grow(frame.blocks_decoded())?;
                    }
                    let one_block = BlockDecodingStrategy::UptoBlocks(1);
                    frame.decode_blocks(&mut self.input, one_block).map_err(to_io_error)?;
                }
            }
        }
    }
}

/// The decoder doubles its buffer until the window is full, and panics if an allocation fails. So
/// each time the number of blocks in the buffer doubles, a trial allocation goes first.
fn check_memory_to_grow(blocks: usize) -> io::Result<()> {
    if blocks.is_power_of_two() {
        let mut trial = Vec::<u8>::new();
        trial.try_reserve_exact(blocks.saturating_mul(4 * MAX_BLOCK_SIZE))?;
        std::hint::black_box(&trial);
    }
    Ok(())
}

/// Checks a finished frame, which yielded `content_size` bytes, against what it states of itself.
fn verify(frame: &FrameDecoder, content_size: u64) -> io::Result<()> {
    let stated_checksum = frame.get_checksum_from_data();
    let fault = if stated_checksum.is_some() && stated_checksum != frame.get_calculated_checksum() {
        "a frame's checksum is wrong"
    } else if frame.content_size() != 0 && frame.content_size() != content_size {
        "a frame's size is wrong"
    } else {
        return Ok(());
    };
    Err(io::Error::new(ErrorKind::InvalidData, fault))
}

fn to_io_error(error: FrameDecoderError) -> io::Error {
    let causes = std::iter::successors(error.source(), |&cause| cause.source());
    let read_error = causes.filter_map(|cause| cause.downcast_ref::<io::Error>()).next();
    match (&error, read_error) {
        (_, Some(read_error)) => copy_of(read_error),
        (FrameDecoderError::WindowSizeTooBig { .. }, _) => ErrorKind::OutOfMemory.into(),
        (FrameDecoderError::DictNotProvided { .. }, _) => {
            io::Error::new(ErrorKind::Unsupported, "it needs a dictionary")
        }
        _ => io::Error::new(ErrorKind::InvalidData, error.to_string()),
    }
}

/// The decoder only lends the error of a failed read, and `io::Error` cannot be cloned.
fn copy_of(error: &io::Error) -> io::Error {
    let enclosing = error.get_ref().and_then(|cause| cause.downcast_ref::<pcfg::Error>());
    match (error.raw_os_error(), enclosing) {
        (Some(number), _) => io::Error::from_raw_os_error(number),
        (_, Some(&fault)) => fault.into(),
        _ => io::Error::new(error.kind(), error.to_string()),
    }
}
