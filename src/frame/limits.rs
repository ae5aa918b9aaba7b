//! What a decoder may spend.

/// Ample for all that an encoder writes by default.
pub const MAX_MEMORY: u64 = 2 << 30;
