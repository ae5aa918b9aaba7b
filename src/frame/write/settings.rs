//! What an encoder can be told, and what it does when it is told nothing.

use crate::frame::grammars::{SharedGrammar, WrittenGrammar};
use crate::frame::layout::header::{FrameHeader, Layout};
use crate::frame::{level, threads};

/// Larger blocks learn their models once for more text; smaller ones take less memory and share
/// out better among threads.
pub const BLOCK_SIZE: usize = 16 << 20;

/// A range costs whole blocks, but each block learns its models afresh.
const SEEKABLE_BLOCK_SIZE: usize = 4 << 20;

/// Below this, headers and fresh models would outweigh the content.
pub const MIN_BLOCK_SIZE: usize = 1 << 10;

/// Reaches back over some twenty bacterial genomes. Either side holds it twice.
const WINDOW: usize = 128 << 20;

/// How the encoder finds a block's grammar. Every method writes the same format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Rules, choices, numerals, copies and noise, each where it pays.
    #[default]
    Auto,
    /// Plain Re-Pair: one most frequent pair at a time.
    RePair,
    /// Algorithm 1 of Naganuma et al.: Re-Pair with major and minor rules.
    MinorRules,
}

pub struct Settings {
    pub level: u8,
    pub threads: usize,
    pub method: Method,
    pub block_size: Option<usize>,
    pub window: usize,
    pub seekable: bool,
    pub written: Option<WrittenGrammar>,
    pub shared: Option<SharedGrammar>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            level: level::DEFAULT,
            threads: 1,
            method: Method::Auto,
            block_size: None,
            window: WINDOW,
            seekable: false,
            written: None,
            shared: None,
        }
    }
}

impl Settings {
    pub fn block_size(&self) -> usize {
        self.block_size.unwrap_or(if self.seekable { SEEKABLE_BLOCK_SIZE } else { BLOCK_SIZE })
    }

    /// The blocks that are compressed at once.
    pub fn batch(&self) -> usize {
        if self.written.is_some() { 1 } else { threads::batch(self.threads) }
    }

    /// The input that fills a batch.
    pub fn batch_len(&self) -> usize {
        self.block_size().saturating_mul(self.batch())
    }

    /// Whether blocks look for copies in earlier ones.
    pub fn leans(&self) -> bool {
        self.method == Method::Auto && self.written.is_none() && self.window > 0
    }

    pub fn frame_header(&self, one_block: bool) -> FrameHeader {
        let block_size = self.block_size();
        let layout = if self.seekable {
            Layout::Seekable { block_size }
        } else if one_block {
            Layout::Single
        } else {
            Layout::Windowed { block_size, window: if self.leans() { self.window } else { 0 } }
        };
        FrameHeader { layout, grammar: self.shared.as_ref().map(SharedGrammar::id) }
    }
}
