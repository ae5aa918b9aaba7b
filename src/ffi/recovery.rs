//! Recovery: all that can be proved right of damaged data.

use std::ffi::{c_int, c_void};

use super::decoder::pcfg_decoder;
use super::guard::{Failure, call_on};
use super::ranges::pcfg_read_fn;
use super::source::Source;
use super::status::{PCFG_OK, pcfg_status, status_of};
use crate::{Error, Loss, Recovered, Recovery, Result};

/// Takes what recovery comes to next, and returns 0 to go on, or anything else to stop there.
///
/// If `cause` is PCFG_OK, `content` has the next `len` bytes, and lasts for this call. Otherwise the
/// `size` compressed bytes from `offset` are lost, for that cause. Then `content` is a sentence on
/// it, as a C string, and `len` the size of their content, or UINT64_MAX if that is not known. So
/// many zeros in its place keep later content at its offset.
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

/// # Safety
/// `take` must keep the contract of its type, with `context`.
unsafe fn recover(
    decoder: &pcfg_decoder,
    source: Source,
    take: pcfg_recovered_fn,
    context: *mut c_void,
) -> Result<()> {
    let take = take.ok_or(Error::BadArgument("the callback is NULL"))?;
    let mut recovery = Recovery::new(source, &decoder.inner)?;
    while let Some(piece) = recovery.read()? {
        let failure;
        let (cause, content, len, offset, size) = match piece {
            Recovered::Content(bytes) => (PCFG_OK, bytes.as_ptr().cast(), bytes.len() as u64, 0, 0),
            Recovered::Lost(Loss { offset, size, content_size, cause, .. }) => {
                failure = Failure::of(&cause);
                let sentence = Failure::message(Some(&failure)).cast();
                (status_of(&Err(cause)), sentence, content_size.unwrap_or(u64::MAX), offset, size)
            }
        };
        // SAFETY: the caller's promise; what `content` points to outlives the call.
        if unsafe { take(context, cause, content, len, offset, size) } != 0 {
            break;
        }
    }
    Ok(())
}

/// Gives `take`, in order, every block that can be proved right of the `size` bytes that `read`
/// supplies, and every loss between them. It goes on after a bad block or header, a cut, or a frame
/// that was appended to an unfinished one. Both callbacks get `context`, and neither is kept.
///
/// It takes the decoder's limits, shared grammar and reference, and leaves its stream and its open
/// source alone. Damage is no failure: that is only PCFG_READ_FAILED, PCFG_OUT_OF_MEMORY, or
/// PCFG_PAST_LIMIT for PCFG_SET_MAX_OUTPUT, which counts the known sizes of losses too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_recover(
    decoder: Option<&mut pcfg_decoder>,
    read: pcfg_read_fn,
    take: pcfg_recovered_fn,
    context: *mut c_void,
    size: u64,
) -> pcfg_status {
    call_on(decoder, |decoder| {
        let read = read.ok_or(Error::BadArgument("the read callback is NULL"))?;
        // SAFETY: the caller passes callbacks that keep the contracts of their types.
        unsafe { recover(decoder, Source::new(read, context, size), take, context) }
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
    call_on(decoder, |it| unsafe { recover(it, Source::memory(src, src_len)?, take, context) })
}
