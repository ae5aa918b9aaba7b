//! A file that both sides have, whose text stands before a frame's first block.

use std::fmt;
use std::sync::OnceLock;

use memchr::memchr;
use triomphe::Arc;

use super::faults::encoding_error;
use super::layout::fields::MAX_SIZE;
use super::layout::frame::ReferenceName;
use crate::error::{Error, Result};
use crate::infer::auto::Prepared;
use crate::infer::diff;

/// The start of a reference that shows whether it is wrapped.
const SAMPLE: usize = 16 << 20;
/// It is if at least one part in this many of the sample is lines of letters as wide as the last...
const WRAPPED_SHARE: usize = 16;
/// ...which is at least this. Narrower lines are more likely a list of words.
const MIN_WIDTH: usize = 20;

/// An earlier version of the content, or a relative of it, so that a frame pays only for what is
/// new. Decoding needs the same bytes.
///
/// It is immutable and serves many threads at once. A clone only counts a reference.
///
/// ```
/// let old: Vec<u8> = (0..9999u32).flat_map(|n| (n * n % 9973).to_string().into_bytes()).collect();
/// let new = [&old[..], b" and one more"].concat();
/// let reference = pcfg::Reference::new(old)?;
///
/// let (mut encoder, mut decoder) = (pcfg::Encoder::new(), pcfg::Decoder::new());
/// encoder.set_reference(Some(&reference))?;
/// let patch = encoder.compress(&new)?;
/// assert!(patch.len() < 80);
/// decoder.set_reference(Some(&reference))?;
/// assert_eq!(decoder.decompress(&patch)?, new);
/// # Ok::<(), pcfg::Error>(())
/// ```
#[derive(Clone)]
pub struct Reference(Arc<Loaded>);

struct Loaded {
    bytes: Vec<u8>,
    crc: u32,
    /// Found by the first encoder, so that a program that only decodes never pays for them.
    width: OnceLock<usize>,
    indexed: OnceLock<Indexed>,
}

/// What the two searches for copies know of a reference's text.
pub struct Indexed {
    pub prepared: Prepared,
    pub index: diff::Index,
}

impl Reference {
    /// The most bytes that a reference may have: 1 GiB.
    pub const MAX_SIZE: u64 = MAX_SIZE as u64;

    /// Takes the bytes of a reference. More than [`MAX_SIZE`](Self::MAX_SIZE) are refused.
    pub fn new(bytes: Vec<u8>) -> Result<Reference> {
        Reference::check_size(bytes.len())?;
        let (crc, width, indexed) = (crc32fast::hash(&bytes), OnceLock::new(), OnceLock::new());
        let loaded = Loaded { bytes, crc, width, indexed };
        Arc::try_new(loaded).map(Reference).map_err(|_| Error::OutOfMemory)
    }

    pub(crate) fn check_size(len: usize) -> Result<()> {
        let refusal = Error::BadArgument("a reference may have at most 1 GiB");
        if len > MAX_SIZE { Err(refusal) } else { Ok(()) }
    }

    /// Its size in bytes. A frame names its reference by this and the [`checksum`](Self::checksum).
    pub fn size(&self) -> u64 {
        self.0.bytes.len() as u64
    }

    /// The CRC-32 of its bytes.
    pub fn checksum(&self) -> u32 {
        self.0.crc
    }

    /// The name that an encoder gives it.
    pub(crate) fn name(&self) -> ReferenceName {
        let Loaded { bytes, crc, width, .. } = &*self.0;
        let width = width.get().copied().unwrap_or_else(|| {
            let found = usual_width(&bytes[..bytes.len().min(SAMPLE)]);
            *width.get_or_init(|| found)
        });
        ReferenceName { len: bytes.len(), crc: *crc, width }
    }

    pub(crate) fn is(&self, other: &Reference) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Writes its text, in which lines of `width` or more letters are joined, to the start of `out`, which
    /// has room for all its bytes. Returns the length.
    pub(crate) fn write_text(&self, width: usize, out: &mut [u8]) -> usize {
        let (mut rest, mut len) = (&self.0.bytes[..], 0);
        while !rest.is_empty() {
            let end = if width == 0 { None } else { memchr(b'\n', rest) };
            let line;
            (line, rest) = rest.split_at(end.map_or(rest.len(), |end| end + 1));
            let is_joined = rest.first().is_some_and(is_letter) && is_sequence(body(line), width);
            let kept = if is_joined { body(line) } else { line };
            out[len..][..kept.len()].copy_from_slice(kept);
            len += kept.len();
        }
        len
    }

    /// Finds what the searches for copies need to know of `text`, which is its own under its own
    /// name. Threads that come first at the same time each do so, so that none waits for another.
    pub(crate) fn prepare(&self, text: &[u8]) -> Result<()> {
        if self.indexed().is_none() {
            let mut prepared = Prepared::verbatim(text).map_err(encoding_error)?;
            prepared.retire();
            let made = Indexed { prepared, index: diff::Index::new(text)? };
            self.0.indexed.get_or_init(|| made);
        }
        Ok(())
    }

    pub(crate) fn indexed(&self) -> Option<&Indexed> {
        self.0.indexed.get()
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Reference({} bytes, {:08x})", self.size(), self.checksum())
    }
}

fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphabetic() | (*byte == b'-') | (*byte == b'.')
}

/// A line without its end.
fn body(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line)
}

fn is_sequence(body: &[u8], width: usize) -> bool {
    body.len() >= width && body.iter().fold(true, |all, byte| all & is_letter(byte))
}

/// The least width of the lines to join, or 0 if `text` has too few wrapped sequences.
fn usual_width(text: &[u8]) -> usize {
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(body);
    let (mut last, mut wrapped) = (0, 0);
    for width in lines.map(|line| if is_sequence(line, MIN_WIDTH) { line.len() } else { 0 }) {
        wrapped += if width == last { width } else { 0 };
        last = width;
    }
    if wrapped > text.len() / WRAPPED_SHARE { MIN_WIDTH } else { 0 }
}
