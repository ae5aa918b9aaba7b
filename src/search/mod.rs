//! Searching compressed input for the lines that hold fixed strings.
//!
//! The [`stream`] drives a decoder, and the [`scanner`] finds the [`strings`] in what that gives:
//! a few with vectors, and many with a [`trie`]. The decoder shows each taped block to the [`sieve`]
//! first, which often leaves no more than a line of it to be derived.

mod scanner;
mod sieve;
mod stream;
mod strings;
mod trie;

pub use stream::{Line, Search};
pub use strings::Case;
