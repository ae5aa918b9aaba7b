//! Lossless compression of data that repeats almost exactly: collections of genomes, logs, records
//! and revisions. Each block is stored as a probabilistic context-free grammar, which the encoder
//! finds by itself, and a range-coded derivation.
//!
//! ```
//! let text = b"GET /index.html 200\n".repeat(1000);
//! let frame = pcfg::compress(&text, 6)?;
//! assert!(frame.len() < 100);
//! assert_eq!(pcfg::decompress(&frame)?, text);
//! # Ok::<(), pcfg::Error>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | handle a whole buffer | [`compress`], [`decompress`], or their `_into` forms |
//! | change settings, reuse buffers, or drive a stream yourself | [`Encoder`], [`Decoder`] |
//! | stream through `std::io` | [`Writer`], [`Reader`] |
//! | read a part, or plan work by blocks | [`RangeReader`], [`list`] |
//! | find or count lines without decompressing | [`Search`] |
//! | find DNA in FASTA records | [`SequenceSearch`] |
//! | save what is left of a damaged file | [`Recovery`] |
//! | store many small texts one by one | [`SharedGrammar`] |
//! | pay only for what is new since an earlier version | [`Reference`] |
//! | supply the grammar yourself | [`WrittenGrammar`] |
//!
//! Compressed input need not be trusted: decoding takes time and memory that its headers bound, and
//! releases only bytes whose checksum has matched. Running out of memory is an [`Error`]. There is
//! no global state, no thread starts unless asked for, and a 64 KiB stack is enough for any call.

// For the wheel, cbindgen walks the crate. It takes no account of modules, and so confuses types.
/// cbindgen:ignore
mod codec;
/// cbindgen:ignore
#[cfg(test)]
mod conformance;
/// cbindgen:ignore
mod error;
mod ffi;
/// cbindgen:ignore
mod frame;
/// cbindgen:ignore
mod grammar;
/// cbindgen:ignore
mod infer;
/// cbindgen:ignore
mod memory;
/// cbindgen:ignore
mod parts;
/// cbindgen:ignore
mod search;

pub use error::{Detail, Error, Limit, Result};
pub use frame::{
    BlockInfo, Decoder, Encoder, FrameInfo, Leaning, Loss, Method, RangeReader, Reader, Recovered,
    Recovery, Reference, SharedGrammar, Writer, WrittenGrammar, compress, compress_bound,
    compress_into, decompress, decompress_into, decompressed_size, list, skippable_header,
};
pub use search::{Case, Line, Search, SequenceMatch, SequenceSearch, Strand};

/// What `pcfggrep` needs beyond the public interface. Any of it may change in any release.
/// cbindgen:ignore
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal {
    pub use crate::parts::tar::{TarMember, TarParser};
    pub use crate::search::{Excerpt, Excerpts, Gap, Skipping, Wanted};
}
