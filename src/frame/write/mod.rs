//! Compression.
//!
//! The [`stream`] gathers a batch of input. The writer of [`blocks`] lays it out behind the
//! [`history`], has the [`payload`] of each block chosen, and puts the headers around them.
//! Blocks that a flush has cut short go into [`chains`], and one with a reference is a [`patch`].

mod blocks;
mod chains;
mod coded;
mod history;
mod patch;
mod payload;
mod settings;
mod stream;

pub use settings::{BLOCK_SIZE, Method};
pub use stream::Encoder;
