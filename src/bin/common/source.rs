//! An input: a named file or standard input.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use super::platform::{Stat, duplicate};

/// Enough of an input to tell which format it is in.
pub const SIGNATURE_SIZE: u64 = 16;

pub struct Source<'a> {
    pub path: &'a Path,
    pub file: File,
    pub stat: Stat,
    /// Where the input begins: a shell may hand over a file that is partly read.
    start: u64,
}

impl<'a> Source<'a> {
    pub fn open(path: &'a Path) -> Outcome<Self> {
        let name = Name::input(path);
        let folder =
            || Failure::new(name, "is a directory").remedy("use -r, or pack it with `tar -I pcfg`");
        let file = if is_standard(path) { duplicate(io::stdin()) } else { File::open(path) };
        let file =
            file.map_err(|error| if path.is_dir() { folder() } else { error.about(name) })?;
        let stat = Stat::of(&file).about(name)?;
        if stat.is_folder() {
            return Err(folder());
        }
        let start = (&file).stream_position().unwrap_or(0);
        Ok(Self { path, file, stat, start })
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
        self.stat.size().checked_sub(self.start).filter(|&size| self.stat.is_file() && size > 0)
    }

    /// Whether this is a regular file that was opened by its name.
    pub fn is_named_file(&self) -> bool {
        self.stat.is_file() && !is_standard(self.path)
    }

    pub fn is_terminal(&self) -> bool {
        !self.stat.is_file() && self.file.is_terminal()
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
    pub fn seekable(&self) -> Outcome<Seekable> {
        if !self.stat.is_pipe() && (&self.file).stream_position().is_ok() {
            let file = self.file.try_clone().about(self.name())?;
            return Ok(Seekable { file, start: self.start });
        }
        let copy = tempfile::tempfile().and_then(|mut file| {
            io::copy(&mut &self.file, &mut file)?;
            file.rewind().map(|()| Seekable { file, start: 0 })
        });
        copy.about(format_args!("a temporary copy of {}", self.name()))
    }

    /// Removes the file, unless it was written to or replaced since it was opened.
    pub fn remove(self) -> Outcome {
        let (then, now) = (&self.stat, Stat::at(self.path).about(self.name())?);
        let version = |file: &Stat| (file.size(), file.modified());
        if !then.is_same_file(&now) || version(then) != version(&now) {
            return Err(Failure::new(self.name(), "changed while it was read, so it was kept")
                .remedy("run again with -f when nothing writes to it"));
        }
        fs::remove_file(self.path).about(format_args!("{}: cannot remove", self.name()))
    }
}

/// The part of a file from `start` on, with offsets that count from there.
pub struct Seekable {
    file: File,
    start: u64,
}

impl Read for Seekable {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for Seekable {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            SeekFrom::Start(offset) => SeekFrom::Start(offset.saturating_add(self.start)),
            relative => relative,
        };
        Ok(self.file.seek(to)?.saturating_sub(self.start))
    }
}

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

/// Whether an input that begins with `signature` is in no compressed format that is known.
pub fn is_plain(signature: &[u8]) -> bool {
    let verdict = pcfg::decompressed_size(signature);
    signature.is_empty()
        || matches!(verdict, Err(pcfg::Error::NotPcfg { offset: 0, format: None, .. }))
}

/// Looks at those of `paths` that exist, without opening them.
pub fn stats_of<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<Stat> {
    let stat = |path: &PathBuf| {
        if is_standard(path) { Stat::of(&duplicate(io::stdin())?) } else { Stat::at(path) }
    };
    paths.into_iter().flat_map(stat).collect()
}
