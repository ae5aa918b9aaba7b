//! Marker bytes, which stand for stochastic heads wherever the token coder needs a symbol's first
//! or last byte. None of them occurs in UTF-8, so they seldom share a context with real text.

use crate::grammar::Head;

/// A numeral or a head of letters.
pub const NUMERAL: u8 = 0xF8;
pub const CHOICE: u8 = 0xF9;
pub const COPY: u8 = 0xFA;
pub const RAW: u8 = 0xFB;

/// The marker byte of a head that has no body to take its first and last bytes from. A byte stands
/// for itself. `None` for a rule, and for a head of a shared grammar.
#[inline]
pub fn of(head: Head) -> Option<u8> {
    match head {
        Head::Byte(byte) => Some(byte),
        Head::Copy => Some(COPY),
        Head::Raw => Some(RAW),
        Head::Choice(_) => Some(CHOICE),
        Head::Numeral(_) | Head::Letters(_) => Some(NUMERAL),
        Head::Rule(_) | Head::Shared => None,
    }
}
