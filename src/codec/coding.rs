//! What a block's header says about its payload, and what each side may ask for.

/// A version of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    One,
    Two,
}

/// How a payload is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// Format 1's: the grammar and the derivation in one adaptive stream.
    #[default]
    Adaptive,
    /// The same with the heads that format 2 adds.
    Extended,
    /// The grammar first, then a tape for each head. It is never mixed, nor under a shared grammar.
    Taped,
}

impl Syntax {
    /// The first format that has it.
    pub fn format(self) -> Format {
        if self == Syntax::Adaptive { Format::One } else { Format::Two }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coding {
    pub syntax: Syntax,
    /// The mixing estimator, not the light one.
    pub mixing: bool,
    /// 0 to 7: the grammar fits in 2^(16 + 2 room) bytes, and so does the stack.
    pub room: u8,
}

impl Coding {
    pub const MAX_ROOM: u8 = 7;

    pub fn room_bytes(self) -> u64 {
        1 << (16 + 2 * self.room)
    }
}

/// A coded block.
#[derive(Debug)]
pub struct Payload {
    pub coding: Coding,
    pub bytes: Vec<u8>,
}

/// What an encoder is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aim {
    /// The newest that it may write. It writes the oldest that has what the block needs.
    pub format: Format,
    /// 1 to 9. Those up to 6 favour reading, with tapes; 9 takes the mixing estimator.
    pub level: u8,
}

impl Aim {
    /// Format 1's payload, under the given estimator.
    pub const fn adaptive(mixing: bool) -> Aim {
        Aim { format: Format::One, level: if mixing { 9 } else { 8 } }
    }

    pub fn mixes(self) -> bool {
        self.level == 9
    }

    pub fn favours_reading(self) -> bool {
        self.level <= 6
    }
}

/// What a decoder grants a block, whatever the format would allow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The bytes that its tables may take, those of [`least_memory`](super::least_memory) aside.
    pub memory: u64,
    /// How many steps its work may run ahead of its output.
    pub work: u64,
}

impl Limits {
    /// About a fifth of a second.
    pub const DEFAULT_WORK: u64 = 1 << 22;
    /// About what a default decoder grants.
    #[cfg(test)]
    pub const DEFAULT: Limits = Limits { memory: 3 << 29, work: Limits::DEFAULT_WORK };
    pub const NONE: Limits = Limits { memory: u64::MAX, work: u64::MAX };
}
