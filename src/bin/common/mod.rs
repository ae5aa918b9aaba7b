//! What `pcfg` and `pcfggrep` both compile: inputs, the decoder's flags, messages and the platform.

pub mod decoding;
pub mod escape;
pub mod failure;
#[allow(dead_code)]
pub mod foreign;
pub mod manual;
pub mod platform;
pub mod source;
pub mod units;
