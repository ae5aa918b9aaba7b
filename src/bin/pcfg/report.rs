//! Prints messages on standard error, and derives the exit status from them.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use crate::args::Verbosity;
use crate::common::failure::{Failure, Outcome};

/// The messages of one run.
#[derive(Default)]
pub struct Report {
    pub verbosity: Verbosity,
    /// Whether an input or an output has failed.
    has_failed: Cell<bool>,
    /// Whether content was lost to damage, although the work went on.
    has_losses: Cell<bool>,
}

impl Report {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, ..Self::default() }
    }

    /// Prints and records a failure, so that the work can go on with the next file.
    pub fn check<T>(&self, outcome: Outcome<T>) -> Option<T> {
        if let Err(failure) = &outcome {
            self.has_failed.set(true);
            self.say(Verbosity::Errors, format_args!("pcfg: {failure}"));
        }
        outcome.ok()
    }

    /// Prints and records a loss of content. It makes the status 1, but the output is kept.
    pub fn report_loss(&self, loss: &Failure) {
        self.has_losses.set(true);
        self.say(Verbosity::Errors, format_args!("pcfg: {loss}"));
    }

    /// Prints a remark that does not change the status. `-q` hides it.
    pub fn warn(&self, remark: impl Display) {
        self.say(Verbosity::Normal, format_args!("pcfg: {remark}"));
    }

    /// Prints `line` if the verbosity is at least `least`. It is one write, so that the lines of
    /// parallel commands do not mix.
    pub fn say(&self, least: Verbosity, line: impl Display) {
        if self.verbosity >= least {
            let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
        }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.get()
    }

    /// Reports `last`, the outcome of the run as a whole, and returns the exit status.
    pub fn finish(&self, last: Outcome) -> ExitCode {
        self.check(last);
        let is_complete = !self.has_failed() && !self.has_losses.get();
        if is_complete { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}
