//! What stands between a call and C: the panic guard, and the handles' record of what failed.

use std::alloc::{self, Layout};
use std::ffi::c_char;
use std::io::Write;
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};
use std::ptr::NonNull;

use super::settings::{pcfg_setting, setting_of};
use super::status::{pcfg_status, status_of};
use crate::{Error, Result};

/// Room for the longest sentence, which lists what a written grammar expected.
const MESSAGE_BYTES: usize = 1024;

/// Runs `body`, and lets no panic out. The state that a panic leaves is wrong at worst, never
/// unsound, since all of it is safe Rust's.
fn guard(body: impl FnOnce() -> Result<()>) -> Result<()> {
    panic::catch_unwind(AssertUnwindSafe(body)).unwrap_or(Err(Error::Internal("a panic")))
}

/// The body of a function that has no handle.
pub(super) fn call(body: impl FnOnce() -> Result<()>) -> pcfg_status {
    status_of(&guard(body))
}

/// The body of a function on a handle, which keeps the detail of a failure.
pub(super) fn call_on<H: AsMut<Failure>>(
    handle: Option<&mut H>,
    body: impl FnOnce(&mut H) -> Result<()>,
) -> pcfg_status {
    call(|| {
        let handle = handle.ok_or(Error::BadArgument("the handle is NULL"))?;
        guard(|| body(handle)).inspect_err(|error| *handle.as_mut() = Failure::of(error))
    })
}

/// `Box::new`, but `None` when memory is refused.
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

/// The detail of a handle's last failure, kept without allocating.
pub(super) struct Failure {
    /// Ends in a NUL.
    message: [u8; MESSAGE_BYTES],
    setting: pcfg_setting,
    needed: u64,
}

impl Default for Failure {
    fn default() -> Self {
        Failure { message: [0; MESSAGE_BYTES], setting: 0, needed: 0 }
    }
}

impl Failure {
    pub(super) fn of(error: &Error) -> Self {
        let mut failure = Failure::default();
        // Writing fails only where the sentence is cut short, which is better than none.
        let _ = write!(&mut failure.message[..MESSAGE_BYTES - 1], "{error}");
        if let Error::Limit { limit, needed, .. } = *error {
            (failure.setting, failure.needed) = (setting_of(limit), needed);
        }
        failure
    }

    pub(super) fn message(failure: Option<&Self>) -> *const c_char {
        failure.map_or(c"".as_ptr(), |failure| failure.message.as_ptr().cast())
    }

    pub(super) fn needed(
        failure: Option<&Self>,
        setting: Option<&mut MaybeUninit<pcfg_setting>>,
    ) -> u64 {
        if let Some(setting) = setting {
            setting.write(failure.map_or(0, |failure| failure.setting));
        }
        failure.map_or(0, |failure| failure.needed)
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
