//! The numbers of the kinds of [`Event`](crate::grammar::Event). An event's kind is coded by one
//! flag for each kind in this order, up to the first that is set. The numbers also index counters.

pub const SUBSTITUTE: u32 = 0;
pub const JUMP: u32 = 1;
pub const END: u32 = 2;
pub const INSERT: u32 = 3;
pub const RUN: u32 = 4;
/// The number of kinds.
pub const KINDS: u32 = 5;
