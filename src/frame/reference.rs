//! A file that both sides have, whose text stands before a frame's first block.
//!
//! Blocks copy from text without line wraps, so a wrapped reference has to lose its line ends too.
//! The decoder has no payload to tell it which, so both sides follow a fixed rule with one
//! parameter, the *width* in the frame header.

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

/// This much of a reference's start decides whether it is wrapped.
const SAMPLE_LEN: usize = 16 << 20;

/// It is wrapped if at least one part in this many of the sample is lines of letters that are as
/// wide as the line before.
const WRAPPED_SHARE: usize = 16;

/// Narrower lines of letters are more likely a list of words than a wrapped sequence.
const MIN_WIDTH: usize = 20;

/// An earlier version of the content, or a relative of it, so that a frame pays only for what is
/// new. Decoding needs the same bytes.
///
/// It is immutable and serves many threads at once. A clone shares the same bytes.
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
pub struct Reference(Arc<ReferenceData>);

struct ReferenceData {
    bytes: Vec<u8>,
    crc: u32,
    /// The first encoder fills in these two, so a program that only decodes never pays for them.
    width: OnceLock<usize>,
    index: OnceLock<ReferenceIndex>,
}

/// What the two searches for copies know of a reference's text.
pub struct ReferenceIndex {
    /// For the aligner, which finds relatives.
    pub alignment: Prepared,
    /// For the exact difference, which finds matches as LZ77 does.
    pub difference: diff::Index,
}

impl Reference {
    /// The most bytes that a reference may have: 1 GiB.
    pub const MAX_SIZE: u64 = MAX_SIZE as u64;

    /// Takes the bytes of a reference. More than [`MAX_SIZE`](Self::MAX_SIZE) are refused.
    pub fn new(bytes: Vec<u8>) -> Result<Reference> {
        Reference::check_size(bytes.len())?;
        let crc = crc32fast::hash(&bytes);
        let data = ReferenceData { bytes, crc, width: OnceLock::new(), index: OnceLock::new() };
        Arc::try_new(data).map(Reference).map_err(|_| Error::OutOfMemory)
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

    /// The fields by which an encoder names it in a frame header.
    pub(crate) fn name(&self) -> ReferenceName {
        let ReferenceData { bytes, crc, width, .. } = &*self.0;
        let width = width.get().copied().unwrap_or_else(|| {
            let found = choose_width(&bytes[..bytes.len().min(SAMPLE_LEN)]);
            *width.get_or_init(|| found)
        });
        ReferenceName { len: bytes.len(), crc: *crc, width }
    }

    /// Whether `other` is a clone of this very reference.
    pub(crate) fn is(&self, other: &Reference) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Writes its text to the start of `out`, which is as long as the reference, and returns the
    /// text's length. A line of `width` or more letters loses its end if a letter follows.
    pub(crate) fn write_text(&self, width: usize, out: &mut [u8]) -> usize {
        let mut rest = &self.0.bytes[..];
        let mut len = 0;
        while !rest.is_empty() {
            let line_feed = if width == 0 { None } else { memchr(b'\n', rest) };
            let line_len = line_feed.map_or(rest.len(), |at| at + 1);
            let line = &rest[..line_len];
            rest = &rest[line_len..];
            let is_joined = rest.first().is_some_and(is_letter) && is_sequence(body(line), width);
            let text = if is_joined { body(line) } else { line };
            out[len..][..text.len()].copy_from_slice(text);
            len += text.len();
        }
        len
    }

    /// Indexes `text`, which is the reference's text under the width of [`Reference::name`]. If
    /// several threads come first, each builds an index, so that none waits for another.
    pub(crate) fn build_index(&self, text: &[u8]) -> Result<()> {
        if self.index().is_none() {
            let mut alignment = Prepared::verbatim(text).map_err(encoding_error)?;
            alignment.retire();
            let index = ReferenceIndex { alignment, difference: diff::Index::new(text)? };
            self.0.index.get_or_init(|| index);
        }
        Ok(())
    }

    pub(crate) fn index(&self) -> Option<&ReferenceIndex> {
        self.0.index.get()
    }
}

impl fmt::Debug for Reference {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Reference({} bytes, {:08x})", self.size(), self.checksum())
    }
}

/// Whether `byte` can be part of a sequence, gaps of an alignment included.
fn is_letter(byte: &u8) -> bool {
    byte.is_ascii_alphabetic() | (*byte == b'-') | (*byte == b'.')
}

/// A line without its end.
fn body(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line)
}

/// Whether `body` is at least `width` letters. The fold has no early exit, so it is vectorised.
fn is_sequence(body: &[u8], width: usize) -> bool {
    body.len() >= width && body.iter().fold(true, |all, byte| all & is_letter(byte))
}

/// The least width of the lines to join, or 0 if `text` has too few wrapped sequences.
fn choose_width(text: &[u8]) -> usize {
    let lines = text.split_inclusive(|&byte| byte == b'\n').map(body);
    let mut last_width = 0;
    let mut wrapped = 0;
    for width in lines.map(|line| if is_sequence(line, MIN_WIDTH) { line.len() } else { 0 }) {
        wrapped += if width == last_width { width } else { 0 };
        last_width = width;
    }
    if wrapped > text.len() / WRAPPED_SHARE { MIN_WIDTH } else { 0 }
}
