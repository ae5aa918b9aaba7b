//! References: a file that both the encoder and the decoder have, and that frames may copy from.

use std::ffi::c_void;

use super::buffers;
use super::decoder::pcfg_decoder;
use super::encoder::pcfg_encoder;
use super::guard::call_on;
use super::status::pcfg_status;
use crate::{Reference, Result, memory};

/// Copies the caller's buffer into a reference. A null `src` means no reference.
///
/// # Safety
/// As for [`buffers::input`].
unsafe fn copy_reference(src: *const c_void, src_len: usize) -> Result<Option<Reference>> {
    Reference::check_size(src_len)?;
    // SAFETY: the caller's promise.
    let bytes = unsafe { buffers::input(src.cast(), src_len) }?;
    (!src.is_null()).then(|| Reference::new(memory::copied(bytes)?)).transpose()
}

/// Lets later frames copy from `src`, such as an earlier version of the input, so that they pay
/// only for what is new. The bytes are copied. NULL with length 0 undoes that. A frame names its
/// reference by size and CRC-32, and decoding needs the same bytes.
///
/// Fails with PCFG_BAD_ARGUMENT for more than 1 GiB, inside a frame, and while PCFG_SET_FORMAT is 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_encoder_set_reference(
    encoder: Option<&mut pcfg_encoder>,
    src: *const c_void,
    src_len: usize,
) -> pcfg_status {
    call_on(encoder, |encoder| {
        // SAFETY: the caller passes a buffer.
        let reference = unsafe { copy_reference(src, src_len) }?;
        encoder.inner.set_reference(reference.as_ref())
    })
}

/// Offers a copy of `src` to later frames as their reference, or none for NULL with length 0. A
/// frame that needs no reference decodes either way; one that needs another fails with
/// PCFG_WRONG_REFERENCE before it gives a byte. Fails as pcfg_encoder_set_reference() does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decoder_set_reference(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
) -> pcfg_status {
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes a buffer.
        let reference = unsafe { copy_reference(src, src_len) }?;
        decoder.inner.set_reference(reference.as_ref())
    })
}
