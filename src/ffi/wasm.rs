//! Extra exports of the WebAssembly module, for the JavaScript package alone. They are not stable.

use std::alloc::{self, Layout};
use std::ffi::c_void;
use std::io::{self, Write};
use std::ptr;

use super::buffers::{self, Output};
use super::decoder::pcfg_decoder;
use super::guard::call_on;
use super::results::ResultPointer;
use super::status::pcfg_status;
use crate::Error;

/// The layout of an allocation of `len` bytes. It is never empty, and is aligned for any result.
fn layout(len: usize) -> Option<Layout> {
    Layout::from_size_align(len.max(1), align_of::<u64>()).ok()
}

/// Allocates `len` bytes of the module's memory. Returns null on failure.
#[unsafe(no_mangle)]
pub extern "C" fn pcfg_wasm_allocate(len: usize) -> *mut u8 {
    // SAFETY: the layout is not empty.
    layout(len).map_or(ptr::null_mut(), |layout| unsafe { alloc::alloc(layout) })
}

/// Frees what `pcfg_wasm_allocate(len)` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_wasm_free(start: *mut u8, len: usize) {
    if let Some(layout) = layout(len) {
        // SAFETY: the caller had these bytes from `pcfg_wasm_allocate`, with this layout.
        unsafe { alloc::dealloc(start, layout) }
    }
}

/// Writes as much of the report of [`crate::Decoder::inspect`] as fits in `dst`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_wasm_inspect(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: *mut usize,
) -> pcfg_status {
    // SAFETY: the caller passes a result pointer, which is NULL or writable.
    let mut dst_len = unsafe { ResultPointer::new(dst_len) };
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes two buffers.
        let (input, output) =
            unsafe { buffers::input_and_output(src, src_len, dst, dst_capacity, &mut dst_len) }?;
        // The writer never fails, so any error is the decoder's. Each wraps an `Error`, except for
        // a lack of memory, which cannot allocate the wrapper.
        let cause = |error: io::Error| error.downcast().unwrap_or(Error::OutOfMemory);
        decoder.inner.inspect(input, false, Clipped(output)).map_err(cause)
    })
}

/// A writer that discards whatever does not fit in the output buffer.
struct Clipped<'a>(Output<'a>);

impl Write for Clipped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.append(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
