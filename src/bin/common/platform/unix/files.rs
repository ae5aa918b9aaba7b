//! Descriptors, and syncing.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, RawFd};
use std::path::Path;

/// Where the system lists the open descriptors of the process that looks.
const DESCRIPTOR_FOLDERS: [&str; 2] = ["/dev/fd", "/proc/self/fd"];

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A standard stream as a file, free of the standard library's locks and line buffers.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// The open descriptor that a path such as `/dev/fd/3` or `/dev/stdout` stands for. It may lead
/// to a regular file, which is then to be written where it stands, and not replaced.
pub fn descriptor_named(path: &Path) -> Option<io::Result<File>> {
    let follow = |link: &std::path::PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    let mut chain = std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS);
    let number = chain.find_map(|path| number_of(&path))?;
    // SAFETY: a number that is no open descriptor makes the call fail, and nothing else.
    Some(match unsafe { libc::fcntl(number, libc::F_DUPFD_CLOEXEC, 0) } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the copy is new, so nothing else owns it.
        copy => Ok(unsafe { File::from_raw_fd(copy) }),
    })
}

fn number_of(path: &Path) -> Option<RawFd> {
    let number = path.file_name()?.to_str()?.parse().ok()?;
    let folder = path.parent()?.canonicalize().ok()?;
    DESCRIPTOR_FOLDERS.iter().flat_map(fs::canonicalize).any(|it| it == folder).then_some(number)
}

/// Whether a seek past the end of this regular file, and a write there, leave a hole.
pub fn takes_holes(file: &File) -> bool {
    // SAFETY: this only reads the flags of an open descriptor.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & libc::O_APPEND == 0 }
}

/// Brings the names in `folder` to the disk. A folder that cannot be read cannot be synced alone,
/// so then the whole file system of `inside` is.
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
