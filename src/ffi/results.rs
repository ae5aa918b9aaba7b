//! The caller's result pointers, such as `size_t *dst_len`.
//!
//! C lets a caller pass one variable for two results, or a variable that lies inside one of the
//! call's buffers. Turning such a pointer into a `&mut` would be undefined behaviour. So a function
//! works on a private copy of each result, and stores it through the raw pointer as it returns.

use crate::{Error, Result};

/// One result of a call. It starts as 0, false or NULL, and is stored when it is dropped, so the
/// caller finds a value however the call ends.
///
/// Declare it in the exported function itself, outside the guarded closure. It is then dropped
/// after every slice of the caller's memory has gone.
pub(super) struct ResultPointer<T: Copy> {
    /// The caller's variable, or null.
    destination: *mut T,
    /// What the caller's variable will receive.
    pub(super) value: T,
}

impl<T: Copy + Default> ResultPointer<T> {
    /// # Safety
    /// Unless it is null, `destination` must be writable when the returned value is dropped.
    pub(super) unsafe fn new(destination: *mut T) -> Self {
        ResultPointer { destination, value: T::default() }
    }

    /// The value to fill in, for a result whose pointer must not be null.
    pub(super) fn required(&mut self) -> Result<&mut T> {
        if self.destination.is_null() {
            return Err(Error::BadArgument("the pointer for a result is NULL"));
        }
        Ok(&mut self.value)
    }
}

impl<T: Copy> Drop for ResultPointer<T> {
    fn drop(&mut self) {
        if !self.destination.is_null() {
            // SAFETY: the caller of `new` promised that the destination is writable now.
            unsafe { self.destination.write_unaligned(self.value) }
        }
    }
}
