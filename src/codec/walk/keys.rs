//! The bytes that stand for stochastic heads where the token coder looks at a symbol's first or
//! last byte. None of them occurs in UTF-8.

pub const NUMERAL: u8 = 0xF8;
pub const CHOICE: u8 = 0xF9;
pub const COPY: u8 = 0xFA;
pub const RAW: u8 = 0xFB;
