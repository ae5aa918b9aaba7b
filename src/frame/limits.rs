//! What a decoder may spend, and what a block needs.

use super::layout::block::BlockHeader;
use super::layout::place::Place;
use super::window::Window;
use crate::codec::{self, Coding, Fault};
use crate::error::{Error, Limit, Result};

/// Ample for all that an encoder writes by default.
pub const MAX_MEMORY: u64 = 2 << 30;

/// Up to this much, a block's grammar is charged at its bound before it is decoded, so that the
/// headers tell exactly which limit admits it. A higher bound is often far above the truth: then
/// the rest is charged as it is allocated.
const PREPAID: u64 = 64 << 20;

#[derive(Clone, Copy)]
pub struct Limits {
    pub memory: u64,
    pub work: u64,
    pub output: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { memory: MAX_MEMORY, work: codec::Limits::DEFAULT_WORK, output: u64::MAX }
    }
}

impl Limits {
    /// No setting admits more than the address space holds.
    pub fn memory(&self) -> u64 {
        self.memory.min(isize::MAX as u64)
    }

    /// Refuses, before anything is allocated, what cannot fit.
    pub fn admit(&self, need: Need) -> Result<()> {
        if need.fixed + need.grammar.min(PREPAID) > self.memory() {
            return Err(self.refusal(need));
        }
        Ok(())
    }

    /// Refuses an output that would come to `needed` bytes.
    pub fn admit_output(&self, needed: u64) -> Result<()> {
        if needed > self.output {
            return Err(Error::Limit { limit: Limit::Output, needed, allowed: self.output });
        }
        Ok(())
    }

    /// What is left for the codec.
    pub fn of_codec(&self, need: Need) -> codec::Limits {
        codec::Limits { memory: self.memory().saturating_sub(need.fixed), work: self.work }
    }

    /// The error of a payload at `offset` that does not decode within these limits.
    pub fn error(&self, fault: Fault, need: Need, offset: u64) -> Error {
        match fault {
            Fault::OutOfMemory => Error::OutOfMemory,
            Fault::MemoryLimit(_) => self.refusal(need),
            Fault::WorkLimit(needed) => {
                Error::Limit { limit: Limit::Work, needed, allowed: self.work }
            }
            Fault::Invalid(cause) | Fault::Budget(cause) => Error::Corrupt { offset, cause },
        }
    }

    fn refusal(&self, need: Need) -> Error {
        Error::Limit { limit: Limit::Memory, needed: need.total(), allowed: self.memory() }
    }
}

/// The memory that decoding takes, in bytes.
#[derive(Clone, Copy, Default)]
pub struct Need {
    /// Texts, payloads and the tables whose sizes the headers give.
    fixed: u64,
    /// A bound on what grows with the grammar.
    grammar: u64,
}

impl Need {
    /// That of the block at `place`, with the frame's earlier text.
    pub fn of(place: &Place, header: &BlockHeader) -> Need {
        let len = header.len as u64;
        // A block that is kept without its wraps is written out a second time with them.
        let texts = u64::from(header.coding.is_some())
            + u64::from(place.frame.layout.keeps(place.position, false));
        // A chain has a copy of its own text, which grows by doubling.
        let chain =
            2 * place.after(header).chain as u64 + u64::from(header.kind.is_in_chain()) * len;
        let history = Window::memory(&place.frame, place.position);
        let models =
            header.coding.map_or(Need::default(), |coding| Need::of_models(coding, header.len));
        models.with(history + texts * len + chain + header.payload_len as u64)
    }

    /// That of the codec alone, for a block of `len` bytes.
    pub fn of_models(coding: Coding, len: usize) -> Need {
        let fixed = codec::least_memory(coding, len);
        Need { fixed, grammar: codec::most_memory(coding, len) - fixed }
    }

    pub fn with(self, buffers: u64) -> Need {
        Need { fixed: self.fixed + buffers, ..self }
    }

    pub fn total(self) -> u64 {
        self.fixed + self.grammar
    }
}
