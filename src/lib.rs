//! Lossless compression of data that repeats almost exactly.

mod codec;
mod error;
mod ffi;
mod frame;
mod grammar;
mod infer;
mod memory;

pub use error::{Detail, Error, Limit, Result};
pub use frame::{
    BlockInfo, Decoder, Encoder, FrameInfo, Leaning, Method, RangeReader, Reader, SharedGrammar,
    Writer, WrittenGrammar, compress, compress_bound, compress_into, decompress, decompress_into,
    decompressed_size, list, skippable_header,
};
