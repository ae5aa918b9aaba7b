//! Lines on standard error, and the exit status that follows from them.

use std::cell::Cell;
use std::fmt;
use std::io::{self, Write};
use std::process::ExitCode;

use crate::args::Verbosity;
use crate::common::failure::{Failure, Outcome};

#[derive(Default)]
pub struct Report {
    pub verbosity: Verbosity,
    failed: Cell<bool>,
    has_losses: Cell<bool>,
}

impl Report {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, ..Self::default() }
    }

    /// Tells of a failure and remembers it, so that the work can go on with the next file.
    pub fn check<T>(&self, outcome: Outcome<T>) -> Option<T> {
        if let Err(failure) = &outcome {
            self.failed.set(true);
            self.say(Verbosity::Errors, format_args!("pcfg: {failure}"));
        }
        outcome.ok()
    }

    /// Tells of a part that could not be recovered. It sets the status, but the output stands.
    pub fn tell_of_loss(&self, loss: &Failure) {
        self.has_losses.set(true);
        self.say(Verbosity::Errors, format_args!("pcfg: {loss}"));
    }

    /// Prints a line in one write, so that those of parallel commands do not mix.
    pub fn say(&self, from: Verbosity, line: fmt::Arguments) {
        if self.verbosity >= from {
            let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
        }
    }

    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }

    pub fn finish(&self, last: Outcome) -> ExitCode {
        self.check(last);
        if self.has_failed() || self.has_losses.get() {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        }
    }
}
