//! What coding a block starts from, and what it results in.

use super::settings::EncoderSettings;
use crate::codec::{Fault, Format, Payload, Syntax};
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::BlockKind;
use crate::frame::layout::fields::count_len;
use crate::infer::auto::{Compressed, History, Prepared};
use crate::infer::diff;

/// A block's payload, and what the payload depends on.
pub struct CodedBlock {
    pub kind: BlockKind,
    pub payload: Payload,
}

impl CodedBlock {
    /// The block for a payload that inference found. It has `kind` if it reads the history.
    pub fn new(Compressed { payload, depends }: Compressed, kind: BlockKind) -> CodedBlock {
        CodedBlock { kind: if depends { kind } else { BlockKind::Alone }, payload }
    }

    /// The block for a payload that depends on nothing.
    pub fn alone(payload: Payload) -> CodedBlock {
        CodedBlock { kind: BlockKind::Alone, payload }
    }

    /// The most bytes by which its header is longer than a stored block's.
    pub fn overhead(&self, settings: &EncoderSettings) -> usize {
        let checksum = if self.payload.coding.syntax == Syntax::Taped { 4 } else { 0 };
        count_len(self.len() as u64) + usize::from(settings.format > Format::One) + checksum
    }

    /// The length of the payload.
    pub fn len(&self) -> usize {
        self.payload.bytes.len()
    }
}

/// What the encoder knows of a block and of the text before it, in a frame that has a history.
pub struct HistoryContext<'a> {
    /// The block's text, the history, and the earlier blocks that may be searched.
    pub history: History<'a>,
    /// What was learnt from the block alone.
    pub prepared: &'a Prepared,
    /// Where an exact difference may copy from, if a reference is within reach.
    pub sources: Option<diff::Sources<'a>>,
    /// The kind that the block gets if it reads the history.
    pub kind: BlockKind,
}

impl HistoryContext<'_> {
    /// The block without its wraps, as later blocks will see it.
    pub fn text(&self) -> &[u8] {
        self.history.text
    }
}

/// Gives `None` for a parse that is over the format's budget. That is no error, since the block can
/// still be coded in another way, or stored.
pub fn unless_over_budget<T>(result: Result<T, Fault>) -> Result<Option<T>> {
    match result {
        Err(Fault::Budget(_)) => Ok(None),
        other => other.map(Some).map_err(encoding_error),
    }
}
