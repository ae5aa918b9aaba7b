//! Standard output, shared by the searches of several files, which print in the order of the files.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::common::failure::Failure;
use crate::common::platform::end_on_closed_pipe;

/// Output is written in pieces of this size.
const PIECE: usize = 64 << 10;

/// A search that has this much to print waits for the files before its own.
const MOST_HELD: usize = 8 << 20;

pub const TROUBLE: u8 = 2;

pub struct Output {
    shared: Mutex<Shared>,
    turned: Condvar,
}

struct Shared {
    file: File,
    /// The number of the file that may print.
    turn: usize,
    has_group: bool,
}

/// What one file prints.
pub struct Turn<'a> {
    output: &'a Output,
    number: usize,
    pub text: Vec<u8>,
    /// Printed first if an earlier file has printed a group of lines.
    separator: Option<Vec<u8>>,
    /// The length of `text` at which to try to print it.
    due: usize,
}

impl Output {
    pub fn new(file: File) -> Output {
        let shared = Mutex::new(Shared { file, turn: 0, has_group: false });
        Output { shared, turned: Condvar::new() }
    }

    /// Every number from 0 up must get its turn, and end it.
    pub fn turn(&self, number: usize) -> Turn<'_> {
        Turn { output: self, number, text: Vec::new(), separator: None, due: PIECE }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a> Turn<'a> {
    pub fn begin_groups(&mut self, separator: Vec<u8>) {
        self.separator = Some(separator);
    }

    /// Call this after each line that is added to the text.
    #[inline]
    pub fn print_if_due(&mut self) {
        if self.text.len() >= self.due {
            self.print();
        }
    }

    /// Prints the text so far, unless it is small and must wait.
    pub fn print(&mut self) {
        if self.text.len() >= MOST_HELD || self.output.lock().turn == self.number {
            drop(self.wait_and_print());
        }
        self.due = self.text.len() + PIECE;
    }

    /// Prints the rest, and then a failure if there is one.
    pub fn end(mut self, failure: Option<&Failure>) {
        let mut shared = self.wait_and_print();
        failure.map(complain);
        shared.turn += 1;
        self.output.turned.notify_all();
    }

    fn wait_and_print(&mut self) -> MutexGuard<'a, Shared> {
        let waited = self.output.turned.wait_while(self.output.lock(), |s| s.turn != self.number);
        let mut shared = waited.unwrap_or_else(PoisonError::into_inner);
        if let Some(separator) = self.separator.take()
            && std::mem::replace(&mut shared.has_group, true)
        {
            self.text.splice(..0, separator);
        }
        match shared.file.write_all(&self.text) {
            Ok(()) => self.text.clear(),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => end_on_closed_pipe(),
            Err(error) => {
                complain(&Failure::new("standard output", error.kind()));
                std::process::exit(TROUBLE.into());
            }
        }
        shared
    }
}

pub fn complain(failure: &Failure) {
    // There is nowhere left to report a failure to write this.
    let _ = writeln!(io::stderr(), "pcfggrep: {failure}");
}
