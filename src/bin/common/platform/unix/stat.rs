//! What is known of a file, and how its rights pass to the files that are made from it.

use std::fs::{self, DirBuilder, File, FileTimes, Metadata, Permissions};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{
    DirBuilderExt, FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown,
};
use std::path::Path;
use std::time::SystemTime;

use super::acl;

const OWNER: u32 = 0o700;
const OTHERS: u32 = 0o007;
const EVERYONE: u32 = 0o777;
const READ_WRITE: u32 = 0o666;

#[derive(Clone)]
pub struct Stat {
    metadata: Metadata,
    acl: Option<Vec<u8>>,
}

impl Stat {
    pub fn of(file: &File) -> io::Result<Self> {
        Ok(Self { metadata: file.metadata()?, acl: acl::of(file) })
    }

    /// Follows links, and does not open the file: opening a FIFO has effects.
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { metadata: fs::metadata(path)?, acl: acl::at(path) })
    }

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

    pub fn is_same_file(&self, other: &Stat) -> bool {
        let id = |stat: &Stat| (stat.metadata.dev(), stat.metadata.ino());
        id(self) == id(other)
    }

    /// A mode under which a file of any group is open to no one whom this one keeps out.
    fn safe_mode(&self) -> u32 {
        match self.acl {
            // A list may deny a named user what it grants to all others.
            Some(_) => self.metadata.mode() & OWNER,
            None if self.is_nameless_pipe() => EVERYONE,
            None => for_any_group(self.metadata.mode()),
        }
    }

    /// The mode of a shell's `|` says nothing of what flows through it.
    fn is_nameless_pipe(&self) -> bool {
        let fresh = || File::from(OwnedFd::from(io::pipe()?.0)).metadata();
        self.is_pipe() && fresh().is_ok_and(|pipe| pipe.dev() == self.metadata.dev())
    }
}

/// A new file for its owner alone, until [`carry_over`] gives it the rights of `source`.
pub fn create_private(path: &Path, source: &Stat) -> io::Result<File> {
    create(path, source.metadata.mode() & OWNER)
}

/// A new file that only those may read who may read all of `sources`.
pub fn create_guarded(path: &Path, sources: &[Stat]) -> io::Result<File> {
    create(path, sources.iter().fold(EVERYONE, |mode, source| mode & source.safe_mode()))
}

fn create(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode & READ_WRITE).open(path)
}

/// A new folder that only its owner may enter, and those who may enter `source`.
pub fn create_folder(path: &Path, source: &Stat) -> io::Result<()> {
    DirBuilder::new().mode(source.safe_mode() | OWNER).create(path)
}

/// Copies the owner, rights and times that the user and the file system allow. A failure leaves
/// the file private.
pub fn carry_over(source: &Stat, file: &File) {
    let Stat { metadata, acl } = source;
    let same_group = fchown(file, Some(metadata.uid()), Some(metadata.gid()))
        .or_else(|_| fchown(file, None, Some(metadata.gid())))
        .is_ok();
    let is_exact = same_group && acl::set(file, acl.as_deref());
    let mode = if is_exact { metadata.mode() & EVERYONE } else { source.safe_mode() };
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (metadata.accessed(), metadata.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// `mode` with only those rights that the group and others both had.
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
