//! The decompressor as a state machine: input is pushed in, and verified blocks wait to be consumed.

use std::fmt;
use std::io::Cursor;

use super::listing;
use super::parser::{Advanced, Parser};
use super::settings::DecoderSettings;
use super::withheld::Withheld;
use crate::codec::tapes::{Prefilter, Skipped};
use crate::error::{Error, Limit, Result};
use crate::frame::grammars::SharedGrammar;
use crate::frame::reference::Reference;
use crate::frame::threads;
use crate::memory::Grow;

/// A reusable decompressor, for whole buffers and for streams.
///
/// No byte of a block is released before its checksum is verified, and every sound block before a
/// fault is released before the fault is reported. From then on, every call gives the same error
/// until [`reset`](Self::reset). Settings change only between frames.
///
/// ```
/// let frame = pcfg::compress(b"one, two", 0)?;
/// let (mut decoder, mut content) = (pcfg::Decoder::new(), Vec::<u8>::new());
/// for mut piece in frame.chunks(5) {
///     while !piece.is_empty() || !decoder.pending().is_empty() {
///         piece = &piece[decoder.push(piece)?..];
///         content.extend(decoder.pending());
///         decoder.consume(decoder.pending().len());
///     }
/// }
/// decoder.finish()?;
/// assert_eq!(content, b"one, two");
/// # Ok::<(), pcfg::Error>(())
/// ```
#[derive(Default)]
pub struct Decoder {
    parser: Parser,
    /// The number of decoded blocks that the parser has ready.
    ready_blocks: usize,
    /// The first of those blocks that is not wholly consumed.
    block: usize,
    /// The bytes of that block that are consumed.
    consumed: usize,
    /// The error that follows the ready blocks. It stays until a reset.
    failure: Option<Error>,
}

impl Decoder {
    /// A decoder with the default settings. It allocates nothing until it has input.
    pub fn new() -> Decoder {
        Decoder::default()
    }

    /// A new decoder with the settings of this one. It shares any grammar or reference.
    pub fn clone_settings(&self) -> Decoder {
        let mut decoder = Decoder::new();
        decoder.parser.blocks.settings = self.settings().clone();
        decoder
    }

    /// How many threads decode the blocks that do not depend on the window: up to 256, or 0 for
    /// every core, and fewer if the memory limit asks for it. With the default, 1, no thread is
    /// started; otherwise none outlives the call that started it.
    pub fn set_threads(&mut self, threads: usize) -> Result<()> {
        self.settings_mut()?.threads = threads::from_setting(threads)?;
        Ok(())
    }

    /// A block that needs more memory is refused before that is allocated; 2 GiB by default.
    /// [`FrameInfo::memory`](crate::FrameInfo::memory) gives the need of a frame.
    pub fn set_max_memory(&mut self, bytes: u64) -> Result<()> {
        self.settings_mut()?.limits.memory = bytes;
        Ok(())
    }

    /// A block that would take the output since the last reset past this size is refused before
    /// it is decoded. There is no such limit by default.
    pub fn set_max_output(&mut self, bytes: u64) -> Result<()> {
        self.settings_mut()?.limits.output = bytes;
        Ok(())
    }

    /// A block is stopped once its work has outrun the bytes that it has produced by more than this
    /// many work units. The default admits all that an encoder writes; `u64::MAX` lifts the limit.
    pub fn set_max_work(&mut self, units: u64) -> Result<()> {
        self.settings_mut()?.limits.work = units;
        Ok(())
    }

    /// The reference for frames that name one. Other frames decode as before.
    pub fn set_reference(&mut self, reference: Option<&Reference>) -> Result<()> {
        self.settings_mut()?.reference = reference.cloned();
        Ok(())
    }

    /// The grammar for frames that name one. Other frames decode as before.
    pub fn set_shared_grammar(&mut self, grammar: Option<&SharedGrammar>) -> Result<()> {
        self.settings_mut()?.grammar = grammar.cloned();
        Ok(())
    }

    fn settings_mut(&mut self) -> Result<&mut DecoderSettings> {
        if self.parser.is_in_frame() && self.failure.is_none() {
            return Err(Error::BadArgument("settings cannot change inside a frame"));
        }
        Ok(&mut self.parser.blocks.settings)
    }

    pub(crate) fn settings(&self) -> &DecoderSettings {
        &self.parser.blocks.settings
    }

    /// Resets the decoder, and decompresses `input`, which is one or more whole frames.
    pub fn decompress(&mut self, input: &[u8]) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        self.decompress_with(input, |bytes| {
            let needed = content.len() as u64 + bytes.len() as u64;
            let allowed = isize::MAX as u64;
            if needed > allowed {
                return Err(Error::Limit { limit: Limit::Output, needed, allowed });
            }
            Ok(content.try_extend(bytes)?)
        })?;
        Ok(content)
    }

    /// As [`decompress`](Self::decompress), but hands the content to `sink` block by block.
    pub(crate) fn decompress_with<E: From<Error>>(
        &mut self,
        input: &[u8],
        mut sink: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.reset();
        let mut rest = input;
        let result = loop {
            if !self.pending().is_empty() {
                if let Err(error) = sink(self.pending()) {
                    break Err(error);
                }
                self.consume(usize::MAX);
                continue;
            }
            match self.push(rest) {
                Ok(0) if self.pending().is_empty() => break self.finish().map_err(E::from),
                Ok(taken) => rest = &rest[taken..],
                Err(error) => break Err(for_whole_input(error, input).into()),
            }
        };
        self.reset();
        result
    }

    /// Takes input, and returns how much: nothing while output is pending, and nothing past the
    /// end of a frame. Each call with input takes some, makes output pending, or fails.
    ///
    /// With several threads, whole blocks may wait for the rest of the next one. An empty `input`
    /// releases them.
    pub fn push(&mut self, input: &[u8]) -> Result<usize> {
        self.sift(input, None)
    }

    /// As [`push`](Self::push), but `prefilter` may cut a block's output short. A stream must use
    /// the same pre-filter throughout.
    pub(crate) fn sift(
        &mut self,
        input: &[u8],
        prefilter: Option<&dyn Prefilter>,
    ) -> Result<usize> {
        if !self.pending().is_empty() {
            return Ok(0);
        }
        self.failure.map_or(Ok(()), Err)?;
        let Advanced { taken, ready_blocks, failure } = self.parser.advance(input, prefilter);
        self.ready_blocks = ready_blocks;
        self.block = 0;
        self.failure = failure;
        // This steps over an empty block.
        self.consume(0);
        match self.failure {
            Some(error) if self.pending().is_empty() => Err(error),
            _ => Ok(taken),
        }
    }

    /// The next piece of output. Another may be pending once it is consumed.
    pub fn pending(&self) -> &[u8] {
        if self.block == self.ready_blocks {
            return &[];
        }
        &self.parser.blocks.content(self.block)[self.consumed..]
    }

    /// If the pre-filter has cut the pending piece short: by how many bytes, and what it knows of
    /// them.
    pub(crate) fn rest(&self) -> Option<(usize, Skipped)> {
        self.parser.blocks.skipped(self.block)
    }

    /// A copy of the pending piece's block, from which its whole content can be decoded later.
    pub(crate) fn withhold(&self) -> Result<Withheld> {
        Ok(self.parser.blocks.withhold(self.block)?)
    }

    /// Drops the first `len` bytes of [`pending`](Self::pending), or all if there are fewer.
    pub fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.pending().len());
        while self.block < self.ready_blocks && self.pending().is_empty() {
            self.block += 1;
            self.consumed = 0;
        }
    }

    /// Whether a frame has ended, all its output is consumed, and no byte after it was taken.
    pub fn at_frame_end(&self) -> bool {
        self.check_end().is_ok() && self.pending().is_empty()
    }

    /// Says that the input has ended, which is an error unless it is at the end of a frame.
    pub fn finish(&mut self) -> Result<()> {
        self.check_end().inspect_err(|&error| self.failure = Some(error))
    }

    fn check_end(&self) -> Result<()> {
        self.failure.map_or_else(|| self.parser.check_end(), Err)
    }

    /// Abandons the input, pending output and any error. Settings and buffers stay.
    pub fn reset(&mut self) {
        self.parser.reset();
        self.ready_blocks = 0;
        self.block = 0;
        self.consumed = 0;
        self.failure = None;
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Decoder").field("failure", &self.failure).finish_non_exhaustive()
    }
}

/// Improves an error about a limit, which names the value that the blocks so far need. With the
/// whole `input` at hand, the headers give a value that is enough for all of it.
fn for_whole_input(error: Error, input: &[u8]) -> Error {
    let Error::Limit { limit, needed, allowed } = error else { return error };
    let Ok(totals) = listing::totals(Cursor::new(input)) else { return error };
    let whole = match limit {
        Limit::Memory => totals.memory,
        Limit::Output => totals.content_size,
        _ => needed,
    };
    Error::Limit { limit, needed: needed.max(whole), allowed }
}
