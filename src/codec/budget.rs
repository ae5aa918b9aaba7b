//! The limits that bound decoding, whatever a payload says.
//!
//! Steps bound the time: all other work writes bytes of the text. Room bounds the memory. Both are
//! counted in the specification's units, not in this decoder's, so all decoders refuse alike.

use super::{Coding, Fault};

const TOO_LONG: Fault =
    Fault::Budget("the derivation takes too many steps for the size of its block");
const TOO_LARGE: Fault = Fault::Budget("the grammar takes more room than its block may have");
const TOO_DEEP: Fault = Fault::Budget("the derivation is nested deeper than its block allows");

/// The room that each thing takes, in bytes.
pub mod room {
    pub const HEAD: u64 = 96;
    pub const BODY_SYMBOL: u64 = 16;
    pub const ALTERNATIVE: u64 = 32;
    pub const WRAP: u64 = 16;
    /// The stack has a room of its own, of the same size.
    pub const STACK_ENTRY: u64 = 8;
}

pub struct Budget {
    steps: u64,
    max_steps: u64,
    room: u64,
    depth: usize,
    max_room: u64,
}

impl Budget {
    /// The budget of a block of `len` bytes with a payload of `payload_len`.
    pub fn new(len: usize, payload_len: usize, max_room: u64) -> Budget {
        let max_steps = 1024 + 32 * len as u64 + 256 * payload_len as u64;
        Budget { steps: 0, max_steps, room: 0, depth: 0, max_room }
    }

    #[inline(always)]
    pub fn steps(&mut self, count: u64) -> Result<(), Fault> {
        self.steps += count;
        if self.steps > self.max_steps { Err(TOO_LONG) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn room(&mut self, bytes: u64) -> Result<(), Fault> {
        self.room += bytes;
        if self.room > self.max_room { Err(TOO_LARGE) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn depth(&mut self, depth: usize) -> Result<(), Fault> {
        self.depth = self.depth.max(depth);
        if depth as u64 * room::STACK_ENTRY > self.max_room { Err(TOO_DEEP) } else { Ok(()) }
    }

    /// The coding with the least room in which a decoder can do what was done under this budget.
    pub fn coding(&self, len: usize, payload_len: usize, mixing: bool) -> Result<Coding, Fault> {
        Budget::new(len, payload_len, 0).steps(self.steps)?;
        let needed = self.room.max(self.depth as u64 * room::STACK_ENTRY);
        let mut codings = (0..=Coding::MAX_ROOM).map(|room| Coding { mixing, room });
        codings.find(|coding| coding.room_bytes() >= needed).ok_or(TOO_LARGE)
    }
}
