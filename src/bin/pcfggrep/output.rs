//! Standard output, which the threads share. Files print in their order, whichever is done first.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::common::failure::Failure;
use crate::common::platform::{close, end_on_closed_pipe};

/// Output is written in pieces of this size.
const WRITE_SIZE: usize = 64 << 10;

/// A search that has this much to print waits for the files before its own.
const MAX_BUFFERED: usize = 8 << 20;

/// The exit statuses, which are grep's.
pub const FOUND: u8 = 0;
pub const NOT_FOUND: u8 = 1;
pub const TROUBLE: u8 = 2;

pub struct Output {
    state: Mutex<OutputState>,
    /// Signalled when a file has printed all it has.
    turn_ended: Condvar,
}

struct OutputState {
    file: File,
    /// The index of the input whose turn it is to print.
    current: usize,
    /// Whether a group of lines has been printed, so that the next one needs a separator.
    has_group: bool,
}

/// The output of one input.
pub struct FileOutput<'a> {
    output: &'a Output,
    /// The input's place in the order of printing.
    index: usize,
    /// What is still to be printed.
    pub buffer: Vec<u8>,
    /// The length of `buffer` at which to try again to print it.
    flush_at: usize,
    /// Whether this input has begun a group of lines.
    has_group: bool,
    /// The separator before its first group, which is printed only if an earlier input has a group.
    first_separator: Option<Vec<u8>>,
}

impl Output {
    pub fn new(file: File) -> Output {
        let state = Mutex::new(OutputState { file, current: 0, has_group: false });
        Output { state, turn_ended: Condvar::new() }
    }

    /// Every index from 0 up must be asked for, and its output [ended](FileOutput::end).
    pub fn for_input(&self, index: usize) -> FileOutput<'_> {
        FileOutput {
            output: self,
            index,
            buffer: Vec::new(),
            flush_at: WRITE_SIZE,
            has_group: false,
            first_separator: None,
        }
    }

    /// Some file systems report a failed write only when the file is closed.
    pub fn close(self) -> io::Result<()> {
        close(self.state.into_inner().unwrap_or_else(PoisonError::into_inner).file)
    }

    fn lock(&self) -> MutexGuard<'_, OutputState> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> FileOutput<'a> {
    /// Prints `separator`, unless this is the first group of lines of the whole run.
    pub fn begin_group(&mut self, separator: &[u8]) {
        if std::mem::replace(&mut self.has_group, true) {
            self.buffer.extend_from_slice(separator);
        } else {
            self.first_separator = Some(separator.to_vec());
        }
    }

    /// Call this after each line that is added to the buffer.
    #[inline]
    pub fn flush_if_full(&mut self) {
        if self.buffer.len() >= self.flush_at {
            self.flush();
        }
    }

    /// Prints the buffer, unless it is small and would have to wait for its turn.
    pub fn flush(&mut self) {
        if self.buffer.len() >= MAX_BUFFERED || self.output.lock().current == self.index {
            drop(self.wait_and_write());
        }
        self.flush_at = self.buffer.len() + WRITE_SIZE;
    }

    /// Prints a message on standard error, after all output that comes before it.
    pub fn complain(&mut self, message: &Failure) {
        let _state = self.wait_and_write();
        complain(message);
    }

    /// Prints the rest, and lets the next input print.
    pub fn end(mut self) {
        self.wait_and_write().current += 1;
        self.output.turn_ended.notify_all();
    }

    fn wait_and_write(&mut self) -> MutexGuard<'a, OutputState> {
        let is_early = |state: &mut OutputState| state.current != self.index;
        let waited = self.output.turn_ended.wait_while(self.output.lock(), is_early);
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        if let Some(separator) = self.first_separator.take()
            && std::mem::replace(&mut state.has_group, true)
        {
            self.buffer.splice(..0, separator);
        }
        match state.file.write_all(&self.buffer) {
            Ok(()) => self.buffer.clear(),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => end_on_closed_pipe(),
            Err(error) => {
                complain(&Failure::new("standard output", error.kind()));
                std::process::exit(TROUBLE.into());
            }
        }
        state
    }
}

pub fn complain(message: &Failure) {
    // There is nowhere left to report a failure to write this.
    let _ = writeln!(io::stderr(), "pcfggrep: {message}");
}
