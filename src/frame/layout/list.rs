//! The dependency list with which the payload of a listed block begins, in format 3.
//!
//! The list names earlier blocks of the frame by their positions. The texts of those blocks, joined
//! in order, are the base that the block copies from. The block's *closure* is all that it needs,
//! directly or not: the blocks on its list, the blocks on their lists, and so on.

use super::fields::{Fields, HeaderBytes};
use crate::error::{Error, Result};
use crate::memory::{self, Grow, OutOfMemory};

/// The most blocks in a closure, and so on a list.
pub const MAX_CLOSURE_BLOCKS: usize = 64;

/// A closure has at most this many times the content of its block, except for a frame's last block.
/// That bounds a decoder's work for each byte of output, whatever its cache holds.
pub const MAX_CLOSURE_RATIO: u64 = 64;

/// A nameable block counts towards its frame's bound on retained bytes with its payload, plus this
/// much for a decoder's bookkeeping.
pub const RETAINED_OVERHEAD: u64 = 512;

#[derive(Default)]
pub struct DependencyList {
    /// The positions of the named blocks, in ascending order.
    pub positions: Vec<u64>,
    /// The bytes that the list takes. The codec's payload follows them.
    pub len: usize,
}

impl DependencyList {
    /// Reads the list at the start of `payload`, for the block at `position` in its frame and at
    /// `offset` in the input.
    pub fn read(payload: &[u8], position: u64, offset: u64) -> Result<DependencyList> {
        let fields = &mut Fields::new(payload, offset);
        let positions = read_positions(fields, position).map_err(|error| match error {
            Error::Truncated { .. } => fields.corrupt("a list is longer than its payload"),
            other => other,
        })?;
        Ok(DependencyList { positions, len: fields.used().len() })
    }

    /// The list of `positions`, which ascend, followed by the codec's `payload`.
    pub fn prepend(positions: &[u64], payload: &[u8]) -> Result<Vec<u8>, OutOfMemory> {
        let mut out = memory::copied(&[positions.len() as u8])?;
        let mut least = 0;
        for &position in positions {
            let mut count = HeaderBytes::default();
            count.put_count(position - least);
            out.try_extend(&count)?;
            least = position + 1;
        }
        out.try_extend(payload)?;
        Ok(out)
    }
}

/// Each position is written as its distance from the least that it could be.
fn read_positions(fields: &mut Fields, own_position: u64) -> Result<Vec<u64>> {
    let count = usize::from(fields.byte()?);
    fields.require((1..=MAX_CLOSURE_BLOCKS).contains(&count), "a list is empty or too long")?;
    let mut positions = memory::with_capacity(count)?;
    let mut least = 0u64;
    for _ in 0..count {
        let position = least.saturating_add(fields.count()?);
        fields.require(position < own_position, "a list names a block that is not earlier")?;
        positions.push(position);
        least = position + 1;
    }
    Ok(positions)
}
