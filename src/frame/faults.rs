//! What a fault of the codec means to an encoder's caller.

use crate::codec::Fault;
use crate::error::Error;

/// The encoder made the parse itself, so any fault in it is ours.
pub fn encoding_error(fault: Fault) -> Error {
    match fault {
        Fault::OutOfMemory => Error::OutOfMemory,
        Fault::Invalid(cause) | Fault::Budget(cause) => Error::Internal(cause),
        Fault::MemoryLimit(_) | Fault::WorkLimit(_) => {
            Error::Internal("a payload is past the limits")
        }
    }
}
