//! The settings of a payload: what its block's header says about it, what an encoder is asked for,
//! and what a decoder is willing to spend on it.

/// A version of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    One,
    Two,
    /// It adds to the frame only. Its payloads are those of format 2.
    Three,
}

/// How a payload is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Syntax {
    /// The grammar and the derivation, interleaved in one adaptive stream.
    #[default]
    Adaptive,
    /// The adaptive syntax with the heads and wraps that format 2 adds.
    Extended,
    /// The grammar first, then a tape for each head. It never uses the mixing estimator or a shared
    /// grammar.
    Taped,
}

impl Syntax {
    /// The first format that has this syntax.
    pub fn format(self) -> Format {
        if self == Syntax::Adaptive { Format::One } else { Format::Two }
    }
}

/// What a block's header says about its payload.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coding {
    pub syntax: Syntax,
    /// The payload uses the mixing estimator instead of the light one.
    pub mixing: bool,
    /// 0 to 7. It sets the block's [memory budget](Self::memory_budget).
    pub memory_class: u8,
}

impl Coding {
    pub const MAX_MEMORY_CLASS: u8 = 7;

    /// The bytes that the grammar may take, from 64 KiB to 1 GiB. The derivation's stack may take
    /// as many again.
    pub fn memory_budget(self) -> u64 {
        1 << (16 + 2 * self.memory_class)
    }
}

/// A coded block, as the encoder returns it.
#[derive(Debug)]
pub struct Payload {
    pub coding: Coding,
    pub bytes: Vec<u8>,
}

/// A coded block as a decoder gets it, with the limits under which to decode it.
#[derive(Clone, Copy)]
pub struct Received<'a> {
    pub payload: &'a [u8],
    pub coding: Coding,
    pub limits: Limits,
}

/// What a user asks of the encoder. Inference takes its effort from the level, and the codec
/// follows the [`policy`](Self::policy).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aim {
    /// The newest format that may be written.
    pub format: Format,
    /// 1 to 9.
    pub level: u8,
}

impl Aim {
    /// How a parse is coded at this level.
    pub fn policy(self) -> Policy {
        let tradeoff = match self.level {
            ..=2 => Tradeoff::Fastest,
            3..=6 => Tradeoff::Fast,
            7..=8 => Tradeoff::Small,
            9.. => Tradeoff::Smallest,
        };
        Policy { format: self.format, tradeoff }
    }
}

/// How the codec turns a given parse into a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Policy {
    /// The newest format that may be written. The codec writes the oldest that suits the block.
    pub format: Format,
    pub tradeoff: Tradeoff,
}

impl Policy {
    /// The smallest payload under the light estimator.
    pub const fn light(format: Format) -> Policy {
        Policy { format, tradeoff: Tradeoff::Small }
    }

    /// The smallest payload, with the mixing estimator.
    pub const fn mixing(format: Format) -> Policy {
        Policy { format, tradeoff: Tradeoff::Smallest }
    }

    /// Format 1's payload, which is always adaptive, under the given estimator.
    pub const fn adaptive(mixing: bool) -> Policy {
        if mixing { Policy::mixing(Format::One) } else { Policy::light(Format::One) }
    }
}

/// How much size the codec gives up for speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tradeoff {
    /// As `Fast`, with simpler tables that are chosen from a smaller sample.
    Fastest,
    /// A large block goes on tapes, which are quick to decode and to search.
    Fast,
    /// The adaptive payload with the light estimator, unless tapes are smaller.
    Small,
    /// The adaptive payload with the mixing estimator, unless tapes are smaller.
    Smallest,
}

impl Tradeoff {
    pub fn mixes(self) -> bool {
        self == Tradeoff::Smallest
    }

    pub fn prefers_tapes(self) -> bool {
        matches!(self, Tradeoff::Fastest | Tradeoff::Fast)
    }
}

/// What a decoder is willing to spend on a block, whatever the format's budgets would allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The bytes that the block's tables may take beyond [`least_memory`](super::least_memory).
    pub memory: u64,
    /// By how many work units decoding may run ahead of its output.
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
