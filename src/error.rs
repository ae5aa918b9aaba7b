//! Everything that can go wrong. Making, copying and printing an [`Error`] allocates nothing.

use std::{fmt, io};

use crate::grammar::notation::{self, Mismatch};
use crate::memory::OutOfMemory;

/// The result of any call of this library.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
///
/// An `offset` counts bytes of the compressed input, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or a call came at the wrong time.
    #[error("{0}")]
    BadArgument(&'static str),

    /// The result does not fit in the buffer given for it.
    #[error("the output buffer is too small")]
    OutputTooSmall,

    /// The input, or what follows its last frame, is not of this format.
    #[error("{}", NotPcfgMessage { offset: *offset, format: *format })]
    #[non_exhaustive]
    NotPcfg {
        /// Where a frame should have begun.
        offset: u64,
        /// What is there instead, if known: `gzip`, `xz`, `zstd`, `bzip2`, `shared grammar`, or
        /// `pcfg` for frames in place of a shared grammar.
        format: Option<&'static str>,
    },

    /// The input uses something that this version of the format reserves.
    #[error("{what} at byte {offset}: a later version of pcfg may read it")]
    #[non_exhaustive]
    Unsupported {
        /// Where the frame or block begins.
        offset: u64,
        /// What it uses.
        what: &'static str,
    },

    /// The input ends inside a frame, or holds none.
    #[error("the input is truncated: it ends too soon, after {offset} bytes")]
    #[non_exhaustive]
    Truncated {
        /// The length of the input.
        offset: u64,
    },

    /// The input breaks a rule of the format.
    #[error("the data at byte {offset} is corrupt: {cause}")]
    #[non_exhaustive]
    Corrupt {
        /// Where the frame, block or index begins.
        offset: u64,
        /// The rule that it breaks.
        cause: &'static str,
    },

    /// What was decoded is not what was encoded.
    #[error("the data at byte {offset} is damaged: its checksum is wrong")]
    #[non_exhaustive]
    Checksum {
        /// Where the block or index begins.
        offset: u64,
    },

    /// The work needs more than a limit allows.
    #[error("{}", LimitMessage { limit: *limit, needed: *needed, allowed: *allowed })]
    #[non_exhaustive]
    Limit {
        /// Which limit.
        limit: Limit,
        /// The least value of the limit that lets the work go on. Later input may need more.
        needed: u64,
        /// The limit's present value.
        allowed: u64,
    },

    /// The system refused an allocation.
    #[error("out of memory")]
    OutOfMemory,

    /// The frame was written under a shared grammar that the decoder does not have.
    #[error("this needs the shared grammar {needed:08x}, but {}", GivenGrammar(*given))]
    #[non_exhaustive]
    WrongGrammar {
        /// The [`id`](crate::SharedGrammar::id) that the frame names.
        needed: u32,
        /// The id of the decoder's grammar, if it has one.
        given: Option<u32>,
    },

    /// The frame was written against a reference that the decoder does not have.
    #[error("this needs a reference {}", ReferenceMismatch { needed: *needed, given: *given })]
    #[non_exhaustive]
    WrongReference {
        /// The [`size`](crate::Reference::size) and [`checksum`](crate::Reference::checksum) that
        /// the frame names.
        needed: (u64, u32),
        /// The size and checksum of the decoder's reference, if it has one.
        given: Option<(u64, u32)>,
    },

    /// A written grammar has a mistake.
    #[error("line {line}, column {column}: {cause}")]
    #[non_exhaustive]
    FaultyGrammar {
        /// Counted from 1.
        line: u32,
        /// Counted from 1.
        column: u32,
        /// What is wrong there.
        cause: Detail,
    },

    /// The written grammar does not derive the text.
    #[error("the text leaves the grammar's language at offset {offset}: {cause}")]
    #[non_exhaustive]
    NotInLanguage {
        /// The first byte of the text that no derivation reaches.
        offset: u64,
        /// What was expected there, and what was found.
        cause: Detail,
    },

    /// Deriving the text from the written grammar is past a work limit, which no setting raises.
    #[error("the work limit was passed at offset {offset} of the text: {limit}")]
    #[non_exhaustive]
    TooMuchWork {
        /// How much of the text had been read.
        offset: u64,
        /// The limit, in words.
        limit: &'static str,
    },

    /// There is too little to learn a shared grammar from.
    #[error("too few samples to learn from: {given} given, at least {needed} needed")]
    #[non_exhaustive]
    TooFewSamples {
        /// The samples that are not empty.
        given: usize,
        /// The fewest that training accepts.
        needed: usize,
    },

    /// The source of a listing or a range could not be read.
    #[error("reading at byte {offset} failed: {kind}")]
    #[non_exhaustive]
    Read {
        /// Where the read began.
        offset: u64,
        /// What the source reported.
        kind: io::ErrorKind,
    },

    /// A bug in this library.
    #[error("internal error, please report it: {0}")]
    Internal(&'static str),
}

/// A bound that [`Error::Limit`] can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// [`Decoder::set_max_memory`](crate::Decoder::set_max_memory), in bytes.
    Memory,
    /// [`Decoder::set_max_output`](crate::Decoder::set_max_output), in bytes.
    Output,
    /// [`Encoder::set_block_size`](crate::Encoder::set_block_size): a written grammar derives
    /// one block.
    BlockSize,
    /// [`Decoder::set_max_work`](crate::Decoder::set_max_work), in work units. The refusal names a
    /// value that is enough, since the least is not known before the work is done.
    Work,
}

/// The details of an error about a written grammar, to be displayed. The wording may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct Detail(DetailKind);

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
enum DetailKind {
    #[error(transparent)]
    /// The grammar's own text has a mistake.
    Notation(notation::Cause),
    /// The input is not in the grammar's language.
    #[error("{0}")]
    Text(Mismatch),
}

impl From<notation::Error> for Error {
    fn from(error: notation::Error) -> Self {
        match error {
            notation::Error::OutOfMemory => Error::OutOfMemory,
            notation::Error::Mistake { line, column, cause } => {
                Error::FaultyGrammar { line, column, cause: Detail(DetailKind::Notation(cause)) }
            }
        }
    }
}

impl From<Mismatch> for Detail {
    fn from(mismatch: Mismatch) -> Self {
        Detail(DetailKind::Text(mismatch))
    }
}

impl From<OutOfMemory> for Error {
    fn from(_: OutOfMemory) -> Self {
        Error::OutOfMemory
    }
}

/// The original [`Error`] comes back with `get_ref` and `downcast_ref`.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::OutOfMemory => return io::ErrorKind::OutOfMemory.into(),
            Error::BadArgument(_) => io::ErrorKind::InvalidInput,
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::Read { kind, .. } => kind,
            _ => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}

/// The `format` in [`Error::NotPcfg`] when a compressed file is given in place of a shared grammar.
pub(crate) const COMPRESSED_FILE: &str = "pcfg";

/// The message of [`Error::NotPcfg`].
struct NotPcfgMessage {
    offset: u64,
    format: Option<&'static str>,
}

impl fmt::Display for NotPcfgMessage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.offset, self.format) {
            (0, None) => write!(f, "not in the pcfg format"),
            (0, Some(COMPRESSED_FILE)) => {
                write!(f, "this is a compressed file, not a shared grammar")
            }
            (0, Some(format)) => write!(f, "this is a {format} file, not a pcfg frame"),
            (at, None) => {
                write!(f, "what follows the last frame, at byte {at}, is not pcfg")
            }
            (at, Some(format)) => {
                write!(f, "what follows the last frame, at byte {at}, is {format}, not pcfg")
            }
        }
    }
}

/// The message of [`Error::Limit`], which names the setting as the command spells it.
struct LimitMessage {
    limit: Limit,
    needed: u64,
    allowed: u64,
}

impl fmt::Display for LimitMessage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let LimitMessage { limit, needed, allowed } = *self;
        match limit {
            Limit::Memory => {
                write!(f, "decoding needs {needed} bytes of memory, but max-memory is {allowed}")
            }
            Limit::Output => {
                write!(f, "the output takes at least {needed} bytes, but max-output is {allowed}")
            }
            Limit::Work => {
                write!(
                    f,
                    "a block's work has far outrun its output: it may need {needed} work units, \
                 but max-work is {allowed}"
                )
            }
            Limit::BlockSize => write!(
                f,
                "a written grammar derives one block: the input has at least {needed} bytes, \
                 but block-size is {allowed}"
            ),
        }
    }
}

/// The end of the message of [`Error::WrongGrammar`]: the id of the decoder's grammar, if any.
struct GivenGrammar(Option<u32>);

impl fmt::Display for GivenGrammar {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(id) => write!(f, "was given {id:08x}"),
            None => write!(f, "was given none"),
        }
    }
}

/// The end of the message of [`Error::WrongReference`]. Each pair is a size and a CRC-32.
struct ReferenceMismatch {
    needed: (u64, u32),
    given: Option<(u64, u32)>,
}

impl fmt::Display for ReferenceMismatch {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let ReferenceMismatch { needed: (size, crc), given } = *self;
        write!(f, "of {size} bytes with the CRC-32 {crc:08x}, but was given ")?;
        match given {
            Some((size, crc)) => write!(f, "one of {size} bytes with {crc:08x}"),
            None => write!(f, "none"),
        }
    }
}
