//! The checks before an input is removed by `--rm`, or replaced by `--repack` or `--append`. Its
//! output must hold all that the input has, and all that anyone is still going to write to it.

use std::fs;
use std::path::Path;
use std::thread;
use std::time::Duration;

use crate::common::failure::{About, Failure, Name, Outcome};
use crate::common::platform::{self, Stat};

/// A writer gets this many pauses to close the file. A program that has just been told to rotate
/// its log needs a moment, and so does a forked child that has yet to call `exec`.
const PAUSES: u32 = 6;
const PAUSE: Duration = Duration::from_millis(50);

/// Fails if a process has the file at `path` open for writing, where the platform can tell.
pub fn refuse_open_for_writing(path: &Path) -> Outcome {
    for _ in 0..PAUSES {
        if !platform::is_open_for_writing(path) {
            return Ok(());
        }
        thread::sleep(PAUSE);
    }
    Err(Failure::new(Name::input(path), "is open for writing, so it was kept")
        .remedy("rotate it, or wait until its writer has closed it"))
}

/// Fails unless `path` is still the file that `when_opened` describes, unchanged and unwritten.
pub fn check_unchanged(path: &Path, when_opened: &Stat) -> Outcome {
    // The writers come first, since one may add to the file and close it during the wait.
    let writers = refuse_open_for_writing(path);
    let now = Stat::at(path).about(Name::input(path))?;
    if !now.is_same_file(when_opened)
        || now.size() != when_opened.size()
        || now.modified() != when_opened.modified()
    {
        return Err(Failure::new(Name::input(path), "changed while it was read, so it was kept"));
    }
    writers
}

/// Removes the input at `path`, if it passes [`check_unchanged`].
pub fn remove(path: &Path, when_opened: &Stat) -> Outcome {
    check_unchanged(path, when_opened)?;
    fs::remove_file(path).about(format_args!("{}: cannot remove", Name::input(path)))
}
