//! Compression.
//!
//! The [`stream`] gathers input into a batch of blocks. The writer of [`blocks`] lays the batch out
//! behind the [`history`], has the [`payload`] of each block chosen on some thread, and puts the
//! headers around the results. Blocks that a flush has cut short go into [`chains`]. A block with
//! a reference in reach is a [`patch`], for which more payloads are tried. In format 3, blocks of
//! DNA bypass the history, and get dependency [`lists`].

mod blocks;
mod chains;
mod coded;
mod history;
mod input;
mod lists;
mod patch;
mod payload;
mod settings;
mod stream;

pub use settings::{DEFAULT_BLOCK_SIZE, Method};
pub use stream::Encoder;
