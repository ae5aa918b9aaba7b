//! Why a text could not be parsed.

use crate::grammar::notation::Mismatch;
use crate::memory::OutOfMemory;

/// Why a text has no derivation to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    OutOfMemory,
    /// At this offset the text departs from every text of the language.
    Outside {
        offset: u32,
        mismatch: Mismatch,
    },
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
