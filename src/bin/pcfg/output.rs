//! An output: either a regular file that appears whole or not at all, or a stream.
//!
//! A regular file is written under a hidden name in its own directory, and renamed when it is
//! complete. Until then an older file of that name is untouched. Standard output, devices, pipes
//! and live logs are written in place.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::common::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use crate::common::input::is_standard;
use crate::common::platform::{self, Stat};
use crate::holes;
use crate::protected::ProtectedFiles;

/// A hidden name is this prefix, some random characters and this suffix.
const HIDDEN_PREFIX: &str = ".pcfg-";
const HIDDEN_RANDOM_LEN: usize = 6;
const HIDDEN_SUFFIX: &str = ".unfinished";

/// Where a new file's permissions come from.
#[derive(Clone, Copy)]
pub enum Permissions<'a> {
    /// One file, whose owner, group and mode are copied.
    CopiedFrom(&'a Stat),
    /// Several inputs or a stream. Whoever may not read one of them may not read the output.
    LimitedBy(&'a [Stat]),
}

/// Who chose an output's name, which decides what a device or a pipe of that name means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    /// The user gave the name, and so means a device or a pipe to be written to.
    Given,
    /// The name follows from an input's. Whatever has that name is only in the way.
    Derived,
}

/// How much of a new file must be on the disk before [`Output::commit`] returns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// Nothing: the input still exists.
    Unsynced,
    /// The file, and its entry in its folder.
    FileAndFolder,
    /// Also every folder on its path, since `--output-dir` may just have made them.
    WholePath,
}

/// An output that is open for writing. Dropping it without [`commit`](Self::commit) removes a
/// file that is still hidden.
pub struct Output {
    /// The final name; `-` for standard output.
    path: PathBuf,
    file: File,
    /// The metadata of `file` at the time it was opened.
    stat: Stat,
    /// Present while the output is a new file under its hidden name.
    hidden: Option<HiddenFile>,
    /// Whether `path` names a regular file, and not a stream or an open descriptor.
    is_named_file: bool,
}

/// A new file that has yet to get its name.
struct HiddenFile {
    path: TempPath,
    /// Whether a file that has the final name is replaced.
    may_replace: bool,
    /// The file whose permissions are copied once the content is complete.
    permissions_from: Option<Stat>,
}

impl Output {
    pub fn stdout() -> Outcome<Self> {
        Self::in_place(Path::new(STANDARD), platform::duplicate(io::stdout()))
    }

    /// Opens the output `path`. An existing file needs `force`, and must not be `protected`.
    pub fn open(
        path: &Path,
        naming: Naming,
        permissions: Permissions,
        protected: &ProtectedFiles,
        force: bool,
    ) -> Outcome<Self> {
        let name = Name::output(path);
        let descriptor = match naming {
            _ if is_standard(path) => Some(platform::duplicate(io::stdout())),
            Naming::Given => platform::descriptor_named(path),
            Naming::Derived => None,
        };
        if let Some(descriptor) = descriptor {
            let stream = Self::in_place(path, descriptor)?;
            return protected.refuse_input(&stream.stat, name).map(|()| stream);
        }
        if let Ok(existing) = Stat::at(path) {
            protected.refuse_input(&existing, name)?;
            if existing.is_folder() {
                let remedy = "name a file with -o, or a folder with --output-dir";
                return Err(Failure::new(name, "is a directory").remedy(remedy));
            } else if !existing.is_file() && naming == Naming::Given {
                return Self::in_place(path, File::options().write(true).open(path));
            } else if !force {
                return Err(io::Error::from(ErrorKind::AlreadyExists).about(name));
            }
        }
        Self::hidden(path, permissions, force)
    }

    /// Starts a new file that will be renamed to `path`. The caller has checked what is there.
    pub fn hidden(path: &Path, permissions: Permissions, may_replace: bool) -> Outcome<Self> {
        let create_hidden = |hidden: &Path| {
            // Registered first, so that there is no moment at which a signal would leave it.
            platform::remove_on_signal(Some(hidden));
            create(hidden, permissions)
        };
        let created = tempfile::Builder::new()
            .prefix(HIDDEN_PREFIX)
            .rand_bytes(HIDDEN_RANDOM_LEN)
            .suffix(HIDDEN_SUFFIX)
            .make_in(or_current(path.parent().unwrap_or(path)), create_hidden)
            .about(format_args!("{}: cannot create", Name::output(path)))?;
        let (file, hidden_path) = created.into_parts();
        let permissions_from = match permissions {
            Permissions::CopiedFrom(source) => Some(source.clone()),
            Permissions::LimitedBy(_) => None,
        };
        let hidden = Some(HiddenFile { path: hidden_path, may_replace, permissions_from });
        Ok(Self { hidden, is_named_file: true, ..Self::in_place(path, Ok(file))? })
    }

    /// Opens the regular file `path` for a live log to add to, and creates it if it is missing.
    pub fn for_appending(path: &Path, permissions: Permissions) -> Outcome<Self> {
        let opened = match create(path, permissions) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                if !Stat::at(path).about(Name::output(path))?.is_file() {
                    return Err(Failure::new(Name::output(path), "is not a regular file"));
                }
                File::options().append(true).open(path)
            }
            created => created.inspect(|file| {
                if let Permissions::CopiedFrom(source) = permissions {
                    platform::copy_permissions(source, file);
                }
            }),
        };
        Ok(Self { is_named_file: true, ..Self::in_place(path, opened)? })
    }

    /// Opens this output's name again, as after a rotation. `None` if it is not a named file.
    pub fn open_again(&self) -> Option<Outcome<Self>> {
        let permissions = Permissions::CopiedFrom(&self.stat);
        self.is_named_file.then(|| Self::for_appending(&self.path, permissions))
    }

    fn in_place(path: &Path, opened: io::Result<File>) -> Outcome<Self> {
        let file = opened.about(Name::output(path))?;
        let stat = Stat::of(&file).about(Name::output(path))?;
        Ok(Self { path: path.to_owned(), file, stat, hidden: None, is_named_file: false })
    }

    /// The output's name for messages.
    pub fn name(&self) -> Name<'_> {
        Name::output(&self.path)
    }

    pub fn stat(&self) -> &Stat {
        &self.stat
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// Whether the output is a regular file that has yet to get its name.
    pub fn is_new_file(&self) -> bool {
        self.hidden.is_some()
    }

    /// Fails if the output, which is to be compressed, is a terminal.
    pub fn refuse_terminal(&self) -> Outcome {
        if !self.stat.is_file() && self.file.is_terminal() {
            return Err(Failure::new(self.name(), "is a terminal, no place for compressed bytes")
                .remedy("redirect it or use -f; see `pcfg --help`"));
        }
        Ok(())
    }

    /// Whether the output may show up on the terminal, directly or through a pager.
    pub fn may_share_the_screen(&self) -> bool {
        self.stat.is_pipe() || self.file.is_terminal()
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> Outcome {
        let written = if self.takes_holes() {
            holes::write_all(&self.file, bytes)
        } else {
            self.file.write_all(bytes)
        };
        written.map_err(|error| self.write_failure(error))
    }

    /// Writes `len` zeros, as a hole where that is possible.
    pub fn write_zeros(&mut self, len: u64) -> Outcome {
        let written = holes::write_zeros(&self.file, len, self.takes_holes());
        written.map_err(|error| self.write_failure(error))
    }

    fn takes_holes(&self) -> bool {
        self.stat.is_file() && platform::takes_holes(&self.file)
    }

    /// The message for a failed write. If the reader of a pipe has gone, ends the process instead.
    pub fn write_failure(&self, error: io::Error) -> Failure {
        if error.kind() == ErrorKind::BrokenPipe {
            platform::end_on_closed_pipe()
        }
        error.about(format_args!("{}: cannot write", self.name()))
    }

    /// Gives a new file the times of `source`. Call this after the last write.
    pub fn copy_times(&self, source: &Stat) {
        if self.is_new_file() {
            platform::copy_times(source, &self.file);
        }
    }

    /// Waits until the content is on the disk.
    pub fn sync(&self) -> Outcome {
        self.file.sync_all().map_err(|error| self.write_failure(error))
    }

    /// Gives a new file its name now. From here on it is written in place, and stays on a failure.
    pub fn publish(&mut self) -> Outcome {
        self.hidden.take().map_or(Ok(()), |hidden| hidden.rename(&self.path)).about(self.name())
    }

    /// Closes the output, and gives a new file its permissions and its name. Every output ends
    /// here, because some file systems report a failed write only on closing.
    pub fn commit(self, durability: Durability) -> Outcome {
        if let Some(source) = self.hidden.as_ref().and_then(|it| it.permissions_from.as_ref()) {
            platform::copy_permissions(source, &self.file);
        }
        // Syncing a folder may need an open file inside it.
        let mut kept_open = None;
        if self.is_new_file() && durability != Durability::Unsynced {
            self.sync()?;
            kept_open = Some(self.file.try_clone().about(self.name())?);
        }
        let name = Name::output(&self.path);
        platform::close(self.file).about(format_args!("{name}: cannot write"))?;
        self.hidden.map_or(Ok(()), |hidden| hidden.rename(&self.path)).about(name)?;

        let Some(file) = kept_open else { return Ok(()) };
        let folder_count = if durability == Durability::WholePath { usize::MAX } else { 1 };
        (self.path.ancestors().skip(1).take(folder_count))
            .try_for_each(|folder| platform::sync_folder(or_current(folder), &file))
            .about(format_args!("{name}: cannot sync its directory"))
    }
}

impl HiddenFile {
    fn rename(self, to: &Path) -> io::Result<()> {
        let renamed = if self.may_replace {
            self.path.persist(to).map_err(|failed| failed.error)
        } else {
            rename_without_replacing(self.path, to)
        };
        platform::remove_on_signal(None);
        renamed
    }
}

/// Renames `hidden` to `to`, or fails with `AlreadyExists`.
fn rename_without_replacing(hidden: TempPath, to: &Path) -> io::Result<()> {
    let Err(failed) = hidden.persist_noclobber(to) else { return Ok(()) };
    // Some file systems have neither an exclusive rename nor hard links. Exclusive creation works
    // everywhere, so an empty file takes the name, and is then replaced.
    File::create_new(to)?;
    failed.path.persist(to).map_err(|failed| {
        let _ = fs::remove_file(to);
        failed.error
    })
}

/// Creates the file `path`, which must not exist, no more readable than `permissions` allow.
fn create(path: &Path, permissions: Permissions) -> io::Result<File> {
    match permissions {
        Permissions::CopiedFrom(source) => platform::create_private(path, source),
        Permissions::LimitedBy(sources) => platform::create_guarded(path, sources),
    }
}

/// Writes `text` to standard output, and closes that.
pub fn print(text: &[u8]) -> Outcome {
    let mut stdout = Output::stdout()?;
    stdout.write_all(text)?;
    stdout.commit(Durability::Unsynced)
}

/// Whether `path` has the hidden name of an output that is still being written, or was abandoned.
pub fn is_unfinished(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let random = name.strip_prefix(HIDDEN_PREFIX).and_then(|it| it.strip_suffix(HIDDEN_SUFFIX));
    random.is_some_and(|random| random.len() == HIDDEN_RANDOM_LEN)
}

/// `folder`, or `.` for the empty parent of a bare file name.
fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}
