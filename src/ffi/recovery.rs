//! Recovery: passes every block of damaged data that can be verified, and every loss, to a callback.

use std::ffi::{c_int, c_void};

use super::decoder::pcfg_decoder;
use super::guard::{LastError, call_on};
use super::ranges::pcfg_read_fn;
use super::source::CallbackReader;
use super::status::{PCFG_OK, pcfg_status, status_of};
use crate::{Error, Loss, Recovered, Recovery, Result};

/// Receives the next piece of content or the next loss. Returns 0 to go on, anything else to stop.
///
/// If `cause` is PCFG_OK, `content` has the next `len` bytes, and is valid during this call.
/// Otherwise the `size` compressed bytes from `offset` are lost, and `cause` says why. `content` is
/// then a message, as a C string, and `len` is the size of the lost content, or UINT64_MAX if that
/// is unknown. Writing `len` zeros in its place keeps later content at its true offset.
///
/// It must not use the decoder, throw or longjmp.
pub type pcfg_recovered_fn = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        cause: pcfg_status,
        content: *const c_void,
        len: u64,
        offset: u64,
        size: u64,
    ) -> c_int,
>;

/// The body of both exported functions.
///
/// # Safety
/// `take` must keep the contract of its type, with `context`.
unsafe fn recover(
    decoder: &pcfg_decoder,
    source: CallbackReader,
    take: pcfg_recovered_fn,
    context: *mut c_void,
) -> Result<()> {
    let take = take.ok_or(Error::BadArgument("the callback is NULL"))?;
    let mut recovery = Recovery::new(source, &decoder.inner)?;
    while let Some(piece) = recovery.read()? {
        let answer = match piece {
            Recovered::Content(bytes) => {
                // SAFETY: the caller's promise; the bytes outlive the call.
                unsafe { take(context, PCFG_OK, bytes.as_ptr().cast(), bytes.len() as u64, 0, 0) }
            }
            Recovered::Lost(Loss { offset, size, content_size, cause, .. }) => {
                let detail = LastError::of(&cause);
                let message = LastError::message(Some(&detail)).cast();
                let len = content_size.unwrap_or(u64::MAX);
                // SAFETY: the caller's promise; the message outlives the call.
                unsafe { take(context, status_of(&Err(cause)), message, len, offset, size) }
            }
        };
        if answer != 0 {
            break;
        }
    }
    Ok(())
}

/// Gives `take`, in order, every block that can be verified in the `size` bytes that `read`
/// supplies, and every loss between them. It goes on after a bad block or header, a cut, or a frame
/// that was appended to an unfinished one. Both callbacks get `context`, and neither is kept.
///
/// It takes the decoder's limits, shared grammar and reference, and leaves its stream and its open
/// source alone. Damage does not fail the call. Only PCFG_READ_FAILED and PCFG_OUT_OF_MEMORY do,
/// and PCFG_PAST_LIMIT for PCFG_SET_MAX_OUTPUT, which counts the known sizes of losses too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_recover(
    decoder: Option<&mut pcfg_decoder>,
    read: pcfg_read_fn,
    take: pcfg_recovered_fn,
    context: *mut c_void,
    size: u64,
) -> pcfg_status {
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes callbacks that keep the contracts of their types.
        unsafe { recover(decoder, CallbackReader::new(read, context, size)?, take, context) }
    })
}

/// As pcfg_decoder_recover(), over bytes in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_recover_memory(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    take: pcfg_recovered_fn,
    context: *mut c_void,
) -> pcfg_status {
    // SAFETY: the caller passes a buffer, and a callback that keeps the contract of its type.
    call_on(decoder, |decoder| unsafe {
        recover(decoder, CallbackReader::over_memory(src, src_len)?, take, context)
    })
}
