//! Tests of search: the library against decoding and scanning, and `pcfggrep` against grep and
//! seqkit.

#[cfg(all(feature = "cli", target_os = "linux"))]
mod command;
mod library;
mod sequence;
mod texts;
