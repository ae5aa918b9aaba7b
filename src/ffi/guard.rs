//! The guard around every exported function. It turns an error or a panic into a status, and
//! records the error's detail in the handle.

use std::alloc::{self, Layout};
use std::ffi::c_char;
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use super::results::ResultPointer;
use super::settings::{pcfg_setting, setting_of};
use super::status::{pcfg_status, status_of};
use crate::{Error, Result};

/// Enough for the longest message, which lists the symbols that a written grammar expected.
const MESSAGE_BYTES: usize = 1024;

/// Runs `body`, and turns a panic into an error, since a panic must not unwind into C. A handle may
/// be inconsistent afterwards, but using it is still memory-safe: its state is all safe Rust.
fn catch_panic(body: impl FnOnce() -> Result<()>) -> Result<()> {
    panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Error::Internal("a panic")))
}

/// Runs the body of an exported function that has no handle.
pub(super) fn call(body: impl FnOnce() -> Result<()>) -> pcfg_status {
    status_of(&catch_panic(body))
}

/// Runs the body of an exported function on `handle`, and records any error in the handle.
pub(super) fn call_on<H: AsMut<LastError>>(
    handle: Option<&mut H>,
    body: impl FnOnce(&mut H) -> Result<()>,
) -> pcfg_status {
    call(|| {
        let handle = handle.ok_or(Error::BadArgument("the handle is NULL"))?;
        catch_panic(|| body(handle)).inspect_err(|error| *handle.as_mut() = LastError::of(error))
    })
}

/// As `Box::new`, but returns `None` where that would abort for lack of memory.
pub(super) fn boxed<T>(value: T) -> Option<Box<T>> {
    if size_of::<T>() == 0 {
        return Some(Box::new(value));
    }
    // SAFETY: the layout is not empty.
    let place = NonNull::new(unsafe { alloc::alloc(Layout::new::<T>()) })?.cast::<T>();
    // SAFETY: the global allocator has just given this place with the layout of `T`, which is
    // what a `Box<T>` owns.
    unsafe {
        place.write(value);
        Some(Box::from_raw(place.as_ptr()))
    }
}

/// The detail of a handle's last failure. It allocates nothing, so it can report a lack of memory.
pub(super) struct LastError {
    /// The error's message, as a C string.
    message: [u8; MESSAGE_BYTES],
    /// The setting whose limit was passed, or 0 for any other error.
    setting: pcfg_setting,
    /// The least value of `setting` that would have let the work go on.
    needed: u64,
}

impl Default for LastError {
    fn default() -> Self {
        LastError { message: [0; MESSAGE_BYTES], setting: 0, needed: 0 }
    }
}

impl LastError {
    pub(super) fn of(error: &Error) -> Self {
        let mut record = LastError::default();
        // Writing fails only if the message is too long, and a cut message is better than none.
        let _ = write!(&mut record.message[..MESSAGE_BYTES - 1], "{error}");
        if let Error::Limit { limit, needed, .. } = *error {
            record.setting = setting_of(limit);
            record.needed = needed;
        }
        record
    }

    /// The body of each handle's `_error` function. `record` is `None` for a null handle.
    pub(super) fn message(record: Option<&Self>) -> *const c_char {
        record.map_or(c"".as_ptr(), |record| record.message.as_ptr().cast())
    }

    /// The body of each handle's `_needed` function. `record` is `None` for a null handle.
    pub(super) fn needed(record: Option<&Self>, setting: &mut ResultPointer<pcfg_setting>) -> u64 {
        setting.value = record.map_or(0, |record| record.setting);
        record.map_or(0, |record| record.needed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ffi::decoder::{pcfg_decoder_error, pcfg_decoder_new};
    use crate::ffi::status::PCFG_INTERNAL_ERROR;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        let mut decoder = pcfg_decoder_new();
        assert_eq!(call(|| panic!("on purpose")), PCFG_INTERNAL_ERROR);
        assert_eq!(call_on(decoder.as_deref_mut(), |_| panic!("on purpose")), PCFG_INTERNAL_ERROR);
        // SAFETY: the message is a C string that lives as long as the decoder.
        let message = unsafe { std::ffi::CStr::from_ptr(pcfg_decoder_error(decoder.as_deref())) };
        assert!(message.to_bytes().starts_with(b"internal error"));
    }
}
