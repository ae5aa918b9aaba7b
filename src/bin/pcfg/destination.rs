//! An output: a file that appears whole or not at all, or a stream.
//!
//! A regular file is written under a temporary name in its own directory, and renamed when it is
//! complete. Until then an older file of that name stands as it was.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::common::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use crate::common::platform::{self, Stat};
use crate::common::source::is_standard;
use crate::holes;

const HIDDEN_PREFIX: &str = ".pcfg-";
const HIDDEN_LETTERS: usize = 6;

/// Where a new file's permissions come from.
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// One named file, whose owner, mode and times carry over.
    File(&'a Stat),
    /// Several inputs or a stream. Whoever may not read one of them may not read the output.
    Mixed(&'a [Stat]),
}

pub struct Destination {
    path: PathBuf,
    file: File,
    stat: Stat,
    /// Absent for standard output, devices and pipes, which are written in place.
    temporary: Option<TempPath>,
    replace: bool,
}

impl Destination {
    pub fn stdout() -> Outcome<Self> {
        Self::in_place(Path::new(STANDARD), platform::duplicate(io::stdout()))
    }

    /// Opens `path`, which must be none of `inputs`. A regular file there needs `replace`.
    pub fn open(path: &Path, origin: Origin, inputs: &[Stat], replace: bool) -> Outcome<Self> {
        let name = Name::output(path);
        let refuse_input = |existing: &Stat| {
            if existing.is_file() && inputs.iter().any(|input| input.is_same_file(existing)) {
                return Err(Failure::new(name, "is the same file as an input")
                    .remedy("choose another output"));
            }
            Ok(())
        };
        let stdout = is_standard(path).then(|| platform::duplicate(io::stdout()));
        if let Some(stream) = stdout.or_else(|| platform::descriptor_named(path)) {
            let stream = Self::in_place(path, stream)?;
            return refuse_input(&stream.stat).map(|()| stream);
        }
        if let Ok(existing) = Stat::at(path) {
            refuse_input(&existing)?;
            if existing.is_folder() {
                let remedy = "name a file with -o, or a folder with --output-dir";
                return Err(Failure::new(name, "is a directory").remedy(remedy));
            } else if !existing.is_file() {
                return Self::in_place(path, File::options().write(true).open(path));
            } else if !replace {
                return Err(io::Error::from(io::ErrorKind::AlreadyExists).about(name));
            }
        }
        Self::temporary(path, origin, replace).about(format_args!("{name}: cannot create"))
    }

    fn in_place(path: &Path, file: io::Result<File>) -> Outcome<Self> {
        let file = file.about(Name::output(path))?;
        let stat = Stat::of(&file).about(Name::output(path))?;
        Ok(Self { path: path.to_owned(), file, stat, temporary: None, replace: false })
    }

    fn temporary(path: &Path, origin: Origin, replace: bool) -> io::Result<Self> {
        let create = |hidden: &Path| {
            // Named first, so that there is no moment at which a signal would leave it.
            platform::remove_on_signal(Some(hidden));
            match origin {
                Origin::File(source) => platform::create_private(hidden, source),
                Origin::Mixed(sources) => platform::create_guarded(hidden, sources),
            }
        };
        let (file, temporary) = tempfile::Builder::new()
            .prefix(HIDDEN_PREFIX)
            .rand_bytes(HIDDEN_LETTERS)
            .make_in(or_here(path.parent().unwrap_or(path)), create)?
            .into_parts();
        let stat = Stat::of(&file)?;
        Ok(Self { path: path.to_owned(), file, stat, temporary: Some(temporary), replace })
    }

    pub fn name(&self) -> Name<'_> {
        Name::output(&self.path)
    }

    /// Whether the output is a regular file that has yet to get its name.
    pub fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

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

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn write_all(&mut self, bytes: &[u8]) -> Outcome {
        let written = if self.stat.is_file() && platform::takes_holes(&self.file) {
            holes::write_all(&self.file, bytes)
        } else {
            self.file.write_all(bytes)
        };
        written.map_err(|error| self.write_failure(error))
    }

    pub fn write_failure(&self, error: io::Error) -> Failure {
        if error.kind() == io::ErrorKind::BrokenPipe {
            platform::end_on_closed_pipe()
        }
        error.about(format_args!("{}: cannot write", self.name()))
    }

    /// Gives the file its name now. From here on it is written in place, and stays on a failure.
    pub fn publish(&mut self) -> Outcome {
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let rename = if self.replace { TempPath::persist } else { TempPath::persist_noclobber };
        let renamed = rename(temporary, &self.path).map_err(|failed| failed.error);
        platform::remove_on_signal(None);
        renamed.about(self.name())
    }

    /// Completes the file. Unless `synced_folders` is 0, the file and that many of the folders
    /// above it have then reached the disk.
    pub fn commit(mut self, origin: Origin, synced_folders: usize) -> Outcome {
        if !self.is_new_file() {
            return Ok(());
        }
        if let Origin::File(source) = origin {
            platform::carry_over(source, &self.file);
        }
        if synced_folders > 0 {
            self.file.sync_all().map_err(|error| self.write_failure(error))?;
        }
        self.publish()?;
        (self.path.ancestors().skip(1).take(synced_folders))
            .try_for_each(|folder| platform::sync_folder(or_here(folder), &self.file))
            .about(format_args!("{}: cannot sync its directory", self.name()))
    }
}

/// Whether `path` has the name of an output that is still being written.
pub fn is_unfinished(path: &Path) -> bool {
    let letters = path.file_name().and_then(|name| name.to_str()?.strip_prefix(HIDDEN_PREFIX));
    letters.is_some_and(|letters| letters.len() == HIDDEN_LETTERS)
}

fn or_here(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}
