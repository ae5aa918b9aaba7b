//! What the faults of the codec mean to a caller.

use crate::codec::Fault;
use crate::error::Error;

/// The encoder made the parse itself, so any fault in it is ours.
pub fn encoding_error(fault: Fault) -> Error {
    match fault {
        Fault::OutOfMemory => Error::OutOfMemory,
        Fault::Invalid(cause) | Fault::Budget(cause) => Error::Internal(cause),
        Fault::Memory(_) | Fault::Work(_) => Error::Internal("a payload is past the limits"),
    }
}

/// The error of a payload at `offset` that does not decode.
pub fn decoding_error(fault: Fault, offset: u64) -> Error {
    match fault {
        Fault::OutOfMemory => Error::OutOfMemory,
        Fault::Invalid(cause) | Fault::Budget(cause) => Error::Corrupt { offset, cause },
        Fault::Memory(needed) | Fault::Work(needed) => {
            Error::Limit { limit: crate::Limit::Memory, needed, allowed: 0 }
        }
    }
}
