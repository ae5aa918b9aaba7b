//! `-d --follow`: decodes a file from its start, and goes on as it grows, as `tail -F` does.
//!
//! Three things interrupt a live log, and each is followed by a new frame:
//!
//! - The file is truncated. Decoding starts again at offset 0.
//! - The file is renamed, and a new one takes its name. The writer may go on in the old file for a
//!   while, so the new file is opened only once it has content.
//! - The writer dies and is restarted, so a new frame follows an unfinished one. The decoder fails
//!   or stalls there, and `restart` finds the new frame.

mod growing_file;
mod restart;

use std::path::Path;
use std::time::Duration;
use std::{io, slice, thread};

use pcfg::{Decoder, Error};

use crate::args::Args;
use crate::common::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use crate::common::input::{InputFile, is_standard, stats_of};
use crate::common::platform::{FileWatcher, Stat};
use crate::output::{Naming, Output, Permissions};
use crate::protected::ProtectedFiles;
use crate::report::Report;

use growing_file::{GrowingFile, Growth};
use restart::UndecodedTail;

/// How often a missing file is looked for.
const RETRY_INTERVAL: Duration = Duration::from_millis(250);

/// After a fault, a restarted writer has this long to complete its first block.
const RESTART_GRACE: Duration = Duration::from_secs(1);

/// Whether `path` is a regular file, or may become one. Reading a pipe follows it anyway.
pub fn can_follow(path: &Path) -> bool {
    stats_of([&path.to_owned()]).iter().all(Stat::is_file)
}

/// Follows the file at `path`. Returns only on a failure.
pub fn follow(args: &Args, path: &Path, report: &Report) -> Outcome {
    let decoder = args.decoding.decoder()?;
    wait_until_it_exists(path, report);
    let input = InputFile::open(path)?;
    let inputs = slice::from_ref(&input.stat);
    let mut output = Output::open(
        args.common_output().unwrap_or(Path::new(STANDARD)),
        Naming::Given,
        Permissions::LimitedBy(inputs),
        &ProtectedFiles::new(args, inputs),
        args.force,
    )?;
    output.publish()?;

    let name = input.name();
    let mut follower = Follower {
        name,
        report,
        file: GrowingFile::new(input.file).about(name)?,
        decoder,
        output,
        frame_start: 0,
        decoded_end: 0,
        output_left: args.decoding.max_output.unwrap_or(u64::MAX),
    };
    follower.restart_at(follower.file.offset())?;
    let watcher = FileWatcher::new();
    loop {
        watcher.watch(if is_standard(path) { Path::new("/dev/stdin") } else { path });
        // Looked for first: a writer finishes the old file before it writes to the new one.
        let successor = if is_standard(path) { None } else { follower.file.successor_at(path) };
        follower.decode_to_end()?;
        match successor {
            Some(successor) => {
                follower.leave_file("was replaced; following the new file");
                follower.file = successor;
                follower.restart_at(0)?;
            }
            None => watcher.wait(follower.output.as_file()),
        }
    }
}

fn wait_until_it_exists(path: &Path, report: &Report) {
    let is_missing = || Stat::at(path).is_err_and(|it| it.kind() == io::ErrorKind::NotFound);
    if !is_standard(path) && is_missing() {
        report.warn(format_args!("{}: does not exist; waiting for it", Name::input(path)));
        while is_missing() {
            thread::sleep(RETRY_INTERVAL);
        }
    }
}

/// The state of decoding a growing file. Offsets count bytes of that file.
struct Follower<'a> {
    name: Name<'a>,
    report: &'a Report,
    file: GrowingFile,
    /// Has one thread, so that it releases each block as soon as the block's last byte is pushed.
    decoder: Decoder,
    output: Output,
    /// The offset of the frame that the decoder is in.
    frame_start: u64,
    /// The offset of the end of the last block or frame that was decoded.
    decoded_end: u64,
    /// The bytes of content that `--max-output` still allows.
    output_left: u64,
}

impl Follower<'_> {
    /// Decodes all that the file holds by now.
    fn decode_to_end(&mut self) -> Outcome {
        loop {
            let offset = self.file.offset();
            match self.file.read_more().about(self.name)? {
                Growth::Piece(piece) => {
                    if let Some(fault) = self.decode(&piece, offset)? {
                        self.resume_after(fault)?;
                    }
                }
                Growth::Truncated => {
                    self.leave_file("was truncated; following it from its start");
                    self.restart_at(0)?;
                }
                Growth::Nothing if self.decoded_end == offset => return Ok(()),
                // The decoder waits for the rest of a block, which a dead writer will never send.
                Growth::Nothing => match self.tail().find_live_frame().about(self.name)? {
                    Some(start) => self.skip_to_frame(start)?,
                    None => return Ok(()),
                },
            }
        }
    }

    /// Decodes `piece`, which begins at `offset`, and writes the content. Returns the decoder's
    /// error, if any; a failure is the output's.
    fn decode(&mut self, mut piece: &[u8], mut offset: u64) -> Outcome<Option<Error>> {
        while !piece.is_empty() {
            let taken = match self.decoder.push(piece) {
                Ok(taken) => taken,
                Err(fault) => return Ok(Some(fault)),
            };
            piece = &piece[taken..];
            offset += taken as u64;
            while let content @ [_, ..] = self.decoder.pending() {
                self.output.write_all(content)?;
                self.output_left = self.output_left.saturating_sub(content.len() as u64);
                self.decoder.consume(content.len());
                self.decoded_end = offset;
            }
            if self.decoder.at_frame_end() {
                self.frame_start = offset;
                self.decoded_end = offset;
            }
        }
        Ok(None)
    }

    /// Goes on at the next frame after the decoder has failed with `fault`. Fails if there is none,
    /// or if the fault is not in the file but in a limit or a flag.
    fn resume_after(&mut self, fault: Error) -> Outcome {
        let is_in_file = matches!(
            fault,
            Error::Corrupt { .. }
                | Error::Checksum { .. }
                | Error::NotPcfg { .. }
                | Error::Unsupported { .. }
        );
        if is_in_file {
            for pause in [Duration::ZERO, RESTART_GRACE] {
                thread::sleep(pause);
                if let Some(start) = self.tail().find_frame().about(self.name)? {
                    return self.skip_to_frame(start);
                }
            }
        }
        // The decoder's offsets count from where it was last restarted.
        Err(match self.file.restart_offset() {
            0 => fault.about(self.name),
            start => fault.about(format_args!("{}, from byte {start} on", self.name)),
        })
    }

    fn tail(&self) -> UndecodedTail<'_> {
        UndecodedTail {
            file: self.file.as_file(),
            settings: &self.decoder,
            // The frame that has failed or stalled is no candidate itself.
            start: self.decoded_end.max(self.frame_start + 1),
        }
    }

    /// Abandons the current frame for the one at offset `start`, and reports that.
    fn skip_to_frame(&mut self, start: u64) -> Outcome {
        self.report_undecoded_up_to(start);
        let name = self.name;
        self.report.warn(format_args!("{name}: a frame is unfinished; going on at byte {start}"));
        self.restart_at(start)
    }

    /// Reports that the file's old content is left behind, and why.
    fn leave_file(&self, reason: &str) {
        self.report_undecoded_up_to(self.file.offset());
        self.report.warn(format_args!("{}: {reason}", self.name));
    }

    fn report_undecoded_up_to(&self, end: u64) {
        if end > self.decoded_end {
            let cause = format!("bytes {} to {end} could not be decoded", self.decoded_end);
            self.report.report_loss(&Failure::new(self.name, cause));
        }
    }

    /// Expects a frame at `offset`, and reads on from there.
    fn restart_at(&mut self, offset: u64) -> Outcome {
        self.file.restart_at(offset);
        self.frame_start = offset;
        self.decoded_end = offset;
        self.decoder.reset();
        self.decoder.set_max_output(self.output_left).about("--max-output")
    }
}
