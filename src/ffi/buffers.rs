//! The one place where C's buffers, each a pointer and a length, are checked and then accessed.

use std::ffi::c_void;
use std::ops::Range;
use std::{ptr, slice};

use super::results::ResultPointer;
use crate::{Error, Result};

/// The addresses that `len` items occupy from `start`. Fails if no slice could occupy them.
fn address_range<T>(start: *const T, len: usize) -> Result<Range<usize>> {
    if len > 0 && (start.is_null() || !start.is_aligned()) {
        return Err(Error::BadArgument("a buffer is NULL or misaligned, but its length is not 0"));
    }
    len.checked_mul(size_of::<T>())
        .and_then(|bytes| start.addr().checked_add_signed(bytes.try_into().ok()?))
        .map(|end| start.addr()..end)
        .ok_or(Error::BadArgument("a buffer's length is larger than memory"))
}

/// The caller's input buffer as a slice.
///
/// # Safety
/// Unless it is null, `start` must point to `len` items that nothing changes during `'a`.
pub(super) unsafe fn input<'a, T>(start: *const T, len: usize) -> Result<&'a [T]> {
    if address_range(start, len)?.is_empty() {
        return Ok(&[]);
    }
    // SAFETY: `address_range` has checked the pointer and the length; the caller promises the rest.
    Ok(unsafe { slice::from_raw_parts(start, len) })
}

/// The caller's input and output buffers. Fails if they overlap.
///
/// # Safety
/// As for [`input`] and [`Output::new`].
pub(super) unsafe fn input_and_output<'a>(
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: &'a mut ResultPointer<usize>,
) -> Result<(&'a [u8], Output<'a>)> {
    // SAFETY: the caller's promise.
    let output = unsafe { Output::new(dst, dst_capacity, dst_len) }?;
    let read = address_range(src.cast::<u8>(), src_len)?;
    let written = address_range(output.start, dst_capacity)?;
    if read.start.max(written.start) < read.end.min(written.end) {
        return Err(Error::BadArgument("the input and the output overlap"));
    }
    // SAFETY: the caller's promise, and writes to `output` cannot reach these bytes.
    Ok((unsafe { input(src.cast(), src_len) }?, output))
}

/// The caller's output buffer. It may be uninitialised, so it never becomes a slice.
pub(super) struct Output<'a> {
    /// The buffer's first byte. It may be null if the capacity is 0.
    start: *mut u8,
    /// The size of the buffer, in bytes.
    capacity: usize,
    /// How many bytes have been written. The caller receives this count as `*dst_len`.
    len: &'a mut usize,
}

impl<'a> Output<'a> {
    /// An empty output.
    ///
    /// # Safety
    /// Unless it is null, `dst` must be writable for `capacity` bytes during `'a`, and nothing
    /// else may use those bytes.
    pub(super) unsafe fn new(
        dst: *mut c_void,
        capacity: usize,
        dst_len: &'a mut ResultPointer<usize>,
    ) -> Result<Self> {
        let start = dst.cast::<u8>();
        let len = dst_len.required()?;
        address_range(start, capacity)?;
        *len = 0;
        Ok(Output { start, capacity, len })
    }

    /// How many bytes have been written.
    pub(super) fn len(&self) -> usize {
        *self.len
    }

    /// How many more bytes fit.
    pub(super) fn spare_capacity(&self) -> usize {
        self.capacity - self.len()
    }

    /// Appends as much of `bytes` as fits, and returns how much that was.
    pub(super) fn append(&mut self, bytes: &[u8]) -> usize {
        let count = bytes.len().min(self.spare_capacity());
        // SAFETY: the copy ends within the capacity that `new` was promised, and `bytes` is not
        // part of the buffer. A count of 0 is allowed on a null pointer.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.start.add(*self.len), count) };
        *self.len += count;
        count
    }

    /// Appends everything that `produce` passes to its sink. If that does not fit, or `produce`
    /// fails, the output's length is set back to 0.
    pub(super) fn all_or_nothing(
        mut self,
        produce: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let mut sink = |bytes: &[u8]| {
            (self.append(bytes) == bytes.len()).then_some(()).ok_or(Error::OutputTooSmall)
        };
        produce(&mut sink).inspect_err(|_| *self.len = 0)
    }
}
