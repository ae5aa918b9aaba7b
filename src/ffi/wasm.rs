//! What the JavaScript package needs beside the C ABI. None of it is kept for good.

use std::alloc::{self, Layout};
use std::ffi::c_void;
use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::ptr;

use super::buffers::{self, Output};
use super::decoder::pcfg_decoder;
use super::guard::call_on;
use super::status::pcfg_status;
use crate::Error;

fn layout(len: usize) -> Option<Layout> {
    Layout::from_size_align(len.max(1), align_of::<u64>()).ok()
}

/// `len` bytes of the module's memory, or null.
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

/// As much of the report of [`crate::Decoder::inspect`] as fits in `dst`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pcfg_wasm_inspect(
    decoder: Option<&mut pcfg_decoder>,
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: Option<&mut MaybeUninit<usize>>,
) -> pcfg_status {
    call_on(decoder, |decoder| {
        // SAFETY: the caller passes two buffers.
        let (input, output) = unsafe { buffers::pair(src, src_len, dst, dst_capacity, dst_len) }?;
        // The output never fails, so the error is the decoder's, and only one kind has no cause.
        let cause = |error: io::Error| error.downcast().unwrap_or(Error::OutOfMemory);
        decoder.inner.inspect(input, false, Clipped(output)).map_err(cause)
    })
}

struct Clipped<'a>(Output<'a>);

impl Write for Clipped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.take(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
