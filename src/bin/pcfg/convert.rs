//! What the handling of files and the coding of bytes know of each other.

use crate::common::failure::Outcome;
use crate::common::source::Source;
use crate::destination::Destination;
use crate::progress::Progress;

/// Turns inputs into outputs one after another, keeping its buffers and its shared grammar.
pub trait Converter {
    /// Whether it is the output that is compressed, and not the input.
    const COMPRESSES: bool;

    fn convert(&mut self, source: &Source, transfer: &mut Transfer) -> Outcome;
}

/// The bytes that one conversion took and gave.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub read: u64,
    pub written: u64,
    /// Whether a recovery left something out.
    pub has_losses: bool,
}

/// Takes a conversion's output, and keeps count.
pub struct Transfer<'a> {
    /// Absent in a test.
    destination: Option<&'a mut Destination>,
    pub progress: Option<Progress>,
    pub totals: Totals,
}

impl<'a> Transfer<'a> {
    pub fn new(destination: Option<&'a mut Destination>, progress: Option<Progress>) -> Self {
        Self { destination, progress, totals: Totals::default() }
    }

    pub fn count_read(&mut self, len: usize) {
        self.totals.read += len as u64;
        if let Some(progress) = &self.progress {
            progress.set_read(self.totals.read);
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        self.totals.written += bytes.len() as u64;
        if let Some(progress) = &self.progress {
            progress.set_done(self.totals.read);
        }
        self.destination.as_mut().map_or(Ok(()), |destination| destination.write_all(bytes))
    }
}
