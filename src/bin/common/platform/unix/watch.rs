//! Sleeps until a file may have changed, for `--follow`.
//!
//! Linux wakes the process through inotify. The sleep always has a time limit too, because inotify
//! misses changes made by other machines, and other systems are only polled.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsRawFd;
use std::path::Path;

use super::signals::end_on_closed_pipe;

/// The longest sleep in milliseconds, with notifications and without.
const NOTIFIED_TIMEOUT: libc::c_int = 1000;
const POLLING_TIMEOUT: libc::c_int = 250;

pub struct FileWatcher {
    /// The inotify instance, if the system has given one.
    events: Option<File>,
}

impl FileWatcher {
    pub fn new() -> Self {
        Self { events: notifications::open() }
    }

    /// Adds the file that is now at `path` to the files that end a [`wait`](Self::wait). The watch
    /// follows the file through a rename.
    pub fn watch(&self, path: &Path) {
        if let Some(events) = &self.events {
            notifications::add(events, path);
        }
    }

    /// Returns when a watched file has changed, or after a second at most. Ends the process if
    /// `output` is a pipe whose reader has gone, which no write might reveal for a long time.
    pub fn wait(&self, output: &File) {
        let events_descriptor = self.events.as_ref().map_or(-1, File::as_raw_fd);
        let mut polled = [
            libc::pollfd { fd: output.as_raw_fd(), events: 0, revents: 0 },
            libc::pollfd { fd: events_descriptor, events: libc::POLLIN, revents: 0 },
        ];
        let timeout = if self.events.is_some() { NOTIFIED_TIMEOUT } else { POLLING_TIMEOUT };
        // SAFETY: the array has the two entries that are stated.
        unsafe { libc::poll(polled.as_mut_ptr(), 2, timeout) };
        if polled[0].revents & (libc::POLLERR | libc::POLLHUP) != 0 {
            end_on_closed_pipe()
        } else if polled[0].revents != 0 {
            // macOS cannot poll a terminal, and returns at once.
            std::thread::sleep(std::time::Duration::from_millis(POLLING_TIMEOUT as u64));
        }
        // The caller examines the file itself, so the events are only discarded.
        if let Some(mut events) = self.events.as_ref() {
            let _ = events.read(&mut [0; 4096]);
        }
    }
}

#[cfg(target_os = "linux")]
mod notifications {
    use std::ffi::CString;
    use std::fs::File;
    use std::os::fd::{AsRawFd, FromRawFd};
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    pub fn open() -> Option<File> {
        // SAFETY: the call takes only flags.
        let descriptor = unsafe { libc::inotify_init1(libc::IN_CLOEXEC | libc::IN_NONBLOCK) };
        // SAFETY: the descriptor is new, so nothing else owns it.
        (descriptor >= 0).then(|| unsafe { File::from_raw_fd(descriptor) })
    }

    pub fn add(events: &File, path: &Path) {
        let Ok(path) = CString::new(path.as_os_str().as_bytes()) else { return };
        let changes = libc::IN_MODIFY | libc::IN_ATTRIB | libc::IN_MOVE_SELF | libc::IN_CLOSE_WRITE;
        // SAFETY: the descriptor is open, and the path ends in NUL.
        unsafe { libc::inotify_add_watch(events.as_raw_fd(), path.as_ptr(), changes) };
    }
}

#[cfg(not(target_os = "linux"))]
mod notifications {
    use std::fs::File;
    use std::path::Path;

    pub fn open() -> Option<File> {
        None
    }

    pub fn add(_: &File, _: &Path) {}
}
