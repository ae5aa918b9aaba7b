//! Finds the named parts of uncompressed content: members of a tar archive, and FASTA records.
//!
//! Both parsers take the content in pieces of any size and keep only a header's worth of it, so
//! they can run beside an encoder or a decoder. Each reports where a part begins in the content.

pub mod fasta;
#[cfg(feature = "cli")]
pub mod tar;
