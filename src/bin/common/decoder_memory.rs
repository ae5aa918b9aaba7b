//! Estimates from a file's headers how much memory each thread takes that decodes the file.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::Path;

use pcfg::{Decoder, Error, FrameInfo, RangeReader};

use super::foreign::ForeignFormat;
use super::input::{is_plain, is_standard};

/// A thread's stack and buffers, and the small decoders of gzip and bzip2, in bytes.
pub const THREAD_OVERHEAD: u64 = 32 << 20;

/// The largest window that zstd and xz use at any of their levels, and with `zstd --long`.
const USUAL_FOREIGN_WINDOW: u64 = 128 << 20;

/// The bytes that one thread needs for the pcfg file `file`. `None` if damage hides its headers.
pub fn for_pcfg_file(file: impl Read + Seek) -> Option<u64> {
    let listing = RangeReader::partial(file, &Decoder::new()).ok()?;
    // A thread queues four blocks, each with its payload and up to two copies of its content.
    let need_of = |frame: &FrameInfo| frame.memory.saturating_add(12 * frame.block_size);
    let need = listing.frames().iter().map(need_of).max().unwrap_or(0);
    let is_all_listed = matches!(listing.fault(), None | Some(Error::Truncated { .. }));
    is_all_listed.then_some(need.saturating_add(THREAD_OVERHEAD))
}

/// The bytes that one thread needs for the file at `path`, of any format. `None` if that cannot be
/// known in advance, as for a pipe.
pub fn for_path(path: &Path) -> Option<u64> {
    if is_standard(path) || path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
        return None;
    }
    // A file that cannot be read will not be decoded either.
    let Ok(mut file) = File::open(path).map(BufReader::new) else { return Some(0) };
    let Ok(start) = file.fill_buf() else { return Some(0) };
    match ForeignFormat::of(start) {
        None if !is_plain(start) => for_pcfg_file(file),
        None | Some(ForeignFormat::Gzip | ForeignFormat::Bzip2) => Some(THREAD_OVERHEAD),
        // The decoder's buffer grows by doubling, to twice the window, while the old one is held.
        Some(format) => (format.window_fits(file, USUAL_FOREIGN_WINDOW))
            .then_some(3 * USUAL_FOREIGN_WINDOW + THREAD_OVERHEAD),
    }
}
