//! Decompression.
//!
//! The [`stream`] hands its input to the [`parser`], which follows the headers and queues payloads
//! for the decoder of [`blocks`], where each has a [`slot`]. A [`range`] feeds the same decoder from
//! a [`listing`] of a [`source`] that can seek. A search passes over blocks, which are then
//! [`withheld`].

pub mod blocks;
mod buffered;
mod info;
pub mod listing;
mod parser;
mod range;
mod slot;
mod source;
mod stream;
mod withheld;

pub use buffered::buffered;
pub use info::{BlockInfo, FrameInfo, Leaning};
pub use listing::list;
pub use range::RangeReader;
pub use slot::Located;
pub use source::Source;
pub use stream::Decoder;
pub use withheld::Withheld;
