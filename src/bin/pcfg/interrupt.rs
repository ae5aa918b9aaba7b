//! Removes the unfinished output when a signal ends the process.
//!
//! A thread waits for the signal, because the main one may be deep in a block or waiting for
//! input. It starts with the first output file, so a filter never pays for it.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{fs, process, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

const CAUGHT: [i32; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];

static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The file that a signal removes. Signals wait while the guard lives, so that the file and this
/// record of it change as one.
pub fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    static WATCH: Once = Once::new();
    WATCH.call_once(watch);
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends as a filter does whose reader has gone: by `SIGPIPE`, with no message.
pub fn end_on_closed_pipe() -> ! {
    end_by(SIGPIPE)
}

/// If no thread can be had, the work goes on: a signal then leaves a hidden temporary file.
fn watch() {
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let watcher = thread::Builder::new().spawn(move || {
        // Catching SIGXFSZ is enough: the write fails, and is reported like a full disk.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let unfinished = unfinished();
            if let Some(path) = &*unfinished {
                let _ = fs::remove_file(path);
            }
            end_by(signal)
        }
    });
    if watcher.is_ok() {
        let ignored = ignored_signals();
        for signal in CAUGHT.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0) {
            let _ = handle.add_signal(signal);
        }
    }
}

/// A bit for each signal that the parent set to be ignored, as `nohup` does.
fn ignored_signals() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

fn end_by(signal: i32) -> ! {
    let _ = emulate_default_handler(signal);
    process::exit(128 + signal)
}
