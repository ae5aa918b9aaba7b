//! Search: the library against decoding and scanning, and `pcfggrep` against grep.

#[cfg(all(feature = "cli", target_os = "linux"))]
mod command;
mod library;
mod texts;
