//! The one place where C's pointers become slices.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::{ptr, slice};

use crate::{Error, Result};

/// Gives a result its first value, so that C finds one there however the call ends.
pub(super) fn result<T: Default>(place: Option<&mut MaybeUninit<T>>) -> Result<&mut T> {
    let place = place.ok_or(Error::BadArgument("the pointer for a result is NULL"))?;
    Ok(place.write(T::default()))
}

/// The addresses of `len` items, if a slice may have them.
fn extent<T>(start: *const T, len: usize) -> Result<Range<usize>> {
    if len > 0 && (start.is_null() || !start.is_aligned()) {
        return Err(Error::BadArgument("a buffer is NULL or misaligned, but its length is not 0"));
    }
    len.checked_mul(size_of::<T>())
        .and_then(|bytes| start.addr().checked_add_signed(bytes.try_into().ok()?))
        .map(|end| start.addr()..end)
        .ok_or(Error::BadArgument("a buffer's length is larger than memory"))
}

/// # Safety
/// Unless it is null, `start` must point to `len` items that nothing changes during `'a`.
pub(super) unsafe fn input<'a, T>(start: *const T, len: usize) -> Result<&'a [T]> {
    if extent(start, len)?.is_empty() {
        return Ok(&[]);
    }
    // SAFETY: `extent` has checked the pointer and the length; the caller vouches for the rest.
    Ok(unsafe { slice::from_raw_parts(start, len) })
}

/// An input and an output that do not overlap.
///
/// # Safety
/// As for [`input`] and [`Output::new`].
pub(super) unsafe fn pair<'a>(
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_capacity: usize,
    dst_len: Option<&'a mut MaybeUninit<usize>>,
) -> Result<(&'a [u8], Output<'a>)> {
    // SAFETY: the caller's promise.
    let output = unsafe { Output::new(dst, dst_capacity, dst_len) }?;
    let (read, written) = (extent(src.cast::<u8>(), src_len)?, extent(output.start, dst_capacity)?);
    if read.start.max(written.start) < read.end.min(written.end) {
        return Err(Error::BadArgument("the input and the output overlap"));
    }
    // SAFETY: the caller's promise, and writes to `output` cannot reach these bytes.
    Ok((unsafe { input(src.cast(), src_len) }?, output))
}

/// A caller's buffer, which may be uninitialised, and the caller's count of what it holds.
pub(super) struct Output<'a> {
    start: *mut u8,
    capacity: usize,
    len: &'a mut usize,
}

impl<'a> Output<'a> {
    /// # Safety
    /// Unless it is null, `dst` must be writable for `capacity` bytes during `'a`, and nothing
    /// else may use them.
    pub(super) unsafe fn new(
        dst: *mut c_void,
        capacity: usize,
        len: Option<&'a mut MaybeUninit<usize>>,
    ) -> Result<Self> {
        let (start, len) = (dst.cast::<u8>(), result(len)?);
        extent(start, capacity)?;
        Ok(Output { start, capacity, len })
    }

    pub(super) fn len(&self) -> usize {
        *self.len
    }

    pub(super) fn room(&self) -> usize {
        self.capacity - self.len()
    }

    /// Appends as much of `bytes` as fits, and says how much that was.
    pub(super) fn take(&mut self, bytes: &[u8]) -> usize {
        let count = bytes.len().min(self.room());
        // SAFETY: the count ends within the capacity that `new` was promised, and `bytes` is not
        // part of it. A count of 0 is allowed on a null pointer.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.start.add(*self.len), count) };
        *self.len += count;
        count
    }

    /// Holds everything that `produce` gives to its sink, or counts as empty.
    pub(super) fn all_of(
        mut self,
        produce: impl FnOnce(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let mut sink = |bytes: &[u8]| {
            (self.take(bytes) == bytes.len()).then_some(()).ok_or(Error::OutputTooSmall)
        };
        produce(&mut sink).inspect_err(|_| *self.len = 0)
    }
}
