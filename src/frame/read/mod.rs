//! Decompression, as a stream or by ranges.
//!
//! Both go through the decoder of [`blocks`], which turns payloads into verified content, with one
//! [`job`] for each block. It retains the [`nameable`] blocks of format 3, for later ones to name.
//!
//! - A [`stream`] hands its input to the [`parser`], which follows the headers as bytes arrive.
//! - A [`range`] reader first makes a [`listing`] of a [`source`] that can seek, and then fetches
//!   only the blocks that it needs. The listing's public types are in [`info`].
//!
//! A search may skip most of a block. Such a block is [`withheld`] in case its text is needed later.

pub mod blocks;
mod buffered;
mod info;
mod job;
pub mod listing;
mod located;
mod nameable;
mod parser;
mod range;
mod settings;
mod source;
mod stream;
mod withheld;

pub use buffered::read_buffered;
pub use info::{BlockInfo, FrameInfo, Leaning};
pub use listing::list;
pub use located::LocatedBlock;
pub use nameable::NameableBlocks;
pub use range::{BlockAddress, RangeReader};
pub use settings::DecoderSettings;
pub use source::{CompressedSource, ScannedPiece};
pub use stream::Decoder;
pub use withheld::Withheld;
