//! Operations on file descriptors that the standard library lacks, and the syncing of folders.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, IntoRawFd, RawFd};
use std::path::Path;

/// The folders in which a process finds its own open descriptors.
const DESCRIPTOR_FOLDERS: [&str; 2] = ["/dev/fd", "/proc/self/fd"];

/// The most symbolic links that are followed in a row, as on Linux.
const MAX_LINKS: usize = 40;

/// A standard stream as a file, free of the standard library's locks and line buffers.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Closes `file`, and reports the error that dropping it would ignore. NFS and some quota systems
/// report a failed write only here.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` gives up the only owner of the descriptor.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// If `path` stands for an open descriptor, as `/dev/fd/3` and `/dev/stdout` do, a duplicate of the
/// descriptor. Opening such a path by name would lose the descriptor's offset and append mode.
pub fn descriptor_named(path: &Path) -> Option<io::Result<File>> {
    let follow = |link: &std::path::PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let mut links = std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS);
    let number = links.find_map(|path| descriptor_number(&path))?;
    // SAFETY: a number that is no open descriptor makes the call fail, and nothing else.
    Some(match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the copy is new, so nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    })
}

/// N, if `path` is the entry N of a folder of descriptors.
fn descriptor_number(path: &Path) -> Option<RawFd> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = path.parent()?.canonicalize().ok()?;
    DESCRIPTOR_FOLDERS.iter().flat_map(fs::canonicalize).any(|it| it == folder).then_some(number)
}

/// Whether seeking past the end of the regular file `file` and writing there leaves a hole. In
/// append mode it does not, since every write goes to the end.
pub fn takes_holes(file: &File) -> bool {
    status_flags(file) & libc::O_APPEND == 0
}

/// Makes every later write to `file` go to its end, even after another process has truncated it.
pub fn set_append_mode(file: &File) {
    // SAFETY: this only sets the flags of an open descriptor.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFL, status_flags(file) | libc::O_APPEND) };
}

fn status_flags(file: &File) -> libc::c_int {
    // SAFETY: this only reads the flags of an open descriptor.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFL) }
}

/// An exclusive advisory lock on a file. It lasts until both this and the file are dropped.
pub struct FileLock {
    _duplicate: File,
}

impl FileLock {
    /// Waits for the lock. On a file system without locks, the result locks nothing.
    pub fn acquire(file: &File) -> io::Result<Self> {
        // SAFETY: the descriptor is open, and no memory is passed.
        unsafe { libc::flock(file.as_raw_fd(), libc::LOCK_EX) };
        Ok(Self { _duplicate: file.try_clone()? })
    }
}

/// Makes the entries of `folder` durable. A folder without read permission cannot be opened for
/// that, so then the whole file system is synced, by way of `inside`, a file in the folder.
pub fn sync_folder(folder: &Path, inside: &File) -> io::Result<()> {
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(e) if matches!(e.kind(), ErrorKind::PermissionDenied | ErrorKind::InvalidInput) => {
            sync_file_system(inside)
        }
        other => other,
    }
}

#[cfg(target_os = "linux")]
fn sync_file_system(inside: &File) -> io::Result<()> {
    // SAFETY: the descriptor is open, and no memory is passed.
    match unsafe { libc::syncfs(inside.as_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(inside: &File) -> io::Result<()> {
    // SAFETY: the call takes nothing.
    unsafe { libc::sync() };
    // That only starts the writes; this waits for the drive.
    inside.sync_all()
}
