//! What the walk knows of each symbol defined so far.
//!
//! Symbols are numbered in the order in which their definitions become usable, which need not be
//! the order of the grammar that the encoder was given.

use super::keys;
use crate::codec::table::Table;
use crate::grammar::Symbol;
use crate::memory::{self, OutOfMemory};

/// No symbol, body or address.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A byte, or a rule with no stochastic symbol below it whose text lies at a known address.
    Known,
    /// Such a rule that was listed in a choice, and is still to be derived for the first time.
    Listed,
    /// Any other rule.
    Walked,
    Choice,
    Numeral,
    /// A numeral whose value is the length of a stretch of letters.
    Letters,
    Copy,
    Raw,
}

/// The end of a symbol. From the top: whether it is open-ended, the number of bits that its last
/// keys fill, and up to three keys, the latest lowest.
#[derive(Clone, Copy)]
pub struct Tail(u32);

impl Tail {
    /// The last `bits` bits of `keys`, at most 24.
    #[inline(always)]
    pub fn new(keys: u32, bits: u8, open_ended: bool) -> Tail {
        Tail(u32::from(open_ended) << 31 | u32::from(bits) << 24 | keys & ((1 << bits) - 1))
    }

    #[inline(always)]
    pub fn bits(self) -> u8 {
        (self.0 >> 24) as u8 & 31
    }

    #[inline(always)]
    pub fn last_key(self) -> u8 {
        self.0 as u8
    }

    /// It ends in a choice, a copy or a raw run, whose last bytes say more than its key.
    #[inline(always)]
    pub fn is_open_ended(self) -> bool {
        self.0 >> 31 == 1
    }

    /// The last three keys of `keys` followed by these.
    #[inline(always)]
    pub fn after(self, keys: u32) -> u32 {
        (keys << self.bits() | self.0) & 0xFF_FFFF
    }
}

/// Small, because a large grammar's entries do not fit in the cache.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Entry {
    pub kind: Kind,
    pub first: u8,
    pub tail: Tail,
    /// The length of its text; 0 for a stochastic symbol.
    pub len: u32,
    /// The address of a known rule, the body of any other, or the index of a choice or a numeral.
    pub detail: u32,
}

impl Entry {
    /// A symbol with no body of its own to take keys from.
    pub fn leaf(kind: Kind, key: u8, detail: u32) -> Entry {
        let tail = Tail::new(key.into(), 8, matches!(kind, Kind::Choice | Kind::Copy | Kind::Raw));
        Entry { kind, first: key, tail, len: u32::from(kind == Kind::Known), detail }
    }
}

pub type Symbols = Table<Entry>;

/// The symbols that every block has.
pub fn built_in() -> Result<Symbols, OutOfMemory> {
    let mut entries = memory::with_capacity(Symbol::FIRST_HEAD.index())?;
    entries.extend((0..=255).map(|byte| Entry::leaf(Kind::Known, byte, NONE)));
    entries.push(Entry::leaf(Kind::Copy, keys::COPY, NONE));
    entries.push(Entry::leaf(Kind::Raw, keys::RAW, NONE));
    Ok(entries.into())
}

/// One piece of a stored body: a symbol, a numeral, or neighbours whose text is known to lie at an address.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The symbol, the address, or a numeral's index with a mark above it.
    pub item: u32,
    /// The length of the text, or 0 for a symbol; above it, whether the body ends here.
    marked_len: u32,
}

impl Piece {
    const LAST: u32 = 1 << 31;
    const NUMERAL: u32 = 1 << 31;

    pub fn symbol(symbol: u32) -> Piece {
        Piece { item: symbol, marked_len: 0 }
    }

    /// Most symbols of a template are numerals, and this spares each use the look-up.
    pub fn numeral(index: u32) -> Piece {
        Piece::symbol(Piece::NUMERAL | index)
    }

    /// The index of a piece without a length, if it is a numeral.
    #[inline(always)]
    pub fn as_numeral(self) -> Option<u32> {
        self.item.checked_sub(Piece::NUMERAL)
    }

    pub fn text(at: u32, len: u32) -> Piece {
        Piece { item: at, marked_len: len }
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        self.marked_len & !Piece::LAST
    }

    #[inline(always)]
    pub fn is_last(self) -> bool {
        self.marked_len & Piece::LAST != 0
    }

    pub fn mark_last(&mut self) {
        self.marked_len |= Piece::LAST;
    }
}
