//! Recovery of the clean text of a small block under heavy noise.

use crate::codec::{Fault, Payload};

/// A payload for `text`, leaning on nothing and without wraps, if one under `to_beat` bytes is found.
pub fn recover(_text: &[u8], _level: u8, _to_beat: usize) -> Result<Option<Payload>, Fault> {
    Ok(None)
}
