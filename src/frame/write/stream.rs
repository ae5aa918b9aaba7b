//! The compressor as a state machine: input is pushed in, and output waits to be consumed.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::blocks::{BatchEnd, BlockWriter};
use super::input::InputBuffer;
use super::settings::{EncoderSettings, MIN_BLOCK_SIZE, Method};
use crate::codec::Format;
use crate::error::{Error, Limit, Result};
use crate::frame::grammars::{SharedGrammar, WrittenGrammar};
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::reference::Reference;
use crate::frame::{level, threads};
use crate::memory::Grow;

/// A reusable compressor, for whole buffers and for streams.
///
/// The bytes that it writes depend only on the input, the settings and the places of flushes: not
/// on the threads, nor on how the input was cut into pushes. Settings change only between frames.
/// When compression fails, every later call gives the same error until [`reset`](Self::reset).
///
/// ```
/// let mut encoder = pcfg::Encoder::new();
/// encoder.set_level(9)?;
/// let mut frame = Vec::<u8>::new();
/// for mut piece in [&b"one, "[..], b"two"] {
///     while !piece.is_empty() {
///         piece = &piece[encoder.push(piece)?..];
///         frame.extend(encoder.pending());
///         encoder.consume(encoder.pending().len());
///     }
/// }
/// encoder.finish()?;
/// frame.extend(encoder.pending());
/// assert_eq!(frame, pcfg::compress(b"one, two", 9)?);
/// # Ok::<(), pcfg::Error>(())
/// ```
#[derive(Default)]
pub struct Encoder {
    settings: EncoderSettings,
    /// Input that waits for its batch to fill.
    input: InputBuffer,
    blocks: BlockWriter,
    /// Compressed bytes, of which the caller has consumed the first `consumed`.
    output: Vec<u8>,
    consumed: usize,
    /// The error that every call returns, until a reset.
    failure: Option<Error>,
}

impl Encoder {
    /// An encoder with the default settings. It allocates nothing until it has input.
    pub fn new() -> Encoder {
        Encoder::default()
    }

    /// From 1 for speed to 9 for size; 0 means the default, 6.
    pub fn set_level(&mut self, level: u32) -> Result<()> {
        self.settings_mut()?.level = level::from_setting(level)?;
        Ok(())
    }

    /// How many blocks are compressed at once: up to 256, or 0 for every core. With the default,
    /// 1, no thread is started; otherwise none outlives the call that started it.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        self.settings_mut()?.threads = threads::from_setting(threads)?;
        Ok(())
    }

    /// The newest format that may be written: 1, which release 0.1 reads; 2, which 0.2 reads and is
    /// the default; or 3, in which genomes find their relatives at any distance. A frame of one block
    /// that needs nothing new is written in an older format.
    pub fn set_format(&mut self, format: u32) -> Result<()> {
        self.settings_mut()?.format = match format {
            1 if self.settings.reference.is_some() => return Err(REFERENCE_IN_FORMAT_1),
            1 => Format::One,
            2 => Format::Two,
            3 => Format::Three,
            _ => return Err(Error::BadArgument("the format must be 1, 2 or 3")),
        };
        Ok(())
    }

    /// How grammars are found.
    pub fn set_method(&mut self, method: Method) -> Result<()> {
        self.settings_mut()?.method = method;
        Ok(())
    }

    /// The content of a block, from 1 KiB to 1 GiB; 0 means the default, which is 16 MiB, or
    /// 4 MiB in a seekable frame.
    pub fn set_block_size(&mut self, bytes: u64) -> Result<()> {
        if bytes != 0 && !(MIN_BLOCK_SIZE as u64..=MAX_SIZE as u64).contains(&bytes) {
            return Err(Error::BadArgument("the block size must be from 1 KiB to 1 GiB"));
        }
        self.settings_mut()?.block_size = (bytes != 0).then_some(bytes as usize);
        Ok(())
    }

    /// How far a block may read back into earlier ones: up to 1 GiB, and 128 MiB by default.
    /// In a seekable frame, blocks depend only on those that begin within this many bytes. With 0,
    /// no block depends on another.
    pub fn set_window(&mut self, bytes: u64) -> Result<()> {
        if bytes > MAX_SIZE as u64 {
            return Err(Error::BadArgument("the window must be at most 1 GiB"));
        }
        self.settings_mut()?.window = bytes as usize;
        Ok(())
    }

    /// Whether frames end in an index and their blocks depend on the first six alone, so that a
    /// [`RangeReader`](crate::RangeReader) finds and decodes any part cheaply.
    pub fn set_seekable(&mut self, seekable: bool) -> Result<()> {
        self.settings_mut()?.seekable = seekable;
        Ok(())
    }

    /// Derives the input from `grammar` in place of finding one, and stores both. The frame has
    /// one block: longer input is refused, and a flush does nothing.
    pub fn set_written_grammar(&mut self, grammar: Option<&WrittenGrammar>) -> Result<()> {
        if grammar.is_some() && self.settings.shared.is_some() {
            return Err(BOTH_GRAMMARS);
        }
        self.settings_mut()?.written = grammar.cloned();
        Ok(())
    }

    /// Starts blocks from `grammar` where that pays. Decoding then needs the same grammar.
    pub fn set_shared_grammar(&mut self, grammar: Option<&SharedGrammar>) -> Result<()> {
        if grammar.is_some() && self.settings.written.is_some() {
            return Err(BOTH_GRAMMARS);
        }
        self.settings_mut()?.shared = grammar.cloned();
        Ok(())
    }

    /// Lets frames copy from `reference`, which needs format 2. Decoding then needs it too.
    pub fn set_reference(&mut self, reference: Option<&Reference>) -> Result<()> {
        if reference.is_some() && self.settings.format == Format::One {
            return Err(REFERENCE_IN_FORMAT_1);
        }
        self.settings_mut()?.reference = reference.cloned();
        Ok(())
    }

    /// Whether the latest frame has copied from its reference, or has a block that resembles it. If
    /// not, the reference saved little or nothing, although decoding still needs it.
    pub fn used_reference(&self) -> bool {
        self.blocks.used_reference
    }

    /// Adds the size of each block's content to `counter` once the block is compressed, so that
    /// another thread can show progress within a long call.
    pub fn set_progress(&mut self, counter: Option<Arc<AtomicU64>>) {
        self.settings.progress = counter;
    }

    fn settings_mut(&mut self) -> Result<&mut EncoderSettings> {
        if self.is_in_frame() {
            return Err(Error::BadArgument("settings cannot change inside a frame"));
        }
        Ok(&mut self.settings)
    }

    fn is_in_frame(&self) -> bool {
        !self.input.bytes().is_empty() || self.blocks.is_in_frame()
    }

    /// Resets the encoder, and compresses `input` to one frame.
    pub fn compress(&mut self, input: &[u8]) -> Result<Vec<u8>> {
        let mut frame = Vec::new();
        self.compress_with(input, |bytes| frame.try_extend(bytes).map_err(Error::from))?;
        Ok(frame)
    }

    /// As [`compress`](Self::compress), but hands the frame to `sink` piece by piece.
    pub(crate) fn compress_with<E: From<Error>>(
        &mut self,
        input: &[u8],
        mut sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.reset();
        self.check_fit(input.len())?;
        let batch_len = self.settings.batch_len();
        // An empty input is one empty batch.
        let batch_count = input.len().div_ceil(batch_len).max(1);
        let mut batches = input.chunks(batch_len);
        let result = (1..=batch_count).try_for_each(|number| {
            let end = if number == batch_count { BatchEnd::Finish } else { BatchEnd::Full };
            self.output.clear();
            let batch = batches.next().unwrap_or_default();
            self.blocks.write(&self.settings, batch, end, &mut self.output)?;
            sink(&self.output)
        });
        self.reset();
        result
    }

    /// Takes input, and returns how much: nothing while output is pending, else at least a byte.
    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        self.guarded(|this| {
            if input.is_empty() || !this.pending().is_empty() {
                return Ok(0);
            }
            this.check_fit(this.input.bytes().len() + input.len())?;
            // A full batch waits for the next byte, which shows that it does not end the frame.
            let batch_len = this.settings.batch_len();
            if this.input.bytes().len() == batch_len {
                this.write_input(BatchEnd::Full)?;
            }
            Ok(this.input.append(input, batch_len)?)
        })
    }

    /// Ends the block, so that the output so far decodes to all the input so far. Each flush costs
    /// a block's header. In format 2 a small block goes on from what the block before has learnt,
    /// unless the frame is seekable or has no window.
    pub fn flush(&mut self) -> Result<()> {
        self.guarded(|this| {
            let ends_block = !this.input.bytes().is_empty() && this.settings.written.is_none();
            if ends_block { this.write_input(BatchEnd::Flush) } else { Ok(()) }
        })
    }

    /// Ends the frame; later input begins another. While the end of a frame is still pending, a
    /// further call does nothing.
    pub fn finish(&mut self) -> Result<()> {
        self.guarded(|this| {
            let has_ended = !this.is_in_frame() && !this.pending().is_empty();
            if has_ended { Ok(()) } else { this.write_input(BatchEnd::Finish) }
        })
    }

    /// The output that is ready.
    pub fn pending(&self) -> &[u8] {
        &self.output[self.consumed..]
    }

    /// Drops the first `len` bytes of what is pending, or all if there are fewer.
    pub fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.pending().len());
        if self.pending().is_empty() {
            self.output.clear();
            self.consumed = 0;
        }
    }

    /// Abandons the frame, pending output and any error. Settings and buffers stay.
    pub fn reset(&mut self) {
        self.consume(usize::MAX);
        self.blocks.reset();
        self.input.clear();
        self.failure = None;
    }

    fn write_input(&mut self, end: BatchEnd) -> Result<()> {
        let written = self.blocks.write(&self.settings, self.input.bytes(), end, &mut self.output);
        self.input.clear();
        written
    }

    /// Refuses `len` bytes of input if a written grammar would need more than one block for them.
    fn check_fit(&self, len: usize) -> Result<()> {
        let needed = len as u64;
        let allowed = self.settings.block_size() as u64;
        if self.settings.written.is_some() && needed > allowed {
            return Err(Error::Limit { limit: Limit::BlockSize, needed, allowed });
        }
        Ok(())
    }

    /// Runs `work` unless an earlier call has failed, and remembers its failure. After a failure
    /// the frame has a gap, so nothing more may be added to it.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.failure.map_or_else(|| work(self), Err).inspect_err(|&error| {
            self.reset();
            self.failure = Some(error);
        })
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Encoder").field("level", &self.settings.level).finish_non_exhaustive()
    }
}

const BOTH_GRAMMARS: Error = Error::BadArgument(
    "a written and a shared grammar exclude each other: train a shared one from the written one",
);

const REFERENCE_IN_FORMAT_1: Error = Error::BadArgument("a reference needs format 2");
