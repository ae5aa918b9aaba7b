//! Why a payload could not be written or read.

use crate::memory::OutOfMemory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// An allocation failed.
    OutOfMemory,
    /// The payload, or the parse given to the encoder, breaks a rule of the format.
    Invalid(&'static str),
    /// The block needs more work or memory than the format's budgets allow. Such a payload is
    /// corrupt. An encoder can try a simpler parse.
    Budget(&'static str),
    /// The tables have outgrown the decoder's own limit. They take at least this many bytes.
    MemoryLimit(u64),
    /// The work has run further ahead of the output than the decoder's own limit allows. A limit of
    /// this many work units is enough for the block.
    WorkLimit(u64),
}

/// A choice was told to take an alternative past its last.
pub const NO_ALTERNATIVE: Fault = Fault::Invalid("a choice has no such alternative");
/// The derivation has no more decisions or symbols, but the block is not full.
pub const ENDS_EARLY: Fault = Fault::Invalid("the derivation ends before the text");

impl From<OutOfMemory> for Fault {
    fn from(_: OutOfMemory) -> Self {
        Fault::OutOfMemory
    }
}
