//! An input: a named file or standard input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Seek};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::failure::{About, Cause, Failure, Name, Outcome, STANDARD};

/// Enough of an input to tell which format it is in.
const SIGNATURE_SIZE: u64 = 16;

pub struct Source<'a> {
    pub path: &'a Path,
    pub file: File,
    pub metadata: Metadata,
}

impl<'a> Source<'a> {
    pub fn open(path: &'a Path) -> Outcome<Self> {
        let name = Name::input(path);
        let file = if is_standard(path) { duplicate(io::stdin()) } else { File::open(path) };
        let file = file.about(name)?;
        let metadata = file.metadata().about(name)?;
        if metadata.is_dir() {
            let remedy = "name its files, or pack it with `tar -I pcfg`";
            return Err(Failure::new(name, "is a directory").remedy(remedy));
        }
        Ok(Self { path, file, metadata })
    }

    /// As [`Source::open`], but waiting for someone to type compressed bytes needs `force`.
    pub fn open_compressed(path: &'a Path, force: bool) -> Outcome<Self> {
        let source = Self::open(path)?;
        if source.is_terminal() && !force {
            return Err(
                Failure::new(source.name(), "is a terminal").remedy("name a file, or use -f")
            );
        }
        Ok(source)
    }

    pub fn name(&self) -> Name<'a> {
        Name::input(self.path)
    }

    /// The size, where it is known before reading. Files in `/proc` claim to be empty.
    pub fn size(&self) -> Option<u64> {
        Some(self.metadata.len()).filter(|&size| self.metadata.is_file() && size > 0)
    }

    /// Whether this is a regular file that was opened by its name.
    pub fn is_named_file(&self) -> bool {
        self.metadata.is_file() && !is_standard(self.path)
    }

    pub fn is_terminal(&self) -> bool {
        !self.metadata.is_file() && self.file.is_terminal()
    }

    pub fn read_all(&self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        (&self.file).read_to_end(&mut bytes).about(self.name())?;
        Ok(bytes)
    }

    pub fn read_signature(&self) -> Outcome<Vec<u8>> {
        let mut signature = Vec::new();
        (&self.file).take(SIGNATURE_SIZE).read_to_end(&mut signature).about(self.name())?;
        Ok(signature)
    }

    /// Fails with the name of the compressor whose file this is, if that is a known one.
    pub fn refuse_other_formats(&self) -> Outcome {
        match pcfg::decompressed_size(&self.read_signature()?) {
            Err(other @ pcfg::Error::NotPcfg { offset: 0, format: Some(_), .. }) => {
                Err(other.about(self.name()))
            }
            _ => Ok(()),
        }
    }

    /// The input for random access. A pipe is first copied to a nameless temporary file.
    pub fn seekable(&self) -> Outcome<File> {
        if (&self.file).stream_position().is_ok() {
            return self.file.try_clone().about(self.name());
        }
        let copy = tempfile::tempfile().and_then(|mut copy| {
            io::copy(&mut &self.file, &mut copy)?;
            copy.rewind().map(|()| copy)
        });
        copy.about(format_args!("a temporary copy of {}", self.name()))
    }

    /// Removes the file, unless it was written to or replaced since it was opened.
    pub fn remove(self) -> Outcome {
        let (then, now) = (&self.metadata, fs::metadata(self.path).about(self.name())?);
        let version = |file: &Metadata| (file.len(), file.mtime(), file.mtime_nsec());
        if !same_file(then, &now) || version(then) != version(&now) {
            return Err(Failure::new(self.name(), "changed while it was read, so it was kept")
                .remedy("run again with -f when nothing writes to it"));
        }
        fs::remove_file(self.path).about(format_args!("{}: cannot remove", self.name()))
    }
}

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

/// Looks at those of `paths` that exist, without opening them: opening a FIFO has effects.
pub fn metadata_of<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<Metadata> {
    let metadata = |path: &PathBuf| {
        if is_standard(path) { duplicate(io::stdin())?.metadata() } else { fs::metadata(path) }
    };
    paths.into_iter().flat_map(metadata).collect()
}

pub fn same_file(one: &Metadata, other: &Metadata) -> bool {
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// A standard stream as a file, free of the standard library's locks and line buffers.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    stream.as_fd().try_clone_to_owned().map(File::from)
}
