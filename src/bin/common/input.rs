//! An open input of a command: a named file, or standard input.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::failure::{About, Cause, Failure, Name, Outcome, STANDARD};
use super::foreign::{ForeignFormat, SIGNATURE_SIZE};
use super::platform::{Stat, duplicate};

/// An input that is open for reading. It may be a regular file, a pipe or a device.
pub struct InputFile<'a> {
    /// The path as the user gave it; `-` for standard input.
    pub path: &'a Path,
    pub file: File,
    /// The file's metadata at the time it was opened.
    pub stat: Stat,
    /// The file offset at which the input begins. A shell may hand over a partly read file.
    start: u64,
}

impl<'a> InputFile<'a> {
    /// Opens `path`, which must not be a directory.
    pub fn open(path: &'a Path) -> Outcome<Self> {
        let name = Name::input(path);
        let is_a_folder =
            || Failure::new(name, "is a directory").remedy("use -r, or pack it with `tar -I pcfg`");
        let opened = if is_standard(path) { duplicate(io::stdin()) } else { File::open(path) };
        let file = match opened {
            // Windows refuses to open a directory, and Unix only to read it.
            Err(_) if path.is_dir() => return Err(is_a_folder()),
            opened => opened.about(name)?,
        };
        let stat = Stat::of(&file).about(name)?;
        if stat.is_folder() {
            return Err(is_a_folder());
        }
        let start = (&file).stream_position().unwrap_or(0);
        Ok(Self { path, file, stat, start })
    }

    /// Opens an input that should be compressed. A terminal is refused unless `force` is set,
    /// since nobody types compressed bytes.
    pub fn open_compressed(path: &'a Path, force: bool) -> Outcome<Self> {
        let input = Self::open(path)?;
        if input.is_terminal() && !force {
            return Err(
                Failure::new(input.name(), "is a terminal").remedy("name a file, or use -f")
            );
        }
        Ok(input)
    }

    /// The input's name for messages.
    pub fn name(&self) -> Name<'a> {
        Name::input(self.path)
    }

    /// The input's size, if it is known before reading. A size of 0 counts as unknown, because
    /// the files in `/proc` report that.
    pub fn size(&self) -> Option<u64> {
        self.stat.size().checked_sub(self.start).filter(|&size| self.stat.is_file() && size > 0)
    }

    /// Whether the input is a regular file that was opened by its name.
    pub fn is_named_file(&self) -> bool {
        self.stat.is_file() && !is_standard(self.path)
    }

    pub fn is_terminal(&self) -> bool {
        !self.stat.is_file() && self.file.is_terminal()
    }

    /// Reads the rest of the input into memory.
    pub fn read_all(&self) -> Outcome<Vec<u8>> {
        let mut bytes = Vec::new();
        (&self.file).read_to_end(&mut bytes).about(self.name())?;
        Ok(bytes)
    }

    /// Consumes and returns the first bytes of the input, enough to tell its format.
    pub fn read_signature(&self) -> Outcome<Vec<u8>> {
        let mut signature = Vec::new();
        (&self.file).take(SIGNATURE_SIZE as u64).read_to_end(&mut signature).about(self.name())?;
        Ok(signature)
    }

    /// Fails with advice if the input is in a known format other than pcfg's frames. Consumes the
    /// input's first bytes.
    pub fn refuse_other_formats(&self) -> Outcome {
        let signature = self.read_signature()?;
        match pcfg::decompressed_size(&signature) {
            Err(error @ pcfg::Error::NotPcfg { offset: 0, .. }) if !is_plain(&signature) => {
                Err(error.about(self.name()))
            }
            _ => Ok(()),
        }
    }

    /// The input for random access. A pipe is first copied to an anonymous temporary file; any
    /// other input shares its file position with the result.
    pub fn seekable(&self) -> Outcome<SeekableInput> {
        if !self.stat.is_pipe() && (&self.file).stream_position().is_ok() {
            let file = self.file.try_clone().about(self.name())?;
            return Ok(SeekableInput { file, start: self.start });
        }
        let copy = tempfile::tempfile().and_then(|mut file| {
            io::copy(&mut &self.file, &mut file)?;
            file.rewind()?;
            Ok(SeekableInput { file, start: 0 })
        });
        copy.about(format_args!("a temporary copy of {}", self.name()))
    }
}

/// The part of a file from `start` on. Its offsets count from `start`.
pub struct SeekableInput {
    file: File,
    start: u64,
}

impl Read for SeekableInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer)
    }
}

impl Seek for SeekableInput {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let to = match to {
            SeekFrom::Start(offset) => SeekFrom::Start(offset.saturating_add(self.start)),
            relative => relative,
        };
        Ok(self.file.seek(to)?.saturating_sub(self.start))
    }
}

/// Whether `path` stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == STANDARD
}

/// Whether an input that begins with `signature` is in none of the known compressed formats.
pub fn is_plain(signature: &[u8]) -> bool {
    let is_pcfg = match pcfg::decompressed_size(signature) {
        Err(pcfg::Error::NotPcfg { offset: 0, format, .. }) => format == Some("shared grammar"),
        _ => !signature.is_empty(),
    };
    !is_pcfg && ForeignFormat::of(signature).is_none()
}

/// The metadata of each of `paths` that exists. No file is opened.
pub fn stats_of<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Vec<Stat> {
    let stat = |path: &PathBuf| {
        if is_standard(path) { Stat::of(&duplicate(io::stdin())?) } else { Stat::at(path) }
    };
    paths.into_iter().flat_map(stat).collect()
}
