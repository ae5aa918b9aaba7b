//! Searching compressed input for the lines that hold fixed strings.

mod scanner;
mod stream;
mod strings;
mod trie;

pub use stream::{Line, Search};
pub use strings::Case;
