//! Why a text could not be parsed.

use crate::grammar::notation::Mismatch;
use crate::memory::OutOfMemory;

/// Why no derivation of a text was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    OutOfMemory,
    /// At this offset the text departs from every text of the language.
    Outside {
        offset: u32,
        mismatch: Mismatch,
    },
    /// At this offset the parser passed the named limit.
    TooMuchWork {
        offset: u32,
        limit: &'static str,
    },
}

impl From<OutOfMemory> for Refusal {
    fn from(_: OutOfMemory) -> Refusal {
        Refusal::OutOfMemory
    }
}
