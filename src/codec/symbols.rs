//! What the walk knows of each symbol defined so far.
//!
//! Symbols are numbered in the order in which their definitions become usable, which need not be
//! the order of the grammar that the encoder was given.

use super::keys;
use super::table::Table;
use crate::grammar::Symbol;
use crate::memory::{self, OutOfMemory};

/// No symbol, body or address.
pub const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Byte,
    /// A rule with no stochastic symbol below it, copied from where it was first derived.
    Fixed,
    /// Any other rule.
    Walked,
    Choice,
    Numeral,
    Copy,
    Raw,
}

/// The last keys of a sequence: up to three in the low bytes, the latest lowest, under the number
/// of bits that they fill.
#[derive(Clone, Copy, Default)]
pub struct Tail(u32);

impl Tail {
    pub fn of(key: u8) -> Tail {
        Tail(8 << 24 | u32::from(key))
    }

    /// The last `bits` bits of `keys`, or all three of them.
    #[inline]
    pub fn last(keys: u32, bits: u32) -> Tail {
        let bits = bits.min(24);
        Tail(bits << 24 | keys & ((1 << bits) - 1))
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 >> 24
    }

    /// The last three keys of `keys` followed by these.
    #[inline(always)]
    pub fn after(self, keys: u32) -> u32 {
        (keys << self.bits() | self.0) & 0xFF_FFFF
    }
}

/// Half a cache line holds all that one token needs.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Entry {
    pub kind: Kind,
    pub first: u8,
    /// It ends in a choice, a copy or a raw run, whose last bytes say more than its key.
    pub open_ended: bool,
    /// How the last guesses after this symbol fared, the latest lowest, under a leading 1.
    pub outcomes: u8,
    pub tail: Tail,
    /// The symbol that followed this one last time.
    pub successor: u32,
    /// The length of its text; 0 for a stochastic symbol.
    pub len: u32,
    /// Where a fixed rule was first derived.
    pub at: u32,
    /// A rule's body, or the index of a choice or a numeral.
    pub detail: u32,
    /// How often it was named, and where it stands among the symbols with its first key.
    pub uses: u32,
    pub place: u32,
}

impl Entry {
    /// A symbol with no body of its own to take keys from.
    pub fn leaf(kind: Kind, key: u8, detail: u32) -> Entry {
        Entry {
            kind,
            first: key,
            open_ended: matches!(kind, Kind::Choice | Kind::Copy | Kind::Raw),
            outcomes: 1,
            tail: Tail::of(key),
            successor: NONE,
            len: u32::from(kind == Kind::Byte),
            at: NONE,
            detail,
            uses: 0,
            place: 0,
        }
    }
}

pub type Symbols = Table<Entry>;

/// The symbols that every block has.
pub fn built_in() -> Result<Symbols, OutOfMemory> {
    let mut entries = memory::with_capacity(Symbol::FIRST_HEAD.index())?;
    entries.extend((0..=255).map(|byte| Entry::leaf(Kind::Byte, byte, NONE)));
    entries.push(Entry::leaf(Kind::Copy, keys::COPY, NONE));
    entries.push(Entry::leaf(Kind::Raw, keys::RAW, NONE));
    Ok(entries.into())
}

/// One piece of a stored body: a symbol, or neighbours whose text is known to lie at an address.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The symbol or the address.
    pub item: u32,
    /// The length of the text, or 0 for a symbol; above it, whether the body ends here.
    marked_len: u32,
}

impl Piece {
    const LAST: u32 = 1 << 31;

    pub fn symbol(symbol: u32) -> Piece {
        Piece { item: symbol, marked_len: 0 }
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
