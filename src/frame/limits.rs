//! The limits that a user sets on a decoder, and the memory that a block needs.
//!
//! A block's headers bound its memory, so most refusals come before anything is allocated.

use super::layout::block::{BlockHeader, Role};
use super::layout::place::Place;
use super::window::Window;
use crate::codec::{self, Coding, Fault};
use crate::error::{Error, Limit, Result};

/// The default limit on memory. It admits all that an encoder writes with the default settings.
pub const DEFAULT_MAX_MEMORY: u64 = 2 << 30;

/// Up to this much, a block's grammar is charged at its bound before it is decoded, so that the
/// headers tell exactly which limit admits it. A higher bound is often far above the truth, so the
/// rest is charged only as it is allocated.
const PREPAID_GRAMMAR: u64 = 64 << 20;

#[derive(Clone, Copy)]
pub struct DecoderLimits {
    /// In bytes. Read it through [`DecoderLimits::memory`].
    pub memory: u64,
    /// The work units by which decoding a block may run ahead of its output.
    pub work: u64,
    /// The total content, in bytes.
    pub output: u64,
}

impl Default for DecoderLimits {
    fn default() -> Self {
        let work = codec::Limits::DEFAULT_WORK;
        DecoderLimits { memory: DEFAULT_MAX_MEMORY, work, output: u64::MAX }
    }
}

impl DecoderLimits {
    /// For an encoder that decodes its own output.
    pub const NONE: DecoderLimits =
        DecoderLimits { memory: u64::MAX, work: u64::MAX, output: u64::MAX };

    /// The limit on memory. No setting admits more than the address space holds.
    pub fn memory(&self) -> u64 {
        self.memory.min(isize::MAX as u64)
    }

    /// Refuses a block that cannot fit, before anything is allocated for it.
    pub fn admit(&self, need: MemoryNeed) -> Result<()> {
        if need.fixed + need.grammar.min(PREPAID_GRAMMAR) > self.memory() {
            return Err(self.memory_error(need));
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

    /// The limits for the codec: what is left once the block's fixed memory is paid for.
    pub fn for_codec(&self, need: MemoryNeed) -> codec::Limits {
        codec::Limits { memory: self.memory().saturating_sub(need.fixed), work: self.work }
    }

    /// The error for a block at `offset` whose payload failed with `fault` under these limits.
    pub fn error(&self, fault: Fault, need: MemoryNeed, offset: u64) -> Error {
        match fault {
            Fault::OutOfMemory => Error::OutOfMemory,
            Fault::MemoryLimit(_) => self.memory_error(need),
            Fault::WorkLimit(needed) => {
                Error::Limit { limit: Limit::Work, needed, allowed: self.work }
            }
            Fault::Invalid(cause) | Fault::Budget(cause) => Error::Corrupt { offset, cause },
        }
    }

    fn memory_error(&self, need: MemoryNeed) -> Error {
        Error::Limit { limit: Limit::Memory, needed: need.total(), allowed: self.memory() }
    }
}

/// The memory that decoding a block takes, in bytes.
#[derive(Clone, Copy, Default)]
pub struct MemoryNeed {
    /// Texts, payloads, and the tables whose sizes the headers give.
    fixed: u64,
    /// A bound on the tables that grow with the grammar.
    grammar: u64,
}

impl MemoryNeed {
    /// The need of the block at `place`, including the frame's history.
    pub fn of_block(place: &Place, header: &BlockHeader) -> MemoryNeed {
        let len = header.len as u64;
        // A retained block stays in the window without its wraps, and is copied out with them.
        let copies = u64::from(header.coding.is_some())
            + u64::from(place.frame.layout.retains(place.position, false));
        // A chain has a copy of its own text, which grows by doubling.
        let chain = match header.kind.is_in_chain() {
            true => 2 * place.after(header).chain_len as u64 + len,
            false => 0,
        };
        let history = MemoryNeed::of_earlier_blocks(place);
        // A nameable payload is copied into the store.
        let payloads = (1 + u64::from(header.role == Role::Nameable)) * header.payload_len as u64;
        let codec = header.coding.map(|coding| MemoryNeed::of_codec(coding, header.len));
        codec.unwrap_or_default().plus(history + copies * len + chain + payloads)
    }

    /// The bytes held for a frame's blocks before `place`: the window, the payloads of the nameable
    /// blocks, a cache of their texts, and the base that is joined from those.
    pub fn of_earlier_blocks(place: &Place) -> u64 {
        let window =
            Window::memory(&place.frame, place.position.saturating_sub(place.nameable_len));
        let texts = place.nameable_len.min(place.frame.list_bounds.closure as u64);
        window + place.retained_len + 2 * texts
    }

    /// The need of the codec alone, for a block of `len` bytes.
    pub fn of_codec(coding: Coding, len: usize) -> MemoryNeed {
        let fixed = codec::least_memory(coding, len);
        MemoryNeed { fixed, grammar: codec::most_memory(coding, len) - fixed }
    }

    /// This need, and `bytes` more of buffers.
    pub fn plus(self, bytes: u64) -> MemoryNeed {
        MemoryNeed { fixed: self.fixed + bytes, ..self }
    }

    pub fn total(self) -> u64 {
        self.fixed + self.grammar
    }
}
