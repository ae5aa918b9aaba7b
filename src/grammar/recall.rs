//! How a head remembers its values, so that one that comes back need only be named.

use super::Symbol;

/// A head's memory: an archive of the values that were new, and queues of the recent ones.
///
/// A key selects the queue. So the head of a file's size, keyed by that of its name, expects the
/// size that came with this name before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Recall {
    /// The archive is a ring of 2^this values; at most [`Self::MAX_BITS`].
    pub archive_bits: u8,
    /// An archived value is named by how many came after it, not by how many came before.
    pub by_age: bool,
    /// How many bits of such a name, below its top one, are modelled; as for a numeral's depth.
    pub depth: u8,
    /// Whether the latest [`Self::QUEUE`] values are named by their ranks.
    pub queued: bool,
    /// The head whose last value selects the queue: this one, or a numeral or a recalling choice
    /// that is first used before it. There is none without a queue.
    pub key: Option<Symbol>,
    /// There are 2^this queues; at most [`Self::MAX_BITS`], and 0 without a key.
    pub key_bits: u8,
}

impl Recall {
    pub const MAX_BITS: u8 = 15;
    pub const QUEUE: usize = 12;
}
