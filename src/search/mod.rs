//! Searching compressed input.
//!
//! A search for [`lines`] scans what the [`excerpts`] give it: the decoded content, less the parts
//! that the [`prefilter`] has ruled out from a block's grammar. The [`scanner`] finds the
//! [`strings`] in that text, a few with vector instructions and many with a [`trie`].
//!
//! A search for DNA in FASTA records is in [`sequence`].

mod excerpts;
mod lines;
mod prefilter;
mod scanner;
mod sequence;
mod strings;
mod trie;

#[cfg(feature = "cli")]
pub use excerpts::{Excerpt, Excerpts, Gap, Skipping};
pub use lines::{Line, Search};
#[cfg(feature = "cli")]
pub use prefilter::Wanted;
pub use sequence::{BedSearch, SequenceMatch, SequenceSearch, Strand};
pub use strings::Case;
