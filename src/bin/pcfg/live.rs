//! `--flush-timeout`: compresses a pipe that stays open into a file that is read and rotated while
//! it grows.
//!
//! Input is kept until the blocks that hold it are in the file. If logrotate's `copytruncate` has
//! emptied the file meanwhile, those blocks would continue a frame whose start is gone. They are
//! then dropped, and the input is compressed again as the start of a new frame.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use pcfg::Encoder;

use crate::args::Args;
use crate::common::failure::{About, Cause, Name, Outcome};
use crate::common::input::{InputFile, stats_of};
use crate::common::platform::{self, DeferredSignals, Stat};
use crate::convert::Transfer;
use crate::output::{Durability, Output, Permissions};
use crate::pieces::{self, Arrival, TimedReader};
use crate::protected::ProtectedFiles;
use crate::report::Report;

/// The longest wait for input before signals are checked again.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// After a stop signal, input that keeps coming is accepted for this long.
const STOP_GRACE: Duration = Duration::from_millis(500);

/// The timeout of `--flush-timeout`, if it applies to `input`. A regular file never pauses.
pub fn flush_timeout(args: &Args, input: &Stat) -> Option<Duration> {
    args.flush_timeout().filter(|_| !input.is_file())
}

/// Whether any of `files` is compressed as a live stream.
pub fn is_live(args: &Args, files: &[PathBuf]) -> bool {
    stats_of(files).iter().any(|input| flush_timeout(args, input).is_some())
}

/// Opens the file of `--append` for a live stream. The file is not verified, since its last writer
/// may have died in a frame, but a file of another kind is refused.
pub fn open_archive(
    path: &Path,
    permissions: Permissions,
    protected: &ProtectedFiles,
) -> Outcome<Output> {
    let output = Output::for_appending(path, permissions)?;
    protected.refuse_input(output.stat(), output.name())?;
    if output.stat().size() > 0
        && let Err(error @ pcfg::Error::NotPcfg { offset: 0, .. }) =
            pcfg::decompressed_size(&InputFile::open(path)?.read_signature()?)
    {
        return Err(error.about(output.name()));
    }
    Ok(output)
}

/// When input is written out.
pub struct Flushing {
    /// Input that has waited this long is written as soon as no more is at hand.
    pub timeout: Duration,
    /// So many bytes are written without waiting for a pause. It is a whole number of blocks.
    pub max_unwritten: u64,
}

/// Compresses `input` until it ends or a signal asks to stop, and closes the frame.
pub fn compress(
    input: &InputFile,
    encoder: &mut Encoder,
    flushing: Flushing,
    transfer: &mut Transfer,
    report: &Report,
) -> Outcome {
    let signals = DeferredSignals::begin();
    let reader = TimedReader::start(input)?;
    let mut writer = LiveWriter::new(input.name(), encoder, flushing.max_unwritten, transfer);
    while !signals.is_stop_requested() {
        let until_due =
            writer.waiting_since.map(|it| flushing.timeout.saturating_sub(it.elapsed()));
        let wait = until_due.unwrap_or(SIGNAL_INTERVAL).min(SIGNAL_INTERVAL);
        let arrival = reader.next(wait)?;
        // Checked after the wait, so that input which was sent after the signal goes to the new file.
        if signals.take_rotation_request() {
            writer.rotate(report)?;
        }
        match arrival {
            Arrival::Piece(piece) => writer.add(&piece)?,
            Arrival::Pause if until_due == Some(wait) => writer.write_out(Ending::Block)?,
            Arrival::Pause => {}
            Arrival::End => break,
        }
    }
    // The producer counts what it wrote before the signal as delivered, so the pipe is emptied.
    let stopped = Instant::now();
    let mut in_transit = Vec::new();
    while in_transit.len() < pieces::MAX_IN_TRANSIT
        && stopped.elapsed() < STOP_GRACE
        && let Arrival::Piece(piece) = reader.next(SIGNAL_INTERVAL)?
    {
        in_transit.extend(piece);
    }
    writer.add(&in_transit)?;
    writer.write_out(Ending::Frame)
}

/// What a write ends.
#[derive(Clone, Copy)]
enum Ending {
    Block,
    Frame,
}

/// Writes a live stream's blocks, and starts a new frame when the file is truncated or rotated.
struct LiveWriter<'a, 'output> {
    /// The input's name, for the encoder's errors.
    name: Name<'a>,
    encoder: &'a mut Encoder,
    transfer: &'a mut Transfer<'output>,
    /// The input that is not yet in the output.
    unwritten: Vec<u8>,
    max_unwritten: usize,
    /// When the first byte of `unwritten` came.
    waiting_since: Option<Instant>,
    /// The size that the output has unless it was truncated. `None` if it is no regular file.
    expected_size: Option<u64>,
}

impl<'a, 'output> LiveWriter<'a, 'output> {
    fn new(
        name: Name<'a>,
        encoder: &'a mut Encoder,
        max_unwritten: u64,
        transfer: &'a mut Transfer<'output>,
    ) -> Self {
        Self {
            name,
            encoder,
            expected_size: transfer.output.as_deref().and_then(prepare_for_truncation),
            transfer,
            unwritten: Vec::new(),
            max_unwritten: max_unwritten.try_into().unwrap_or(usize::MAX),
            waiting_since: None,
        }
    }

    /// Takes more input, and writes it out if there is enough.
    fn add(&mut self, mut piece: &[u8]) -> Outcome {
        while !piece.is_empty() {
            let len = piece.len().min(self.max_unwritten - self.unwritten.len());
            append_to(&mut self.unwritten, &piece[..len]).about(self.name)?;
            piece = &piece[len..];
            self.transfer.count_read(len);
            self.waiting_since.get_or_insert_with(Instant::now);
            if self.unwritten.len() == self.max_unwritten {
                self.write_out(Ending::Block)?;
            }
        }
        Ok(())
    }

    /// Compresses the unwritten input, and writes it after a frame header that is in the file.
    fn write_out(&mut self, ending: Ending) -> Outcome {
        loop {
            let blocks = self.encode(ending).about(self.name)?;
            if self.write_unless_truncated(&blocks)? {
                break;
            }
            self.encoder.reset();
        }
        self.unwritten.clear();
        self.waiting_since = None;
        Ok(())
    }

    /// The compressed form of the unwritten input, as the continuation of the encoder's frame.
    fn encode(&mut self, ending: Ending) -> pcfg::Result<Vec<u8>> {
        let mut blocks = Vec::new();
        let mut rest = &self.unwritten[..];
        while !rest.is_empty() {
            rest = &rest[self.encoder.push(rest)?..];
            take_pending(self.encoder, &mut blocks)?;
        }
        match ending {
            Ending::Block => self.encoder.flush()?,
            Ending::Frame => self.encoder.finish()?,
        }
        take_pending(self.encoder, &mut blocks)?;
        Ok(blocks)
    }

    /// Writes `blocks`, and returns true. If the file was truncated since the last write, leaves
    /// nothing of `blocks` in it, and returns false.
    fn write_unless_truncated(&mut self, blocks: &[u8]) -> Outcome<bool> {
        let Some(expected_size) = self.expected_size else {
            return self.transfer.write(blocks).map(|()| true);
        };
        let size_before = self.on_file(|mut file| file.seek(SeekFrom::End(0)))?;
        if size_before < expected_size {
            self.expected_size = Some(size_before);
            return Ok(false);
        }
        self.transfer.write(blocks)?;
        // The truncation may have come between the check and the write.
        let size_after = self.on_file(|mut file| file.seek(SeekFrom::End(0)))?;
        if size_before > 0 && size_after == blocks.len() as u64 {
            self.on_file(|file| file.set_len(0))?;
            self.expected_size = Some(0);
            return Ok(false);
        }
        self.expected_size = Some(size_before + blocks.len() as u64);
        Ok(true)
    }

    /// Applies `operation` to the output's file.
    fn on_file<T: Default>(&self, operation: impl Fn(&File) -> std::io::Result<T>) -> Outcome<T> {
        let Some(output) = &self.transfer.output else { return Ok(T::default()) };
        operation(output.as_file()).map_err(|error| output.write_failure(error))
    }

    /// Closes the frame, and goes on in the file that now has the output's name. If that cannot be
    /// opened, the failure is reported and the old file is used further, so that no input is lost.
    fn rotate(&mut self, report: &Report) -> Outcome {
        self.write_out(Ending::Frame)?;
        if let Some(output) = self.transfer.output.as_deref_mut()
            && let Some(reopened) = output.open_again().and_then(|it| report.check(it))
        {
            self.expected_size = prepare_for_truncation(&reopened);
            report.check(mem::replace(output, reopened).commit(Durability::Unsynced));
        }
        Ok(())
    }
}

/// If `output` is a regular file that is written at its end, puts it into append mode and returns
/// its size. Without append mode, a write after a truncation would go to the old offset.
fn prepare_for_truncation(output: &Output) -> Option<u64> {
    let mut file = output.as_file();
    let size = Stat::of(file).ok().filter(Stat::is_file)?.size();
    let is_in_append_mode = !platform::takes_holes(file);
    if !is_in_append_mode && file.stream_position().ok()? != size {
        return None;
    }
    platform::set_append_mode(file);
    Some(size)
}

/// Moves the pending output of `encoder` to the end of `blocks`.
fn take_pending(encoder: &mut Encoder, blocks: &mut Vec<u8>) -> pcfg::Result<()> {
    while let output @ [_, ..] = encoder.pending() {
        append_to(blocks, output)?;
        encoder.consume(output.len());
    }
    Ok(())
}

/// As `extend_from_slice`, but running out of memory is an error and not an abort.
fn append_to(buffer: &mut Vec<u8>, bytes: &[u8]) -> pcfg::Result<()> {
    buffer.try_reserve(bytes.len()).map_err(|_| pcfg::Error::OutOfMemory)?;
    buffer.extend_from_slice(bytes);
    Ok(())
}
