//! The settings of an encoder, their defaults, and the frame header that follows from them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::codec::Format;
use crate::frame::grammars::{SharedGrammar, WrittenGrammar};
use crate::frame::layout::fields::MAX_SIZE;
use crate::frame::layout::frame::{DEFAULT_WINDOW, FrameHeader, Layout, ListBounds};
use crate::frame::reference::Reference;
use crate::frame::{level, threads};

/// Larger blocks learn their models once for more text; smaller ones take less memory and share
/// out better among threads.
pub const DEFAULT_BLOCK_SIZE: usize = 16 << 20;

/// A range costs whole blocks, but each block learns its models afresh.
const SEEKABLE_BLOCK_SIZE: usize = 4 << 20;

/// The blocks of a seekable frame that the others may depend on. At the default size they hold a few
/// bacterial genomes; a range may have to decode them all.
const LEADING_BLOCKS: usize = 6;

/// The closure of a block in a seekable frame, in blocks. A range may have to decode them all.
const SEEKABLE_CLOSURE_BLOCKS: usize = 8;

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

pub struct EncoderSettings {
    /// The newest format that may be written.
    pub format: Format,
    /// 1 to 9.
    pub level: u8,
    /// At least 1.
    pub threads: usize,
    pub method: Method,
    /// `None` for the default, which depends on `seekable`.
    pub block_size: Option<usize>,
    /// How far back a block may read, in bytes.
    pub window: usize,
    /// The bound on retained bytes that a frame of format 3 states.
    pub max_retained: usize,
    pub seekable: bool,
    /// The grammar to derive the input from, in place of finding one.
    pub written: Option<WrittenGrammar>,
    /// The grammar that blocks may start from.
    pub shared: Option<SharedGrammar>,
    pub reference: Option<Reference>,
    /// The caller's count of the content that has been compressed.
    pub progress: Option<Arc<AtomicU64>>,
}

impl Default for EncoderSettings {
    fn default() -> Self {
        EncoderSettings {
            format: Format::Two,
            level: level::DEFAULT,
            threads: 1,
            method: Method::Auto,
            block_size: None,
            window: DEFAULT_WINDOW,
            max_retained: ListBounds::DEFAULT.retained,
            seekable: false,
            written: None,
            shared: None,
            reference: None,
            progress: None,
        }
    }
}

impl EncoderSettings {
    pub fn block_size(&self) -> usize {
        self.block_size.unwrap_or(if self.seekable {
            SEEKABLE_BLOCK_SIZE
        } else {
            DEFAULT_BLOCK_SIZE
        })
    }

    /// The newest format that a payload may have. Format 3 adds to the frame only.
    pub fn payload_format(&self) -> Format {
        self.format.min(Format::Two)
    }

    /// The size of the input that is compressed at once.
    pub fn batch_len(&self) -> usize {
        let blocks = if self.written.is_some() { 1 } else { threads::batch_blocks(self.threads) };
        self.block_size().saturating_mul(blocks)
    }

    /// Notes that a block with `len` bytes of content is compressed.
    pub fn report_progress(&self, len: usize) {
        if let Some(counter) = &self.progress {
            counter.fetch_add(len as u64, Ordering::Relaxed);
        }
    }

    /// Whether blocks look for copies in what comes before them.
    pub fn uses_history(&self) -> bool {
        let has_history = self.window > 0 || self.reference.is_some();
        self.method == Method::Auto && self.written.is_none() && has_history
    }

    /// The header of a frame in `format`, which may be known to have only `one_block`.
    pub fn frame_header(&self, format: Format, one_block: bool) -> FrameHeader {
        let block_size = self.block_size();
        let reference = self.reference.as_ref().map(Reference::name);
        let max_window = MAX_SIZE - reference.map_or(0, |reference| reference.len);
        let window = if self.uses_history() { self.window.min(max_window) } else { 0 };
        let layout = if self.seekable {
            let leading = window.min(block_size.saturating_mul(LEADING_BLOCKS));
            Layout::Seekable { block_size, window: if format > Format::One { leading } else { 1 } }
        } else if one_block {
            Layout::Single
        } else {
            Layout::Windowed { block_size, window }
        };
        // A reference is reached through the history, and a shared grammar is a base of its own.
        let has_lists = format >= Format::Three
            && layout != Layout::Single
            && window > 0
            && reference.is_none()
            && self.shared.is_none();
        let closure = match self.seekable {
            true => window.min(block_size.saturating_mul(SEEKABLE_CLOSURE_BLOCKS)),
            false => (2 * window).min(MAX_SIZE),
        };
        FrameHeader {
            format,
            layout,
            list_bounds: match has_lists {
                true => ListBounds { closure, retained: self.max_retained },
                false => ListBounds::default(),
            },
            grammar: self.shared.as_ref().map(SharedGrammar::id),
            reference,
        }
    }
}
