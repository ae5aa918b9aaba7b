//! The code that `pcfg` and `pcfggrep` share: inputs, the decoder's flags, other compressors'
//! formats, messages, threads and the platform. Each command compiles it as a module of its own.

pub mod decoder_memory;
pub mod decoding;
pub mod escape;
pub mod failure;
pub mod foreign;
pub mod input;
pub mod manual;
pub mod platform;
pub mod threads;
pub mod units;
