//! What happens before a signal ends the process: the unfinished output is removed, or a live
//! stream is given time to close its frame.
//!
//! The handler may interrupt any thread anywhere, so it uses only atomics and the calls that POSIX
//! names as safe. It is installed with the first need for it, so a plain filter never pays.

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32};
use std::{mem, ptr};

use libc::*;

/// The requests to stop, which a live stream may put off.
const STOPS: [c_int; 3] = [SIGHUP, SIGINT, SIGTERM];

/// Rust's runtime handles these, only to name an overflow of the stack.
const FAULTS: [c_int; 2] = [SIGBUS, SIGSEGV];

/// The others that end a process by default, and can be caught.
const FATAL: [c_int; 12] = [
    SIGABRT, SIGALRM, SIGFPE, SIGILL, SIGPROF, SIGQUIT, SIGSYS, SIGTRAP, SIGUSR1, SIGUSR2,
    SIGVTALRM, SIGXCPU,
];

/// A `CString`, or null. Whoever swaps it out owns it.
static UNFINISHED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());
static DEFERS: AtomicBool = AtomicBool::new(false);
/// The request that was put off, or 0, and the second in which it came.
static DEFERRED: AtomicI32 = AtomicI32::new(0);
static DEFERRED_AT: AtomicU32 = AtomicU32::new(0);

/// Names the one file that a fatal signal removes.
pub fn remove_on_signal(path: Option<&Path>) {
    install();
    let path = path.and_then(|path| CString::new(path.as_os_str().as_bytes()).ok());
    let old = UNFINISHED.swap(path.map_or(ptr::null_mut(), CString::into_raw), SeqCst);
    if !old.is_null() {
        // SAFETY: it came from `into_raw`, and the swap made it ours.
        drop(unsafe { CString::from_raw(old) });
    }
}

/// While this lives, a request to stop is only noted. It ends the process when this is dropped,
/// or when it is repeated some seconds later.
pub struct DeferredStop(());

impl DeferredStop {
    pub fn begin() -> Self {
        DEFERS.store(true, SeqCst);
        install();
        Self(())
    }

    pub fn is_requested(&self) -> bool {
        DEFERRED.load(SeqCst) != 0
    }
}

impl Drop for DeferredStop {
    fn drop(&mut self) {
        DEFERS.store(false, SeqCst);
        if self.is_requested() {
            end_by(DEFERRED.load(SeqCst));
        }
    }
}

/// Ends as a filter does whose reader has gone: by `SIGPIPE`, with no message.
pub fn end_on_closed_pipe() -> ! {
    end_by(SIGPIPE)
}

fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let fatal = STOPS.into_iter().chain(FAULTS).chain(FATAL);
        #[cfg(target_os = "linux")]
        let fatal = fatal.chain([SIGIO, SIGPWR, SIGSTKFLT]).chain(SIGRTMIN()..=SIGRTMAX());
        // One that is ignored, as under `nohup`, or that a profiler handles, is left so.
        for signal in fatal.filter(|&it| exchange(it, None) == SIG_DFL || FAULTS.contains(&it)) {
            exchange(signal, Some(on_signal as extern "C" fn(c_int) as sighandler_t));
        }
        // The write then fails, and is reported like a full disk.
        exchange(SIGXFSZ, Some(SIG_IGN));
    });
}

/// Returns the handler of `signal`, and sets another if one is given.
fn exchange(signal: c_int, handler: Option<sighandler_t>) -> sighandler_t {
    // SAFETY: zeros are a valid action, both pointers are valid or null, and our handler is safe
    // at any moment.
    unsafe {
        let [mut old, mut new]: [sigaction; 2] = mem::zeroed();
        new.sa_sigaction = handler.unwrap_or(SIG_DFL);
        new.sa_flags = SA_RESTART | SA_ONSTACK;
        sigfillset(&mut new.sa_mask);
        sigaction(signal, if handler.is_some() { &new } else { ptr::null() }, &mut old);
        old.sa_sigaction
    }
}

extern "C" fn on_signal(signal: c_int) {
    if DEFERS.load(SeqCst) && STOPS.contains(&signal) {
        // SAFETY: a null pointer asks for the result alone.
        let now = unsafe { time(ptr::null_mut()) } as u32;
        let _ = DEFERRED_AT.compare_exchange(0, now, SeqCst, SeqCst);
        let _ = DEFERRED.compare_exchange(0, signal, SeqCst, SeqCst);
        // `timeout` and service managers send two at once, and mean one.
        if now.wrapping_sub(DEFERRED_AT.load(SeqCst)) < 2 {
            return;
        }
    }
    end_by(signal)
}

fn end_by(signal: c_int) -> ! {
    // SAFETY: the path is a live string or null, since the swap takes it from whoever would free
    // it, and the set is initialised before it is read.
    unsafe {
        let unfinished = UNFINISHED.swap(ptr::null_mut(), SeqCst);
        if !unfinished.is_null() {
            unlink(unfinished);
        }
        exchange(signal, Some(SIG_DFL));
        let mut set = mem::zeroed();
        sigemptyset(&mut set);
        sigaddset(&mut set, signal);
        pthread_sigmask(SIG_UNBLOCK, &set, ptr::null_mut());
        raise(signal);
        _exit(128 + signal)
    }
}
