//! The interface between the handling of files (`batch`) and the coding of bytes (the converters).

use std::io::{self, IsTerminal};

use crate::args::{Args, Verbosity};
use crate::common::failure::Outcome;
use crate::common::input::InputFile;
use crate::output::Output;
use crate::progress::Progress;

/// Turns one input into bytes of output. One converter serves every input of a run, so that its
/// buffers and its shared grammar are set up once.
pub trait Converter {
    fn convert(&mut self, input: &InputFile, transfer: &mut Transfer) -> Outcome;
}

/// The sizes of one conversion, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub read: u64,
    pub written: u64,
    /// Whether `--recover` had to leave out part of the content.
    pub has_losses: bool,
}

/// One conversion in progress: passes its bytes to the output, counts them, and shows progress.
pub struct Transfer<'a> {
    /// `None` under `-t`, which writes nothing.
    pub output: Option<&'a mut Output>,
    /// `None` if no progress is shown.
    pub progress: Option<Progress>,
    pub totals: Totals,
}

impl<'a> Transfer<'a> {
    /// A transfer that shows no progress.
    pub fn new(output: Option<&'a mut Output>) -> Self {
        Self { output, progress: None, totals: Totals::default() }
    }

    /// A transfer that shows its progress through `input`, if the flags and the terminal allow.
    pub fn start(args: &Args, input: &InputFile, output: Option<&'a mut Output>) -> Self {
        let has_the_screen = || {
            args.verbosity() >= Verbosity::Normal
                && io::stderr().is_terminal()
                && !input.is_terminal()
                && !output.as_ref().is_some_and(|output| output.may_share_the_screen())
        };
        let shows_progress = args.progress || !args.no_progress && has_the_screen();
        let progress = shows_progress.then(|| Progress::start(input.name(), input.size()));
        Self { progress: progress.flatten(), ..Self::new(output) }
    }

    /// Counts `len` more bytes of input as read.
    pub fn count_read(&mut self, len: usize) {
        self.totals.read += len as u64;
        if let Some(progress) = &self.progress {
            progress.set_read(self.totals.read);
        }
    }

    /// Writes `bytes`, which complete the conversion of all the input that was counted as read.
    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        self.totals.written = self.totals.written.saturating_add(bytes.len() as u64);
        if let Some(progress) = &self.progress {
            progress.set_done(self.totals.read);
        }
        self.output.as_mut().map_or(Ok(()), |output| output.write_all(bytes))
    }

    /// Writes `len` zeros. That takes no time under `-t`, or where they can be a hole.
    pub fn write_zeros(&mut self, len: u64) -> Outcome {
        self.totals.written = self.totals.written.saturating_add(len);
        self.output.as_mut().map_or(Ok(()), |output| output.write_zeros(len))
    }
}
