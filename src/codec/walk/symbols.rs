//! What the codec knows of each symbol defined so far.
//!
//! Symbols are numbered in the order in which their definitions become usable. That need not be the
//! order of the grammar that the encoder was given.

use super::markers;
use super::series_id::SeriesId;
use crate::codec::table::Table;
use crate::grammar::Symbol;
use crate::memory::{self, OutOfMemory};

/// No symbol, body or address.
pub const NONE: u32 = u32::MAX;

/// How a symbol's text is derived.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    /// A byte, or a fixed rule whose text lies at a known address and can be copied.
    Known,
    /// A fixed rule that was defined inside a choice and has not been derived yet. It becomes
    /// `Known` at its first use.
    Underived,
    /// A stochastic rule, whose body is walked at each use.
    Walked,
    Choice,
    Numeral,
    Letters,
    Copy,
    Raw,
}

/// How a symbol ends, which is the context of the token after it. From the top bit down: whether it
/// is open-ended, how many bits its last bytes fill, and up to three last bytes with the latest
/// lowest. A stochastic head counts as its marker byte.
#[derive(Clone, Copy)]
pub struct Tail(u32);

impl Tail {
    /// A tail of the low `bits` bits of `last_bytes`. `bits` is at most 24.
    #[inline(always)]
    pub fn new(last_bytes: u32, bits: u8, open_ended: bool) -> Tail {
        Tail(u32::from(open_ended) << 31 | u32::from(bits) << 24 | last_bytes & ((1 << bits) - 1))
    }

    /// Eight times the number of bytes in the tail.
    #[inline(always)]
    pub fn bits(self) -> u8 {
        (self.0 >> 24) as u8 & 31
    }

    #[inline(always)]
    pub fn last_byte(self) -> u8 {
        self.0 as u8
    }

    /// Whether the symbol ends in a choice, a copy or a raw run. The bytes that those derive are a
    /// better context than their marker bytes.
    #[inline(always)]
    pub fn is_open_ended(self) -> bool {
        self.0 >> 31 == 1
    }

    /// The last three bytes once this symbol has followed `last_bytes`.
    #[inline(always)]
    pub fn after(self, last_bytes: u32) -> u32 {
        (last_bytes << self.bits() | self.0) & 0xFF_FFFF
    }
}

/// One row of the table of symbols. It takes 16 bytes, since a large grammar's table does not fit
/// in the CPU's cache.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct SymbolInfo {
    pub kind: SymbolKind,
    /// The symbol's first byte, or the marker byte of the stochastic head that it begins with.
    pub first: u8,
    pub tail: Tail,
    /// The length of its text, or 0 if it is stochastic.
    pub len: u32,
    /// Where to find what the symbol derives. For a `Known` rule it is the address of the text. For
    /// other kinds an adaptive block has the index of the body, the choice or the series here, and
    /// a taped block has the symbol's row of instructions.
    pub detail: u32,
}

impl SymbolInfo {
    /// A symbol whose first and last byte are both `byte`: a byte itself, or a head with a marker
    /// byte.
    pub fn leaf(kind: SymbolKind, byte: u8, detail: u32) -> SymbolInfo {
        let tail = Tail::new(
            byte.into(),
            8,
            matches!(kind, SymbolKind::Choice | SymbolKind::Copy | SymbolKind::Raw),
        );
        SymbolInfo { kind, first: byte, tail, len: u32::from(kind == SymbolKind::Known), detail }
    }

    /// The series of a numeral or a head of letters in an adaptive block.
    #[inline(always)]
    pub fn series(&self) -> SeriesId {
        SeriesId::from_number(self.detail as usize)
    }
}

/// Indexed by symbol.
pub type Symbols = Table<SymbolInfo>;

/// The symbols that every block has: the 256 bytes, the copy and the raw run.
pub fn built_in() -> Result<Symbols, OutOfMemory> {
    let mut symbols = memory::with_capacity(Symbol::FIRST_HEAD.index())?;
    symbols.extend((0..=255).map(|byte| SymbolInfo::leaf(SymbolKind::Known, byte, NONE)));
    symbols.push(SymbolInfo::leaf(SymbolKind::Copy, markers::COPY, NONE));
    symbols.push(SymbolInfo::leaf(SymbolKind::Raw, markers::RAW, NONE));
    Ok(symbols.into())
}
