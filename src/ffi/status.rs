//! Statuses: the kinds of [`Error`], with numbers that never change.

use std::ffi::c_char;

use crate::{Error, Result};

/// The outcome of a call: PCFG_OK, or the kind of failure.
pub type pcfg_status = i32;

/// Success.
pub const PCFG_OK: pcfg_status = 0;
/// A pointer or a setting is invalid, or the call came at the wrong time.
pub const PCFG_BAD_ARGUMENT: pcfg_status = 1;
/// The result does not fit in the output buffer.
pub const PCFG_OUTPUT_TOO_SMALL: pcfg_status = 2;
/// The input, or what follows its last frame, is not of this format.
pub const PCFG_NOT_PCFG: pcfg_status = 3;
/// The input uses something that only a later release can read.
pub const PCFG_UNSUPPORTED: pcfg_status = 4;
/// The input ends inside a frame, or is empty.
pub const PCFG_TRUNCATED: pcfg_status = 5;
/// The input breaks a rule of the format.
pub const PCFG_CORRUPT: pcfg_status = 6;
/// What was decoded does not match its checksum.
pub const PCFG_WRONG_CHECKSUM: pcfg_status = 7;
/// The work exceeds a limit. pcfg_decoder_needed() and pcfg_encoder_needed() say which.
pub const PCFG_PAST_LIMIT: pcfg_status = 8;
/// The system refused an allocation.
pub const PCFG_OUT_OF_MEMORY: pcfg_status = 9;
/// The frame needs a shared grammar, and the decoder has none or another.
pub const PCFG_WRONG_GRAMMAR: pcfg_status = 10;
/// A bug in the library. Please report it.
pub const PCFG_INTERNAL_ERROR: pcfg_status = 11;
/// The text of a written grammar has an error.
pub const PCFG_FAULTY_GRAMMAR: pcfg_status = 12;
/// The written grammar does not derive the input.
pub const PCFG_NOT_IN_LANGUAGE: pcfg_status = 13;
/// There are too few samples to train on.
pub const PCFG_TOO_FEW_SAMPLES: pcfg_status = 14;
/// The read callback failed.
pub const PCFG_READ_FAILED: pcfg_status = 15;
/// The frame needs a reference, and the decoder has none or another.
pub const PCFG_WRONG_REFERENCE: pcfg_status = 16;

/// The status that C receives for `outcome`.
pub(super) fn status_of(outcome: &Result<()>) -> pcfg_status {
    let Err(error) = outcome else { return PCFG_OK };
    match error {
        Error::BadArgument(_) => PCFG_BAD_ARGUMENT,
        Error::OutputTooSmall => PCFG_OUTPUT_TOO_SMALL,
        Error::NotPcfg { .. } => PCFG_NOT_PCFG,
        Error::Unsupported { .. } => PCFG_UNSUPPORTED,
        Error::Truncated { .. } => PCFG_TRUNCATED,
        Error::Corrupt { .. } => PCFG_CORRUPT,
        Error::Checksum { .. } => PCFG_WRONG_CHECKSUM,
        Error::Limit { .. } | Error::TooMuchWork { .. } => PCFG_PAST_LIMIT,
        Error::OutOfMemory => PCFG_OUT_OF_MEMORY,
        Error::WrongGrammar { .. } => PCFG_WRONG_GRAMMAR,
        Error::WrongReference { .. } => PCFG_WRONG_REFERENCE,
        Error::Internal(_) => PCFG_INTERNAL_ERROR,
        Error::FaultyGrammar { .. } => PCFG_FAULTY_GRAMMAR,
        Error::NotInLanguage { .. } => PCFG_NOT_IN_LANGUAGE,
        Error::TooFewSamples { .. } => PCFG_TOO_FEW_SAMPLES,
        Error::Read { .. } => PCFG_READ_FAILED,
    }
}

/// A short description of `status`, in static storage. Never NULL, for an unknown status either.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_status_message(status: pcfg_status) -> *const c_char {
    let message = match status {
        PCFG_OK => c"success",
        PCFG_BAD_ARGUMENT => c"bad argument",
        PCFG_OUTPUT_TOO_SMALL => c"the output buffer is too small",
        PCFG_NOT_PCFG => c"not in the pcfg format",
        PCFG_UNSUPPORTED => c"unsupported: a later version of pcfg may read this",
        PCFG_TRUNCATED => c"the input is truncated",
        PCFG_CORRUPT => c"the input is corrupt",
        PCFG_WRONG_CHECKSUM => c"the input is damaged: a checksum is wrong",
        PCFG_PAST_LIMIT => c"past a limit on memory, size or work",
        PCFG_OUT_OF_MEMORY => c"out of memory",
        PCFG_WRONG_GRAMMAR => c"the shared grammar is missing, or is not the one needed",
        PCFG_INTERNAL_ERROR => c"internal error, please report it",
        PCFG_FAULTY_GRAMMAR => c"the written grammar has a fault",
        PCFG_NOT_IN_LANGUAGE => c"the written grammar does not derive the input",
        PCFG_TOO_FEW_SAMPLES => c"too few samples to learn from",
        PCFG_READ_FAILED => c"the read callback failed",
        PCFG_WRONG_REFERENCE => c"the reference is missing, or is not the one needed",
        _ => c"unknown status",
    };
    message.as_ptr()
}
