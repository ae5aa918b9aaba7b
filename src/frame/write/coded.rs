//! A block before and after it is coded.

use super::settings::Settings;
use crate::codec::{Fault, Format, Payload, Syntax};
use crate::error::Result;
use crate::frame::faults::encoding_error;
use crate::frame::layout::block::Kind;
use crate::frame::layout::fields::count_len;
use crate::infer::auto::{Compressed, History, Prepared};
use crate::infer::diff;

pub struct Coded {
    pub kind: Kind,
    pub payload: Payload,
}

impl Coded {
    pub fn new(Compressed { payload, leans }: Compressed, kind: Kind) -> Coded {
        Coded { kind: if leans { kind } else { Kind::Alone }, payload }
    }

    pub fn alone(payload: Payload) -> Coded {
        Coded { kind: Kind::Alone, payload }
    }

    /// By how much its header is longer than a stored block's, at most.
    pub fn overhead(&self, settings: &Settings) -> usize {
        let checksum = if self.payload.coding.syntax == Syntax::Taped { 4 } else { 0 };
        count_len(self.len() as u64) + usize::from(settings.format > Format::One) + checksum
    }

    pub fn len(&self) -> usize {
        self.payload.bytes.len()
    }
}

/// A block among others that it may lean on, or that may lean on it.
pub struct Context<'a> {
    pub history: History<'a>,
    pub prepared: &'a Prepared,
    /// There are some if a reference is within reach.
    pub sources: Option<diff::Sources<'a>>,
    /// What the text before the block is.
    pub kind: Kind,
}

impl Context<'_> {
    /// The block as later ones will see it.
    pub fn text(&self) -> &[u8] {
        self.history.text
    }
}

/// A parse that is past the format's budget is only one way fewer to code the block.
pub fn within_budget<T>(result: Result<T, Fault>) -> Result<Option<T>> {
    match result {
        Err(Fault::Budget(_)) => Ok(None),
        other => other.map(Some).map_err(encoding_error),
    }
}
