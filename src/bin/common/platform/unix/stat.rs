//! A file's metadata, and how its permissions pass to the files that are made from it.
//!
//! The rule is that an output is at no moment readable by someone who may not read its input.

use std::fs::{self, DirBuilder, File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{
    DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown,
};
use std::path::Path;
use std::time::SystemTime;

use super::acl;

// Masks of permission bits.
const OWNER: u32 = 0o700;
const OTHERS: u32 = 0o007;
const EVERYONE: u32 = 0o777;
const READ_WRITE: u32 = 0o666;

/// Identifies a file, whichever name or link leads to it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FileId {
    device: u64,
    inode: u64,
}

/// A snapshot of a file's metadata.
#[derive(Clone)]
pub struct Stat {
    metadata: Metadata,
    /// The access control list, if the file has one.
    acl: Option<Vec<u8>>,
}

impl Stat {
    /// The metadata of an open file.
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self { metadata: file.metadata()?, acl: acl::of(file) })
    }

    /// The metadata of the file at `path`. Follows symbolic links, and does not open the file,
    /// since opening a FIFO would block or wake its writer.
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { metadata: fs::metadata(path)?, acl: acl::at(path) })
    }

    /// Whether this is a regular file.
    pub fn is_file(&self) -> bool {
        self.metadata.is_file()
    }

    pub fn is_folder(&self) -> bool {
        self.metadata.is_dir()
    }

    pub fn is_pipe(&self) -> bool {
        self.metadata.file_type().is_fifo()
    }

    pub fn size(&self) -> u64 {
        self.metadata.len()
    }

    pub fn modified(&self) -> Option<SystemTime> {
        self.metadata.modified().ok()
    }

    /// The file's identity. Only Windows has files without one.
    pub fn id(&self) -> Option<FileId> {
        Some(FileId { device: self.metadata.dev(), inode: self.metadata.ino() })
    }

    pub fn is_same_file(&self, other: &Stat) -> bool {
        self.id() == other.id()
    }

    /// A mode for a derived file that admits nobody whom this file excludes, even if the derived
    /// file belongs to another group.
    fn safe_mode(&self) -> u32 {
        match self.acl {
            // An ACL may deny a named user what it grants to all others.
            Some(_) => self.metadata.mode() & OWNER,
            None if self.is_anonymous_pipe() => EVERYONE,
            None => for_any_group(self.metadata.mode()),
        }
    }

    /// Whether this is an anonymous pipe, as a shell's `|` makes. Its mode says nothing about the
    /// data. Such pipes all live on one pseudo-device, which a fresh pipe reveals.
    fn is_anonymous_pipe(&self) -> bool {
        let fresh = || File::from(OwnedFd::from(io::pipe()?.0)).metadata();
        self.is_pipe() && fresh().is_ok_and(|pipe| pipe.dev() == self.metadata.dev())
    }
}

/// Creates a file that only its owner may use, until [`copy_permissions`] is called on it.
pub fn create_private(path: &Path, source: &Stat) -> io::Result<File> {
    create(path, source.metadata.mode() & OWNER)
}

/// Creates a file that is readable only by those who may read every one of `sources`.
pub fn create_guarded(path: &Path, sources: &[Stat]) -> io::Result<File> {
    create(path, sources.iter().fold(EVERYONE, |mode, source| mode & source.safe_mode()))
}

fn create(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode & READ_WRITE).open(path)
}

/// Creates a folder that is open only to its owner and to those who may enter `source`.
pub fn create_folder(path: &Path, source: &Stat) -> io::Result<()> {
    DirBuilder::new().mode(source.safe_mode() | OWNER).create(path)
}

/// Gives `file` the owner, group, mode and ACL of `source`, as far as the user and the file system
/// allow. Where a part fails, the file ends up less accessible, never more.
pub fn copy_permissions(source: &Stat, file: &File) {
    let Stat { metadata, acl } = source;
    let same_group = fchown(file, Some(metadata.uid()), Some(metadata.gid()))
        .or_else(|_| fchown(file, None, Some(metadata.gid())))
        .is_ok();
    let is_exact = same_group && acl::set(file, acl.as_deref());
    let mode = if is_exact { metadata.mode() & EVERYONE } else { source.safe_mode() };
    let _ = file.set_permissions(Permissions::from_mode(mode));
}

/// Gives `file` the access and modification times of `source`, if the file system allows.
pub fn copy_times(source: &Stat, file: &File) {
    if let Ok(accessed) = source.metadata.accessed()
        && let Ok(modified) = source.metadata.modified()
    {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// `mode`, with the group and others each reduced to the permissions that both had.
fn for_any_group(mode: u32) -> u32 {
    let common = mode & mode >> 3 & OTHERS;
    mode & OWNER | common << 3 | common
}

#[cfg(test)]
mod tests {
    use super::for_any_group;

    #[test]
    fn another_group_gains_no_rights() {
        for (mode, safe) in [(0o640, 0o600), (0o604, 0o600), (0o664, 0o644), (0o755, 0o755)] {
            assert_eq!(for_any_group(mode), safe, "{mode:o}");
        }
    }
}
