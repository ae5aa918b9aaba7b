//! Compression and decompression of a whole buffer in one call, with no handle.

use std::ffi::{c_int, c_void};

use super::decoder::pcfg_decoder;
use super::guard::call;
use super::results::ResultPointer;
use super::status::pcfg_status;
use super::{buffers, settings};
use crate::Encoder;

/// A capacity that is enough for pcfg_compress() on any `src_len` bytes, at every level, or 0 if
/// that overflows. An encoder with other settings may need `src_len / 32 + 64` more, and 32 for
/// each flush. Nothing bounds a frame that stores a written grammar.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_compress_bound(src_len: usize) -> usize {
    crate::compress_bound(src_len).unwrap_or(0)
}

/// Compresses `src` into one frame at `dst`, and stores its length in `*dst_len`. Empty input
/// makes a valid frame. `level` is 1 (fastest) to 9 (smallest), or 0 for the default, 6.
///
/// Fails with PCFG_OUTPUT_TOO_SMALL, PCFG_OUT_OF_MEMORY, or PCFG_BAD_ARGUMENT for any other
/// level. Then `*dst_len` is 0 and the content of `dst` is unspecified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_compress(
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
    level: c_int,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call(|| {
        // SAFETY: the caller passes two buffers.
        let (input, output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        let mut encoder = Encoder::new();
        encoder.set_level(settings::saturating_u32(level))?;
        output.all_or_nothing(|sink| encoder.compress_with(input, sink))
    })
}

/// Decompresses every frame of `src` into `dst`, and stores their total length in `*dst_len`.
/// `src` must be one or more whole frames and nothing else. A block that claims more than fits
/// in `dst` is refused before anything is allocated for it.
///
/// Fails with PCFG_OUTPUT_TOO_SMALL; with PCFG_NOT_PCFG, PCFG_UNSUPPORTED, PCFG_TRUNCATED,
/// PCFG_CORRUPT or PCFG_WRONG_CHECKSUM for bad input; with PCFG_OUT_OF_MEMORY; and with
/// PCFG_PAST_LIMIT or PCFG_WRONG_GRAMMAR for a frame that needs a pcfg_decoder with more memory
/// or a shared grammar. Then `*dst_len` is 0 and the content of `dst` is unspecified.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decompress(
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call(|| {
        // SAFETY: the caller passes two buffers.
        let (input, output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        pcfg_decoder::default().decompress(input, output)
    })
}

/// Stores in `*size` the length that pcfg_decompress() would give for `src`, or 0 on failure.
/// Works on whatever this library writes, streams too. Reads only headers and allocates nothing.
///
/// Fails as pcfg_decompress() does on bad headers. The size is what the input claims: for
/// untrusted input, check it against a limit of your own before allocating that much.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_decompressed_size(
    src: *const c_void,
    src_len: usize,
    size: *mut u64,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut size = unsafe { ResultPointer::new(size) };
    call(|| {
        let size = size.required()?;
        // SAFETY: the caller passes a buffer.
        *size = crate::decompressed_size(unsafe { buffers::input(src.cast(), src_len) }?)?;
        Ok(())
    })
}
