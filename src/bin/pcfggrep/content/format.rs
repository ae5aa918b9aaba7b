//! Tells from its first bytes whether content is compressed, and how.
//!
//! Both mistakes are costly. Compressed bytes that are searched as text give a false "not found",
//! and text that is taken for a compressed file cannot be searched.

use crate::common::foreign::{ForeignFormat, SIGNATURE_SIZE};

/// What a pcfg frame begins with.
const MAGIC: &[u8] = b"\xF7PG";

/// The one byte that a short frame begins with. In Latin-1 it is the letter `ø`.
pub const SHORT_MAGIC: u8 = 0xF8;

/// The endings of names that promise compressed content, and the format that each names.
const SUFFIXES: [(&str, &str); 7] = [
    (".pcfg", "pcfg"),
    (".gz", "gzip"),
    (".tgz", "gzip"),
    (".bgz", "gzip"),
    (".zst", "zstd"),
    (".xz", "xz"),
    (".bz2", "bzip2"),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    Pcfg,
    Foreign(ForeignFormat),
}

impl Compression {
    /// The compression of content that begins with `start`. `None` for plain content.
    pub fn of(start: &[u8]) -> Option<Compression> {
        let is_pcfg = match start {
            [] => false,
            // One byte proves little, so the rest must be whole frames, or at least not be text.
            [SHORT_MAGIC, ..] => pcfg::decompressed_size(start).is_ok() || !is_text(start),
            _ => start.starts_with(MAGIC) || MAGIC.starts_with(start),
        };
        if is_pcfg { Some(Compression::Pcfg) } else { ForeignFormat::of(start).map(Self::Foreign) }
    }

    /// Whether more bytes than `start` could change what [`Compression::of`] says. A whole line of
    /// text settles it, so that a short line from a live pipe need not wait for the next.
    pub fn needs_more_than(start: &[u8]) -> bool {
        // Of all the magic numbers, only bzip2's is valid text.
        let is_line = start.ends_with(b"\n") && is_text(start) && str::from_utf8(start).is_ok();
        start.len() < SIGNATURE_SIZE && (!is_line || start.starts_with(b"BZh"))
    }
}

/// Whether `bytes` hold no control characters but white space and the escape that begins a colour.
fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| !byte.is_ascii_control() || byte.is_ascii_whitespace() || byte == 0x1B)
}

/// The compressed format that `name` promises, if any.
pub fn promised_by(name: &[u8]) -> Option<&'static str> {
    let mut rows = SUFFIXES.iter();
    rows.find(|(suffix, _)| name.ends_with(suffix.as_bytes())).map(|(_, format)| *format)
}

/// Whether `name` is that of a tar archive, compressed or not.
pub fn names_tar(name: &[u8]) -> bool {
    let mut stems = SUFFIXES.iter().filter_map(|(suffix, _)| name.strip_suffix(suffix.as_bytes()));
    name.ends_with(b".tgz") || stems.next().unwrap_or(name).ends_with(b".tar")
}
