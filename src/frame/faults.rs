//! Turns the codec's faults into the library's errors, for an encoder.

use crate::codec::Fault;
use crate::error::Error;

/// The encoder made the parse itself, so any fault but a failed allocation is a bug in this library.
pub fn encoding_error(fault: Fault) -> Error {
    match fault {
        Fault::OutOfMemory => Error::OutOfMemory,
        Fault::Invalid(cause) | Fault::Budget(cause) => Error::Internal(cause),
        Fault::MemoryLimit(_) | Fault::WorkLimit(_) => {
            Error::Internal("a payload is past the limits")
        }
    }
}
