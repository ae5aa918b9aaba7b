//! What an encoder can be told, and what it does when it is told nothing.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::codec::Format;
use crate::frame::grammars::{SharedGrammar, WrittenGrammar};
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::layout::frame::{FrameHeader, Layout, USUAL_WINDOW};
use crate::frame::reference::Reference;
use crate::frame::{level, threads};

/// Larger blocks learn their models once for more text; smaller ones take less memory and share
/// out better among threads.
pub const BLOCK_SIZE: usize = 16 << 20;

/// A range costs whole blocks, but each block learns its models afresh.
const SEEKABLE_BLOCK_SIZE: usize = 4 << 20;

/// The blocks of a seekable frame that the others may lean on. At the default size they hold a few
/// bacterial genomes; a range may have to decode them all.
const LEADING_BLOCKS: usize = 6;

/// Below this, headers and fresh models would outweigh the content.
pub const MIN_BLOCK_SIZE: usize = 1 << 10;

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
    /// The newest format that may be written.
    pub format: Format,
    pub level: u8,
    pub threads: usize,
    pub method: Method,
    pub block_size: Option<usize>,
    pub window: usize,
    pub seekable: bool,
    pub written: Option<WrittenGrammar>,
    pub shared: Option<SharedGrammar>,
    pub reference: Option<Reference>,
    pub progress: Option<Arc<AtomicU64>>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            format: Format::Two,
            level: level::DEFAULT,
            threads: 1,
            method: Method::Auto,
            block_size: None,
            window: USUAL_WINDOW,
            seekable: false,
            written: None,
            shared: None,
            reference: None,
            progress: None,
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

    /// Whether blocks look for copies in what comes before them.
    pub fn leans(&self) -> bool {
        let has_history = self.window > 0 || self.reference.is_some();
        self.method == Method::Auto && self.written.is_none() && has_history
    }

    pub fn frame_header(&self, format: Format, one_block: bool) -> FrameHeader {
        let (block_size, reference) =
            (self.block_size(), self.reference.as_ref().map(Reference::name));
        let widest = MAX_SIZE - reference.map_or(0, |reference| reference.len);
        let window = if self.leans() { self.window.min(widest) } else { 0 };
        let layout = if self.seekable {
            let leading = window.min(block_size.saturating_mul(LEADING_BLOCKS));
            Layout::Seekable { block_size, window: if format > Format::One { leading } else { 1 } }
        } else if one_block {
            Layout::Single
        } else {
            Layout::Windowed { block_size, window }
        };
        FrameHeader {
            format,
            layout,
            grammar: self.shared.as_ref().map(SharedGrammar::id),
            reference,
        }
    }
}
