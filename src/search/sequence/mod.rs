//! Searching FASTA records for DNA patterns, across line ends and on both strands.
//!
//! Genomes decode at gigabytes a second, so this search simply scans the decoded content. The
//! [`patterns`] become sets of bases. The [`seeds`] index a short stretch of each, so that the time
//! for a letter hardly depends on the number of patterns. The [`scan`] runs over the records, and
//! checks the whole pattern wherever a seed occurs. [`bed`] puts a decoder before it, for C.

mod bed;
mod patterns;
mod scan;
mod seeds;

pub use bed::BedSearch;
pub use scan::{SequenceMatch, SequenceSearch, Strand};
