//! Reads a file that another process appends to, truncates and renames.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::common::platform::Stat;
use crate::pieces::READ_SIZE;

/// Each read repeats this many bytes of the one before. The size alone would miss a file that was
/// truncated and has since grown past the old offset; different bytes there reveal it.
const OVERLAP: usize = 64;

/// What has happened to a file since it was last read.
pub enum Growth {
    /// These bytes follow the ones read before.
    Piece(Vec<u8>),
    Nothing,
    /// The bytes read before are gone.
    Truncated,
}

/// A file with a read offset of its own. Others may seek in the same open file between reads.
pub struct GrowingFile {
    file: File,
    /// The offset of the next byte to read.
    offset: u64,
    /// The offset at which reading began, or was last restarted.
    restart_offset: u64,
    /// The bytes just before `offset`, up to `OVERLAP` of them.
    last_bytes: Vec<u8>,
}

impl GrowingFile {
    /// Reads `file` from its current position on.
    pub fn new(mut file: File) -> io::Result<Self> {
        let offset = file.stream_position()?;
        Ok(Self { file, offset, restart_offset: offset, last_bytes: Vec::new() })
    }

    pub fn as_file(&self) -> &File {
        &self.file
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    pub fn restart_offset(&self) -> u64 {
        self.restart_offset
    }

    /// Makes the next read begin at `offset`.
    pub fn restart_at(&mut self, offset: u64) {
        self.offset = offset;
        self.restart_offset = offset;
        self.last_bytes.clear();
    }

    /// Reads the next piece, without waiting for one.
    pub fn read_more(&mut self) -> io::Result<Growth> {
        let overlap = self.last_bytes.len();
        let mut bytes = Vec::with_capacity(READ_SIZE);
        self.file.seek(SeekFrom::Start(self.offset - overlap as u64))?;
        (&self.file).take(READ_SIZE as u64).read_to_end(&mut bytes)?;
        if !bytes.starts_with(&self.last_bytes) {
            return Ok(Growth::Truncated);
        }
        self.last_bytes = bytes[bytes.len().saturating_sub(OVERLAP)..].to_vec();
        bytes.drain(..overlap);
        self.offset += bytes.len() as u64;
        Ok(if bytes.is_empty() { Growth::Nothing } else { Growth::Piece(bytes) })
    }

    /// The file that now has the name `path`, if that is another regular file and is not empty.
    pub fn successor_at(&self, path: &Path) -> Option<Self> {
        let named = Stat::at(path).ok().filter(|named| named.is_file() && named.size() > 0)?;
        if named.id() == Stat::of(&self.file).ok()?.id() {
            return None;
        }
        File::open(path).and_then(Self::new).ok()
    }
}
