//! Reads an input piece by piece, and where it matters, notices the pauses between the pieces.
//!
//! A read cannot be given a time limit on every kind of file and system. So [`TimedReader`] reads
//! in a thread, and waits for that thread with a limit. The producer can then also go on writing
//! while a block is being coded.

use std::io::{self, BufRead, BufReader, ErrorKind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::common::failure::{About, Name, Outcome};
use crate::common::input::InputFile;

/// The size of a read. It makes few system calls, yet the buffer stays in the cache, and is small
/// enough to come from the heap and not from a fresh mapping for each file.
pub const READ_SIZE: usize = 96 << 10;

/// The number of pieces that a [`TimedReader`] may read ahead.
const READ_AHEAD: usize = 32;

/// The most bytes that a [`TimedReader`] and the largest usual pipe buffer hold together.
pub const MAX_IN_TRANSIT: usize = (READ_AHEAD + 1) * READ_SIZE + (1 << 20);

/// Hands `take` the rest of `input`, piece by piece.
pub fn for_each_piece(input: &InputFile, take: impl FnMut(&[u8]) -> Outcome) -> Outcome {
    for_each_piece_of(&mut BufReader::with_capacity(READ_SIZE, &input.file), input.name(), take)
}

/// Hands `take` the rest of `reader`, piece by piece. `name` is the subject of a read error.
pub fn for_each_piece_of(
    reader: &mut impl BufRead,
    name: Name,
    mut take: impl FnMut(&[u8]) -> Outcome,
) -> Outcome {
    while let piece @ [_, ..] = reader.fill_buf().about(name)? {
        take(piece)?;
        let len = piece.len();
        reader.consume(len);
    }
    Ok(())
}

/// The result of waiting for input.
pub enum Arrival {
    Piece(Vec<u8>),
    /// Nothing came within the time limit.
    Pause,
    /// The input has ended.
    End,
}

/// Reads a pipe or a device, with a time limit on each wait.
pub struct TimedReader<'a> {
    name: Name<'a>,
    /// What the reading thread has read. The thread hangs up at the end of the input.
    pieces: Receiver<io::Result<Vec<u8>>>,
}

impl<'a> TimedReader<'a> {
    /// Starts the reading thread. If that fails, nothing of `input` has been consumed.
    pub fn start(input: &InputFile<'a>) -> Outcome<Self> {
        let (sender, pieces) = mpsc::sync_channel(READ_AHEAD);
        let file = input.file.try_clone().about(input.name())?;
        let mut reader = BufReader::with_capacity(READ_SIZE, file);
        let read = move || {
            loop {
                let piece = match reader.fill_buf() {
                    Ok([]) => return,
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    piece => piece.map(<[u8]>::to_vec),
                };
                reader.consume(READ_SIZE);
                let has_failed = piece.is_err();
                if sender.send(piece).is_err() || has_failed {
                    return;
                }
            }
        };
        thread::Builder::new().spawn(read).about("cannot start a thread")?;
        Ok(Self { name: input.name(), pieces })
    }

    /// The next piece, or a pause if none comes within `timeout`.
    pub fn next(&self, timeout: Duration) -> Outcome<Arrival> {
        match self.pieces.recv_timeout(timeout) {
            Ok(piece) => piece.about(self.name).map(Arrival::Piece),
            Err(RecvTimeoutError::Timeout) => Ok(Arrival::Pause),
            Err(RecvTimeoutError::Disconnected) => Ok(Arrival::End),
        }
    }
}
