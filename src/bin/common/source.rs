//! The earlier names of [`super::input`], which `pcfggrep` uses.

#![allow(dead_code, unused_imports)]

pub use super::input::{InputFile as Source, is_plain, is_standard};

pub const SIGNATURE_SIZE: u64 = super::foreign::SIGNATURE_SIZE as u64;
