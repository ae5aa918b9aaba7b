//! Decompression.
//!
//! The [`stream`] hands its input to the [`parser`], which follows the headers and queues payloads
//! for the decoder of [`blocks`]. A [`range`] feeds the same decoder from a [`listing`].

pub mod blocks;
mod buffered;
pub mod listing;
mod parser;
mod range;
mod stream;

pub use buffered::buffered;
pub use listing::{BlockInfo, FrameInfo, list};
pub use range::RangeReader;
pub use stream::Decoder;
