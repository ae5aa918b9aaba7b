//! An output: a file that appears whole or not at all, or a stream.
//!
//! A regular file is written under a temporary name in its own directory, and renamed when it is
//! complete. Until then an older file of that name stands as it was.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use crate::interrupt;
use crate::source::{duplicate, is_standard, same_file};

const OWNER: u32 = 0o700;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const READ_WRITE: u32 = 0o666;

/// Where a new file's permissions come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// One named file, whose owner, mode and times carry over.
    File(&'a Metadata),
    /// Several inputs or a stream. Whoever may not read one of them may not read the output.
    Mixed(&'a [Metadata]),
}

pub struct Destination {
    path: PathBuf,
    file: File,
    /// Absent for standard output, devices and pipes, which are written in place.
    temporary: Option<TempPath>,
    replace: bool,
}

impl Destination {
    pub fn stdout() -> Outcome<Self> {
        let path = Path::new(STANDARD);
        Ok(Self::in_place(path, duplicate(io::stdout()).about(Name::output(path))?))
    }

    /// Opens `path`, which must be none of `inputs`. A regular file there needs `replace`.
    pub fn open(path: &Path, origin: Origin, inputs: &[Metadata], replace: bool) -> Outcome<Self> {
        let name = Name::output(path);
        let refuse_input = |existing: &Metadata| {
            if existing.is_file() && inputs.iter().any(|input| same_file(input, existing)) {
                return Err(Failure::new(name, "is the same file as an input")
                    .remedy("choose another output"));
            }
            Ok(())
        };
        if is_standard(path) || links_to_stdout(path) {
            let stdout = Self::stdout()?;
            refuse_input(&stdout.file.metadata().about(name)?)?;
            return Ok(stdout);
        }
        if let Ok(existing) = fs::metadata(path) {
            refuse_input(&existing)?;
            if existing.is_dir() {
                return Err(Failure::new(name, "is a directory").remedy("name a file with -o"));
            } else if !existing.is_file() {
                let file = File::options().write(true).open(path).about(name)?;
                return Ok(Self::in_place(path, file));
            } else if !replace {
                return Err(io::Error::from(io::ErrorKind::AlreadyExists).about(name));
            }
        }
        Self::temporary(path, origin, replace).about(format_args!("{name}: cannot create"))
    }

    fn in_place(path: &Path, file: File) -> Self {
        Self { path: path.to_owned(), file, temporary: None, replace: false }
    }

    fn temporary(path: &Path, origin: Origin, replace: bool) -> io::Result<Self> {
        let mode = match origin {
            Origin::File(source) => source.mode() & OWNER & READ_WRITE,
            Origin::Mixed(sources) => (sources.iter().filter(|source| source.is_file()))
                .fold(READ_WRITE, |mode, source| mode & for_any_group(source.mode())),
        };
        let mut unfinished = interrupt::unfinished();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".pcfg-")
            .make_in(directory_of(path), |path| {
                File::options().write(true).create_new(true).mode(mode).open(path)
            })?
            .into_parts();
        *unfinished = Some(temporary.to_path_buf());
        Ok(Self { path: path.to_owned(), file, temporary: Some(temporary), replace })
    }

    pub fn name(&self) -> Name<'_> {
        Name::output(&self.path)
    }

    /// Whether the output is a regular file of the command's own making.
    pub fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    pub fn refuse_terminal(&self) -> Outcome {
        if !self.is_new_file() && self.file.is_terminal() {
            return Err(Failure::new(self.name(), "is a terminal, no place for compressed bytes")
                .remedy("redirect it or use -f; see `pcfg --help`"));
        }
        Ok(())
    }

    /// Whether the output may show up on the terminal, directly or through a pager.
    pub fn may_share_the_screen(&self) -> bool {
        self.file.is_terminal() || self.file.metadata().is_ok_and(|it| it.file_type().is_fifo())
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> Outcome {
        self.file.write_all(bytes).map_err(|error| self.write_failure(error))
    }

    pub fn write_failure(&self, error: io::Error) -> Failure {
        if error.kind() == io::ErrorKind::BrokenPipe {
            interrupt::end_on_closed_pipe()
        }
        error.about(format_args!("{}: cannot write", self.name()))
    }

    /// Gives the file its name. If `durable`, it and its directory have reached the disk.
    pub fn commit(mut self, origin: Origin, durable: bool) -> Outcome {
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        if let Origin::File(source) = origin {
            carry_over(source, &self.file);
        }
        if durable {
            self.file.sync_all().map_err(|error| self.write_failure(error))?;
        }
        let mut unfinished = interrupt::unfinished();
        *unfinished = None;
        let rename = if self.replace { TempPath::persist } else { TempPath::persist_noclobber };
        rename(temporary, &self.path).map_err(|failed| failed.error).about(self.name())?;
        drop(unfinished);
        if durable {
            (File::open(directory_of(&self.path)).and_then(|directory| directory.sync_all()))
                .about(format_args!("{}: cannot sync its directory", self.name()))?;
        }
        Ok(())
    }
}

/// `/dev/stdout` may lead to a regular file, and must not be replaced for that.
fn links_to_stdout(path: &Path) -> bool {
    let stdout = || duplicate(io::stdout())?.metadata();
    path.is_symlink()
        && matches!((fs::metadata(path), stdout()), (Ok(one), Ok(other)) if same_file(&one, &other))
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Copies what the user and the file system allow. A failure leaves the file private.
fn carry_over(source: &Metadata, file: &File) {
    let same_group = fchown(file, Some(source.uid()), Some(source.gid()))
        .or_else(|_| fchown(file, None, Some(source.gid())))
        .is_ok();
    let mode = source.mode() & (OWNER | GROUP | OTHERS);
    let mode = if same_group { mode } else { for_any_group(mode) };
    let _ = file.set_permissions(Permissions::from_mode(mode));
    if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
}

/// `mode` with only those rights that the group and others both had, so that a file of another
/// group is open to no one new.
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
