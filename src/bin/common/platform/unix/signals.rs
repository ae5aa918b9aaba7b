//! Signal handling. Before a fatal signal ends the process, the unfinished output file is removed.
//! While a live stream is being written, requests to stop or to rotate are only recorded, so that
//! the writer can close its frame first.
//!
//! The handler may interrupt any thread anywhere, so it uses only atomics and async-signal-safe
//! calls. It is installed when first needed, so a plain filter makes none of those system calls.

use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicU32};
use std::{mem, ptr};

use libc::*;

/// The signals that ask the process to stop. A live stream defers them.
const STOPS: [c_int; 3] = [SIGHUP, SIGINT, SIGTERM];

/// The signals that Rust's runtime handles in order to report a stack overflow. They are fatal too.
const FAULTS: [c_int; 2] = [SIGBUS, SIGSEGV];

/// The other signals that end a process by default and can be caught.
const FATAL: [c_int; 12] = [
    SIGABRT, SIGALRM, SIGFPE, SIGILL, SIGPROF, SIGQUIT, SIGSYS, SIGTRAP, SIGUSR1, SIGUSR2,
    SIGVTALRM, SIGXCPU,
];

/// The path of the unfinished output as a raw `CString`, or null. Whoever swaps it out owns it.
static UNFINISHED: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());
/// Whether a [`DeferredSignals`] exists.
static IS_DEFERRING: AtomicBool = AtomicBool::new(false);
/// The first stop signal that was deferred, or 0.
static DEFERRED_STOP: AtomicI32 = AtomicI32::new(0);
/// When that stop signal came, in seconds since the epoch, or 0.
static DEFERRED_STOP_TIME: AtomicU32 = AtomicU32::new(0);
/// Whether `SIGUSR1` has come since the last [`DeferredSignals::take_rotation_request`].
static WANTS_ROTATION: AtomicBool = AtomicBool::new(false);

/// Sets the one file that a fatal signal removes, or with `None` clears it.
pub fn remove_on_signal(path: Option<&Path>) {
    install();
    let path = path.and_then(|path| CString::new(path.as_os_str().as_bytes()).ok());
    let old = UNFINISHED.swap(path.map_or(ptr::null_mut(), CString::into_raw), SeqCst);
    if !old.is_null() {
        // SAFETY: it came from `into_raw`, and the swap made it ours.
        drop(unsafe { CString::from_raw(old) });
    }
}

/// While this guard lives, `SIGUSR1` and the stop signals are only recorded. A stop signal takes
/// effect when the guard is dropped, or when the signal is repeated two seconds later.
pub struct DeferredSignals(());

impl DeferredSignals {
    pub fn begin() -> Self {
        IS_DEFERRING.store(true, SeqCst);
        install();
        Self(())
    }

    pub fn is_stop_requested(&self) -> bool {
        DEFERRED_STOP.load(SeqCst) != 0
    }

    /// Whether a rotation was requested since the last call.
    pub fn take_rotation_request(&self) -> bool {
        WANTS_ROTATION.swap(false, SeqCst)
    }
}

impl Drop for DeferredSignals {
    fn drop(&mut self) {
        IS_DEFERRING.store(false, SeqCst);
        if self.is_stop_requested() {
            end_by(DEFERRED_STOP.load(SeqCst));
        }
    }
}

/// Ends the process as a Unix filter does when its reader has gone: by `SIGPIPE`, with no message.
pub fn end_on_closed_pipe() -> ! {
    end_by(SIGPIPE)
}

/// Installs [`on_signal`] for every fatal signal, on the first call.
fn install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let fatal = STOPS.into_iter().chain(FAULTS).chain(FATAL);
        #[cfg(target_os = "linux")]
        let fatal = fatal.chain([SIGIO, SIGPWR, SIGSTKFLT]).chain(SIGRTMIN()..=SIGRTMAX());
        // A signal that is ignored, as under `nohup`, or handled by a profiler, is left alone.
        for signal in fatal.filter(|&it| exchange(it, None) == SIG_DFL || FAULTS.contains(&it)) {
            exchange(signal, Some(on_signal as extern "C" fn(c_int) as sighandler_t));
        }
        // A write past `ulimit -f` then returns an error, which is reported like a full disk.
        exchange(SIGXFSZ, Some(SIG_IGN));
    });
}

/// Returns the handler of `signal`, and sets another if one is given.
fn exchange(signal: c_int, handler: Option<sighandler_t>) -> sighandler_t {
    // SAFETY: zeros are a valid action, both pointers are valid or null, and our handler is safe
    // at any moment.
    unsafe {
        let mut old: sigaction = mem::zeroed();
        let mut new: sigaction = mem::zeroed();
        new.sa_sigaction = handler.unwrap_or(SIG_DFL);
        new.sa_flags = SA_RESTART | SA_ONSTACK;
        sigfillset(&mut new.sa_mask);
        sigaction(signal, if handler.is_some() { &new } else { ptr::null() }, &mut old);
        old.sa_sigaction
    }
}

extern "C" fn on_signal(signal: c_int) {
    if IS_DEFERRING.load(SeqCst) && signal == SIGUSR1 {
        return WANTS_ROTATION.store(true, SeqCst);
    }
    if IS_DEFERRING.load(SeqCst) && STOPS.contains(&signal) {
        // SAFETY: a null pointer asks for the result alone.
        let now = unsafe { time(ptr::null_mut()) } as u32;
        let _ = DEFERRED_STOP_TIME.compare_exchange(0, now, SeqCst, SeqCst);
        let _ = DEFERRED_STOP.compare_exchange(0, signal, SeqCst, SeqCst);
        // `timeout` and service managers send two signals at once for one request.
        if now.wrapping_sub(DEFERRED_STOP_TIME.load(SeqCst)) < 2 {
            return;
        }
    }
    end_by(signal)
}

/// Removes the unfinished output, and ends the process by the default action of `signal`.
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
