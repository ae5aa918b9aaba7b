//! Why a payload could not be written or read.

use crate::memory::OutOfMemory;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    OutOfMemory,
    /// The payload, or the parse given to the encoder, breaks a rule of the format.
    Invalid(&'static str),
    /// The derivation needs more steps or room than the block may have.
    Budget(&'static str),
    /// The tables have outgrown the decoder's limit, and take at least this many bytes.
    Memory(u64),
    /// The work has outrun the output by more than the decoder's limit. This limit is enough.
    Work(u64),
}

impl From<OutOfMemory> for Fault {
    fn from(_: OutOfMemory) -> Self {
        Fault::OutOfMemory
    }
}
