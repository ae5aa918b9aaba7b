//! The kinds of event, in the order in which they are asked for.

pub const SUBSTITUTE: u32 = 0;
pub const JUMP: u32 = 1;
pub const END: u32 = 2;
pub const INSERT: u32 = 3;
pub const RUN: u32 = 4;
pub const KINDS: u32 = 5;
