//! What the column spellers have in common: the size of their input, and the form of their result.

/// The most values in a column.
pub const MAX_COLUMN: usize = 512;

/// A text that lies in some buffer: `len` bytes from the offset `at`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub at: u32,
    pub len: u32,
}
