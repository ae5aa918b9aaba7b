//! The bytes of a source, piece by piece, and the pauses between them.
//!
//! A read cannot be given a time limit on every kind of file and system. So where pauses matter, a
//! thread reads, and the wait is for that thread. The producer then also goes on while a block is
//! being coded.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::common::failure::{About, Outcome};
use crate::common::source::Source;

/// Few system calls, yet small enough to stay in the cache and to come from the heap, not from
/// a fresh mapping for each file.
const READ_SIZE: usize = 96 << 10;

/// The pieces that the thread may read ahead.
const QUEUE: usize = 32;

/// A bound on what the thread and a pipe hold between them.
pub const IN_TRANSIT: usize = (QUEUE + 1) * READ_SIZE + (1 << 20);

/// Hands `take` all of `source`.
pub fn for_each_piece(source: &Source, mut take: impl FnMut(&[u8]) -> Outcome) -> Outcome {
    let mut reader = BufReader::with_capacity(READ_SIZE, &source.file);
    while let piece @ [_, ..] = reader.fill_buf().about(source.name())? {
        take(piece)?;
        let len = piece.len();
        reader.consume(len);
    }
    Ok(())
}

pub enum Arrival {
    Piece(Vec<u8>),
    Pause,
    End,
}

/// A source that may keep its reader waiting.
pub struct Live<'a> {
    source: &'a Source<'a>,
    pieces: Receiver<io::Result<Vec<u8>>>,
}

impl<'a> Live<'a> {
    pub fn start(source: &'a Source) -> Outcome<Self> {
        let (sender, pieces) = mpsc::sync_channel(QUEUE);
        let file: File = source.file.try_clone().about(source.name())?;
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
        thread::Builder::new().spawn(read).about("a thread to read with")?;
        Ok(Self { source, pieces })
    }

    /// What has come, or a pause if nothing comes within `patience`.
    pub fn next(&self, patience: Duration) -> Outcome<Arrival> {
        match self.pieces.recv_timeout(patience) {
            Ok(piece) => piece.about(self.source.name()).map(Arrival::Piece),
            Err(RecvTimeoutError::Timeout) => Ok(Arrival::Pause),
            Err(RecvTimeoutError::Disconnected) => Ok(Arrival::End),
        }
    }
}
