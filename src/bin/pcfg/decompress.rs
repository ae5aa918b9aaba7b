//! Decompression of a whole input: feeds the library's decoder, with as many threads as fit.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::time::{Duration, Instant};

use pcfg::{Decoder, Error, Limit, RangeReader};

use crate::args::{Action, Args};
use crate::common::decoder_memory::{self, THREAD_OVERHEAD};
use crate::common::failure::{About, Cause, Failure, Outcome};
use crate::common::input::{InputFile, is_plain, is_standard};
use crate::common::threads::{MemoryNeed, ThreadPolicy};
use crate::convert::{Converter, Transfer};
use crate::pieces::{self, Arrival, READ_SIZE, TimedReader};

/// With threads, whole blocks wait for enough others to fill a batch. They are decoded without
/// those once a pipe has paused for `MAX_PAUSE`, or has trickled for `MAX_DELAY`.
const MAX_PAUSE: Duration = Duration::from_millis(50);
const MAX_DELAY: Duration = Duration::from_millis(500);

/// The converter for `-d` and `-t`.
pub struct Decompression {
    decoder: Decoder,
    threads: ThreadPolicy,
    /// The decoder's memory limit, in bytes.
    memory_limit: u64,
    /// Whether an input that is not compressed is copied, as `-dcf` asks.
    copies_plain_input: bool,
}

impl Decompression {
    pub fn new(args: &Args) -> Outcome<Self> {
        let to_stdout = args.common_output().is_some_and(is_standard);
        Ok(Self {
            threads: args.decoding.thread_policy()?,
            decoder: args.decoding.decoder()?,
            memory_limit: args.decoding.memory_limit(),
            copies_plain_input: args.force && to_stdout && args.action() == Action::Decompress,
        })
    }

    /// Reads the first bytes of `input`, as far as a decision depends on them and they come at once.
    fn read_start(&self, input: &InputFile) -> Outcome<Vec<u8>> {
        if input.stat.is_file() {
            let mut start = Vec::with_capacity(READ_SIZE);
            (&input.file).take(READ_SIZE as u64).read_to_end(&mut start).about(input.name())?;
            Ok(start)
        } else if self.copies_plain_input {
            input.read_signature()
        } else {
            Ok(Vec::new())
        }
    }

    /// The number of threads for `input`, of which `start` has been read.
    fn thread_count(&self, input: &InputFile, start: &[u8]) -> Outcome<usize> {
        if input.size() == Some(start.len() as u64) && is_one_block(start) {
            return Ok(1);
        }
        // The decoder keeps the blocks of all its threads within its limit. Twice the limit covers
        // the buffers that it retains besides.
        let fixed = self.memory_limit.saturating_mul(2);
        let threads = self.threads.count_for(MemoryNeed { fixed, per_thread: THREAD_OVERHEAD });
        if threads == self.threads.wanted() || !input.stat.is_file() {
            return Ok(threads);
        }
        // Memory is short, but the headers of a file say what it really needs.
        let mut file = input.seekable()?;
        let per_thread = decoder_memory::for_pcfg_file(&mut file).unwrap_or(u64::MAX);
        file.seek(SeekFrom::Start(start.len() as u64)).about(input.name())?;
        Ok(self.threads.count_for(MemoryNeed { fixed: THREAD_OVERHEAD, per_thread }))
    }

    /// Decodes a pipe with threads, without letting finished blocks wait long for later ones.
    fn push_timed(
        &mut self,
        reader: &TimedReader,
        input: &InputFile,
        transfer: &mut Transfer,
    ) -> Outcome {
        // When the first input came that may still be waiting in the decoder.
        let mut waiting_since = Some(Instant::now());
        loop {
            let is_due = match reader.next(waiting_since.map_or(Duration::MAX, |_| MAX_PAUSE))? {
                Arrival::Piece(piece) => {
                    let written_before = transfer.totals.written;
                    self.push(&piece, input, transfer)?;
                    if transfer.totals.written > written_before {
                        waiting_since = None;
                    }
                    waiting_since.get_or_insert_with(Instant::now).elapsed() > MAX_DELAY
                }
                Arrival::Pause => true,
                Arrival::End => return Ok(()),
            };
            if is_due {
                self.release_waiting_blocks(input, transfer)?;
                waiting_since = None;
            }
        }
    }

    /// Decodes the whole blocks that wait for a batch to fill.
    fn release_waiting_blocks(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        self.push(&[], input, transfer)
    }

    /// Pushes all of `piece` into the decoder, and writes any content that results.
    fn push(&mut self, mut piece: &[u8], input: &InputFile, transfer: &mut Transfer) -> Outcome {
        loop {
            let taken = self.decoder.push(piece).map_err(|error| explain(error, input))?;
            transfer.count_read(taken);
            while let content @ [_, ..] = self.decoder.pending() {
                transfer.write(content)?;
                self.decoder.consume(content.len());
            }
            piece = &piece[taken..];
            if piece.is_empty() {
                return Ok(());
            }
        }
    }
}

impl Converter for Decompression {
    fn convert(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome {
        let start = self.read_start(input)?;
        if self.copies_plain_input && is_plain(&start) {
            let mut copy = |piece: &[u8]| {
                transfer.count_read(piece.len());
                transfer.write(piece)
            };
            return copy(&start).and_then(|()| pieces::for_each_piece(input, copy));
        }
        let mut threads = self.thread_count(input, &start)?;
        let mut timed_reader = None;
        if threads > 1 && !input.stat.is_file() {
            match TimedReader::start(input) {
                Ok(reader) => timed_reader = Some(reader),
                Err(_) => threads = 1,
            }
        }
        self.decoder.reset();
        self.decoder.set_threads(threads).about("-T")?;

        if !start.is_empty() {
            self.push(&start, input, transfer)?;
        }
        match timed_reader {
            Some(reader) => self.push_timed(&reader, input, transfer)?,
            None => pieces::for_each_piece(input, |piece| self.push(piece, input, transfer))?,
        }
        // The whole blocks are written before a truncation is reported.
        self.release_waiting_blocks(input, transfer)?;
        self.decoder.finish().about(input.name())
    }
}

/// Whether the compressed file `bytes` has no work for a second thread.
fn is_one_block(bytes: &[u8]) -> bool {
    let listing = RangeReader::partial(Cursor::new(bytes), &Decoder::new());
    listing.is_ok_and(|it| it.frames().iter().map(|frame| frame.blocks.len()).sum::<usize>() <= 1)
}

/// The message for a decoder's `error`. When a limit is passed, the decoder knows only the blocks
/// so far. The headers of a regular file give a limit that admits the whole file, and show whether
/// an absurd need comes from damage.
fn explain(mut error: Error, input: &InputFile) -> Failure {
    if let Error::Limit { limit: limit @ (Limit::Memory | Limit::Output), needed, .. } = &mut error
        && input.stat.is_file()
        && let Ok(file) = input.seekable()
        && let Ok(listing) = RangeReader::partial(file, &Decoder::new())
    {
        let memory = listing.frames().iter().map(|frame| frame.memory).max().unwrap_or(0);
        let for_whole_file = if *limit == Limit::Memory { memory } else { listing.size() };
        match listing.fault() {
            Some(fault) if for_whole_file < *needed => error = fault,
            _ => *needed = for_whole_file.max(*needed),
        }
    }
    error.about(input.name())
}
